"""Searches on the true scores: enumeration, and a local search."""

from __future__ import annotations

import math

import numpy as np

from reconfig.bulk.scheduling.docket import Plan
from reconfig.bulk.scheduling.scorer import Scorer

_GAIN = 1e-9  # relative
_PATIENCE = 10  # kicks without a gain, for each request
_MOST_KICKED = 5


class Incumbent:
    """The best plan so far. Its objective is infinite until it has been scored."""

    def __init__(self, scorer: Scorer, plan: Plan) -> None:
        self.problem, self.plan, self.objective = scorer, plan, math.inf
        self.history: list[tuple[int, float]] = []

    def offer(self, plan: Plan) -> bool:
        total_min = self.problem.total_min(plan)
        if better := total_min + _GAIN * abs(total_min) < self.objective:
            self.plan, self.objective = plan, total_min
            self.history.append((self.problem.evaluations, total_min))
        return better


def enumerate_plans(best: Incumbent) -> None:
    scorer, docket = best.problem, best.problem.docket
    placed, out = dict[int, int](), [0] * docket.periods
    waiting = [iter(list(docket.free_starts(0, placed, out)))]
    while waiting:
        scorer.check()
        job = len(waiting) - 1
        if job in placed:
            docket.flip(out, job, placed.pop(job))
        if (start := next(waiting[-1], None)) is None:
            waiting.pop()
            continue
        placed[job] = start
        docket.flip(out, job, start)
        if len(placed) == len(docket.jobs):
            best.offer(tuple(placed.values()))
        else:
            waiting.append(iter(list(docket.free_starts(job + 1, placed, out))))


def descend(best: Incumbent, plan: Plan) -> None:
    """Move one request at a time to its best start, until none gains."""
    scorer, total_min, moved = best.problem, best.problem.total_min(plan), True
    best.offer(plan)
    while moved:
        moved = False
        for job in range(len(plan)):
            trial = _replaced(scorer, plan, [job])
            if trial and (new_min := scorer.total_min(trial)) + _GAIN * abs(new_min) < total_min:
                plan, total_min, moved = trial, new_min, True
                best.offer(plan)


def kick(best: Incumbent, seed: int) -> None:
    """Lift a request and some that stand in its window, and put them back one by one."""
    scorer, jobs, rng, idle = best.problem, best.problem.docket.jobs, np.random.default_rng(seed), 0
    while idle < _PATIENCE * len(jobs):
        job = int(rng.integers(len(jobs)))
        aim = rng.choice(jobs[job].starts)
        distance = abs(np.array(best.plan) - aim) + rng.exponential(jobs[job].duration, len(jobs))
        near = [at for at in np.argsort(distance).tolist() if at != job][: rng.integers(1, _MOST_KICKED)]
        trial = _replaced(scorer, best.plan, [job, *rng.permutation(near).tolist()])
        idle = 0 if trial and best.offer(trial) else idle + 1
    descend(best, best.plan)


def lighten(best: Incumbent) -> None:
    """Among starts of equal risk, the lightest load leaves most margin for what the model leaves out."""
    for job in range(len(best.plan)):
        trial = _replaced(best.problem, best.plan, [job])
        if trial and not best.offer(trial) and best.problem.total_min(trial) <= best.objective:
            best.plan = trial


def _replaced(scorer: Scorer, plan: Plan, lifted: list[int]) -> Plan | None:
    """With each of these at its best start, in turn. None if one finds no room."""
    scorer.check()
    docket, placed = scorer.docket, dict(enumerate(plan))
    out = docket.out(plan)
    for job in lifted:
        docket.flip(out, job, placed.pop(job))
    for job in lifted:
        spans = {start: docket.jobs[job].span(start) for start in docket.free_starts(job, placed, out)}
        if not spans:
            return None
        periods = sorted({period for span in spans.values() for period in span})
        scorer.score(one for at in periods for one in (out[at], out[at] | 1 << job))
        rise = {
            at: scorer.added_min(out[at] | 1 << job)[at] - scorer.added_min(out[at])[at] for at in periods
        }
        placed[job] = min(
            (sum(rise[at] for at in span), scorer.year.highest[span].max(), start)
            for start, span in spans.items()
        )[-1]
        docket.flip(out, job, placed[job])
    return tuple(placed[job] for job in range(len(plan)))
