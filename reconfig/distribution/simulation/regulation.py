"""Fines, bonuses and compensation: their terms for each load, and the steps that settle them."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from reconfig.core.arrays import Floats, Ints
from reconfig.core.cells import keyword
from reconfig.core.compiled import kernel, step
from reconfig.core.units import HOURS_PER_YEAR
from reconfig.distribution.demand import mean_mw
from reconfig.distribution.risk_schema import DEFAULT_TERMS, REGULATION, SCHEMES
from reconfig.distribution.simulation import metrics as m

MONTH_H = HOURS_PER_YEAR / 12
_DMIC, _PBR, _PRODIST = range(3)
_NAMES = REGULATION.column_names[3:]
_FIC, _DIC, _LONGEST, _FACTOR, _CAP, _BONUS, _LOW, _HIGH = map(
    _NAMES.index,
    ("fic", "dic_h", "dmic_h", "penalty_factor", "cap_bills", "bonus_factor", "band_low", "band_high"),
)
_FIC_JUMPS, _DIC_JUMPS, _DMIC_JUMPS, _YEARLY = map(
    _NAMES.index, ("fic_shape", "dic_shape", "dmic_shape", "dmic_per")
)
_SPREAD_H, _LEAST, _SHORTEST_MIN, _DICRI, _DICRI_FACTOR = map(
    _NAMES.index, ("month_h", "least_payment", "shortest_min", "dicri_h", "dicri_factor")
)
_OVER = 1 + 1e-9  # three times 0.1 h does not pass 0.3 h
# A load's open month, which follows its metrics.
_MONTH, _MONTH_COUNT, _MONTH_HOURS, _MONTH_LONGEST = range(m.ALL, m.ALL + 4)
WIDTH = m.ALL + 4


class Terms(NamedTuple):
    row: Ints  # [load, scheme], or -1
    bill_per_h: Floats  # [load, scheme], for all its customers
    customers: Floats
    values: Floats  # [row, parameter]


def with_defaults(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of `regulation` as they are applied."""
    rows = [
        DEFAULT_TERMS[row["scheme"]]
        | ({} if pd.isna(row["monthly_bill"]) else {"tariff_per_kwh": None})
        | {name: value for name, value in row.items() if pd.notna(value) and value != ""}
        for row in table[REGULATION.column_names].to_dict("records")
    ]
    return pd.DataFrame(
        {
            column.name: np.array(
                [row.get(column.name) for row in rows], float if column.kind == "number" else object
            )
            for column in REGULATION.columns
        }
    )


def terms_of(table: pd.DataFrame, loads: pd.DataFrame) -> Terms:
    """`table` has its defaults."""
    words = {"jump": 1.0, "year": 1.0, "edge": 0.0, "interruption": 0.0}
    cells = [math.inf if pd.isna(cell) else words.get(cell, cell) for cell in table[_NAMES].to_numpy().flat]
    row, bill_per_h = np.full((len(loads), len(SCHEMES)), -1), np.zeros((len(loads), len(SCHEMES)))
    customers = np.array(loads["customers"], float)
    for at, scheme in enumerate(SCHEMES):
        if not len(own := table[table["scheme"] == scheme]):
            continue
        general = own.index[own["load"].isna() & own["sector"].isna()]
        by_load, by_sector = (
            dict(zip(own[name].dropna(), own[name].dropna().index, strict=True))
            for name in ("load", "sector")
        )
        sectors = loads["sector"].map(lambda name: keyword(name) or "residential")
        found = loads["id"].map(by_load).astype(float)
        found = found.fillna(
            sectors.map({keyword(name): index for name, index in by_sector.items()}).astype(float)
        )
        row[:, at] = found.fillna(general[0] if len(general) else -1)
        tariff, monthly = (
            table[name].to_numpy(float)[row[:, at]] for name in ("tariff_per_kwh", "monthly_bill")
        )
        bill_per_h[:, at] = np.where(
            np.isnan(monthly), 1000 * mean_mw(loads) * tariff, monthly * customers / MONTH_H
        )
    return Terms(row, bill_per_h, customers, np.array(cells, float).reshape(-1, len(_NAMES)))


@step
def _band(terms: Terms, row: int, ratio_h: float, standard_h: float, jumps: float) -> tuple[float, float]:
    """The penalty and the bonus, in hours' bills. They jump if they are measured from the standard."""
    low_h, high_h = terms.values[row, _LOW] * standard_h, terms.values[row, _HIGH] * standard_h
    if ratio_h > high_h * _OVER:
        return terms.values[row, _FACTOR] * (ratio_h - (standard_h if jumps else high_h)), 0.0
    if ratio_h * _OVER < low_h:
        return 0.0, terms.values[row, _BONUS] * ((standard_h if jumps else low_h) - ratio_h)
    return 0.0, 0.0


