"""What every state of a system shares: its controls, the pattern of its admittances, and its islands."""

from __future__ import annotations

import copy

import numpy as np
from scipy.sparse import csc_matrix

from reconfig.bulk.ac import kernels
from reconfig.bulk.state import System
from reconfig.core.arrays import Bools, Complexes, Floats, Ints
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
        self.stated_vmax_pu = filled(buses, "vmax_pu")  # outside the monitored region too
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
        self._conductance_pu = circuit.shunt_pu.real.copy()
        # A unit at a pq bus gives its scheduled reactive power, as far as its limits allow.
        q_pu = np.clip(circuit.schedule_pu.imag, *circuit.q_range_pu)
        self.units_pu = np.array([q_pu, *circuit.q_range_pu, circuit.set_point_pu])

    def admittance(self, branch_on: Bools, shunt_pu: Floats) -> csc_matrix:
        """What is out stays as a zero, so that every state has the same pattern."""
        matrix = copy.copy(self._pattern)  # the constructor's checks cost as much as a small power flow
        matrix.data = np.zeros(len(self._pattern.data), complex)
        kernels.add_admittances(
            self._cell, self._two_ports, branch_on, self._conductance_pu, shunt_pu, matrix.data
        )
        return matrix

    def parts(self, branch_on: Bools) -> Ints:
        """By bus, the lowest bus that it is joined to."""
        label = np.arange(self.count)
        kernels.join(self.ends, branch_on, label)
        return label

    def broken_limits(self, voltage_pu: Complexes, branch_on: Bools, low_pu: Floats, high_pu: Floats) -> int:
        """As problem bits."""
        return kernels.broken(
            self.ends, self._two_ports, branch_on, self.rating_pu, voltage_pu, low_pu, high_pu
        )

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
