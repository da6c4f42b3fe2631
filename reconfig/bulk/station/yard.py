"""A station as a graph. Sets of nodes, of parts and of terminals are the bits of integers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from reconfig.bulk.station.parts import Station
from reconfig.bulk.station.schema import SWITCHES, TERMINALS

Groups = tuple[int, ...]  # the live groups of terminals, which are counted in the order of the parts


def bits(mask: int) -> Iterator[int]:
    while mask:
        yield (low := mask & -mask).bit_length() - 1
        mask ^= low


def union(masks: Iterable[int]) -> int:
    whole = 0
    for mask in masks:
        whole |= mask
    return whole


class Position(NamedTuple):
    """How the switches stand, and the nodes that are isolated for work."""

    closed: int
    dead: int = 0


class Yard:
    def __init__(self, station: Station) -> None:
        names = dict.fromkeys(node for part in station for node in (part.node, part.to_node) if node)
        self.nodes = index = {name: at for at, name in enumerate(names)}
        self.touches = [
            union(1 << index[node] for node in (one.node, one.to_node) if node) for one in station
        ]
        self.links: list[list[tuple[int, int]]] = [[] for _ in index]  # a switch's bit, and its other node
        self.held = [0] * len(index)  # the terminals at each node
        self.terminals = [at for at, part in enumerate(station) if part.kind in TERMINALS]
        for at, part in enumerate(station):
            if part.kind in SWITCHES:
                self.links[index[part.node]].append((1 << at, index[part.to_node]))
                self.links[index[part.to_node]].append((1 << at, index[part.node]))
        for place, at in enumerate(self.terminals):
            self.held[index[station[at].node]] |= 1 << place
        self.breakers, self.disconnectors, busbars = (
            union(1 << at for at, part in enumerate(station) if part.kind == kind)
            for kind in (*SWITCHES, "busbar")
        )
        self.switches = self.breakers | self.disconnectors
        self.busbar_nodes = self.nodes_of(busbars)
        self.terminal_nodes = union(self.touches[at] for at in self.terminals)
        self.normal = Position(
            self.switches & union(1 << at for at, part in enumerate(station) if part.state == "closed")
        )
        self._at_node = [union(switch for switch, _ in links) for links in self.links]
        self._groups: dict[Position, Groups] = {}
        self._working: dict[Position, list[int]] = {}
        self._faulted: dict[tuple[Position, int, int], Groups] = {}

    def nodes_of(self, parts: int) -> int:
        return union(self.touches[at] for at in bits(parts))

    def switches_at(self, nodes: int) -> int:
        return union(self._at_node[node] for node in bits(nodes))

    def terminals_at(self, nodes: int) -> int:
        return union(self.held[node] for node in bits(nodes & self.terminal_nodes))

    def reach(self, nodes: int, through: int) -> int:
        """The nodes that these are joined to by the switches `through`."""
        waiting, links = list(bits(nodes)), self.links
        for node in waiting:
            for switch, other in links[node]:
                if through & switch:
                    through ^= switch
                    nodes |= 1 << other
                    waiting.append(other)
        return nodes

    def isolated(self, closed: int, dead: int) -> Position:
        return Position(closed & ~self.switches_at(dead), dead)

    def groups(self, position: Position) -> Groups:
        """A terminal is lost if it is dead, or has no closed path to another."""
        if position not in self._groups:
            left, found = self.terminal_nodes & ~position.dead, []
            while left:
                nodes = self.reach(left & -left, position.closed)
                left &= ~nodes
                found.append(self.terminals_at(nodes))
            self._groups[position] = tuple(sorted(group for group in found if group.bit_count() > 1))
        return self._groups[position]

    def working(self, position: Position) -> list[int]:
        """The parts that can fail: those that are live, and not open."""
        if position not in self._working:
            live = self.reach(self.terminal_nodes & ~position.dead, position.closed)
            opened = self.switches & ~position.closed
            self._working[position] = [
                at for at, nodes in enumerate(self.touches) if nodes & live and not opened >> at & 1
            ]
        return self._working[position]

    def zone(self, position: Position, part: int, stuck: int = 0) -> int:
        """A fault is on both sides of a switch, and spreads as far as the breakers that can open."""
        return self.reach(self.touches[part], position.closed & (self.disconnectors | stuck))

    def guards(self, position: Position, zone: int) -> int:
        """The breakers that open to clear a fault in the zone."""
        near = self.switches_at(zone) & position.closed & self.breakers
        return union(1 << at for at in bits(near) if self.touches[at] & ~zone)

    def after_fault(self, position: Position, part: int, stuck: int = 0) -> Groups:
        if (key := (position, part, stuck)) not in self._faulted:
            zone = self.zone(position, part, stuck)
            tripped = Position(position.closed & ~self.switches_at(zone), position.dead | zone)
            self._faulted[key] = self.groups(tripped)
        return self._faulted[key]
