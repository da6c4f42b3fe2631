"""The corrections of an island, tried from the cheapest up."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from reconfig.bulk.ac.cures import cure, redispatched
from reconfig.bulk.ac.flow import FlowSolver, IslandFlow
from reconfig.bulk.ac.island import Island, Point
from reconfig.bulk.ac.model import Model
from reconfig.bulk.ac.plans import Plans
from reconfig.bulk.ac.shedding import Shedding
from reconfig.bulk.ac.switching import openings
from reconfig.core.arrays import Floats

ZERO_MW = 0.01
_MOST_OPENED = 8
_ROOM_PU = 0.002  # for a bus that is over its band, since any other correction moves it a little
_LIFTS_PU = (0.02, 0.1)  # for every bus, since shedding raises the voltages
_OVER_PU = 1e-5


class _Attempt(NamedTuple):
    island: Island  # less the lines that were opened
    point: Point | None
    shed_mw: float  # infinite with no point
    infeasible: bool = False


class Correction(NamedTuple):
    shed_mw: Floats | None  # by bus; None if it is unsolved
    point: Point | None  # None too if the island is switched off
    uncured: bool = False  # overvoltage is left


class Corrector:
    def __init__(self, solver: FlowSolver) -> None:
        self._solver, self._network, self._mva = solver, solver.network, solver.network.circuit.base_mva

    @cached_property
    def _model(self) -> Model:
        return Model(self._network)

    @cached_property
    def _plans(self) -> Plans:
        return Plans(self._model, self._solver)

    def correct(self, flow: IslandFlow, before: Point | None, is_main: bool, nearest: bool) -> Correction:
        best = self._best(flow, before)
        if is_main and best.shed_mw >= ZERO_MW:
            best = self._tolerating(flow, before, best)
        island, point, total_mw, infeasible = best
        load_mw = np.maximum(island.load_pu.real, 0.0) * self._mva
        if point is None:
            # A fragment that cannot be run within its limits is lost. The main island is never written off.
            return Correction(load_mw if not is_main and (infeasible or not load_mw.any()) else None, None)
        shed_mw = point.shed_pu(island) * (self._mva if total_mw >= ZERO_MW else 0.0)
        uncured = bool((abs(point.voltage_pu) > flow.island.band_pu(self._network)[1] + _OVER_PU).any())
        return Correction(
            shed_mw, Shedding(self._model, island).nearest(point) if nearest else point, uncured
        )

    def _tolerating(self, flow: IslandFlow, before: Point | None, strict: _Attempt) -> _Attempt:
        """With overvoltage left standing, if the band allows no solution or only one that sheds more.

        Under held set points IPOPT would shed load just to lengthen the flows, whose reactive losses then
        pull the voltages down. No operator does that.
        """
        island = flow.island
        if strict.point and not (island.regulated & ~self._network.adjustable).any():
            return strict
        high_pu, point = island.band_pu(self._network)[1], redispatched(flow, before) or before
        vm_pu = abs(point.voltage_pu) if point else np.zeros(len(high_pu))
        over = vm_pu > high_pu + _OVER_PU
        roofs_pu = [np.where(over, vm_pu + _ROOM_PU, 0.0)] if over.any() else []
        if strict.infeasible and np.isfinite(high_pu[island.inside]).any():
            roofs_pu += [np.maximum(vm_pu, high_pu) + lift_pu for lift_pu in _LIFTS_PU]
        for roof_pu in roofs_pu:
            found = self._attempt(self._solver.of(island._replace(tolerated_pu=roof_pu)), before)
            if found.point:
                return found if found.shed_mw < max(strict.shed_mw - ZERO_MW, ZERO_MW) else strict
        return strict

    def _best(self, flow: IslandFlow, before: Point | None) -> _Attempt:
        best, island, point = self._attempt(flow, before), flow.island, before
        for _ in range(_MOST_OPENED * self._network.system.rules.switching):
            if best.shed_mw < ZERO_MW or not (choices := openings(self._solver, island, point)):
                break
            for opened, its_point in choices:
                found = self._attempt(self._solver.of(opened), its_point)
                if found.shed_mw < ZERO_MW:
                    return found
                if found.shed_mw < best.shed_mw - ZERO_MW:
                    best = found
            island, point = choices[0]
        return best

    def _attempt(self, flow: IslandFlow, before: Point | None) -> _Attempt:
        island = flow.island
        if island.load_pu.real.sum() <= island.ceiling_pu.sum():
            point = cure(flow, before)
            if point is None and (planned := self._plans.applied(island)):
                point = cure(self._solver.of(planned), None)
            if point:
                return _Attempt(island, point, 0.0)
        shedding = Shedding(self._model, island)
        if point := shedding.least(self._solver.intact.voltage_pu, before):
            return _Attempt(island, point, point.shed_pu(island).sum() * self._mva)
        return _Attempt(island, None, np.inf, shedding.infeasible)
