"""Read PSS/E dyr files: the dynamic models of a transmission case."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from reconfig.core.cells import is_number
from reconfig.core.errors import InputError, Issue, some
from reconfig.core.tables import Findings
from reconfig.formats.text_file import FORTRAN_EXPONENT, read_lines
from reconfig.stability.model import Model, is_reference
from reconfig.stability.models import MODELS
from reconfig.transmission import Grid

_TOKEN = re.compile(r"""'([^']*)'|"([^"]*)"|(/)|([^\s,/'"]+)""")


class _Record(NamedTuple):
    file: str
    row: int
    fields: list[str]

    @property
    def model(self) -> str:
        """That of a user's model follows the word that marks it."""
        name = self.fields[1].upper()
        own = [field.upper() for field in self.fields[2:4] if len(field) > 2 and not is_number(field)]
        return own[0] if name.startswith("USR") and own else name


def _records(path: Path) -> Iterator[_Record]:
    """A record ends at a slash. The rest of that line is a comment."""
    fields: list[str] = []
    first = 0
    for row, line in enumerate(read_lines(path), start=1):
        for token in () if line.lstrip().startswith("@!") else _TOKEN.finditer(line):
            if token[3]:
                if fields:
                    yield _Record(str(path), first, fields)
                fields = []
                break
            first = first if fields else row
            fields.append((token[1] or token[2] or token[4] or "").strip())
    if fields:
        raise InputError(Issue('This record does not end. Close it with "/".', str(path), first))


def machine_ids(grid: Grid) -> dict[str, tuple[str, str]]:
    """The bus and the machine identifier of each generator."""
    units = grid._tables["generators"]
    order = units.groupby("bus", sort=False).cumcount() + 1
    rows = zip(units["id"], units["bus"], units["unit"], order, strict=True)
    return {name: (bus, unit.upper() or str(place)) for name, bus, unit, place in rows}


def add_dynamics(grid: Grid, paths: Sequence[Path], ignored: Collection[str]) -> Grid:
    """A record replaces what the case, or an earlier file, has of its kind on its generator."""
    findings, reader = Findings(), _Reader(grid, ignored)
    for path in paths:
        reader.read(path, findings)
    if findings.issues:
        raise InputError(findings.issues)
    tables, origins = dict(grid._tables), {}
    for name, rows in reader.rows.items():
        kept = tables[name][~tables[name]["generator"].isin(list(rows))]
        new = pd.DataFrame([row for row, _ in rows.values()], dtype=object)
        tables[name] = pd.concat([kept.astype(object), new])
        origins[f'table "{name}"'] = [None] * len(kept) + [record for _, record in rows.values()]
    try:
        return grid._with_notes(tables, findings.warnings)
    except InputError as error:
        raise InputError(_in_file(issue, origins) for issue in error.issues) from None


def _in_file(issue: Issue, origins: dict[str, list[Any]]) -> Issue:
    if issue.file not in origins or issue.row is None or not (record := origins[issue.file][issue.row]):
        return issue
    hint = " It comes from the raw file's source impedance." * (
        record.model == "GENCLS" and issue.column == "xd1_pu"
    )
    return Issue(issue.message + hint, record.file, record.row, issue.column)


class _Reader:
    def __init__(self, grid: Grid, ignored: Collection[str]) -> None:
        self._ignored = {name.strip().upper() for name in ignored}
        self._generators = {key: name for name, key in machine_ids(grid).items()}
        # What no record holds comes from the raw file's source impedance, or else from the machine replaced.
        units, machines = (
            grid._tables[name].set_index(key)
            for name, key in (("generators", "id"), ("machines", "generator"))
        )
        sources = pd.DataFrame({"ra_pu": units["source_r_pu"], "xd1_pu": units["source_x_pu"]})
        self._sources = sources.fillna(machines[list(sources)].reindex(units.index)).to_dict("index")
        self._had_machines = bool(len(machines))
        self.rows: dict[str, dict[str, tuple[dict[str, Any], _Record]]] = defaultdict(dict)

    def read(self, path: Path, findings: Findings) -> None:
        unknown: dict[str, list[_Record]] = defaultdict(list)
        seen: dict[tuple[str, str], _Record] = {}
        absent, count = [], 0
        for record in _records(path):
            fields = record.fields
            if len(fields) > 1 and record.model == "TOGGLE":  # an event of a time simulation
                continue
            count += 1
            if len(fields) < 3 or is_number(fields[1]):
                message = "This is no record of the form: bus 'MODEL' id values /. Look for a stray slash."
                findings.issues.append(Issue(message, record.file, record.row))
                continue
            model = MODELS.get(record.model.lower())
            if not model or not model.in_dyr or record.model in self._ignored:
                unknown[record.model].append(record)
            elif not (name := self._generator(fields[0], fields[2])):
                absent.append(f"{fields[0]} '{fields[2]}'")
            elif (earlier := seen.setdefault((model.table, name), record)) is not record:
                message = (
                    f"Generator {name} has a {model.table[:-1]} in row {earlier.row}. Remove one of them."
                )
                findings.issues.append(Issue(message, record.file, record.row))
            else:
                self._add(model, name, record, findings)
        self._report(path, unknown, findings)
        if absent:
            findings.warnings.append(
                f"{path.name}: the case has no generator {some(list(dict.fromkeys(absent)))}. "
                "Its records are left out."
            )
        if not count and (self._had_machines or self.rows["machines"]):
            findings.warnings.append(f"{path.name} has no records.")
        elif not count or (absent and not seen):
            found = "no record of a generator of this case" if count else "no records"
            findings.issues.append(
                Issue(f"This file has {found}. Give the dyr file that belongs to it.", str(path))
            )

    def _generator(self, bus: str, unit: str) -> str | None:
        return self._generators.get((bus, unit.upper()))

    def _add(self, model: Model, name: str, record: _Record, findings: Findings) -> None:
        values, listed = record.fields[3:], model.listed.split()
        expected = len(listed) + sum(one.startswith("generator") for one in listed)
        if len(values) != expected:
            message = f"{model.name} takes {expected} values, not {len(values)}. Is a slash missing?"
            findings.issues.append(Issue(message, record.file, record.row))
            return
        row: dict[str, Any] = {"generator": name, "model": model.name}
        cells = iter(values)
        for parameter in listed:
            cell = next(cells)
            if not is_reference(parameter):
                row[parameter] = FORTRAN_EXPONENT.sub("e", cell)
                continue
            unit = next(cells) if parameter.startswith("generator") else None
            if not (is_number(cell) and float(cell) == 0):
                row[parameter] = cell if unit is None else self._generator(cell, unit) or f"{cell}-{unit}"
        source = self._sources[name]
        self.rows[model.table][name] = row | {key: source[key] for key in model.beyond_dyr.split()}, record

    def _report(self, path: Path, unknown: dict[str, list[_Record]], findings: Findings) -> None:
        for name, records in unknown.items():
            where = f"at bus {some(list(dict.fromkeys(record.fields[0] for record in records)))}"
            if self._ignored & {name, "ALL"}:
                findings.warnings.append(f"{path.name}: model {name}, {where}, is left out, as asked.")
            else:
                cure = f"Replace it, or leave it out with --ignore-model {name}"
                message = f"Model {name}, {where}, is not known. {cure}."
                findings.issues.append(Issue(message, str(path), records[0].row))
