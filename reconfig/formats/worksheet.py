"""The table on one sheet of a workbook."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.utils import get_column_letter

# The public reader fills every gap up to the farthest cell, knows of no merged cells, and gives either the
# formulas or their results.
from openpyxl.worksheet._reader import FORMULA_TAG, INLINE_STRING, WorkSheetParser

from reconfig.core.cells import as_text, keyword
from reconfig.core.errors import InputError, Issue
from reconfig.core.limits import MAX_CELL_CHARACTERS, MAX_CELLS, MAX_ROWS
from reconfig.core.tables import RawTable
from reconfig.formats.grid import Known, require_size, table_from_rows
from reconfig.formats.notation import Percent, Uncalculated

Cells = dict[int, dict[int, Any]]  # the filled ones, by row and column

_LITERAL = re.compile(r'"[^"]*"|[\\_*].')  # in a number format
_AMOUNT = re.compile(r"(_mw|_mvar|length_km|customers|cost|price)$")
_MERGED = "This cell is merged with {}, so its own value is not known. Unmerge them, and fill in each."


class _Parser(WorkSheetParser):
    """A formula gives its stored result. One that has none must not pass for a blank."""

    def __init__(self, source: Any, sheet: Any) -> None:
        book = sheet.parent
        super().__init__(
            source, sheet._shared_strings, True, book.epoch, book._date_formats, book._timedelta_formats
        )
        self.zeros: dict[tuple[int, int], Uncalculated] = {}
        self.calculated = False

    def parse_cell(self, element: Any) -> Any:
        if len(element) == 1 and (text := _plain_text(element)) is not None:
            element.remove(element[0])  # openpyxl would build a rich text for it, which is slow
            return super().parse_cell(element) | {"value": text, "data_type": "s"}
        cell = super().parse_cell(element)
        if (formula := element.find(FORMULA_TAG)) is not None:
            text = Uncalculated(f"={formula.text or '...'}")
            if cell["value"] is None and cell["data_type"] != "str":
                cell["value"] = text
            elif cell["value"] == 0 and cell["data_type"] == "n":
                self.zeros[cell["row"], cell["column"]] = text
            else:
                self.calculated = True
        return cell


def _plain_text(cell: Any) -> str | None:
    inline = cell[0]
    is_plain = inline.tag == INLINE_STRING and len(inline) == 1 and inline[0].tag.endswith("}t")
    return inline[0].text if is_plain and cell.get("t") == "inlineStr" else None


def read_sheet(file: str, sheet: Any, known: Known, stale: bool) -> RawTable:
    """If `stale`, formulas that all give 0 were stored by a program that calculates nothing."""
    with sheet._get_source() as source:
        parser = _Parser(source, sheet)
        cells = _filled(file, sheet, parser)
    for (row, column), formula in parser.zeros.items() if stale and not parser.calculated else ():
        cells[row][column] = formula
    numbers, used = sorted(cells), sorted(set().union(*cells.values()))
    require_size(file, len(numbers) - 1, len(used), len(numbers) * len(used))
    merged = list(_unmerge(file, parser, cells, numbers, used))
    rows = [tuple([cells[row].get(column, "") for column in used]) for row in numbers]
    table = table_from_rows(file, numbers, rows, known)
    names = dict(zip(used, map(keyword, table.header), strict=True))
    faults = {
        (row, names[column]): _MERGED.format(f"{get_column_letter(left)}{top}")
        for row, column, top, left in merged
        if names[column] in known and (column != left or _AMOUNT.search(names[column]))
    }
    notes = [
        *table.notes,
        *["this sheet is hidden, and is read all the same."] * (sheet.sheet_state != "visible"),
    ]
    return replace(table, letters=list(map(get_column_letter, used)), faults=faults, notes=notes)


def _filled(file: str, sheet: Any, parser: _Parser) -> Cells:
    @cache
    def is_percent(style: int) -> bool:
        return "%" in _LITERAL.sub("", ReadOnlyCell(sheet, 1, 1, None, style_id=style).number_format)

    found: Cells = {}
    count = 0
    for rows, (_, cells) in enumerate(parser.parse()):
        if (count := count + len(cells)) > MAX_CELLS or rows > MAX_ROWS:
            require_size(file, rows, 0, count)
        for cell in cells:
            if (value := cell["value"]) is None:
                continue
            if isinstance(value, str):
                if len(value) > MAX_CELL_CHARACTERS:
                    message = (
                        f"This cell is past the limit of {MAX_CELL_CHARACTERS:,} characters. Shorten it."
                    )
                    place = f"{get_column_letter(cell['column'])}{cell['row']}"
                    raise InputError(Issue(message, file, cell["row"], cell=place))
                if not as_text(value):
                    continue
            elif cell["style_id"] and cell["data_type"] == "n" and is_percent(cell["style_id"]):
                value = Percent(value)
            found.setdefault(cell["row"], {})[cell["column"]] = value
    return found


def _unmerge(
    file: str, parser: _Parser, cells: Cells, numbers: list[int], used: list[int]
) -> Iterator[tuple[int, int, int, int]]:
    """Copy each merged value down. Gives the row and column of each covered cell, and of the one on top."""
    count = 0
    for area in parser.merged_cells.mergeCell if parser.merged_cells else ():
        left, top, right, bottom = area.bounds
        if (value := cells.get(top, {}).get(left)) is None:
            continue
        rows = numbers[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
        columns = used[bisect_left(used, left) : bisect_right(used, right)]
        if (count := count + len(rows) * len(columns)) > len(numbers) * len(used):
            raise InputError(Issue("Merged cells overlap. Unmerge them.", file, top))
        for row in rows:
            cells[row][left] = value
            yield from ((row, column, top, left) for column in columns if (row, column) != (top, left))
