"""Solve parts that share a few rows, such as feeders under one budget (Dantzig and Wolfe, 1960).

Put a price on each shared row, and the parts can be solved apart; at any prices the sum is a valid
bound. A small master problem picks one of the solutions found for each part, which gives a plan, and
its duals give the next prices. Whatever gap then remains is left to branch and bound on the whole.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, vstack

from reconfig.core.arrays import Floats, Ints
from reconfig.search.crew import Crew
from reconfig.search.highs import Program, Solution
from reconfig.search.stop import Stop

_MOST_ROUNDS = 40


def solve_by_pricing(
    program: Program,
    shared: Ints,
    parts: list[tuple[Ints, Ints]],
    start: Floats,
    gap: float,
    stop: Stop,
    team: Crew,
) -> Solution:
    known = ~np.isnan(start)
    pinned = replace(
        program, lower=np.where(known, start, program.lower), upper=np.where(known, start, program.upper)
    )
    allowed = (pinned.lower >= program.lower).all() and (pinned.upper <= program.upper).all()
    relaxation, completed = team.solve_all([program.relaxed(), pinned], [None, None], gap, stop)
    if relaxation.bound == math.inf:
        return relaxation
    master = _Master(program, shared, parts)
    if allowed and completed.x is not None:
        master.keep(completed.x)
    bound, best = relaxation.bound, None
    prices = np.zeros(len(shared)) if relaxation.row_duals is None else relaxation.row_duals[shared]
    center, reach = prices, 0.05 * (abs(prices) + (abs(prices).mean() or 1.0))
    for _ in range(_MOST_ROUNDS):
        if master.objective - bound <= gap or not stop.seconds_left:
            break
        value, cut = master.price(prices, gap, stop, team)
        if value == math.inf:
            return master.refuted(bound)
        if best is None or value > best[0]:
            center, best = prices, (value, cut)
        bound = max(bound, value)
        master.choose(gap, stop, team)
        prices, promise = master.next_prices(center, reach, stop, team)
        if promise - best[0] <= max(gap, 0.02 * (master.objective - bound)) * (master.objective < math.inf):
            break
    if master.objective - bound <= gap:
        return Solution(master.x, bound, True)
    if best is not None:
        program = _with_rows(program, *best[1])
    last = team.solve(program, start if master.x is None else master.x, gap, stop)
    if last.bound == math.inf:
        return master.refuted(bound)
    if last.x is not None:
        master.keep(last.x)
    return Solution(master.x, max(bound, min(last.bound, master.objective)), last.finished, last.failed)


def _with_rows(program: Program, matrix: csr_array, lower: Floats) -> Program:
    return replace(
        program,
        matrix=csr_array(vstack([program.matrix, matrix])),
        row_lower=np.append(program.row_lower, lower),
        row_upper=np.append(program.row_upper, np.full(len(lower), np.inf)),
    )


class _Master:
    """The solutions found for each part, and the best feasible choice among them."""

    def __init__(self, program: Program, shared: Ints, parts: list[tuple[Ints, Ints]]) -> None:
        self._program, self._columns = program, [columns for _, columns in parts]
        self._parts = [program.part(*part) for part in parts]
        self._matrix = program.matrix[shared]
        self._use = [self._matrix[:, columns] for columns in self._columns]
        self._lower, self._upper = program.row_lower[shared], program.row_upper[shared]
        self._found: list[dict[bytes, Floats]] = [{} for _ in parts]
        self.x: Floats | None = None
        self.objective = math.inf

    def _add(self, part: int, x: Floats) -> None:
        self._found[part].setdefault(x[self._parts[part].integer].round().astype(np.int8).tobytes(), x)

    def keep(self, x: Floats) -> None:
        for part, columns in enumerate(self._columns):
            self._add(part, x[columns])
        if self._program.cost @ x < self.objective:
            self.x, self.objective = x, float(self._program.cost @ x)

    def refuted(self, bound: float) -> Solution:
        """HiGHS says that there is no solution. If one is known, it has failed, and only `bound` stands."""
        if self.x is None:
            return Solution(None, math.inf, True)
        return Solution(self.x, bound, False, failed=True)

    def price(
        self, prices: Floats, gap: float, stop: Stop, team: Crew
    ) -> tuple[float, tuple[csr_array, Floats]]:
        """The bound at these prices, and for each part a row that states its share of it."""
        prices = np.clip(
            prices,
            np.where(np.isfinite(self._upper), -np.inf, 0),
            np.where(np.isfinite(self._lower), np.inf, 0),
        )
        cost = self._program.cost - prices @ self._matrix
        programs = [
            replace(part, cost=cost[columns])
            for part, columns in zip(self._parts, self._columns, strict=True)
        ]
        starts = [
            min(found.values(), key=part.cost.dot, default=None)
            for found, part in zip(self._found, programs, strict=True)
        ]
        solutions = team.solve_all(programs, starts, 0.25 * gap / len(programs), stop)
        for part, solution in enumerate(solutions):
            if solution.x is not None:
                self._add(part, solution.x)
        bounds = np.array([solution.bound for solution in solutions])
        limits = np.where(prices < 0, self._upper, np.where(prices > 0, self._lower, 0.0))
        sizes = np.cumsum([0, *map(len, self._columns)])
        order = np.concatenate(self._columns)
        rows = csr_array((cost[order], order, sizes), shape=(len(programs), len(cost)))
        return float(bounds.sum() + prices @ limits), (rows, bounds - 1e-6)

    def _table(self) -> tuple[Program, list[tuple[int, Floats]]]:
        """Pick one solution for each part, within the shared rows."""
        picks = [(part, x) for part, found in enumerate(self._found) for x in found.values()]
        parts, owner = len(self._parts), np.array([part for part, _ in picks])
        use = np.array([self._use[part] @ x for part, x in picks]).reshape(len(picks), len(self._lower)).T
        matrix = csr_array(np.vstack([use, owner == np.arange(parts)[:, None]]))
        cost = np.array([self._parts[part].cost @ x for part, x in picks])
        rows = (np.append(self._lower, np.ones(parts)), np.append(self._upper, np.ones(parts)))
        return Program(
            cost, matrix, *rows, np.zeros(len(picks)), np.ones(len(picks)), np.ones(len(picks), bool)
        ), picks

    def choose(self, gap: float, stop: Stop, team: Crew) -> None:
        table, picks = self._table()
        choice = team.solve(table, None, 0.25 * gap, stop.part(0.2)).x
        if choice is not None:
            x = np.zeros(len(self._program.cost))
            for i in np.flatnonzero(choice > 0.5):
                x[self._columns[picks[i][0]]] = picks[i][1]
            self.keep(x)

    def next_prices(self, center: Floats, reach: Floats, stop: Stop, team: Crew) -> tuple[Floats, float]:
        """The prices within `reach` of `center` that promise the best bound, and that promise."""
        table, _ = self._table()
        rows = len(center)
        # Buying or selling a shared row at the edge of the box keeps the duals inside it.
        trade = np.zeros((table.matrix.shape[0], 2 * rows))
        trade[:rows] = np.hstack([np.eye(rows), -np.eye(rows)])
        table = replace(
            table,
            cost=np.concatenate([table.cost, center + reach, reach - center]),
            matrix=csr_array(np.hstack([table.matrix.toarray(), trade])),
            lower=np.zeros(len(table.cost) + 2 * rows),
            upper=np.full(len(table.cost) + 2 * rows, np.inf),
        )
        solution = team.solve(table.relaxed(), None, 0.0, stop)
        return (
            (center, -math.inf) if solution.row_duals is None else (solution.row_duals[:rows], solution.bound)
        )
