"""Undo what saving did to the user's cells. The tables of one case are evidence for each other."""

from __future__ import annotations

import datetime
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from typing import Any

from reconfig.core.cells import as_text, as_texts, keyword
from reconfig.core.schema import Column
from reconfig.core.tables import RawTable
from reconfig.formats.grid import Known
from reconfig.formats.numbers import MARKS, is_either, is_ratio, marks_shown, plain_number, with_plain_signs

_SETTING = "decimal_mark"
_PLAIN = dict.fromkeys(map(ord, "0123456789eE+-.\n"))
_THREE_DECIMALS = re.compile(r"\.\d{3}$", re.MULTILINE)
_WHOLE = re.compile(r"^-?(?:0|[1-9]\d*)[.,]0$", re.ASCII | re.MULTILINE)
_DOTTED = re.compile(r"^\d+\.(?!0$)\d+$", re.MULTILINE)
_ERROR = re.compile(r"#(N/[ADB]|NV|I/T|[¡¿]?[^\W\d][\w/]{2,9}[!?]|#{2,})|Err:\d{3}")
_DATES = (datetime.date, datetime.time, datetime.timedelta)


class Percent(float):
    """A number that a workbook shows times 100."""


class Uncalculated(str):
    """A formula of a workbook that has no result stored with it."""


class _Cells:
    """Those of one column of the schema. In `settings` and `changes`, each row names its own."""

    def __init__(self, table: _Table, position: int, column: Column, rows: Sequence[int] | None) -> None:
        self.table, self.position, self.column = table, position, column
        cells = table.columns[position]
        self.rows = range(len(cells)) if rows is None else rows
        self.cells = cells if rows is None else [cells[row] for row in rows]
        try:
            self.lines, self.typed = "\n".join(self.cells), False
        except TypeError:
            self.lines, self.typed = "\n".join(cell for cell in self.cells if isinstance(cell, str)), True

    @cached_property
    def is_plain(self) -> bool:
        return not self.lines.translate(_PLAIN)

    @cached_property
    def texts(self) -> dict[str, str]:
        """Each text as it stands, and tidied."""
        distinct = [cell for cell in set(self.cells) if isinstance(cell, str)]
        tidy = distinct if self.is_plain else map(with_plain_signs, as_texts(distinct))
        return dict(zip(distinct, tidy, strict=True))

    @cached_property
    def marks(self) -> set[str]:
        lines = self.lines if self.is_plain else "\n".join(self.texts.values())
        return marks_shown(lines) | ({mark for mark in ".," if mark in lines and is_ratio(self.column)})

    def rewrite(self, new: dict[str, str]) -> None:
        if new:
            cells = self.table.columns[self.position] = list(self.table.columns[self.position])
            for row in self.rows:
                cells[row] = new.get(cells[row], cells[row])

    def blame(self, messages: dict[Any, str]) -> None:
        raw = self.table.raw
        label = keyword(raw.header[self.position])
        for row, cell in zip(self.rows, self.cells, strict=True) if messages else ():
            if cell in messages:
                self.table.faults[raw.rows[row], label] = messages[cell]


class _Table:
    def __init__(self, raw: RawTable, known: Known, named: Known) -> None:
        self.raw, self.columns = raw, list(raw.columns)
        self.faults, self.notes = dict(raw.faults), list(raw.notes)
        self.parts = list(self._parts(known, named))
        self.numbers = [part for part in self.parts if part.column.kind == "number"]

    def _parts(self, known: Known, named: Known) -> Iterator[_Cells]:
        places = {keyword(label): position for position, label in enumerate(self.raw.header)}
        naming = places.get("key", places.get("column"))
        for name, position in places.items():
            if name == "value" and name in known and naming is not None:
                groups: dict[str, list[int]] = {}
                for row, key in enumerate(as_texts(self.columns[naming])):
                    groups.setdefault(keyword(key), []).append(row)
                yield from (_Cells(self, position, named[key], groups[key]) for key in groups if key in named)
            elif name in known:
                yield _Cells(self, position, known[name], None)

    @cached_property
    def marks(self) -> set[str]:
        return set().union(*(part.marks for part in self.numbers))

    @cached_property
    def is_plain(self) -> bool:
        return self.raw.separator == "," and all(part.is_plain for part in self.numbers)


