"""The power flow of an island, started from that of the intact system."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.sparse import csc_matrix

from reconfig.bulk.ac.island import Island, Plants, Point
from reconfig.bulk.ac.network import Network
from reconfig.core.arrays import Bools, Complexes, Floats, Ints
from reconfig.grid.newton import Newton, Regulation, Solver

_KEPT_BUSES = 40_000  # solvers times their buses, some 50 MB


class FlowSolver:
    def __init__(self, network: Network) -> None:
        self.network = network
        self._primed: dict[bytes, Solver] = {}

    @cached_property
    def _intact(self) -> tuple[csc_matrix, Complexes, Ints]:
        """Its admittances, voltages and sides."""
        network, state = self.network, self.network.system.intact()
        plants, label = Plants.of(network, state), network.parts(state.branch_on)
        voltage, side = network.circuit.start_pu.copy(), np.zeros(network.count, int)
        for part in np.unique(label):
            island = Island.of(network, state, plants, label == part)
            if island and (point := IslandFlow(network, island).solve(plants.schedule_pu.real)):
                voltage[island.inside] = point.voltage_pu[island.inside]
                side += 0 if point.side is None else point.side
        return network.admittance(state.branch_on, state.shunt_mvar / network.circuit.base_mva), voltage, side

    @property
    def start_pu(self) -> Complexes:
        return self._intact[1]

    def of(self, island: Island) -> IslandFlow:
        flow = IslandFlow(self.network, island, *self._intact[1:])
        if flow.whole:
            flow.newton = _PrimedNewton(flow.newton, self)
        return flow

    def run(self, newton: Newton, power_pu: Complexes, start: Complexes, pv: Bools) -> Complexes | None:
        """Most of a small flow's time goes to ordering its Jacobian, so solvers are kept.

        Each takes its pivots from the intact system. Taken from the first state that it met, they would
        make the last bits of an answer depend on the order of the states.
        """
        key = pv.tobytes() + newton.is_slack.tobytes()
        if (solver := self._primed.pop(key, None)) is None:
            solver, (admittance, voltage, _) = Solver(newton.is_slack, pv), self._intact
            # A first flow that is a little off, so that it has to factorize.
            if solver.run(admittance, voltage * (admittance @ voltage).conj() + 1e-5, voltage) is None:
                return Solver(newton.is_slack, pv).run(newton.admittance, power_pu, start)
        if (found := solver.run(newton.admittance, power_pu, start)) is not None:
            self._primed[key] = solver
            if len(self._primed) * len(pv) > _KEPT_BUSES:
                del self._primed[next(iter(self._primed))]
        return found


class _PrimedNewton(Newton):
    def __init__(self, plain: Newton, solvers: FlowSolver) -> None:
        super().__init__(plain.admittance, plain.is_slack)
        self._plain, self._solvers = plain, solvers

    def _run(self, power_pu: Complexes, start: Complexes, pv: Bools) -> Complexes | None:
        return self._solvers.run(self, power_pu, start, pv)


class IslandFlow:
    """The flows of one island under any dispatch."""

    def __init__(
        self, network: Network, island: Island, start: Complexes | None = None, side: Ints | None = None
    ) -> None:
        self.network, self.island, self._start, self._side = network, island, start, side
        self.whole = bool(island.inside.all())
        self._own = slice(None) if self.whole else island.inside.nonzero()[0]
        self._admittance = network.admittance(island.branch_on, island.shunt_pu)
        self._is_reference = np.zeros(network.count, bool)
        self._is_reference[island.reference] = True
        own_admittance = self._admittance if self.whole else self._admittance[:, self._own][self._own]
        own_admittance.sort_indices()
        self.newton = self._plain = Newton(own_admittance, self._is_reference[self._own])

    def solve(
        self, p_pu: Floats, set_point_pu: Floats | None = None, near: Point | None = None
    ) -> Point | None:
        """The reference takes the imbalance. `near` is then the only start that is tried."""
        island, plants, own = self.island, self.island.plants, self._own
        power_pu = (p_pu + 1j * plants.schedule_pu.imag - island.load_pu)[own]
        regulated = (island.regulated & ~self._is_reference)[own]
        regulation = Regulation(
            regulated,
            (plants.set_point_pu if set_point_pu is None else set_point_pu)[own],
            (plants.qmin_pu - island.load_pu.imag)[own],
            (plants.qmax_pu - island.load_pu.imag)[own],
        )
        start, side = (near.voltage_pu, near.side) if near else (self._start, self._side)
        found = None
        if start is not None and side is not None:
            side = side[own] * regulated
            # A unit that is off in the intact system may have no limit to rest on.
            side *= np.isfinite(np.where(side > 0, regulation.most_pu, regulation.least_pu))
            found = self.newton.limited(power_pu, start[own], regulation, side)
        if found is None and near is None:
            for start in self._plain.starts(self.network.circuit.start_pu[own], power_pu):
                if found := self._plain.limited(power_pu, start, regulation):
                    break
        return None if found is None else self._point(*found)

    def _point(self, voltage: Complexes, side: Ints) -> Point:
        island = self.island
        if not self.whole:
            part, voltage, side = (voltage, side), np.zeros(len(island.inside), complex), 0 * island.inside
            voltage[self._own], side[self._own] = part
        generation_pu = voltage * (self._admittance @ voltage).conj() + island.load_pu
        return Point(voltage, generation_pu, island.branch_on, island.shunt_pu, side)
