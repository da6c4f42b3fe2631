"""A result as a folder: `result.json`, `report.html`, a CSV file for each table, and the changed `case`."""

from __future__ import annotations

import json
import os
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from reconfig.core.errors import InputError, Issue
from reconfig.core.outcome import Outcome, is_search
from reconfig.core.version import RESULT_FORMAT
from reconfig.formats.atomic import staged
from reconfig.formats.case import read_case, table_files, write_case
from reconfig.formats.csv_file import write_csv
from reconfig.formats.dyr_writer import dyr_text
from reconfig.formats.opendss import writer as opendss

_JSON, _REPORT, _CASE = "result.json", "report.html", "case"
_RECORDS, _COMMANDS = "stabilizers.dyr", "changes.dss"
_EXPORT_CHECKSUMS = {_RECORDS: ".records", _COMMANDS: ".commands"}
_CHECKSUMS = ".checksums"
_REPORT_MARK = b'<meta name="generator" content="reconfig">'
_FOREIGN = "This is not part of an earlier result, and would be overwritten. Choose another folder."


def _checksums(case: Path) -> str:
    files = sorted(path for path in case.rglob("*") if path.is_file() and not path.name.startswith("."))
    return "".join(f"{zlib.crc32(path.read_bytes()):08x} {path.name}\n" for path in files)


def _is_untouched(case: Path) -> bool:
    """Whether a result wrote this case, and nobody has changed it or added to it since."""
    try:
        return (case / _CHECKSUMS).read_text(encoding="utf-8") == _checksums(case)
    except (OSError, ValueError):
        return False


def _export_checksum(path: Path) -> str:
    return f"{zlib.crc32(path.read_bytes()):08x}\n"


def _write_export(folder: Path, name: str, text: str) -> None:
    (folder / name).write_text(text, encoding="utf-8")
    (folder / _CASE / _EXPORT_CHECKSUMS[name]).write_text(_export_checksum(folder / name), encoding="utf-8")


def _own_export(folder: Path, name: str, wanted: bool, inputs: Iterable[str]) -> set[str]:
    """An earlier search's file for another program, if it may go. `wanted`: a new one will take its name."""
    path, checksum = folder / name, folder / _CASE / _EXPORT_CHECKSUMS[name]
    try:
        untouched = checksum.read_text(encoding="utf-8") == _export_checksum(path)
    except (OSError, ValueError):
        untouched = False
    read = any(Path(one).expanduser().resolve() == path.resolve() for one in inputs)
    if wanted and path.exists() and (read or not untouched):
        reason = "is being read" if read else "is not as an earlier result left it"
        raise InputError(Issue(f"This {reason}, and would be overwritten. Choose another folder.", str(path)))
    return {name} if untouched and not read else set()


def _read_json(path: Path) -> dict[str, Any]:
    try:
        document = json.loads(path.read_text(encoding="utf-8"))
        newer = document["format"] > RESULT_FORMAT
        whole = {
            "study",
            "status",
            "summary",
            "before",
            "options",
            "tables",
            "columns",
            "warnings",
            "run",
        } <= document.keys()
    except OSError as error:
        raise InputError(Issue(f"Cannot read this file ({error.strerror}).", str(path))) from None
    except (ValueError, KeyError, TypeError):
        newer = whole = False
    if newer:
        message = f"This result has format {document['format']}; this version reads {RESULT_FORMAT}."
        raise InputError(Issue(f"{message} Install a newer reconfig.", str(path)))
    if not whole:
        raise InputError(Issue("This is not a result that reconfig wrote. Choose another folder.", str(path)))
    return document


