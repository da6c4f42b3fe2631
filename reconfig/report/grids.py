"""A result's tables, as data for the page's script to sort and page."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd

from reconfig.core.outcome import Outcome
from reconfig.report.labels import goal, is_money, label, shown
from reconfig.report.parts import currency_of, numbers

MOST_ROWS = 15_000
_NOTES = {
    "loads": "Each load point's own figures.",
    "feeders": "The indices over each feeder's load points.",
    "branches": "The part of each system index that a branch's faults cause, and its flow if there is one.",
    "devices": "The part of each system index that a device's own failures cause.",
    "fit": "The factors multiply the case's rates and repair times. Rates and times are fitted means.",
    "records": "Each load point's record beside the model. Only the feeders' means were fitted.",
    "changes": "Each saving is what would be lost without that one change.",
    "blockers": "Slow breakers and ties that hold remote switches back, and what remote control would save.",
    "merit_order": "The values are those of the target that the step is for.",
    "targets": "A severity is that of the system as built, and a delta what the outage adds to it.",
    "unmet": "The cause is the contingency with the largest share. Blank: load is shed without one.",
    "curve": "The best plan at each budget.",
    "best": "The best distinct plans that the search met.",
    "history": "A row for each new best plan.",
    "transfers": "What the power flow lets each tie deliver. Blank: all that it can reach.",
    "paths": "Each way from the load to a source, through at most one open device.",
    "cuts": "The faults, and the pairs of faults, that interrupt the load.",
    "risks": "A row with no load is the system's.",
    "quantiles": "CVaR is the mean beyond the quantile. A row with no load is the system's.",
    "distributions": "The chance of a value above From and at most To, and of one above To.",
    "regulation": "The terms that were applied.",
    "ranking": "Behind is the gap to the first. Its error is small, because all plans met the same faults.",
    "modes": "One row for each real mode or conjugate pair, numbered from the least damped of its scenario.",
    "participation": "The states that take most part in the least damped modes.",
    "shapes": "Rotor speeds, relative to the one that swings most.",
    "residues": "How far a mode moves for a unit of gain, and the phase lead that sends it to the left.",
    "voltages": "The power flow of the worst scenario.",
    "generation": "The power flow of the worst scenario.",
    "rules": "The peak that each reserve rule allows, and the risk of serving it.",
    "peaks": "The indices if the peak load were another.",
    "schedule": "Alone is with no other request out. Shedding is with no failure, at the highest hour.",
    "periods": "What is out together is scored together. Shedding is with no failure, at the highest hour.",
    "weeks": "Each week's highest load, and its part of the indices.",
    "maintenance": "The shortcut keeps every unit in the table, and lowers the installed capacity instead.",
    "capacity_outages": "A probability is that of an outage from this row's up to the next row's.",
    "forecast": "The indices if the peak is that of the class.",
    "indices": "Modes, causes and the energy of areas and buses add up to the system's. Problems overlap.",
    "contingencies": "Alike counts the states that differ only in which of a plant's like units are out.",
    "elements": "The part of the indices that falls in states where the element is out.",
    "single_outages": "Those with a problem at the highest load. A blank is a state that no solver finished.",
    "load_levels": "LOLP and EPNS hold while the load is at the level. Rises and falls are a year's.",
    "flows": "Before and after correction. Uncovered is the probability of the states with no such figure.",
    "pairs": "Up to 25 for each outage. Added is beyond the outage alone, and beyond the reference.",
    "thresholds": "Admitted is the sum of what the granted outages add, the urgent ones aside.",
    "reference": "The system with nothing taken out.",
    "reference_contingencies": "The single contingencies that shed load with nothing taken out.",
    "highest_loads": "The highest level at which it is granted, as at every lighter one. Blank: none.",
    "flow_masses": "Each value, its probability, and that of a value no higher.",
    "states": "Events are grouped by the terminals that they lose, and by how they split the rest.",
    "parts": "The EENS of the events that a part is in, and the probabilities of its own states.",
    "adjustments": "The change of each setting, weighted by the probability of the states that need it.",
}
# What a table that is too long keeps: the largest (1) or smallest (-1) of the first such column with values.
_WORST = {"outage_h_per_yr": 1, "saidi_h": 1, "loss_kw": 1, "vm_pu": -1}
_FAULTLESS = {"asai": 1} | dict.fromkeys(
    [
        "saifi",
        "saidi_h",
        "maifi",
        "eens_mwh",
        "aens_kwh",
        "interruption_cost",
        "interruptions_per_yr",
        "outage_h_per_yr",
        "momentary_per_yr",
    ],
    0,
)
# Columns whose small entries matter beside their large ones.
_WIDE = {"real", "imag", "value", "se", "mean", "sd", "min", "max", "from", "to", "probability"}
_WIDE |= {"exceedance", "quantile", "cvar", "limit"}
# Columns of the reliability studies that need more than four digits of their largest entry.
_TAIL_DECIMALS = {
    "probability": 9,
    "cumulative": 9,
    "frequency_per_yr": 7,
    "lole_d": 5,
    "lole_h": 4,
    "eens_mwh": 2,
    "outage_mw": 2,
    "available_mw": 2,
}
_OF_ELEMENTS = ("loads", "feeders", "branches", "devices", "buses")


def grids(outcome: Outcome) -> list[dict[str, Any]]:
    found = (_grid(outcome, name, table) for name, table in outcome.tables.items())
    return [grid for grid in found if grid["columns"]]


def _grid(outcome: Outcome, name: str, table: pd.DataFrame) -> dict[str, Any]:
    notes = ["" if (outcome.study, name) == ("security", "indices") else _NOTES.get(name, "")]
    if name in _OF_ELEMENTS and outcome.before:
        notes.append("Figures are for the changed network.")
    total = len(table)
    if total > MOST_ROWS:
        keys = [key for key in _WORST if name in _OF_ELEMENTS and (numbers(table, key) > 0).any()]
        order = (
            np.argsort(-_WORST[keys[0]] * numbers(table, keys[0]), kind="stable") if keys else range(total)
        )
        table = table.iloc[order[:MOST_ROWS]]
        which = f"the {MOST_ROWS:,} worst by {label(keys[0])[0]}" if keys else f"the first {MOST_ROWS:,}"
        notes.append(f"Of {total:,} rows, only {which} are listed here; {name}.csv has them all.")
    columns = [_column(outcome, str(key), table[key]) for key in table if _tells(str(key), table[key])]
    return {
        "name": name,
        "title": label(name)[0],
        "note": " ".join(notes).strip(),
        "total": total,
        "columns": columns,
    }


def _tells(key: str, cells: pd.Series) -> bool:
    """Not if it is blank throughout, or is an index that only says that nothing fails."""
    faultless = _FAULTLESS.get(key.removeprefix("before_").removeprefix("saves_").removesuffix("_se"))
    return bool((cells.notna() & (cells != faultless) & (cells != "")).any())


def _column(outcome: Outcome, key: str, cells: pd.Series) -> dict[str, Any]:
    """`decimals` is None for text. It is one number for the column, so that the points line up."""
    title, unit = (
        ("Active power", "MW")
        if key == "p_mw" and outcome.study in ("modes", "tune")
        else label(key, currency_of(outcome))
    )
    aims = dict.fromkeys(("objective", "bound", "benefit", "saves", "could_save"), "minimize")
    if option := (aims | {"against": "against"}).get(key):
        key = goal(outcome.options.get(option))[0]
        unit = label(key, currency_of(outcome))[1]
    column = {"title": title, "unit": unit}
    if pd.api.types.infer_dtype(cells.dropna()) not in ("integer", "floating", "mixed-integer-float"):
        blank = cells.isna().tolist()
        texts = [None if gone else shown("", cell) for cell, gone in zip(cells.tolist(), blank, strict=True)]
        return column | {"decimals": None, "values": texts}
    values = numbers(cells.to_frame(key), key)
    largest = np.nanmax(abs(values), initial=0)
    if not np.nan_to_num(values % 1).any():
        return column | {"decimals": 0, "values": values}
    digits = 7 if key == "asai" else 5 if key == "loss_kw" or key.endswith("_pu") else 4
    decimals = min(max(digits - 1 - math.floor(math.log10(largest)), 0), 9)
    decimals = min(decimals, 0 if largest >= 100 else 2) if is_money(key) else decimals
    decimals = min(decimals, 4) if key.endswith("_pu") else decimals
    decimals = (
        max(decimals, 5)
        if key.removesuffix("_se") in _WIDE and outcome.study in ("modes", "security", "tune", "simulate")
        else decimals
    )
    if outcome.study in ("adequacy", "composite", "n11", "substation"):
        decimals = max(decimals, 3 * key.endswith("_min"))
        rare = outcome.study != "adequacy" and ("probability" in key or key.startswith("lolp"))
        decimals = max(decimals, 9 if rare else _TAIL_DECIMALS.get(key, 0))
    return column | {"decimals": decimals, "values": values.round(decimals + 3)}  # the rest is for sorting
