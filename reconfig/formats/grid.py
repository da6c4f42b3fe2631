"""Find the header and the filled rows in a grid of cells, from a CSV file or a sheet."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import Any

from reconfig.core.cells import as_text
from reconfig.core.tables import RawTable


def table_from_rows(file: str, rows: Iterable[tuple[int, Sequence[Any]]]) -> RawTable:
    """The first filled row is the header. Empty rows are skipped; the others keep their numbers."""
    filled = [(number, cells) for number, cells in rows if any(map(as_text, cells))]
    if not filled:
        return RawTable(file, [], [], [])
    numbers, grid = zip(*filled, strict=True)
    columns = list(zip_longest(*grid))
    header = [as_text(column[0]) for column in columns]
    return RawTable(file, header, [column[1:] for column in columns], numbers[1:], numbers[0])
