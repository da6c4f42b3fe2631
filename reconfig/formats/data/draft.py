"""The tables of a case while data is added. They are checked once, at the end."""

from __future__ import annotations

from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from reconfig.core.arrays import Floats
from reconfig.core.case import TableCase
from reconfig.core.errors import InputError, Issue
from reconfig.formats.data.sheet import Sheet

AnyCase = TypeVar("AnyCase", bound=TableCase)


class Draft(Generic[AnyCase]):
    def __init__(self, case: AnyCase) -> None:
        self.case, self.schema = case, case._SCHEMA
        self.warnings: list[str] = []
        self._columns: dict[str, dict[str, Any]] = {}
        # By table and row, then by column: the sheet, row and column that the value came from.
        self._origins: dict[tuple[str, int], dict[str, tuple[Sheet, int, str]]] = {}

    def table(self, name: str) -> dict[str, Any]:
        """Its columns, as arrays that may be written to."""
        if name not in self._columns:
            frame = self.case._tables[name]
            self._columns[name] = {
                label: column.to_numpy(float if column.dtype.kind == "f" else object, copy=True)
                for label, column in frame.items()
            }
        return self._columns[name]

    def size(self, name: str) -> int:
        return len(next(iter(self.table(name).values())))

    def resize(self, name: str, kept: int, added: int) -> None:
        """Keep the first rows of a table, and add blank ones."""
        for label, cells in self.table(name).items():
            blanks = np.full(added, np.nan if cells.dtype.kind == "f" else "", cells.dtype)
            self._columns[name][label] = np.concatenate([cells[:kept], blanks])

    def put(self, name: str, row: int, column: str, value: Any, origin: tuple[Sheet, int, str]) -> None:
        self.table(name)[column][row] = value
        self._origins.setdefault((f'table "{name}"', row), {})[column] = origin

    def kv_at(self, buses: Any) -> Floats:
        """NaN where the case gives none."""
        if "kv" not in self.schema["buses"].column_names:
            return np.full(len(buses), np.nan)
        table = self.table("buses")
        kv = np.append(table["kv"], np.nan)[pd.Index(table["id"]).get_indexer(buses)]
        return np.where(kv > 0, kv, np.nan)

    def branch_kv(self) -> Floats:
        """That of the higher end."""
        return np.fmax(*(self.kv_at(self.table("branches")[end]) for end in ("from_bus", "to_bus")))

    def branch_kinds(self) -> Any:
        """A transformer is typed as one, or joins two voltages, or has a ratio or a phase shift."""
        table = self.table("branches")
        near, far = (self.kv_at(table[end]) for end in ("from_bus", "to_bus"))
        tap, typed = table["tap"], np.array([text.casefold() for text in table["type"]], object)
        turns = (tap > 0) & ((tap != 1) | np.isnan(near + far))
        found = (abs(near / far - 1) > 0.01) | turns | (abs(table["shift_deg"]) > 0)
        return np.where((typed == "transformer") | (found & (typed != "line")), "transformer", "line")

    def finish(self) -> AnyCase:
        tables = {name: pd.DataFrame(table) for name, table in self._columns.items()}
        try:
            return self.case._with_notes(tables, self.warnings)
        except InputError as error:
            raise InputError(dict.fromkeys(map(self._traced, error.issues))) from None

    def _traced(self, issue: Issue) -> Issue:
        if issue.row is None or not (origins := self._origins.get((issue.file or "", issue.row))):
            return issue
        sheet, index, column = origins.get(issue.column or "") or (*[*origins.values()][-1][:2], issue.column)
        return sheet.issue(index, column, issue.message)
