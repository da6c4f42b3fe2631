"""The tables of the generation-only study."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from reconfig.bulk.generation.conditions import Condition
from reconfig.bulk.generation.evaluator import INDICES, Evaluator
from reconfig.bulk.generation.table import TIE_MW, Table

_MOST_LEVELS, _SAMPLED_LEVELS, _TAIL = 5_000, 2_000, 1e-12
_PEAKS = 41


def outages(table: Table, whole: bool = False) -> pd.DataFrame:
    """Of a long table, evenly spaced rows: each then has the probability from its outage up to the next."""
    rows = np.arange(len(table.outage_mw))
    if len(rows) > _MOST_LEVELS and not whole:
        first, last = np.searchsorted(-table.cumulative, [_TAIL - 1, -_TAIL])
        low_mw, high_mw = table.outage_mw.take([first, last], mode="clip")
        rows = np.union1d(0, np.searchsorted(table.outage_mw, np.linspace(low_mw, high_mw, _SAMPLED_LEVELS)))
    return pd.DataFrame(
        {
            "outage_mw": table.outage_mw[rows].round(8),
            "available_mw": table.available_mw[rows].round(8) + 0.0,
            "probability": np.add.reduceat(table.probability, rows),
            "cumulative": table.cumulative[rows],
            "frequency_per_yr": table.frequency_per_yr[rows],
        }
    )


def units(ids: pd.Series, condition: Condition) -> pd.DataFrame:
    rows = [
        (name, unit.installed_mw, len(unit.outage_mw), out_mw / unit.installed_mw, out_mw)
        for name, unit in zip(ids, condition.units, strict=True)
        if unit.installed_mw > 0
        for out_mw in [unit.probability @ unit.outage_mw]
    ]
    return pd.DataFrame(rows, columns=["id", "capacity_mw", "states", "unavailability", "mean_outage_mw"])


def weeks(evaluator: Evaluator) -> pd.DataFrame:
    demand, stretches = evaluator.heaviest.demand, evaluator.heaviest.fleet.stretches
    starts, lengths = demand.week_starts, [one.end_week - one.first_week for one in stretches]
    columns = {
        "week": np.arange(len(starts)) + 1,
        "load_mw": np.maximum.reduceat(demand.high_mw, starts),
        "maintenance_mw": np.repeat([one.away_mw for one in stretches], lengths),
    }
    sums = np.add.reduceat(evaluator.by_slot(evaluator.load_mw), starts, axis=1)
    return pd.DataFrame(columns | dict(zip(INDICES, sums, strict=True)))


def rules(evaluator: Evaluator, reserve_pct: float, carried_mw: float) -> pd.DataFrame:
    """The peak that each rule allows, and the risk of serving that peak."""
    table, largest_mw = evaluator.heaviest.fleet.whole, max(u.installed_mw for u in evaluator.heaviest.units)
    peaks_mw = {
        "percentage": table.installed_mw / (1 + reserve_pct / 100),
        "largest_unit": table.installed_mw - largest_mw,
        "target_lole": carried_mw,
    }
    return pd.DataFrame(
        {"rule": rule, "load_mw": peak_mw, "met": evaluator.load_mw <= peak_mw + TIE_MW}
        | {"lolp_at_peak": float(table.lolp(np.array(peak_mw)))}
        | evaluator.indices(peak_mw)
        for rule, peak_mw in peaks_mw.items()
        if not np.isnan(peak_mw)
    )


def peaks(evaluator: Evaluator, allowed_mw: pd.Series) -> pd.DataFrame:
    """The risk against the peak, over a range that takes in the present one and those of the rules."""
    marks_mw = np.append(allowed_mw[allowed_mw > 0], evaluator.load_mw)
    peaks_mw = np.union1d(np.linspace(0.92 * marks_mw.min(), 1.05 * marks_mw.max(), _PEAKS), marks_mw)
    return pd.DataFrame({"load_mw": peak_mw} | evaluator.indices(peak_mw) for peak_mw in peaks_mw)


def forecast(evaluator: Evaluator) -> pd.DataFrame:
    certain = replace(evaluator, classes=[(1.0, 1.0)])
    return pd.DataFrame(
        {"load_mw": factor * certain.load_mw, "probability": weight}
        | certain.indices(factor * certain.load_mw)
        for factor, weight in evaluator.classes
    )


def maintenance(exact: Evaluator) -> pd.DataFrame:
    return pd.DataFrame(
        {"method": method} | exact.under(method).indices(exact.load_mw)
        for method in ("exact", "shortcut", "none")
    )


def scenarios(evaluator: Evaluator) -> pd.DataFrame:
    """Each as if it held for the whole period."""
    return pd.DataFrame(
        {"id": one.id, "probability": one.probability, "load_mw": one.demand.high_mw.max()}
        | {"installed_mw": one.fleet.whole.installed_mw}
        | evaluator.indices(evaluator.load_mw, one)
        | {"lolf": evaluator.losses(one).sum()}
        for one in evaluator.conditions
    )
