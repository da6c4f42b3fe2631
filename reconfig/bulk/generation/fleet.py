"""The units through the period: a table for each stretch of the maintenance plan, and their risk."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from reconfig.bulk.generation.convolution import choose_step_mw, tables_of
from reconfig.bulk.generation.demand import Demand
from reconfig.bulk.generation.table import Table
from reconfig.core.arrays import Bools, Floats
from reconfig.core.units import HOURS_PER_YEAR


class Handover(NamedTuple):
    """The units at the start of a stretch: those that stay, go away and come back."""

    staying: Table
    leaving: Table
    returning: Table

    def lost(self, before_mw: float, after_mw: float) -> float:
        """The probability that the load was met just before, and is not just after."""
        was = self.staying.lolp(before_mw - self.leaving.available_mw)  # rises along the table
        now = self.staying.lolp(after_mw - self.returning.available_mw)
        lower, chance = np.searchsorted(was, now), self.leaving.probability
        weight, moment = (np.append(0, np.cumsum(terms))[lower] for terms in (chance, chance * was))
        return float(self.returning.probability @ np.maximum(now * weight - moment, 0))


class Stretch(NamedTuple):
    """Weeks in a row with the same units away. They count from 0, and `end_week` is past the last."""

    first_week: int
    end_week: int
    table: Table
    away_mw: float
    handover: Handover | None = None

    def slots(self, demand: Demand) -> slice:
        return slice(self.first_week * demand.slots_per_week, self.end_week * demand.slots_per_week)


@dataclass(frozen=True)
class Fleet:
    whole: Table  # with no unit away
    stretches: tuple[Stretch, ...]

    @classmethod
    def of(cls, units: Sequence[Table], away: Bools, step_mw: float | None) -> Fleet:
        """`away` is [week, unit]."""
        starts = np.flatnonzero(np.append(True, (away[1:] != away[:-1]).any(axis=1)))
        present, ends = ~away[starts], [*starts[1:], len(away)]
        earlier, everyone = np.roll(present, 1, axis=0), np.ones((1, len(units)), bool)
        # Only frequencies need the handovers.
        handing = len(starts) > 1 and all(unit.crossings_per_yr is not None for unit in units)
        sets = np.stack([present & earlier, present], axis=1).reshape(-1, len(units)) if handing else present
        sets = np.vstack([sets, everyone]) if away.any() else sets
        step_mw = choose_step_mw(units, sets, step_mw)
        tables = list(tables_of(units, sets, step_mw))

        def table_for(chosen: Bools) -> Table:
            return next(tables_of(list(compress(units, chosen)), everyone[:, chosen], step_mw))

        sizes_mw, stretches = np.array([unit.installed_mw for unit in units]), []
        for at, (now, before) in enumerate(zip(present, earlier, strict=True)):
            table, handover = tables[2 * at + 1 if handing else at], None
            if handing:
                handover = Handover(tables[2 * at], table_for(before & ~now), table_for(now & ~before))
            stretches.append(Stretch(int(starts[at]), int(ends[at]), table, sizes_mw[~now].sum(), handover))
        return cls(tables[-1], tuple(stretches))

    def under(self, maintenance: str) -> Fleet:
        """The shortcut keeps the whole table and takes the capacity that is away off the installed one."""
        if maintenance == "exact":
            return self
        if maintenance == "none":
            return Fleet(self.whole, (Stretch(0, self.stretches[-1].end_week, self.whole, 0.0),))
        stretches = (
            one._replace(
                table=replace(self.whole, installed_mw=self.whole.installed_mw - one.away_mw), handover=None
            )
            for one in self.stretches
        )
        return Fleet(self.whole, tuple(stretches))

    def shortfall(self, demand: Demand) -> tuple[Floats, Floats]:
        """LOLP and EPNS by slot."""
        lolp, epns_mw = np.empty((2, len(demand.high_mw)))
        for stretch in self.stretches:
            slots, table = stretch.slots(demand), stretch.table
            load_mw = demand.high_mw[slots]
            if demand.low_mw is None:
                lolp[slots], epns_mw[slots] = table.lolp(load_mw), table.epns_mw(load_mw)
            else:
                lolp[slots], epns_mw[slots] = table.along_line(demand.low_mw, load_mw[0])
        return lolp, epns_mw

    def losses(self, demand: Demand) -> tuple[float, float]:
        """How often in the period load is lost by a unit's failure, and by a step of load or maintenance.

        The period wraps round. Both are NaN if a unit has no rates, or if the loads have no order in time.
        """
        if demand.low_mw is not None or self.whole.crossings_per_yr is None:
            return np.nan, np.nan
        lolp, load_mw, by_units = self.shortfall(demand)[0], demand.high_mw, 0.0
        rises = np.maximum(lolp - np.roll(lolp, 1), 0)
        for stretch in self.stretches:
            slots = stretch.slots(demand)
            by_units += stretch.table.lolf_per_yr(load_mw[slots]).sum() * demand.slot_h / HOURS_PER_YEAR
            if stretch.handover:
                rises[slots.start] = stretch.handover.lost(load_mw[slots.start - 1], load_mw[slots.start])
        return by_units, rises.sum()
