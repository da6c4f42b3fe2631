"""The stages of the search, and what they prove."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Mapping
from functools import cached_property

from reconfig.bulk.scheduling.docket import Plan
from reconfig.bulk.scheduling.floor import Floor
from reconfig.bulk.scheduling.model import Model
from reconfig.bulk.scheduling.moves import Incumbent, descend, enumerate_plans, kick, lighten
from reconfig.bulk.scheduling.scorer import Scorer, Stopped
from reconfig.core.progress import watching

PROVED = 1e-6
MOST_SETS = 60_000  # over all periods; each is a column of the model
_FEW_SETS = 5_000  # so few are scored and solved sooner than a local search ends
_NOISE_MIN = 1e-12
_RELAXED_GAP = 1e-3
_log = logging.getLogger(__name__)


def gap_of(objective: float, bound: float) -> float:
    """Either may be negative."""
    apart = abs(objective - bound)
    return apart / max(abs(objective), abs(bound)) if apart > _NOISE_MIN else 0.0


class Search:
    """`bound` holds at every moment, so that the search may be cut off anywhere."""

    def __init__(self, scorer: Scorer, plan: Plan, floor: Callable[[], Floor]) -> None:
        self._scorer, self._make_floor, self.best = scorer, floor, Incumbent(scorer, plan)
        self.bound = 0.0 - float(scorer.base_min.sum())  # no outage can remove more risk than there is
        self.methods: list[str] = []

    def run(self, solver: str, seed: int) -> str:
        """Returns what stopped it."""
        try:
            with watching(self.best, self._scorer.stop):
                self.best.offer(self.best.plan)
                if solver == "exhaustive":
                    self._stage("exhaustive", "trying every plan")
                    enumerate_plans(self.best)
                    self.bound = self.best.objective
                    return "finished"
                stopped_by = self._optimize(solver == "auto", seed)
                if solver == "auto":
                    lighten(self.best)
                return stopped_by
        except Stopped as stop:
            return str(stop)
        except KeyboardInterrupt:
            return "interrupted"

    @property
    def _proved(self) -> bool:
        return gap_of(self.best.objective, self.bound) <= PROVED

    @cached_property
    def _floor(self) -> Floor:
        return self._make_floor()

    def _stage(self, method: str, words: str) -> None:
        self.methods += [method] * (method not in self.methods)
        _log.info(words)

    def _optimize(self, local: bool, seed: int) -> str:
        scorer, best = self._scorer, self.best
        if local:
            self._stage("local search", "moving requests")
            descend(best, best.plan)
            if self._proved:
                return "finished"
        listed = _listed(scorer)
        whole = len(listed) == scorer.docket.periods
        if local and not (whole and sum(map(len, listed.values())) <= _FEW_SETS):
            plan = self._solve({}, 0.25)[0]
            self._stage("local search", "moving requests")
            descend(best, plan or best.plan)
            if not self._proved:
                kick(best, seed)
            if self._proved:
                return "finished"
        plan, stopped_by = self._solve(listed, 1.0 if whole else 0.5)
        if local and plan and not self._proved:
            descend(best, plan)
        return "no_improvement" if stopped_by == "finished" and not (whole or self._proved) else stopped_by

    def _solve(self, listed: Mapping[int, list[int]], time_share: float) -> tuple[Plan | None, str]:
        """The `listed` periods have their true scores, and the others the floor."""
        scorer, best, docket = self._scorer, self.best, self._scorer.docket
        self._stage("milp", "scoring the outages that may overlap")
        scorer.score(out for sets in listed.values() for out in sets)
        model, base_min = Model(docket), float(scorer.base_min.sum())
        size_min = max(abs(best.objective), PROVED * base_min, _NOISE_MIN)
        for period in range(docket.periods):
            if not scorer.stop.seconds_left:
                raise Stopped("time_limit")
            if period not in listed:
                model.add_floor(period, self._floor, scorer.base_min[period])
                continue
            # A set that costs more than this is in no better plan, whatever the other periods gain.
            most_min = best.objective + base_min - scorer.base_min[period] + PROVED * size_min
            costs = ((out, float(scorer.added_min(out)[period])) for out in listed[period])
            model.add_sets(period, {out: cost for out, cost in costs if cost <= most_min})
        self._stage("milp", "solving the model")
        gap = PROVED / 100 if len(listed) == docket.periods else _RELAXED_GAP
        plan, answer = model.solve(scorer.stop.part(time_share), best.plan, size_min, gap)
        if answer.bound == math.inf or (plan and not docket.allows(plan)):
            return None, "solver_failed"
        self.bound = max(self.bound, answer.bound)
        if plan:
            best.offer(plan)
        return plan, answer.stopped_by


def _listed(scorer: Scorer) -> dict[int, list[int]]:
    """The sets of as many periods as the model has room for, from those with fewest requests."""
    docket = scorer.docket
    listed, room = {}, MOST_SETS
    for period in sorted(range(docket.periods), key=lambda at: len(docket.candidates(at))):
        scorer.check()
        if (sets := docket.sets(period, room)) is None:
            break
        listed[period], room = sets, room - len(sets)
    if len(listed) == docket.periods:
        return listed
    # With no proof in reach, a long list would narrow the gap too little for its time.
    return {at: sets for at, sets in listed.items() if len(sets) * docket.periods <= MOST_SETS / 4}
