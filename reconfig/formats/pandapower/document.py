"""The tables of a net, from its JSON or from the live object. Nothing that a file names is loaded or run."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reconfig.core.cells import as_text, is_number
from reconfig.core.errors import InputError, Issue
from reconfig.formats.text_file import read_lines

_RESAVE = "Open it in pandapower, and write it again with to_json."


class Row:
    """One element. A cell that is unfit raises an error that names it."""

    def __init__(self, file: str, table: str, index: int, cells: Mapping[str, Any]) -> None:
        self._file, self.table, self.index, self.cells = file, table, index, cells
        self.id = f"{table}_{index}"

    def fault(self, column: str, cure: str) -> InputError:
        found = "This is blank." if self.blank(column) else f'Found "{self.text(column)[:60]}".'
        return InputError(Issue(f"{found} {cure}", f"{self._file}, {self.table} {self.index}", column=column))

    def blank(self, column: str) -> bool:
        cell = self.cells.get(column)
        return cell is None or cell is pd.NA or (isinstance(cell, float | np.floating) and math.isnan(cell))

    def text(self, column: str) -> str:
        return printable(self.cells.get(column))

    def number(self, column: str, default: float | None = None) -> float:
        if default is not None and self.blank(column):
            return default
        cell: Any = self.cells.get(column)
        cell = float(cell) if isinstance(cell, str) and len(cell) < 40 and is_number(cell) else cell
        if not isinstance(cell, Real) or not abs(cell) < 1e15:  # type: ignore[operator]
            raise self.fault(column, "Enter a finite number.")
        return float(cell)

    def positive(self, column: str, default: float | None = None) -> float:
        if (value := self.number(column, default)) < 1e-12:
            raise self.fault(column, "Enter a number above 0.")
        return value

    def limit(self, column: str) -> float:
        """NaN if there is none. pandapower writes 1e9 for that too."""
        cell = self.cells.get(column)
        return float(cell) if isinstance(cell, Real) and abs(cell) < 1e9 else math.nan  # type: ignore[operator]

    def flag(self, column: str, default: bool | None = None) -> bool:
        if default is not None and self.blank(column):
            return default
        cell = self.cells.get(column)
        if not isinstance(cell, Real | np.bool_) or cell not in (0, 1):
            raise self.fault(column, "Enter True or False.")
        return bool(cell)


class Document:
    """`label` stands for the net in messages."""

    def __init__(self, entries: Mapping[str, Any], label: str) -> None:
        self.label, self._entries = label, entries
        self._read: dict[str, list[Row]] = {}
        self.settings = Row(label, "net", 0, {key: _plain(entries.get(key)) for key in ("f_hz", "sn_mva")})
        if "sn_kva" in entries and "sn_mva" not in entries:
            raise InputError(Issue(f"This net is of pandapower 1, with powers in kW. {_RESAVE}", label))

    @classmethod
    def of_file(cls, path: Path) -> Document:
        label, text = str(path), "\n".join(read_lines(path))
        try:
            found = json.loads(text)
        except json.JSONDecodeError as error:
            cure = "It may be cut short or encrypted. Write it again with pandapower's to_json."
            message = f"This is not JSON ({error.msg}). {cure}"
            raise InputError(Issue(message, label, error.lineno)) from None
        except (ValueError, RecursionError):
            found = None
        if isinstance(found, dict) and found.get("_class") == "pandapowerNet":
            found = decoded(found.get("_object"))  # version 2.0 has it as text
        if isinstance(found, dict) and {"study", "summary"} <= found.keys():
            message = (
                "This file holds a result. Give the case that was studied, or the folder case beside it."
            )
            raise InputError(Issue(message, label))
        if not isinstance(found, dict) or "bus" not in found or "ext_grid" not in found:
            message = (
                "This JSON is no pandapower net. Give a file that pandapower's to_json wrote for one net."
            )
            raise InputError(Issue(message, label))
        return cls(found, label)

    def rows(self, table: str) -> list[Row]:
        if table not in self._read:
            if (found := _records(self._entries.get(table))) is None:
                raise InputError(Issue(f'The table "{table}" cannot be read. {_RESAVE}', self.label))
            indices = [_whole(index) for index, _ in found]
            if None in indices or len(set(indices)) < len(indices):
                message = f'Give each row of the table "{table}" a whole number of its own as its index.'
                raise InputError(Issue(message, self.label))
            self._read[table] = [Row(self.label, table, _whole(i) or 0, cells) for i, cells in found]
        return self._read[table]

    def unread(self) -> dict[str, int]:
        """The tables with rows that nothing asked for, results apart, each with its length."""
        names = [
            name
            for name in self._entries
            if name not in self._read and not str(name).startswith(("res_", "_"))
        ]
        tables = {name: self._entries[name] for name in names if _is_table(self._entries[name])}
        return {printable(name): len(rows) for name in tables if (rows := _records(tables[name]))}


def printable(cell: Any) -> str:
    text = "" if isinstance(cell, list | dict) else as_text(cell)
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def decoded(value: Any) -> Any:
    """What the text holds as JSON, or None. Anything but text stays as it is."""
    try:
        return json.loads(value) if isinstance(value, str) else value
    except (ValueError, RecursionError):
        return None


def _plain(value: Any) -> Any:
    """numpy's numbers are written with their class."""
    return value.get("_object") if isinstance(value, dict) else value


def _whole(index: Any) -> int | None:
    text = printable(index)
    return int(text) if text.removeprefix("-").isdecimal() and len(text) < 19 else None


def _is_table(entry: Any) -> bool:
    return isinstance(entry, pd.DataFrame) or (isinstance(entry, dict) and entry.get("_class") == "DataFrame")


def _records(entry: Any) -> list[tuple[Any, dict[str, Any]]] | None:
    """The index and the cells of each row; None if this is no table."""
    if entry is None:
        return []
    if isinstance(entry, pd.DataFrame):
        return [
            (row[0], dict(zip(entry.columns, row[1:], strict=True))) for row in entry.itertuples(name=None)
        ]
    table = decoded(entry.get("_object", entry) if isinstance(entry, dict) else entry)
    try:
        if "features" in table:  # a GeoDataFrame
            return [(one["id"], {**one["properties"], "geo": one["geometry"]}) for one in table["features"]]
        if "data" in table:
            rows = zip(table["index"], table["data"], strict=True)
            return [(index, dict(zip(table["columns"], row, strict=True))) for index, row in rows]
        by_index: dict[str, dict[str, Any]] = {}
        for name, column in table.items():
            for index, cell in column.items():
                by_index.setdefault(index, {})[name] = cell
        return list(by_index.items())
    except (TypeError, ValueError, KeyError, AttributeError):
        return None
