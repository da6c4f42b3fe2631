"""The best plans of a placement, without those that only add a useless device to another."""

from __future__ import annotations

from typing import Any

import numpy as np

from reconfig.core.arrays import Floats
from reconfig.distribution.placement.problem import OBJECTIVE, PRICE
from reconfig.search.best import Best, PlanOf, Scored
from reconfig.search.problem import Problem

_EQUAL = 1e-9


class Shortlist(Best):
    """Of plans with one objective, it keeps the cheapest."""

    def __init__(self, problem: Problem, keep: int, against: int | None) -> None:
        super().__init__(problem, keep, against)
        self._listed: list[Scored] = []

    def ranked(self) -> list[Scored]:
        if not self.feasible:
            return []
        others = [kept for kept in self._listed if kept.score[OBJECTIVE] > self.objective * (1 + _EQUAL)]
        return [Scored(self.plan, self.score), *others][: self.keep]

    def _rank(self, scores: Floats, rows: Any, plan_of: PlanOf) -> None:
        if not len(rows):
            return
        old = self._listed
        both = np.vstack([*(kept.score for kept in old), scores[rows]])
        order = np.argsort(both[:, OBJECTIVE], kind="stable")
        objective = both[order, OBJECTIVE]
        level = np.cumsum(np.diff(objective, prepend=-np.inf) > _EQUAL * abs(objective))
        cheapest_first = order[np.lexsort((order, both[order, PRICE].round(6), level))]
        chosen = cheapest_first[np.flatnonzero(np.diff(level, prepend=0))[: self.keep]]
        self._listed = [
            old[i] if i < len(old) else Scored(plan_of(rows[i - len(old)]).copy(), both[i].copy())
            for i in chosen
        ]
        if len(chosen) == self.keep:
            self._worst_kept = both[chosen[-1], OBJECTIVE] * (1 + _EQUAL)