def settled(
    given: Sequence[tuple[RawTable, Known]], named: Known | None = None, ids: Collection[str] = ()
) -> list[RawTable]:
    """The tables with plain numbers and ids, and with `faults` where a cell cannot be trusted.

    `named` are the settings and columns that a row may name. `ids` are known to be meant as they are written.
    """
    taken = [_without_setting(raw) for raw, _ in given]
    stated = next((mark for _, mark in taken if mark), None)
    tables = [_Table(raw, known, named or {}) for (raw, _), (_, known) in zip(taken, given, strict=True)]
    for table in tables:
        for part in table.parts:
            _check_kinds(part)
        for part in () if table.is_plain else table.numbers:
            _settle_numbers(part, tables, stated, in_a_case=named is not None)
    _settle_ids([part for table in tables for part in table.parts if part.column.kind == "text"], ids)
    return [replace(one.raw, columns=one.columns, faults=one.faults, notes=one.notes) for one in tables]


def _without_setting(raw: RawTable) -> tuple[RawTable, str | None]:
    """It describes these files and not the case, so it must not follow the case into others."""
    columns = dict(zip(map(keyword, raw.header), raw.columns, strict=True))
    keys = list(map(keyword, as_texts(columns["key"]))) if {"key", "value"} <= columns.keys() else []
    if _SETTING not in keys:
        return raw, None
    at = keys.index(_SETTING)
    word = keyword(as_text(columns["value"][at]))
    if (mark := MARKS.get(word, word)) not in MARKS.values():
        fault = {(raw.rows[at], "value"): f'{_SETTING} is "{word[:40]}". Enter point or comma.'}
        return replace(raw, faults={**raw.faults, **fault}), None
    rows, *cells = ([*column[:at], *column[at + 1 :]] for column in (raw.rows, *raw.columns))
    return replace(raw, rows=rows, columns=cells), mark


def _check_kinds(part: _Cells) -> None:
    """What a spreadsheet put in the place of the user's value."""
    messages: dict[Any, str] = {}
    if "#" in part.lines or "Err:" in part.lines:
        errors = (cell for cell, text in part.texts.items() if _ERROR.fullmatch(text))
        messages = {cell: f"Found the spreadsheet error {cell}. Correct the formula." for cell in errors}
    kinds = set(map(type, part.cells)) if part.typed or "=" in part.lines else set()
    for row, cell in zip(part.rows, part.cells, strict=True) if kinds - {str, int, float} else ():
        if isinstance(cell, _DATES):
            form = "a number" if part.column.kind == "number" else "text"
            messages[cell] = (
                f"Found the date or time {str(cell).removesuffix(' 00:00:00')}; a spreadsheet makes one "
                f"of an entry such as 1-2 or 1.5. Format the cell as {form}, and type it again."
            )
        elif isinstance(cell, Uncalculated):
            messages[cell] = (
                f"The formula {cell[:60]} has no stored result. Enter the value, or save the workbook in a "
                "spreadsheet program so that it is calculated."
            )
        elif isinstance(cell, Percent) and part.column.name.endswith("_pct"):
            part.table.columns[part.position][row] = float(Decimal(repr(cell)).scaleb(2))
    part.blame(messages)


