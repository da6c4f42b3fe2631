"""Places any station on a grid: a node is a bar on a row, and a switch a wire down a column."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from graphlib import TopologicalSorter
from itertools import combinations, count
from typing import Any, NamedTuple

_Node = tuple[str, str]  # "node" and its name, or "end" and the terminal whose arrow ends there
_Edges = dict[str, tuple[_Node, _Node]]  # by part


class Wire(NamedTuple):
    column: int
    top: int
    bottom: int
    symbol: float  # the row of its switch, or of its arrow


class Bar(NamedTuple):
    row: int
    columns: list[int]  # where wires join it


class Layout(NamedTuple):
    wires: dict[str, Wire]  # by switch and terminal
    bars: dict[str, Bar]  # by node
    columns: int
    rows: int


def lay_out(parts: Sequence[Any]) -> Layout:
    """`parts` are the rows of the result's table. Bays stand side by side, below or between the busbars."""
    busbars = list(dict.fromkeys(("node", one.node) for one in parts if one.kind == "busbar"))
    edges: _Edges = {
        one.id: (("node", one.node), ("node", one.to_node) if one.to_node else ("end", one.id))
        for one in parts
        if one.kind != "busbar"
    }
    bays, opened = _bays(edges, busbars), {one.id for one in parts if one.state == "open"}
    low = _low_busbar(bays, busbars)
    high = [one for one in busbars if one != low]
    rows, columns, width = {node: row for row, node in enumerate(high)}, dict[str, int](), 0
    for bay in bays:
        edges |= _downward(bay, high, low, opened)
        own_rows, own = _placed({name: edges[name] for name in bay}, high, low, opened)
        rows |= {node: max(row, rows.get(node, 0)) for node, row in own_rows.items()}
        columns |= {name: width + column for name, column in own.items()}
        width += max(own.values()) + 1
    if low:
        rows[low] = max(rows.values())
    wires, bars = {}, {node[1]: Bar(rows[node], []) for node in rows if node[0] == "node"}
    for name, (top, bottom) in edges.items():
        # Clear of the busbars that the wire crosses.
        symbol = max(rows[top], len(high) - 1) + 0.5 if bottom not in high else rows[bottom] - 0.5
        wires[name] = Wire(columns[name], rows[top], rows[bottom], symbol)
        for _, node in (end for end in (top, bottom) if end[0] == "node"):
            bars[node].columns.append(columns[name])
    return Layout(wires, bars, width, max(rows.values()) + 1)


def _bays(edges: _Edges, busbars: Collection[_Node]) -> list[_Edges]:
    """What hangs together without the busbars."""
    bays, left = [], dict(edges)
    while left:
        names = [next(iter(left))]
        nodes = set(left.pop(names[0])).difference(busbars)
        while more := [name for name, ends in left.items() if not nodes.isdisjoint(ends)]:
            nodes |= {node for name in more for node in left.pop(name) if node not in busbars}
            names += more
        bays.append({name: ends for name, ends in edges.items() if name in names})
    return bays


def _low_busbar(bays: list[_Edges], busbars: list[_Node]) -> _Node | None:
    """The second of two goes below the bays, if they run from one to the other and have no selectors."""
    if len(busbars) != 2:
        return None
    between = False
    for bay in (bay for bay in bays if any(end[0] == "end" for _, end in bay.values())):
        first, second = ({node for ends in bay.values() if bar in ends for node in ends} for bar in busbars)
        if first & second:
            return None
        between |= bool(first and second)
    return busbars[1] if between else None


def _downward(bay: _Edges, high: list[_Node], low: _Node | None, opened: set[str]) -> _Edges:
    """Each edge from the end that closed switches reach first, so that a bypass runs beside its breaker."""
    nodes = [node for ends in bay.values() for node in ends]
    order = [node for node in high if node in nodes] or [
        max((one for one in nodes if one != low), key=nodes.count)
    ]
    for passable in ([ends for name, ends in bay.items() if name not in opened], list(bay.values())):
        for node in order:
            near = (other for ends in passable if node in ends for other in ends)
            order += [other for other in dict.fromkeys(near) if other not in order and other != low]
    order += [node for node in dict.fromkeys(nodes) if node not in order and node != low]
    rank = {node: at for at, node in enumerate([*order, low])}
    return {
        name: (one, other) if other[0] == "end" or rank[one] < rank[other] else (other, one)
        for name, (one, other) in bay.items()
    }


def _placed(
    bay: _Edges, high: list[_Node], low: _Node | None, opened: set[str]
) -> tuple[dict[_Node, int], dict[str, int]]:
    """Rows by node and columns by part. A bar that would touch another, or a name, moves down a row."""
    above: dict[_Node, list[_Node]] = {top: [] for top, _ in bay.values()}
    for top, bottom in bay.values():
        above.setdefault(bottom, []).append(top)
    while True:
        order = list(TopologicalSorter(above).static_order())
        rows: dict[_Node, int] = {}
        for node in order:
            lowest = max([len(high), *(rows[other] + 1 for other in above[node])])
            rows[node] = high.index(node) if node in high else lowest
        if low is not None and low in rows:
            rows[low] = (
                max(row for node, row in rows.items() if node != low) + 1 if rows.keys() - {low} else 0
            )
        columns = _columns(bay, rows, {*high, low}, opened)
        spans = {node: [columns[name] for name, ends in bay.items() if node in ends] for node in order}
        for one, other in combinations(sorted(order, key=lambda node: node[0] != "end"), 2):
            apart = max(spans[one]) < min(spans[other]) or max(spans[other]) < min(spans[one])
            if rows[one] == rows[other] and not apart:
                above[other].append(one)
                break
        else:
            return rows, columns


def _columns(
    bay: _Edges, rows: dict[_Node, int], busbars: set[_Node | None], opened: set[str]
) -> dict[str, int]:
    """Wires in series share a column. The longest runs go first, each to the first column that is free."""
    depth: dict[_Node, int] = {}
    for node in sorted(rows, key=rows.__getitem__, reverse=True):
        depth[node] = max((depth[end] + 1 for top, end in bay.values() if top == node), default=0)
    left = sorted(bay, key=lambda name: (rows[bay[name][0]], -depth[bay[name][1]], name in opened))
    columns: dict[str, int] = {}
    used: list[tuple[int, float, float]] = []
    while left:
        run = [left.pop(0)]
        while (end := bay[run[-1]][1]) not in busbars and (on := [one for one in left if bay[one][0] == end]):
            run.append(on[0])
            left.remove(on[0])
        start = bay[run[0]][0]
        first, last = (
            rows[start],
            float("inf") if end in busbars and rows[end] == max(rows.values()) else rows[end],
        )
        beside = [column for name, column in columns.items() if start in bay[name] and start not in busbars]
        column = next(
            at
            for at in count(min(beside, default=0))
            if not any(at == other and first <= bottom and top <= last for other, top, bottom in used)
        )
        used.append((column, first, last))
        columns |= dict.fromkeys(run, column)
        # What hangs from this run goes next, so that it crosses no other.
        along = {bay[name][0] for name in run[1:]}
        left.sort(key=lambda name: (bay[name][0] not in busbars, bay[name][0] not in along))
    return columns
