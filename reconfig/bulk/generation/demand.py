"""The load through the period, and the classes of an uncertain forecast."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from reconfig.core.arrays import Floats
from reconfig.core.units import HOURS_PER_YEAR

HOURS_PER_DAY, HOURS_PER_WEEK, WEEKS_PER_YEAR = 24, 168, 52
DEVIATIONS = np.arange(-3.0, 4.0)


@dataclass(frozen=True)
class Demand:
    """The load in each slot: an hour of a curve, or else one of the 52 like weeks of a year."""

    high_mw: Floats
    hourly: bool
    low_mw: float | None = None  # if given, each slot has a straight duration curve down to this

    @classmethod
    def steady(cls, high_mw: float, low_mw: float | None = None) -> Demand:
        return cls(np.full(WEEKS_PER_YEAR, float(high_mw)), False, low_mw)

    @property
    def period_h(self) -> int:
        return len(self.high_mw) if self.hourly else HOURS_PER_YEAR

    @property
    def slot_h(self) -> float:
        return self.period_h / len(self.high_mw)

    @property
    def slots_per_week(self) -> int:
        return HOURS_PER_WEEK if self.hourly else 1

    @property
    def week_starts(self) -> range:
        return range(0, len(self.high_mw), self.slots_per_week)

    def changed(self, factor: float = 1.0, added_mw: float = 0.0) -> Demand:
        low_mw = None if self.low_mw is None else factor * self.low_mw + added_mw
        return replace(self, high_mw=factor * self.high_mw + added_mw, low_mw=low_mw)

    def days_short(self, lolp: Floats) -> Floats:
        """By slot. A day of a curve counts at its first hour, with the risk of its peak."""
        if not self.hourly:
            return lolp * self.slot_h / HOURS_PER_DAY
        days = np.zeros(len(lolp))
        days[::HOURS_PER_DAY] = np.maximum.reduceat(lolp, range(0, len(lolp), HOURS_PER_DAY))
        return days


def forecast_classes(deviation_pct: float, weights: str) -> list[tuple[float, float]]:
    """The peak of each class of a normal forecast, over the expected peak, and its probability."""
    if not deviation_pct:
        return [(1.0, 1.0)]
    areas = np.diff(ndtr(DEVIATIONS[1:] - 0.5), prepend=0, append=1)
    if weights == "rounded":  # as textbooks print them: the middle one makes the sum 1
        areas = areas.round(3)
        areas[len(areas) // 2] += 1 - areas.sum()
    return list(zip((1 + DEVIATIONS * deviation_pct / 100).tolist(), areas.tolist(), strict=True))
