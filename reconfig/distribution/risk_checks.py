"""The checks of the tables that only the simulation reads."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from reconfig.core.cells import keyword
from reconfig.core.errors import suggest
from reconfig.core.tables import CheckedTable, Tables
from reconfig.core.units import HOURS_PER_YEAR
from reconfig.distribution.risk_schema import DEFAULT_TERMS, REGULATION, split_names


def check_risks(tables: Tables, unread: set[str]) -> None:
    maintenance, levels = tables["maintenance"], tables["transfer_levels"]
    both = (maintenance["branches"] != "") == (maintenance["type"] != "")
    maintenance.blame_all(both, "branches", "Fill exactly one of branches and type.")
    endless = maintenance["rate_per_yr"] * maintenance["duration_h"] > HOURS_PER_YEAR / 2
    maintenance.blame_all(endless, "duration_h", "This is out for over half of the year. Check its units.")
    if "branches" not in unread and (len(maintenance) or len(tables["common_mode"])):
        maintenance.refer("type", set(tables["branches"]["type"]), "the type of any branch")
        for table in (maintenance, tables["common_mode"]):
            _check_members(table, set(tables["branches"]["id"]))
    if len(levels) and np.nanmin(levels["from_factor"], initial=np.inf) > 0:
        levels.blame_table("No row covers the lightest load. Make one start at 0.", "from_factor")
    if "loads" not in unread:
        check_regulation(tables["regulation"], tables["loads"].frame)


def _check_members(table: CheckedTable, ids: set[str]) -> None:
    for index, cell in enumerate(table["branches"]):
        if cell and not split_names(cell):
            table.blame(index, "branches", "This names no branch. Enter their ids, with ; between them.")
        for name in (name for name in split_names(cell) if name not in ids):
            cure = suggest(name, ids) or " Put ; between the ids."
            table.blame(index, "branches", f'"{name}" is not the id of a branch.{cure}')


def check_regulation(table: CheckedTable, loads: pd.DataFrame) -> None:
    if not len(table):
        return
    table.refer("load", set(loads["id"]), "the id of a load")
    sectors = {keyword(sector) or "residential" for sector in set(loads["sector"])}
    known = {sector for sector in table["sector"] if keyword(sector) in sectors} | sectors
    table.refer("sector", known, "the sector of any load")
    table.blame_all(
        (table["load"] != "") & (table["sector"] != ""), "sector", "Fill load or sector, not both."
    )
    billed_twice = ~np.isnan(table["tariff_per_kwh"] + table["monthly_bill"])
    table.blame_all(billed_twice, "monthly_bill", "Give tariff_per_kwh or monthly_bill, not both.")
    whom = table.frame[["scheme", "load"]].assign(sector=table.frame["sector"].map(keyword))
    message = "An earlier row has this scheme for the same loads. Remove one."
    table.blame_all(whom.duplicated().to_numpy(), "scheme", message)
    for name in REGULATION.column_names[3:]:
        filled = (table.frame[name].notna() & (table.frame[name] != "")).to_numpy()
        for scheme, terms in DEFAULT_TERMS.items():
            if name not in terms:
                message = f'The scheme "{scheme}" has no {name}. Leave it out.'
                table.blame_all(filled & (table["scheme"] == scheme), name, message)


def weather_fault(settings: Mapping[str, Any]) -> str | None:
    """What is wrong with the settings for storms, if anything."""
    count, hours = settings["storms_per_yr"], settings["storm_h"]
    if count and not hours:
        return "storms_per_yr is given without storm_h. Give the mean length of a storm."
    if not count and (settings["storm_share"] or settings["storm_repair_factor"] != 1):
        return "There are no storms for storm_share or storm_repair_factor. Give storms_per_yr and storm_h."
    if count * hours >= HOURS_PER_YEAR or count > HOURS_PER_YEAR:
        return "The storms fill the whole year. Lower storms_per_yr or storm_h."
    return None
