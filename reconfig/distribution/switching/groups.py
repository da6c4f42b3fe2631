"""The switch groups of Nascimento (2009): one for each tie, with exactly one switch open in each."""

from __future__ import annotations

import numpy as np

from reconfig.core.arrays import Floats, Ints
from reconfig.distribution.switching.problem import Reconfiguration
from reconfig.distribution.switching.scoring import OPERATIONS
from reconfig.distribution.switching.trees import greedy_trees
from reconfig.search.problem import Moves, Problem


class Groups(Problem):
    """A plan holds the position of each group's open switch, in their order along the loop."""

    tie_break = OPERATIONS

    def __init__(self, whole: Reconfiguration, reach: int) -> None:
        """A group is a tie and the nearest `reach` switches on each side, less those of earlier groups."""
        self.whole, self.limits, loops = whole, whole.limits, whole.loops
        near = np.flatnonzero(abs(loops.offset) <= reach)
        entries = np.sort(near[np.unique(loops.edge[near], return_index=True)[1]])
        self.switch, self.group = loops.edge[entries], loops.owner[entries]
        self.sizes = np.bincount(self.group, minlength=len(loops.tie))
        self._first = np.cumsum(self.sizes) - self.sizes

    @property
    def evaluations(self) -> int:  # type: ignore[override]
        return self.whole.evaluations

    def start(self) -> Ints:
        return np.flatnonzero(self.whole.start()[self.switch]) - self._first

    def of_tree(self, tree: Ints) -> Ints | None:
        """The plan that opens the same switches, if there is one."""
        held = np.flatnonzero(tree[self.switch])
        return held - self._first if np.array_equal(self.group[held], np.arange(len(self.sizes))) else None

    def trees(self, plans: Ints) -> Ints:
        is_open = np.zeros((len(plans), len(self.whole.sizes)), np.int8)
        is_open[np.arange(len(plans))[:, None], self.switch[self._first + plans]] = 1
        return is_open

    def identity(self, plan: Ints) -> bytes:
        return self.whole.identity(self.trees(plan[None])[0])

    def score(self, plans: Ints) -> Floats:
        """Groups overlap in the loops that they cut, so a plan may leave an island and a closed loop."""
        is_open = self.trees(plans)
        loops = (greedy_trees(self.whole.topology.mesh, is_open) > is_open).sum(axis=1)
        scores = np.zeros((len(plans), len(self.limits)))
        scores[:, :OPERATIONS], scores[:, -1] = np.inf, 1e9 * loops
        scores[loops == 0] = self.whole.score(is_open[loops == 0])
        return scores

    def all_neighbors(self, plan: Ints) -> Moves:
        """One position up or down in one group."""
        moves = self.single_moves(plan, np.arange(len(plan)))
        return moves.part(abs(moves.options[:, 0] - plan[moves.genes[:, 0]]) == 1)
