"""What a search has found: the best plan, its runners-up, the front, and when each gain came."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from reconfig.core.arrays import Floats
from reconfig.search.problem import Plans, Problem

PlanOf = Callable[[int], Plans]  # builds the plan of a row of scores; few rows are ever asked for
_ROUNDING, _EQUAL = 1e-12, 1e-9


class Scored(NamedTuple):
    plan: Plans
    score: Floats


class Best:
    """The best plan seen so far: the feasible one of least objective, or else the one of least excess.

    It also keeps the `keep` best distinct feasible plans and, with `against`, those that no other beats in
    both the objective and that column.
    """

    def __init__(self, problem: Problem, keep: int = 1, against: int | None = None) -> None:
        self.problem, self.keep, self.against = problem, keep, against
        self.plan: Any = problem.start()
        self.score: Floats = np.full(len(problem.limits), np.inf)
        self.excess = np.inf
        self.history: list[tuple[int, float]] = []  # evaluations and objective, at each new best
        self.front: list[Scored] = []  # by rising objective
        self._kept: dict[bytes, Scored] = {}
        self._worst_kept = np.inf
        self._corners = np.zeros((0, 3))

    @property
    def feasible(self) -> bool:
        return self.excess == 0

    @property
    def objective(self) -> float:
        return float(self.score[0]) if self.feasible else np.inf

    def offer(self, plans: Plans) -> Floats:
        """Score whole plans and take note of them."""
        scores = self.problem.score(plans)
        self.see(scores, plans.__getitem__)
        return scores

    def see(self, scores: Floats, plan_of: PlanOf) -> bool:
        """Take note of scored plans. Returns whether one of them is the new best."""
        if self.keep > 1 or self.against is not None:
            rows = np.flatnonzero(self.problem.excess(scores) == 0)
            if self.keep > 1:
                self._rank(scores, rows[scores[rows, 0] < self._worst_kept], plan_of)
            if self.against is not None:
                self._extend_front(scores, rows, plan_of)
        if (row := self.better(scores)) is not None:
            self.take(plan_of(row), scores[row])
        return row is not None

    def better(self, scores: Floats) -> int | None:
        """The best of these scores, if it beats the best so far by more than rounding."""
        if not len(scores):
            return None
        excess, tie_break = self.problem.excess(scores), self.problem.tie_break
        least = excess.min()
        rows = np.flatnonzero(excess <= least * (1 + _ROUNDING))
        row, tolerance = int(rows[np.argmin(scores[rows, 0])]), _ROUNDING
        if tie_break is not None:
            tolerance = _EQUAL
            rows = rows[scores[rows, 0] <= scores[row, 0] + _EQUAL * abs(scores[row, 0])]
            row = int(rows[np.argmin(scores[rows, tie_break])])
        if least < self.excess * (1 - _ROUNDING):
            return row
        objective, record = float(scores[row, 0]), float(self.score[0])
        margin = tolerance * min(abs(record), abs(objective))
        if least > self.excess or objective > record + margin:
            return None
        simpler = tie_break is not None and scores[row, tie_break] < self.score[tie_break]
        return row if simpler or objective < record - margin else None

    def take(self, plan: Plans, score: Floats) -> None:
        self.plan, self.score, self.excess = plan.copy(), score.copy(), float(self.problem.excess(score))
        if self.feasible:
            self.history.append((self.problem.evaluations, self.objective))

    def ranked(self) -> list[Scored]:
        """The best distinct feasible plans, the answer first."""
        if not self.feasible:
            return []
        key = self.problem.identity(self.plan)
        others = sorted((kept for k, kept in self._kept.items() if k != key), key=self._order)
        return [Scored(self.plan, self.score), *others][: self.keep]

    def _ties(self, scores: Floats) -> Floats:
        tie_break = self.problem.tie_break
        return np.zeros(scores.shape[:-1]) if tie_break is None else scores[..., tie_break]

    def _order(self, kept: Scored) -> tuple[float, float]:
        return float(f"{kept.score[0]:.10g}"), float(self._ties(kept.score))

    def _rank(self, scores: Floats, rows: Any, plan_of: PlanOf) -> None:
        for row in rows[np.lexsort((self._ties(scores)[rows], scores[rows, 0]))]:
            if scores[row, 0] >= self._worst_kept:
                return
            plan = plan_of(row)
            self._kept.setdefault(self.problem.identity(plan), Scored(plan.copy(), scores[row].copy()))
            if len(self._kept) > self.keep:
                del self._kept[max(self._kept, key=lambda key: self._order(self._kept[key]))]
                self._worst_kept = max(kept.score[0] for kept in self._kept.values())

    def _extend_front(self, scores: Floats, rows: Any, plan_of: PlanOf) -> None:
        new = np.column_stack([scores[rows, 0], scores[rows, self.against], self._ties(scores)[rows]])
        # Rounded, so that plans which differ only by the order of a sum count as equal.
        mantissa, exponent = np.frexp(new)
        points = np.vstack([self._corners, np.ldexp((mantissa * 2**32).round() / 2**32, exponent)])
        order = np.lexsort(points.T[::-1])
        second = points[order, 1]
        order = order[second < np.minimum.accumulate(np.append(np.inf, second))[:-1]]
        old = len(self.front)
        self.front = [
            self.front[i] if i < old else Scored(plan_of(rows[i - old]).copy(), scores[rows[i - old]].copy())
            for i in order
        ]
        self._corners = points[order]
