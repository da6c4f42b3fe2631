"""Which damage curve prices each load, and the curves for a case that brings none."""

from __future__ import annotations

from collections.abc import Collection

import pandas as pd

# Ontario Hydro's unit costs in US$ per kWh (EPRI RP-2810, 1989), as tabulated by Nascimento (2009).
_DURATIONS_H = (0.0, 1.0, 4.0, 8.0)
_COSTS_PER_KWH = {
    "residential": (0.80, 0.40, 0.30, 0.20),
    "commercial": (6.40, 3.10, 7.70, 8.70),
    "industrial": (15.10, 7.80, 4.30, 3.20),
    "rural": (4.30, 2.00, 1.00, 0.80),
    "other": (2.00, 1.00, 0.70, 0.65),
}
_BUILT_IN_CLASS = {name: name for name in _COSTS_PER_KWH} | {
    "": "residential",
    "government": "commercial",
    "office": "commercial",
    "small_user": "industrial",
    "farm": "rural",
}


def built_in_damage() -> pd.DataFrame:
    rows = [
        (sector, duration_h, float("nan"), cost)
        for sector, costs in _COSTS_PER_KWH.items()
        for duration_h, cost in zip(_DURATIONS_H, costs, strict=True)
    ]
    return pd.DataFrame(rows, columns=["sector", "duration_h", "cost_per_kw", "cost_per_kwh"])


def unconverted(currency: str) -> str:
    """What to add to a warning of built-in figures, if the case counts in another currency."""
    return "" if currency.upper() in ("", "USD", "US$", "$") else f" They are not converted to {currency}."


def curve_of(sector: str, curves: Collection[str]) -> str | None:
    """The curve for a sector among the case's own `curves`, or the built-in ones if it has none.

    Both are compared as keywords. None means that there is no such curve.
    """
    if not curves:
        return _BUILT_IN_CLASS.get(sector)
    if not sector:
        sector = next(iter(curves)) if len(curves) == 1 else "residential"
    return sector if sector in curves else None
