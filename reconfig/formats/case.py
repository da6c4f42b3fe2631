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
from reconfig.formats.csv_file import TEXT_SUFFIXES, read_csv, write_csv
from reconfig.formats.foreign import read_foreign, unknown_format
from reconfig.formats.grid import Known
from reconfig.formats.notation import settled
from reconfig.formats.one_table import WORKBOOK_SUFFIXES
from reconfig.formats.reading import Reading
from reconfig.formats.unit_list import read_units
from reconfig.transmission import Grid

# Until the kind of case is known, a table that both kinds have may have the columns of either.
_KNOWN = {
    name: {
        key: column
        for kind in (Grid, Network)
        if name in kind._SCHEMA
        for key, column in kind._SCHEMA[name].by_name.items()
    }
    for name in (*Network._SCHEMA, *Grid._SCHEMA)
}
_CASE_SUFFIXES = (".xlsx", ".dss", ".gdb", ".zip", ".m", ".raw", ".pwf")
_OTHER_FILE_SUFFIXES = (
    ".csv",
    ".tsv",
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
        names = {label: table_name(file) for label, file in files.items()}
        if _KNOWN.keys().isdisjoint(names.values()):
            _refuse_folder_of_cases(path)
        return _assemble(
            path, path.resolve().name, names, lambda label, known: read_csv(files[label], known), "{}.csv"
        )
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        from reconfig.formats.workbook import read_workbook

        sheets = read_workbook(path, lambda title: _KNOWN.get(keyword(title)))
        tables = {keyword(title) for title, raw in sheets.items() if raw}
        if tables <= {"generators"} and (units := read_units(path)):
            return units
        names = {f'sheet "{title}"': title for title in sheets}
        return _assemble(path, path.stem, names, lambda label, _: sheets[names[label]], 'sheet "{}"')
    if path.suffix.lower() in (".tsv", ".txt") and (units := read_units(path)):
        return units
    raise unknown_format(path)


def _refuse_folder_of_cases(folder: Path) -> None:
    if names := sorted(file.name for file in folder.iterdir() if file.suffix.lower() in _CASE_SUFFIXES):
        cure = f"If the case is one of its files, give that: {some(names)}"
        raise InputError(Issue(f"This folder holds no CSV table of a case. {cure}.", str(folder)))


def table_name(file: Path) -> str:
    """Windows hides the ending of a name, so people add it again."""
    return keyword(file.stem).removesuffix(".csv").strip("_")


def named_columns(kind: type[TableCase]) -> Known:
    """What a row of `settings` or `changes` may name."""
    return {
        column.name: column
        for columns in (*(table.columns for table in kind._SCHEMA.values()), kind._SETTINGS)
        for column in columns
    }


def _kind(tables: set[str]) -> type[Network | Grid]:
    transmission = "sources" not in tables and not tables.isdisjoint({"generators", "machines"})
    return Grid if transmission else Network


def _replaced(names: Iterable[str], network: TableCase) -> set[str]:
    """The files or sheets that are tables of the old case or of the new. The rest are the user's own."""
    tables = {name: keyword(name) for name in names}
    known = {*_kind(set(tables.values()))._SCHEMA, *network._SCHEMA}
    return {name for name, table in tables.items() if table in known}


def csv_files(folder: Path) -> list[Path]:
    """And the tables that were saved as other text. Hidden files and lock files are left out."""
    try:
        entries = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(Issue(f"Cannot read this folder ({error.strerror}).", str(folder))) from None
    return [file for file in entries if file.name[0] not in ".~" and _holds_a_table(file)]


def _holds_a_table(file: Path) -> bool:
    """A file such as sources.txt is more often the user's notes, so it must have the table's columns."""
    suffix = file.suffix.strip().lower()
    if suffix != ".txt":
        return suffix in TEXT_SUFFIXES
    if not (known := _KNOWN.get(table_name(file))):
        return False
    try:
        return not known.keys().isdisjoint(map(keyword, read_csv(file, known).header))
    except InputError:
        return not file.with_suffix(".csv").exists()  # if so, its fault is reported


def table_files(folder: Path) -> list[str]:
    """The files in a folder that are named as tables of either kind of case."""
    return [file.name for file in csv_files(folder) if table_name(file) in _KNOWN]


def _assemble(
    path: Path, name: str, names: dict[str, str], read: Callable[[str, Known], RawTable | None], label_of: str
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
                raw[table] = read(label, kind._SCHEMA[table].by_name)
            except InputError as error:
                findings.issues += error.issues
                unread.add(table)
    for schema in kind._SCHEMA.values():
        if schema.required and schema.name not in present:
            columns = ", ".join(column.name for column in schema.columns if column.required)
            message = f"{label_of.format(schema.name)} is missing. Add it, with the columns {columns}."
            findings.issues.append(Issue(message + _workbook_hint(path, schema.name, present), str(path)))
            unread.add(schema.name)
    given_tables = {table: (cells, kind._SCHEMA[table].by_name) for table, cells in raw.items() if cells}
    tables = settled(list(given_tables.values()), named_columns(kind))
    return kind._from_raw(dict(zip(given_tables, tables, strict=True)), findings, unread, name)


def _workbook_hint(folder: Path, table: str, present: set[str]) -> str:
    """A folder's workbooks are not read."""
    books = sorted(file for file in folder.glob("[!~.]*") if file.suffix.lower() in WORKBOOK_SUFFIXES)
    if named := [book for book in books if table_name(book) == table]:
        return f" To use {named[0].name}, save it as CSV."
    return f" If the case is {books[0]}, give that file." if books and not present else ""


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
    replaced = _replaced(map(table_name, files), network)
    old = [file.name for file in files if table_name(file) in replaced]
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
