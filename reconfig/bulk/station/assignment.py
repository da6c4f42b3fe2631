"""The search for the best busbar for each bay or, where there are no selectors, its best place."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reconfig.bulk.station.figures import Figures, Yardstick
from reconfig.bulk.station.operators import bays_of
from reconfig.bulk.station.parts import Station, terminals_of
from reconfig.bulk.station.request import Request
from reconfig.bulk.station.yard import Yard, bits, union
from reconfig.core import progress
from reconfig.core.arrays import Floats
from reconfig.core.compiled import study_clock_s
from reconfig.core.errors import InputError
from reconfig.search import exhaustive, solvers
from reconfig.search.best import Best
from reconfig.search.population import Finished
from reconfig.search.problem import Plans, Problem
from reconfig.search.stop import Stop
from reconfig.search.tables import history_table
from reconfig.search.tuning import Tuning

# New selector positions need all switching worked out again, which new places do not.
_FEW_SELECTIONS, _FEW_ORDERS, _MOST_PLANS, _USUAL_EVALUATIONS = 256, 720, 10**6, 200


class Found(NamedTuple):
    station: Station
    proved: bool
    run: dict[str, Any]
    tables: dict[str, pd.DataFrame]


class Assignment(Problem):
    """A gene is a bay's selector, or the terminal that a place swaps with. Unsolved states shed all load."""

    tie_break = 1  # the number of bays that move

    def __init__(self, station: Station, yardstick: Yardstick) -> None:
        self._station, self._yardstick, self.stop = station, yardstick, Stop()
        yard = yardstick.operators(station).yard
        self._places = yard.terminals
        self.selectors = [
            sorted(bits(union(bay.values())), key=lambda at: station[at].state != "closed")
            for bay in bays_of(yard).values()
        ]
        self.sizes = np.array([len(one) for one in self.selectors] or range(len(self._places), 0, -1))
        self.limits = np.array([np.inf, np.inf, 0.0])
        self._known: dict[bytes, tuple[float, float, float]] = {}

    def station(self, plan: Plans) -> Station:
        parts = list(self._station)
        for gene, option in enumerate(plan.tolist()):
            if self.selectors:
                for choice, at in enumerate(self.selectors[gene]):
                    parts[at] = parts[at]._replace(state="closed" if choice == option else "open")
            else:
                here, there = self._places[gene], self._places[gene + option]
                one, other = parts[here], parts[there]
                parts[here], parts[there] = other._replace(node=one.node), one._replace(node=other.node)
        return tuple(parts)

    def score(self, plans: Plans) -> Floats:
        """One plan may take seconds, so those after the deadline are left unscored."""
        for plan in plans:
            if plan.tobytes() not in self._known and self.stop.seconds_left:
                station = self.station(plan)
                moved = sum(new != old for new, old in zip(station, self._station, strict=True))
                eens_mwh = Figures(station, self._yardstick).summary()["eens_upper_mwh"]
                self._known[plan.tobytes()] = eens_mwh, moved, 0.0
                self.evaluations += 1
        unscored = (np.inf, np.inf, 1.0)
        return np.array([self._known.get(plan.tobytes(), unscored) for plan in plans]).reshape(-1, 3)

    def all_plans(self) -> Any:
        """One at a time, so that the history and an interruption keep each gain."""
        return (plan[None] for plans in super().all_plans() for plan in plans)


def search(station: Station, yardstick: Yardstick, request: Request) -> Found:
    problem, solver = Assignment(station, yardstick), request.solver
    count, cap = problem.count_plans(_MOST_PLANS), request.evaluations or math.inf
    if solver == "auto":
        few = min(_FEW_SELECTIONS if problem.selectors else _FEW_ORDERS, cap)
        solver = "exhaustive" if count <= few else "tabu"
    if request.evaluations is None and request.time_limit is None:
        cap = cap if solver == "exhaustive" else _USUAL_EVALUATIONS
        if solver == "exhaustive" and count > _MOST_PLANS:
            raise InputError(
                f'There are {count:,} assignments. Set evaluations or time_limit, or choose "auto".'
            )
    limit_s = math.inf if request.time_limit is None else request.time_limit
    stop, best = Stop(problem, study_clock_s() + limit_s, cap), Best(problem)
    best.offer(problem.start()[None])
    problem.stop = stop
    try:
        with progress.watching(best, stop):
            if solver == "exhaustive":
                exhaustive.search(problem, best, stop)
                stopped_by = "finished" if problem.evaluations == count else stop.reason or "evaluations"
            else:
                stopped_by = solvers.run(
                    solver, problem, best, stop, np.random.default_rng(request.seed), Tuning()
                )
    except Finished as finished:
        stopped_by = str(finished)
    except KeyboardInterrupt:
        stopped_by = "interrupted"
    answer = problem.station(best.plan)
    run = {"solver": solver, "evaluations": problem.evaluations, "stopped_by": stopped_by}
    tables = {"moves": _moves(station, answer), "history": history_table(best)}
    return Found(answer, stopped_by == "finished", run, tables)


def busbars_of(station: Station) -> dict[str, str]:
    """The busbar of each terminal that has selectors."""
    yard, names = Yard(station), [one.id for one in terminals_of(station)]
    busbar = {yard.nodes[one.node]: one.id for one in station if one.kind == "busbar"}
    inside = yard.normal.closed & ~yard.switches_at(yard.busbar_nodes)
    return {
        names[terminal]: busbar[to]
        for node, bay in bays_of(yard).items()
        for to, selector in bay.items()
        if selector & yard.normal.closed
        for terminal in bits(yard.terminals_at(yard.reach(1 << node, inside)))
    }


def _moves(old: Station, new: Station) -> pd.DataFrame:
    was, now = busbars_of(old), busbars_of(new)
    if not was:
        places = [one.id for one in terminals_of(old)]
        was, now = (
            {
                one.id: f"the place of {place}"
                for one, place in zip(terminals_of(station), places, strict=True)
            }
            for station in (old, new)
        )
    rows = [(name, was[name], now[name]) for name in was if was[name] != now[name]]
    return pd.DataFrame(rows, columns=["id", "from", "to"])
