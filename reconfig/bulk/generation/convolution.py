"""Builds the table of many units: exactly where that is quick, else on the finest step that is."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import reduce
from itertools import compress
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.linalg.blas import daxpy

from reconfig.bulk.generation.table import SAME_MW, Table, joined, rounded
from reconfig.core.arrays import Bools, Floats
from reconfig.core.errors import InputError
from reconfig.core.threads_blas import one_blas_thread

_WORK = 1e9  # points of a lattice times units added: two or three seconds
_SORTING_COST = 50  # of a level in a list, against a point of a lattice
_MOST_POINTS = 4e6
_MOST_POINTS_IN_ALL = 1e7
_MOST_ASKED_POINTS = 5e7
_MANY_STATES = 100
_NEGLIGIBLE = 1e-30  # the ends of a long lattice are cut where probabilities are below this
_LONG = 20_000
_SPREAD = 24  # standard deviations between those ends

_Sum = TypeVar("_Sum")


class _Lattice(NamedTuple):
    """A table with a point for every multiple of a step, from `first` on."""

    installed_mw: float
    first: int
    probability: Floats
    crossings_per_yr: Floats | None
    is_rounded: bool = False


def table_of(units: Sequence[Table], step_mw: float | None = None) -> Table:
    """`step_mw` forces that step."""
    present = np.ones((1, len(units)), bool)
    table = next(tables_of(units, present, choose_step_mw(units, present, step_mw)))
    # What was rounded or truncated before stays so.
    coarsest_mw = max(one.step_mw or 0 for one in (table, *units))
    return replace(table, step_mw=coarsest_mw or None, dropped=sum(unit.dropped for unit in units))


def choose_step_mw(units: Sequence[Table], present: Bools, asked_mw: float | None) -> float | None:
    """The step of the lattice for `tables_of`, or None if a plain list of levels is the quicker exact way."""
    units = [units[index] for index in _order(units)]
    widths_mw, sets = _widths_mw(units), len(present)
    if not widths_mw.any():
        return None
    if asked_mw is not None:
        if sets * widths_mw.max() / asked_mw > _MOST_ASKED_POINTS:
            raise InputError(f"step_mw is {asked_mw:g}, and the table would not fit in memory. Raise it.")
        return asked_mw
    work = _WORK / (1 + 2 * math.log2(sets) * (~present.all(axis=0)).mean())
    most_points = min(_MOST_POINTS, _MOST_POINTS_IN_ALL / sets)
    finest_mw = max(widths_mw.sum() / work, widths_mw.max() / most_points)
    common_mw, levels = _common_step_mw(units), _most_levels(units)
    listed = _SORTING_COST * levels.sum()
    can_list = listed <= work and levels[-1] <= most_points
    if common_mw >= finest_mw:
        return None if can_list and listed < widths_mw.sum() / common_mw else common_mw
    if can_list:
        return None
    power = math.floor(math.log10(finest_mw))
    return next(step for digit in (1, 2, 5, 10) if (step := float(f"{digit}e{power}")) >= finest_mw)


def tables_of(units: Sequence[Table], present: Bools, step_mw: float | None) -> Iterator[Table]:
    """A table for each row of `present`, which is [set, unit]. Neighboring sets share most of the work."""
    order = _order(units)
    units, present = [units[index] for index in order], present[:, order]
    if step_mw is None:
        yield from _shared(Table.empty(), units, present, joined)
        return
    step, rated = step_mw, all(unit.crossings_per_yr is not None for unit in units)
    start = _Lattice(0.0, 0, np.ones(1), np.zeros(1) if rated else None)
    for lattice in _shared(start, units, present, lambda total, unit: _added(total, unit, step)):
        at, crossings = np.flatnonzero(lattice.probability), lattice.crossings_per_yr
        yield Table(
            lattice.installed_mw,
            (lattice.first + at).astype(float) * step,
            lattice.probability[at],
            None if crossings is None else crossings[at],
            step if lattice.is_rounded else None,
        )


def _shared(
    total: _Sum, units: Sequence[Table], present: Bools, add: Callable[[_Sum, Table], _Sum]
) -> Iterator[_Sum]:
    """Add the units that all sets have, then halve the sets. Nothing is ever subtracted."""
    everywhere = np.asarray(present.all(axis=0))
    with one_blas_thread():  # these sums are too short to share
        total = reduce(add, compress(units, everywhere), total)
    if len(present) == 1:
        yield total
        return
    for half in np.array_split(present & ~everywhere, 2):
        yield from _shared(total, units, half, add)


def _order(units: Sequence[Table]) -> list[int]:
    """Small units first, which keeps the table short for longest; but a whole table before any of them."""
    keys = [(len(unit.outage_mw) < _MANY_STATES, unit.outage_mw[-1]) for unit in units]
    return sorted(range(len(units)), key=keys.__getitem__)


def _widths_mw(units: Sequence[Table]) -> Floats:
    """About how wide the lattice is after each unit."""
    largest = np.array([unit.outage_mw[-1] for unit in units])
    variance = [
        unit.probability @ (unit.outage_mw - unit.probability @ unit.outage_mw) ** 2 for unit in units
    ]
    return np.minimum(np.cumsum(largest), _SPREAD * np.sqrt(np.cumsum(variance)) + 10 * largest)


def _common_step_mw(units: Sequence[Table]) -> float:
    """The largest step that divides every outage, or 0 if that takes more than six decimals."""
    outages_mw = np.concatenate([unit.outage_mw for unit in units])
    watts = np.round(outages_mw * 1e6)
    if abs(watts / 1e6 - outages_mw).max() > SAME_MW / 10:
        return 0.0
    return math.gcd(*map(int, np.unique(watts))) / 1e6


def _most_levels(units: Sequence[Table]) -> Floats:
    """A bound on the levels after each unit. Units of one size give few: n of two states give n + 1."""
    seen: dict[bytes, int] = {}
    bound, bounds = 1.0, []
    for unit in units:
        key = unit.outage_mw.tobytes()
        count = seen[key] = seen.get(key, 0) + 1
        bound = min(bound * (count + len(unit.outage_mw) - 1) / count, 1e18)
        bounds.append(bound)
    return np.array(bounds)


def _added(total: _Lattice, unit: Table, step_mw: float) -> _Lattice:
    unit = rounded(unit, step_mw)
    shifts = np.round(unit.outage_mw / step_mw).astype(int)
    old, old_crossings = total.probability, total.crossings_per_yr
    new = np.zeros(len(old) + shifts[-1] - shifts[0])
    crossings = None if old_crossings is None else np.zeros(len(new))
    if len(old) == 1 and crossings is None:  # a whole table goes in at once
        new[shifts - shifts[0]] = old * unit.probability
    else:
        for state, shift in enumerate(shifts - shifts[0]):
            daxpy(old, new, a=unit.probability[state], offy=shift)
            if crossings is not None and unit.crossings_per_yr is not None:
                daxpy(old_crossings, crossings, a=unit.probability[state], offy=shift)
                daxpy(old, crossings, a=unit.crossings_per_yr[state], offy=shift)
    low, high = 0, len(new)
    if high > _LONG:
        low, high = _first_that_counts(new), high - _first_that_counts(new[::-1])
    return _Lattice(
        total.installed_mw + unit.installed_mw,
        total.first + int(shifts[0]) + low,
        new[low:high],
        None if crossings is None else crossings[low:high],
        total.is_rounded or unit.step_mw is not None,
    )


def _first_that_counts(probability: Floats) -> int:
    """Found a block at a time, since it is near the start."""
    start = 0
    while not (counts := probability[start : start + _LONG] > _NEGLIGIBLE).any():
        start += _LONG
    return start + int(counts.argmax())
