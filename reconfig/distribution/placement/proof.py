"""The MILP of a placement, from the formulation to a plan and a bound."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import pyomo.core as pyo

from reconfig.core.arrays import Ints
from reconfig.core.errors import InputError
from reconfig.distribution.placement.formulation import BLENDED_TIES, Formulation
from reconfig.distribution.placement.model import PlacementModel
from reconfig.distribution.placement.problem import Placement
from reconfig.search.milp import Milp
from reconfig.search.stop import Stop

_BLENDED_S = 15.0  # a model that blends ties can prove nothing, and its bound hardly moves after the first LP


class Proof(NamedTuple):
    """`objective` is the model's own value of `plan`. `bound` is infinite if no plan is feasible."""

    plan: Ints | None
    objective: float
    bound: float
    stopped_by: str


class Prover:
    """Built once, and solved again for each budget of a curve."""

    def __init__(
        self, problem: Placement, formulation: Formulation, amend: Callable[[Any], object] | None
    ) -> None:
        self._problem, self._model = problem, PlacementModel(problem, formulation)
        self.relaxed_for = sorted(formulation.relaxed_for)
        model = self._model.pyomo
        if amend is not None:
            objective, expression = model.objective, model.objective.expr
            amend(model)
            active = list(model.component_data_objects(pyo.Objective, active=True))
            if (
                len(active) != 1
                or active[0] is not objective
                or objective.expr is not expression
                or not objective.is_minimizing()
            ):
                raise InputError(
                    "amend changed the objective. It may add constraints and variables, and fix variables."
                )
        self._milp = Milp(model, self._model.shared_rows)

    def solve(self, start: Ints | None, size: float, stop: Stop, workers: int) -> Proof:
        """`size` is about what the objective will be."""
        model, request = self._model, self._problem.request
        if BLENDED_TIES in self.relaxed_for and request.solver == "auto" and request.time_limit is None:
            stop = stop.part(_BLENDED_S / max(stop.seconds_left, _BLENDED_S))
        if "budget" in model.pyomo.limit:
            self._milp.set_upper(model.pyomo.limit["budget"], model.budget())
        values = [] if start is None else model.start(start)
        gap = 0.25 * request.gap  # room for `size` being too high
        answer = self._milp.solve(model.choices.values(), values, size, gap, stop, workers)
        plan = None if answer.values is None else model.plan(answer.values)
        return Proof(plan, answer.objective, answer.bound, answer.stopped_by)
