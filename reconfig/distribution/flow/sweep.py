"""The backward/forward sweep (Shirmohammadi et al., 1988), for balanced loads of constant power."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from reconfig.core.arrays import Floats, Ints
from reconfig.core.compiled import kernel, step
from reconfig.distribution.flow.circuit import Phasors

_TOLERANCE_PU = 1e-10
_MOST_SWEEPS = 300  # enough for a load within about 0.1 % of the most that a feeder can carry
_COLLAPSED_PU = 0.1
LOSS, VIOLATION, DIVERGED = range(3)


class Data(NamedTuple):
    z_pu: Phasors  # by branch
    source_pu: Floats
    most_current_pu: Floats
    demand_mva: Phasors  # [level, node]
    loss_weights: Floats
    vmin_pu: float
    vmax_pu: float


class Work(NamedTuple):
    """By place in a forest. The voltages and currents are the answer."""

    z_pu: Phasors
    demand_mva: Phasors
    voltage_pu: Phasors  # [level, place]
    current_pu: Phasors

    @classmethod
    def sized(cls, levels: int, places: int) -> Work:
        return cls(*np.zeros((2, places), complex), *np.zeros((2, levels, places), complex))


@step
def squared(phasor: complex) -> float:
    return phasor.real * phasor.real + phasor.imag * phasor.imag


@step
def solve(
    parent: Ints, start: int, stop: int, source_pu: float, work: Work, level: int, tolerance_pu: float
) -> float:
    """Sweep one block from the voltages that `work` holds. Returns its loss in MW, or infinity."""
    z_pu, demand_mva = work.z_pu, work.demand_mva
    voltage, current = work.voltage_pu[level], work.current_pu[level]
    voltage[0] = source_pu
    places = range(np.uint64(start), np.uint64(stop))  # unsigned, so that indexing needs no test of the sign
    for _ in range(_MOST_SWEEPS):
        for at in places:
            current[at] = demand_mva[at].conjugate() * voltage[at] * (1 / squared(voltage[at]))
        for at in range(stop - 1, start, -1):
            current[np.uint64(parent[np.uint64(at)])] += current[np.uint64(at)]
        change, lowest = 0.0, math.inf
        for at in places:
            new = voltage[np.uint64(parent[at])] - z_pu[at] * current[at]
            change += squared(new - voltage[at])
            lowest = min(lowest, squared(new))
            voltage[at] = new
        if not (lowest > _COLLAPSED_PU**2 and change < math.inf):
            break
        if change <= tolerance_pu**2 * (stop - start):
            loss_mw = 0.0
            for at in places:
                loss_mw += z_pu[at].real * squared(current[at])
            return loss_mw
    return math.inf


@step
def score_block(
    start: int, stop: int, node: Ints, parent: Ints, edge: Ints, data: Data, work: Work, tolerance_pu: float
) -> tuple[float, float, int]:
    """Its mean loss in kW, its sum of violations, and at how many levels it diverges."""
    loss_kw = violation = 0.0
    diverged = 0
    for level in range(len(data.loss_weights) if start < stop else 0):
        for at in range(start, stop):
            work.z_pu[at], work.demand_mva[at] = data.z_pu[edge[at]], data.demand_mva[level, node[at]]
        loss_mw = solve(parent, start, stop, data.source_pu[edge[start]], work, level, tolerance_pu)
        if loss_mw == math.inf:
            diverged += 1
            continue
        loss_kw += data.loss_weights[level] * loss_mw
        for at in range(start, stop):
            square = squared(work.voltage_pu[level, at])
            if not data.vmin_pu**2 <= square <= data.vmax_pu**2:
                violation += max(data.vmin_pu - math.sqrt(square), math.sqrt(square) - data.vmax_pu)
            square, most = squared(work.current_pu[level, at]), data.most_current_pu[edge[at]]
            if square > most * most:
                violation += math.sqrt(square) / most - 1
    return loss_kw, violation, diverged


@kernel
def score_blocks(
    block_start: Ints, node: Ints, parent: Ints, edge: Ints, data: Data, work: Work, totals: Floats
) -> None:
    """Every flow starts flat, so a state's figures do not depend on what was scored before."""
    for block in range(len(totals)):
        start, stop = block_start[block], block_start[block + 1]
        for level in range(len(data.loss_weights)):
            for at in range(start, stop):
                work.voltage_pu[level, at] = data.source_pu[edge[start]]
        figures = score_block(start, stop, node, parent, edge, data, work, _TOLERANCE_PU)
        totals[block, LOSS], totals[block, VIOLATION], totals[block, DIVERGED] = figures
