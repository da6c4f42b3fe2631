"""Run a heuristic solver by name."""

from __future__ import annotations

import importlib

import numpy as np

from reconfig.core.errors import require_choice
from reconfig.search import tabu
from reconfig.search.best import Best
from reconfig.search.population import Evolution, Finished
from reconfig.search.problem import Problem
from reconfig.search.stop import Stop
from reconfig.search.tuning import Tuning

HEURISTICS = ("tabu", "es", "de", "cma", "nsga2")


def run(name: str, problem: Problem, best: Best, stop: Stop, rng: np.random.Generator, tuning: Tuning) -> str:
    """Improve `best`, which must have been offered its starts.

    Returns why it stopped: "no_improvement", "iterations", "converged" or `stop.reason`. Ctrl-C passes
    through, and leaves the best so far in `best`.
    """
    require_choice("solver", name, HEURISTICS)
    tuning.require_fit(name)
    if name == "tabu":
        return tabu.search(problem, best, stop, rng, tuning)
    solver = importlib.import_module(f"reconfig.search.{name}")  # so that DEAP loads on first use
    try:
        evolution = Evolution(problem, best, stop, rng, tuning)
        restart = 0
        while True:
            solver.evolve(evolution, restart)
            restart += 1
    except Finished as finished:
        return str(finished)
