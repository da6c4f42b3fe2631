"""The operating points of the islands as one, by branch, bus and unit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reconfig.bulk.ac.island import Point
from reconfig.bulk.ac.network import Network
from reconfig.bulk.state import Flows, State
from reconfig.core.arrays import Floats
from reconfig.grid.circuit import Circuit
from reconfig.grid.flow import within_limits


def flows_of(network: Network, state: State, points: Sequence[Point], corrected: bool) -> Flows:
    mva, at = network.circuit.base_mva, network.circuit.generator_bus
    voltage_pu, generation_pu = np.zeros((2, network.count), complex)
    branch_mva = np.zeros(network.ends.shape, complex)
    for point in points:
        voltage_pu += point.voltage_pu
        generation_pu += point.generation_pu
        branch_mva += mva * network.branch_power(point.voltage_pu, point.branch_on, point.turns)
    on = state.unit_on & (voltage_pu[at] != 0)
    circuit = replace(network.circuit, generator_on=on)
    roof_mw = state.ceiling_mw if corrected else state.capacity_mw
    return Flows(
        branch_mva[0].real,
        branch_mva[0].imag,
        abs(branch_mva).max(axis=0),
        branch_mva.real.sum(axis=0),
        abs(voltage_pu),
        on * _unit_mw(circuit, np.clip(state.schedule_mw, 0, roof_mw), roof_mw, mva * generation_pu.real),
        on * mva * _unit_q_pu(circuit, generation_pu.imag),
    )


def _shared(circuit: Circuit, amount: Floats, weight: Floats) -> Floats:
    """What each bus has, among its units."""
    at = circuit.generator_bus
    total = circuit.by_bus(weight)[at]
    return np.divide(amount[at] * weight, total, out=np.zeros(len(at)), where=total > 0)


def _unit_mw(circuit: Circuit, schedule_mw: Floats, roof_mw: Floats, plant_mw: Floats) -> Floats:
    """Units rise by their headroom and fall by their output. Past either end they share by size."""
    within_mw = np.clip(plant_mw, 0, circuit.by_bus(roof_mw))
    move_mw = within_mw - circuit.by_bus(schedule_mw)
    room_mw = np.where(move_mw[circuit.generator_bus] > 0, roof_mw - schedule_mw, schedule_mw)
    return schedule_mw + _shared(circuit, move_mw, room_mw) + _shared(circuit, plant_mw - within_mw, roof_mw)


def _unit_q_pu(circuit: Circuit, plant_pu: Floats) -> Floats:
    schedule_pu = np.clip(circuit.schedule_pu.imag, *circuit.q_range_pu)
    by_size = schedule_pu + _shared(circuit, plant_pu - circuit.by_bus(schedule_pu), circuit.size_pu)
    moved = (circuit.bus_type != "pq") | (abs(plant_pu - circuit.by_bus(schedule_pu)) > 1e-7)
    return within_limits(circuit, moved, by_size, plant_pu[circuit.generator_bus])