def _is_report(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return _REPORT_MARK in file.read(1024)
    except OSError:
        return False


def _earlier_entries(folder: Path) -> set[str]:
    """What an earlier result put in the folder, apart from its case."""
    if not (folder / _JSON).exists():
        return set()
    document = _read_json(folder / _JSON)
    tables = {f"{name}.csv" for name in document["tables"] if name.isidentifier()}
    report = {_REPORT} if _is_report(folder / _REPORT) else set()
    return {_JSON, *tables, *report}


def check_destination(
    folder: Path,
    searching: bool,
    source: Path | None = None,
    dynamics: Iterable[str] | None = None,
    tables: Iterable[str] = (),
) -> set[str]:
    """Refuse a folder in which a result would harm the user's files. Call it before a long study.

    Returns the entries of the earlier result that the new one replaces. Only a search replaces a `case`.
    `dynamics` are the files that were read, for a search that writes dyr records. `tables` are those
    that the result may have, if they are known.
    """
    try:
        nearest = next(path for path in (folder.resolve(), *folder.resolve().parents) if path.exists())
    except OSError as error:
        raise InputError(
            Issue(f"Cannot write here ({error.strerror}). Choose another place.", str(folder))
        ) from None
    if nearest.is_file():
        raise InputError(
            Issue("This is a file, or lies under one. Give a folder for the results.", str(folder))
        )
    if not os.access(nearest, os.W_OK):
        raise InputError(Issue("Cannot write here (Permission denied). Choose another place.", str(folder)))
    if not folder.is_dir():
        return set()
    earlier = _earlier_entries(folder)
    if set(table_files(folder)) - earlier:
        message = "This folder holds the tables of a case, which results would overwrite. Choose another."
        raise InputError(Issue(message, str(folder)))
    if searching and source is not None and source.resolve().is_relative_to((folder / _CASE).resolve()):
        message = "The results would replace the case that is being read. Choose another folder."
        raise InputError(Issue(message, str(folder)))
    for name in (_REPORT, *(f"{table}.csv" for table in tables)):
        if name not in earlier and (folder / name).exists():
            raise InputError(Issue(_FOREIGN, str(folder / name)))
    if searching:
        earlier |= _own_export(folder, _RECORDS, dynamics is not None, dynamics or ())
        script = [str(source)] if source is not None and source.suffix.lower() == ".dss" else []
        earlier |= _own_export(folder, _COMMANDS, bool(script), script)
    if not searching or not (folder / _CASE).exists():
        return earlier
    if not _is_untouched(folder / _CASE):
        message = "This is not as an earlier result left it, and would be overwritten. Choose another folder."
        raise InputError(Issue(message, str(folder / _CASE)))
    return earlier | {_CASE}


def write_result(outcome: Outcome, report: str, folder: Path) -> None:
    """An earlier result in the folder is replaced whole. No other file is touched."""
    searching = is_search(outcome)
    dynamics = (outcome.options.get("dynamics") or ()) if outcome.study == "tune" else None
    earlier = check_destination(folder, searching, dynamics=dynamics)
    with staged(folder, stale=earlier, index=_JSON) as scratch:
        (scratch / _JSON).write_text(outcome.to_json() + "\n", encoding="utf-8")
        (scratch / _REPORT).write_text(report, encoding="utf-8", errors="replace")
        for name, frame in outcome.tables.items():
            write_csv(frame, scratch / f"{name}.csv")
        if searching and outcome.network is not None:
            write_case(outcome.network, scratch / _CASE)
            (scratch / _CASE / _CHECKSUMS).write_text(_checksums(scratch / _CASE), encoding="utf-8")
            if outcome.study == "tune":
                records = dyr_text(outcome.network, set(outcome.tables["stabilizers"]["generator"]))
                _write_export(scratch, _RECORDS, records)
            if opendss.is_writable(outcome):
                _write_export(scratch, _COMMANDS, opendss.commands(outcome))
        for entry in scratch.iterdir():
            if entry.name not in earlier and (folder / entry.name).exists():
                raise InputError(Issue(_FOREIGN, str(folder / entry.name)))


def read_result(path: Path) -> Outcome:
    file = path / _JSON if path.is_dir() else path
    document = _read_json(file)
    tables = {
        name: pd.DataFrame(rows, columns=document["columns"][name])
        for name, rows in document["tables"].items()
    }
    for name, table in tables.items():  # a blank figure is NaN, as it was
        tables[name] = table.astype({key: float for key in table if len(table) and table[key].isna().all()})
    case = file.parent / _CASE
    changed = document["status"] in ("optimal", "best_found") or document["study"] == "expand"
    network = read_case(case) if changed and case.is_dir() else None
    parts = {key: document[key] for key in ("study", "status", "summary", "run", "before", "options")}
    return Outcome(**parts, tables=tables, warnings=tuple(document["warnings"]), network=network)
