"""Score every plan that the limits allow."""

from __future__ import annotations

from reconfig.search.best import Best
from reconfig.search.problem import Problem
from reconfig.search.stop import Stop


def search(problem: Problem, best: Best, stop: Stop) -> bool:
    """Returns whether every plan was scored, which proves `best`."""
    for plans in problem.all_plans():
        if not stop.seconds_left:
            return False
        affordable = plans[stop.affordable(len(plans))]
        best.offer(affordable)
        if len(affordable) < len(plans):
            return False
    return True
