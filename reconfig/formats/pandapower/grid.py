"""The tables of a transmission case from a net. MATPOWER's settle its slacks and limits."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import spsolve

from reconfig.core.arrays import Floats
from reconfig.formats.imported import Rows
from reconfig.formats.matpower import columns
from reconfig.formats.matpower.tables import PQ, PV, SLACK, Columns, Tables
from reconfig.formats.per_unit.model import Branch, Bus, Model, Unit, ends_of

_SETTLED = {"pmax_mw": "PMAX", "pmin_mw": "PMIN", "qmax_mvar": "QMAX", "qmin_mvar": "QMIN", "mva": "MBASE"}
_THEIR_NAMES = {"PMAX": "max_p_mw", "PMIN": "min_p_mw", "QMAX": "max_q_mvar", "QMIN": "min_q_mvar"}
_LIMIT = re.compile("|".join(_THEIR_NAMES))


def grid_tables(model: Model, base_mva: float) -> dict[str, Rows]:
    """The model is used up."""
    _fuse_buses(model)
    tables = Tables(
        {
            "bus": _buses(model),
            "gen": _units(model),
            "branch": _branches(model.branches, base_mva),
            "dcline": {name: np.zeros(0) for name in columns.DCLINE},
        },
        None,
        None,
    )
    model.notes += [_LIMIT.sub(lambda found: _THEIR_NAMES[found[0]], note) for note in tables.notes]
    for side, end in enumerate(("from", "to")):
        # Unlike `b_pu`, these stand outside the tap.
        y_pu = np.array([(b.y_pu[side] - _charging(b)) / (1 if side else b.tap**2) for b in model.branches])
        for name, part in ((f"{end}_g_pu", y_pu.real), (f"{end}_b_pu", y_pu.imag)):
            tables.columns["branches"][name] = np.where(part == 0, np.nan, part / base_mva)
    tables.columns["branches"]["type"] = [branch.type for branch in model.branches]
    tables.columns["buses"]["va_deg"] = _start_angles_deg(model, tables.columns["buses"]["type"] == "slack")
    elements: dict[str, Sequence[Bus | Branch | Unit]]
    elements = {"buses": model.buses, "branches": model.branches, "generators": model.units}
    for name, rows in elements.items():
        for key in dict.fromkeys(key for row in rows for key in row.cells if key not in _SETTLED):
            tables.columns[name][key] = [row.cells.get(key) for row in rows]
    return {name: pd.DataFrame(table) for name, table in tables.columns.items()}


def _fuse_buses(model: Model) -> None:
    """Buses that closed switches join become the first of them."""
    bare = [branch for branch in model.branches if branch.type == "coupler" and not branch.z_pu]
    part = model.parts([branch for branch in bare if branch.closed]).tolist()
    first: dict[int, Bus] = {}
    model.note(
        "closed switches join bus {} to another, whose name it takes.",
        [
            bus.id
            for bus, label in zip(model.buses, part, strict=True)
            if first.setdefault(label, bus) is not bus
        ],
    )
    model.note("{} is open, and is left out.", (branch.id for branch in bare if not branch.closed))
    model.buses, dropped = list(first.values()), {branch.id for branch in bare}
    for branch in model.branches:
        branch.ends = (part[branch.ends[0]], part[branch.ends[1]])
    for load in model.loads:
        load.bus = part[load.bus]
    for unit in model.units:
        unit.bus = part[unit.bus]
    kept = [branch for branch in model.branches if branch.id not in dropped]
    model.note(
        "{} has both ends at one bus, and is left out.", (b.id for b in kept if b.ends[0] == b.ends[1])
    )
    model.branches = [branch for branch in kept if branch.ends[0] != branch.ends[1]]


def _buses(model: Model) -> Columns:
    count = len(model.buses)
    (load, shunt), kind = np.zeros((2, count), complex), np.full(count, float(PQ))
    for one in model.loads:
        (shunt if one.role == "shunt" else load)[one.bus] += one.mva
    switched = [branch for branch in model.branches if branch.in_service and not branch.closed]
    for branch in switched:
        if len(sides := {0, 1} - {switch.side for switch in branch.switches if not switch.closed}) == 1:
            side = sides.pop()
            y_pu = branch.y_pu[side] + branch.y_pu[1 - side] / (1 + branch.z_pu * branch.y_pu[1 - side])
            shunt[branch.ends[side]] += y_pu.conjugate() / (1 if side else branch.tap**2)
    model.note(
        "{} has an open switch, and is out of service. What it draws is in the shunt of its closed end.",
        (branch.id for branch in switched),
    )
    for role, code in (("pv", PV), ("slack", SLACK)):
        kind[[unit.bus for unit in model.running(role)]] = code
    blank = dict.fromkeys(("BUS_AREA", "VM", "VA", "VMIN", "VMAX"), np.full(count, np.nan))
    return blank | {
        "ID": np.array([bus.id for bus in model.buses], object),
        "BUS_I": np.arange(count),
        "BUS_TYPE": kind,
        "PD": load.real,
        "QD": load.imag,
        "GS": shunt.real,
        "BS": -shunt.imag,
        "BASE_KV": np.array([bus.kv for bus in model.buses]),
    }


def _units(model: Model) -> Columns:
    units = model.units
    held = {unit.bus: unit.vm_pu for unit in reversed(units) if unit.role != "pq"}
    for unit in units:
        if unit.role == "pq" and unit.bus in held:  # or it would help to hold the voltage, with no limit
            unit.cells |= dict.fromkeys(("qmin_mvar", "qmax_mvar"), unit.mva.imag)
    cells: dict[str, Any] = {
        "GEN_BUS": [unit.bus for unit in units],
        "PG": [unit.mva.real for unit in units],
        "QG": [unit.mva.imag for unit in units],
        "VG": [held.get(unit.bus, math.nan) if unit.role == "pq" else unit.vm_pu for unit in units],
        "GEN_STATUS": [1] * len(units),
    } | {theirs: [unit.cells.get(ours, math.nan) for unit in units] for ours, theirs in _SETTLED.items()}
    return _matrix(units, cells)


def _branches(branches: list[Branch], base_mva: float) -> Columns:
    cells = {
        "F_BUS": [branch.ends[0] for branch in branches],
        "T_BUS": [branch.ends[1] for branch in branches],
        "BR_R": [branch.z_pu.real * base_mva for branch in branches],
        "BR_X": [branch.z_pu.imag * base_mva for branch in branches],
        "BR_B": [2 * _charging(branch).imag / base_mva for branch in branches],
        "TAP": [branch.tap if branch.type == "transformer" else 0 for branch in branches],
        "SHIFT": [branch.shift_deg for branch in branches],
        "RATE_A": [branch.rating_mva for branch in branches],
        "BR_STATUS": [branch.closed for branch in branches],
    }
    return _matrix(branches, cells | dict.fromkeys(("RATE_B", "RATE_C"), [0] * len(branches)))


def _matrix(rows: Sequence[Branch | Unit], cells: dict[str, Any]) -> Columns:
    return {"ID": np.array([row.id for row in rows], object)} | {
        k: np.array(v, float) for k, v in cells.items()
    }


def _charging(branch: Branch) -> complex:
    """The part of each end's admittance that a line's `b_pu` holds."""
    return 1j * branch.y_pu[0].imag if "length_km" in branch.cells else 0j


def _start_angles_deg(model: Model, slack: Any) -> Floats:
    """Those of a DC power flow. From a flat start, a shift of 150° or a large grid would not be solved."""
    closed, angles_deg = [branch for branch in model.branches if branch.closed], np.zeros(len(model.buses))
    part = model.parts(closed)
    free = np.flatnonzero(np.isin(part, part[slack]) & ~slack)
    if free.size:
        count = len(closed)
        signs = (np.tile([1.0, -1.0], count), (np.repeat(np.arange(count), 2), ends_of(closed).ravel()))
        incidence = csr_array(signs, shape=(count, len(angles_deg)))[:, free]
        weighted = incidence.T @ diags_array(1 / np.clip([abs(b.z_pu) for b in closed], 1e-8, 1e3))
        shifts_deg = np.array([branch.shift_deg for branch in closed])
        p_mw = np.zeros(len(angles_deg))
        np.add.at(p_mw, [unit.bus for unit in model.units], [unit.mva.real for unit in model.units])
        np.subtract.at(p_mw, [load.bus for load in model.loads], [load.mva.real for load in model.loads])
        pushed = weighted @ shifts_deg + np.degrees(p_mw[free])
        angles_deg[free] = spsolve((weighted @ incidence).tocsc(), pushed)
    return angles_deg.round(3) + 0.0
