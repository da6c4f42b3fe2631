"""Which line to open against overvoltage."""

from __future__ import annotations

import numpy as np

from reconfig.bulk.ac.flow import FlowSolver
from reconfig.bulk.ac.island import Island, Point
from reconfig.bulk.ac.kernels import SLACK_PU

_CANDIDATES, _CHOICES = 12, 3


def openings(solver: FlowSolver, island: Island, point: Point | None) -> list[tuple[Island, Point]]:
    """The island less one line, with its flow, for the few lines that leave the least overvoltage.

    No opening cuts off a load or a unit.
    """
    network = solver.network
    if point is None or (excess_pu := _excess_pu(solver, island, point)) == 0:
        return []
    needed = island.inside & ((island.load_pu != 0) | island.plants.present)
    # What a line gives the network counts most where the voltage is near its limit, or past it.
    margin_pu = (island.band_pu(network)[1] - abs(point.voltage_pu))[network.ends].min(axis=0)
    promise = network.charging_pu * np.exp(-np.clip(margin_pu / 0.02, -20, 20))
    lines = np.flatnonzero(island.branch_on & network.operated & (network.charging_pu > 0))
    found = []
    for line in lines[np.argsort(-promise[lines], kind="stable")]:
        branch_on = island.branch_on.copy()
        branch_on[line] = False
        label = network.parts(branch_on)
        inside = label == label[island.reference]
        if (needed & ~inside).any():
            continue
        opened = island._replace(inside=inside, branch_on=branch_on & inside[network.ends[0]])
        flow = solver.of(opened).solve(point.generation_pu.real)
        found.append((_excess_pu(solver, opened, flow) if flow else np.inf, opened, flow))
        if len(found) == _CANDIDATES:
            break
    found.sort(key=lambda one: one[0])
    return [(opened, flow) for left_pu, opened, flow in found[:_CHOICES] if flow and left_pu < excess_pu]


def _excess_pu(solver: FlowSolver, island: Island, point: Point) -> float:
    """Overvoltage, and what the reference absorbs beyond its limit, which would turn into overvoltage."""
    at = island.reference
    over_pu = abs(point.voltage_pu) - island.band_pu(solver.network)[1] - SLACK_PU
    absorbed_pu = island.plants.qmin_pu[at] - point.generation_pu[at].imag - SLACK_PU
    return float(np.maximum(over_pu, 0).sum() + 0.1 * max(absorbed_pu, 0))
