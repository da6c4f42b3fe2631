"""The tables in a data file, workbook, folder or DataFrame."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from reconfig.core.cells import keyword
from reconfig.core.errors import InputError, Issue
from reconfig.core.tables import RawTable
from reconfig.formats.case import WORKBOOK_SUFFIXES, csv_files
from reconfig.formats.csv_file import read_csv

Source: TypeAlias = str | pd.DataFrame | Mapping[str, Any]


def read_source(source: Source) -> list[tuple[str, RawTable]]:
    """Each table with the name of its file or sheet, which may or may not be that of a table of the case."""
    if isinstance(source, pd.DataFrame):
        return [("", replace(RawTable.from_frame("", source), file="data"))]
    if isinstance(source, Mapping):
        return [(keyword(str(name)), _framed(str(name), rows)) for name, rows in source.items()]
    path = Path(source).expanduser()
    if path.is_dir():
        if not (files := csv_files(path)):
            raise InputError(Issue("This folder has no CSV files. Give the one with the data.", source))
        return [(keyword(file.stem), read_csv(file)) for file in files]
    if not path.exists():
        raise InputError(Issue("There is no such data file or folder. Correct the path.", source))
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        from reconfig.formats.workbook import read_workbook

        return [(keyword(title), raw) for title, raw in read_workbook(path, lambda _: True).items() if raw]
    if path.suffix.lower() not in (".csv", ".tsv", ".txt"):
        cure = "Give it with --dynamics" if path.suffix.lower() == ".dyr" else "Save it as one of these"
        raise InputError(Issue(f"Data is a CSV file, a folder of them or an .xlsx workbook. {cure}.", source))
    return [(keyword(path.stem), read_csv(path))]


def _framed(name: str, rows: Any) -> RawTable:
    try:
        return replace(RawTable.from_frame(name, rows), file=f'data "{name}"')
    except (TypeError, ValueError) as error:
        message = f"This is not a table ({error}). Pass a DataFrame or a list of dicts."
        raise InputError(Issue(message, f'data "{name}"')) from None
