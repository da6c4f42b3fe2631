"""The `calibrate` study: the fit, and how well it matches what it was not fitted to."""

from __future__ import annotations

import numpy as np
import pandas as pd

from reconfig.core.compiled import study_clock_s
from reconfig.core.errors import some
from reconfig.core.outcome import Outcome, run_record
from reconfig.distribution.calibration.fit import Fit, fit, group_means, indices
from reconfig.distribution.calibration.targets import SHARED, Targets, feeder_targets, system_targets
from reconfig.distribution.network import Network
from reconfig.distribution.rates import branch_rates
from reconfig.distribution.reliability.channels import Conventions

_INDICES = ("saifi", "saidi_h")
_BY_LOAD = {"fic": "interruptions_per_yr", "dic_h": "outage_h_per_yr"}
_DOUBTFUL_FACTOR = 100
_MINUTES_FACTOR = 15  # a record in minutes gives about 60


def calibrate_case(
    network: Network, conventions: Conventions, saifi: float | None = None, saidi_h: float | None = None
) -> Outcome:
    """The status is "optimal" if every record is met, "best_found" if some are, or else "infeasible"."""
    started_s = study_clock_s()
    by_feeder = saifi is None and saidi_h is None
    targets = feeder_targets(network) if by_feeder else system_targets(network, saifi, saidi_h)
    found = fit(network, targets, conventions)
    table, records = _fit_table(found, targets), _records(found.after)
    status = "optimal" if found.met.all() else "best_found" if found.met.any() else "infeasible"
    summary = {"customers": table["customers"].sum()}
    for key in (*_INDICES, *(f"recorded_{name}" for name in _INDICES)):
        summary[key] = _mean(table[key], table["customers"])
    errors = [abs(table[key] / table[f"recorded_{key}"] - 1).max() for key in _INDICES]
    summary |= {"max_error_pct": 100 * np.nanmax(errors)} | _agreement(records)
    if status == "infeasible":
        summary = {
            key: value if key.startswith(("recorded", "cust")) else None for key, value in summary.items()
        }
    notes = [*_misses(table), *targets.notes, *found.notes, *_cautions(found, targets, table)]
    if not by_feeder and len(network._tables["history"]):
        notes.append('The table "history" is not used, because a figure for the whole system was given.')
    return Outcome(
        "calibrate",
        status,
        summary,
        {"fit": table} | ({"records": records} if len(records) and status != "infeasible" else {}),
        run_record(network.name, study_clock_s() - started_s, evaluations=found.evaluations),
        {key: _mean(table[f"before_{key}"], table["customers"]) for key in _INDICES},
        {"saifi": saifi, "saidi_h": saidi_h}
        | {"durations": conventions.durations, "momentary_min": conventions.momentary_min},
        (*notes, *(network if status == "infeasible" else found.after.network).warnings),
        None if status == "infeasible" else found.after.network,
    )


def _mean(values: pd.Series, weights: pd.Series) -> float:
    return float(group_means(values, weights.where(values.notna(), 0), np.zeros(len(values), int), 1)[0])


def _fit_table(found: Fit, targets: Targets) -> pd.DataFrame:
    tables, count, inside = found.after.network._tables, len(targets.names), targets.load_group >= 0
    rates = branch_rates(tables["branches"], tables["types"])
    length_km = np.nan_to_num(tables["branches"]["length_km"].to_numpy(float))
    per_km = rates.permanent_per_yr / np.where(length_km > 0, length_km, 1)
    before, after = indices(found.before, targets), indices(found.after, targets)
    return pd.DataFrame(
        {
            "feeder": targets.names,
            "customers": np.bincount(targets.load_group[inside], tables["loads"]["customers"][inside], count),
            "met": found.met,
            "recorded_saifi": targets.saifi,
            "saifi": after[0],
            "before_saifi": before[0],
            "recorded_saidi_h": targets.saidi_h,
            "saidi_h": after[1],
            "before_saidi_h": before[1],
            "rate_factor": found.rate_factor,
            "repair_factor": found.repair_factor,
            "failure_rate_per_km_yr": group_means(per_km, length_km, targets.branch_group, count),
            "repair_time_h": group_means(
                rates.repair_time_h, rates.permanent_per_yr, targets.branch_group, count
            ),
        }
    )


