"""Solve a MILP that may flatter a state, until the evaluators confirm its answer."""

from __future__ import annotations

import logging
import math

from reconfig.distribution.switching.loss_model import LossModel
from reconfig.distribution.switching.outage_model import OutageModel
from reconfig.distribution.switching.problem import Reconfiguration
from reconfig.distribution.switching.radial_model import RadialModel
from reconfig.search import tabu
from reconfig.search.best import Best
from reconfig.search.milp import Milp
from reconfig.search.stop import Stop

_log = logging.getLogger("reconfig")
_SLACK = 1e-3  # far beyond what HiGHS's tolerances can add to a bound


def prove(problem: Reconfiguration, best: Best, stop: Stop, gap: float) -> tuple[float, str, float | None]:
    """Returns the bound, why it stopped, and the model's own value of its first answer.

    Each answer is scored and improved by a descent. The model then learns its true flow or, if it has
    nothing to learn, leaves that state out.
    """
    _log.info("building the MILP")
    model: RadialModel = (
        LossModel(problem, best.plan) if problem.scoring.loss_weights[0] else OutageModel(problem)
    )
    for kept in best.ranked():
        model.learn(kept.plan)
    choices = [model.pyomo.open[edge] for edge in model.choices.tolist()]
    bound, first, left_out = 0.0, None, set[bytes]()
    while not stop.reason:
        _log.info("solving the MILP")
        start = (
            zip(choices, model.opened(best.plan)[model.choices].tolist(), strict=True)
            if best.feasible
            else ()
        )
        size = best.objective if best.feasible else 0.0
        answer = Milp(model.pyomo, ()).solve(choices, start, size, gap / 4, stop, 1)
        was_left_out = left_out.copy()
        if answer.values is not None:
            first = answer.objective if first is None else first
            plan, near = model.plan(model.choices[answer.values > 0.5]), Best(problem)
            near.offer(plan[None])
            tabu.descend(problem, near, stop)
            best.see(near.score[None], near.plan[None].__getitem__)
            if not model.learn(plan) | model.learn(best.plan):
                model.exclude(plan)
                left_out.add(model.opened(plan).tobytes())
        too_high = best.feasible and answer.bound > best.objective * (1 + _SLACK) + _SLACK**2
        if too_high and model.opened(best.plan).tobytes() not in was_left_out:
            return 0.0, "solver_failed", first  # a state of the model refutes its bound
        # The states that were left out have been scored, so none of them beats the best.
        bound = max(bound, min(answer.bound, best.objective))
        if bound == math.inf or bound >= best.objective * (1 - max(gap, 1e-9)):
            return bound, "finished", first
        if answer.stopped_by != "finished":
            return bound, answer.stopped_by, first
    return bound, stop.reason, first
