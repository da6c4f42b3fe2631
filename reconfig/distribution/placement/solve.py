"""Run the solver that was asked for, or the ones that suit the case, and say what has been proved."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from reconfig.core.arrays import Floats, Ints
from reconfig.core.errors import InputError
from reconfig.distribution.placement import by_count
from reconfig.distribution.placement.formulation import floor_bound, formulate
from reconfig.distribution.placement.problem import OBJECTIVE, PRICE, Placement
from reconfig.search import exhaustive, tabu
from reconfig.search.problem import Best, Moves
from reconfig.search.stop import Stop

if TYPE_CHECKING:
    from reconfig.distribution.placement.proof import Prover

_log = logging.getLogger("reconfig")

_PROVED = 1e-6
_MOST_PLANS = 50_000_000
# `auto` enumerates if that takes no more node visits than this: at once, or after a MILP that only bounds.
_QUICK_VISITS, _WORTHWHILE_VISITS = 3e6, 1e8
_SECONDS_PER_NODE = (
    1e-4  # to turn a formulation into a Pyomo model and that into arrays; neither can be stopped
)


@dataclass(frozen=True)
class Found:
    """`bound` is infinite if no plan can be feasible, and None if the solver gives none."""

    plan: Ints
    score: Floats
    feasible: bool
    bound: float | None
    solver: str
    stopped_by: str
    relaxed_for: Sequence[str] = ()

    @property
    def gap(self) -> float | None:
        if self.bound is None or not self.feasible:
            return None
        objective = float(self.score[OBJECTIVE])
        return max(objective - self.bound, 0.0) / objective if objective > 1e-12 else 0.0

    @property
    def status(self) -> str:
        if not self.feasible:
            return "infeasible"
        return (
            "optimal"
            if self.gap is not None and self.gap <= _PROVED and not self.relaxed_for
            else "best_found"
        )


class Search:
    """Solves one problem, again and again if its budget changes."""

    def __init__(
        self, problem: Placement, amend: Callable[[Any], object] | None, seed: int, workers: int
    ) -> None:
        self.problem, self._amend, self._workers = problem, amend, workers
        self._rng = np.random.default_rng(seed)
        self._prover: Prover | None = None
        self.counted: Ints | None = None  # the tree program's best plan of each size
        solver = problem.request.solver
        if amend is not None and solver not in ("auto", "milp"):
            raise InputError(f'amend changes the MILP, which solver "{solver}" does not use. Choose "milp".')
        self._solver = "milp" if amend is not None else solver
        if solver == "dp" and (reason := by_count.obstacle(problem)):
            raise InputError(f'Solver "dp" does not apply: {reason}. Choose "auto".')
        limited = problem.request.time_limit is not None or problem.request.evaluations is not None
        if (
            solver == "exhaustive"
            and not limited
            and exhaustive.count_plans(problem, _MOST_PLANS) > _MOST_PLANS
        ):
            cure = 'Set --max-devices or --time-limit, list fewer candidates, or choose "auto"'
            raise InputError(f"There are more than {_MOST_PLANS:,} plans to try. {cure}.")

    def run(self, stop: Stop, starts: Sequence[Ints] = ()) -> Found:
        """Ctrl-C ends it with the best plan so far."""
        best = Best(self.problem)
        best.offer(best.plan[None])
        try:
            solver, bound, stopped_by, relaxed_for = self._dispatch(best, stop, starts)
            if self._amend is None:
                _tidy(self.problem, best, stop)
        except KeyboardInterrupt:
            if self._amend is not None:  # the best so far may break the user's constraints
                raise
            solver, bound, stopped_by, relaxed_for = self._solver, None, "interrupted", ()
        if bound is not None and best.feasible:
            if bound > best.objective * (1 + _PROVED) + 1e-9:
                bound, stopped_by = None, "solver_failed"  # a feasible plan refutes it
            else:
                bound = min(bound, best.objective)
        return Found(best.plan, best.score, best.feasible, bound, solver, stopped_by, relaxed_for)

    def _dispatch(
        self, best: Best, stop: Stop, starts: Sequence[Ints]
    ) -> tuple[str, float | None, str, Sequence[str]]:
        problem, solver, auto = self.problem, self._solver, self._solver == "auto"
        if (
            solver == "exhaustive"
            or not len(problem.sizes)
            or (auto and self._few_plans(_QUICK_VISITS, stop))
        ):
            _log.info("trying every plan")
            if exhaustive.search(problem, best, stop):
                return "exhaustive", best.objective, "finished", ()
            return "exhaustive", floor_bound(problem), stop.reason or "evaluations", ()
        if solver == "dp" or (auto and not by_count.obstacle(problem) and by_count.is_quick(problem)):
            _log.info("running the tree program")
            self.counted = by_count.plans(problem, stop.part(0.7 if auto else 1.0))
            if self.counted is not None:
                best.offer(self.counted)
                return "dp", best.objective, "finished", ()
            if not auto:
                return "dp", floor_bound(problem), stop.reason or "evaluations", ()
        if solver == "tabu":
            self._tabu(best, stop, starts, effort=1.0)
            return "tabu", None, stop.reason or "no_improvement", ()

        self._tabu(best, stop.part(0.25, stop.evaluations_left - 1), starts, effort=0.08 if auto else 0.03)
        bound, stopped_by, relaxed_for = self._milp(best, stop.part(0.85 if auto else 1.0))
        if (
            not auto
            or bound == math.inf
            or (best.feasible and best.objective * (1 - problem.request.gap) <= bound and not relaxed_for)
        ):
            return "milp", bound, stopped_by, relaxed_for
        if self._few_plans(_WORTHWHILE_VISITS, stop) and exhaustive.search(problem, best, stop):
            return "exhaustive", best.objective, "finished", ()
        if best.objective * (1 - problem.request.gap) > bound:
            self._tabu(best, stop, (), effort=1.0)
        return "milp+tabu", bound, stop.reason or stopped_by, relaxed_for

    def _few_plans(self, visits: float, stop: Stop) -> bool:
        evaluator = self.problem.evaluator
        visits_each = np.diff(evaluator.layout.graph.block_start) @ np.where(evaluator.is_linear, 1, 15)
        most = int(min(visits / (visits_each + 50), stop.evaluations_left))
        return exhaustive.count_plans(self.problem, most) <= most

    def _tabu(self, best: Best, stop: Stop, starts: Sequence[Ints], effort: float) -> None:
        _log.info("tabu search")
        problem, enablers = self.problem, self.problem.enabler
        if not starts and enablers.any():  # a second start, with every breaker and tie under remote control
            starts = [np.where(enablers, np.argmax(problem.choices.table("action") == "upgrade", axis=1), 0)]
        idle_walks = math.ceil(effort * (80 + len(problem.sizes) / 20))
        tabu.search(problem, best, stop, self._rng, idle_walks, starts)

    def _milp(self, best: Best, stop: Stop) -> tuple[float, str, Sequence[str]]:
        problem, floor = self.problem, floor_bound(self.problem)
        start, size = best.plan if best.feasible else None, float(best.score[OBJECTIVE])
        if self._amend is not None:  # only the model knows which plans the user accepts
            best.excess = math.inf
        if self._prover is None:
            _log.info("building the MILP")
            formulation = formulate(problem, stop.part(0.5))
            if formulation is None or _SECONDS_PER_NODE * len(formulation.logic) > 2 * stop.seconds_left:
                return floor, "time_limit", ()
            from reconfig.distribution.placement.proof import Prover  # Pyomo takes a second to load

            self._prover = Prover(problem, formulation, self._amend)
        _log.info("solving the MILP")
        proof = self._prover.solve(start, size, stop, self._workers)
        if proof.plan is not None:
            best.offer(proof.plan[None])
        stopped_by = (
            "finished" if proof.finished else "solver_failed" if stop.seconds_left > 1 else "time_limit"
        )
        return max(proof.bound, floor), stopped_by, self._prover.relaxed_for


def _tidy(problem: Placement, best: Best, stop: Stop) -> None:
    """Drop or cheapen every change that the objective does not need."""
    rng, tidied = np.random.default_rng(0), best.feasible

    def cheaper(moves: Moves) -> tuple[Ints, Floats]:
        scores = problem.score_moves(
            best.plan, moves.part(slice(0) if len(moves.genes) > stop.evaluations_left else slice(None))
        )
        same = (problem.excess(scores) == 0) & (scores[:, OBJECTIVE] <= best.objective * (1 + 1e-12))
        rows = np.flatnonzero(same & (scores[:, PRICE] < best.score[PRICE]))
        return rows[np.argsort(scores[rows, PRICE], kind="stable")], scores

    while tidied:
        used, tidied = np.flatnonzero(best.plan), False
        moves = problem.single_moves(best.plan, used)
        if problem.stock.size:
            moves = Moves.joined(moves, problem.pair_moves(best.plan, used, rng))
        for row in cheaper(moves)[0]:
            move = moves.part(slice(row, row + 1))
            rows, scores = cheaper(move)  # an earlier one may have made this change needed
            if len(rows):
                best.take(move.applied(best.plan, 0), scores[0])
                tidied = True
