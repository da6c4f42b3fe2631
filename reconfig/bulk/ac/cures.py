"""Corrections that shed nothing and need only power flows."""

from __future__ import annotations

import numpy as np

from reconfig.bulk.ac.flow import IslandFlow
from reconfig.bulk.ac.island import Island, Point
from reconfig.bulk.ac.kernels import SLACK_PU
from reconfig.core.arrays import Floats

_ROUNDS = 10


def active_excess(island: Island, point: Point) -> bool:
    """Whether a plant is past its ceiling, or the reference below zero."""
    p_pu = point.generation_pu.real
    return bool(p_pu[island.reference] < -SLACK_PU or (p_pu > island.plants.ceiling_pu + SLACK_PU).any())


def reactive_excess_pu(island: Island, point: Point) -> float:
    """By how much the reference, which the power flow does not limit, is outside its range."""
    at, plants = island.reference, island.plants
    q_pu = float(point.generation_pu[at].imag)
    excess_pu = q_pu - min(max(q_pu, plants.qmin_pu[at]), plants.qmax_pu[at])
    return excess_pu if abs(excess_pu) > SLACK_PU else 0.0


def cure(flow: IslandFlow, near: Point | None) -> Point | None:
    """A point within every limit, if redispatch alone finds one."""
    network, island = flow.network, flow.island
    point = redispatched(flow, near)
    if point is None or network.broken_limits(point.voltage_pu, point.branch_on, *island.band_pu(network)):
        return None
    return point


def redispatched(flow: IslandFlow, point: Point | None) -> Point | None:
    """Plants rise by their headroom or fall by their output, and the reference's voltage gives way to its
    reactive limits, as any other plant's does."""
    island, at = flow.island, flow.island.reference
    ceiling_pu, set_point_pu = island.ceiling_pu, island.plants.set_point_pu.copy()
    schedule_pu = np.minimum(island.plants.schedule_pu.real, ceiling_pu)
    give = _Give(island, abs(flow.admittance.diagonal()[at]))
    for _ in range(_ROUNDS):
        if point:
            set_point_pu[at] = give.set_point_pu(point)
        need_pu = (point.generation_pu if point else island.load_pu).real.sum() - schedule_pu.sum()
        room_pu = ceiling_pu - schedule_pu if need_pu > 0 else schedule_pu.copy()
        if abs(need_pu) > room_pu.sum():
            return None
        # The reference stays clear of both ends of its range, since the losses are about to change.
        p_pu = schedule_pu + room_pu * (need_pu / max(room_pu.sum(), SLACK_PU))
        p_pu = _centered(p_pu, ceiling_pu, at)
        if (point := flow.warm(p_pu, set_point_pu, near=point)) is None:
            return None
        if not active_excess(island, point) and give.settled(point):
            return point
    return None


def _centered(p_pu: Floats, ceiling_pu: Floats, at: int) -> Floats:
    move_pu = np.clip(p_pu[at], 0.1 * ceiling_pu[at], 0.9 * ceiling_pu[at]) - p_pu[at]
    room_pu = p_pu.copy() if move_pu > 0 else ceiling_pu - p_pu
    room_pu[at] = 0.0
    return p_pu - room_pu * np.clip(move_pu / max(room_pu.sum(), SLACK_PU), -0.5, 0.5)


class _Give:
    """Secant steps on the reference's voltage, until its reactive output rests on the limit it had passed."""

    def __init__(self, island: Island, stiffness_pu: float) -> None:
        self._island, self._stiffness_pu = island, max(stiffness_pu / 3, 1.0)
        self._last: tuple[float, float] | None = None

    def _gap_pu(self, point: Point) -> float:
        at, plants = self._island.reference, self._island.plants
        moved_pu = abs(point.voltage_pu[at]) - plants.set_point_pu[at]
        if abs(moved_pu) < 1e-12:
            return reactive_excess_pu(self._island, point)
        return float(point.generation_pu[at].imag - (plants.qmin_pu if moved_pu > 0 else plants.qmax_pu)[at])

    def settled(self, point: Point) -> bool:
        return abs(self._gap_pu(point)) <= SLACK_PU

    def set_point_pu(self, point: Point) -> float:
        at = self._island.reference
        vm_pu, q_pu = abs(point.voltage_pu[at]), point.generation_pu[at].imag
        if self._last and abs(vm_pu - self._last[0]) > 1e-12:
            slope = (q_pu - self._last[1]) / (vm_pu - self._last[0])
            self._stiffness_pu = slope if slope > 0 else self._stiffness_pu
        self._last, own_pu = (vm_pu, q_pu), self._island.plants.set_point_pu[at]
        new_pu = vm_pu - np.clip(self._gap_pu(point) / self._stiffness_pu, -0.05, 0.05)
        crossed = abs(vm_pu - own_pu) > 1e-12 and (new_pu - own_pu) * (vm_pu - own_pu) < 0
        return float(own_pu if crossed else new_pu)
