"""A linear Pyomo model as arrays, in which its variables and constraints can be found again."""

from __future__ import annotations

from typing import Any

import numpy as np
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from reconfig.core.arrays import Ints
from reconfig.search.highs import Program


class StandardForm:
    """`column` and `row` are looked up by `id`. `constraints` has an entry for each row."""

    def __init__(self, model: Any) -> None:
        form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
        self.program, self.offset = Program.of(form), float(form.c_offset[0])
        self.constraints = [row.constraint for row in form.rows]
        self.column = {id(variable): i for i, variable in enumerate(form.columns)}
        # The compiler passes a domain such as 0, 2, 4 as if it were the whole range.
        reals = (form.columns[i] for i in np.flatnonzero(~self.program.integer).tolist())
        self.uneven = [variable.name for variable in reals if not variable.is_continuous()]
        self.row = {id(constraint): i for i, constraint in enumerate(self.constraints)}

    def columns(self, variable: Any) -> Ints:
        return np.array([self.column[id(one)] for one in variable.values()])

    def rows(self, constraint: Any) -> Ints:
        return np.array([self.row[id(one)] for one in constraint.values()])
