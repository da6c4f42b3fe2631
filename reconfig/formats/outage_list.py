"""A table of assessed outages: from a result of `n11`, or the user's own."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reconfig.core.cells import keyword
from reconfig.core.errors import InputError, Issue
from reconfig.core.outcome import Outcome
from reconfig.core.schema import Column, Table
from reconfig.core.tables import CheckedTable, Findings, RawTable
from reconfig.formats.one_table import read_table
from reconfig.formats.results import read_result

_OUTAGES = Table(
    "outages",
    "",
    (
        Column("id", "text", "", required=True),
        Column("decision", "text", ""),
        Column("rule", "text", ""),
        Column("delta_severity_min", "number", "", required=True, least=None),
        *(
            Column(name, "number", "", least=None)
            for name in ("rho_pct", "rho_redispatch_pct", "delta_upper_min")
        ),
        Column("deterministic", "text", "", choices=("grant", "deny")),
        *(Column(name, "flag", "") for name in ("breaks_limits", "urgent")),
        *(Column(name, "text", "") for name in ("drivers", "move_to", "scenario")),
        *(Column(name, "number", "") for name in ("load_factor", "load_mw", "lighter_h")),
    ),
)


def read_outages(given: Any) -> tuple[pd.DataFrame, str, list[str], dict[str, Any]]:
    """The table, the name of what it is for, warnings, and the options that it was decided with."""
    if isinstance(given, str | os.PathLike):
        path = Path(given).expanduser()
        if path.is_dir() or (path.is_file() and path.suffix.lower() == ".json"):
            given = read_result(path)
    if isinstance(given, Outcome):
        if given.study not in ("n11", "criterion"):
            raise InputError(f"This is a result of {given.study}. Give one of n11.")
        return _typed(given.tables["outages"]), given.run["case"], list(given.warnings), dict(given.options)
    if isinstance(given, str | os.PathLike):
        if not path.exists():
            raise InputError(
                Issue(
                    "There is no such file or folder. Give what `n11 --out` wrote, or a CSV file.", str(given)
                )
            )
        raw, name = read_table(path, _OUTAGES.by_name, "delta_severity_min"), path.stem
    elif isinstance(given, pd.DataFrame | list | tuple):
        raw, name = RawTable.from_frame("outages", given), "the table"
    else:
        raise InputError(
            f"Give a result of n11, its folder, a CSV file or a DataFrame, not {type(given).__name__}."
        )
    known = [at for at, label in enumerate(raw.header) if keyword(label) in _OUTAGES.column_names]
    raw = raw.keeping(known)
    table = CheckedTable(_OUTAGES, raw, findings := Findings())
    if findings.issues or not len(table):
        raise InputError(findings.issues or Issue("There are no outages here. Give one a row.", raw.file))
    lacking = {
        "rho_pct": "the rise under emergency limits counts as infinite",
        "breaks_limits": "no outage is taken to shed load by itself",
    }
    notes = [
        f"There is no column {key}, so {effect}."
        for key, effect in lacking.items()
        if key not in map(keyword, raw.header)
    ]
    return _typed(table.frame), name, [*findings.warnings, *notes], {}


def _typed(table: pd.DataFrame) -> pd.DataFrame:
    """A stored column that is blank throughout comes back with no type."""
    kinds = {
        "number": lambda cells: cells.to_numpy(float, na_value=np.nan),
        "flag": lambda cells: cells.to_numpy(bool, na_value=False),
        "text": lambda cells: cells.fillna(""),
    }
    return table.assign(**{one.name: kinds[one.kind](table[one.name]) for one in _OUTAGES.columns})
