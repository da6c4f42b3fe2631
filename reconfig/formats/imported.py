"""A case from the rows that the reader of a foreign format made."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias, TypeVar

import pandas as pd

from reconfig.core.case import TableCase
from reconfig.core.errors import InputError, Issue
from reconfig.core.tables import Findings, RawTable

AnyCase = TypeVar("AnyCase", bound=TableCase)
Rows: TypeAlias = pd.DataFrame | list[dict[str, Any]]


def imported_case(
    kind: type[AnyCase], tables: Mapping[str, Rows], notes: Iterable[str], *, file: str, name: str
) -> AnyCase:
    """`notes` say what was assumed or left out, and become warnings that begin with the file's name."""
    short = file.replace("\\", "/").rstrip("/").rpartition("/")[2]
    raw = {table: _raw_table(f"{short}, {table}", rows) for table, rows in tables.items()}
    findings = Findings(warnings=[f"{short}: {note}" for note in notes])
    try:
        return kind._from_raw(raw, findings, set(), name)
    except InputError as error:
        raise InputError(_by_name(issue, file, raw) for issue in error.issues) from None


def _raw_table(label: str, rows: Rows) -> RawTable:
    if isinstance(rows, pd.DataFrame):
        return RawTable(label, list(rows), [rows[key].to_numpy() for key in rows], range(len(rows)))
    header = list(dict.fromkeys(key for row in rows for key in row))
    return RawTable(label, header, [[row.get(key) for row in rows] for key in header], range(len(rows)))


def _by_name(issue: Issue, file: str, raw: Mapping[str, RawTable]) -> Issue:
    """The rows of our tables are not the file's lines, so a fault names its element."""
    for name, table in raw.items():
        if issue.file == table.file:
            which = "" if issue.row is None else f' "{table.columns[0][issue.row]}"'
            return Issue(issue.message, f"{file}, {name}{which}", column=issue.column)
    return issue
