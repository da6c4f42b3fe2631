"""The choice of open points as a problem for the solvers. A plan has a 1 for each switch that is open."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csgraph, csr_array

from reconfig.core.arrays import Floats, Ints
from reconfig.distribution.forest.trace import Mesh
from reconfig.distribution.switching import trees
from reconfig.distribution.switching.scoring import OPERATIONS, Scoring
from reconfig.distribution.switching.trees import Loops
from reconfig.search.problem import Coding, Moves, Problem

OBJECTIVE, AGAINST = 0, 1
_NODES_PER_STEP = 50_000  # a step of tabu search tries no more exchanges than would lay out this many anew


class Reconfiguration(Problem):
    """Its score is a row of `Scoring`, with the goals OBJECTIVE and AGAINST."""

    tie_break = OPERATIONS

    def __init__(self, scoring: Scoring, max_operations: int | None) -> None:
        self.scoring, self.topology = scoring, scoring.topology
        self.sizes = np.full(len(self.topology.slot), 2)
        self.limits = np.array([np.inf, np.inf, np.inf if max_operations is None else max_operations, 0, 0])
        self.exchanges = self.topology.exchanges_within(max_operations)
        self.loops = trees.loops_of(self.topology.mesh, self.topology.start)
        scorers = [scorer for scorer in (scoring.reliability, scoring.flow) if scorer]
        self.nodes_per_plan = sum(scorer.mesh.nodes for scorer in scorers)
        # A move touches two feeders, and is scored anew only if the last step touched one of them.
        per_move = sum(
            min(1, 2 / (len(s.roots) or 1)) * min(1, 4 / (len(s.roots) or 1)) * s.mesh.nodes for s in scorers
        )
        self._most_moves = max(int(_NODES_PER_STEP / per_move), 12)

    @property
    def evaluations(self) -> int:  # type: ignore[override]
        return self.scoring.evaluations

    def start(self) -> Ints:
        return self.topology.start

    def identity(self, plan: Ints) -> bytes:
        return np.packbits(self.topology.opened(plan[None])).tobytes()

    def score(self, plans: Ints) -> Floats:
        scoring = self.scoring
        parts = range(0, max(len(plans), 1), scoring.batch)
        return np.concatenate([scoring.score(scoring.states(plans[i : i + scoring.batch])) for i in parts])

    def score_moves(self, plan: Ints, moves: Moves) -> Floats:
        state, slots = self.scoring.states(plan[None])[0], self.topology.slot[moves.genes]
        return self.scoring.score_changes(state, slots, ~state[slots])

    def exchanges_of(self, plan: Ints) -> tuple[Moves, Ints]:
        """Each way to close a tie and open another switch of its loop, and how far apart the two are."""
        loops = trees.loops_of(self.topology.mesh, plan)
        entries = np.flatnonzero(loops.offset)
        return Moves.pairs(loops.tie[loops.owner[entries]], 0, loops.edge[entries], 1), abs(
            loops.offset[entries]
        )

    def neighbors(self, plan: Ints, rng: np.random.Generator) -> Moves:
        """If there are many, a sample in which the near ones are the likeliest."""
        moves, distance = self.exchanges_of(plan)
        if len(distance) <= self._most_moves:
            return moves
        return moves.part(np.sort(np.argsort(distance * rng.random(len(distance)))[: self._most_moves]))

    def all_neighbors(self, plan: Ints) -> Moves:
        return self.exchanges_of(plan)[0]

    def steps_back(self, plan: Ints) -> Moves:
        """The exchanges that may save operations."""
        moves, today = self.all_neighbors(plan), self.topology.today
        return moves.part((today[moves.genes[:, 0]] == 0) & (today[moves.genes[:, 1]] == 1))

    def coding(self) -> Coding:
        return LoopCoding(self.topology.mesh, self.loops)

    def count_plans(self, most: int) -> int:
        return int(min(trees.count_trees(self.topology.mesh, self.loops, self.exchanges), most + 1))

    def all_plans(self) -> Iterator[Ints]:
        waiting, count = [], 0
        for plans in trees.all_trees(self.topology.start, self.loops, self.exchanges):
            waiting.append(plans)
            if (count := count + len(plans)) * self.nodes_per_plan > 200_000:
                yield np.concatenate(waiting)
                waiting, count = [], 0
        if waiting:
            yield np.concatenate(waiting)


class LoopCoding(Coding):
    """A gene for each of today's loops: the place along it that should be open.

    Loops overlap, so not every set of wishes is a tree. The decoder opens the switches nearest to them that
    do make one. Every tree has a vector, by Brualdi's exchange theorem (1969).
    """

    def __init__(self, mesh: Mesh, loops: Loops) -> None:
        super().__init__(np.zeros(len(loops.tie)), np.diff(loops.start) - 1.0, np.ones(len(loops.tie), bool))
        self._mesh, self._loops = mesh, loops
        order = np.argsort(loops.edge, kind="stable")
        self._owner, self._edge = loops.owner[order], loops.edge[order]
        self._place = (order - loops.start[self._owner]).astype(np.int32)
        self._first = np.searchsorted(self._edge, np.arange(len(mesh.ends)))

    def decode(self, vectors: Floats) -> Ints:
        distance = abs(vectors.astype(np.int32)[:, self._owner] - self._place)
        nearest = np.minimum.reduceat(distance, self._first, axis=1)
        return trees.greedy_trees(self._mesh, -np.minimum(nearest, 30_000).astype(np.int16))

    def encode(self, plan: Ints) -> Floats:
        if not len(plan):
            return np.zeros(0)
        is_open = plan[self._edge] > 0
        shape = (len(self.lower), len(plan))
        at = np.array([self._owner, self._edge], np.int32)[:, is_open]  # scipy 1.14 matches no wider index
        places = csr_array((self._place[is_open] + 1, tuple(at)), shape=shape)
        edge = csgraph.maximum_bipartite_matching(places, perm_type="column")
        return places[np.arange(len(edge)), edge] - 1.0
