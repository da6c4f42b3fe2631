"""The other ways to state outage data, in the terms of a case."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from reconfig.core.units import HOURS_PER_YEAR
from reconfig.formats.data.sheet import RowError

RATE, PER_KM, SHARE = "failure_rate_per_yr", "failure_rate_per_km_yr", "forced_outage_rate"
_STANDS_FOR = {"mttf_h": RATE, "mttr_h": "repair_time_h"}

Values = dict[str, tuple[Any, str]]  # by column of the case: the value, and the column that gave it


def other_columns(columns: Collection[str]) -> list[str]:
    """Those that a table with these columns takes too."""
    others = [name for name, meant in _STANDS_FOR.items() if meant in columns]
    return others + [PER_KM] * (RATE in columns and "length_km" in columns)


def in_own_terms(given: dict[str, Any], columns: Collection[str]) -> Values:
    """A rate per km stays one, since it waits for the lengths."""
    values = {name: (value, name) for name, value in given.items() if name not in _STANDS_FOR}
    for name, meant in _STANDS_FOR.items():
        if name not in given:
            continue
        if meant in given:
            raise RowError(name, f"Give this or {meant}, not both.")
        if name == "mttf_h" and given[name] < 1e-9:
            raise RowError(name, "Enter a mean time to failure above 0, or leave it blank.")
        values[meant] = (HOURS_PER_YEAR / given[name] if name == "mttf_h" else given[name], name)
    if SHARE in values and RATE in values and "repair_time_h" in values:  # as published tables often have
        out_h = values[RATE][0] * values["repair_time_h"][0]
        share = out_h / (out_h + HOURS_PER_YEAR)
        if abs(share - values.pop(SHARE)[0]) > max(0.05 * share, 5e-4):
            raise RowError(SHARE, f"The other columns make this {share:.4g}. Correct one, or leave it blank.")
    elif SHARE in columns and (SHARE in values) != (RATE in values):  # either replaces the case's other
        stated, other = (SHARE, RATE) if SHARE in values else (RATE, SHARE)
        values[other] = (float("nan"), values[stated][1])
    return values
