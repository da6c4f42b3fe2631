"""Benefit against budget: the best plan at each level of spending."""

from __future__ import annotations

import logging
from itertools import pairwise

import numpy as np

from reconfig.core.compiled import study_clock_s
from reconfig.distribution.placement.problem import OBJECTIVE, PRICE
from reconfig.distribution.placement.solve import Found, Search
from reconfig.search.stop import Stop
from reconfig.search.verdict import Verdict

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
    """First even steps down to nothing. Then the budgets just under a price that those passed over."""
    problem, request = search.problem, search.problem.request
    asked, even = problem.limits[PRICE], float(top.score[PRICE]) / (request.curve_points - 1)
    just = max(problem.price_step, 1e-4 * problem.usage[..., PRICE].max(initial=0))
    # By price: the plan, and the largest budget for which it is the answer.
    found, reach, floor = {_price(top): top}, {_price(top): _price(top)}, 0.0
    try:
        while top.verdict.stopped_by != "interrupted" and (
            len(found) < request.curve_points or min(found) > floor
        ):
            prices = sorted(found)
            if prices[0] > floor:
                upper, budget = prices[0], min(prices[0] - just, reach[prices[0]] - even)
                budget = budget if budget > 1e-9 * even else 0.0
            else:
                gaps = [(low, high) for low, high in pairwise(prices) if reach[low] < high - just - 1e-9]
                if not gaps:
                    break
                upper = max(
                    gaps, key=lambda gap: found[gap[0]].score[OBJECTIVE] - found[gap[1]].score[OBJECTIVE]
                )[1]
                budget = upper - just
            problem.limits[PRICE] = budget
            _log.info("budget %s", f"{budget:,.0f}")
            if request.time_limit is None and request.solver != "exhaustive":
                stop = Stop(problem, study_clock_s() + _SECONDS_PER_POINT, stop.evaluations)
            if stop.reason:
                return list(found.values()), stop.reason
            points_left = max(request.curve_points - len(found), 1)
            share = 1.0 if request.time_limit is None else min(1.0, 2 / points_left)
            point = search.run(
                stop.part(share, np.ceil(stop.evaluations_left / points_left)), [found[upper].plan]
            )
            if point.feasible:
                price = _price(point)
                if price not in found or point.score[OBJECTIVE] < found[price].score[OBJECTIVE]:
                    found[price] = point
                reach |= {
                    low: max(reach.get(low, 0.0), budget) for low in found if price <= low <= budget + 1e-6
                }
            elif upper > prices[0]:
                reach |= {low: budget for low in found if low < upper}
            elif budget < upper - just - 1e-9:  # the caps on the indices set a floor: walk down to it
                even = 0.0
            else:
                floor = upper
            if point.verdict.stopped_by == "interrupted":
                return list(found.values()), "interrupted"
    finally:
        problem.limits[PRICE] = asked
    return list(found.values()), None


def _price(found: Found) -> float:
    return round(float(found.score[PRICE]), 6) + 0.0
