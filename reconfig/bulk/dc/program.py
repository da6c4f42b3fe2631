"""The linear program of one state: least shedding, and then the rules that make its answer unique.

An outage changes only bounds. Redispatch has a small cost at first: were it free, the simplex method would
wander among equal dispatches. If load is still shed, that cost is then taken off. Each later stage
keeps to the optimal face of the earlier ones, by fixing every column that has a reduced cost; a row on the
total would let it drift by the solver's tolerance.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy.sparse import block_array, csr_array, diags_array, eye_array

from reconfig.bulk.dc.network import TIE_MW, Network, Work
from reconfig.core.arrays import Floats, Ints
from reconfig.search.highs import Engine

_PRICED = 1e-9
_MOVE = 1e-4  # the cost of redispatch in the first stage
_MOST_ROUNDS = 100
_WARM = {
    "presolve": "off",
    "solver": "simplex",
    "simplex_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,
}  # Devex needs no setup
_RETRIES = ({"presolve": "on"}, {"presolve": "on", "solver": "ipm"})


class Correction(NamedTuple):
    shed_mw: Floats
    output_mw: Floats
    flow_mw: Floats


class Program:
    """Columns: shedding, rise, fall and angle by bus, then flows. Rows: balances, then the flows' law."""

    def __init__(self, network: Network, intact: Work) -> None:
        buses, branches = len(network.slack), len(network.first)
        ends = (np.tile(np.arange(branches), 2), np.append(network.first, network.second))
        incidence = csr_array((np.repeat([1.0, -1.0], branches), ends), shape=(branches, buses))
        law = -diags_array(network.susceptance_pu, shape=(branches, branches)) @ incidence
        own = eye_array(buses)
        blocks = [[own, own, -own, None, -incidence.T], [None, None, None, law, eye_array(branches)]]
        self._matrix = block_array(blocks, format="csc")
        self._network, self._buses = network, buses
        self._cost = np.append(np.repeat([1.0, _MOVE, _MOVE, 0.0], buses), np.zeros(branches))
        self._moves = np.arange(buses, 3 * buses)
        self._angle = np.full(buses, np.inf)
        self._angle[np.unique(network.home, return_index=True)[1][:1]] = 0
        self._solver = Engine(_WARM)
        self._basis: Any = None
        if self._least(intact):
            self._basis = self._solver.getBasis()

    def correct(self, work: Work, split: bool, least_move: bool) -> Correction | None:
        """None if there is no optimum, as when a phase shifter alone overloads a loop."""
        if not self._least(work):
            return None
        if self._x[: self._buses].sum() > TIE_MW:
            self._price(self._moves, np.zeros(len(self._moves)))
            if not self._solved():
                return None
            if split and self._x[: self._buses].sum() > TIE_MW:
                self._share(work.demand_mw)
            if least_move:
                self._stay_near()
        shed_mw, rise_mw, fall_mw, _, flow_mw = np.split(self._x, np.arange(1, 5) * self._buses)
        output_mw, total_mw = work.schedule_mw + rise_mw - fall_mw, shed_mw.sum()
        shed_mw = np.minimum(shed_mw, work.demand_mw) * (shed_mw > 1e-3 * TIE_MW) * (total_mw > TIE_MW)
        return Correction(shed_mw, output_mw, flow_mw)

    def _least(self, work: Work) -> bool:
        """Every state starts from the intact one's basis, so that its answer depends on no other."""
        network, matrix, live = self._network, self._matrix, work.chief[work.island] >= 0
        closed = work.closed & live[network.first]
        rating_mw, free = np.where(closed, network.rating_mw, 0), np.where(closed, 0, np.inf)
        room_mw, need_mw = (
            np.maximum(work.ceiling_mw - work.schedule_mw, 0),
            work.demand_mw - work.schedule_mw,
        )
        self._lower = np.concatenate(
            [work.demand_mw * ~live, np.zeros(2 * self._buses), -self._angle, -rating_mw]
        )
        self._upper = np.concatenate([work.demand_mw, room_mw, work.schedule_mw, self._angle, rating_mw])
        rows = [np.append(need_mw, side * free - network.shift_mw) for side in (-1, 1)]
        sizes = (*matrix.shape[::-1], matrix.nnz, int(highspy.MatrixFormat.kColwise), 1, 0.0)
        arrays = (self._cost, self._lower, self._upper, *rows, matrix.indptr, matrix.indices, matrix.data)
        self._solver.passModel(*sizes, *arrays, np.zeros(matrix.shape[1], np.int32))
        if self._basis is not None:
            self._solver.setBasis(self._basis)
        return self._solved()

    def _solved(self) -> bool:
        if self._run():
            return True
        for options in _RETRIES:
            self._solver.clearSolver()
            self._solver.set(options)
            solved = self._run()
            self._solver.set(_WARM)
            if solved:
                return True
        return False

    def _run(self) -> bool:
        """A later stage that fails leaves the answer of the one before, whose total is as good."""
        if not self._solver.optimize_alone():
            return False
        self._solution = self._solver.getSolution()
        self._x = np.array(self._solution.col_value)[: len(self._cost)]
        return True

    def _fix(self, columns: Ints) -> None:
        self._lower[columns] = self._upper[columns] = values = self._x[columns]
        self._solver.changeColsBounds(len(columns), columns.astype(np.int32), values, values)

    def _keep_optimal(self) -> Ints:
        """Returns the buses whose shedding can still change."""
        priced = abs(np.array(self._solution.col_dual)[: len(self._cost)]) > _PRICED
        self._fix(np.flatnonzero(priced & (self._lower < self._upper)))
        return np.flatnonzero((self._lower < self._upper)[: self._buses])

    def _price(self, columns: Ints, cost: Floats) -> None:
        self._solver.changeColsCost(len(columns), columns.astype(np.int32), cost)

    def _share(self, demand_mw: Floats) -> None:
        """Spare the highest ranks. Then make the largest share of a load least, and the next, and so on."""
        free, rank = self._keep_optimal(), self._network.rank
        self._price(np.arange(self._buses), np.zeros(self._buses))
        for spared in np.unique(rank[free])[:0:-1]:
            columns = free[rank[free] == spared]
            self._price(columns, np.ones(len(columns)))
            if not self._run():
                return
            free = self._keep_optimal()
            self._price(columns, np.zeros(len(columns)))
        if len(free) < 2:
            return
        solver, count, first_row = self._solver, len(free), self._solver.getNumRow()
        share = solver.getNumCol()  # in MW of the largest load, which keeps the duals near 1
        solver.addCol(1.0, 0.0, np.inf, 0, np.zeros(0, np.int32), np.zeros(0))
        columns = np.column_stack([free, np.full(count, share)]).ravel().astype(np.int32)
        values = np.column_stack([np.ones(count), -demand_mw[free] / demand_mw[free].max()]).ravel()
        starts = np.arange(0, 2 * count, 2, dtype=np.int32)
        solver.addRows(count, np.full(count, -np.inf), np.zeros(count), 2 * count, starts, columns, values)
        waiting = np.ones(count, bool)
        for _ in range(_MOST_ROUNDS):
            if waiting.sum() < 2 or not self._run() or solver.getObjectiveValue() < _PRICED:
                return
            self._fix(free[waiting & (abs(np.array(self._solution.row_dual)[first_row:]) > _PRICED)])
            settled = waiting & ~np.isin(free, self._keep_optimal())
            if not settled.any() or (waiting & ~settled).sum() < 2:
                return
            for row in np.flatnonzero(settled).tolist():
                solver.changeRowBounds(first_row + row, -np.inf, np.inf)
            waiting &= ~settled

    def _stay_near(self) -> None:
        self._fix(np.arange(self._buses))
        columns = np.arange(self._solver.getNumCol())
        self._price(columns, np.isin(columns, self._moves).astype(float))
        self._run()
