"""A table that stands alone, in a text file or a workbook."""

from __future__ import annotations

from pathlib import Path

from reconfig.core.cells import keyword
from reconfig.core.errors import InputError, Issue, some
from reconfig.core.tables import RawTable
from reconfig.formats.csv_file import read_csv
from reconfig.formats.grid import Known
from reconfig.formats.notation import settled

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")


def read_table(path: Path, known: Known, needed: str) -> RawTable:
    """Of a workbook, the visible sheet that has the column `needed`, or else the first."""
    if path.suffix.lower() not in WORKBOOK_SUFFIXES:
        return settled([(read_csv(path, known), known)])[0]
    from reconfig.formats.workbook import read_workbook

    sheets = {title: raw for title, raw in read_workbook(path, lambda _: known, hidden=False).items() if raw}
    fitting = {title: raw for title, raw in sheets.items() if needed in map(keyword, raw.header)}
    if len(fitting) > 1:
        raise InputError(
            Issue(f"Sheets {some(list(fitting))} each have a column {needed}. Keep one.", str(path))
        )
    raw = next(iter((fitting or sheets).values()), RawTable(str(path), [], [], []))
    return settled([(raw, known)])[0]
