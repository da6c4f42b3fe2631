"""What to bear in mind about a generation-only result."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from reconfig.bulk.generation.evaluator import Evaluator
from reconfig.bulk.generation.request import Request
from reconfig.core.errors import some
from reconfig.grid.scenarios import split_names

_YEARS_H = range(8736, 8785)  # from 52 weeks to a leap year


def cautions(tables: Mapping[str, pd.DataFrame], request: Request, evaluator: Evaluator) -> Iterator[str]:
    yield from _of_units(tables, request, evaluator)
    demand, plan, buses = evaluator.heaviest.demand, tables["unit_maintenance"], tables["buses"]
    if demand.period_h not in _YEARS_H:
        yield f"The load curve has {demand.period_h:,} hours. Figures given for a year are for those hours."
    weeks = len(demand.week_starts)
    if request.maintenance != "none" and len(late := plan["generator"][plan["last_week"] > weeks].unique()):
        yield f"The period ends with week {weeks}. Later maintenance of {some(list(late))} is not counted."
    unpriced = buses["id"][(buses["p_mw"] > 0) & buses["cost_per_mwh"].isna()]
    if request.cost_per_mwh is None and len(unpriced) and buses["cost_per_mwh"].notna().any():
        yield f"There is no interruption cost, since bus {some(list(unpriced))} has no cost_per_mwh."
    if len(evaluator.conditions) > 1:
        yield "Frequency and duration do not average over scenarios. The table scenarios has each one's LOLF."
    if abs((total := sum(one.probability for one in evaluator.conditions)) - 1) > 1e-6:
        yield f"The scenarios' probabilities add up to {total:.6g}. The indices are not rescaled."


def _of_units(tables: Mapping[str, pd.DataFrame], request: Request, evaluator: Evaluator) -> Iterator[str]:
    ids, units = tables["generators"]["id"], evaluator.heaviest.units
    firm = [unit.installed_mw > 0 and not unit.outage_mw.any() for unit in units]
    if any(firm):
        which = some(list(ids[firm])) if any(unit.outage_mw.any() for unit in units) else "any unit"
        yield (
            f"There are no outages of {which}, which understates the risk. "
            "Enter failure_rate_per_yr and repair_time_h, or forced_outage_rate."
        )
    unrated = np.array([unit.crossings_per_yr is None for unit in units])
    if unrated.any() and request.load != "line":
        yield f"Frequencies need rates, and there are only probabilities for {some(list(ids[unrated]))}."
    known, common, links = set(ids), tables["common_mode"], tables["linked_changes"]
    shared = [not known.isdisjoint(split_names(text, known)) for text in common["elements"]]
    if any(shared):
        events = some(list(common["id"][shared]))
        yield f"Units fail independently here, so the common-mode event {events} is left out."
    if links["outage"].isin(known).any():
        yield "The linked changes that follow a unit's outage are left out."
