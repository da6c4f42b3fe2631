"""Lay the feeders of many candidate states out as one forest, which a kernel can score in one call.

An edge's *state* is negative if it is open; its value is otherwise the caller's. Node 0 is the supply. Each
edge that leaves it is a *root*, and the tree below a root is a *block*.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from reconfig.core.arrays import Ints
from reconfig.core.compiled import kernel, sized_for

_CHUNK = 16_000  # nodes laid out at a time, so that they stay in the CPU's cache


class Mesh(NamedTuple):
    """A graph. The edges at node `v` are `edge[start[v] : start[v + 1]]`, and lead to `other`."""

    ends: Ints
    start: Ints
    edge: Ints
    other: Ints

    @classmethod
    def of(cls, nodes: int, ends: Ints) -> Mesh:
        ends = np.ascontiguousarray(ends, np.int64)
        order = np.argsort(ends.ravel(), kind="stable")
        start = np.searchsorted(ends.ravel()[order], np.arange(nodes + 1))
        return cls(ends, start, order // 2, ends.ravel()[order ^ 1])

    @property
    def nodes(self) -> int:
        return len(self.start) - 1

    def roots(self) -> Ints:
        return np.flatnonzero((self.ends == 0).sum(axis=1) == 1)


class Tasks(NamedTuple):
    """Each is the block under one root, in one state with `shifts` added at a few `edges`."""

    row: Ints
    root: Ints
    edges: Ints
    shifts: Ints

    @classmethod
    def whole(cls, states: int, roots: Ints) -> Tasks:
        none = np.zeros((states * len(roots), 0), np.int64)
        return cls(np.repeat(np.arange(states), len(roots)), np.tile(roots, states), none, none)

    def part(self, which: slice) -> Tasks:
        return Tasks(*(array[which] for array in self))


class Forest(NamedTuple):
    """Blocks, depth first. *Places* count from 1; place 0 is the supply."""

    block_start: Ints
    node: Ints
    parent: Ints  # place
    subtree_end: Ints
    edge: Ints  # to the parent
    state: Ints  # of that edge
    tie_start: Ints  # each open edge has an entry for each of its ends in the block
    tie_edge: Ints
    tie_state: Ints
    tie_near: Ints
    tie_far: Ints  # 0 if that end is outside the block
    tie_junction: Ints


class Tracer:
    """Scratch space for one thread."""

    def __init__(self, mesh: Mesh) -> None:
        self._mesh, self.places = mesh, mesh.nodes + _CHUNK
        ties = len(mesh.edge) + _CHUNK
        sizes = [_CHUNK, *[self.places] * 5, _CHUNK, *[ties] * 5]
        self._forest = Forest._make(np.zeros(size, np.int64) for size in sizes)
        self._stack = np.zeros((len(mesh.edge) + 1, 3), np.int64)
        self._place = np.zeros(mesh.nodes, np.int64)

    def forests(self, states: Ints, tasks: Tasks) -> Iterator[tuple[slice, Forest]]:
        """Some of the tasks at a time. Each forest is overwritten by the next."""
        done, whole = 0, self._forest
        states = states.copy() if tasks.edges.size else states  # the kernel writes the shifts into it
        while done < len(tasks.root):
            trace = sized_for(
                _trace, self._mesh.nodes * (len(tasks.root) if tasks.edges.size else len(states))
            )
            count = trace(self._mesh, states, tasks, done, whole, self._stack, self._place)
            places, ties = whole.block_start[count], whole.tie_start[count]
            sizes = [count + 1, *[places] * 5, count + 1, *[ties] * 5]
            yield slice(done, done + count), Forest._make(a[:n] for a, n in zip(whole, sizes, strict=True))
            done += count


@kernel
def _trace(
    mesh: Mesh, states: Ints, tasks: Tasks, first: int, forest: Forest, stack: Ints, place: Ints
) -> int:
    """Returns how many tasks, from `first` on, the forest has taken."""
    count, used, ties = 0, 1, 0
    forest.block_start[0] = 1
    while first + count < len(tasks.root) and max(count + 1, used, ties) < len(forest.block_start):
        task = first + count
        state, root, start = states[tasks.row[task]], tasks.root[task], used
        for i in range(tasks.edges.shape[1]):
            state[tasks.edges[task, i]] += tasks.shifts[task, i]
        stack[0, 0], stack[0, 1], stack[0, 2] = mesh.ends[root, 0] + mesh.ends[root, 1], 0, root
        waiting = np.int64(state[root] >= 0)
        while waiting:
            waiting -= 1
            node, parent, edge = stack[waiting, 0], stack[waiting, 1], stack[waiting, 2]
            if node == 0 or (start <= place[node] < used and forest.node[place[node]] == node):
                continue  # a closed loop, which callers rule out; this only keeps the writes in bounds
            place[node], forest.node[used], forest.parent[used] = used, node, parent
            forest.edge[used], forest.state[used], forest.subtree_end[used] = edge, state[edge], used + 1
            for i in range(mesh.start[node], mesh.start[node + 1]):
                onward = mesh.edge[i]
                if state[onward] < 0:
                    forest.tie_edge[ties], forest.tie_state[ties] = onward, state[onward]
                    forest.tie_near[ties], forest.tie_far[ties] = used, mesh.other[i]
                    ties += 1
                else:
                    stack[waiting, 0], stack[waiting, 1], stack[waiting, 2] = mesh.other[i], used, onward
                    waiting += onward != edge
            used += 1
        for at in range(used - 1, start, -1):
            parent = forest.parent[at]
            forest.subtree_end[parent] = max(forest.subtree_end[parent], forest.subtree_end[at])
        for tie in range(forest.tie_start[count], ties):
            far = place[forest.tie_far[tie]]
            far *= start <= far < used and forest.node[far] == forest.tie_far[tie]
            junction = min(far, forest.tie_near[tie])
            while junction and forest.subtree_end[junction] <= max(far, forest.tie_near[tie]):
                junction = forest.parent[junction]
            forest.tie_far[tie], forest.tie_junction[tie] = far, junction
        for i in range(tasks.edges.shape[1]):
            state[tasks.edges[task, i]] -= tasks.shifts[task, i]
        count += 1
        forest.block_start[count], forest.tie_start[count] = used, ties
    forest.subtree_end[0] = used
    return count
