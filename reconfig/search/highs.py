"""A mixed-integer program as arrays, and one run of HiGHS on it."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np
from scipy.sparse import csr_array

from reconfig.core.arrays import Bools, Floats, Ints

# Our models come with a good start and a tight relaxation, so nearly all the work is the proof. On them,
# HiGHS's heuristics, restarts and strong branching take several times as long as the search they save.
_TUNING = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}
_TOLERANCE = 1e-6  # of a row, as in HiGHS


class Engine(highspy.Highs):
    """HiGHS, silent and on one core."""

    def __init__(self, options: Mapping[str, Any]) -> None:
        super().__init__()
        self.set({"output_flag": False, "threads": 1, **options})

    def set(self, options: Mapping[str, Any]) -> None:
        for name, value in options.items():
            self.setOptionValue(name, value)

    def optimize_alone(self) -> bool:
        """Whether it found the optimum.

        A thread keeps the scheduler of its first run, and HiGHS refuses any later run that asks for another
        count of threads. So we neither take over a user's scheduler nor leave ours behind.
        """
        self.resetGlobalScheduler(False)
        try:
            self.run()
        finally:
            self.resetGlobalScheduler(False)
        return self.getModelStatus() == highspy.HighsModelStatus.kOptimal


@dataclass(frozen=True)
class Program:
    """Minimize `cost @ x` with `row_lower <= matrix @ x <= row_upper` and `lower <= x <= upper`."""

    cost: Floats
    matrix: csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Bools

    @classmethod
    def of(cls, form: Any) -> Program:
        """From Pyomo's mixed standard form, without the constant of its objective."""
        sense, limit = np.array([row.bound_type for row in form.rows], float), np.array(form.rhs, float)
        bounds = np.array([variable.bounds for variable in form.columns], float).reshape(-1, 2)
        return cls(
            form.c.toarray().ravel(),
            csr_array(form.A),
            np.where(sense <= 0, limit, -np.inf),
            np.where(sense >= 0, limit, np.inf),
            np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0]),
            np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1]),
            np.array([variable.is_integer() for variable in form.columns], bool),
        )

    def part(self, rows: Ints, columns: Ints) -> Program:
        by_row = (self.matrix[rows][:, columns], self.row_lower[rows], self.row_upper[rows])
        return Program(
            self.cost[columns], *by_row, self.lower[columns], self.upper[columns], self.integer[columns]
        )

    def relaxed(self) -> Program:
        return replace(self, integer=np.zeros(len(self.cost), bool))

    def is_sound(self) -> bool:
        """HiGHS takes a NaN without complaint, and then calls the program optimal or infeasible."""
        limits = np.concatenate([self.row_lower, self.row_upper, self.lower, self.upper])
        finite = np.isfinite(self.cost).all() and np.isfinite(self.matrix.data).all()
        return bool(finite and not np.isnan(limits).any())

    def box_bound(self) -> float:
        """The least objective that the bounds of the variables alone allow."""
        priced = self.cost != 0
        return float(self.cost[priced] @ np.where(self.cost > 0, self.lower, self.upper)[priced])


@dataclass(frozen=True)
class Solution:
    """`x` is None if no solution was found. `bound` is infinite if there is none."""

    x: Floats | None
    bound: float
    finished: bool
    failed: bool = False  # it ended for another reason than the time limit
    row_duals: Floats | None = None  # of a linear program that was solved


def run(
    program: Program, start: Floats | None, seconds: float, gap: float, cancel: threading.Event
) -> Solution:
    """Solve to an absolute `gap` on one core. `start` is NaN where it has no value."""
    if not program.is_sound():
        return Solution(None, -math.inf, False, failed=True)
    if not len(program.cost):  # HiGHS would only say that it is empty, whatever its rows ask
        met = (program.row_lower <= _TOLERANCE).all() and (program.row_upper >= -_TOLERANCE).all()
        return Solution(np.zeros(0), 0.0, True) if met else Solution(None, math.inf, True)
    if seconds <= 0 or cancel.is_set():
        return Solution(None, program.box_bound(), False)
    deadline_s = time.monotonic() + seconds
    solver = Engine({"time_limit": seconds, "mip_rel_gap": 0.0, "mip_abs_gap": gap} | _TUNING)
    solver.passModel(as_model(program))
    is_mip = bool(program.integer.any())
    if start is not None and is_mip:
        known = np.flatnonzero(~np.isnan(start)).astype(np.int32)
        solver.setSolution(len(known), known, start[known])

    def interrupt(event: Any) -> None:
        # HiGHS spends its time limit once on completing a start, and once more on the search.
        if cancel.is_set() or time.monotonic() > deadline_s:
            event.interrupt()

    (solver.cbMipInterrupt if is_mip else solver.cbSimplexInterrupt).subscribe(interrupt)
    finished = solver.optimize_alone()
    status, info, answer = solver.getModelStatus(), solver.getInfo(), solver.getSolution()
    if status == highspy.HighsModelStatus.kInfeasible:
        return Solution(None, math.inf, True)
    stopped = status in (highspy.HighsModelStatus.kTimeLimit, highspy.HighsModelStatus.kInterrupt)
    feasible = info.primal_solution_status == highspy.kSolutionStatusFeasible
    x = np.array(answer.col_value) if feasible else None
    if is_mip and (finished or stopped) and info.mip_dual_bound < math.inf:
        return Solution(x, max(info.mip_dual_bound, program.box_bound()), finished)
    if finished:
        return Solution(x, info.objective_function_value, True, row_duals=np.array(answer.row_dual))
    return Solution(x, program.box_bound(), False, failed=not stopped)


def as_model(program: Program) -> Any:
    model, matrix = highspy.HighsLp(), program.matrix
    model.num_row_, model.num_col_ = matrix.shape
    model.col_cost_, model.col_lower_, model.col_upper_ = program.cost, program.lower, program.upper
    model.row_lower_, model.row_upper_ = program.row_lower, program.row_upper
    model.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    model.a_matrix_.start_, model.a_matrix_.index_ = matrix.indptr, matrix.indices
    model.a_matrix_.value_ = matrix.data
    if program.integer.any():
        kinds = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
        model.integrality_ = [kinds[flag] for flag in program.integer.tolist()]
    return model
