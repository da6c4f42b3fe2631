"""Search devices and open points together, from the best that each gives in turn."""

from __future__ import annotations

import logging
import math
from dataclasses import replace

import numpy as np
import pandas as pd

from reconfig.core.arrays import Ints
from reconfig.core.errors import InputError
from reconfig.core.threads import core_count
from reconfig.distribution.joint.problem import Joint
from reconfig.distribution.placement.choices import build_choices
from reconfig.distribution.placement.problem import PRICE, Placement
from reconfig.distribution.placement.request import Request
from reconfig.distribution.placement.solve import Search
from reconfig.distribution.reliability.channels import Conventions
from reconfig.distribution.switching.outages import least_outages
from reconfig.search import exhaustive, regional_tabu, solvers, tabu
from reconfig.search.best import Best
from reconfig.search.problem import Moves
from reconfig.search.stop import Stop
from reconfig.search.tuning import Tuning
from reconfig.search.verdict import Verdict

_log = logging.getLogger("reconfig")
_FEW_NODES, _MOST_PLANS = 1e7, 50_000_000


class JointSearch:
    def __init__(
        self, problem: Joint, request: Request, conventions: Conventions, seed: int, jobs: int | None
    ) -> None:
        self._problem, self._request, self._conventions = problem, request, conventions
        self._seed, self._rng, self._jobs = seed, np.random.default_rng(seed), jobs
        unlimited = request.time_limit is None and request.evaluations is None
        if request.solver == "exhaustive" and unlimited and problem.count_plans(_MOST_PLANS) > _MOST_PLANS:
            cure = 'Set --max-devices, --max-operations or --time-limit, or choose "auto"'
            raise InputError(f"There are more than {_MOST_PLANS:,} plans to try. {cure}.")

    def run(self, best: Best, stop: Stop) -> Verdict:
        """Ctrl-C ends it with the best plan so far."""
        try:
            verdict = self._dispatch(best, stop)
            self._tidy(best, stop)
        except KeyboardInterrupt:
            verdict = Verdict(self._request.solver, None, "interrupted")
        if verdict.bound is None:
            verdict = verdict._replace(bound=self._quick_bound() or None)
        return verdict.checked(best.objective)

    def _quick_bound(self) -> float:
        """The outage that is left with the best of every device everywhere, and all of them free."""
        problem, choices = self._problem, self._problem.choices
        options = problem.topology.slots.model[:, None].repeat(choices.model.shape[1], axis=1)
        offered = np.arange(options.shape[1]) < choices.sizes[:, None]
        options[problem.gene_slot] = np.where(offered, choices.model, choices.model[:, :1])
        return least_outages(problem.scoring, options).floor

    def _dispatch(self, best: Best, stop: Stop) -> Verdict:
        problem, solver = self._problem, self._request.solver
        few = int(min(_FEW_NODES / problem.switching.nodes_per_plan, stop.evaluations_left))
        if (
            solver == "exhaustive"
            or not len(problem.sizes)
            or (solver == "auto" and problem.count_plans(few) <= few)
        ):
            _log.info("trying every plan")
            finished = exhaustive.search(problem, best, stop)
            return (
                Verdict("exhaustive", best.objective)
                if finished
                else Verdict("exhaustive", None, stop.reason or "evaluations")
            )
        if solver not in ("auto", "tabu"):
            return Verdict(
                solver, None, solvers.run(solver, problem, best, stop, self._rng, self._request.tuning)
            )

        _log.info("choosing open points")
        switched = Best(problem)
        switched.offer(problem.start()[None])
        first = switched.score[0]
        tabu.search(
            problem, switched, stop.part(0.15, stop.evaluations_left / 5), self._rng, Tuning(patience=60)
        )
        best.see(switched.score[None], switched.plan[None].__getitem__)
        starts = [
            plan
            for plan, value in ((problem.start(), first), (switched.plan, switched.score[0]))
            if value < math.inf
        ]
        if solver == "auto" and self._request.evaluations is None:
            starts = (
                [self._placed(plan, stop.part(0.25)) for plan in np.unique(starts, axis=0)] if starts else []
            )
            best.offer(np.array(starts, np.int64).reshape(-1, len(problem.sizes)))
        if best.score[0] == math.inf:  # no flow converges, and no device can change that
            return Verdict("tabu", None, stop.reason or "no_improvement")
        _log.info("tabu search")
        idle_walks = 80 + len(problem.sizes) // 20
        stopped_by = regional_tabu.search(
            problem, best, stop, self._rng, idle_walks, starts, self._request.tuning
        )
        return Verdict("tabu", None, stopped_by)

    def _placed(self, plan: Ints, stop: Stop) -> Ints:
        """These open points with their own best placement, unless a new switch is among them."""
        problem, choices = self._problem, self._problem.choices
        devices, sites = choices.network.devices, np.flatnonzero(choices.device < 0)
        if problem.bought(plan[None]).any() or not len(choices.slot):
            return plan
        is_open = problem.topology.slots.is_open.copy()
        is_open[problem.topology.slot] = problem.topology.opened(plan[None, problem.count :])[0]
        candidates = choices.network.candidates
        if not len(candidates):  # today's sites, and not those of the new flow
            candidates = pd.DataFrame(
                [choices.place_of(gene) for gene in sites.tolist()], columns=["branch", "bus"]
            )
        states = np.where(is_open[: len(devices)], "open", "closed")
        network = choices.network.replace(devices=devices.assign(state=states), candidates=candidates)
        request = replace(self._request, keep=1, gap=max(self._request.gap, 1e-4))
        placement = Placement(build_choices(network, request), request, self._conventions, self._jobs)
        found = Search(placement, None, self._seed, core_count(self._jobs)).run(
            replace(stop, problem=placement)
        )
        problem.scoring.evaluations += placement.evaluations
        if found.verdict.stopped_by == "interrupted":
            raise KeyboardInterrupt
        theirs, plan = placement.choices, plan.copy()
        for gene in np.flatnonzero(found.plan):
            same = (choices.end == theirs.end[gene]) & (choices.device == theirs.device[gene])
            ours, option = np.nonzero(same[:, None] & (choices.offer == theirs.offer[gene, found.plan[gene]]))
            plan[ours] = option
        return plan

    def _tidy(self, best: Best, stop: Stop) -> None:
        """Undo the operations, and then drop or cheapen the devices, that the objective does not need."""
        problem = self._problem

        def steps_back(plan: Ints) -> Moves:
            moves = problem.switching.steps_back(plan[problem.count :])
            return Moves(moves.genes + problem.count, moves.options)

        tabu.descend(problem, best, stop, steps_back)
        while best.feasible and not stop.reason:
            moves = problem.single_moves(best.plan, np.flatnonzero(best.plan))
            scores = problem.score_moves(best.plan, moves.part(stop.affordable(len(moves.genes))))
            same = (problem.excess(scores) == 0) & (scores[:, 0] <= best.objective * (1 + 1e-12))
            price = np.where(same, scores[:, PRICE], np.inf)
            if not price.min(initial=np.inf) < best.score[PRICE] - 1e-9:
                return
            best.take(moves.applied(best.plan, int(price.argmin())), scores[price.argmin()])
