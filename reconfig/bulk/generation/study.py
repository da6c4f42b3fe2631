"""The generation-only study, from a case to its result."""

from __future__ import annotations

import time
from typing import Any

import numpy as np

from reconfig.bulk.generation import listings
from reconfig.bulk.generation.cautions import cautions
from reconfig.bulk.generation.conditions import conditions_of
from reconfig.bulk.generation.demand import forecast_classes
from reconfig.bulk.generation.evaluator import Evaluator
from reconfig.bulk.generation.request import Request
from reconfig.bulk.severity import severity_grade, severity_min
from reconfig.core.arrays import Floats
from reconfig.core.case import TableCase
from reconfig.core.outcome import Outcome, options_of, run_record


def assess(case: TableCase, request: Request, hourly_mw: Floats | None) -> Outcome:
    started_s = time.perf_counter()
    conditions, peak_mw = conditions_of(case, request, hourly_mw)
    classes = forecast_classes(request.uncertainty_pct, request.uncertainty_weights)
    exact = Evaluator(conditions, classes, request.load_change == "shift")
    evaluator = exact.under(request.maintenance)
    summary, heaviest = _summary(evaluator, request, peak_mw), evaluator.heaviest
    planned = any(stretch.away_mw for one in conditions for stretch in one.fleet.stretches)

    tables = {"rules": listings.rules(evaluator, request.reserve_pct, summary["peak_carried_mw"])}
    tables["peaks"] = listings.peaks(evaluator, tables["rules"]["load_mw"])
    if heaviest.demand.hourly or planned:
        tables["weeks"] = listings.weeks(evaluator)
    if planned:
        tables["maintenance"] = listings.maintenance(exact)
    if len(classes) > 1:
        tables["forecast"] = listings.forecast(evaluator)
    if len(conditions) > 1:
        tables["scenarios"] = listings.scenarios(evaluator)
    tables["units"] = listings.units(case._tables["generators"]["id"], heaviest)
    tables["capacity_outages"] = listings.outages(heaviest.fleet.whole)

    warnings = [*case.warnings, *cautions(case._tables, request, evaluator)]
    if summary["rounded_to_mw"]:
        cure = "" if request.step_mw else " An exact one would take long; step_mw sets another step."
        warnings.append(f"The outage table is rounded to steps of {summary['rounded_to_mw']:g} MW.{cure}")
    run = run_record(case.name, time.perf_counter() - started_s) | {"currency": case.settings["currency"]}
    options = options_of(request)
    return Outcome("adequacy", "done", summary, tables, run, {}, options, tuple(warnings), case)


def _summary(evaluator: Evaluator, request: Request, peak_mw: float) -> dict[str, Any]:
    conditions, load_mw = evaluator.conditions, evaluator.load_mw
    period_h, installed_mw = evaluator.heaviest.demand.period_h, evaluator.heaviest.fleet.whole.installed_mw
    indices = evaluator.indices(load_mw)
    lole_h, eens_mwh = indices["lole_h"], indices["eens_mwh"]
    by_units, by_steps = np.full(2, np.nan)
    if len(conditions) == 1:
        by_units, by_steps = conditions[0].probability * evaluator.losses(conditions[0])
    lolf, severity = by_units + by_steps, severity_min(eens_mwh, peak_mw)
    cost = sum(
        one.probability * one.cost_per_mwh * evaluator.indices(load_mw, one)["eens_mwh"] for one in conditions
    )
    return {
        "lolp": lole_h / period_h,
        "lole_h": lole_h,
        "lole_d": indices["lole_d"],
        "epns_mw": eens_mwh / period_h,
        "eens_mwh": eens_mwh,
        "lolf": lolf,
        "lolf_by_failures_per_yr": by_units,
        "lolf_by_steps_per_yr": by_steps,
        "lold_h": lole_h / lolf if lolf > 0 else None,
        "severity_min": severity,
        "severity_grade": severity_grade(severity),
        "energy_index": eens_mwh / period_h / peak_mw,
        "interruption_cost": cost,
        "peak_carried_mw": evaluator.peak_carried_mw(*request.target),
        "peak_mw": peak_mw,
        "load_mw": load_mw,
        "installed_mw": installed_mw,
        "margin_pct": 100 * (installed_mw / load_mw - 1),
        "period_h": period_h,
        "rounded_to_mw": max(one.fleet.whole.step_mw or 0 for one in conditions) or None,
    }
