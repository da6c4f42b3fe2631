"""Solve a Pyomo model with HiGHS, from a warm start, part by part where it falls apart."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyomo.common.errors import InfeasibleConstraintException, PyomoException

from reconfig.core.arrays import Floats
from reconfig.core.errors import InputError
from reconfig.search.split import solve_in_parts
from reconfig.search.standard_form import StandardForm
from reconfig.search.stop import Stop

_OBJECTIVE_SIZE = 1e5  # HiGHS's tolerances are absolute, so the objective is scaled to about this
_SHARED_ROW_SIZE = 1e3


@dataclass(frozen=True)
class Answer:
    """`values` are None if no solution was found; `bound` is infinite if there is none."""

    values: Floats | None
    objective: float
    bound: float
    stopped_by: str  # finished, time_limit or solver_failed


class Milp:
    """A linear Pyomo model as arrays. It can be solved again with another limit on a shared row."""

    def __init__(self, model: Any, shared_rows: Sequence[Any]) -> None:
        """Without `shared_rows`, which are constraint components, the model falls into independent parts."""
        self._infeasible = False
        try:
            form = StandardForm(model)
        except InfeasibleConstraintException:
            self._infeasible = True
            return
        except (ValueError, PyomoException) as error:
            raise InputError(f"The model cannot be given to HiGHS: {error}") from None
        if form.uneven:
            cure = "Give it a domain of reals or of consecutive integers"
            raise InputError(f"The model cannot be given to HiGHS: {form.uneven[0]} takes steps. {cure}.")
        self._column, self._row, self._offset = form.column, form.row, form.offset
        program = form.program
        shared = {id(component) for component in shared_rows}
        self._shared = np.array([id(row.parent_component()) in shared for row in form.constraints], bool)
        matrix = program.matrix
        size = (
            np.maximum(abs(matrix).max(axis=1).toarray().ravel(), 1e-30)
            if matrix.nnz
            else np.ones(len(form.constraints))
        )
        self._row_scale = np.where(self._shared, _SHARED_ROW_SIZE / size, 1.0)
        matrix.data *= np.repeat(self._row_scale, np.diff(matrix.indptr))
        lower, upper = program.row_lower * self._row_scale, program.row_upper * self._row_scale
        self._program = replace(program, row_lower=lower, row_upper=upper)

    def set_upper(self, constraint: Any, value: float) -> None:
        """Change the limit of a constraint that has only an upper one."""
        if not self._infeasible and (row := self._row.get(id(constraint))) is not None:
            self._program.row_upper[row] += (value - constraint.ub) * self._row_scale[row]
        constraint.set_value((None, constraint.body, value))

    def solve(
        self,
        wanted: Iterable[Any],
        start: Iterable[tuple[Any, float]],
        size: float,
        gap: float,
        stop: Stop,
        workers: int,
    ) -> Answer:
        """Give the values of the `wanted` variables. `gap` is relative to `size`, the expected objective."""
        if self._infeasible:
            return Answer(None, math.inf, math.inf, "finished")
        scale = _OBJECTIVE_SIZE / (size or abs(self._program.cost).max(initial=0) or 1.0)
        program = replace(self._program, cost=self._program.cost * scale)
        known = np.full(len(program.cost), np.nan)
        for variable, value in start:
            if (column := self._column.get(id(variable))) is not None:
                known[column] = value
        solution = solve_in_parts(program, self._shared, known, gap * _OBJECTIVE_SIZE, stop, workers)
        bound, x = solution.bound / scale + self._offset, solution.x
        stopped_by = "finished" if solution.finished else "solver_failed" if solution.failed else "time_limit"
        if x is None:
            return Answer(None, math.inf, bound, stopped_by)
        # Pyomo leaves out the variables that are fixed or that nothing uses.
        values = [
            x[self._column[id(v)]] if id(v) in self._column else v.value if v.fixed else v.lb for v in wanted
        ]
        return Answer(
            np.array(values, float), float(self._program.cost @ x) + self._offset, bound, stopped_by
        )
