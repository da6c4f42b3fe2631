"""Tables as the sheets of an Excel workbook."""

from __future__ import annotations

import io
import warnings
import zipfile
from collections.abc import Callable, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

import openpyxl
import pandas as pd
from openpyxl.cell import WriteOnlyCell
from openpyxl.comments import Comment
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from reconfig.core.errors import InputError, Issue
from reconfig.core.limits import MAX_UNZIPPED_BYTES, MAX_ZIP_RATIO, require_within
from reconfig.core.schema import Column, Table
from reconfig.core.tables import RawTable
from reconfig.formats.grid import Known
from reconfig.formats.sheet_rows import LAST_ROW, with_rows
from reconfig.formats.text_file import require_file
from reconfig.formats.worksheet import read_sheet

_SMALL_BYTES = 10 * 1024**2  # so little may be packed as tightly as it likes


def read_workbook(
    path: Path, wanted: Callable[[str], Known | None], *, hidden: bool = True
) -> dict[str, RawTable | None]:
    """Every sheet by its title. `wanted` gives the columns that it may have.

    A sheet that is not wanted is None, and so is a hidden one unless `hidden`.
    """
    require_file(path)
    try:
        stale = _inspect(path)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl lists the features that it skips, such as styles
            with (
                path.open("rb") as file,
                closing(openpyxl.load_workbook(file, read_only=True, keep_links=False)) as book,
            ):
                return {
                    sheet.title: read_sheet(f'{path}, sheet "{sheet.title}"', sheet, known, stale)
                    if (known := wanted(sheet.title)) and (hidden or sheet.sheet_state == "visible")
                    else None
                    for sheet in book.worksheets
                }
    except InputError:
        raise
    except Exception as error:  # a damaged file surfaces as nearly any error of zipfile, XML or openpyxl
        message = f"This cannot be read as a workbook ({error}). Save it again as .xlsx, with no password."
        if path.name.startswith("~$"):
            message = f'This is the lock file of an open workbook. Give "{path.name[2:]}".'
        raise InputError(Issue(message, str(path))) from None


def _inspect(path: Path) -> bool:
    """Refuse what is too large. True if the program that wrote it asks for its formulas to be calculated."""
    with zipfile.ZipFile(path) as archive:
        size = sum(entry.file_size for entry in archive.infolist())  # zipfile never gives more than is stated
        cure = "Copy the tables to a new workbook, or save them as CSV files."
        require_within("bytes when unzipped", size, MAX_UNZIPPED_BYTES, cure, str(path))
        if size > _SMALL_BYTES:
            ratio = size / path.stat().st_size
            require_within("times its size when unzipped", ratio, MAX_ZIP_RATIO, cure, str(path))
        main = "xl/workbook.xml"
        return main in archive.namelist() and b'fullCalcOnLoad="1"' in archive.read(main)


def sheet_titles(path: Path) -> list[str]:
    """A file that is no workbook has none."""
    try:
        return list(read_workbook(path, lambda _: None))
    except InputError:
        return []


def write_workbook(frames: Mapping[str, pd.DataFrame], schemas: Mapping[str, Table], path: Path) -> None:
    """Write a sheet for each table. Header notes and drop-down lists come from its schema."""
    book, headers = openpyxl.Workbook(write_only=True), io.BytesIO()
    for name, frame in frames.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        known = {column.name: column for column in schemas[name].columns}
        sheet.append([_header(sheet, i, label, known.get(label)) for i, label in enumerate(frame.columns)])
    text_style = _text(sheet, "").style_id
    book.save(headers)
    names = {sheet.path.lstrip("/"): name for sheet, name in zip(book.worksheets, frames, strict=True)}
    with zipfile.ZipFile(headers) as source, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for entry in source.namelist():
            with archive.open(entry, "w") as file:
                xml, table = source.read(entry), names.get(entry)
                file.writelines([xml] if table is None else with_rows(xml, table, frames[table], text_style))


def _header(sheet: Any, position: int, label: str, column: Column | None) -> Any:
    letter = get_column_letter(position + 1)
    sheet.column_dimensions[letter].width = max(14, len(label) + 3)
    cell = _text(sheet, label)
    cell.font = Font(bold=column is not None and column.required)
    if column is not None:
        cell.comment = Comment(column.meaning.replace("`", ""), "reconfig")
        if column.kind == "text":
            sheet.column_dimensions[letter].number_format = "@"  # so that 007 stays 007
        if choices := ("yes", "no") if column.kind == "flag" else column.choices:
            cells = f"{letter}2:{letter}{LAST_ROW}"
            options = f'"{",".join(choices)}"'
            sheet.data_validations.append(DataValidation("list", options, allow_blank=True, sqref=cells))
    return cell


def _text(sheet: Any, value: str) -> Any:
    cell = WriteOnlyCell(sheet, value)
    cell.data_type = "s"  # never a formula
    cell.number_format = "@"
    return cell
