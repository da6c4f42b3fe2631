"""Figures that add up over blocks. A move rescores only the blocks that it touches, and is remembered."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from reconfig.core.arrays import Bools, Floats, Ints
from reconfig.core.streams import Keys, scrambled
from reconfig.core.threads import core_count, run_slices
from reconfig.distribution.forest.trace import Forest, Mesh, Tasks, Tracer

_NODES_PER_THREAD = 10_000  # about ten times the cost of waking one
_MOST_REMEMBERED = 300_000


def state_keys(state: Ints) -> Keys:
    """A key for each entry of a state. Their sums identify a part of it."""
    return scrambled(((np.arange(len(state)) << 32) + state).astype(np.uint64))


class Scorer(ABC):
    """States are int64, one entry an edge, and radial. One thread at a time may use a scorer."""

    def __init__(self, mesh: Mesh, columns: int, jobs: int | None) -> None:
        self.mesh, self.roots, self._columns, self._workers = mesh, mesh.roots(), columns, core_count(jobs)
        self._tracers = {0: Tracer(mesh)}
        self._base: Ints = np.zeros(0, np.int64)
        self._keys = np.zeros(len(self.roots) + 1, np.uint64)  # the last entry is for no block
        self._totals = np.zeros((len(self.roots), columns))
        self._known: dict[int, int] = {}
        self._gains = np.zeros((_MOST_REMEMBERED, columns))

    @abstractmethod
    def _score_forest(self, worker: int, forest: Forest, totals: Floats) -> None:
        """Add each block's figures to its row."""

    def score_tasks(self, states: Ints, tasks: Tasks) -> Floats:
        """[task, column]"""
        totals = np.zeros((len(tasks.root), self._columns))

        def work(worker: int, part: slice) -> None:
            if worker not in self._tracers:
                self._tracers[worker] = Tracer(self.mesh)
            for blocks, forest in self._tracers[worker].forests(states, tasks.part(part)):
                self._score_forest(worker, forest, totals[part][blocks])

        nodes = len(totals) * self.mesh.nodes // max(len(self.roots), 1)
        run_slices(work, len(totals), min(self._workers, nodes // _NODES_PER_THREAD))
        return totals

    def score(self, states: Ints) -> Floats:
        """[state, column]"""
        totals = self.score_tasks(np.ascontiguousarray(states), Tasks.whole(len(states), self.roots))
        return totals.reshape(len(states), len(self.roots), self._columns).sum(axis=1)

    def score_shifts(self, state: Ints, edges: Ints, shifts: Ints) -> tuple[Floats, Bools]:
        """The figures after each [move, change], and which moves had to be worked out."""
        self._rebase(state)
        touched = np.where(shifts[..., None] != 0, self._edge_blocks[edges], -1)
        touched = np.sort(touched.reshape(len(edges), 2 * edges.shape[1]), axis=1)
        touched[:, 1:][touched[:, 1:] == touched[:, :-1]] = -1
        keys = self._keys[touched].sum(axis=1) + scrambled((~((edges << 32) + shifts)).astype(np.uint64)).sum(
            axis=1
        )
        if len(self._known) + len(keys) > len(self._gains):
            self._known, self._gains = {}, np.zeros((max(len(keys), _MOST_REMEMBERED), self._columns))
        known, old = self._known, len(self._known)
        rows = np.array([known.setdefault(key, len(known)) for key in keys.tolist()], np.int64)
        try:
            fresh = np.flatnonzero(rows >= old)
            fresh = fresh[np.unique(rows[fresh], return_index=True)[1]]
            move, which = np.nonzero(touched[fresh] >= 0)
            move, block = fresh[move], touched[fresh[move], which]
            tasks = Tasks(np.zeros(len(move), np.int64), self.roots[block], edges[move], shifts[move])
            np.add.at(self._gains, rows[move], self.score_tasks(state[None], tasks) - self._totals[block])
        except KeyboardInterrupt:  # the search goes on to report its best, and must not meet empty entries
            self._known, self._gains = {}, np.zeros_like(self._gains)
            raise
        return self._totals.sum(axis=0) + self._gains[rows], rows >= old

    def _rebase(self, state: Ints) -> None:
        if np.array_equal(state, self._base):
            return
        node_block = np.full(self.mesh.nodes, -1)
        for blocks, forest in self._tracers[0].forests(state[None], Tasks.whole(1, self.roots)):
            node_block[forest.node[1:]] = np.arange(blocks.start, blocks.stop).repeat(
                np.diff(forest.block_start)
            )
        edge_blocks = node_block[self.mesh.ends]
        edge_blocks[self.roots, self.mesh.ends[self.roots].argmin(axis=1)] = np.arange(len(self.roots))
        keys, by_edge = np.zeros_like(self._keys), state_keys(state)
        np.add.at(keys, edge_blocks.ravel(), by_edge.repeat(2))
        keys[-1] = 0
        changed, totals = np.flatnonzero(keys != self._keys), self._totals.copy()
        totals[changed] = self.score_tasks(state[None], Tasks.whole(1, self.roots[changed]))
        self._base, self._edge_blocks, self._keys, self._totals = state.copy(), edge_blocks, keys, totals
