"""A bare list of generating units, as a case of one bus; and a bare list of hourly loads."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reconfig.core.arrays import Floats
from reconfig.core.cells import keyword
from reconfig.core.errors import InputError, Issue
from reconfig.core.schema import Column, Table
from reconfig.core.tables import CheckedTable, Findings, RawTable
from reconfig.formats.one_table import read_table
from reconfig.transmission import Grid

_BUS = "system"
_LOADS = Table("hourly_mw", "", (Column("load_mw", "number", "", required=True, least=None),))


def read_units(path: Path) -> Grid | None:
    """None if the file is one table of a case's folder, or lists no units."""
    known = Grid._SCHEMA["generators"].by_name
    raw = read_table(
        path, known | {name: replace(known[name], required=False) for name in ("id", "bus")}, "pmax_mw"
    )
    in_a_case = keyword(path.stem) == "generators" and any(
        keyword(file.stem) == "buses" for file in path.parent.glob("*.*")
    )
    return None if in_a_case or "pmax_mw" not in map(keyword, raw.header) else _one_bus(raw, path.stem)


def grid_of_units(units: Any) -> Grid:
    """From a DataFrame or a list of dicts."""
    return _one_bus(Grid._raw({"generators": units})["generators"], "units")


def _one_bus(raw: RawTable, name: str) -> Grid:
    count = len(raw.rows)
    kept = raw.keeping([at for at, label in enumerate(raw.header) if keyword(label) != "bus"])
    columns = list(zip(kept.header, kept.columns, strict=True))
    findings = Findings()
    if len(columns) < len(raw.header):
        findings.warnings.append(f'{raw.file}: column "bus" is not used, since there is no network.')
    columns.append(("bus", [_BUS] * count))
    if "id" not in map(keyword, raw.header):
        columns.append(("id", [f"G{number + 1}" for number in range(count)]))
    units = replace(kept, header=[label for label, _ in columns], columns=[cells for _, cells in columns])
    buses = RawTable.from_frame("buses", [{"id": _BUS, "type": "slack", "p_mw": 0}])
    return Grid._from_raw({"buses": buses, "generators": units}, findings, set(), name)


def read_loads(given: Any) -> Floats:
    """From numbers, or from the column `load_mw` of a file. Other columns, such as dates, are skipped."""
    if isinstance(given, str | os.PathLike):
        raw = read_table(Path(given).expanduser(), _LOADS.by_name, "load_mw")
    elif isinstance(given, pd.DataFrame):
        raw = RawTable.from_frame(_LOADS.name, given)
    elif pd.api.types.is_list_like(given) and not isinstance(given, dict | set):
        raw = RawTable.from_frame(_LOADS.name, {"load_mw": pd.Series(list(given), dtype=object)})
    else:
        raise InputError(
            f"hourly_mw is {given!r}; give a list of loads, or a CSV file with a column load_mw."
        )
    findings = Findings()
    loads = CheckedTable(_LOADS, raw, findings)
    if findings.issues or not len(loads):
        raise InputError(findings.issues or Issue("There are no loads here. Give one an hour.", raw.file))
    return np.array(loads["load_mw"], float)
