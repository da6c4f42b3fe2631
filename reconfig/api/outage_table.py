"""`OutageTable`"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from copy import copy
from functools import partial
from itertools import groupby

import numpy as np
import pandas as pd

from reconfig.bulk.generation import listings
from reconfig.bulk.generation.convolution import table_of
from reconfig.bulk.generation.delivery import conditional_lolp, delivered
from reconfig.bulk.generation.editing import truncated, without
from reconfig.bulk.generation.request import require_amount
from reconfig.bulk.generation.table import SAME_MW, Table, merged, rounded
from reconfig.core.errors import InputError, require_count

_MOST_COUNT = 100_000
_Step = Table | Callable[[Table], Table]  # a unit, or an edit of all that came before


class OutageTable:
    """The probability of each amount of capacity being out. It does not change: edits give a new table.

    Start from an empty one and `add` units, or give a table that is known: its installed capacity, and the
    probability of each outage in MW.

    >>> table = OutageTable().add(60, 0.03, count=5)
    >>> round(365 * table.lolp(240, 100), 4)
    1.3658
    """

    def __init__(self, installed_mw: float = 0.0, outages: Mapping[float, float] | None = None) -> None:
        self._base = _given(installed_mw, {0.0: 1.0} if outages is None else outages)
        self._steps: tuple[_Step, ...] = ()
        self._notes: tuple[str, ...] = ()
        self._built: Table | None = None

    def add(
        self, capacity_mw: float, outages: float | Mapping[float, float], *, count: int = 1
    ) -> OutageTable:
        """With `count` more units. `outages` is a forced outage rate, or the probability of each MW out."""
        require_count("count", count, 1)
        if count > _MOST_COUNT:
            raise InputError(f"count is {count}; give at most {_MOST_COUNT:,}.")
        return self._with((*self._steps, *[_unit(capacity_mw, outages)] * count))

    def remove(self, capacity_mw: float, outages: float | Mapping[float, float]) -> OutageTable:
        """With one such unit less.

        If it was added, the table is built again without it. Else it is divided out of the given table; small
        negative probabilities that this leaves are set to 0, and `warnings` says so.
        """
        unit = _unit(capacity_mw, outages)
        for at, step in reversed(list(enumerate(self._steps))):
            if isinstance(step, Table) and _same(step, unit):
                return self._with(self._steps[:at] + self._steps[at + 1 :])
        if not self._base.installed_mw:
            raise InputError(f"No unit of {capacity_mw:g} MW with these outages was added. Check both.")
        rest = self._with(self._steps)
        rest._base, notes = without(self._base, unit)
        rest._notes += tuple(notes)
        return rest

    def round(self, step_mw: float) -> OutageTable:
        """On multiples of the step. Each level is shared between the two nearest, which keeps the mean."""
        require_amount("step_mw", step_mw, above_zero=True)
        return self._edited(partial(rounded, step_mw=step_mw))

    def truncate(self, probability: float = 1e-8) -> OutageTable:
        """Without the levels that are less likely than this. `dropped` has their sum."""
        require_amount("probability", probability)
        return self._edited(partial(truncated, least=probability))

    def lolp(self, load_mw: float, min_load_mw: float | None = None) -> float:
        """The chance of falling short of a load, or of a straight duration curve down to `min_load_mw`."""
        return self._table.along_line(*_line(load_mw, min_load_mw))[0]

    def epns_mw(self, load_mw: float, min_load_mw: float | None = None) -> float:
        """The expected shortfall, for the same loads as `lolp`."""
        return self._table.along_line(*_line(load_mw, min_load_mw))[1]

    def lolp_through(
        self, network: OutageTable, load_mw: float, min_load_mw: float | None = None
    ) -> dict[str, float]:
        """LOLP at a bus behind a network, by the "conditional" probability method and "exact".

        `network` is the table of what the network can deliver to the bus, such as that of parallel lines.
        """
        if not isinstance(network, OutageTable):
            raise InputError("network must be an OutageTable. Add each line to one, as if it were a unit.")
        line = _line(load_mw, min_load_mw)
        return {
            "conditional": float(conditional_lolp(self._table, network._table, *line)),
            "exact": delivered(self._table, network._table).along_line(*line)[0],
        }

    def to_frame(self) -> pd.DataFrame:
        """A row for each level. `cumulative` is the probability of that outage or more."""
        return listings.outages(self._table, whole=True).drop(columns="frequency_per_yr")

    @property
    def installed_mw(self) -> float:
        return self._table.installed_mw

    @property
    def dropped(self) -> float:
        """The probability that `truncate` took, by which an LOLP can be too low."""
        return float(self._table.dropped)

    @property
    def rounded_to_mw(self) -> float | None:
        """The step, if the table was rounded: by `round`, or because it had too many levels to hold."""
        return self._table.step_mw

    @property
    def warnings(self) -> tuple[str, ...]:
        """Each way in which the table is not exact."""
        step_mw, dropped = self.rounded_to_mw, self.dropped
        return (
            *self._notes,
            *([f"The table is rounded to steps of {step_mw:g} MW."] if step_mw else []),
            *([f"Truncation dropped a probability of {dropped:.3g}."] if dropped else []),
        )

    def __repr__(self) -> str:
        head = f"OutageTable: {self.installed_mw:g} MW installed, {len(self._table.outage_mw):,} levels"
        return "\n".join([head, *(f"warning: {warning}" for warning in self.warnings)])

    @property
    def _table(self) -> Table:
        """Built when first needed, so that many units in a row are convolved at once."""
        if self._built is None:
            table = self._base
            for _, steps in groupby(self._steps, lambda step: isinstance(step, Table)):
                units = []
                for step in steps:
                    if isinstance(step, Table):
                        units.append(step)
                    else:
                        table = step(table)
                table = table_of([table, *units]) if units else table
            self._built = table
        return self._built

    def _with(self, steps: tuple[_Step, ...]) -> OutageTable:
        other = copy(self)
        other._steps, other._built = steps, None
        return other

    def _edited(self, edit: Callable[[Table], Table]) -> OutageTable:
        other = self._with((*self._steps, edit))
        other._built = edit(self._table)
        return other


def _unit(capacity_mw: float, outages: float | Mapping[float, float]) -> Table:
    require_amount("capacity_mw", capacity_mw, above_zero=True)
    if isinstance(outages, Mapping):
        return _given(capacity_mw, outages)
    require_amount("The forced outage rate", outages)
    if outages > 1:
        raise InputError(f"The forced outage rate is {outages:g}; give a probability, from 0 to 1.")
    return _given(capacity_mw, {0.0: 1 - outages, capacity_mw: outages})


def _given(installed_mw: float, outages: Mapping[float, float]) -> Table:
    require_amount("installed_mw", installed_mw)
    if not isinstance(outages, Mapping):
        raise InputError("Give outages as a dict of MW out and probability, such as {0: 0.98, 40: 0.02}.")
    for outage_mw, probability in outages.items():
        require_amount("An outage in MW", outage_mw)
        require_amount(f"The probability of {outage_mw:g} MW out", probability)
        if outage_mw > installed_mw + SAME_MW:
            raise InputError(
                f"An outage of {outage_mw:g} MW is more than all {installed_mw:g} MW. Correct one."
            )
    if abs((total := sum(outages.values())) - 1) > 1e-4:
        raise InputError(
            f"The probabilities add up to {total:.6g}. Give each outage's own, which add up to 1."
        )
    levels = merged(np.array(list(outages), float), np.array(list(outages.values()), float), None)
    return Table(float(installed_mw), *levels)


def _same(first: Table, second: Table) -> bool:
    one, other = ([table.installed_mw, *table.outage_mw, *table.probability] for table in (first, second))
    return len(one) == len(other) and np.allclose(one, other, rtol=1e-9, atol=0)


def _line(load_mw: float, min_load_mw: float | None) -> tuple[float, float]:
    require_amount("load_mw", load_mw)
    if min_load_mw is None:
        return load_mw, load_mw
    require_amount("min_load_mw", min_load_mw)
    if min_load_mw > load_mw:
        raise InputError(f"min_load_mw is {min_load_mw:g}, above load_mw. Give the peak first.")
    return min_load_mw, load_mw
