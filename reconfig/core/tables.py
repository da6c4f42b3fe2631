"""Check raw tables against their schema, keeping track of where each row came from."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from reconfig.core.arrays import Bools
from reconfig.core.cells import as_text, as_texts, keyword, parse_column
from reconfig.core.errors import Issue, suggest
from reconfig.core.schema import Table

_SUGGESTIONS = 25  # each is a search through all names


@dataclass(frozen=True)
class RawTable:
    """Cells as they were read. `rows` are the numbers the user sees; `letters` name a sheet's columns."""

    file: str
    header: Sequence[str]
    columns: Sequence[Any]
    rows: Sequence[int]
    header_row: int | None = None
    letters: Sequence[str] = ()
    garbled: Mapping[int, str] = field(default_factory=dict)  # by row: why its cells are out of place
    faults: Mapping[tuple[int, str], str] = field(default_factory=dict)  # by row and column
    notes: Sequence[str] = ()  # warnings about how it was read
    lines: Mapping[int, int] = field(default_factory=dict)  # by row, where a text editor shows another number
    separator: str = ""  # of a text file

    def issue(self, message: str, row: int | None, column: str | None = None, at: int | None = None) -> Issue:
        """`at` is the position of the column."""
        cell = f"{self.letters[at]}{row}" if at is not None and at < len(self.letters) and row else None
        return Issue(message, self.file, row, column, cell, None if row is None else self.lines.get(row))

    def keeping(self, positions: Sequence[int]) -> RawTable:
        """With only these columns."""
        header, columns, letters = (
            [cells[at] for at in positions] if len(cells) else []
            for cells in (self.header, self.columns, self.letters)
        )
        return replace(self, header=header, columns=columns, letters=letters)

    @classmethod
    def from_frame(cls, name: str, data: Any) -> RawTable:
        """Wrap a DataFrame, or whatever builds one. Rows count from 0, as `iloc` does."""
        frame = pd.DataFrame(data)
        if frame.index.name is not None and frame.index.name not in frame.columns:
            frame = frame.reset_index()
        columns = [column.to_numpy() for _, column in frame.items()]
        return cls(f'table "{name}"', [str(label) for label in frame.columns], columns, range(len(frame)))


