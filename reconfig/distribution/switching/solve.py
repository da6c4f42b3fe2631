"""Run the solver that was asked for, or the ones that suit the case, and say what has been proved."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from reconfig.core.errors import InputError
from reconfig.distribution.switching import losses
from reconfig.distribution.switching.groups import Groups
from reconfig.distribution.switching.outages import least_outages
from reconfig.distribution.switching.problem import Reconfiguration
from reconfig.distribution.switching.request import Request
from reconfig.search import exhaustive, solvers, tabu
from reconfig.search.best import Best
from reconfig.search.stop import Stop
from reconfig.search.tuning import Tuning
from reconfig.search.verdict import Verdict

_log = logging.getLogger("reconfig")

_MOST_PLANS = 50_000_000
# `auto` tries every state if that lays out no more nodes than this. For losses, the walk is much quicker.
_FEW_NODES, _FEW_NODES_FOR_LOSSES = 3e7, 3e6
_GENERAL_KERNEL_COST = 8
_AUTO_MILP_S, _AUTO_MILP_SWITCHES = 5.0, 150
_MILP_BUSES_PER_S = 60  # of a level; building the model cannot be stopped
_MOST_EXPANSIONS = 300
_FEW_EXCHANGES = 3  # the walk for losses counts no operations, so such a cap defeats it


class Search:
    def __init__(self, whole: Reconfiguration, request: Request, tuning: Tuning, seed: int) -> None:
        self.whole, self._request, self._tuning = whole, request, tuning
        self.problem = Groups(whole, request.group_reach) if request.encoding == "groups" else whole
        self._rng = np.random.default_rng(seed)
        self._losses_only = list(whole.scoring.goals[0]) == ["loss_kw"]
        tuning.require_fit(request.solver)
        if tuning.iterations and request.solver not in solvers.HEURISTICS:
            raise InputError(
                f'Solver "{request.solver}" has no iterations. Choose one of: tabu, es, de, nsga2.'
            )
        if request.solver == "milp" and (reason := self._milp_obstacle()):
            raise InputError(f'Solver "milp" does not apply: {reason}. Choose "auto".')
        unlimited = request.time_limit is None and request.evaluations is None
        if (
            request.solver == "exhaustive"
            and unlimited
            and self.problem.count_plans(_MOST_PLANS) > _MOST_PLANS
        ):
            cure = 'Set --max-operations or --time-limit, or choose "auto" or "milp"'
            raise InputError(f"There are more than {_MOST_PLANS:,} states to try. {cure}.")

    def _milp_obstacle(self) -> str | None:
        scoring = self.whole.scoring
        if scoring.loss_weights[0] and not self._losses_only:
            return "it takes losses or reliability, not a blend of the two"
        if scoring.reliability and scoring.reliability.channels.mean_curves is not None:
            return "cost at mean duration does not add up fault by fault"
        if scoring.reliability and scoring.reliability.has_generators:
            return "it has no model of the islands of local generators"
        return None

    def run(self, best: Best, stop: Stop, swapped: Callable[[], Reconfiguration]) -> Verdict:
        """`swapped` gives the problem with its two goals exchanged. Ctrl-C ends with the best so far."""
        try:
            verdict = self._dispatch(best, stop, swapped)
            if self.problem is self.whole and verdict.solver != "exhaustive":
                tabu.descend(self.whole, best, stop, self.whole.steps_back)
        except KeyboardInterrupt:
            verdict = Verdict(self._request.solver, None, "interrupted")
        if verdict.bound != math.inf:
            verdict = verdict._replace(bound=max(verdict.bound or 0.0, self._quick_bound()) or verdict.bound)
        return verdict.checked(best.objective)

    def _quick_bound(self) -> float:
        scoring = self.whole.scoring
        bound = least_outages(scoring).floor if scoring.reliability else 0.0
        return bound + (
            scoring.loss_weights[0] * losses.mesh_bound_kw(self.whole) if scoring.loss_weights[0] else 0
        )

    def _dispatch(self, best: Best, stop: Stop, swapped: Callable[[], Reconfiguration]) -> Verdict:
        solver, plain = self._request.solver, self.problem is self.whole
        if (
            solver == "exhaustive"
            or not len(self.problem.sizes)
            or (solver == "auto" and self._few(best, stop))
        ):
            _log.info("trying every state")
            if exhaustive.search(self.problem, best, stop):
                return Verdict("exhaustive", best.objective if plain else None)
            return Verdict("exhaustive", None, stop.reason or "evaluations")
        if solver not in ("auto", "milp") or not plain:
            solver = solver if solver != "auto" else "tabu" if best.against is None else "nsga2"
            return Verdict(solver, None, self._heuristic(solver, best, stop))
        if solver == "milp":
            self._improve(self.whole, best, stop.part(0.3))
            return self._milp(best, stop)
        if best.against is not None:
            return Verdict("tabu+nsga2", None, self._front(best, stop, swapped))

        stopped_by = self._improve(self.whole, best, stop.part(0.95))
        self._expand(best, stop)
        if (
            self._losses_only
            or self._milp_obstacle()
            or len(self.whole.sizes) > _AUTO_MILP_SWITCHES
            or stop.reason
        ):
            return Verdict("tabu", None, stop.reason or stopped_by)
        verdict = self._milp(best, stop.part(min(1.0, _AUTO_MILP_S / stop.seconds_left)))
        return verdict._replace(solver="tabu+milp")

    def _few(self, best: Best, stop: Stop) -> bool:
        reliability = self.whole.scoring.reliability
        nodes = _FEW_NODES_FOR_LOSSES if self._losses_only and best.against is None else _FEW_NODES
        nodes /= _GENERAL_KERNEL_COST if reliability and not reliability.is_linear else 1
        most = int(min(nodes / self.whole.nodes_per_plan, stop.evaluations_left))
        return self.problem.count_plans(most) <= most

    def _heuristic(self, solver: str, best: Best, stop: Stop) -> str:
        return solvers.run(solver, self.problem, best, stop, self._rng, self._tuning)

    def _improve(self, problem: Reconfiguration, best: Best, stop: Stop) -> str:
        """For losses, the compiled walk; then tabu search on the true scores, if that can add anything."""
        _log.info("tabu search")
        if list(problem.scoring.goals[0]) == ["loss_kw"]:
            walk = stop.part(0.9)
            if problem.exchanges is None or problem.exchanges > _FEW_EXCHANGES:
                losses.search(problem, best, walk, self._rng)
            stopped_by = walk.reason or "no_improvement"
            barred = tabu.descend(problem, best, stop)[:, 0] < best.objective * (1 - 1e-8)
            if best.feasible and problem.exchanges is None and not barred.any():
                return stopped_by
        stopped_by = tabu.search(problem, best, stop.part(0.9), self._rng, self._tuning)
        tabu.descend(problem, best, stop)
        return stopped_by

    def _front(self, best: Best, stop: Stop, swapped: Callable[[], Reconfiguration]) -> str:
        """Each end of the front by its own search, then what lies between."""
        self._improve(self.whole, best, stop.part(0.25, stop.evaluations_left / 4))
        if self.whole.scoring.goals[1]:
            other = Best(problem := swapped())
            other.offer(best.plan[None])
            self._improve(
                problem,
                other,
                replace(stop.part(0.3), problem=problem, evaluations=stop.evaluations_left // 3),
            )
            self.whole.scoring.evaluations += problem.evaluations
            best.offer(other.plan[None][stop.affordable(1)])
        self._expand(best, stop.part(0.4))
        self._heuristic("nsga2", best, stop.part(0.6))
        self._expand(best, stop)
        return stop.reason or "no_improvement"

    def _expand(self, best: Best, stop: Stop) -> None:
        """Score the neighbors of every state that is kept, and of each that this brings in."""
        problem, done = self.whole, set[bytes]()
        while len(done) < _MOST_EXPANSIONS and not stop.reason:
            waiting = [kept.plan for kept in (*best.ranked(), *best.front) if kept.plan.tobytes() not in done]
            if not waiting:
                return
            plan = waiting[self._rng.integers(len(waiting)) if best.front else 0]
            done.add(plan.tobytes())
            tabu.score_moves(problem, best, stop, plan, problem.all_neighbors(plan))

    def _milp(self, best: Best, stop: Stop) -> Verdict:
        flow = self.whole.scoring.flow
        if (
            self._losses_only
            and flow
            and flow.data.demand_mva.size > _MILP_BUSES_PER_S * max(stop.seconds_left, 5)
        ):
            return Verdict("tabu", None, "time_limit")
        from reconfig.distribution.switching.proof import prove  # Pyomo takes a second to load

        bound, stopped_by, value = prove(self.whole, best, stop, self._request.gap)
        return Verdict("milp", bound, stopped_by, model_objective=value)
