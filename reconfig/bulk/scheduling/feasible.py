"""A first plan that keeps the rules, or else why there is none."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TypeVar

from reconfig.bulk.scheduling.docket import Docket, Limit, Order, Plan
from reconfig.bulk.scheduling.model import Model
from reconfig.bulk.scheduling.scorer import Stopped
from reconfig.core.errors import some
from reconfig.search.stop import Stop

_Item = TypeVar("_Item")


def misfits(docket: Docket, period: str) -> list[str]:
    """The requests that have no start, even with no other to mind."""
    return [
        f"Request {job.id} lasts {job.duration} {period}{'s' * (job.duration > 1)}, and "
        + ("from its fixed start " if job.duration <= len(job.window) else "")
        + f"does not fit its window, {period}s {job.window.start + 1} to {job.window.stop}. "
        "Widen the window, or change the request."
        for job in docket.jobs
        if not job.starts
    ]


def first_plan(docket: Docket, stop: Stop) -> Plan | None:
    """None if it is proved that there is none."""
    jobs, placed, out = docket.jobs, dict[int, int](), [0] * docket.periods
    for job in sorted(range(len(jobs)), key=lambda at: (len(jobs[at].starts) > 1, jobs[at].starts[-1])):
        if (start := next(docket.free_starts(job, placed, out), None)) is None:
            plan, answer = Model(docket).solve(stop)
            if plan is None and answer.bound < math.inf:
                raise Stopped(answer.stopped_by)
            return plan
        placed[job] = start
        docket.flip(out, job, start)
    return tuple(placed[job] for job in range(len(jobs)))


def conflict(docket: Docket, stop: Stop) -> str:
    """Requests and rules that cannot all hold. Unless time runs out, none of them is there needlessly."""

    def impossible(only: Sequence[int], rules: Sequence[Limit | Order]) -> bool:
        if not (only and rules and stop.seconds_left):
            return False
        limits, orders = (
            [x for x in rules if isinstance(x, Limit)],
            [x for x in rules if isinstance(x, Order)],
        )
        model = Model(Docket(docket.jobs, limits, orders, docket.periods), only)
        return model.solve(stop.part(0.2))[1].bound == math.inf

    every: list[Limit | Order] = [*docket.limits, *docket.orders]
    jobs = _needed(list(range(len(docket.jobs))), lambda rest: impossible(rest, every))
    rules = _needed(every, lambda rest: impossible(jobs, rest))
    names = some([docket.jobs[job].id for job in jobs], 12)
    subject = f"Requests {names} cannot all be placed in their windows"
    return (
        f"{subject if jobs[1:] else f'Request {names} cannot be placed'}, since "
        f"{' and '.join(rule.words for rule in rules)}. Ease a rule{' or a window' * (len(jobs) > 1)}."
    )


def _needed(items: list[_Item], impossible: Callable[[list[_Item]], bool]) -> list[_Item]:
    for item in items:
        if impossible(rest := [one for one in items if one is not item]):
            items = rest
    return items
