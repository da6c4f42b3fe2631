"""What a set of requests adds to the severity of each period, by the evaluator of the risk criterion."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reconfig.bulk.criterion.assessor import Assessor
from reconfig.bulk.scheduling.docket import Docket, Plan, members
from reconfig.bulk.scheduling.year import Year
from reconfig.core.arrays import Bools, Floats, Ints
from reconfig.core.execution import Workers
from reconfig.search.stop import Stop

_STRAIGHT = 1e-10  # relative
_LEAST_SHARED = 8  # sets; fewer do not repay starting the workers
_SMALL_GRID = 200  # elements; below this the DC evaluator holds the interpreter lock most of the time


class Stopped(Exception):
    """A limit ended the search. Its argument names it."""


class Severity(NamedTuple):
    """By load level, as if it lasted all year."""

    solved_min: Floats
    unsolved_min: Floats  # if the unsolved states lost all the load
    unsolved: Floats  # their number
    uncured: Floats  # the number of states that keep an overvoltage, which only AC can


class Fresh(NamedTuple):
    """For a list of periods, each with a set of requests."""

    added_min: Floats
    uncured: Bools
    unsolved: int  # distinct states


@dataclass(frozen=True)
class Gauge:
    """What goes to a worker. `convex` promises that the shedding is a convex function of the load level."""

    assessor: Assessor
    level: Floats
    convex: bool

    def __call__(self, task: tuple[Sequence[str], Ints]) -> Severity:
        elements, wanted = task
        levels = self.level[wanted]
        found = np.zeros((len(self.level), len(Severity._fields)))
        if self.convex:
            found[wanted] = _along(levels, lambda level: self._at(elements, level))
        else:
            found[wanted] = [self._at(elements, level) for level in levels]
        return Severity(*found.T)

    def _at(self, elements: Sequence[str], level: float) -> Floats:
        total = np.zeros(len(Severity._fields))
        for scenario, condition in enumerate(self.assessor.conditions):
            found = self.assessor.assess(scenario, elements, level)
            total[0] += condition.probability * found.severity_min[0]
            total[3] += found.uncured.sum()
            if (lost := np.isnan(found.shed_mw[0])).any():
                load_mw = level * np.maximum(condition.base.intact.load_mw, 0).sum()
                total[1] += condition.probability * found.minutes_per_mw * found.probability @ lost * load_mw
                total[2] += lost.sum()
        return total

    def shed_mw(self, elements: Sequence[str], level: float) -> float:
        """With no failure, in the worst scenario. NaN if that state is unsolved."""
        scenarios = range(len(self.assessor.conditions))
        return float(np.max([self.assessor.alone_mw(at, elements, level) for at in scenarios]))


def _along(levels: Floats, assess: Callable[[float], Floats]) -> Floats:
    """A convex function that meets its chord at one inner point is that chord, so bisection skips most."""
    found, last = np.zeros((len(levels), len(Severity._fields))), len(levels) - 1
    for end in {0, last}:
        found[end] = assess(levels[end])
    spans = [(0, last)]
    while spans:
        low, high = spans.pop()
        if high - low < 2 or not found[[low, high]].any():
            continue
        middle = (low + high) // 2
        found[middle] = assess(levels[middle])
        chord = np.interp(levels[low : high + 1], levels[[low, high]], found[[low, high], 0])
        straight = abs(chord[middle - low] - found[middle, 0]) <= _STRAIGHT * found[middle, 0]
        if straight and not found[[low, middle, high], 2].any():
            found[low : high + 1, 0] = chord
        else:
            spans += [(low, middle), (middle, high)]
    return found


class Scorer:
    """It remembers each set. An unsolved state counts as the loss of all load, so that plans avoid it."""

    def __init__(self, gauge: Gauge, docket: Docket, year: Year, workers: Workers) -> None:
        self.gauge, self.docket, self.year, self._workers = gauge, docket, year, workers
        base = gauge(((), np.arange(len(year.level))))
        self._base_min, self.base_min = base.solved_min, year.share @ base.solved_min
        self.base_unsolved = int(base.unsolved.sum())
        self.evaluations, self.any_unsolved, self.stop = 0, self.base_unsolved > 0, Stop()
        self._known = {0: np.zeros(len(year))}
        small = gauge.assessor.bench.flow == "dc" and len(gauge.assessor.conditions[0].openings) < _SMALL_GRID
        self._alone = small and workers.scheduler is None

    def elements(self, out: int) -> list[str]:
        return sorted({name for at in members(out) for name in self.docket.jobs[at].elements})

    def check(self) -> None:
        if reason := self.stop.reason:
            raise Stopped(reason)

    def added_min(self, out: int) -> Floats:
        """By period. It holds for those in which all of the set can be out."""
        if out not in self._known:
            self.score([out])
        return self._known[out]

    def total_min(self, plan: Plan) -> float:
        sets = self.docket.out(plan)
        self.score(sets)
        return float(sum(self._known[out][period] for period, out in enumerate(sets)))

    def score(self, sets: Iterable[int]) -> None:
        """Raises `Stopped` at a limit, and keeps what it has scored."""
        new = [out for out in dict.fromkeys(sets) if out not in self._known]
        tasks = ((self.elements(out), self._levels(out)) for out in new)
        if self._alone or len(new) < _LEAST_SHARED:
            answers = (self.gauge(task) for task in tasks)
        else:
            answers = self.gauge.assessor.bench.in_order(self._workers, self.gauge, tasks)
        with closing(answers):
            for out in new:
                self.check()
                found = next(answers)
                self._known[out] = self.year.share @ (found.solved_min + found.unsolved_min - self._base_min)
                self.any_unsolved |= bool(found.unsolved.any())
                self.evaluations += 1

    def _levels(self, out: int) -> Ints:
        reaches = [self.docket.jobs[at].reach for at in members(out)]
        periods = slice(max(one.start for one in reaches), min(one.stop for one in reaches))
        return np.flatnonzero(self.year.share[periods].any(axis=0))

    def afresh(self, plans: Sequence[Sequence[tuple[int, int]]]) -> list[Fresh]:
        """For lists of (period, set). It uses no score of the search, and assesses every level."""
        wanted: dict[int, list[int]] = {}
        for period, out in (entry for plan in plans for entry in plan if entry[1]):
            wanted.setdefault(out, []).append(period)
        gauge, share = Gauge(self.gauge.assessor, self.gauge.level, convex=False), self.year.share
        tasks = [(self.elements(out), np.flatnonzero(share[at].any(axis=0))) for out, at in wanted.items()]
        answers = (
            map(gauge, tasks) if self._alone else gauge.assessor.bench.in_order(self._workers, gauge, tasks)
        )
        found, results = dict(zip(wanted, answers, strict=True)), []
        for plan in plans:
            added_min, unsolved = np.zeros(len(plan)), dict[tuple[int, np.integer], float]()
            uncured = np.zeros(len(plan), bool)
            for at, (period, out) in enumerate(plan):
                if out:
                    one = found[out]
                    added_min[at] = share[period] @ (one.solved_min + one.unsolved_min - self._base_min)
                    uncured[at] = share[period] @ one.uncured > 0
                    unsolved |= {(out, level): one.unsolved[level] for level in np.flatnonzero(share[period])}
            results.append(Fresh(added_min, uncured, int(sum(unsolved.values()))))
        return results
