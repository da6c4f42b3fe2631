"""What every state of a system shares: its controls, the pattern of its admittances, and its islands."""

from __future__ import annotations

import copy

import numpy as np
from scipy.sparse import csc_matrix

from reconfig.bulk.state import System
from reconfig.core.arrays import Bools, Complexes, Floats, Ints
from reconfig.core.compiled import kernel
from reconfig.grid.circuit import filled


class Network:
    """In per unit."""

    def __init__(self, system: System) -> None:
        self.system, self.circuit = system, system.circuit
        circuit, rules = system.circuit, system.rules
        buses, branches = system.tables["buses"], system.tables["branches"]
        self.count, self.ends = len(circuit.buses), np.ascontiguousarray(circuit.ends, np.int64)
        self.rating_pu = system.rating_mva / circuit.base_mva
        self.is_slack: Bools = circuit.bus_type == "slack"
        self.may_regulate: Bools = circuit.bus_type != "pq"
        self.adjustable: Bools = system.controlled & rules.redispatch  # the set point may move
        self.stated_band_pu = filled(buses, "vmin_pu"), filled(buses, "vmax_pu")
        self.operated = system.controlled[self.ends[0]] | system.controlled[self.ends[1]]  # by branch

        ranges = [buses[f"shunt_{end}_mvar"].to_numpy(float) for end in ("min", "max")]
        self.shunt_range_pu = np.where(system.controlled & rules.shunts, ranges, np.nan) / circuit.base_mva
        self.switched: Ints = np.flatnonzero(np.isfinite(self.shunt_range_pu).any(axis=0))

        # A tap enters as `turns`: the case's ratio over the one in use, which scales the from side's voltage.
        tap = np.where(filled(branches, "tap") == 0, 1.0, filled(branches, "tap"))
        low, high = tap / filled(branches, "tap_max", tap), tap / filled(branches, "tap_min", tap)
        self.tapped: Ints = np.flatnonzero((low < high) & self.operated & rules.taps)
        self.turns_range = np.array([np.minimum(low, 1), np.maximum(high, 1)])[:, self.tapped]
        self.from_shunt_pu = filled(branches, "from_g_pu") + 1j * filled(branches, "from_b_pu")
        self.charging_pu = (
            filled(branches, "b_pu") + filled(branches, "from_b_pu") + filled(branches, "to_b_pu")
        )

        own = np.arange(self.count)
        rows, columns = np.append(self.ends[[0, 0, 1, 1]], own), np.append(self.ends[[0, 1, 0, 1]], own)
        cells, self._cell = np.unique(columns * self.count + rows, return_inverse=True)
        self._pattern = csc_matrix(
            (np.ones(len(cells), complex), (cells % self.count, cells // self.count)), (self.count,) * 2
        )
        self._two_ports = np.ascontiguousarray(circuit.two_port_pu.reshape(4, -1), complex)

    def admittance(self, branch_on: Bools, shunt_pu: Floats) -> csc_matrix:
        """What is out stays as a zero, so that every state has the same pattern."""
        matrix = copy.copy(self._pattern)  # the constructor's checks cost as much as a small power flow
        matrix.data = np.zeros(len(self._pattern.data), complex)
        _add_up(
            self._cell, self._two_ports, branch_on, self.circuit.shunt_pu.real + 1j * shunt_pu, matrix.data
        )
        return matrix

    def parts(self, branch_on: Bools) -> Ints:
        """By bus, the lowest bus that it is joined to."""
        label = np.arange(self.count)
        _join(self.ends, branch_on, label)
        return label

    def branch_power(self, voltage: Complexes, branch_on: Bools, turns: Floats | None = None) -> Complexes:
        """[end, branch], into the branch."""
        at, ports = voltage[self.ends], self.circuit.two_port_pu
        if turns is not None:
            outside_pu = abs(at[0]) ** 2 * (1 - turns**2) * self.from_shunt_pu.conj()
            at[0] *= turns
        power = at * (ports[:, 0] * at[0] + ports[:, 1] * at[1]).conj()
        if turns is not None:
            power[0] += outside_pu
        return power * branch_on


@kernel
def _add_up(cell: Ints, two_ports: Complexes, on: Bools, shunt: Complexes, data: Complexes) -> None:
    for corner in range(4):
        for branch in range(len(on)):
            if on[branch]:
                data[cell[corner * len(on) + branch]] += two_ports[corner, branch]
    for bus in range(len(shunt)):
        data[cell[4 * len(on) + bus]] += shunt[bus]


@kernel
def _join(ends: Ints, on: Bools, label: Ints) -> None:
    """Union-find. Building scipy's graph would take longer than the power flow."""
    for branch in range(len(on)):
        if on[branch]:
            first, second = ends[0, branch], ends[1, branch]
            while label[first] != first:
                label[first] = label[label[first]]
                first = label[first]
            while label[second] != second:
                label[second] = label[label[second]]
                second = label[second]
            label[max(first, second)] = min(first, second)
    for bus in range(len(label)):
        label[bus] = label[label[bus]]
