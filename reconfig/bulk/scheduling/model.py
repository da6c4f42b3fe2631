"""The Pyomo model: a binary for each start, the rules, and the risk of each period."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo

from reconfig.bulk.scheduling.docket import Docket, Plan, members
from reconfig.bulk.scheduling.floor import Floor
from reconfig.search.milp import Answer, Milp
from reconfig.search.stop import Stop


class Model:
    """It places `only` these requests, by default all. With no risk added, any plan in the rules is best."""

    def __init__(self, docket: Docket, only: Collection[int] | None = None) -> None:
        self._docket, self._placed = docket, range(len(docket.jobs)) if only is None else only
        self.pyomo = model = pyo.ConcreteModel()
        starts = [(job, start) for job in self._placed for start in docket.jobs[job].starts]
        model.start = pyo.Var(starts, domain=pyo.Binary)
        model.rules, model.links = pyo.ConstraintList(), pyo.ConstraintList()
        model.share = pyo.VarList(bounds=(0, 1))
        self._risk: list[Any] = []
        for job in self._placed:
            model.rules.add(self._started(job, 0, docket.periods) == 1)
        self._add_limits()
        self._add_orders()

    def _started(self, job: int, first: int, last: int) -> Any:
        starts = self._docket.jobs[job].starts
        return pyo.quicksum(
            self.pyomo.start[job, start]
            for start in range(max(first, starts.start), min(last + 1, starts.stop))
        )

    def _out(self, job: int, period: int) -> Any:
        return self._started(job, period - self._docket.jobs[job].duration + 1, period)

    def _add_limits(self) -> None:
        for period in range(self._docket.periods):
            present = [job for job in self._docket.candidates(period) if job in self._placed]
            for _, need, most in self._docket.limits:
                if sum(need.get(job, 0) for job in present) > most + 1e-9:
                    used = sum(need[job] * self._out(job, period) for job in present if need.get(job))
                    self.pyomo.rules.add(used <= most)

    def _add_orders(self) -> None:
        """A row for each start is tighter than one row on the mean starts."""
        jobs = self._docket.jobs
        for _, first, then in self._docket.orders:
            for start in jobs[then].starts if first in self._placed and then in self._placed else ():
                ended = self._started(first, 0, start - jobs[first].duration)
                self.pyomo.rules.add(self._started(then, 0, start) <= ended)

    def add_sets(self, period: int, added_min: Mapping[int, float]) -> None:
        """Exact: the period takes one of these sets. Whole starts leave the shares no choice."""
        shares = {out: self.pyomo.share.add() for out in added_min}
        holding: dict[int, list[Any]] = {job: [] for job in self._docket.candidates(period)}
        for out, share in shares.items():
            for job in members(out):
                holding[job].append(share)
        self.pyomo.links.add(pyo.quicksum(shares.values()) == 1)
        for job, own in holding.items():
            self.pyomo.links.add(pyo.quicksum(own) == self._out(job, period))
        self._risk += [added_min[out] * share for out, share in shares.items()]

    def add_floor(self, period: int, floor: Floor, base_min: float) -> None:
        """A relaxation, for a period with too many sets to list."""
        jobs = self._docket.candidates(period)
        self._risk.append(float(floor.intact_min[period] - base_min))
        for column in floor.more_min[period, jobs].T:
            # One share for each step up to the worst request, which is tighter than one for the column.
            steps = np.unique(column[column > 1e-12])
            for step, rise in zip(steps, np.diff(steps, prepend=0), strict=True):
                share = self.pyomo.share.add()
                self._risk.append(float(rise) * share)
                for at in np.flatnonzero(column >= step):
                    self.pyomo.links.add(share >= self._out(jobs[at], period))

    def solve(
        self, stop: Stop, known: Plan = (), size_min: float = 1.0, gap: float = 0.0
    ) -> tuple[Plan | None, Answer]:
        """`gap` is relative to `size_min`."""
        model = self.pyomo
        model.risk = pyo.Objective(expr=pyo.quicksum(self._risk))
        hints = [(one, float(known[job] == start)) for (job, start), one in model.start.items() if known]
        answer = Milp(model, ()).solve(model.start.values(), hints, size_min, gap, stop, 1)
        if answer.values is None:
            return None, answer
        chosen = zip(model.start, answer.values, strict=True)
        return tuple(start for (_, start), value in chosen if value > 0.5), answer
