"""Customers, lighting and generation, added up by transformer or medium-voltage connection point."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from reconfig.core.errors import InputError, Issue
from reconfig.core.units import HOURS_PER_YEAR
from reconfig.formats.bdgd.codes import SECTORS
from reconfig.formats.bdgd.geodatabase import Geodatabase
from reconfig.formats.bdgd.notes import Notes
from reconfig.formats.bdgd.topology import Layout

POWER_FACTOR = 0.92
_LAYERS = {"UCBT": "UNI_TR_MT", "UCMT": "PAC", "PIP": "UNI_TR_MT", "UGBT": "UNI_TR_MT", "UGMT": "PAC"}
_RECORDS = {"FIC": "recorded_fic", "DIC": "recorded_dic_h"}


def read_loads(
    base: Geodatabase, layout: Layout, chosen: list[str] | None, notes: Notes
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tables `loads` and `load_mix`."""
    parts = [_placed(_read(base, layer, chosen, notes), layer, layout, notes) for layer in _LAYERS]
    if not any(part["customers"].any() for part in parts):
        message = "No customer (layers UCBT and UCMT) is on a supplied part of the feeders."
        raise InputError([Issue(message, base.file), *(Issue(note, base.file) for note in notes)])
    rows = pd.concat([part for part in parts if len(part)], ignore_index=True)
    points = rows.groupby("id", sort=False)
    loads = points.agg(bus=("bus", "first"), p_mw=("p_mw", "sum"), customers=("customers", "sum"))
    loads["q_mvar"] = loads["p_mw"].clip(lower=0) * math.tan(math.acos(POWER_FACTOR))
    loads["feeder"] = loads["bus"].map(layout.feeder_of)
    for stem, column in _RECORDS.items():
        loads[column] = points[stem].mean()
    strays = (rows["CTMT"] != rows["bus"].map(layout.feeder_of)) & (rows["customers"] > 0)
    notes.about(
        rows["id"][strays].unique(), "Load points count with the feeder that supplies them, not their CTMT"
    )

    mix = rows.groupby(["id", "sector"], sort=False)["p_mw"].sum().reset_index()
    loads["sector"] = mix.sort_values("p_mw", kind="stable").groupby("id")["sector"].last()
    mix = mix[mix["p_mw"] > 0]
    mix = mix[mix["id"].duplicated(keep=False)]
    share = mix["p_mw"] / mix.groupby("id")["p_mw"].transform("sum")
    return loads.reset_index(), pd.DataFrame({"load": mix["id"], "sector": mix["sector"], "share": share})


def _read(base: Geodatabase, layer: str, chosen: list[str] | None, notes: Notes) -> pd.DataFrame:
    is_customer, place = layer.startswith("UC"), _LAYERS[layer]
    stems = ("ENE", *_RECORDS) if is_customer else ("ENE",)
    months = {stem: [f"{stem}_{month:02}" for month in range(1, 13)] for stem in stems}
    rows = base.read(
        layer,
        ("CTMT", place, "CLAS_SUB", "SIT_ATIV"),
        [field for stem in stems for field in (stem, *months[stem])],
        needs=[place] * is_customer,
        any_of={"CTMT": chosen} if chosen else None,
    )
    table = rows[["CTMT"]].assign(place=rows[place], customers=float(is_customer), FIC=np.nan, DIC=np.nan)
    for stem in stems:  # older files have one figure for the year
        total = rows[months[stem]].sum(axis=1, min_count=1).fillna(rows[stem])
        table[stem] = total.where(total >= 0)
        if short := rows[months[stem]].count(axis=1).between(1, 11).sum():
            notes.append(f"Rows of {layer} that lack some months of {stem} count those as 0 ({short:,}).")
        if faulty := table[stem].isna().sum():
            effect = "count no energy" if stem == "ENE" else "are left out of the recorded mean"
            notes.append(f"Rows of {layer} whose {stem} is blank or negative {effect} ({faulty:,}).")
    sign = -1 if layer.startswith("UG") else 1
    table["p_mw"] = sign * table.pop("ENE").fillna(0.0) / 1000 / HOURS_PER_YEAR
    sector = rows["CLAS_SUB"].map(lambda code: SECTORS.get(code[:2].upper(), "")).astype(object)
    if is_customer:
        notes.about(
            rows["CLAS_SUB"][sector == ""].unique(), f'Unknown classes of {layer} get the sector "other"'
        )
        if idle := (rows["SIT_ATIV"] == "DS").sum():
            notes.append(f"Customers of {layer} marked as deactivated are counted with the rest ({idle:,}).")
    return table.assign(sector=sector.where((sector != "") & is_customer, "other"))


def _placed(rows: pd.DataFrame, layer: str, layout: Layout, notes: Notes) -> pd.DataFrame:
    """With the `id` and `bus` of each row's load point."""
    units = layout.links[layout.links["type"] == "transformer"]
    if _LAYERS[layer] == "PAC":  # a customer with its own transformer may be filed on the far side of it
        beyond = units[~units["secondary"].isin(["", "0"])].groupby("secondary")["PAC_2"].first()
        bus = rows["place"].where(rows["place"].isin(layout.feeder_of.index), rows["place"].map(beyond))
        name = "mv:" + rows["place"]
    else:
        bus, name = rows["place"].map(units.groupby("COD_ID")["PAC_2"].first()), rows["place"]
    fed = bus.isin(layout.feeder_of.index)
    lost = f"{(~fed).sum():,} rows of {layer}, with {abs(rows['p_mw'][~fed].sum()):.4g} MW, are left out"
    notes.about(rows["place"][~fed].unique(), f"{lost}, as their {_LAYERS[layer]} is missing or not supplied")
    return rows.assign(bus=bus, id="generation:" + name if layer.startswith("UG") else name)[fed]
