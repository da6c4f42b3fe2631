"""The states of each generating unit."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reconfig.core.arrays import Floats
from reconfig.core.markov import stationary
from reconfig.core.units import HOURS_PER_YEAR
from reconfig.grid.circuit import in_service


class UnitModel(NamedTuple):
    """State 0 is the one with the most capacity. A unit that never fails has no other."""

    available_mw: Floats
    probability: Floats
    rates_per_yr: Floats | None  # [from, to]; None if only the probabilities are known


def two_states(rate_per_yr: float, repair_time_h: float) -> tuple[Floats, Floats]:
    """The probabilities of up and down, and the rates between them."""
    rates = np.array([[0.0, rate_per_yr], [HOURS_PER_YEAR / repair_time_h, 0.0]])
    return rates.sum(axis=0) / rates.sum(), rates


def four_states(
    rate_per_yr: float, repair_time_h: float, idle_h: float, need_h: float, start_failure: float
) -> Floats:
    """Of a unit run on demand: the probabilities of idle, running, out while needed, and out while not."""
    fails, repairs, called, released = rate_per_yr / HOURS_PER_YEAR, 1 / repair_time_h, 1 / idle_h, 1 / need_h
    rates = [
        [0, (1 - start_failure) * called, start_failure * called, 0],
        [released, 0, fails, 0],
        [0, repairs, 0, released],
        [repairs, 0, called, 0],
    ]
    return stationary(np.array(rates))


def transition_rates(states: pd.Series, transitions: pd.DataFrame) -> Floats:
    index, rates = pd.Index(states), np.zeros((len(states), len(states)))
    ends = tuple(index.get_indexer(transitions[end]) for end in ("from_state", "to_state"))
    rates[ends] = transitions["rate_per_yr"]
    return rates


def unit_models(tables: Mapping[str, pd.DataFrame]) -> list[UnitModel]:
    """By row of `generators`. One that is out of service has a single state, of 0 MW."""
    states, transitions = (
        dict(list(tables[name].groupby("generator"))) for name in ("unit_states", "unit_transitions")
    )
    units = tables["generators"]
    return [
        UnitModel(np.zeros(1), np.ones(1), np.zeros((1, 1)))
        if not running
        else _listed(states[unit.id], transitions.get(unit.id))
        if unit.id in states
        else _own(unit)
        for unit, running in zip(units.itertuples(), in_service(units), strict=True)
    ]


def _listed(states: pd.DataFrame, transitions: pd.DataFrame | None) -> UnitModel:
    states = states.sort_values("available_mw", ascending=False, kind="stable")
    available_mw, given = (np.array(states[name], float) for name in ("available_mw", "probability"))
    if transitions is None:
        return UnitModel(available_mw, given / given.sum(), None)
    rates = transition_rates(states["state"], transitions)
    return UnitModel(available_mw, stationary(rates), rates)


def _own(unit: Any) -> UnitModel:
    available_mw = np.array([max(unit.pmax_mw, 0.0), 0.0])
    rate_per_yr, start_failure = np.nan_to_num([unit.failure_rate_per_yr, unit.start_failure_probability])
    if unit.idle_h > 0 and unit.repair_time_h > 0:  # load is lost only while it is needed
        needed = four_states(rate_per_yr, unit.repair_time_h, unit.idle_h, unit.need_h, start_failure)[1:3]
        return UnitModel(available_mw, needed / needed.sum(), None)
    if rate_per_yr > 0 and unit.repair_time_h > 0:
        return UnitModel(available_mw, *two_states(rate_per_yr, unit.repair_time_h))
    if unit.forced_outage_rate > 0:
        return UnitModel(available_mw, np.array([1 - unit.forced_outage_rate, unit.forced_outage_rate]), None)
    return UnitModel(available_mw[:1], np.ones(1), np.zeros((1, 1)))
