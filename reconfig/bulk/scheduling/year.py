"""The year as whole periods, each with its hours at a few load levels."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from reconfig.bulk.load import clusters
from reconfig.bulk.scheduling.options import PERIOD_H
from reconfig.core.arrays import Floats
from reconfig.core.errors import InputError
from reconfig.core.units import HOURS_PER_YEAR


@dataclass(frozen=True)
class Year:
    """The levels are shared by all periods, so that a set of outages is assessed once for all of them."""

    period: str
    level: Floats  # ascending
    share: Floats  # [period, level]: its hours, as a share of 8,760
    highest: Floats  # by period: the load factor of its highest hour
    warnings: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.share)

    @classmethod
    def of(cls, curve: Floats, period: str, levels: int, load_factor: float) -> Year:
        length_h, notes = PERIOD_H[period], []
        if not len(curve):
            curve = np.ones(int(HOURS_PER_YEAR) // length_h * length_h)
            notes.append("The case has no load_curve, so every hour is at the peak and only overlaps matter.")
        count, spare_h = divmod(len(curve), length_h)
        if not count:
            raise InputError(
                f"The load_curve has {len(curve)} hours, which is less than a {period}. "
                "Give it a row for each hour of the time to be planned."
            )
        if spare_h:
            notes.append(f"The last {spare_h} h of the load_curve make no whole {period}, and are not used.")
        hourly = load_factor * curve[: count * length_h]
        values, by_hour, hours = np.unique(hourly, return_inverse=True, return_counts=True)
        band = clusters(values, hours, levels)
        level = np.bincount(band, values * hours) / np.bincount(band, hours)
        spent_h = [np.bincount(row, minlength=len(level)) for row in band[by_hour].reshape(count, -1)]
        highest = hourly.reshape(count, -1).max(axis=1)
        return cls(period, level, np.array(spent_h) / HOURS_PER_YEAR, highest, tuple(notes))
