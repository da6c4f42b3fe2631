"""Spanning trees of a graph whose node 0 is the supply. A *plan* has a 1 for each edge left out."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from reconfig.core.arrays import Bools, Floats, Ints
from reconfig.core.compiled import kernel
from reconfig.distribution.forest.trace import Mesh

_BATCH_ENTRIES = 2_000_000


class Loops(NamedTuple):
    """The loop that each open edge would close: its edges in order, from the supply's side and back."""

    tie: Ints
    start: Ints
    edge: Ints
    offset: Ints  # of each entry from its tie

    @property
    def owner(self) -> Ints:
        """The loop of each entry."""
        return np.arange(len(self.tie)).repeat(np.diff(self.start))


def loops_of(mesh: Mesh, plan: Ints | Bools) -> Loops:
    tie, work = np.flatnonzero(plan), np.zeros((4, mesh.nodes), np.int64)
    start, entries = np.zeros(len(tie) + 1, np.int64), np.zeros((2, 4 * len(plan)), np.int64)
    _loops(mesh, plan.astype(bool), tie, work, start, entries)
    if start[-1] > entries.shape[1]:
        entries = np.zeros((2, start[-1]), np.int64)
        _loops(mesh, plan.astype(bool), tie, work, start, entries)
    return Loops(tie, start, *entries[:, : start[-1]])


@kernel
def _loops(mesh: Mesh, is_open: Bools, tie: Ints, work: Ints, start: Ints, entries: Ints) -> None:
    """It fills as much of `entries` as fits, and all of `start`."""
    queue, parent, edge_up, depth = work[0], work[1], work[2], work[3]
    edge_up[0], done, found = -1, 0, 1
    while done < found:
        node = queue[done]
        for i in range(mesh.start[node], mesh.start[node + 1]):
            if not is_open[mesh.edge[i]] and mesh.edge[i] != edge_up[node] and found < len(queue):
                child = queue[found] = mesh.other[i]
                parent[child], edge_up[child], depth[child] = node, mesh.edge[i], depth[node] + 1
                found += 1
        done += 1
    for loop in range(len(tie)):
        first, second = mesh.ends[tie[loop], 0], mesh.ends[tie[loop], 1]
        before = after = 0
        while first != second:
            if depth[first] >= depth[second]:
                first, before = parent[first], before + 1
            else:
                second, after = parent[second], after + 1
        middle = start[loop] + before
        start[loop + 1] = middle + after + 1
        if start[loop + 1] > entries.shape[1]:
            continue
        entries[0, middle], entries[1, middle] = tie[loop], 0
        for side in range(2):
            node, sign = mesh.ends[tie[loop], side], 2 * side - 1
            for distance in range(1, 1 + (after if side else before)):
                entries[0, middle + sign * distance] = edge_up[node]
                entries[1, middle + sign * distance] = sign * distance
                node = parent[node]


def greedy_trees(mesh: Mesh, wish_to_open: Ints) -> Ints:
    """For each row, the tree that closes edges in the order of their wish to be open (Kruskal, 1956)."""
    plans = np.zeros(wish_to_open.shape, np.int8)
    order = np.ascontiguousarray(np.argsort(wish_to_open, axis=1, kind="stable"))
    _kruskal(mesh.ends, order, np.zeros(mesh.nodes, np.int64), plans)
    return plans


@kernel
def _kruskal(ends: Ints, order: Ints, leader: Ints, plans: Ints) -> None:
    for row in range(len(plans)):
        for node in range(len(leader)):
            leader[node] = node
        for edge in order[row]:
            first, second = ends[edge, 0], ends[edge, 1]
            while leader[first] != first:
                leader[first] = leader[leader[first]]
                first = leader[first]
            while leader[second] != second:
                leader[second] = leader[leader[second]]
                second = leader[second]
            plans[row, edge] = first == second
            leader[max(first, second)] = min(first, second)


def grounded_laplacian(nodes: int, ends: Ints, conductance: Floats) -> csc_array:
    """Without the row and column of node 0."""
    rows, columns = ends[:, [0, 1, 0, 1]].ravel(), ends[:, [0, 1, 1, 0]].ravel()
    values = (conductance[:, None] * [1, 1, -1, -1]).ravel()
    return csc_array((values, (rows, columns)), shape=(nodes, nodes))[1:, 1:]


def count_trees(mesh: Mesh, loops: Loops, exchanges: int | None) -> float:
    """Their number, by Kirchhoff's theorem, or a bound on those within so many exchanges of a tree."""
    if mesh.nodes == 1:
        return 1.0
    factors = splu(grounded_laplacian(mesh.nodes, mesh.ends, np.ones(len(mesh.ends))))
    count = float(np.exp(min(np.log(abs(factors.U.diagonal())).sum(), 700)).round())
    if exchanges is None or exchanges > 8:
        return count
    within = np.append(1.0, np.zeros(exchanges))
    for others in np.diff(loops.start) - 1:
        within[1:] += others * within[:-1]
    return min(count, float(within.sum()))


def all_trees(plan: Ints, loops: Loops, exchanges: int | None) -> Iterator[Ints]:
    """Each tree within so many exchanges of `plan`, once, in batches.

    Loops are settled in order. Opening an edge of one merges it into the later loops that share that edge,
    and bars the edges before that one, whose trees have been listed.
    """
    ties = len(loops.tie)
    cycles = np.zeros((1, ties, len(plan)), bool)
    cycles[0, loops.owner, loops.edge] = loops.offset != 0

    def extended(plans: Ints, cycles: Bools, left: int) -> Iterator[Ints]:
        for skipped in range(cycles.shape[1]):
            own, later = cycles[:, skipped], cycles[:, skipped + 1 :] if left > 1 else cycles[:, :0]
            rows, edges = np.nonzero(own)
            batch = max(1, _BATCH_ENTRIES // (len(plan) * (8 + later.shape[1])))
            for first in range(0, len(rows), batch):
                row, edge = rows[first : first + batch], edges[first : first + batch]
                longer = plans[row]
                longer[:, loops.tie[ties - cycles.shape[1] + skipped]] = 0
                longer[np.arange(len(row)), edge] = 1
                yield longer
                if later.shape[1]:
                    merged = later[row] ^ (later[row, :, edge][..., None] & own[row, None])
                    barred = own[row] & (np.arange(len(plan)) < edge[:, None])
                    yield from extended(longer, merged & ~barred[:, None], left - 1)

    yield plan[None]
    if exchanges != 0:
        yield from extended(plan[None], cycles, exchanges or ties)
