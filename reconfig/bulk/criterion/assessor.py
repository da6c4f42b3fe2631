"""The severity of a system with some elements out, over its single transmission contingencies."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reconfig.bulk.bench import Bench
from reconfig.bulk.conditions import Condition, Scenario
from reconfig.bulk.criterion.seconds import Seconds, is_transmission
from reconfig.bulk.dc.judge import DcJudge
from reconfig.bulk.dc.network import TIE_MW
from reconfig.bulk.dc.pairs import survived
from reconfig.bulk.events import States
from reconfig.bulk.severity import severity_min
from reconfig.bulk.state import UNCURED, Rules
from reconfig.core.arrays import Bools, Floats, Ints
from reconfig.core.units import HOURS_PER_YEAR

# Each is looser than the one before.
VARIANTS = {
    "normal": {"limits": "normal", "redispatch": False},
    "emergency": {"limits": "emergency", "redispatch": False},
    "redispatch": {"limits": "emergency", "redispatch": True},
}
SCREENINGS = ("exact", "approximate", "none")
_APPROXIMATE_SHARE = 0.8


class Assessment(NamedTuple):
    """Column 0 is the outage alone; the others add each of the scenario's `Seconds`."""

    possible: Bools
    probability: Floats
    shed_mw: Floats  # [variant, column]; NaN if unsolved, 0 where it is not possible
    uncured: Bools  # an overvoltage is left under the first variant
    minutes_per_mw: float
    judged: int

    @property
    def parts_min(self) -> Floats:
        """[variant, column]. An unsolved state has no part."""
        return self.minutes_per_mw * self.probability * np.nan_to_num(self.shed_mw)

    @property
    def severity_min(self) -> Floats:
        """By variant, as if the outage lasted all year."""
        return self.parts_min.sum(axis=1)


