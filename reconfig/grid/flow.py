"""The AC power flow of a network: its islands, their slack buses, and what each generator gives."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_matrix

from reconfig.core.arrays import Bools, Complexes, Floats, Ints
from reconfig.core.errors import some
from reconfig.grid.circuit import Circuit
from reconfig.grid.newton import Newton, Regulation


class Flow(NamedTuple):
    """`status` is solved, islanded or diverged. Only a solved flow has voltages; a dead bus has 0."""

    status: str
    reason: str = ""
    voltage_pu: Complexes = np.zeros(0, complex)


class PowerFlow:
    """The flows of one topology, under any load. One thread at a time may use it."""

    def __init__(self, circuit: Circuit, reactive_limits: bool = False) -> None:
        self.circuit, self.reactive_limits = circuit, reactive_limits
        self.size_pu = circuit.by_bus(circuit.size_pu)
        self.regulated: Bools = (self.size_pu > 0) & (circuit.bus_type != "pq")
        self.slack: Ints = _slack_buses(circuit, self.size_pu * self.regulated)
        self.live: Bools = np.isin(circuit.island, circuit.island[self.slack])
        self._cut_off = ~self.live & ((circuit.load_pu != 0) | (self.size_pu > 0))
        self._schedule_pu = circuit.by_bus(circuit.schedule_pu)
        self._q_range_pu = np.array([circuit.by_bus(limit) for limit in circuit.q_range_pu])
        self._set_point_pu: Floats = np.abs(circuit.start_pu)
        units = np.flatnonzero(circuit.generator_on & self.regulated[circuit.generator_bus])[::-1]
        self._set_point_pu[circuit.generator_bus[units]] = circuit.set_point_pu[units]
        self._islands = [_island(circuit, slack) for slack in self.slack]

    def solve(self, load_pu: Complexes | None = None, near: Complexes | None = None) -> Flow:
        """`near` is the solution of a like load. It is then the only start that is tried."""
        if self._cut_off.any() or not len(self.slack):
            names = some(list(self.circuit.buses[self._cut_off]))
            return Flow("islanded", f"no slack bus reaches bus {names}")
        power_pu = self._schedule_pu - (self.circuit.load_pu if load_pu is None else load_pu)
        voltage_pu = np.zeros(len(power_pu), complex)
        for own, newton in self._islands:
            starts = newton.starts(self.circuit.start_pu[own], power_pu[own]) if near is None else [near[own]]
            for start in starts:
                if (found := self._solve(own, newton, power_pu[own], start)) is not None:
                    voltage_pu[own] = found
                    break
            else:
                within = " within the reactive limits" * self.reactive_limits
                return Flow("diverged", f"the power flow does not converge{within}")
        return Flow("solved", "", voltage_pu)

    def _solve(self, own: Ints, newton: Newton, power_pu: Complexes, start: Complexes) -> Complexes | None:
        regulated, set_point_pu = self.regulated[own] & ~newton.is_slack, self._set_point_pu[own]
        if not self.reactive_limits:
            return newton.free(power_pu, start, regulated, set_point_pu)
        least, most = self._q_range_pu[:, own] - self._schedule_pu[own].imag + power_pu.imag
        found = newton.limited(power_pu, start, Regulation(regulated, set_point_pu, least, most))
        return None if found is None else found.voltage_pu

    def generation_pu(self, voltage_pu: Complexes, load_pu: Complexes) -> Complexes:
        """[..., generator]. What the flow adds to a bus's schedule is shared by size."""
        circuit, at = self.circuit, self.circuit.generator_bus
        total = (voltage_pu * (circuit.admittance_pu @ voltage_pu.T).T.conj() + load_pu)[..., at]
        with np.errstate(all="ignore"):
            output = circuit.schedule_pu + circuit.size_pu / self.size_pu[at] * (
                total - self._schedule_pu[at]
            )
        if self.reactive_limits:
            output = output.real + 1j * within_limits(circuit, self.regulated, output.imag, total.imag)
        return np.where(circuit.generator_on, output, 0)


def within_limits(circuit: Circuit, regulated: Bools, q_pu: Floats, total_pu: Floats) -> Floats:
    """Where a bus has limits, its units each stand at the same point of their range."""
    at = circuit.generator_bus
    finite = np.isfinite(circuit.q_range_pu)
    known = np.where(finite, circuit.q_range_pu, 0.0)
    far = abs(total_pu) + circuit.by_bus(abs(known).sum(axis=0))[at]  # stands in for no limit
    own = [known[end] + sign * far * ~finite[end] for end, sign in enumerate((-1, 1))]
    plant = [
        circuit.by_bus(known[end])[at] + sign * far * circuit.by_bus(~finite[end])[at]
        for end, sign in enumerate((-1, 1))
    ]
    limited = (circuit.by_bus(finite.any(axis=0))[at] > 0) & regulated[at] & (plant[1] > plant[0])
    point = (total_pu - plant[0]) / np.where(limited, plant[1] - plant[0], 1.0)
    return np.where(limited, own[0] + point * (own[1] - own[0]), q_pu)


def _slack_buses(circuit: Circuit, regulating_pu: Floats) -> Ints:
    """A slack bus that has lost all its generators hands over to the largest plant of its island."""
    buses = []
    for bus in np.flatnonzero(circuit.bus_type == "slack"):
        sizes_pu = regulating_pu * (circuit.island == circuit.island[bus])
        if regulating_pu[bus] or bus not in circuit.generator_bus:
            buses.append(bus)
        elif sizes_pu.any():
            buses.append(sizes_pu.argmax())
    return np.array(buses, int)


def _island(circuit: Circuit, slack: int) -> tuple[Ints, Newton]:
    buses = np.flatnonzero(circuit.island == circuit.island[slack])
    return buses, Newton(csc_matrix(circuit.admittance_pu[buses][:, buses]), buses == slack)
