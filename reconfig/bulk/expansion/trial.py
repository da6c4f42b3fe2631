"""The two tests of a plan, as the N-1-1 evaluator scores them."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reconfig.bulk.conditions import Scenario
from reconfig.bulk.criterion.assessor import Assessor, criterion_rules
from reconfig.bulk.expansion.request import Request
from reconfig.bulk.state import Rules
from reconfig.core.graphs import bridges
from reconfig.grid.circuit import filled

WORST_GRADE = 5  # of a test that is missed ten thousand times over, or has an unsolved state


class OutOfTime(Exception):
    """A plan was left half scored."""


class Key(NamedTuple):
    scenario: int
    level: int
    outage: str = ""  # blank for the test of the system as built


class Share(NamedTuple):
    """A contingency that sheds load. A blank name is the outage alone."""

    name: str
    odds: float
    shed_mw: float


class Test(NamedTuple):
    key: Key
    value_min: float  # the severity, or what the outage adds to it
    severity_min: float
    target_min: float
    unsolved: int
    unsolved_min: float  # the most that those states could add
    shares: tuple[Share, ...]  # the largest first
    overvoltage: bool  # is left in some state, which no shedding cures

    @property
    def grade(self) -> int:
        """0 if it is met, and one more for each factor of ten by which it is missed."""
        if self.unsolved:
            return WORST_GRADE
        return sum(self.value_min >= self.target_min * 10**step for step in range(WORST_GRADE))

    @property
    def risk_mw(self) -> float:
        """The severity without the chance that all else is up, which any new branch lowers a little."""
        return sum(share.odds * share.shed_mw for share in self.shares)


@dataclass(frozen=True)
class Yardstick:
    """What all plans are measured by. It can go to a worker."""

    request: Request
    base_mva: float
    peak_mw: float
    top: float  # of the load curve

    @property
    def rules(self) -> Rules:
        rules = Rules(
            taps=self.request.flow == "ac", monitor=self.request.monitor, control=self.request.control
        )
        return criterion_rules(rules, ["normal"])[0]

    def level(self, key: Key) -> float:
        return self.top * self.request.load_factor[key.level]


class Trial:
    """One network, whose tests are scored as they are asked for."""

    def __init__(self, yardstick: Yardstick, scenarios: Sequence[Scenario]) -> None:
        self._yardstick, self._request = yardstick, yardstick.request
        self.until_s = math.inf  # on the wall clock, which processes share
        self.assessor = Assessor(
            scenarios,
            yardstick.base_mva,
            yardstick.peak_mw,
            self._request.flow,
            [yardstick.rules],
            self._request.radial,
            self._request.exclude,
        )
        self._references: dict[Key, Test] = {}

    def targets(self, outages: bool = True) -> Iterator[Key]:
        for scenario, condition in enumerate(self.assessor.conditions):
            circuit = condition.system.circuit
            names = [
                name for name in circuit.branches[circuit.branch_on] if name not in self._request.exclude
            ]
            for level in range(len(self._request.load_factor)):
                yield from (Key(scenario, level, name) for name in ["", *(names if outages else ())])

    def radial_feeds(self, scenario: int) -> set[str]:
        circuit = self.assessor.conditions[scenario].system.circuit
        on = np.flatnonzero(circuit.branch_on)
        return set(circuit.branches[on[bridges(len(circuit.buses), *circuit.ends[:, on])]])

    def test(self, key: Key) -> Test:
        if (whole := key._replace(outage="")) not in self._references:
            self._references[whole] = self._assessed(whole)
        if not key.outage:
            return self._references[whole]
        test, reference = self._assessed(key), self._references[whole]
        return test._replace(
            value_min=test.severity_min - reference.severity_min,
            target_min=self._request.max_delta_severity_min,
            unsolved=test.unsolved + reference.unsolved,
        )

    def _assessed(self, key: Key) -> Test:
        if time.time() > self.until_s:
            raise OutOfTime
        level, seconds = self._yardstick.level(key), self.assessor.seconds[key.scenario]
        found = self.assessor.assess(key.scenario, [key.outage] if key.outage else [], level)
        odds, shed_mw = np.append(1.0, seconds.odds) * found.possible, found.shed_mw[0]
        weighted, unsolved = odds * np.nan_to_num(shed_mw), np.isnan(shed_mw) & (odds > 0)
        order = np.argsort(-weighted, kind="stable")[: np.count_nonzero(weighted)].tolist()
        shares = tuple(Share(seconds.names[at - 1] if at else "", odds[at], shed_mw[at]) for at in order)
        worst_min = 0.0
        if unsolved.any():
            buses = self.assessor.conditions[key.scenario].system.tables["buses"]
            load_mw = level * np.maximum(filled(buses, "p_mw"), 0).sum()
            worst_min = found.minutes_per_mw * load_mw * found.probability[unsolved].sum()
        severity_min, target_min = float(found.severity_min[0]), self._request.max_severity_min
        count, uncured = int(unsolved.sum()), bool(found.uncured.any())
        return Test(key, severity_min, severity_min, target_min, count, worst_min, shares, uncured)
