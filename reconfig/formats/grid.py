"""Find the header and the filled rows in a grid of cells, from a CSV file or a sheet."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

from reconfig.core.cells import as_text
from reconfig.core.tables import RawTable


def table_from_rows(file: str, rows: Iterable[tuple[int, Sequence[Any]]]) -> RawTable:
    """The first filled row is the header. Empty rows are skipped; the others keep their numbers."""
    numbers, grid = [], []
    for number, cells in rows:
        if any(map(as_text, cells)):
            numbers.append(number)
            grid.append(tuple(cells))  # the garbage collector stops tracking tuples of text, but not lists
    if not grid:
        return RawTable(file, [], [], [])
    width = max(map(len, grid))
    flat = list(chain.from_iterable(row + ("",) * (width - len(row)) for row in grid))
    columns = [flat[position::width] for position in range(width)]
    header = [as_text(column[0]) for column in columns]
    return RawTable(file, header, [column[1:] for column in columns], numbers[1:], numbers[0])
