"""Run a heuristic solver by name."""

from __future__ import annotations

import importlib
import logging
from typing import Any

import numpy as np

from reconfig.core import progress
from reconfig.core.errors import require_choice
from reconfig.search import grid_tabu, tabu
from reconfig.search.best import Best
from reconfig.search.bounded import Bounded
from reconfig.search.population import Evolution, Finished
from reconfig.search.problem import Moves, Plans, Problem
from reconfig.search.stop import Stop
from reconfig.search.tuning import Tuning

_log = logging.getLogger("reconfig")
_STAGES = {
    "tabu": "tabu search",
    "es": "evolution strategy",
    "de": "differential evolution",
    "cma": "CMA-ES",
    "nsga2": "NSGA-II",
}
HEURISTICS = tuple(_STAGES)


def run(name: str, problem: Problem, best: Best, stop: Stop, rng: np.random.Generator, tuning: Tuning) -> str:
    """Improve `best`, which must have been offered its starts.

    Returns why it stopped: "no_improvement", "iterations", "converged" or `stop.reason`. Ctrl-C passes
    through, and leaves the best so far in `best`.
    """
    require_choice("solver", name, HEURISTICS)
    tuning.require_fit(name)
    _log.info(_STAGES[name])
    try:
        if name == "tabu" and isinstance(problem, Bounded):
            return grid_tabu.search(problem, best, stop, rng, tuning)
        if name == "tabu":
            counted: Any = _Counted(problem)
            with progress.counting(lambda: counted.steps, tuning.iterations):
                return tabu.search(counted, best, stop, rng, tuning)
        solver = importlib.import_module(f"reconfig.search.{name}")  # so that DEAP loads on first use
        evolution, restart = Evolution(problem, best, stop, rng, tuning), 0
        with progress.counting(lambda: evolution.generations, tuning.iterations):
            while True:
                solver.evolve(evolution, restart)
                restart += 1
    except Finished as finished:
        return str(finished)


class _Counted:
    """A problem that counts the steps of tabu search, each of which asks once for neighbors."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self.steps = problem, 0

    def neighbors(self, plan: Plans, rng: np.random.Generator) -> Moves:
        self.steps += 1
        return self._problem.neighbors(plan, rng)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._problem, name)
