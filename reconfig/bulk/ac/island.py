"""A state as its islands. Arrays are in per unit and span the whole system, with 0 outside the island."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reconfig.bulk.ac.kernels import add_plants
from reconfig.bulk.ac.network import Network
from reconfig.bulk.state import State
from reconfig.core.arrays import Bools, Complexes, Floats, Ints


class Plants(NamedTuple):
    """By bus, the sums over its units that are on."""

    capacity_pu: Floats
    ceiling_pu: Floats
    schedule_pu: Complexes
    qmin_pu: Floats
    qmax_pu: Floats
    set_point_pu: Floats  # 0 with no unit
    present: Bools

    @classmethod
    def of(cls, network: Network, state: State) -> Plants:
        circuit, count = network.circuit, network.count
        sums, schedule_pu, present = np.zeros((5, count)), np.zeros(count, complex), np.zeros(count, bool)
        units = circuit.generator_bus, state.unit_on, state.capacity_mw, state.ceiling_mw, state.schedule_mw
        add_plants(*units, circuit.base_mva, network.units_pu, sums, schedule_pu, present)
        return cls(sums[0], sums[1], schedule_pu, sums[2], sums[3], sums[4], present)


class Island(NamedTuple):
    """A part of the network with capacity on line. Only `plants` and `shunt_pu` go on outside it."""

    inside: Bools
    branch_on: Bools
    reference: int
    regulated: Bools  # the reference among them
    load_pu: Complexes
    shunt_pu: Floats
    plants: Plants
    tolerated_pu: Floats | float = 0.0  # a voltage up to this may stay, though it is above its band

    @classmethod
    def of(cls, network: Network, state: State, plants: Plants, inside: Bools) -> Island | None:
        """None if it is dead."""
        capacity_pu, mva = plants.capacity_pu * inside, network.circuit.base_mva
        slack_pu = capacity_pu * network.is_slack
        reference = int(slack_pu.argmax())
        if slack_pu[reference] <= 0 and capacity_pu[reference := int(capacity_pu.argmax())] <= 0:
            return None
        regulated = plants.present & network.may_regulate & inside
        regulated[reference] = True
        load_pu, scale = np.empty(len(inside), complex), inside / mva
        load_pu.real, load_pu.imag = state.load_mw * scale, state.load_mvar * scale
        branch_on = state.branch_on & inside[network.ends[0]]
        return cls(inside, branch_on, reference, regulated, load_pu, state.shunt_mvar / mva, plants)

    @property
    def ceiling_pu(self) -> Floats:
        return self.plants.ceiling_pu * self.inside

    def shunt_range_pu(self, network: Network) -> tuple[Floats, Floats]:
        low, high = network.shunt_range_pu
        return np.fmin(low, self.shunt_pu), np.fmax(high, self.shunt_pu)

    def band_pu(self, network: Network) -> tuple[Floats, Floats]:
        """What a correction must meet. A set point that may not move outranks the band of its own bus."""
        system, held = network.system, self.regulated & ~network.adjustable
        set_point_pu = np.where(held, self.plants.set_point_pu, np.nan)
        high_pu = np.maximum(np.fmax(system.vmax_pu, set_point_pu), self.tolerated_pu)
        return np.fmin(system.vmin_pu, set_point_pu), high_pu


class Point(NamedTuple):
    """An operating point of an island."""

    voltage_pu: Complexes
    generation_pu: Complexes
    branch_on: Bools
    shunt_pu: Floats
    side: Ints | None = None  # of a power flow: 1 where a plant rests on its upper reactive limit, -1 lower
    cut: Floats | None = None  # the share of each load that is shed, or curtailed if it is negative
    turns: Floats | None = None  # by branch, if taps have moved

    def shed_pu(self, island: Island) -> Floats:
        return np.maximum(island.load_pu.real, 0.0) * (0.0 if self.cut is None else self.cut)
