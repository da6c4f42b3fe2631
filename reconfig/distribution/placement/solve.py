"""Run the solver that was asked for, or the ones that suit the case, and say what has been proved."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from reconfig.core import progress
from reconfig.core.arrays import Floats, Ints
from reconfig.core.errors import InputError
from reconfig.distribution.placement import by_count
from reconfig.distribution.placement.formulation import floor_bound, formulate
from reconfig.distribution.placement.problem import OBJECTIVE, PRICE, Placement
from reconfig.distribution.placement.shortlist import Shortlist
from reconfig.distribution.placement.tidy import tidy
from reconfig.search import exhaustive, regional_tabu, solvers, tabu
from reconfig.search.best import Best
from reconfig.search.problem import Moves
from reconfig.search.stop import Stop
from reconfig.search.verdict import Verdict

if TYPE_CHECKING:
    from reconfig.distribution.placement.proof import Prover

_log = logging.getLogger("reconfig")

_MOST_PLANS = 50_000_000
_MOST_SCANS = 20
_SITES_PER_DEVICE = 20
# `auto` enumerates if that takes no more node visits than this: at once, or after a MILP that only bounds.
_QUICK_VISITS, _WORTHWHILE_VISITS = 3e6, 1e8
_SECONDS_PER_NODE = (
    1e-4  # to turn a formulation into a Pyomo model and that into arrays; neither can be stopped
)


@dataclass(frozen=True)
class Found:
    plan: Ints
    score: Floats
    feasible: bool
    verdict: Verdict

    @property
    def _objective(self) -> float:
        return float(self.score[OBJECTIVE]) if self.feasible else math.inf

    @property
    def gap(self) -> float | None:
        return self.verdict.gap(self._objective)

    @property
    def status(self) -> str:
        return self.verdict.status(self._objective)


class Search:
    """Solves one problem, again and again if its budget changes."""

    def __init__(
        self,
        problem: Placement,
        amend: Callable[[Any], object] | None,
        seed: int,
        workers: int,
        start: Ints | None = None,
    ) -> None:
        self.problem, self._amend, self._workers = problem, amend, workers
        self._rng = np.random.default_rng(seed)
        self._prover: Prover | None = None
        self._start, self.start_is_feasible = start, True  # the user's own plan
        # What the run at the user's own budget found.
        self.best = Shortlist(
            problem, problem.request.keep, PRICE if problem.request.solver == "nsga2" else None
        )
        self.counted: Ints | None = None  # the tree program's best plan of each size
        solver = problem.request.solver
        if amend is not None and solver not in ("auto", "milp"):
            raise InputError(f'amend changes the MILP, which solver "{solver}" does not use. Choose "milp".')
        if amend is not None and problem.request.keep > 1:
            raise InputError("keep does not work with amend: only the answer is held to the amended model.")
        self._solver = "milp" if amend is not None else solver
        if solver == "dp" and (reason := by_count.obstacle(problem)):
            raise InputError(f'Solver "dp" does not apply: {reason}. Choose "auto".')
        limited = problem.request.time_limit is not None or problem.request.evaluations is not None
        if solver == "exhaustive" and not limited and problem.count_plans(_MOST_PLANS) > _MOST_PLANS:
            cure = 'Set --max-devices or --time-limit, list fewer candidates, or choose "auto"'
            raise InputError(f"There are more than {_MOST_PLANS:,} plans to try. {cure}.")

    def run(self, stop: Stop, starts: Sequence[Ints] = ()) -> Found:
        """Ctrl-C ends it with the best plan so far. `starts` are for the runs at smaller budgets."""
        best = Best(self.problem) if starts else self.best
        if self._start is not None and not starts:
            self.start_is_feasible = not self.problem.excess(best.offer(self._start[None])[0])
        if not np.isfinite(best.excess) or stop.evaluations_left:
            best.offer(self.problem.start()[None])
        try:
            with progress.watching(best, stop):
                verdict = self._dispatch(best, stop, starts)
                if best.keep > 1 and best.feasible and verdict.solver != "exhaustive":
                    self._runners_up(best, stop)
                if self._amend is None:
                    tidy(self.problem, best, stop)
        except KeyboardInterrupt:
            if self._amend is not None:  # the best so far may break the user's constraints
                raise
            verdict = Verdict(self._solver, floor_bound(self.problem), "interrupted")
        if best.front:  # tidying does not update it
            best.see(best.score[None], best.plan[None].__getitem__)
        return Found(best.plan, best.score, best.feasible, verdict.checked(best.objective))

    def _dispatch(self, best: Best, stop: Stop, starts: Sequence[Ints]) -> Verdict:
        problem, solver = self.problem, self._solver
        if solver == "exhaustive" or not len(problem.sizes):
            return self._exhaustive(best, stop)
        if solver == "dp":
            return self._tree(best, stop)
        if solver == "tabu":
            return Verdict("tabu", None, self._tabu(best, stop, starts, effort=1.0))
        if solver in ("es", "de", "nsga2"):
            return Verdict(solver, None, self._evolve(best, stop, starts))
        if solver == "milp":
            return self._milp(best, stop, starts)

        if not by_count.obstacle(problem) and by_count.is_quick(problem):
            verdict = self._tree(best, stop.part(0.7))
            if verdict.stopped_by == "finished":
                return verdict
        if self._few_plans(_QUICK_VISITS, stop):
            return self._exhaustive(best, stop)
        verdict = self._milp(best, stop.part(0.85), starts)
        assert verdict.bound is not None
        close = best.objective * (1 - problem.request.gap) <= verdict.bound
        if verdict.bound == math.inf or (close and not verdict.relaxed_for):
            return verdict
        if self._few_plans(_WORTHWHILE_VISITS, stop):
            tried = self._exhaustive(best, stop)
            if tried.stopped_by == "finished":
                return tried
        if close:
            return verdict
        self._tabu(best, stop, (), effort=1.0, sites=self._sites_in_play(best))
        return verdict._replace(solver="milp+tabu", stopped_by=stop.reason or verdict.stopped_by)

    def _sites_in_play(self, best: Best) -> int:
        """A plan of a few devices has few parts to improve, unless the user gives time to look further."""
        sites = len(self.problem.sizes)
        if not best.feasible or self.problem.request.time_limit is not None:
            return sites
        return min(sites, _SITES_PER_DEVICE * int(np.count_nonzero(best.plan)))

    def _exact(self, solver: str, finished: bool, best: Best, stop: Stop) -> Verdict:
        if finished:
            return Verdict(solver, best.objective)
        return Verdict(solver, floor_bound(self.problem), stop.reason or "evaluations")

    def _exhaustive(self, best: Best, stop: Stop) -> Verdict:
        _log.info("trying every plan")
        return self._exact("exhaustive", exhaustive.search(self.problem, best, stop), best, stop)

    def _tree(self, best: Best, stop: Stop) -> Verdict:
        _log.info("running the tree program")
        self.counted = by_count.plans(self.problem, stop)
        if self.counted is not None:
            best.offer(self.counted)
        return self._exact("dp", self.counted is not None, best, stop)

    def _few_plans(self, visits: float, stop: Stop) -> bool:
        evaluator = self.problem.evaluator
        visits_each = np.diff(evaluator.layout.graph.block_start) @ np.where(evaluator.is_linear, 1, 15)
        most = int(min(visits / (visits_each + 50), stop.evaluations_left))
        return self.problem.count_plans(most) <= most

    def _tabu(
        self, best: Best, stop: Stop, starts: Sequence[Ints], effort: float, sites: int | None = None
    ) -> str:
        _log.info("tabu search")
        problem, enablers = self.problem, self.problem.enabler
        if not starts and enablers.any():  # a second start, with every breaker and tie under remote control
            starts = [np.where(enablers, np.argmax(problem.choices.table("action") == "upgrade", axis=1), 0)]
        idle_walks = math.ceil(effort * (80 + (len(problem.sizes) if sites is None else sites) / 20))
        if self._start is not None and best is self.best:
            others = [plan for plan in (self._start, problem.start()) if (plan != best.plan).any()]
            starts = [*others, *starts]
        return regional_tabu.search(
            problem, best, stop, self._rng, idle_walks, starts, problem.request.tuning
        )

    def _evolve(self, best: Best, stop: Stop, starts: Sequence[Ints]) -> str:
        coding = self.problem.coding()
        for plan in starts or ([] if self.start_is_feasible or self._start is None else [self._start]):
            if not stop.reason:  # cut down to the budget
                best.offer(coding.decode(coding.encode(plan)[None]))
        return solvers.run(self._solver, self.problem, best, stop, self._rng, self.problem.request.tuning)

    def _runners_up(self, best: Best, stop: Stop) -> None:
        """An exact solver meets few plans on its way, so score those next to the best ones."""
        _log.info("looking for runners-up")
        problem, genes, scanned = self.problem, np.arange(len(self.problem.sizes)), set[bytes]()
        while not stop.reason and len(scanned) < _MOST_SCANS:
            plan = next((plan for plan, _ in best.ranked() if plan.tobytes() not in scanned), None)
            if plan is None:
                return
            scanned.add(plan.tobytes())
            moves = Moves.joined(
                problem.single_moves(plan, genes), problem.pair_moves(plan, genes, self._rng)
            )
            tabu.score_moves(problem, best, stop, plan, moves)

    def _milp(self, best: Best, stop: Stop, starts: Sequence[Ints]) -> Verdict:
        """A short tabu search gives the start."""
        problem, floor = self.problem, floor_bound(self.problem)
        self._tabu(best, stop.part(0.3, stop.evaluations_left - 1), starts, effort=0.08)
        start, size = best.plan if best.feasible else None, float(best.score[OBJECTIVE])
        if self._amend is not None:  # only the model knows which plans the user accepts
            best.excess, best.history = math.inf, []
        if self._prover is None:
            _log.info("building the MILP")
            formulation = formulate(problem, stop.part(0.5))
            if formulation is None or _SECONDS_PER_NODE * len(formulation.logic) > 2 * stop.seconds_left:
                return Verdict("tabu", floor, "time_limit")
            from reconfig.distribution.placement.proof import Prover  # Pyomo takes a second to load

            self._prover = Prover(problem, formulation, self._amend)
        _log.info("solving the MILP")
        proof = self._prover.solve(start, size, stop, self._workers)
        if proof.plan is not None:
            best.offer(proof.plan[None])
        return Verdict(
            "milp", max(proof.bound, floor), proof.stopped_by, self._prover.relaxed_for, proof.objective
        )
