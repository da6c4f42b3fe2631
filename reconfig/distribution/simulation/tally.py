"""The kernels that merge outages into each load's interruptions, and those into sums over years.

Nothing happens at the turn of a year. A load's open interruption is closed, and its open year settled, when
it is next hit. An interruption so belongs whole to the year in which it began. A quiet year is free.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from reconfig.core.arrays import Bools, Floats, Ints
from reconfig.core.compiled import kernel, step
from reconfig.core.units import HOURS_PER_YEAR
from reconfig.distribution.reliability.curves import Curves, value_at
from reconfig.distribution.simulation import metrics as m
from reconfig.distribution.simulation import regulation
from reconfig.distribution.simulation.histograms import Bins, bin_of
from reconfig.distribution.simulation.outages import FORCED, MOMENTARY
from reconfig.distribution.simulation.regulation import Terms

# A load's state: its open interruption and year, then that year's metrics.
_START, _LENGTH, _SORT, _STORMY, _YEAR, _FORCED_H, _FORCED_END, _OPEN = range(8)
_OVER = 1 + 1e-9


class Loads(NamedTuple):
    number: Ints  # in the order of the zones: the row of `loads`, by which all else here goes
    mw: Floats
    share: Floats  # of the customers
    feeder: Ints
    cost_start: Ints
    cost_curve: Ints
    cost_kw: Floats
    quiet: Floats  # [load, metric]: what a year with no interruption gives


class Rules(NamedTuple):
    curves: Curves
    per_kwh: Bools  # by curve: whether it follows the hourly load
    load_curve: Floats  # its running sum, from 0; a single entry if the load is constant
    marks: Floats  # of CEMI, CELID-s and CELID-t
    risk_metric: Ints
    risk_limit: Floats
    count_bins: Bins
    time_bins: Bins


class Sums(NamedTuple):
    """Over years, for each load or for the system. Metrics count from those of a quiet year."""

    moments: Floats  # [row, metric, power]
    cross: Floats  # count times hours
    cells: Floats  # [row, index, bin, count or sum]
    passed: Floats  # [row, risk]

    @classmethod
    def sized(cls, rows: int, metrics: int, indices: int, bins: int, risks: int) -> Sums:
        return cls._make(map(np.zeros, [(rows, metrics, 2), rows, (rows, indices, bins, 2), (rows, risks)]))


def new_states(loads: int, regulated: bool) -> Floats:
    states = np.zeros((loads, _OPEN + (regulation.WIDTH if regulated else m.UNREGULATED)))
    states[:, _YEAR] = -1
    return states


@kernel
def tally(
    outages: np.ndarray,
    loads: Loads,
    rules: Rules,
    terms: Terms | None,
    states: Floats,
    sums: Sums,
    by_year: Floats,
    by_feeder: Floats,
) -> None:
    """Only the years that `by_year` has rows for count. Time 0 is the start of its first."""
    for outage in outages:
        now_h, length_h, sort = outage["at_h"], outage["length_h"], outage["sort"]
        year = math.floor(now_h / HOURS_PER_YEAR)
        for place in range(outage["first"], outage["stop"]):
            load = np.uint64(loads.number[place])
            state = states[load]
            if now_h - state[_START] < state[_LENGTH] and state[_SORT] >= FORCED:
                if sort != MOMENTARY:
                    state[_LENGTH] = max(state[_LENGTH], now_h - state[_START] + length_h)
                if sort == FORCED:
                    end_h = now_h - state[_START] + length_h
                    state[_FORCED_H] += min(max(end_h - state[_FORCED_END], 0.0), length_h)
                    state[_FORCED_END] = max(state[_FORCED_END], end_h)
                continue
            if 0 <= state[_YEAR] < len(by_year):
                _close(load, state, loads, rules, terms, sums)
                if year != state[_YEAR]:
                    _settle(load, state, loads, rules, terms, sums, by_year, by_feeder)
            state[_START], state[_LENGTH], state[_SORT] = now_h, length_h, sort
            state[_STORMY], state[_YEAR] = outage["stormy"], year
            state[_FORCED_H] = state[_FORCED_END] = length_h * (sort == FORCED)


@step
def _served_h(load_curve: Floats, time_h: float) -> float:
    """The integral of the repeating curve."""
    hours = len(load_curve) - 1
    turns = math.floor(time_h / hours)
    time_h -= turns * hours
    hour = min(max(int(time_h), 0), hours - 1)
    return (
        turns * load_curve[hours]
        + load_curve[hour]
        + (time_h - hour) * (load_curve[hour + 1] - load_curve[hour])
    )


@step
def _close(
    load: np.uint64, state: Floats, loads: Loads, rules: Rules, terms: Terms | None, sums: Sums
) -> None:
    now, length_h, factor = state[_OPEN:], state[_LENGTH], 1.0
    if len(rules.load_curve) > 1 and length_h > 0:
        start_h = state[_START] % (len(rules.load_curve) - 1)
        factor = (
            _served_h(rules.load_curve, start_h + length_h) - _served_h(rules.load_curve, start_h)
        ) / length_h
    for at in range(np.uint64(loads.cost_start[load]), np.uint64(loads.cost_start[load + np.uint64(1)])):
        curve = loads.cost_curve[at]
        price = value_at(rules.curves, curve, length_h)
        now[m.COST] += loads.cost_kw[at] * price * (factor if rules.per_kwh[curve] else 1.0)
    sustained, forced_h = state[_SORT] != MOMENTARY, state[_FORCED_H]
    if sustained:
        now[m.COUNT] += 1
        now[m.HOURS] += length_h
        now[m.ENERGY] += length_h * factor * loads.mw[load]
        now[m.LONGEST] = max(now[m.LONGEST], forced_h)
        _record(sums, load, 3, rules.time_bins, length_h)
        for risk in range(len(rules.risk_metric)):
            if rules.risk_metric[risk] == m.DURATION:
                sums.passed[load, risk] += length_h > rules.risk_limit[risk] * _OVER
    else:
        now[m.MOMENTARY] += 1
    if terms is not None:
        regulation.settle_interruption(
            terms, int(load), state[_START], length_h, sustained, forced_h, state[_STORMY] > 0, now
        )


@step
def _settle(
    load: np.uint64,
    state: Floats,
    loads: Loads,
    rules: Rules,
    terms: Terms | None,
    sums: Sums,
    by_year: Floats,
    by_feeder: Floats,
) -> None:
    now, year, metrics = state[_OPEN:], np.uint64(state[_YEAR]), m.UNREGULATED
    now[m.CEMI] = now[m.COUNT] >= rules.marks[0]
    now[m.CELID_S] = now[m.LONGEST] * _OVER >= rules.marks[1]
    now[m.CELID_T] = now[m.HOURS] * _OVER >= rules.marks[2]
    if terms is not None:
        regulation.settle_year(terms, int(load), now)
        for metric in range(m.FIC_BONUS, m.ALL):
            now[metric] -= loads.quiet[load, metric]
        metrics = m.ALL
    _record(sums, load, 0, rules.count_bins, now[m.COUNT])
    _record(sums, load, 1, rules.time_bins, now[m.HOURS])
    _record(sums, load, 2, rules.time_bins, now[m.LONGEST])
    _count_risks(sums, load, rules.risk_metric, rules.risk_limit, now)
    sums.cross[load] += now[m.COUNT] * now[m.HOURS]
    feeder, share = by_feeder[year, np.uint64(loads.feeder[load])], loads.share[load]
    feeder[0] += share * now[m.COUNT]
    feeder[1] += share * now[m.HOURS]
    feeder[2] += now[m.ENERGY]
    feeder[3] += now[m.COST]
    for metric in range(metrics):
        value, now[metric] = now[metric], 0.0
        sums.moments[load, metric, 0] += value
        sums.moments[load, metric, 1] += value * value
        by_year[year, metric] += value * (share if metric < m.ENERGY else 1.0)


@step
def _record(sums: Sums, row: np.uint64, index: int, bins: Bins, value: float) -> None:
    at = bin_of(bins, value)
    sums.cells[row, index, at, 0] += value > 0
    sums.cells[row, index, at, 1] += value


@step
def _count_risks(sums: Sums, row: np.uint64, risk_metric: Ints, risk_limit: Floats, year: Floats) -> None:
    for risk in range(len(risk_metric)):
        if risk_metric[risk] != m.DURATION:
            sums.passed[row, risk] += year[risk_metric[risk]] > risk_limit[risk] * _OVER


@kernel
def fold_years(
    by_year: Floats,
    by_feeder: Floats,
    indices: Ints,
    bins: Bins,
    risk_metric: Ints,
    risk_limit: Floats,
    system: Sums,
    feeders: Floats,
) -> None:
    """Add the years to the system's sums, and to the moments of the feeders' figures, [figure, power]."""
    row = np.uint64(0)
    for year in range(len(by_year)):
        for metric in range(by_year.shape[1]):
            system.moments[row, metric, 0] += by_year[year, metric]
            system.moments[row, metric, 1] += by_year[year, metric] ** 2
        system.cross[row] += by_year[year, m.COUNT] * by_year[year, m.HOURS]
        for index in range(len(indices)):
            _record(system, row, index, bins, by_year[year, indices[index]])
        _count_risks(system, row, risk_metric, risk_limit, by_year[year])
        for figure in range(len(feeders)):
            feeders[figure, 0] += by_feeder[year, figure]
            feeders[figure, 1] += by_feeder[year, figure] ** 2
