"""Typical outage data, for the elements that have none.

The rates are Brazil's: those of the national operator, ONS, for 1990-2003, and for the lowest level of lines
and of transformers those of the utility Copel for 1981-1997, as given by J. M. Lima (UFPR, 2007).
"""

from __future__ import annotations

from typing import Any

import numpy as np

from reconfig.core.arrays import Bools, Floats
from reconfig.core.cells import is_number
from reconfig.core.errors import some
from reconfig.formats.data.draft import Draft
from reconfig.formats.data.rates import RATE, SHARE

# kV, failures per km and year, repair hours, ohms per km. Lima gives the first two reactances. The third is
# taken as the second, and the last is that of a bundle of three or four conductors.
_LINES = np.array(
    [
        (69, 0.1351, 2.5870, 0.009635443 * 69**2 / 100),
        (138, 0.0388, 1.6194, 0.002513242 * 138**2 / 100),
        (230, 0.0246, 1.3246, 0.002513242 * 138**2 / 100),
        (500, 0.0161, 2.2938, 0.32),
    ]
)
# kV of the high side, failures a year, repair hours.
_TRANSFORMERS = np.array([(138, 0.0451, 1860), (230, 0.6555, 13.7296), (500, 0.3636, 49.1326)])
# The least MW, failures a year, repair hours. The source has no class from 30 to 59 MW, which is split.
_UNITS = np.array([(-np.inf, 1.6240, 2.2343), (45, 1.8692, 35.5347), (200, 1.3286, 17.3235)])
_UNKNOWN_KV = 138.0
_LOWEST_KV = 50.0  # below it the nearest class is a poor guide


def line_lengths_km(draft: Draft[Any], wanted: Bools) -> Floats:
    """The case's own, or else an estimate from the reactance. A series capacitor has none."""
    table, kv = draft.table("branches"), _kv(draft, wanted & np.isnan(draft.table("branches")["length_km"]))
    settings = dict(zip(*(draft.table("settings")[name] for name in ("key", "value")), strict=True))
    base_mva = _number(settings.get("base_mva"), draft.case.settings["base_mva"])
    estimate_km = table["x_pu"].clip(0) * kv**2 / base_mva / _nearest(_LINES, kv)[:, 3]
    unknown = np.isnan(table["length_km"])
    if count := int((wanted & unknown).sum()):
        total_km = estimate_km[wanted & unknown].sum()
        draft.warnings.append(
            f"Lengths are estimated from reactances (lines: {count:,}, {total_km:,.0f} km in all)."
        )
    return np.where(unknown, estimate_km, table["length_km"])


def fill_typical(draft: Draft[Any]) -> None:
    """A rate of 0 is not blank: it keeps an element from failing."""
    branches, units = draft.table("branches"), draft.table("generators")
    line = draft.branch_kinds() == "line"
    kv = _kv(draft, _lacking(branches))
    length_km = line_lengths_km(draft, line & np.isnan(branches[RATE]))
    per_km, whole = _nearest(_LINES, kv), _nearest(_TRANSFORMERS, kv)
    if (low := _lacking(branches) & (kv < _LOWEST_KV)).any():
        draft.warnings.append(
            f"Branch {some(branches['id'][low].tolist())} is below {_LOWEST_KV:g} kV, "
            "for which there are no typical rates. It has those of the lowest level."
        )
    by_size = _UNITS[np.searchsorted(_UNITS[:, 0], units["pmax_mw"], "right") - 1]
    modeled = np.isin(units["id"], draft.table("unit_states")["generator"]) | ~np.isnan(units[SHARE])
    counts = {
        "lines": _fill(branches, line, per_km[:, 1] * length_km, per_km[:, 2]),
        "transformers": _fill(branches, ~line, whole[:, 1], whole[:, 2]),
        "generators": _fill(units, ~modeled, by_size[:, 1], by_size[:, 2]),
    }
    if not any(counts.values()):
        draft.warnings.append("No typical rates were used: every branch and generator has its own.")
        return
    filled = ", ".join(f"{kind}: {count:,}" for kind, count in counts.items() if count)
    hydro = " Those of generators are for hydro units; thermal ones are out far more." * bool(
        counts["generators"]
    )
    draft.warnings.append(
        f"Blank outage data was filled with typical figures, not your own ({filled}).{hydro}"
    )


def _lacking(table: dict[str, Any]) -> Bools:
    return np.isnan(table[RATE]) | ((table[RATE] > 0) & np.isnan(table["repair_time_h"]))


def _fill(table: dict[str, Any], where: Bools, rate_per_yr: Floats, repair_time_h: Floats) -> int:
    lacking = where & _lacking(table)
    for column, typical in ((RATE, rate_per_yr), ("repair_time_h", repair_time_h)):
        table[column] = np.where(lacking & np.isnan(table[column]), typical, table[column])
    return int(lacking.sum())


def _kv(draft: Draft[Any], needed: Bools) -> Floats:
    kv = draft.branch_kv()
    if (kv == 1).all():  # a file's way to give none; taken at its word, no line would have any length
        kv = np.full(len(kv), np.nan)
    if (needed & np.isnan(kv)).any():
        draft.warnings.append(
            f"Where the buses have no kv, typical figures are for {_UNKNOWN_KV:g} kV. Give it with --data."
        )
    return np.where(np.isnan(kv), _UNKNOWN_KV, kv)


def _nearest(levels: Floats, kv: Floats) -> Floats:
    """The row whose voltage is nearest by ratio."""
    return levels[np.searchsorted(np.sqrt(levels[1:, 0] * levels[:-1, 0]), kv, "right")]


def _number(text: str | None, otherwise: float) -> float:
    """A bad setting is left for the checks to report."""
    return float(text) if text and is_number(text) and float(text) > 0 else otherwise
