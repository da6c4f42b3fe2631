"""Put the rows of a data source into the tables of a case."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from reconfig.core.cells import as_text, parse_column
from reconfig.core.errors import InputError, Issue, suggest
from reconfig.core.schema import Column
from reconfig.core.tables import RawTable
from reconfig.formats.data.draft import Draft
from reconfig.formats.data.locating import locate
from reconfig.formats.data.matching import BY_CLASS, NAMING, SELECTORS, Match, Matcher
from reconfig.formats.data.rates import PER_KM, RATE, Values, in_own_terms, other_columns
from reconfig.formats.data.sheet import RowError, Sheet
from reconfig.formats.data.whole import merge_table, whole_table

_ELEMENTS = ("branches", "generators", "buses", "devices", "loads")
_NO_SELECTOR = (
    "No column says what its rows are about ({}). "
    "Add id, or from_bus and to_bus, or bus, type or kv; or name it after a table of the case."
)


class PerKm(NamedTuple):
    """A branch's failure rate, until every source has had its say on the lengths."""

    per_km_yr: float
    per_yr: float
    sheet: Sheet
    place: int


class _Entry(NamedTuple):
    sheet: Sheet
    place: int
    table: str
    match: Match
    values: Values


class Overlay:
    """Within one source the row that names an element most closely wins. A later source wins over it."""

    def __init__(self, draft: Draft[Any]) -> None:
        self._draft = draft
        self.per_km: dict[int, PerKm] = {}
        self._columns = {
            name: {column.name: column for column in table.columns}
            | {other: Column(other, "number", "") for other in other_columns(table.column_names)}
            for name, table in draft.schema.items()
            if name in _ELEMENTS and table.required
        }

    def add(self, tables: Sequence[tuple[str, RawTable]]) -> None:
        self._issues: list[Issue] = []
        self._written: dict[tuple[str, int, str], _Entry] = {}
        sheets, unused = [], []
        for name, raw in tables:
            try:
                sheet = Sheet(raw)
            except InputError as error:
                self._issues += error.issues
                continue
            whole = name not in self._columns and whole_table(self._draft, name, sheet, self._columns)
            if not sheet.rows:
                unused.append(sheet.issue(None, None, "It has no rows of data. Add them under a header."))
            elif whole:
                self._issues += merge_table(self._draft, whole, sheet)
            elif set(sheet.header).isdisjoint(SELECTORS):
                unused.append(sheet.issue(None, None, _NO_SELECTOR.format(_listed(sheet))))
            else:
                sheets.append((name, sheet))
        giving = set()
        for by_class in (False, True):  # a row that names an element may give it its type or voltage
            self._matchers = {name: Matcher(self._draft, name) for name in self._columns}
            entries = [entry for name, sheet in sheets for entry in self._entries(name, sheet, by_class)]
            giving |= {entry.sheet for entry in entries if entry.values}
            for entry in sorted(_paired(entries), key=lambda entry: -entry.match.rank):
                self._write(entry)
        for name, sheet in sheets:
            known = {*self._known(name), *SELECTORS, "table"}
            hints = {label: suggest(label, known) for label in sheet.header if label not in known}
            if sheet in giving or self._issues:
                self._draft.warnings += [
                    f'{sheet.file}: column "{label}" is not used.{hint}' for label, hint in hints.items()
                ]
            else:
                cure = "".join(hints.values()) or " Add one, such as failure_rate_per_yr."
                unused.append(sheet.issue(None, None, f"No column gives a value ({_listed(sheet)}).{cure}"))
        if len(unused) == len(tables):
            self._issues += unused
        self._draft.warnings += [f"{issue.file} is ignored. {issue.message}" for issue in unused]
        if self._issues:
            raise InputError(sorted(dict.fromkeys(self._issues), key=lambda one: (one.file, one.row or 0)))

    def _known(self, name: str) -> set[str]:
        tables = [self._columns[name]] if name in self._columns else self._columns.values()
        return {column for columns in tables for column in columns}

    def _entries(self, name: str, sheet: Sheet, by_class: bool) -> Iterator[_Entry]:
        known, parsed = self._known(name), {}
        for index, cells in enumerate(sheet.rows):
            if not cells or by_class != cells.keys().isdisjoint(NAMING):
                continue
            try:
                table, match = locate(name, cells, known, self._columns, self._matchers)
                given = {}
                for label in (label for label in cells if label in known and label not in match.used):
                    if (table, label) not in parsed:
                        texts = [row.get(label, "") for row in sheet.rows]
                        parsed[table, label] = parse_column(self._columns[table][label], texts)
                    values, complaints = parsed[table, label]
                    if index in complaints:
                        raise RowError(label, complaints[index])
                    given[label] = values[index]
                yield _Entry(sheet, index, table, match, in_own_terms(given, self._columns[table]))
            except RowError as error:
                self._issues.append(sheet.issue(index, error.column, error.message))

    def _write(self, entry: _Entry) -> None:
        sheet, index, table, match, values = entry
        per_km = values.get(PER_KM)
        if per_km:
            values = {RATE: (0.0, PER_KM)} | {key: value for key, value in values.items() if key != PER_KM}
        for column, (value, label) in values.items():
            for row in match.rows:
                first = self._written.setdefault((table, row, column), entry)
                if first is entry:
                    self._draft.put(table, row, column, value, (sheet, index, label))
                    if (table, column) == ("branches", RATE):
                        self.per_km.pop(row, None)
                        if per_km:
                            self.per_km[row] = PerKm(per_km[0], value, sheet, index)
                elif first.match.rank == match.rank and _stated(first, column) != _stated(entry, column):
                    where = f"Row {first.sheet.numbers[first.place]}" + f" of {first.sheet.file}" * (
                        first.sheet is not sheet
                    )
                    element = self._draft.table(table)["id"][row]
                    message = f'{where} gives "{element}" another value. Remove one, or name it more closely.'
                    self._issues.append(sheet.issue(index, label, message))
                    return


def _listed(sheet: Sheet) -> str:
    return f"found {', '.join(sheet.header)[:200]}"


def _stated(entry: _Entry, column: str) -> list[str]:
    columns = (RATE, PER_KM) if column == RATE else (column,)
    return [as_text(entry.values.get(name, (None,))[0]) for name in columns]


def _paired(entries: list[_Entry]) -> Iterator[_Entry]:
    """Rows that repeat a bus, or two ends, go to its units or circuits in order, if they are as many."""
    groups = defaultdict(list)
    for entry in entries:
        if entry.match.rank == BY_CLASS + 1:
            groups[entry.sheet, entry.table, tuple(entry.match.rows)].append(entry)
        else:
            yield entry
    for (_, _, rows), group in groups.items():
        if len(group) == len(rows):
            group = [
                one._replace(match=one.match._replace(rows=[row]))
                for one, row in zip(group, rows, strict=True)
            ]
        yield from group
