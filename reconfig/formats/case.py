"""A case as a folder of CSV files or as a workbook."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from pathlib import Path

import pandas as pd

from reconfig.core.case import TableCase
from reconfig.core.cells import keyword
from reconfig.core.errors import InputError, Issue, some, suggest
from reconfig.core.tables import Findings, RawTable
from reconfig.core.version import CASE_FORMAT
from reconfig.distribution.network import Network
from reconfig.formats.atomic import staged
from reconfig.formats.csv_file import read_csv, write_csv
from reconfig.formats.foreign import read_foreign, unknown_format
from reconfig.formats.reading import Reading
from reconfig.transmission import Grid

_TABLE_NAMES = {*Network._SCHEMA, *Grid._SCHEMA}
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
_OTHER_FILE_SUFFIXES = (
    ".csv",
    ".xls",
    ".xlsm",
    ".ods",
    ".json",
    ".zip",
    ".dss",
    ".txt",
    ".raw",
    ".dyr",
    ".m",
    ".pwf",
    ".gdb",
)


def read_case(path: Path, reading: Reading | None = None) -> Network | Grid:
    if (path / "result.json").is_file():
        cure = f"Give {path / 'case'}" if (path / "case").is_dir() else "Give the case that was studied"
        raise InputError(Issue(f"This folder holds a result, not a case. {cure}.", str(path)))
    if foreign := read_foreign(path, reading or Reading()):
        return foreign
    if path.is_dir():
        files = {file.name: file for file in csv_files(path)}
        names = {label: file.stem for label, file in files.items()}
        return _assemble(path, path.resolve().name, names, lambda label: read_csv(files[label]), "{}.csv")
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        from reconfig.formats.workbook import read_workbook

        sheets = read_workbook(path, _is_table)
        names = {f'sheet "{title}"': title for title in sheets}
        return _assemble(path, path.stem, names, lambda label: sheets[names[label]], 'sheet "{}"')
    raise unknown_format(path)


def _is_table(name: str) -> bool:
    return keyword(name) in _TABLE_NAMES


def _kind(tables: set[str]) -> type[Network | Grid]:
    transmission = "sources" not in tables and not tables.isdisjoint({"generators", "machines"})
    return Grid if transmission else Network


def _replaced(names: Iterable[str], network: TableCase) -> set[str]:
    """The files or sheets that are tables of the old case or of the new. The rest are the user's own."""
    tables = {name: keyword(name) for name in names}
    known = {*_kind(set(tables.values()))._SCHEMA, *network._SCHEMA}
    return {name for name, table in tables.items() if table in known}


def csv_files(folder: Path) -> list[Path]:
    try:
        entries = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(Issue(f"Cannot read this folder ({error.strerror}).", str(folder))) from None
    return [file for file in entries if file.suffix.lower() == ".csv" and file.name[0] not in ".~"]


def table_files(folder: Path) -> list[str]:
    """The files in a folder that are named as tables of either kind of case."""
    return [file.name for file in csv_files(folder) if _is_table(file.stem)]


def _assemble(
    path: Path, name: str, names: dict[str, str], read: Callable[[str], RawTable | None], label_of: str
) -> Network | Grid:
    """`names` maps the label of each file or sheet to the name that the user gave it."""
    findings, raw, unread = Findings(), {}, set()
    present = {keyword(given) for given in names.values()}
    kind = _kind(present)
    for label, given in names.items():
        table = keyword(given)
        if table not in kind._SCHEMA:
            hint = suggest(table, kind._SCHEMA.keys() - present)
            findings.warnings.append(f"{path}: {label} is not a table of a case, and is ignored.{hint}")
        elif table in raw:
            findings.issues.append(Issue(f'{label} is a second "{table}" table. Remove one.', str(path)))
        else:
            try:
                raw[table] = read(label)
            except InputError as error:
                findings.issues += error.issues
                unread.add(table)
    for schema in kind._SCHEMA.values():
        if schema.required and schema.name not in present:
            columns = ", ".join(column.name for column in schema.columns if column.required)
            message = f"{label_of.format(schema.name)} is missing. Add it, with the columns {columns}."
            findings.issues.append(Issue(message, str(path)))
            unread.add(schema.name)
    return kind._from_raw({key: value for key, value in raw.items() if value}, findings, unread, name)


def write_case(network: TableCase, dest: Path, *, overwrite: bool = False, blanks: bool = False) -> None:
    """Write a workbook if `dest` ends in .xlsx, else a folder. `blanks` keeps empty tables and columns."""
    frames = dict(_stored_tables(network, blanks))
    if dest.suffix.lower() == ".xlsx":
        from reconfig.formats.workbook import sheet_titles, write_workbook

        if dest.is_dir():
            raise InputError(Issue("This is a folder. Choose another name for the workbook.", str(dest)))
        _refuse_to_replace(dest, dest.exists() and not overwrite)
        titles = sheet_titles(dest) if dest.exists() else []
        replaced = _replaced(titles, network)
        if others := [title for title in titles if title not in replaced]:
            message = f"Sheet {some(others)} is no table of a case, and would be lost. Choose another name."
            raise InputError(Issue(message, str(dest)))
        with staged(dest.parent) as scratch:
            write_workbook(frames, network._SCHEMA, scratch / dest.name)
        return
    if dest.is_file() or (dest.suffix.lower() in _OTHER_FILE_SUFFIXES and not dest.is_dir()):
        raise InputError(Issue("Give a folder for the CSV files, or a name that ends in .xlsx.", str(dest)))
    files = csv_files(dest) if dest.is_dir() else []
    replaced = _replaced((file.stem for file in files), network)
    old = [file.name for file in files if file.stem in replaced]
    _refuse_to_replace(dest, bool(old) and not overwrite)
    with staged(dest, stale=old) as scratch:
        for name, frame in frames.items():
            write_csv(frame, scratch / f"{name}.csv")


def _refuse_to_replace(dest: Path, taken: bool) -> None:
    if taken:
        message = "A case already exists here. Choose another name, or replace it with --overwrite."
        raise InputError(Issue(message, str(dest)))


def _stored_tables(network: TableCase, blanks: bool) -> Iterable[tuple[str, pd.DataFrame]]:
    for schema in network._SCHEMA.values():
        frame = network._tables[schema.name].copy()
        if schema.name == "settings":
            stamp = pd.DataFrame({"key": ["format", "name"], "value": [str(CASE_FORMAT), network.name]})
            frame = pd.concat([stamp, frame[~frame["key"].map(keyword).isin(stamp["key"])]])
        for column in schema.columns:
            if column.kind == "flag":
                frame[column.name] = frame[column.name].astype(object).map({True: "yes", False: "no"})
            unused = (frame[column.name].isna() | (frame[column.name] == "")).all()
            if unused and not column.required and not blanks:
                del frame[column.name]
        if len(frame) or schema.required or blanks:
            yield schema.name, frame