class Assessor:
    """It can go to a worker. `variants` are the rules to judge under, such as `criterion_rules` gives."""

    def __init__(
        self,
        scenarios: Sequence[Scenario],
        base_mva: float,
        peak_mw: float,
        flow: str,
        variants: Sequence[Rules],
        radial: bool = False,
        excluded: Collection[str] = (),
        screening: str = "exact",
    ) -> None:
        conditions = [
            Condition.of(one, base_mva, rules, is_transmission) for one in scenarios for rules in variants
        ]
        self.bench = Bench(conditions, flow, splits=not all(one.counted.all() for one in conditions))
        self._width, self._screening = len(variants), screening
        self.conditions = conditions[:: self._width]
        self.seconds = [Seconds(one, radial, excluded) for one in self.conditions]
        self.minutes_per_mw = severity_min(HOURS_PER_YEAR, peak_mw)
        self._rough = Bench(self.conditions, "dc") if flow == "ac" and screening == "approximate" else None
        self._steps = [
            _step(before, one) for before, one in zip([None, *conditions], conditions, strict=False)
        ]

    def alone_mw(self, scenario: int, out: Sequence[str], level: float) -> float:
        """What the outage sheds by itself, under the first variant."""
        openings = [self.conditions[scenario].openings[name] for name in out]
        return float(self._judged(scenario * self._width, openings, np.array([-1]), level)[0, 0])

    def breaks_alone(self, scenario: int, out: Sequence[str], level: float) -> bool:
        """Whether by itself it sheds load, is unsolved, or leaves an overvoltage that the reference lacks."""
        openings = [self.conditions[scenario].openings[name] for name in out]
        at, alone = scenario * self._width, np.array([-1])
        shed_mw, uncured = self._judged(at, openings, alone, level)[:, 0]
        return bool(shed_mw != 0 or (uncured and not self._judged(at, [], alone, level)[1, 0]))

    def assess(self, scenario: int, out: Sequence[str], level: float) -> Assessment:
        seconds, first = self.seconds[scenario], scenario * self._width
        openings = sorted({self.conditions[scenario].openings[name] for name in out})
        left, none, chances = seconds.given(openings)
        possible, events = np.append(True, left), np.append(-1, seconds.event)
        shed_mw, judged = np.zeros((self._width, len(events))), 0
        uncured = np.zeros(len(events), bool)
        for variant, row in enumerate(shed_mw):
            step = self._steps[first + variant] if variant else "other"
            if step == "same":
                row[:] = shed_mw[variant - 1]
                continue
            open_ = possible & (shed_mw[variant - 1] != 0) if step == "looser" else possible.copy()
            if open_.sum() > 1 and self._screening != "none":
                safe, row[:] = self._screen(scenario, variant, openings, level, open_)
                open_ &= ~safe
            row[open_], left_over = self._judged(first + variant, openings, events[open_], level)
            uncured[open_] |= (left_over > 0) & (not variant)
            judged += int(open_.sum())
        return Assessment(possible, np.append(none, chances), shed_mw, uncured, self.minutes_per_mw, judged)

    def _judged(self, at: int, openings: Sequence[int], events: Ints, level: float) -> Floats:
        """[the shedding, or whether an overvoltage is left; event]"""
        judge, found, step = self.bench.judge(at), [np.zeros((2, 0))], self.bench.block
        rows = np.column_stack([np.tile(np.array(openings, np.int64), (len(events), 1)), events])
        for begin in range(0, len(rows), step):
            verdicts = judge.judge(States.of_rows(np.sort(rows[begin : begin + step], axis=1), level))
            shed_mw = np.where(verdicts.unsolved, np.nan, verdicts.counted_mw(judge.condition.counted))
            found.append(np.array([shed_mw, verdicts.problems & UNCURED]))
        return np.hstack(found)

    def _screen(
        self, scenario: int, variant: int, openings: Sequence[int], level: float, asked: Bools
    ) -> tuple[Bools, Floats]:
        """The columns that need no judging, and what they shed.

        If the outage sheds only what its islands lack, no further outage can shed less. One that the same
        dispatch survives sheds no more.
        """
        safe, states, judge = (
            np.zeros(len(asked), bool),
            States.of([openings], level),
            self.bench.judge(scenario * self._width + variant),
        )
        rough = self._rough is not None and not variant
        if not (rough or isinstance(judge, DcJudge)):
            return safe, np.zeros(len(asked))
        verdict = judge.judge(states, flows=True)
        linear = self._rough.judge(scenario) if self._rough else judge
        assert isinstance(linear, DcJudge)
        work = linear.lay_out(states, 0)
        lack_mw = np.maximum(np.bincount(work.island, work.demand_mw - work.ceiling_mw), 0).sum()
        lack_mw *= judge.condition.counted.all()  # or the split, which may change, would count
        if not verdict.total_mw[0] <= lack_mw + TIE_MW / 10 or (rough and verdict.problems[0]):
            return safe, np.zeros(len(asked))
        branch = np.append(-1, self.seconds[scenario].branch)
        columns = np.flatnonzero(asked & (branch >= 0))
        survives, share = np.zeros(len(columns), bool), _APPROXIMATE_SHARE if rough else 1.0
        survived(linear.network, work, verdict.after.branch_mw[0], share, branch[columns], survives)
        safe[columns] = survives
        if rough:  # what is trouble by itself may be trouble of a kind that the DC flow cannot see
            alone = States.of_rows(self.seconds[scenario].event[safe[1:], None], level)
            safe[np.flatnonzero(safe)] = judge.judge(alone).problems == 0
        return safe, safe * verdict.counted_mw(judge.condition.counted)[0]


def criterion_rules(rules: Rules, names: Sequence[str] = tuple(VARIANTS)) -> list[Rules]:
    return [replace(rules, **VARIANTS[name]) for name in names]  # type: ignore[arg-type]


def _step(before: Condition | None, after: Condition) -> str:
    """Whether the rules are the "same" as before, "looser" (what was secure stays so), or "other"."""
    if before is None or not after.counted.all():
        return "other"
    old, new = (
        np.concatenate([one.rating_mva, one.vmax_pu, -one.vmin_pu, one.flexible, [one.rules.redispatch]])
        for one in (before.system, after.system)
    )
    return "same" if (old == new).all() else "looser" if (new >= old).all() else "other"
