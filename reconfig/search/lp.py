"""Small linear programs that are solved by the thousand."""

from __future__ import annotations

import threading

import numpy as np

from reconfig.core.arrays import Floats
from reconfig.search.highs import Engine, Program, as_model

_own = threading.local()


def solve_lp(program: Program) -> tuple[Floats, float] | None:
    """The optimum and its objective, or None if there is none."""
    if not program.is_sound():
        return None
    if not hasattr(_own, "solver"):
        _own.solver = Engine({"presolve": "off", "solver": "simplex"})
    solver = _own.solver
    solver.passModel(as_model(program))
    if not solver.optimize_alone():
        return None
    return np.array(solver.getSolution().col_value), solver.getObjectiveValue()
