"""The least shedding of an island, and the point that reaches it with the least move."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from reconfig.bulk.ac.island import Island, Point
from reconfig.bulk.ac.model import Model, Solution, Values
from reconfig.core.arrays import Complexes, Floats

_FLOOR_PU, _ROOF_PU = 0.5, 1.5  # where a bus has no band
_SET_POINT_ROOF_PU = 1.1
_HOLDING = (1e4, 1e6, 1e8)
_DEAD_ENDS = 2
_ASTRAY_PU = 1e-5
_NOISE_MW = 1e-3


class Shedding:
    def __init__(self, model: Model, island: Island) -> None:
        self._model, self._island, self._network = model, island, model.network
        self._dead_ends = 0  # attempts that ended where the limits cannot be met
        network, plants, at = model.network, island.plants, model.plants
        self._held = (island.regulated & ~network.adjustable)[at]
        self._bounds = self._variable_bounds()
        inside = np.where(island.inside, 0.0, np.inf)
        loose = np.where(self._held, 0.0, np.inf)
        loading = (-np.inf, np.where(island.branch_on[model.rated], 1.0, np.inf))
        self._limits = {
            "active": (-inside, inside),
            "reactive": (-inside, inside),
            "from_end": loading,
            "to_end": loading,
            "regulation": (plants.set_point_pu[at] - loose, plants.set_point_pu[at] + loose),
            "total": (0.0, 0.0),
        }
        self._given = {
            "load_p": island.load_pu.real,
            "load_q": island.load_pu.imag,
            "fixed_shunt": island.shunt_pu,
            "qmin": np.nan_to_num(plants.qmin_pu[at], neginf=0.0),
            "qmax": np.nan_to_num(plants.qmax_pu[at], posinf=0.0),
            "schedule": plants.schedule_pu.real[at],
            "set_point": plants.set_point_pu[at],
            "on": island.branch_on,
        }

    def _variable_bounds(self, capped: bool = True) -> dict[str, Any]:
        network, island, at = self._network, self._island, self._model.plants
        plants, inside = island.plants, island.inside
        low, high = island.band_pu(network)
        if capped:  # with no band in force, nothing else would stop a set point from rising to save losses
            stated = np.where(network.stated_vmax_pu > 0, network.stated_vmax_pu, _SET_POINT_ROOF_PU)
            unbounded = plants.present & network.adjustable & np.isinf(high)
            high = np.where(unbounded, np.maximum(np.maximum(stated, low), plants.set_point_pu), high)
        high = np.where(np.isinf(high), _ROOF_PU, high)
        low = np.where(low > 0, low, np.minimum(_FLOOR_PU, high))
        angle = np.where(inside, np.inf, 0.0)
        angle[island.reference] = 0.0
        varies = inside & (island.regulated | network.adjustable)
        q_range = [
            np.where(varies, q, plants.schedule_pu.imag * inside)[at]
            for q in (plants.qmin_pu, plants.qmax_pu)
        ]
        shunt_range = [
            ((end - island.shunt_pu) * inside)[network.switched] for end in island.shunt_range_pu(network)
        ]
        return {
            "vm": (np.where(inside, low, 1.0), np.where(inside, high, 1.0)),
            "va": (-angle, angle),
            "p": (0.0, island.ceiling_pu[at]),
            "q": q_range,
            "cut": (0.0, island.load_pu.real != 0),
            "above": (0.0, self._held & np.isfinite(q_range[0])),
            "below": (0.0, self._held & np.isfinite(q_range[1])),
            "total": (-0.5 / network.circuit.base_mva, np.inf),  # clear of both 0 and the objective's pole
            "shunt": shunt_range,
            "turns": np.where(island.branch_on[network.tapped], network.turns_range, 1.0),
        }

    @property
    def infeasible(self) -> bool:
        return self._dead_ends > 0

    def least(self, intact_pu: Complexes, before: Point | None) -> Point | None:
        for strategy, start in self._starts(intact_pu, before):
            if point := self._solve(strategy, start, self._bounds, shedding=1.0, moving=0.0):
                return point
            if self._dead_ends == _DEAD_ENDS:
                break
        uncapped = self._variable_bounds(capped=False)
        if (uncapped["vm"][1] == self._bounds["vm"][1]).all():
            return None
        return self._solve(*next(self._starts(intact_pu, None)), uncapped, shedding=1.0, moving=0.0)

    def central(self, intact_pu: Complexes) -> Point | None:
        """A guess at a point that sheds nothing, leaves the taps alone and has room at every limit."""
        bounds = self._bounds | {"cut": (0.0, 0.0), "turns": (1.0, 1.0)}
        given = self._given | {"shedding": 0.0, "moving": 0.0, "holding": _HOLDING[0]}
        found = self._model.solve(
            "central", next(self._starts(intact_pu, None))[1], bounds, self._limits, given
        )
        return None if found.status == "infeasible" else self._point(found)

    def nearest(self, point: Point) -> Point:
        """With the same shedding, nearest to the schedule. The point itself if IPOPT finds no other."""
        load_pu = self._island.load_pu.real
        cut = np.zeros(len(load_pu)) if point.cut is None else point.cut
        # At the least total the feasible set has no interior, so each shed load may lose a trace more.
        shedding_pu = max(load_pu[(cut > 0) & (load_pu > 0)].sum(), 1e-9)
        trace = 2 * _NOISE_MW / self._network.circuit.base_mva / shedding_pu
        most = np.where(load_pu < 0, 1.0, np.minimum(cut + trace * (cut > 0), 1.0))
        low, high = self._bounds["vm"]
        bounds = self._bounds | {
            "cut": (cut * (load_pu > 0), most * (load_pu != 0)),
            "vm": (low, np.maximum(high, abs(point.voltage_pu))),
        }
        start = self._start(point.voltage_pu, point.generation_pu, cut)
        for strategy in ("quick", "careful"):
            if found := self._solve(strategy, start, bounds, shedding=0.0, moving=10.0):
                return found
        return point

    def _starts(self, intact_pu: Complexes, before: Point | None) -> Iterator[tuple[str, Values]]:
        island, flat = self._island, np.ones(len(intact_pu), complex)
        load_pu, ceiling_pu = max(island.load_pu.real.sum(), 1e-9), island.ceiling_pu
        served = min(ceiling_pu.sum() / load_pu, 1.0)
        output_pu = ceiling_pu * min(load_pu / max(ceiling_pu.sum(), 1e-9), 1.0) + 0j
        # The penalty on held voltages is not convex, which misleads the adaptive barrier.
        yield "near" if self._held.any() else "quick", self._start(intact_pu, output_pu, 1 - served)
        yield "careful", self._start(flat, output_pu / 2, 1 - served / 2)
        if before:
            yield "careful", self._start(before.voltage_pu, before.generation_pu, 0.0)
        yield "quick", self._start(flat, 0 * output_pu, 1.0)

    def _start(self, voltage_pu: Complexes, generation_pu: Complexes, cut: Floats | float) -> Values:
        island, output_pu = self._island, generation_pu[self._model.plants]
        return {
            "vm": abs(voltage_pu),
            "va": np.angle(voltage_pu * voltage_pu[island.reference].conj()),
            "p": output_pu.real,
            "q": output_pu.imag,
            "cut": cut,
            "total": (cut * np.maximum(island.load_pu.real, 0)).sum(),
            "above": 0.0,
            "below": 0.0,
            "shunt": 0.0,
            "turns": 1.0,
        }

    def _solve(self, strategy: str, start: Values, bounds: Values, **weights: float) -> Point | None:
        for holding in _HOLDING:
            given = self._given | weights | {"holding": holding}
            found = self._model.solve(strategy, start, bounds, self._limits, given)
            if found.status != "solved":
                self._dead_ends += found.status == "infeasible"
                return None
            if self._astray_pu(start := found.values) < _ASTRAY_PU:
                return self._point(found)
            strategy = "near"
        self._dead_ends += 1
        return None

    def _astray_pu(self, x: Values) -> float:
        """How far a held voltage is from its set point while its plant has reactive power to spare."""
        low, high = self._bounds["q"]
        off_pu = x["above"] - x["below"]
        return float(np.minimum(abs(off_pu), np.where(off_pu > 0, x["q"] - low, high - x["q"])).max())

    def _point(self, found: Solution) -> Point:
        network, island, x = self._network, self._island, found.values
        generation_pu, shunt_pu = np.zeros(network.count, complex), island.shunt_pu.copy()
        generation_pu[self._model.plants] = x["p"] + 1j * x["q"]
        shunt_pu[network.switched] += x["shunt"]
        turns = np.ones(len(island.branch_on))
        turns[network.tapped] = x["turns"]
        # An interior point leaves a trace at every bus, which would count as a loss of load there.
        cut, cut_mw = x["cut"], x["cut"] * abs(island.load_pu.real) * network.circuit.base_mva
        cut = np.where((cut_mw < _NOISE_MW) & (cut < 0.01 * cut.max()), 0.0, cut)
        voltage_pu = x["vm"] * np.exp(1j * x["va"]) * island.inside
        return Point(voltage_pu, generation_pu, island.branch_on, shunt_pu, None, cut, turns)
