"""The seven standard arrangements, built around any list of terminals."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from reconfig.bulk.station.parts import Part, Station, unused


class _Builder:
    """Nodes are numbered, so that no name of the user's can join two of them."""

    def __init__(self, terminals: Sequence[Part], sides: Mapping[str, int]) -> None:
        self.terminals, self.sides, self.parts = terminals, sides, list[Part]()
        self._taken, self._nodes = {one.id for one in terminals}, 0

    def node(self) -> str:
        self._nodes += 1
        return f"n{self._nodes}"

    def _add(self, name: str, kind: str, node: str, to_node: str = "", closed: bool = True) -> None:
        self._taken.add(name := unused(name, self._taken))
        self.parts.append(Part(name, kind, node, to_node, "closed" if closed else "open"))

    def busbar(self, name: str) -> str:
        self._add(name, "busbar", name)
        return name

    def terminal(self, part: Part) -> str:
        self.parts.append(part._replace(node=(node := self.node())))
        return node

    def disconnector(self, name: str, node: str, to_node: str, closed: bool = True) -> None:
        self._add(name, "disconnector", node, to_node, closed)

    def breaker(self, name: str, node: str, closed: bool = True) -> str:
        self._add(f"{name} breaker", "breaker", node, beyond := self.node(), closed)
        return beyond

    def cell(self, name: str, node: str, to_node: str, closed: bool = True) -> None:
        self.disconnector(f"{name} disconnector a", node, inner := self.node(), closed)
        self.disconnector(f"{name} disconnector b", self.breaker(name, inner, closed), to_node, closed)

    def joint(self, part: Part) -> str:
        self.disconnector(f"{part.id} disconnector", joint := self.node(), self.terminal(part))
        return joint


def _single_bus(new: _Builder, transfer: bool = False) -> None:
    main, spare = new.busbar("B1"), new.busbar("B2") if transfer else ""
    for one in new.terminals:
        new.cell(one.id, main, end := new.terminal(one))
        if transfer:
            new.disconnector(f"{one.id} bypass", end, spare, closed=False)
    if transfer:
        new.cell("tie", main, spare, closed=False)


def _double_bus(new: _Builder, full_cell: bool) -> None:
    bars = new.busbar("B1"), new.busbar("B2")
    for at, one in enumerate(new.terminals):
        fork, end = new.node(), new.terminal(one)
        for side, bar in enumerate(bars):
            new.disconnector(f"{one.id} selector {bar}", bar, fork, side == new.sides.get(one.id, at) % 2)
        if full_cell:
            new.cell(one.id, fork, end)
        else:
            new.disconnector(f"{one.id} disconnector", new.breaker(one.id, fork), end)
        new.disconnector(f"{one.id} bypass", fork if full_cell else bars[1], end, closed=False)
    new.cell("coupler", *bars)


def _ring(new: _Builder) -> None:
    joints = [new.joint(one) for one in new.terminals]
    for at, joint in enumerate(joints):
        new.cell(f"ring {at + 1}", joint, joints[(at + 1) % len(joints)])


def _breaker_and_a_half(new: _Builder) -> None:
    first, second = new.busbar("B1"), new.busbar("B2")
    for string, at in enumerate(range(0, len(new.terminals), 2), start=1):
        nodes = [first, *map(new.joint, new.terminals[at : at + 2]), second]
        for place, name in enumerate(("B1", "middle", "B2") if len(nodes) == 4 else ("B1", "B2")):
            new.cell(f"string {string} {name}", nodes[place], nodes[place + 1])


def _double_breaker(new: _Builder) -> None:
    bars = new.busbar("B1"), new.busbar("B2")
    for one in new.terminals:
        end = new.terminal(one)
        for bar in bars:
            new.cell(f"{one.id} {bar}", bar, end)


ARRANGEMENTS: dict[str, Callable[[_Builder], None]] = {
    "single-bus": _single_bus,
    "main-and-transfer": partial(_single_bus, transfer=True),
    "double-bus-4": partial(_double_bus, full_cell=False),
    "double-bus-5": partial(_double_bus, full_cell=True),
    "ring": _ring,
    "breaker-and-a-half": _breaker_and_a_half,
    "double-breaker": _double_breaker,
}


def arranged(name: str, terminals: Sequence[Part], sides: Mapping[str, int]) -> Station:
    """`sides` gives terminals their busbar in a double bus. The others take the two in turn."""
    ARRANGEMENTS[name](new := _Builder(terminals, sides))
    return tuple(new.parts)
