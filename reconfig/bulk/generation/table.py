"""The capacity outage table, and the risk that it gives at a load."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reconfig.bulk.units import UnitModel
from reconfig.core.arrays import Floats, Ints

TIE_MW = 1e-6  # capacity this close to the load meets it
SAME_MW = 1e-8  # levels this close differ only by the order of a sum


@dataclass(frozen=True, eq=False)
class Table:
    """The amounts of capacity that can be out, rising, and their probabilities.

    The sum of `crossings_per_yr` from a level upward is how often the outage passes that level. They add and
    round as probabilities do, and are None if a unit has no rates.
    """

    installed_mw: float
    outage_mw: Floats
    probability: Floats
    crossings_per_yr: Floats | None
    step_mw: float | None = None  # None unless it was rounded
    dropped: float = 0.0  # the probability that truncation took

    @classmethod
    def empty(cls) -> Table:
        return cls(0.0, np.zeros(1), np.ones(1), np.zeros(1))

    @classmethod
    def of_unit(cls, unit: UnitModel) -> Table:
        installed_mw = float(unit.available_mw.max())
        outage_mw, crossings = installed_mw - unit.available_mw, None
        if unit.rates_per_yr is not None:
            repairs = unit.probability[:, None] * unit.rates_per_yr * (outage_mw[:, None] > outage_mw)
            crossings = repairs.sum(axis=1) - repairs.sum(axis=0)
        return cls(installed_mw, *merged(outage_mw, unit.probability, crossings))

    @property
    def available_mw(self) -> Floats:
        return self.installed_mw - self.outage_mw

    @cached_property
    def cumulative(self) -> Floats:
        """The probability of each outage or more, and a last 0."""
        return np.minimum(_from_the_top(self.probability), 1)

    @cached_property
    def frequency_per_yr(self) -> Floats:
        """How often each outage or more begins, and a last 0."""
        if self.crossings_per_yr is None:
            return np.full(len(self.outage_mw) + 1, np.nan)
        frequency = np.maximum(_from_the_top(self.crossings_per_yr), 0)
        frequency[0] = 0  # the least outage is never left, whatever the rounding errors add up to
        return frequency

    @cached_property
    def _excess_mw(self) -> Floats:
        """The expected outage beyond each level, as a sum of positive terms that keeps the tail's digits."""
        return np.append(_from_the_top(np.diff(self.outage_mw) * self.cumulative[1:-1]), 0)

    def _first_short(self, load_mw: Floats) -> Ints:
        # Rounding can put a level above the installed capacity, and that must not fail a load of nothing.
        reserve_mw = np.where(load_mw > TIE_MW, self.installed_mw - load_mw + TIE_MW, np.inf)
        return np.searchsorted(self.outage_mw, reserve_mw, side="right")

    def lolp(self, load_mw: Floats) -> Floats:
        return self.cumulative[self._first_short(load_mw)]

    def lolf_per_yr(self, load_mw: Floats) -> Floats:
        return self.frequency_per_yr[self._first_short(load_mw)]

    def epns_mw(self, load_mw: Floats) -> Floats:
        first = self._first_short(load_mw)
        short_mw = self.outage_mw.take(first, mode="clip") - (self.installed_mw - load_mw)
        return self._excess_mw[first] + np.maximum(short_mw, 0) * self.cumulative[first]

    def along_line(self, low_mw: float, high_mw: float) -> tuple[float, float]:
        """LOLP and EPNS under a straight duration curve."""
        if high_mw - low_mw <= TIE_MW:
            return float(self.lolp(np.array(high_mw))), float(self.epns_mw(np.array(high_mw)))
        first = self._first_short(np.array(high_mw))
        short_mw, chance = high_mw - (self.installed_mw - self.outage_mw[first:]), self.probability[first:]
        share = np.minimum(short_mw / (high_mw - low_mw), 1)
        return float(chance @ share), float(chance @ (share * (short_mw - share * (high_mw - low_mw) / 2)))


def merged(
    outage_mw: Floats, probability: Floats, crossings: Floats | None
) -> tuple[Floats, Floats, Floats | None]:
    """Sorted, with equal levels as one and with no level that never occurs."""
    order = np.argsort(outage_mw, kind="stable")
    order = order[probability[order] > 0]
    starts = np.flatnonzero(np.diff(outage_mw[order], prepend=-np.inf) > SAME_MW)
    return (
        outage_mw[order[starts]],
        np.add.reduceat(probability[order], starts),
        None if crossings is None else np.add.reduceat(crossings[order], starts),
    )


def joined(first: Table, second: Table) -> Table:
    """The table of two independent sets of units, level by level."""
    crossings = None
    if first.crossings_per_yr is not None and second.crossings_per_yr is not None:
        crossings = np.outer(second.probability, first.crossings_per_yr).ravel()
        crossings += np.outer(second.crossings_per_yr, first.probability).ravel()
    outage_mw = np.add.outer(second.outage_mw, first.outage_mw).ravel()
    return Table(
        first.installed_mw + second.installed_mw,
        *merged(outage_mw, np.outer(second.probability, first.probability).ravel(), crossings),
    )


def rounded(table: Table, step_mw: float) -> Table:
    """Each level is shared between the two nearest multiples of the step, which keeps the mean outage."""
    below = np.floor((table.outage_mw + SAME_MW) / step_mw)
    rest_mw = table.outage_mw - below * step_mw
    upper = np.where(rest_mw > SAME_MW, rest_mw / step_mw, 0)
    if not upper.any():
        return table
    shares, crossings = np.array([1 - upper, upper]), table.crossings_per_yr
    levels = merged(
        np.append(below, below + 1) * step_mw,
        (shares * table.probability).ravel(),
        None if crossings is None else (shares * crossings).ravel(),
    )
    return Table(table.installed_mw, *levels, max(step_mw, table.step_mw or 0), table.dropped)


def _from_the_top(values: Floats) -> Floats:
    return np.append(np.cumsum(values[::-1])[::-1], 0)
