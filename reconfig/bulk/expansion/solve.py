"""Run the merit order, and then the solver that was asked for."""

from __future__ import annotations

import logging
import math
from contextlib import suppress

import numpy as np

from reconfig.bulk.expansion.merit import MeritOrder
from reconfig.bulk.expansion.problem import AS_BUILT, MISSES, OBJECTIVE, Expansion
from reconfig.bulk.expansion.trial import OutOfTime
from reconfig.core import progress
from reconfig.search import solvers
from reconfig.search.best import Best
from reconfig.search.problem import Moves
from reconfig.search.stop import Stop
from reconfig.search.tabu import descend
from reconfig.search.verdict import Verdict

_log = logging.getLogger("reconfig")
_EQUAL = 1e-7
_MERIT_SHARE, _PROOF_SHARE = 0.5, 0.7  # of the time that is left
_MOST_LISTED = 256  # plans that `auto` scores one by one in AC
_BATCH = 8  # fixed, so that the plans scored do not depend on the workers


class Search:
    """`proved` says that no plan has fewer misses, nor as few at a lower cost."""

    def __init__(self, problem: Expansion) -> None:
        self._problem, self._best, self._request = problem, problem.best, problem.site.request
        self.merit = MeritOrder(problem)
        self.proved = False
        self._bound: float | None = None  # on the cost of a plan that misses nothing
        self._used: list[str] = []

    def run(self, stop: Stop) -> Verdict:
        """The problem must know today's network already, so that there is a plan whatever the limits."""
        problem, alone = self._problem, self._request.solver == "merit"
        try:
            with progress.watching(self._best, stop):
                _log.info("merit order")
                problem.stop = stop if alone else stop.part(_MERIT_SHARE)
                self.merit.run()
                problem.stop = stop
                stopped_by = self._merit_stop(stop) if alone else self._search(stop)
        except KeyboardInterrupt:
            stopped_by = "interrupted"
        except OutOfTime:
            stopped_by = "time_limit"
        bound = self._best.objective if self.proved else self._bound
        bound = None if bound is None else min(bound, self._best.objective)
        return Verdict("+".join(self._used) or "merit", bound, stopped_by)

    def _merit_stop(self, stop: Stop) -> str:
        return "no_improvement" if self.merit.finished else stop.reason or "evaluations"

    def _search(self, stop: Stop) -> str:
        problem, solver = self._problem, self._request.solver
        if solver != "auto":
            return self._with(solver, stop)
        if self._request.flow == "ac" and problem.count_plans(_MOST_LISTED) <= _MOST_LISTED:
            return self._with("exhaustive", stop)
        if self._request.flow == "dc":
            problem.stop = share = stop.part(_PROOF_SHARE)
            with suppress(OutOfTime):
                self._with("milp", share)
            problem.stop = stop
        return "finished" if self.proved else stop.reason or self._with("tabu", stop)

    def _with(self, solver: str, stop: Stop) -> str:
        self._used.append(solver)
        if solver == "exhaustive":
            return self._list(stop)
        # A later work of the merit order can make an earlier one needless.
        descend(self._problem, self._own_record(), stop, _drops)
        if solver == "milp":
            return self._prove(stop)
        rng = np.random.default_rng(self._request.seed)
        return solvers.run(solver, self._problem, self._own_record(), stop, rng, self._request.tuning)

    def _own_record(self) -> Best:
        """A solver tells a gain by its own record, which the problem must not move first."""
        record = Best(self._problem)
        record.take(self._best.plan, self._best.score)
        return record

    def _list(self, stop: Stop) -> str:
        """Cheapest first, until the works alone cost more than the best plan."""
        _log.info("enumeration")
        problem, waiting = self._problem, list[tuple[int, ...]]()

        def scored_all() -> bool:
            chosen = waiting[stop.affordable(len(waiting))]
            problem.score(np.array([problem.plan(built) for built in chosen]))
            return len(chosen) == len(waiting)

        for cost, built in problem.cheapest_first():
            self._bound = self._bound if waiting else cost
            if cost > self._best.objective * (1 + _EQUAL):
                break
            waiting += [built] * (built not in problem.scores)
            if len(waiting) == _BATCH:
                if not scored_all():
                    return "evaluations"
                waiting.clear()
        self.proved = scored_all()
        return "finished" if self.proved else "evaluations"

    def _prove(self, stop: Stop) -> str:
        """Score the model's best plan, tell the model what it missed, and repeat until it has none better."""
        from reconfig.bulk.expansion.model import Master

        _log.info("MILP")
        problem, master = self._problem, Master(self._problem)
        for built in dict.fromkeys([(), self.merit.built, problem.built(self._best.plan)]):
            if built in problem.scores:
                master.learn(built, problem.tests(built, problem.by_tests) or [])
        settled = False  # that no plan misses less as built
        while True:
            own, misses = divmod(self._best.score[MISSES], AS_BUILT)
            probing = bool(own) and not settled
            record = self._best.score[OBJECTIVE] + master.miss_price * misses
            if not (record or probing) or not len(problem.cost):
                break
            if not stop.seconds_left:
                return "time_limit"
            for built in problem.scores:
                master.cut_off(built)
            plan, bound, stopped_by = master.solve(
                (own - 1, math.inf) if probing else (own, misses), record, stop
            )
            if probing and bound == math.inf:
                settled = True
                continue
            if bound > -math.inf:
                self._bound = max(self._bound or 0.0, bound)
            if not probing and bound >= record * (1 - _EQUAL):
                break
            if plan is None or stopped_by != "finished" or plan in problem.scores:
                return "time_limit" if stopped_by == "time_limit" else "solver_failed"
            if stop.reason:
                return stop.reason
            if problem.affordable(plan):  # the solver's tolerance can let one slip past the budget
                master.learn(plan, problem.tests(plan, problem.by_tests) or [])
            master.cut_off(plan)
        self.proved = True
        return "finished"


def _drops(plan: np.ndarray) -> Moves:
    genes = np.flatnonzero(plan)
    return Moves.singles(genes, np.zeros_like(genes))