def _settle_numbers(part: _Cells, tables: Sequence[_Table], stated: str | None, in_a_case: bool) -> None:
    if part.is_plain and (not _THREE_DECIMALS.search(part.lines) or part.marks == {"."}):
        return
    new, doubts, decided = {}, {}, dict[str, str | None]()
    for cell, text in sorted(part.texts.items()):
        marks: str | None = ".,"
        if is_either(text):
            sign = "," if "," in text else "."
            if sign not in decided:
                decided[sign] = _decimal_mark(part, text, sign, tables, stated)
            marks = decided[sign]
        if marks is None:
            doubts[cell] = _doubt(text, in_a_case)
        for mark in marks or "":
            if (plain := plain_number(text, mark, part.column)) is not None:
                new[cell] = plain
                break
    part.rewrite(new)
    part.blame(doubts)


def _decimal_mark(
    part: _Cells, text: str, sign: str, tables: Sequence[_Table], stated: str | None
) -> str | None:
    """For a number such as 1,234, whose one `sign` could also part the thousands."""
    table, separator = part.table, part.table.raw.separator
    if is_ratio(part.column):
        return sign
    usual = (separator, sign) == (",", ".")
    if part.column.name == "customers" and not part.marks and not usual:
        # A count is seldom a fraction, so only evidence for a fraction leaves a doubt.
        return stated or (None if sign in table.marks or _is_padded(part, sign) else ".,".replace(sign, ""))
    if shown := part.marks or table.marks:
        if shown == {sign}:
            return sign
        if sign in table.marks:  # one stray 0,5 must not make thousands of a column of points
            return stated
        if sign == "." and separator != ";" and not stated and part.column.name != "customers":
            _note_reading(part, text, sign, ",")
        return next(iter(shown))
    # Files with another separator were saved by another program.
    alike = set().union(*(other.marks for other in tables if other.raw.separator == separator))
    if usual:
        has_commas = any("," in other.lines for other in table.numbers)
        return stated if has_commas and "," in alike else sign
    if stated:
        return stated
    if alike == {sign} or (not alike and (separator, sign) == (";", ",")):
        return sign
    anywhere = set().union(*(other.marks for other in tables))
    if len(alike) == 1:
        mark = next(iter(alike))
    elif sign == "." and "," not in anywhere and (anywhere or separator != ";"):
        mark = sign
    else:
        return None
    if (mark, separator) != (sign, "\t"):
        _note_reading(part, text, sign, mark)
    return mark


def _is_padded(counts: _Cells, sign: str) -> bool:
    """As when every number of a table was written with three decimals."""
    table = counts.table
    shared = not table.marks and any(sign in other.lines for other in table.numbers if other is not counts)
    return shared and all(text.endswith(f"{sign}000") for text in counts.texts.values() if text)


def _note_reading(part: _Cells, text: str, sign: str, mark: str) -> None:
    reading = plain_number(text, mark, part.column)
    cure = f"If that is wrong, write it as {text.replace(sign, '') if mark == sign else text + '0'}."
    part.table.notes.append(f'"{text}" in column {part.column.name} is read as {reading}. {cure}')


def _doubt(text: str, in_a_case: bool) -> str:
    figure = text.rstrip(" %")
    small, large = figure.replace(",", "."), re.sub("[.,]", "", figure)
    setting = f", or give the setting {_SETTING} as point or comma" * in_a_case
    return f'"{text}" could be {small} or {large}. Write it as {figure}0 or as {large}{setting}.'


def _settle_ids(parts: Sequence[_Cells], ids: Collection[str]) -> None:
    """pandas writes the id 1 as 1.0. Beside 1.1, or beside an id 1 in the same list, 1.0 is a name."""
    found, kept = [], set(ids)
    for part in parts:
        if (".0" in part.lines or ",0" in part.lines) and part.column.name not in ("name", "currency"):
            texts = set(part.texts.values())
            wholes = set(filter(_WHOLE.fullmatch, texts))
            found.append((part, wholes))
            if _DOTTED.search("\n".join(texts)):
                kept |= wholes
            elif part.column.name == "id" and part.column.required:
                kept |= {text for text in wholes if text[:-2] in texts}
    for part, wholes in found:
        meant = wholes - kept
        part.rewrite({cell: text[:-2] for cell, text in part.texts.items() if text in meant})
