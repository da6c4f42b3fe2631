"""The power flow of an island, started from that of the intact system."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.sparse import csc_matrix

from reconfig.bulk.ac.island import Island, Plants, Point
from reconfig.bulk.ac.network import Network
from reconfig.core.arrays import Bools, Complexes, Floats
from reconfig.grid.newton import Limited, Newton, Regulation, Solver

_WARM_STEPS, _MISMATCH_PU = 12, 1e-8
_KEPT_BUSES = 40_000  # solvers times their buses, some 50 MB


class FlowSolver:
    def __init__(self, network: Network) -> None:
        self.network = network

    @cached_property
    def intact(self) -> Point:
        """Where its flow does not converge, the case's own voltages."""
        network, state = self.network, self.network.system.intact()
        plants, label = Plants.of(network, state), network.parts(state.branch_on)
        voltage, side = network.circuit.start_pu.copy(), np.zeros(network.count, int)
        for part in np.unique(label):
            island = Island.of(network, state, plants, label == part)
            if island and (point := IslandFlow(network, island).solve(plants.schedule_pu.real)):
                voltage[island.inside] = point.voltage_pu[island.inside]
                side += 0 if point.side is None else point.side
        return Point(voltage, plants.schedule_pu, state.branch_on, network.circuit.shunt_pu.imag.copy(), side)

    @cached_property
    def _kept(self) -> _Kept:
        intact = self.intact
        return _Kept(self.network.admittance(intact.branch_on, intact.shunt_pu), intact.voltage_pu)

    def of(self, island: Island) -> IslandFlow:
        return IslandFlow(self.network, island, self.intact, self._kept)


class _Kept:
    """Solvers that outlive a state, since ordering a small Jacobian takes as long as the flow itself.

    Each takes its pivots from the intact system. Taken from the first state that it met, they would make
    the last bits of a verdict depend on the order of the states.
    """

    def __init__(self, admittance: csc_matrix, voltage_pu: Complexes) -> None:
        # The power is a little off, so that the first flow has to factorize.
        self._first_flow = admittance, voltage_pu * (admittance @ voltage_pu).conj() + 1e-7, voltage_pu
        self._solvers: dict[bytes, Solver] = {}

    def run(self, newton: Newton, power_pu: Complexes, start: Complexes, pv: Bools) -> Complexes | None:
        key = pv.tobytes() + newton.is_slack.tobytes()
        if (solver := self._solvers.pop(key, None)) is None:
            solver = Solver(newton.is_slack, pv, _MISMATCH_PU)
            if solver.run(*self._first_flow) is None:
                return Solver(newton.is_slack, pv).run(newton.admittance, power_pu, start, _WARM_STEPS)
        if (found := solver.run(newton.admittance, power_pu, start, _WARM_STEPS)) is not None:
            self._solvers[key] = solver
            if len(self._solvers) * len(pv) > _KEPT_BUSES:
                del self._solvers[next(iter(self._solvers))]
        return found


class _KeptNewton(Newton):
    def __init__(self, admittance: csc_matrix, is_slack: Bools, kept: _Kept) -> None:
        super().__init__(admittance, is_slack)
        self._kept = kept

    def _run(self, power_pu: Complexes, start: Complexes, pv: Bools) -> Complexes | None:
        return self._kept.run(self, power_pu, start, pv)


class IslandFlow:
    """The flows of one island under any dispatch. Its reference takes the imbalance."""

    def __init__(
        self, network: Network, island: Island, intact: Point | None = None, kept: _Kept | None = None
    ) -> None:
        self.network, self.island, self._intact = network, island, intact
        self._whole = bool(island.inside.all())
        self._own = own = slice(None) if self._whole else island.inside.nonzero()[0]
        self.admittance = admittance = network.admittance(island.branch_on, island.shunt_pu)
        if not self._whole:
            admittance = admittance[:, own][own].sorted_indices()
        is_reference = np.zeros(network.count, bool)
        is_reference[island.reference] = True
        self._regulated, is_slack = (island.regulated ^ is_reference)[own], is_reference[own]
        self._cold = Newton(admittance, is_slack)
        self._warm = _KeptNewton(admittance, is_slack, kept) if kept and self._whole else self._cold

    def solve(self, p_pu: Floats) -> Point | None:
        """From the intact system's flow, and then from the starts of any other."""
        set_point_pu = self.island.plants.set_point_pu
        if point := self.warm(p_pu, set_point_pu):
            return point
        power_pu, regulation = self._request(p_pu, set_point_pu)
        for start in self._cold.starts(self.network.circuit.start_pu[self._own], power_pu):
            if (free := self._cold.free(power_pu, start, *regulation[:2])) is not None:
                return self._point(self._cold.limited(power_pu, free, regulation))
        return None

    def warm(self, p_pu: Floats, set_point_pu: Floats, near: Point | None = None) -> Point | None:
        """From one start only: a like flow, or else the intact system's."""
        if (near := near or self._intact) is None or near.side is None:
            return None
        power_pu, regulation = self._request(p_pu, set_point_pu)
        side = near.side[self._own] * self._regulated
        # A unit that is off in the intact system may have no limit to rest on.
        side *= np.isfinite(np.where(side > 0, regulation.most_pu, regulation.least_pu))
        return self._point(self._warm.limited(power_pu, near.voltage_pu[self._own], regulation, side))

    def _request(self, p_pu: Floats, set_point_pu: Floats) -> tuple[Complexes, Regulation]:
        plants, load_pu, own = self.island.plants, self.island.load_pu, self._own
        power_pu = plants.schedule_pu - load_pu
        power_pu.real = p_pu - load_pu.real
        least_pu, most_pu = plants.qmin_pu - load_pu.imag, plants.qmax_pu - load_pu.imag
        return power_pu[own], Regulation(self._regulated, set_point_pu[own], least_pu[own], most_pu[own])

    def _point(self, found: Limited | None) -> Point | None:
        if found is None:
            return None
        if not self._whole:
            parts, found = found, Limited._make(np.zeros(self.network.count, part.dtype) for part in found)
            for whole, part in zip(found, parts, strict=True):
                whole[self._own] = part
        island = self.island
        return Point(
            found.voltage_pu, found.power_pu + island.load_pu, island.branch_on, island.shunt_pu, found.side
        )
