"""MATPOWER's matrices as a network in per unit, with the names of the bundled loss cases."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from reconfig.formats.matpower.tables import ISOLATED, PQ, PV, SLACK, Columns
from reconfig.formats.per_unit.model import Branch, Bus, Load, Model, Switch, Unit

_ROLES = {PQ: "pq", PV: "pv", SLACK: "slack"}


def model_of(matrices: Mapping[str, Columns], base_mva: float) -> Model:
    model, buses = Model(), _rows(matrices["bus"])
    model.note(
        "bus {} is isolated (type 4), and is left out with all that it connects.",
        (f"{bus['BUS_I']:.0f}" for bus in buses if bus["BUS_TYPE"] == ISOLATED),
    )
    buses = [bus for bus in buses if bus["BUS_TYPE"] != ISOLATED]
    place = {bus["BUS_I"]: at for at, bus in enumerate(buses)}
    for at, bus in enumerate(buses):
        model.buses.append(Bus(name := f"{bus['BUS_I']:.0f}", _positive(bus["BASE_KV"], 0.0)))
        if bus["PD"] or bus["QD"]:
            model.loads.append(Load(f"P{name}", at, complex(bus["PD"], bus["QD"])))
        if bus["GS"] or bus["BS"]:
            model.loads.append(Load(f"C{name}", at, complex(bus["GS"], -bus["BS"]), "shunt"))
    for number, unit in enumerate(_rows(matrices["gen"]), 1):
        if unit["GEN_BUS"] in place and unit["GEN_STATUS"] > 0:
            at = place[unit["GEN_BUS"]]
            mva = complex(unit["PG"], unit["QG"] if math.isfinite(unit["QG"]) else 0)
            vm_pu = _positive(unit["VG"], _positive(buses[at]["VM"], 1.0))
            model.units.append(Unit(f"G{number}", at, _ROLES[buses[at]["BUS_TYPE"]], mva, vm_pu))
    for number, row in enumerate(_rows(matrices["branch"]), 1):
        if row["F_BUS"] in place and row["T_BUS"] in place:
            ends, tap = (place[row["F_BUS"]], place[row["T_BUS"]]), abs(row["TAP"]) or 1.0
            plain = tap == 1 and not row["SHIFT"] and model.buses[ends[0]].kv == model.buses[ends[1]].kv
            branch = Branch(
                str(number),
                ends,
                "line" if plain else "transformer",
                complex(row["BR_R"], row["BR_X"]) / base_mva,
                (0.5j * row["BR_B"] * base_mva,) * 2,
                tap,
                row["SHIFT"],
                _positive(row["RATE_A"], math.nan),
                in_service=row["BR_STATUS"] > 0,
            )
            model.branches.append(branch)
    model.note(
        "DC line {} is left out, with the power that it carries.",
        (str(n) for n, _ in enumerate(_rows(matrices["dcline"]), 1)),
    )
    return model


def add_switches(model: Model) -> None:
    """The format has no switch, and studies of reconfiguration take every branch to have one."""
    ties = sum(not branch.in_service for branch in model.branches)
    for branch in model.branches:
        branch.switches, branch.in_service = [Switch(f"S{branch.id}", 0, branch.in_service)], True
    model.notes.append(
        f"it names no switches, so every branch gets one. Those out of service ({ties:,}) are open ties."
    )


def _rows(matrix: Columns) -> list[dict[str, Any]]:
    columns = [cells.tolist() for cells in matrix.values()]
    return [dict(zip(matrix, row, strict=True)) for row in zip(*columns, strict=True)]


def _positive(value: float, otherwise: float) -> float:
    return value if 0 < value < 1e15 else otherwise
