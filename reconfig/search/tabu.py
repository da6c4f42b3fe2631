"""Tabu search (Glover, 1989): at each step, the best neighbor that does not undo a recent move.

Limits are not walls. Exceeding them has a price, which rises while the walk is outside and falls otherwise.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from reconfig.core.arrays import Floats
from reconfig.search.best import Best
from reconfig.search.problem import Moves, Plans, Problem
from reconfig.search.stop import Stop
from reconfig.search.tuning import Tuning

_BATCH = 2_000  # moves scored between looks at the clock
_STALL = 20  # steps without a gain, after which a walk starts again from the best plan


def search(problem: Problem, best: Best, stop: Stop, rng: np.random.Generator, tuning: Tuning) -> str:
    """Walk from `best`, which must have been offered a plan. Returns why it stopped."""
    walk = _Walk(problem, best, stop, rng, tuning.tenure)
    steps = idle = 0
    while not stop.reason:
        moves = problem.neighbors(walk.plan, rng)
        patience = tuning.patience or (
            math.inf if tuning.iterations else min(100 + 2 * len(moves.genes), 600)
        )
        if steps == tuning.iterations:
            return "iterations"
        if idle >= patience or not len(moves.genes):
            return "no_improvement"
        record = best.score
        walk.step(moves)
        steps, idle = steps + 1, idle + 1 if best.score is record else 0
    return stop.reason


def descend(
    problem: Problem, best: Best, stop: Stop, neighbors: Callable[[Plans], Moves] | None = None
) -> Floats:
    """Take the best neighbor of the best plan until none is better. Returns the last neighbors' scores."""
    while True:
        record = best.score
        scores = score_moves(problem, best, stop, best.plan, (neighbors or problem.all_neighbors)(best.plan))
        if best.score is record:
            return scores


def score_moves(problem: Problem, best: Best, stop: Stop, plan: Plans, moves: Moves) -> Floats:
    """The scores of the first moves, as many as the stop allows. `best` takes note of them."""
    parts, done = [np.zeros((0, len(problem.limits)))], 0
    while done < len(moves.genes) and not stop.reason:
        parts.append(problem.score_moves(plan, moves.part(slice(done, None)).part(stop.affordable(_BATCH))))
        done += len(parts[-1])
    scores = np.concatenate(parts)
    best.see(scores, lambda row: moves.applied(plan, row))
    return scores


class _Walk:
    def __init__(
        self, problem: Problem, best: Best, stop: Stop, rng: np.random.Generator, tenure: int | None
    ) -> None:
        self.problem, self.best, self.stop, self.rng, self.tenure = problem, best, stop, rng, tenure
        self.plan, self.score = best.plan, best.score
        self.left = best.plan.copy()  # the option that each gene last left
        self.tabu_until, self.changes = np.zeros((2, len(best.plan)), np.int64)
        self.clock = self.stalled = self.kicks = 0
        self.low = (math.inf, math.inf)  # this walk's best excess and objective
        self.price = 1.0  # of a unit of excess, as a share of the objective

    def step(self, moves: Moves) -> None:
        self.clock += 1
        size, record = len(moves.genes), self.best.score
        if self.kicks:  # diversification: of a few random moves, that of the genes which have changed least
            moves = moves.part(self.rng.integers(size, size=4))
            moves = moves.part(np.argsort(self.changes[moves.genes].sum(axis=1), kind="stable"))
        scores = score_moves(self.problem, self.best, self.stop, self.plan, moves)
        if not len(scores):
            return
        if self.best.score is not record:  # aspiration: a new best is never tabu
            row = int(np.argmax((scores == self.best.score).all(axis=1)))
        elif self.kicks:
            row = int(np.argmin(scores[:, -1]))
        else:
            row = self._choose(moves.part(slice(len(scores))), scores)
        self._move(moves, row, scores[row], size)

    def _choose(self, moves: Moves, scores: Floats) -> int:
        excess, objective = self.problem.excess(scores), scores[:, 0]
        sound = np.isfinite(objective)
        size = abs(self.best.score[0]) if np.isfinite(self.best.score[0]) else 1.0
        merit = objective + self.price * (size or 1.0) * excess if sound.any() else excess
        goes_back = moves.options == self.left[moves.genes]
        wait = (np.maximum(self.tabu_until[moves.genes] - self.clock, 0) * goes_back).max(axis=1)
        # Steps that change nothing would keep the walk on a plateau for ever.
        flat = np.isclose(objective, self.score[0], rtol=1e-11, atol=0) & (
            excess == self.problem.excess(self.score)
        )
        return int(np.lexsort((merit, wait, flat, ~sound))[0])  # if all are tabu, the oldest

    def _move(self, moves: Moves, row: int, score: Floats, neighbors: int) -> None:
        genes, rng = moves.genes[row], self.rng
        tenure = self.tenure or int(rng.integers(2, 5 + math.isqrt(neighbors)))
        self.left[genes], self.changes[genes] = self.plan[genes], self.changes[genes] + 1
        # There are far more things to take up than to give up, so what was taken up is held for less long.
        self.tabu_until[genes[1]] = self.clock + 2 + tenure // 5
        self.tabu_until[genes[0]] = self.clock + 1 + tenure
        self.plan, self.score = moves.applied(self.plan, row), score
        here = (float(self.problem.excess(score)), float(score[0]))
        self.price = min(max(self.price * (1.5 if here[0] else 0.8), 1e-3), 1e6)
        self.stalled = 0 if self.kicks or here < self.low else self.stalled + 1
        self.low = here if self.kicks else min(here, self.low)
        self.kicks = max(self.kicks - 1, 0)
        if self.stalled >= _STALL:
            self.plan, self.score = self.best.plan, self.best.score
            self.kicks, self.stalled = int(rng.integers(1, 6)), 0
