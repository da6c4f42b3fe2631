"""A MATPOWER case file, of version 1 or 2, as a transmission or a distribution case."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from reconfig.core.cells import as_text
from reconfig.core.errors import InputError, Issue, some
from reconfig.core.tables import Findings, RawTable
from reconfig.distribution.network import Network
from reconfig.formats.imported import imported_case
from reconfig.formats.matpower import columns
from reconfig.formats.matpower.feeders import add_switches, model_of
from reconfig.formats.matpower.script import Script
from reconfig.formats.matpower.source import Source
from reconfig.formats.matpower.tables import Columns, Tables
from reconfig.formats.matpower.values import Matrix, NotUnderstoodError
from reconfig.formats.per_unit.feeders import feeder_tables
from reconfig.formats.per_unit.model import Model, finite_arithmetic
from reconfig.formats.per_unit.shape import chosen_kind
from reconfig.transmission import Grid

_NEEDED = ("baseMVA", "bus", "gen", "branch")
# The columns of each matrix, how many of them it must have, and those that must hold a finite number.
_MATRICES = {
    "bus": (columns.BUS, 13, "BUS_I BUS_TYPE PD QD GS BS"),
    "gen": (columns.GEN, 10, "GEN_BUS PG GEN_STATUS"),
    "branch": (columns.BRANCH, 11, "F_BUS T_BUS BR_R BR_X BR_B TAP SHIFT BR_STATUS"),
    "dcline": (columns.DCLINE, 17, "F_BUS T_BUS BR_STATUS PF QF QT LOSS0 LOSS1"),
}
_BUS_NUMBERS = {"BUS_I", "GEN_BUS", "F_BUS", "T_BUS"}
_DC_GRIDS = {"busdc", "convdc", "branchdc", "dcbus", "dcconv", "dcbranch"}


def read_matpower(path: Path, kind: str | None = None) -> Network | Grid:
    source = Source(path)
    fields = _Fields(source, Script(source))
    base_mva, matrices = fields.base_mva(), {name: fields.matrix(name) for name in _MATRICES}
    fields.check(matrices)
    with finite_arithmetic(str(path)):
        model = Model() if kind == "transmission" else model_of(matrices, base_mva)
        kind, notes = chosen_kind(model, kind, str(path))
        if kind == "transmission":
            return _grid(path, fields, matrices, base_mva, notes)
        add_switches(model)
        tables = feeder_tables(model, str(path))
    notes += [*model.notes, *fields.notes()]
    return imported_case(Network, tables, notes, file=str(path), name=path.stem)


def _grid(
    path: Path, fields: _Fields, matrices: Mapping[str, Columns], base_mva: float, notes: list[str]
) -> Grid:
    units = len(matrices["gen"]["GEN_BUS"])
    kinds = fields.names("genfuel", units) or fields.names("gentype", units)
    tables = Tables(matrices, fields.names("bus_name", len(matrices["bus"]["BUS_I"])), kinds)
    raw = {"settings": RawTable(path.name, ["key", "value"], [["base_mva"], [base_mva]], [0])}
    for name, matrix in (("buses", "bus"), ("generators", "gen"), ("branches", "branch")):
        table = tables.columns[name]
        raw[name] = RawTable(path.name, list(table), list(table.values()), fields.lines[matrix])
    findings = Findings(
        warnings=[f"{path.name}: {note}" for note in (*notes, *tables.notes, *fields.notes())]
    )
    try:
        return Grid._from_raw(raw, findings, set(), path.stem)
    except InputError as error:
        raise InputError(replace(issue, file=str(path)) for issue in error.issues) from None


class _Fields:
    """The parts of the case among the file's variables. `lines` has the line of each row of a matrix."""

    def __init__(self, source: Source, script: Script) -> None:
        self._source, self._script, self._file = source, script, str(source.path)
        self._fields = self._find()
        self._used = {"version", *_NEEDED}
        self._unfit: list[str] = []
        self.lines: dict[str, list[int]] = {}

    def _find(self) -> Mapping[str, Any]:
        known, outputs = self._script.known, self._script.outputs
        if len(outputs) >= len(_NEEDED):  # version 1 returns the matrices one by one
            names = (*_NEEDED, *outputs[len(_NEEDED) :])
            return {name: known[own] for name, own in zip(names, outputs, strict=True) if own in known}
        if "bus" not in self._source.text:  # a table of changes, or some other program
            return {}
        structs = [name for name, value in known.items() if isinstance(value, dict) and "bus" in value]
        structs = outputs[:1] or (["mpc"] if "mpc" in known else structs)
        if len(structs) > 1:
            message = f"This file holds several cases ({some(structs)}). Name the one to read mpc."
            raise InputError(Issue(message, self._file))
        if isinstance(case := known.get(structs[0]) if structs else known, NotUnderstoodError):
            raise self._script.refusal(case, "The case")
        return case if isinstance(case, dict) else {}

    def _numbers(self, name: str) -> Matrix:
        self._used.add(name)
        value = self._fields.get(name, None if name in _NEEDED else Matrix(np.zeros((0, 0))))
        if isinstance(value, NotUnderstoodError):
            raise self._script.refusal(value, f'"{name}"')
        if not isinstance(value, Matrix) or (name in _NEEDED and not value.cells.size):
            message = f'This file gives no numbers for "{name}". A MATPOWER case sets {", ".join(_NEEDED)}.'
            raise InputError(Issue(message, self._file))
        return value

    def base_mva(self) -> float:
        base = self._numbers("baseMVA").cells
        if base.size != 1 or not 0 < base.item() < 1e15:
            raise InputError(Issue("baseMVA must be one number above 0, such as 100.", self._file))
        return float(base.item())

    def matrix(self, name: str) -> Columns:
        matrix, (places, width, _) = self._numbers(name), _MATRICES[name]
        cells = matrix.cells.astype(float) if matrix.cells.size else np.zeros((0, width))
        lines: list[Any] = [self._source.line(offset) for offset in matrix.offsets]
        self.lines[name] = (lines + [None] * len(cells))[: len(cells)]
        if cells.shape[1] < width:
            missing = [column for column, place in places.items() if cells.shape[1] < place <= width]
            message = f'"{name}" has {cells.shape[1]} columns and needs {width}. Add {some(missing)}.'
            raise InputError(Issue(message, self._file, self.lines[name][0]))
        return {column: cells[:, place - 1] for column, place in places.items() if place <= width}

    def check(self, matrices: Mapping[str, Columns]) -> None:
        """The faults that stop the tables from being built. The case's own checks find the rest."""
        issues: list[Issue] = []
        buses = matrices["bus"]["BUS_I"]
        repeated = np.ones(len(buses), bool)
        repeated[np.unique(buses, return_index=True)[1]] = False
        for name, matrix in matrices.items():
            for column in _MATRICES[name][2].split():
                cells = matrix[column]
                fault, cure = ~(abs(cells) < 1e15), "Enter a finite number."
                if column == "BUS_I":
                    fault |= (cells != cells.round()) | (cells < 0) | repeated
                    cure = "Give each bus a whole number of its own."
                elif column in _BUS_NUMBERS:
                    fault, cure = (
                        ~np.isin(cells, buses),
                        "No bus has this number. Correct it, or add the bus.",
                    )
                elif column == "BUS_TYPE":
                    fault, cure = (
                        ~np.isin(cells, (1, 2, 3, 4)),
                        "Enter 1 (PQ), 2 (PV), 3 (slack) or 4 (isolated).",
                    )
                issues += [
                    Issue(f"Found {cells[row]:.15g}. {cure}", self._file, self.lines[name][row], column)
                    for row in np.flatnonzero(fault)[:1000]
                ]
        if issues:
            raise InputError(issues)

    def names(self, field: str, count: int) -> list[str] | None:
        if field not in self._fields:
            return None
        self._used.add(field)
        found = self._fields[field]
        if isinstance(found, list) and len(found) == count and all(isinstance(one, str) for one in found):
            return [" ".join(as_text(one).split()) for one in found]
        self._unfit.append(f"{field} is ignored: it is not a list of {count:,} texts, one for each row.")
        return None

    def notes(self) -> list[str]:
        constants = {name for names in columns.INDEX_FUNCTIONS.values() for name in names}
        unused = [name for name in self._fields if name not in self._used and name not in constants]
        notes = [f"ignored: {some(unused, 12)}."] if unused else []
        if _DC_GRIDS.intersection(unused):
            notes.append("its DC grid is left out, with all the power that it carries.")
        if "bus3p" in unused:
            notes.append("its three-phase network is left out, with its loads.")
        return self._unfit + notes
