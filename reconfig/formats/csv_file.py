"""One table as a CSV file."""

from __future__ import annotations

import csv
import io
import re
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from reconfig.core.cells import as_text, as_texts, is_number, keyword
from reconfig.core.errors import InputError, Issue
from reconfig.core.limits import MAX_CELL_CHARACTERS
from reconfig.core.tables import RawTable
from reconfig.formats.grid import HEADER_WITHIN, Known, find_header, require_size, table_from_rows
from reconfig.formats.text_file import LINE_END, count_lines, read_text

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
# A spreadsheet would run such text as a formula, so it is written behind an apostrophe. Text that
# already has apostrophes there gets one more, which makes the reading exact.
_FORMULA = re.compile(r"'*[=+\-@]")
_OVERLONG_CURE = "Put text that holds a separator in quotes, and so a number with a comma in it."
_SEPARATORS = ",;\t|"
_DECLARED = re.compile(r'"?sep=([^\w"\r\n])"?[,;\t ]*(\r\n|\r|\n)', re.IGNORECASE)  # Excel hides this line
_SPACE_AFTER_QUOTE = re.compile(r'" +(?=[,;\t|\r\n]|\Z)')
_SPLIT_NUMBER = re.compile(r"(^|,)-?\d+,\d+(\.\d+)?,")
_SAMPLE = 200_000  # characters


class _Records(NamedTuple):
    """The filled rows and their numbers. By row: the line where that is another, and why it is unreadable."""

    rows: list[tuple[str, ...]]
    numbers: list[int]
    lines: dict[int, int]
    broken: dict[int, str]


def read_csv(path: Path, known: Known) -> RawTable:
    """The cells as they are written. The `known` columns tell the header from a title."""
    text, notes = read_text(path)
    declared = _DECLARED.match(text)
    text = text[declared.end() :] if declared else text
    separator = declared[1] if declared else _separator(text[:_SAMPLE], known)
    require_size(str(path), count_lines(text) - 1, 0, text.count(separator))
    records = _records(text, separator, bool(declared))
    if records.broken:
        records = _records(_SPACE_AFTER_QUOTE.sub('"', text), separator, bool(declared))
    rows, numbers, lines, broken = records
    top, named = find_header(rows, known)
    for row, message in broken.items():
        if not named or row > numbers[top]:  # a title may hold anything
            raise InputError(Issue(message, str(path), row, line=lines.get(row)))
    if named:
        notes += _swallowed(records, top, separator)
        notes += _spilled(records, top, known) if separator == "," else []
    overlong = _overlong(records, top, separator)
    table = table_from_rows(str(path), numbers, rows, known)
    garbled = {row: message for row, message in overlong.items() if table.rows and row <= table.rows[-1]}
    return replace(table, garbled=garbled, notes=[*notes, *table.notes], lines=lines, separator=separator)


def _separator(sample: str, known: Known) -> str:
    """The one that brings out the most known columns, and then the widest header."""

    def merit(separator: str) -> tuple[int, int]:
        reader = csv.reader(io.StringIO(sample, newline=""), delimiter=separator, skipinitialspace=True)
        rows: list[list[str]] = []
        with suppress(csv.Error):
            rows.extend(islice(filter(any, reader), HEADER_WITHIN))
        top, named = find_header(rows, known)
        if len(rows) > top + 1 and len(rows[top]) == 1:  # a lone column, whose numbers may have commas
            return named, int(all(len(row) == 1 for row in rows[top:]))
        return named, len(rows[top]) if rows else 0

    return max(_SEPARATORS, key=merit)


def _records(text: str, separator: str, hidden: int) -> _Records:
    """`hidden` lines stood before the text."""
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True
    )
    rows, numbers, lines, broken = found = _Records([], [], {}, {})
    escaped, number, line = "'" in text, 0, 0
    while len(broken) <= HEADER_WITHIN:
        try:
            for cells in reader:
                number += 1
                if line + hidden >= number:
                    lines[number] = line + hidden + 1
                line = reader.line_num
                if cells and (as_text(cells[0]) or as_text("".join(cells))):
                    numbers.append(number)
                    # The garbage collector stops tracking tuples of text, but not lists.
                    rows.append(tuple(map(_unescape, cells) if escaped else cells))
            break
        except csv.Error as error:
            number += 1
            if line + hidden >= number:
                lines[number] = line + hidden + 1
            line, long = reader.line_num, "field limit" in str(error)
            reason = f"a cell is past the limit of {MAX_CELL_CHARACTERS:,} characters" if long else error
            broken[number] = f"This row cannot be read ({reason}). Look for a stray quotation mark."
    return found


def _overlong(records: _Records, top: int, separator: str) -> dict[int, str]:
    """Rows with more cells than the header. They are cut short."""
    rows, found = records.rows, {}
    widths = set(map(len, rows[top + 1 :]))
    if not widths or max(widths) <= (width := len(rows[top])):
        return {}
    for at in range(top + 1, len(rows)):
        if len(cells := rows[at]) > width:
            # A comma in a number pushes the rest along, and what falls off the end may be a blank.
            split = separator == "," and width in widths and _SPLIT_NUMBER.search(",".join(cells))
            if split or any(as_texts(cells[width:])):
                found[records.numbers[at]] = (
                    f"This row has more cells than the header's {width}. {_OVERLONG_CURE}"
                )
            rows[at] = cells[:width]
    return found


def _swallowed(records: _Records, top: int, separator: str) -> list[str]:
    """Two stray quotation marks, such as ditto marks, make one cell of the rows between them."""
    least = max(len(records.rows[top]) - 1, 1)
    return [
        f"row {number} has a cell of several lines that look like rows. If they are, remove the stray "
        "quotation marks: those rows are not read."
        for number, cells in zip(records.numbers[top + 1 :], records.rows[top + 1 :], strict=True)
        if records.lines or number == records.numbers[-1]  # else each row is one line
        if any(cell.count(separator) >= least and LINE_END.search(cell) for cell in cells)
    ][:3]


def _spilled(records: _Records, top: int, known: Known) -> list[str]:
    """A comma in a number pushes digits past the known columns, where a spare column can hide them."""
    names = list(map(keyword, records.rows[top]))
    end = max(at for at, name in enumerate(names) if name in known) + 1
    if end == len(names) or known[names[end - 1]].kind != "number":
        return []
    for number, cells in zip(records.numbers[top + 1 :], records.rows[top + 1 :], strict=True):
        stray = len(cells) > (len(names) if names[end] else end) and cells[end].isdigit()
        if stray and _SPLIT_NUMBER.search(",".join(cells[: end + 1]) + ","):
            return [f'row {number} has "{cells[end][:20]}" past the known columns. {_OVERLONG_CURE}']
    return []


def _unescape(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _escape(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) and not is_number(text) else text


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    columns = [_cells(frame[name]) for name in frame.columns]
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow([_escape(name) for name in frame.columns])
        writer.writerows(zip(*columns, strict=True))


def _cells(column: pd.Series) -> list[Any]:
    if column.dtype.kind == "f":
        return [repr(value).removesuffix(".0").removesuffix("nan") for value in column.tolist()]
    return [_escape(text) for text in as_texts(column.tolist())]