def _records(evaluated: Outcome) -> pd.DataFrame:
    given, modeled = evaluated.network._tables["loads"], evaluated.tables["loads"]
    table = modeled[["id", "feeder", "customers"]].copy()
    for key, column in _BY_LOAD.items():
        table[f"recorded_{key}"], table[key] = given[f"recorded_{key}"].to_numpy(float), modeled[column]
    recorded = table[[f"recorded_{key}" for key in _BY_LOAD]].notna().any(axis=1)
    return table[recorded & (table["customers"] > 0)].reset_index(drop=True)


def _agreement(records: pd.DataFrame) -> dict[str, float]:
    """By load point and weighted by customers. Each feeder's mean is taken out: it was fitted."""
    figures: dict[str, float] = {}
    for key in _BY_LOAD:
        rows = records[records[f"recorded_{key}"].notna()]
        weights, (feeder, names) = rows["customers"], pd.factorize(rows["feeder"])
        recorded, modeled = (
            rows[name] - group_means(rows[name], weights, feeder, len(names))[feeder]
            for name in (f"recorded_{key}", key)
        )
        spread, model_spread = (np.sqrt(_mean(part**2, weights)) for part in (recorded, modeled))
        varies = min(spread, model_spread) > 1e-9
        stem, unit = key.removesuffix("_h"), "_h" * key.endswith("_h")
        figures |= {
            f"{stem}_correlation": _mean(recorded * modeled, weights) / (spread * model_spread)
            if varies
            else np.nan,
            f"{stem}_error{unit}": np.sqrt(_mean((rows[key] - rows[f"recorded_{key}"]) ** 2, weights)),
            f"{stem}_spread{unit}": spread,
        }
    return figures


def _misses(table: pd.DataFrame) -> list[str]:
    notes = []
    missed = table[~table["met"]]
    for row in missed.head(5).itertuples():
        if not row.saifi > 0:
            reason = "no fault interrupts it. Give its branches lengths or rates"
        elif abs(row.saifi / row.recorded_saifi - 1) > 1e-3:
            reason = f"SAIFI gets no nearer than {row.saifi:.4g}. Check the faults that it shares with others"
        elif row.saidi_h > row.recorded_saidi_h:
            reason = (
                f"SAIDI stays at {row.saidi_h:.4g} h with the shortest repairs that count as sustained. "
                "Check that it is in hours, or lower --momentary-min"
            )
        else:
            reason = (
                f"SAIDI stays at {row.saidi_h:.4g} h however long repairs take. "
                "Check that it is in hours, and check the switching times"
            )
        notes.append(f'The record of "{row.feeder}" cannot be met: {reason}.')
    return notes + [f"{len(missed) - 5:,} more records cannot be met."] * (len(missed) > 5)


def _cautions(found: Fit, targets: Targets, table: pd.DataFrame) -> list[str]:
    network, count, notes = found.after.network, len(targets.names), []
    tables, group = network._tables, targets.branch_group
    rates = branch_rates(tables["branches"], tables["types"])
    switching_h = (
        tables["devices"]["switching_time_h"].groupby(group[network._wiring.device_end // 2]).median()
    )
    outrun = rates.repair_time_h < switching_h.reindex(group).to_numpy(float)
    hasty = group_means(outrun.astype(float), rates.permanent_per_yr, group, count) > 0.5
    if names := list(table["feeder"][hasty & found.met]):
        notes.append(
            f"In {some(names)}, most repairs now end before switching does, so switches seem to be of no "
            "use. The switching times are probably too long: shorten them, and calibrate again."
        )
    extreme = abs(np.log([found.rate_factor, found.repair_factor])).max(axis=0) > np.log(_DOUBTFUL_FACTOR)
    if names := list(table["feeder"][extreme & found.met]):
        notes.append(
            f"A factor of {some(names)} is over {_DOUBTFUL_FACTOR} or under its inverse. Check the units."
        )
    slow = (found.repair_factor > _MINUTES_FACTOR) & ~extreme
    if names := list(table["feeder"][slow & found.met]):
        notes.append(
            f"Repairs in {some(names)} now take over {_MINUTES_FACTOR} times as long. "
            "Check that the recorded SAIDI is in hours, not minutes."
        )
    if shared := list(tables["branches"]["id"][(group == SHARED) & (rates.permanent_per_yr > 0)]):
        notes.append(f"Branch {some(shared)} serves several feeders, and takes the mean of the factors.")
    if len(tables["maintenance"]) or len(tables["common_mode"]):
        notes.append(
            "Maintenance and common-mode faults are left out of the fit. `simulate` adds them on top."
        )
    return notes
