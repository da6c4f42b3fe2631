"""From a case to the units and the load of each of its scenarios."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from reconfig.bulk.combinations import combinations
from reconfig.bulk.generation.demand import Demand
from reconfig.bulk.generation.fleet import Fleet
from reconfig.bulk.generation.request import Request
from reconfig.bulk.generation.table import TIE_MW, Table
from reconfig.bulk.units import unit_models
from reconfig.core.arrays import Bools, Floats
from reconfig.core.case import TableCase
from reconfig.core.errors import InputError
from reconfig.grid.scenarios import changed_tables

_MOST_SCENARIOS = 5_000


class Condition(NamedTuple):
    id: str
    probability: float
    units: Sequence[Table]  # by row of `generators`
    fleet: Fleet
    demand: Demand
    cost_per_mwh: float  # NaN if a load has none


class _Scenario(NamedTuple):
    id: str
    probability: float
    tables: Mapping[str, pd.DataFrame]
    load_factor: float
    outages: frozenset[str]

    @property
    def load_mw(self) -> float:
        return self.load_factor * self.tables["buses"]["p_mw"].sum()


def conditions_of(
    case: TableCase, request: Request, hourly_mw: Floats | None
) -> tuple[list[Condition], float]:
    """Also returns the annual peak, which neither `load_factor` nor a choice of scenarios changes."""
    curve = case._tables["load_curve"]["factor"].to_numpy(float) if hourly_mw is None else hourly_mw
    if request.load == "hourly" and not len(curve):
        raise InputError('load is "hourly", but the case has no table load_curve. Add it, or give hourly_mw.')
    if len(curve) and curve.max() <= 0:
        raise InputError("The load curve is never above 0. Correct it.")
    highest_mw = max(scenario.load_mw for scenario in _scenarios(case, ()))
    own_peak_mw = highest_mw * (curve.max() if len(curve) else 1) if hourly_mw is None else curve.max()
    peak_mw = request.peak_mw or own_peak_mw
    if peak_mw <= 0:
        raise InputError("The case has no load. Give peak_mw or hourly_mw, or enter the p_mw of its buses.")
    if (request.min_load_mw or 0) > peak_mw + TIE_MW:
        raise InputError(
            f"min_load_mw is {request.min_load_mw:g}, above the peak of {peak_mw:g} MW. Lower it."
        )
    if request.load == "hourly":
        annual = Demand(curve * (peak_mw / curve.max()), True)
    else:
        annual = Demand.steady(peak_mw, request.min_load_mw)
    away = _away(case._tables, len(annual.week_starts)) & (request.maintenance != "none")
    fleets: dict[bytes, tuple[list[Table], Fleet]] = {}
    conditions = []
    for scenario in _scenarios(case, request.scenario):
        if not scenario.probability:
            continue
        generators = scenario.tables["generators"]
        out = generators["id"].isin(scenario.outages).to_numpy()
        key = pd.util.hash_pandas_object(generators).to_numpy().tobytes() + out.tobytes()
        if key not in fleets:
            models = zip(unit_models(scenario.tables), out, strict=True)
            units = [Table.empty() if gone else Table.of_unit(model) for model, gone in models]
            fleets[key] = units, Fleet.of(units, away, request.step_mw)
        share = scenario.load_mw / highest_mw if highest_mw > 0 else scenario.load_factor
        demand = annual.changed(max(share, 0) * request.load_factor)
        cost = _mean_cost(scenario.tables["buses"]) if request.cost_per_mwh is None else request.cost_per_mwh
        conditions.append(Condition(scenario.id, scenario.probability, *fleets[key], demand, cost))
    if not any(condition.demand.high_mw.max() > 0 for condition in conditions):
        raise InputError("No scenario that is studied has any load. Choose another, or correct its load.")
    return conditions, float(peak_mw)


def _scenarios(case: TableCase, asked: Sequence[str]) -> Iterator[_Scenario]:
    for one in combinations(case, asked, _MOST_SCENARIOS)[0]:
        tables = changed_tables(case, one.parts)
        yield _Scenario(
            "/".join(one.parts) or "base", one.probability, tables, one.load_factor, one.units_out
        )


def _away(tables: Mapping[str, pd.DataFrame], weeks: int) -> Bools:
    plan, ids = tables["unit_maintenance"], pd.Index(tables["generators"]["id"])
    away = np.zeros((weeks, len(ids)), bool)
    for unit, first, last in zip(
        ids.get_indexer(plan["generator"]), plan["first_week"], plan["last_week"], strict=True
    ):
        away[int(first) - 1 : int(last), unit] = True
    return away


def _mean_cost(buses: pd.DataFrame) -> float:
    """With no network, a shortfall is shared among the loads in proportion."""
    loads = buses[buses["p_mw"] > 0]
    return float(np.average(loads["cost_per_mwh"], weights=loads["p_mw"])) if len(loads) else math.nan
