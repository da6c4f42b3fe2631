"""Set points, shunts and a dispatch that suit the intact system at a load level, and so most states."""

from __future__ import annotations

import numpy as np

from reconfig.bulk.ac.flow import FlowSolver
from reconfig.bulk.ac.island import Island, Plants, Point
from reconfig.bulk.ac.model import Model
from reconfig.bulk.ac.shedding import Shedding

_LEVELS = 20  # up to the case's own load


class Plans:
    """Each is made from the intact system alone, so no verdict depends on the states before it."""

    def __init__(self, model: Model, solver: FlowSolver) -> None:
        self._model, self._solver, self._network = model, solver, model.network
        self._made: dict[tuple[int, int], Point | None] = {}
        self._intact = self._network.system.intact()
        self._parts = self._network.parts(self._intact.branch_on)

    def applied(self, island: Island) -> Island | None:
        """The island with the plan in place of its schedule, wherever the rules allow the move."""
        network, plants = self._network, island.plants
        free = network.adjustable & island.inside
        part = int(self._parts[island.reference])
        own_pu = network.circuit.load_pu.real @ (island.inside & (self._parts == part))
        if own_pu <= 0 or not (free.any() or len(network.switched)):
            return None
        key = part, round(_LEVELS * island.load_pu.real.sum() / own_pu)
        if key not in self._made:
            self._made[key] = self._make(part, key[1] / _LEVELS)
        if (plan := self._made[key]) is None:
            return None
        free &= plan.voltage_pu != 0
        output_pu = (
            np.clip(plan.generation_pu.imag, plants.qmin_pu, plants.qmax_pu) * 1j + plan.generation_pu.real
        )
        plants = plants._replace(
            schedule_pu=np.where(free, output_pu, plants.schedule_pu),
            set_point_pu=np.where(free, abs(plan.voltage_pu), plants.set_point_pu),
        )
        return island._replace(
            plants=plants, shunt_pu=np.clip(plan.shunt_pu, *island.shunt_range_pu(network))
        )

    def _make(self, part: int, factor: float) -> Point | None:
        intact = self._intact
        state = intact._replace(load_mw=factor * intact.load_mw, load_mvar=factor * intact.load_mvar)
        island = Island.of(self._network, state, Plants.of(self._network, state), self._parts == part)
        return (
            None if island is None else Shedding(self._model, island).central(self._solver.intact.voltage_pu)
        )
