"""Data that is a table of the case in its own right, such as a load curve or scenarios."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from reconfig.core.cells import as_text, keyword, parse_column
from reconfig.core.errors import Issue, suggest
from reconfig.core.schema import Column
from reconfig.formats.data.draft import Draft
from reconfig.formats.data.matching import SELECTORS
from reconfig.formats.data.rates import in_own_terms, other_columns
from reconfig.formats.data.sheet import RowError, Sheet


def whole_table(
    draft: Draft[Any], name: str, sheet: Sheet, elements: Mapping[str, Collection[str]]
) -> str | None:
    """The table that a sheet is named after, or else the only one that has columns which no element has."""
    if name in draft.schema:
        return name
    header = set(sheet.header)
    strange = header.difference(SELECTORS, ["table"], *elements.values())
    fitting = [
        table.name
        for table in draft.schema.values()
        if table.name not in elements
        and strange.intersection(table.column_names)
        and {column.name for column in table.columns if column.required} <= header
        and (header <= {*table.column_names, *other_columns(table.column_names)} or not table.key)
    ]
    return fitting[0] if len(fitting) == 1 else None


def merge_table(draft: Draft[Any], name: str, sheet: Sheet) -> list[Issue]:
    """A row with a known key changes that row, and any other is added. A table with no key is replaced."""
    schema, issues = draft.schema[name], []
    columns = {column.name: column for column in schema.columns}
    columns |= {other: Column(other, "number", "") for other in other_columns(schema.column_names)}
    if missing := [label for label in schema.key or schema.column_names if label not in sheet.header]:
        message = f'The table "{name}" needs this column. Add it to the header, or rename the file or sheet.'
        return [sheet.issue(None, label, message) for label in missing]
    for label in (label for label in sheet.header if label not in columns):
        draft.warnings.append(f'{sheet.file}: column "{label}" is not used.{suggest(label, columns)}')
    if not schema.key and draft.size(name):
        draft.warnings.append(f'{sheet.file} replaces the table "{name}" of the case.')
    parsed = {
        label: parse_column(columns[label], [row.get(label, "") for row in sheet.rows])
        for label in sheet.header
        if label in columns
    }
    places, first = _places(draft, name, sheet), dict[int, int]()
    for index, (cells, row) in enumerate(zip(sheet.rows, places, strict=True)):
        try:
            if first.setdefault(row, index) != index:
                twin = sheet.numbers[first[row]]
                raise RowError(schema.key[-1], f"This is a duplicate of row {twin}. Change or remove one.")
            given = {}
            for label, (values, complaints) in parsed.items():
                if index in complaints and (label in cells or label in schema.key or not schema.key):
                    raise RowError(label, complaints[index])
                if label in cells:
                    given[label] = values[index]
            for column, (value, label) in in_own_terms(given, columns).items():
                draft.put(name, row, column, value, (sheet, index, label))
        except RowError as error:
            issues.append(sheet.issue(index, error.column, error.message))
    return issues


def _places(draft: Draft[Any], name: str, sheet: Sheet) -> list[int]:
    """The row of the table for each row of the sheet, once there is room for the new ones."""
    key, fold = draft.schema[name].key, keyword if name == "settings" else str
    if not key:
        draft.resize(name, 0, len(sheet.rows))
        return list(range(len(sheet.rows)))
    keys = zip(*(draft.table(name)[label] for label in key), strict=True)
    rows = {tuple(fold(as_text(cell)) for cell in cells): row for row, cells in enumerate(keys)}
    size = len(rows)
    places = [
        rows.setdefault(tuple(fold(row.get(label, "")) for label in key), len(rows)) for row in sheet.rows
    ]
    draft.resize(name, size, len(rows) - size)
    return places
