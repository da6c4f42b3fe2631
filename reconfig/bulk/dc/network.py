"""The DC network as arrays; its islands and its flows."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reconfig.bulk.dc.factor import Factors, Pattern, refactor, solve
from reconfig.bulk.state import System
from reconfig.core.arrays import Bools, Floats, Ints
from reconfig.core.compiled import step
from reconfig.grid.circuit import filled

TIE_MW = 1e-6  # less shedding than this is none
SLACK_MW = 1e-8  # what rounding may add to a flow or an output
_LEAST_X_PU = 1e-6
_MOST_MISMATCH_MW = 1e-6


class Network(NamedTuple):
    first: Ints
    second: Ints
    susceptance_pu: Floats
    shift_mw: Floats  # what a phase shift takes from the flow
    rating_mw: Floats
    unit_bus: Ints
    slack: Bools
    monitored: Bools
    peak_mw: Floats
    home: Ints  # by bus: its island in the intact network
    rank: Ints  # by bus: the lowest is shed first
    by_rank: Ints
    indefinite: bool  # a series capacitor can spoil a pivot
    pattern: Pattern

    @classmethod
    def of(cls, system: System) -> Network:
        circuit, branches = system.circuit, system.tables["branches"]
        x_pu, ends = filled(branches, "x_pu"), circuit.ends.astype(np.int64)
        susceptance_pu = np.where(x_pu < 0, -1, 1) / np.maximum(abs(x_pu), _LEAST_X_PU)
        rank = np.unique(system.priority, return_inverse=True)[1] + len(circuit.buses) * ~system.controlled
        return cls(
            ends[0].copy(),
            ends[1].copy(),
            susceptance_pu,
            susceptance_pu * np.radians(filled(branches, "shift_deg")) * circuit.base_mva,
            np.array(system.rating_mva),
            circuit.generator_bus.astype(np.int64),
            np.array(circuit.bus_type == "slack"),
            np.array(system.monitored),
            np.maximum(circuit.load_pu.real, 0) * circuit.base_mva,
            circuit.island,
            rank,
            np.argsort(rank, kind="stable"),
            bool((x_pu < 0).any()),
            Pattern.of(len(circuit.buses), ends),
        )


class Work(NamedTuple):
    """One state, bus by bus. An island, or a zone of one, goes by one of its buses."""

    factors: Factors
    closed: Bools  # the topology that is factored
    flow_mw: Floats
    island: Ints
    zone: Ints
    chief: Ints  # by island: its reference bus, or -1 if it is dead
    plants: Ints
    cut_off: Bools
    size_mw: Floats
    ceiling_mw: Floats
    schedule_mw: Floats
    demand_mw: Floats
    output_mw: Floats
    shed_mw: Floats
    angle: Floats
    need_mw: Floats  # this and the rest are by zone
    export_mw: Floats
    room_mw: Floats
    given_mw: Floats

    @classmethod
    def blank(cls, network: Network) -> Work:
        buses, branches = len(network.slack), len(network.first)
        return cls._make(
            [
                Factors.blank(network.pattern),
                np.zeros(branches, bool),
                np.zeros(branches),
                *np.full((4, buses), -1),
                np.zeros(buses, bool),
                *np.zeros((7, buses)),
                *np.zeros((4, buses + 1)),
            ]
        )


@step
def _root(island: Ints, bus: int) -> int:
    while island[bus] != bus:
        island[bus] = island[island[bus]]
        bus = island[bus]
    return bus


@step
def switch(network: Network, branch_on: Bools, work: Work) -> None:
    same = work.island[0] >= 0
    for branch in range(len(branch_on)):
        same &= branch_on[branch] == work.closed[branch]
    if same:
        return
    island, pattern, matrix = work.island, network.pattern, work.factors.matrix
    for at in range(len(matrix)):
        matrix[at] = 0.0
    for bus in range(len(island)):
        island[bus], work.need_mw[bus], work.chief[bus] = bus, 0.0, -1
    for branch in range(len(branch_on)):
        work.closed[branch] = branch_on[branch]
        if branch_on[branch]:
            first, second, weight = (
                network.first[branch],
                network.second[branch],
                network.susceptance_pu[branch],
            )
            matrix[pattern.slot[branch]] -= weight
            matrix[pattern.start[pattern.place[first]]] += weight
            matrix[pattern.start[pattern.place[second]]] += weight
            first, second = _root(island, first), _root(island, second)
            if pattern.place[first] < pattern.place[second]:
                first, second = second, first
            island[second] = first
    # For now `need_mw` is each island's load, and `chief` the heaviest piece of each intact island.
    for bus in range(len(island)):
        island[bus] = _root(island, bus)
        work.need_mw[island[bus]] += network.peak_mw[bus]
        if island[bus] == bus:  # grounding it moves no flow, since its island is balanced
            matrix[pattern.start[pattern.place[bus]]] += 1.0
    for bus in range(len(island)):
        main = work.chief[network.home[bus]]
        if main < 0 or work.need_mw[island[bus]] > work.need_mw[main]:
            work.chief[network.home[bus]] = island[bus]
    for bus in range(len(island)):
        work.cut_off[bus] = island[bus] != work.chief[network.home[bus]]
    refactor(pattern, work.factors)


@step
def find_flows(network: Network, work: Work) -> int:
    """The branch that is most overloaded; -1 if none is, and -2 if the flows cannot be trusted."""
    angle, worst, most_mw = work.angle, -1, SLACK_MW
    for bus in range(len(angle)):
        angle[bus] = work.output_mw[bus] + work.shed_mw[bus] - work.demand_mw[bus]
    for branch in range(len(work.closed)):
        if network.shift_mw[branch] != 0 and work.closed[branch]:
            angle[network.first[branch]] += network.shift_mw[branch]
            angle[network.second[branch]] -= network.shift_mw[branch]
    solve(network.pattern, work.factors, angle)
    for branch in range(len(work.closed)):
        first, flow_mw = network.first[branch], 0.0
        if work.closed[branch] and work.chief[work.island[first]] >= 0:
            flow_mw = network.susceptance_pu[branch] * (angle[first] - angle[network.second[branch]])
            flow_mw -= network.shift_mw[branch]
        work.flow_mw[branch] = flow_mw
        if abs(flow_mw) - network.rating_mw[branch] > most_mw:
            worst, most_mw = branch, abs(flow_mw) - network.rating_mw[branch]
    if network.indefinite:
        for bus in range(len(angle)):
            angle[bus] = work.output_mw[bus] + work.shed_mw[bus] - work.demand_mw[bus]
        for branch in range(len(work.closed)):
            angle[network.first[branch]] -= work.flow_mw[branch]
            angle[network.second[branch]] += work.flow_mw[branch]
        for bus in range(len(angle)):
            if not abs(angle[bus]) < _MOST_MISMATCH_MW:
                return -2
    return worst