@dataclass
class Findings:
    """The faults and warnings of one case, gathered so that the user sees them all at once."""

    issues: list[Issue] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class CheckedTable:
    """A table of typed values, with every column of its schema, that can blame its own cells."""

    def __init__(self, schema: Table, raw: RawTable | None, findings: Findings) -> None:
        self.schema = schema
        self._raw = raw or RawTable(f'table "{schema.name}"', [], [], [])
        self._findings = findings
        findings.issues += [self._raw.issue(message, row) for row, message in self._raw.garbled.items()]
        for note in self._raw.notes:
            self.warn(note)
        self._positions = self._read_header()
        self._blamed: dict[str, set[int]] = {}
        self._missing: set[str] = set()
        self._values = {column.name: self._read_column(i) for i, column in enumerate(schema.columns)}
        self.frame = pd.DataFrame(self._values | self._extra_columns())
        self._check_key()

    def __len__(self) -> int:
        return len(self._raw.rows)

    def __getitem__(self, column: str) -> Any:
        return np.asarray(self._values[column])

    def has(self, *columns: str) -> bool:
        """False if a required column is missing, so that checks on it would only repeat that fault."""
        return self._missing.isdisjoint(columns)

    def blank(self, column: str) -> Bools:
        """The numbers that the user left out, as opposed to those that were refused."""
        blank = np.isnan(self[column])
        blank[list(self._blamed.get(column, ()))] = False
        return blank

    def blame(self, index: int, column: str, message: str) -> None:
        """Record a fault at a cell, unless that cell already has one."""
        blamed = self._blamed.setdefault(column, set())
        if index in blamed or column in self._missing:
            return
        blamed.add(index)
        raw, row = self._raw, self._raw.rows[index]
        if row in raw.garbled:
            return
        self._findings.issues.append(raw.issue(message, row, column, self._positions.get(column)))

    def blame_all(self, mask: Bools, column: str, message: str) -> None:
        for index in np.flatnonzero(mask):
            self.blame(int(index), column, message)

    def blame_table(self, message: str, column: str | None = None) -> None:
        row = self._raw.header_row if column else None
        self._findings.issues.append(self._raw.issue(message, row, column))

    def warn(self, message: str) -> None:
        self._findings.warnings.append(f"{self._raw.file}: {message}")

    def refer(self, column: str, known: Collection[str], what: str, where: Bools | None = None) -> None:
        """Blame the filled cells of `column` that are not in `known`."""
        values = self[column].tolist()
        rows = range(len(self)) if where is None else np.flatnonzero(where).tolist()
        for count, index in enumerate(i for i in rows if values[i] and values[i] not in known):
            hint = suggest(values[index], known) if count < _SUGGESTIONS else ""
            self.blame(index, column, f'"{values[index]}" is not {what}.{hint or " Correct it, or add it."}')

    def _read_header(self) -> dict[str, int]:
        positions: dict[str, int] = {}
        for position, label in enumerate(self._raw.header):
            name = keyword(label)
            if name in positions and name in self.schema.column_names:
                self.blame_table("This column appears twice. Remove one of them.", name)
            positions.setdefault(name, position)
        return positions

    def _read_column(self, number: int) -> Any:
        column = self.schema.columns[number]
        if column.name not in self._positions:
            if column.required and self._raw.header:
                spare = set(self._positions) - set(self.schema.column_names)
                found = ", ".join(label for label in self._raw.header if label)[:200]
                hint = suggest(column.name, spare).replace("Did you mean", "Is it")
                self.blame_table(
                    f"This column is missing.{hint} Add it to the header ({found}).", column.name
                )
                self._missing.add(column.name)
            return parse_column(column, [None])[0].repeat(len(self))
        raw, cells = self._raw, self._raw.columns[self._positions[column.name]]
        faults = {
            index: raw.faults[row, column.name]
            for index, row in enumerate(raw.rows if raw.faults else ())
            if (row, column.name) in raw.faults
        }
        if faults:
            cells = ["" if index in faults else cell for index, cell in enumerate(cells)]
        values, complaints = parse_column(column, cells)
        complaints |= faults
        for index in sorted(complaints):
            self.blame(index, column.name, complaints[index])
        return values

    def _extra_columns(self) -> dict[str, Any]:
        """Columns of the user's own. They are kept, and named in a warning in case one is misspelled."""
        known = self.schema.column_names
        extras: dict[str, Any] = {}
        for position, (label, cells) in enumerate(zip(self._raw.header, self._raw.columns, strict=True)):
            if keyword(label) in known:
                continue
            texts = as_texts(cells)
            if label or any(texts):
                name = label if label and label not in extras else f"{label or 'column'}_{position + 1}"
                extras[name] = np.array(texts, dtype=object)
                self.warn(f'column "{name}" is not used.{suggest(name, set(known) - set(self._positions))}')
        return extras

    def _check_key(self) -> None:
        key = self.schema.key
        if not key or len(self) < 2 or not self.has(*key) or not self.frame.duplicated(list(key)).any():
            return
        first: dict[tuple[str, ...], int] = {}
        for index, cells in enumerate(zip(*(self[name] for name in key), strict=True)):
            value = tuple(as_text(cell) for cell in cells)
            if all(value) and first.setdefault(value, index) != index:
                shown, row = ", ".join(value), self._raw.rows[first[value]]
                self.blame(index, key[-1], f'"{shown}" is a duplicate of row {row}. Change or remove one.')


Tables = Mapping[str, CheckedTable]


def require_rows(tables: Tables, names: set[str], unread: set[str]) -> set[str]:
    """Blame those of `names` that are empty, and return `unread` with them added."""
    for name in sorted(names - unread):
        if not len(tables[name]):
            tables[name].blame_table("This table has no rows. A case needs at least one.")
            unread = unread | {name}
    return unread


def check_tables(
    schemas: Sequence[Table], raw: Mapping[str, RawTable], findings: Findings
) -> dict[str, CheckedTable]:
    """Check each table on its own. A table that was not given comes back empty."""
    return {schema.name: CheckedTable(schema, raw.get(schema.name), findings) for schema in schemas}
