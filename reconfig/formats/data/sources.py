"""The tables in a data file, workbook, folder or DataFrame."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from reconfig.core.case import TableCase
from reconfig.core.cells import keyword
from reconfig.core.errors import InputError, Issue
from reconfig.core.schema import Column
from reconfig.core.tables import RawTable
from reconfig.formats.case import csv_files, named_columns, table_name
from reconfig.formats.csv_file import TEXT_SUFFIXES, read_csv
from reconfig.formats.data.draft import Draft
from reconfig.formats.data.matching import SELECTORS
from reconfig.formats.data.rates import other_columns
from reconfig.formats.grid import Known
from reconfig.formats.notation import settled
from reconfig.formats.one_table import WORKBOOK_SUFFIXES

Source: TypeAlias = str | pd.DataFrame | Mapping[str, Any]
_ID_COLUMNS = ("id", "from_bus", "to_bus", "type")


def read_source(source: Source, draft: Draft[Any]) -> list[tuple[str, RawTable]]:
    """Each table with the name of its file or sheet, which may or may not be that of a table of the case."""
    if isinstance(source, pd.DataFrame):
        return [("", replace(RawTable.from_frame("", source), file="data"))]
    if isinstance(source, Mapping):
        return [(keyword(str(name)), _framed(str(name), rows)) for name, rows in source.items()]
    case, tables = draft.case, _read_files(source, draft)
    ids = {
        text
        for frame in case._tables.values()
        for name in _ID_COLUMNS
        if name in frame
        for text in frame[name].tolist()
        if text.endswith("0")
    }
    plain = settled([(raw, _known(case, name)) for name, raw in tables], named_columns(type(case)), ids)
    draft.warnings += [f"{raw.file}: {note}" for raw in plain for note in raw.notes]
    return [(name, raw) for (name, _), raw in zip(tables, plain, strict=True)]


def _known(case: TableCase, name: str) -> Known:
    """A row of data may leave any column blank."""
    columns = {
        label: Column(label, "number" if label in ("row", "kv") else "text", "")
        for label in (*SELECTORS, "table")
    }
    for table in sorted(case._SCHEMA.values(), key=lambda table: (table.name == name, table.required)):
        columns |= {other: Column(other, "number", "") for other in other_columns(table.column_names)}
        columns |= {column.name: replace(column, required=False) for column in table.columns}
    return columns


def _read_files(source: str, draft: Draft[Any]) -> list[tuple[str, RawTable]]:
    path, case = Path(source).expanduser(), draft.case
    if os.path.isdir(path):
        if not (files := csv_files(path)):
            raise InputError(Issue("This folder has no CSV files. Give the one with the data.", source))
        return [(table_name(file), read_csv(file, _known(case, table_name(file)))) for file in files]
    if not os.path.exists(path):
        raise InputError(Issue("There is no such data file or folder. Correct the path.", source))
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        from reconfig.formats.workbook import read_workbook

        sheets = read_workbook(path, lambda title: _known(case, keyword(title)), hidden=False)
        draft.warnings += [
            f'{path}: sheet "{title}" is hidden, and is ignored.' for title in sheets if not sheets[title]
        ]
        return [(keyword(title), raw) for title, raw in sheets.items() if raw]
    if path.suffix.lower() not in TEXT_SUFFIXES:
        cure = "Give it with --dynamics" if path.suffix.lower() == ".dyr" else "Save it as one of these"
        raise InputError(Issue(f"Data is a CSV file, a folder of them or an .xlsx workbook. {cure}.", source))
    return [(table_name(path), read_csv(path, _known(case, table_name(path))))]


def _framed(name: str, rows: Any) -> RawTable:
    try:
        return replace(RawTable.from_frame(name, rows), file=f'data "{name}"')
    except (TypeError, ValueError) as error:
        message = f"This is not a table ({error}). Pass a DataFrame or a list of dicts."
        raise InputError(Issue(message, f'data "{name}"')) from None
