"""One table of added data, as text that remembers where it stood."""

from __future__ import annotations

from functools import cached_property

from reconfig.core.cells import as_texts, keyword
from reconfig.core.errors import InputError, Issue
from reconfig.core.tables import RawTable


class Sheet:
    def __init__(self, raw: RawTable) -> None:
        self.file, self.numbers, self._raw = raw.file, raw.rows, raw
        self._places: dict[str, int] = {}
        numbers = set(raw.rows) - raw.garbled.keys() if raw.faults else set()
        issues = [raw.issue(message, row) for row, message in raw.garbled.items()]
        for place, label in enumerate(raw.header):
            if label and self._places.setdefault(keyword(label), place) != place:
                issues.append(self.issue(None, keyword(label), "This column appears twice. Remove one."))
        issues += [
            raw.issue(message, row, column, self._places.get(column))
            for (row, column), message in raw.faults.items()
            if row in numbers
        ]
        if issues:
            raise InputError(issues)
        self.header = list(self._places)

    @cached_property
    def rows(self) -> list[dict[str, str]]:
        """The filled cells of each row."""
        columns = [as_texts(self._raw.columns[place]) for place in self._places.values()]
        return [
            {name: cell for name, cell in zip(self.header, cells, strict=True) if cell}
            for cells in zip(*columns, strict=True)
        ]

    def issue(self, index: int | None, column: str | None, message: str) -> Issue:
        """A fault in a row, or in the header."""
        row = self._raw.header_row if index is None else self.numbers[index]
        return self._raw.issue(message, row, column, self._places.get(column or ""))


class RowError(Exception):
    """A fault in a column of the row in hand."""

    def __init__(self, column: str | None, message: str) -> None:
        super().__init__(message)
        self.column, self.message = column, message
