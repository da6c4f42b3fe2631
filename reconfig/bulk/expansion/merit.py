"""The merit order: cure the worst contingency, score again, and repeat until both tests are met."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from reconfig.bulk.expansion.problem import Expansion
from reconfig.bulk.expansion.trial import OutOfTime, Test
from reconfig.bulk.expansion.works import Built

_LEAST_GAIN = 0.01  # a work that takes less than this share off a risk is no cure for it
_EQUAL = 1e-6


class Step(NamedTuple):
    work: int
    cause: str  # the contingency, or the outage, that it is built for. Blank: the intact system
    before: Test
    after: Test


class MeritOrder:
    def __init__(self, problem: Expansion) -> None:
        self._problem = problem
        self.steps: list[Step] = []
        self.finished = False

    @property
    def built(self) -> Built:
        return tuple(sorted(step.work for step in self.steps))

    def run(self) -> None:
        """The steps made so far stand if it is cut short."""
        try:
            while step := self._next(self._problem.tests(self.built, outages=True) or []):
                self.steps.append(step)
            self.finished = True
        except OutOfTime:
            return

    def _next(self, tests: list[Test]) -> Step | None:
        """The severity as built comes first, also after a work for an outage has raised it."""
        missed = [test for test in tests if test.value_min >= test.target_min]
        missed.sort(key=lambda test: (bool(test.key.outage), -float(f"{test.value_min:.9g}")))
        return next((step for test in missed for step in self._cures(test)), None)

    def _cures(self, test: Test) -> Iterator[Step]:
        """For each cause of a miss, by its share, the work that leaves the lowest risk."""
        problem, built = self._problem, self.built
        open_ = set(range(len(problem.works.ids))) - problem.works.rivals(built)
        plans = {
            row: tuple(sorted((*built, row))) for row in sorted(open_) if problem.affordable((*built, row))
        }
        if len(plans) > problem.stop.evaluations_left:
            raise OutOfTime
        found = problem.one_test(list(plans.values()), test.key)
        helping = {
            row: found[plan]
            for row, plan in plans.items()
            if plan in found
            and found[plan].risk_mw < (1 - _LEAST_GAIN) * test.risk_mw
            and found[plan].unsolved <= test.unsolved
        }
        if test.key.outage:
            causes = [(test.key.outage, list(helping))]
        else:
            causes = [
                (name, [row for row in helping if _shed_mw(helping[row], name) < (1 - _LEAST_GAIN) * shed_mw])
                for name, _, shed_mw in test.shares
            ]
        for cause, rows in causes:
            if rows:
                least_mw = min(helping[row].risk_mw for row in rows)
                equal = [row for row in rows if helping[row].risk_mw <= least_mw + _EQUAL * test.risk_mw]
                row = min(equal, key=problem.works.price.__getitem__)
                yield Step(row, cause, test, helping[row])


def _shed_mw(test: Test, name: str) -> float:
    return sum(share.shed_mw for share in test.shares if share.name == name)
