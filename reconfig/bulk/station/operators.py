"""What operators do once a part is isolated: move bays, close ties, and close one bypass."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

from reconfig.bulk.station.yard import Position, Yard, bits, union

Bay = dict[int, int]  # by the node of a busbar, the bit of the selector that leads to it


def bays_of(yard: Yard) -> dict[int, Bay]:
    """By node. A bay has disconnectors to several busbars, of which one is closed."""
    found = {}
    for node, links in enumerate(yard.links):
        bay = {
            to: switch for switch, to in links if switch & yard.disconnectors and yard.busbar_nodes >> to & 1
        }
        closed = union(bay.values()) & yard.normal.closed
        if len(bay) > 1 and closed.bit_count() == 1 and not yard.busbar_nodes >> node & 1:
            found[node] = bay
    return found


class Operators:
    """They restore most terminals, then rejoin most of what was joined, with the fewest closings."""

    def __init__(self, yard: Yard) -> None:
        self.yard, self.bays = yard, bays_of(yard)
        self._selectors = union(switch for bay in self.bays.values() for switch in bay.values())
        spare, anchors = yard.switches & ~yard.normal.closed & ~self._selectors, yard.busbar_nodes
        anchors |= yard.terminal_nodes
        self._ties, self._bypasses = list[int](), list[int]()
        while spare:  # open switches in series are closed together
            chain = spare & -spare
            while more := yard.switches_at(yard.nodes_of(chain) & ~anchors) & spare & ~chain:
                chain |= more
            (self._ties if chain & yard.breakers else self._bypasses).append(chain)
            spare &= ~chain
        stubs = (node for node in range(len(yard.links)) if self._feeds(yard.normal.closed, node) == 1)
        self._kept_live = anchors | union(1 << node for node in stubs)
        self._known = {0: yard.normal}

    def around(self, dead: int) -> Position:
        """How the station stands while these nodes are worked on."""
        if dead not in self._known:
            self._known[dead] = self._best(dead)
        return self._known[dead]

    def _best(self, dead: int) -> Position:
        yard = self.yard
        best = self._settled(self._moved(dead), dead)
        main = max(yard.groups(best), key=int.bit_count, default=0)
        astray = union(1 << node for node in bits(yard.terminal_nodes & ~dead) if yard.held[node] & ~main)
        if not astray or not (self.bays or self._ties or self._bypasses):
            return best
        return min([best, *self._choices(dead, yard.reach(astray, best.closed))], key=self._harm)

    def _choices(self, dead: int, astray: int) -> Iterator[Position]:
        yard = self.yard
        busbars = [None, *bits(yard.busbar_nodes & ~dead)] if self.bays else [None]
        ties = list(dict.fromkeys([0, *self._ties, union(self._ties)]))
        for busbar, tie in product(busbars, ties):
            yield self._settled(self._moved(dead, busbar) | tie, dead)
        for bypass in self._bypasses:
            if (ends := yard.nodes_of(bypass)) & dead or not ends & astray:
                continue
            has_bay = any(node in self.bays for node in bits(ends))
            for busbar, own, tie in product(busbars, busbars if has_bay else [None], ties):
                position = self._settled(self._moved(dead, busbar, ends, own) | tie | bypass, dead)
                if self._is_protected(position, bypass):
                    yield position

    def _moved(self, dead: int, busbar: int | None = None, apart: int = 0, own: int | None = None) -> int:
        """Bays go to `busbar`, and those at the nodes `apart` to `own`. Others move only off a dead one."""
        closed = self.yard.normal.closed & ~self._selectors
        for node, bay in self.bays.items():
            live = {to: switch for to, switch in bay.items() if not dead >> to & 1}
            if (wanted := own if apart >> node & 1 else busbar) is not None and wanted in live:
                closed |= live[wanted]
            else:
                closed |= union(live.values()) & self.yard.normal.closed or next(iter(live.values()), 0)
        return closed

    def _settled(self, closed: int, dead: int) -> Position:
        """What leads only to dead nodes is opened too, and can no longer fail."""
        yard = self.yard
        edge = yard.switches_at(dead)
        closed, waiting = closed & ~edge, list(bits(yard.nodes_of(edge) & ~dead))
        for node in waiting:
            if not self._kept_live >> node & 1 and self._feeds(closed, node) == 1:
                switch, other = next(link for link in yard.links[node] if link[0] & closed)
                closed ^= switch
                waiting.append(other)
        return Position(closed, dead)

    def _feeds(self, closed: int, node: int) -> int:
        return (self.yard.switches_at(1 << node) & closed).bit_count()

    def _is_protected(self, position: Position, bypass: int) -> bool:
        """A bypassed terminal needs a breaker to itself, such as the coupler."""
        zone = self.yard.zone(position, next(bits(bypass)))
        terminals = self.yard.terminals_at(zone).bit_count()
        return not terminals or (terminals == 1 and self.yard.guards(position, zone).bit_count() == 1)

    def _harm(self, position: Position) -> tuple[int, int, int]:
        yard = self.yard
        groups = yard.groups(position)
        joined = sum((now & usual).bit_count() ** 2 for now in groups for usual in yard.groups(yard.normal))
        return -union(groups).bit_count(), -joined, (position.closed & ~yard.normal.closed).bit_count()
