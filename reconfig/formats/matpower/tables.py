"""The tables of a case from MATPOWER's matrices. Whatever is changed or left out gets a note."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from reconfig.core.arrays import Bools, Floats
from reconfig.core.errors import some
from reconfig.core.graphs import components
from reconfig.formats.stand_ins import JUMPER_PU, settle_slacks

Columns = dict[str, Any]
PQ, PV, SLACK, ISOLATED = 1, 2, 3, 4


class Tables:
    """Every row keeps its place, so that a row of a table is the same row of the matrix.

    A matrix may name its rows in a column ID.
    """

    def __init__(
        self, matrices: Mapping[str, Columns], bus_names: list[str] | None, unit_types: list[str] | None
    ) -> None:
        bus = matrices["bus"]
        self.notes: list[str] = []
        self._index = pd.Index(bus["BUS_I"])
        self._ids = bus.get("ID", np.array([str(int(number)) for number in bus["BUS_I"].tolist()], object))
        self._type, self._p_mw, self._q_mvar = (bus[name].copy() for name in ("BUS_TYPE", "PD", "QD"))
        self._live = self._type != ISOLATED
        self._note("bus {} is isolated (type 4), and what it connects is out of service.", ~self._live)
        branches = self._branches(matrices["branch"])
        self._add_dc_lines(matrices["dcline"])
        generators = self._generators(matrices["gen"])
        if unit_types:
            generators["type"] = unit_types
        buses = {
            "id": self._ids,
            "type": np.array(["", "pq", "pv", "slack", "pq"], object)[self._type.astype(int)],
            "p_mw": self._p_mw,
            "q_mvar": self._q_mvar,
            "kv": _unless_zero(bus["BASE_KV"]),
            "area": _finite(bus["BUS_AREA"]).tolist(),
            "shunt_mw": _unless_zero(bus["GS"]),
            "shunt_mvar": _unless_zero(bus["BS"]),
            "vmin_pu": _unless_zero(bus["VMIN"]),
            "vmax_pu": _unless_zero(bus["VMAX"]),
            "vm_pu": _unless_zero(bus["VM"]),
            "va_deg": bus["VA"],
        } | ({"name": bus_names} if bus_names else {})
        running = self._running
        self.notes += settle_slacks(
            buses, self._island, self._unit_at[running], generators["pmax_mw"][running]
        )
        self.columns: dict[str, Columns] = {"buses": buses, "branches": branches, "generators": generators}

    def _note(self, text: str, where: Bools, ids: Any = None) -> None:
        if where.any():
            self.notes.append(text.format(some((self._ids if ids is None else ids)[where].tolist())))

    def _ends(self, matrix: Columns) -> tuple[Any, Bools, Any]:
        """The buses, whether each row is in service, and its name. Circuits count in either direction."""
        ends = np.array([self._index.get_indexer(matrix[end]) for end in ("F_BUS", "T_BUS")])
        circuits = _counted(zip(ends.min(axis=0).tolist(), ends.max(axis=0).tolist(), strict=True))
        ids = matrix.get("ID", self._ids[ends[0]] + "-" + self._ids[ends[1]] + "-" + circuits)
        return ends, (matrix["BR_STATUS"] > 0) & self._live[ends].all(axis=0), ids

    def _branches(self, branch: Columns) -> Columns:
        ends, closed, ids = self._ends(branch)
        self._island = components(len(self._ids), *ends[:, closed])
        jumper = np.hypot(branch["BR_R"], branch["BR_X"]) < 1e-9
        self._note(f"branch {{}} has no impedance, and is given {JUMPER_PU:g} pu.", jumper, ids)
        normal, second, third = (_unless_zero(branch[f"RATE_{letter}"]) for letter in "ABC")
        emergency = np.where(np.isnan(second), third, second)
        self._note("the emergency rating of branch {} is below its normal one.", emergency < normal, ids)
        return {
            "id": ids,
            "from_bus": self._ids[ends[0]],
            "to_bus": self._ids[ends[1]],
            "x_pu": np.where(jumper, JUMPER_PU, branch["BR_X"]),
            "r_pu": branch["BR_R"],
            "b_pu": branch["BR_B"],
            "tap": _unless_zero(branch["TAP"]),
            "shift_deg": _unless_zero(branch["SHIFT"]),
            "rating_mva": normal,
            "emergency_mva": emergency,
            "in_service": np.where(closed, "", "no").tolist(),
        }

    def _add_load(self, at: Any, p_mw: Floats, q_mvar: Floats, where: Bools) -> None:
        np.add.at(self._p_mw, at[where], p_mw[where])
        np.add.at(self._q_mvar, at[where], q_mvar[where])

    def _add_dc_lines(self, line: Columns) -> None:
        ends, closed, ids = self._ends(line)
        self._add_load(ends[0], line["PF"], -line["QF"], closed)
        self._add_load(ends[1], line["LOSS0"] + (line["LOSS1"] - 1) * line["PF"], -line["QT"], closed)
        self._note("DC line {} is taken as a fixed load and infeed, at its schedule.", closed, ids)
        self._note("DC line {} is out of service, and is left out.", ~closed, ids)

    def _generators(self, unit: Columns) -> Columns:
        at = self._index.get_indexer(unit["GEN_BUS"])
        ids = unit.get("ID", self._ids[at] + "-" + _counted(at.tolist()))
        running = (unit["GEN_STATUS"] > 0) & self._live[at]
        p_mw, q_mvar, pmax_mw = unit["PG"].copy(), np.nan_to_num(_finite(unit["QG"])), unit["PMAX"].copy()
        pmin_mw, qmin_mvar, qmax_mvar = (_finite(unit[name]) for name in ("PMIN", "QMIN", "QMAX"))

        load = running & (pmax_mw <= 0) & (unit["PMIN"] < 0)
        holds_voltage = (self._type[at] != PQ) & ~np.isin(at, at[running & ~load])
        self._add_load(at, -p_mw, np.where(holds_voltage, 0, -q_mvar), load)
        self._note("generator {} only draws power. Its schedule is added to the load of its bus.", load, ids)
        p_mw[load] = pmax_mw[load] = pmin_mw[load] = 0
        running &= ~load | holds_voltage

        endless, slack = ~(pmax_mw < 1e15), self._type[at] == SLACK
        pmax_mw[endless] = np.maximum(p_mw, slack * 2 * self._p_mw.clip(0).sum())[endless]
        self._note("generator {} has no finite PMAX, and is given its schedule.", endless & ~slack, ids)
        self._note("generator {} has no finite PMAX, and is given twice the load.", endless & slack, ids)
        low_p, low_q = pmin_mw > pmax_mw, qmin_mvar > qmax_mvar
        pmin_mw[low_p] = qmin_mvar[low_q] = qmax_mvar[low_q] = np.nan
        self._note("the PMIN of generator {} is above its PMAX, and is left out.", low_p, ids)
        self._note("the QMIN of generator {} is above its QMAX. Both are left out.", low_q, ids)
        self._unit_at, self._running = at, running
        return {
            "id": ids,
            "bus": self._ids[at],
            "pmax_mw": pmax_mw,
            "p_mw": p_mw,
            "q_mvar": q_mvar,
            "pmin_mw": pmin_mw,
            "qmin_mvar": qmin_mvar,
            "qmax_mvar": qmax_mvar,
            "vm_pu": _unless_zero(unit["VG"]),
            "mva": _unless_zero(unit["MBASE"].clip(0)),
            "in_service": np.where(running, "", "no").tolist(),
        }


def _counted(keys: Any) -> Any:
    """For each key, as text, how many times it has come so far."""
    seen: Counter[Any] = Counter()
    counts = []
    for key in keys:
        seen[key] += 1
        counts.append(str(seen[key]))
    return np.array(counts, object)


def _finite(cells: Floats) -> Floats:
    """Blank in place of Inf, and of the huge numbers that stand for it."""
    return np.where(abs(cells) < 1e15, cells, np.nan)


def _unless_zero(cells: Floats) -> Floats:
    return np.where(cells == 0, np.nan, _finite(cells))
