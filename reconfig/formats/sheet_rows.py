"""The rows of a sheet as XML, a column at a time. openpyxl is slow, with an object for each cell."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from html import escape
from typing import Any

import numpy as np
import pandas as pd
from openpyxl.utils import get_column_letter

from reconfig.core.errors import InputError, Issue

LAST_ROW = 1_048_576
_MOST_CHARACTERS = 32_767
_ROWS_AT_ONCE = 10_000
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_CURE = "Write a folder of CSV files instead."


def with_rows(sheet: bytes, name: str, frame: pd.DataFrame, text_style: int) -> Iterator[bytes]:
    """A sheet that has only its header, filled in. Text is never a formula, and no digit is lost."""
    if len(frame) >= LAST_ROW:
        raise InputError(Issue(f"A sheet holds {LAST_ROW - 1:,} rows, not {len(frame):,}. {_CURE}", name))
    top_xml, bottom_xml = sheet.split(b"</sheetData>")
    # Without its size, a reader goes through the sheet once more to find it.
    size = f'<dimension ref="A1:{get_column_letter(frame.shape[1])}{len(frame) + 1}"/>'
    yield top_xml.replace(b"<sheetViews>", f"{size}<sheetViews>".encode(), 1)
    for first in range(0, len(frame), _ROWS_AT_ONCE):
        part, top = frame.iloc[first : first + _ROWS_AT_ONCE], first + 2
        columns = [
            _cells(name, column, get_column_letter(at), top, text_style)
            for at, (_, column) in enumerate(part.items(), 1)
        ]
        rows = enumerate(zip(*columns, strict=True), top)
        yield "".join(f'<row r="{row}">{"".join(cells)}</row>' for row, cells in rows).encode()
    yield b"</sheetData>" + bottom_xml


def _cells(name: str, column: pd.Series, letter: str, top: int, text_style: int) -> list[str]:
    cells = [""] * len(column)
    filled = np.flatnonzero(column.notna())
    for at, value in zip(filled.tolist(), column.iloc[filled].tolist(), strict=True):
        if not isinstance(value, str):
            cells[at] = f'<c r="{letter}{top + at}"{_number(value)}</c>'
        elif len(value) > _MOST_CHARACTERS or _NOT_XML.search(value):
            reason = f"has a control character, or over {_MOST_CHARACTERS:,} characters"
            message = f'In row {top + at}, "{column.name}" {reason}, which a sheet cannot hold. {_CURE}'
            raise InputError(Issue(message, name))
        elif value:
            text = escape(value, quote=False).replace("\r", "&#13;")
            content = f'<is><t xml:space="preserve">{text}</t></is>'
            cells[at] = f'<c r="{letter}{top + at}" s="{text_style}" t="inlineStr">{content}</c>'
    return cells


def _number(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return f' t="b"><v>{int(value)}</v>'
    return f"><v>{repr(float(value)).removesuffix('.0')}</v>" if math.isfinite(value) else ">"
