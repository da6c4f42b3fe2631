"""Benefit against budget: the best plan at each level of spending."""

from __future__ import annotations

import logging

import numpy as np

from reconfig.core.compiled import study_clock_s
from reconfig.distribution.placement.problem import OBJECTIVE, PRICE
from reconfig.distribution.placement.solve import Found, Search, Verdict
from reconfig.search.stop import Stop

_log = logging.getLogger("reconfig")
_SECONDS_PER_POINT = 10.0  # if the user sets no time limit


def budget_curve(search: Search, top: Found, stop: Stop) -> tuple[list[Found], str | None]:
    """The plans up to `top`, cheapest first, each better than the last; and what cut the curve short."""
    problem, stopped_by = search.problem, None
    if search.counted is not None:
        scores = problem.score(search.counted)
        found = [
            Found(plan, score, True, Verdict("dp", float(score[OBJECTIVE])))
            for plan, score in zip(search.counted, scores, strict=True)
        ]
    elif search.best.front:
        found = [Found(plan, score, True, top.verdict) for plan, score in search.best.front]
    else:
        found, stopped_by = _descend(search, top, stop)
    steps: list[Found] = []
    for point in sorted(found, key=lambda point: (point.score[PRICE], point.score[OBJECTIVE])):
        if not steps or point.score[OBJECTIVE] < steps[-1].score[OBJECTIVE] * (1 - 1e-12):
            steps.append(point)
    return steps, stopped_by


def _descend(search: Search, top: Found, stop: Stop) -> tuple[list[Found], str | None]:
    """Each budget is just under the last plan's price, but at least one even step below the last budget."""
    problem, request = search.problem, search.problem.request
    found, asked, budget = [top], problem.limits[PRICE], float(top.score[PRICE])
    even = budget / (request.curve_points - 1)
    just = max(problem.price_step, 1e-4 * problem.usage[..., PRICE].max(initial=0))
    try:
        while found[-1].score[PRICE] > 0 and found[-1].verdict.stopped_by != "interrupted":
            budget = min(found[-1].score[PRICE] - just, budget - even)
            problem.limits[PRICE] = budget = budget if budget > 1e-9 * even else 0.0
            _log.info("budget %s", f"{budget:,.0f}")
            if request.time_limit is None and request.solver != "exhaustive":
                stop = Stop(problem, study_clock_s() + _SECONDS_PER_POINT, stop.evaluations)
            if stop.reason:
                return found, stop.reason
            points_left = np.ceil(budget / even) + 1
            share = 1.0 if request.time_limit is None else min(1.0, 2 / points_left)
            point = search.run(
                stop.part(share, np.ceil(stop.evaluations_left / points_left)), [found[-1].plan]
            )
            if not point.feasible:
                break
            found.append(point)
    finally:
        problem.limits[PRICE] = asked
    return found, "interrupted" if found[-1].verdict.stopped_by == "interrupted" else None