@step
def settle_interruption(
    terms: Terms,
    load: int,
    start_h: float,
    length_h: float,
    sustained: bool,
    forced_h: float,
    stormy: bool,
    now: Floats,
) -> None:
    """`now` is the load's open year. Its fines and bonuses are in hours' bills until it is settled.

    `forced_h` is the part of a sustained interruption that faults cause, and not planned work alone.
    """
    values, row = terms.values, terms.row[load, _DMIC]
    if row >= 0:
        now[m.DMIC_FINE] += values[row, _FACTOR] * max(forced_h - values[row, _LONGEST], 0.0)
    row = terms.row[load, _PBR]
    if row >= 0 and forced_h > 0 and not values[row, _YEARLY]:
        penalty, bonus = _band(terms, row, forced_h, values[row, _LONGEST], values[row, _DMIC_JUMPS])
        now[m.DMIC_PENALTY] += penalty
        now[m.DMIC_BONUS] += bonus
    row = terms.row[load, _PRODIST]
    if row < 0 or 60 * length_h * _OVER < values[row, _SHORTEST_MIN]:
        return
    if stormy and values[row, _DICRI] < math.inf:
        if length_h > values[row, _DICRI] * _OVER:
            now[m.COMPENSATION] += _payment(terms, load, row, length_h * values[row, _DICRI_FACTOR])
        return
    if math.floor(start_h / MONTH_H) != now[_MONTH]:
        _settle_month(terms, load, row, now)
        now[_MONTH] = math.floor(start_h / MONTH_H)
    now[_MONTH_COUNT] += 1
    now[_MONTH_HOURS] += length_h
    now[_MONTH_LONGEST] = max(now[_MONTH_LONGEST], forced_h if sustained else length_h)


@step
def _payment(terms: Terms, load: int, row: int, hours: float) -> float:
    bill = terms.bill_per_h[load, _PRODIST] * MONTH_H
    bills = min(hours / terms.values[row, _SPREAD_H], terms.values[row, _CAP])
    return max(bills * bill, terms.values[row, _LEAST] * terms.customers[load])


@step
def _settle_month(terms: Terms, load: int, row: int, now: Floats) -> None:
    """Each index that passes its limit is due in full, and only the largest is paid."""
    values, due_h = terms.values, -1.0
    if now[_MONTH_HOURS] > values[row, _DIC] * _OVER:
        due_h = now[_MONTH_HOURS]
    if now[_MONTH_LONGEST] > values[row, _LONGEST] * _OVER:
        due_h = max(due_h, now[_MONTH_LONGEST])
    if now[_MONTH_COUNT] > values[row, _FIC]:
        due_h = max(due_h, now[_MONTH_COUNT] / values[row, _FIC] * values[row, _DIC])
    if due_h >= 0:
        now[m.COMPENSATION] += _payment(terms, load, row, due_h * values[row, _FACTOR])
    now[_MONTH_COUNT] = now[_MONTH_HOURS] = now[_MONTH_LONGEST] = 0.0


@step
def settle_year(terms: Terms, load: int, now: Floats) -> None:
    values, row = terms.values, terms.row[load, _DMIC]
    if row >= 0:
        now[m.DMIC_FINE] = (
            min(now[m.DMIC_FINE], values[row, _CAP] * HOURS_PER_YEAR) * terms.bill_per_h[load, _DMIC]
        )
    row = terms.row[load, _PBR]
    if row >= 0:
        standard_h, count_h = values[row, _DIC], now[m.COUNT] / values[row, _FIC] * values[row, _DIC]
        now[m.FIC_PENALTY], now[m.FIC_BONUS] = _band(terms, row, count_h, standard_h, values[row, _FIC_JUMPS])
        now[m.DIC_PENALTY], now[m.DIC_BONUS] = _band(
            terms, row, now[m.HOURS], standard_h, values[row, _DIC_JUMPS]
        )
        if values[row, _YEARLY] or now[m.LONGEST] == 0:
            amounts = _band(terms, row, now[m.LONGEST], values[row, _LONGEST], values[row, _DMIC_JUMPS])
            now[m.DMIC_PENALTY], now[m.DMIC_BONUS] = amounts
        for metric in (m.FIC_PENALTY, m.DIC_PENALTY, m.DMIC_PENALTY, m.FIC_BONUS, m.DIC_BONUS, m.DMIC_BONUS):
            now[metric] = min(now[metric], values[row, _CAP] * HOURS_PER_YEAR) * terms.bill_per_h[load, _PBR]
    if terms.row[load, _PRODIST] >= 0:
        _settle_month(terms, load, terms.row[load, _PRODIST], now)
    for metric in range(m.DMIC_FINE, m.PENALTY):
        now[m.PENALTY if metric <= m.COMPENSATION else m.BONUS] += now[metric]
    now[m.BALANCE] = now[m.BONUS] - now[m.PENALTY]


@kernel
def _settle_quiet(terms: Terms, years: Floats) -> None:
    for load in range(len(years)):
        settle_year(terms, load, years[load])


def quiet_years(terms: Terms) -> Floats:
    """[load, metric]: a year with no interruption, which may earn a bonus."""
    years = np.zeros((len(terms.row), WIDTH))
    if (terms.row[:, _PBR] >= 0).any():
        _settle_quiet(terms, years)
    return years[:, : m.ALL if len(terms.values) else m.UNREGULATED].copy()
