"""Find the table in a grid of cells, from a CSV file or a sheet: below any title, and above any footer."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any, TypeAlias

from reconfig.core.cells import as_texts, keyword
from reconfig.core.errors import InputError, Issue, some
from reconfig.core.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, require_within
from reconfig.core.schema import Column
from reconfig.core.tables import RawTable
from reconfig.formats.numbers import plain_number

Known: TypeAlias = Mapping[str, Column]  # the columns that a table may have, by name
Row: TypeAlias = Sequence[Any]

HEADER_WITHIN = 100  # filled rows
_FOOTER_WITHIN = 20
_ANY_NUMBER = Column("", "number", "")
_TOTAL = re.compile(
    r"(grand_|sub_?)?(total[es]?|totais|sum|summe|soma|suma|somme|gesamt)(_geral|_general)?:?"
)
_REMARK = re.compile(r"[#*] |[^\W\d][\w ]{0,30}:( |$)")
_NOTE = 'row {} is taken for a note, and is skipped ("{}").'
_FIGURE = re.compile(r"[-+]?[.,]?\d[\d.,' ]*([eE][-+]?\d+)? ?%?")


def require_size(file: str, rows: int, columns: int, cells: int) -> None:
    cure = "Remove what is unused, or split the case."
    require_within("rows", rows, MAX_ROWS, cure, file)
    require_within("columns", columns, MAX_COLUMNS, cure, file)
    require_within("cells", cells, MAX_CELLS, cure, file)


def find_header(rows: Sequence[Row], known: Known) -> tuple[int, int]:
    """The place of the first row that names the most columns, and how many it names."""
    counts = [len(known.keys() & map(keyword, set(as_texts(row)))) for row in rows[:HEADER_WITHIN]]
    most = max(counts, default=0)
    return (counts.index(most) if counts else 0), most


def table_from_rows(file: str, numbers: Sequence[int], rows: Sequence[Row], known: Known) -> RawTable:
    """`rows` are the filled ones, and `numbers` those that the user sees beside them."""
    if not rows:
        return RawTable(file, [], [], [])
    top = find_header(rows, known)[0]
    header = as_texts(rows[top])
    _refuse_unsplit(file, numbers[top], header, known)
    places = {at: known[name] for at, name in enumerate(map(keyword, header)) if name in known}
    notes = [
        f"row {numbers[at]} stands above the header, and is skipped. If it is data, move it below."
        for at in range(top)
        if _is_like_data(as_texts(rows[at]), places)
    ][:3]
    if beside := _beside(rows, top, places):
        listed = some([str(numbers[at]) for at in sorted(beside)])
        notes.append(f"row {listed} is filled only outside the known columns, and is skipped.")
        kept = [at for at in range(len(rows)) if at not in beside]
        numbers, rows = [numbers[at] for at in kept], [rows[at] for at in kept]
    end, skipped = _footer(numbers, rows, top, places)
    body = rows[top + 1 : end]
    widths = set(map(len, body))
    width = max([len(header), *widths])
    require_size(file, len(body), width, len(body) * width)
    padded = body if widths == {width} else ((*row, *[""] * (width - len(row))) for row in body)
    flat = list(chain.from_iterable(padded))
    columns = [flat[position::width] for position in range(width)]
    header += [""] * (width - len(header))
    return RawTable(file, header, columns, numbers[top + 1 : end], numbers[top], notes=[*notes, *skipped])


def _beside(rows: Sequence[Row], top: int, places: Mapping[int, Column]) -> set[int]:
    """The rows that hold nothing but a note or a calculation to the right of the table."""
    key = next((at for at, column in places.items() if column.required), None)
    if key is None or len(places) < 2:
        return set()
    blank = (at for at in range(top + 1, len(rows)) if key >= len(rows[at]) or rows[at][key] == "")
    end = max(places) + 1
    return {at for at in blank if not any(as_texts(rows[at][:end])) and any(as_texts(rows[at][end:]))}


def _refuse_unsplit(file: str, row: int, header: list[str], known: Known) -> None:
    """As when a spreadsheet opened a CSV file with the wrong separator, and saved it."""
    labels = [label for label in header if label]
    if len(labels) == 1 and len(known.keys() & map(keyword, re.split(r"[,;\t]", labels[0]))) > 1:
        message = "The whole header stands in one cell. Split the rows with Text to Columns, and save again."
        raise InputError(Issue(message, file, row))


def _under(texts: list[str], places: Mapping[int, Column]) -> list[tuple[Column, str]]:
    return [(column, texts[at] if at < len(texts) else "") for at, column in places.items()]


def _is_like_data(texts: list[str], places: Mapping[int, Column]) -> bool:
    """As when the header was sorted in among the rows."""
    cells = _under(texts, places)
    filled = [(column, text) for column, text in cells if text]
    return len(filled) >= min(2, len(cells)) and _could_be_data(cells)


def _could_be_data(cells: list[tuple[Column, str]]) -> bool:
    return all(
        (column.kind != "number" or _FIGURE.fullmatch(text)) if text else not column.required
        for column, text in cells
    )


def _is_total(above: Sequence[Row], texts: list[str], places: Mapping[int, Column]) -> bool:
    """A plant may be called Soma. A total has no text but its label, and adds up or else cannot be data."""
    label = next(at for at, text in enumerate(texts) if text)
    filled = [at for at in places if label < at < len(texts) and texts[at]]
    sums = {at for at in filled if _adds_up(as_texts([row[at] for row in above if at < len(row)]), texts[at])}
    if any(places[at].kind != "number" and at not in sums for at in filled):
        return False
    return any(places[at].kind == "number" for at in sums) or not _could_be_data(_under(texts, places))


def _adds_up(parts: list[str], total: str) -> bool:
    """With either decimal mark, and within the rounding of what a sheet shows."""
    for mark in ".," if _FIGURE.fullmatch(total) else "":
        whole, *rest = (float(plain_number(text, mark, _ANY_NUMBER) or 0) for text in (total, *parts))
        if whole and math.isclose(whole, sum(rest), rel_tol=0.01):
            return True
    return False


def _footer(
    numbers: Sequence[int], rows: Sequence[Row], top: int, places: Mapping[int, Column]
) -> tuple[int, list[str]]:
    """Where the data ends, and warnings. A doubtful row stays, for the checks to refuse."""
    end, notes = len(rows), list[str]()
    pending: list[str] = []
    for at in range(len(rows) - 1, max(top, len(rows) - 1 - _FOOTER_WITHIN), -1):
        texts = as_texts(rows[at])
        first, *others = [text for text in texts if text] or [""]
        cells = _under(texts, places)
        apart, faulty = numbers[at] > numbers[at - 1] + 1, not _could_be_data(cells)
        if first == "```":  # copied with its code fence
            sure = True
        elif _TOTAL.fullmatch(keyword(first)) and at > top + 1 and (others or faulty):
            if not _is_total(rows[top + 1 : at], texts, places):
                notes.append(
                    f'row {numbers[at]} is named "{first}", and is read as data. Remove it if it is a total.'
                )
                break
            pending.append(f"row {numbers[at]} is taken for a total, and is skipped.")
            sure = True
        elif (label := _REMARK.match(first)) and len(others) < 2 and (faulty or not others):
            if not faulty and any(text.startswith(label[0]) for text in as_texts(rows[top + 1])):
                break  # where one cell makes a row, "SE: Norte" may be a bus
            if others or not faulty:
                pending.append(_NOTE.format(numbers[at], first[:40]))
            sure = apart or (faulty and not others)
        elif " " in first and not others and faulty and not _FIGURE.match(first):
            pending.append(_NOTE.format(numbers[at], first[:40]))
            sure = apart
        else:
            break
        if sure:
            end, notes = at, pending[::-1]
    return end, notes
