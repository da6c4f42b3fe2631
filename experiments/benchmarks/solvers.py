"""The solvers beside DEAP's own loops and scipy's differential evolution, at equal evaluations."""

from __future__ import annotations

import random
import statistics
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from deap import algorithms, base, cma, creator, tools
from scipy.optimize import differential_evolution

import reconfig

from .timing import header, row, sized

GENES, BOUND, EVALUATIONS, SEEDS = 20, 5.12, sized(40_000, 800), sized(5, 1)
Function = Callable[[np.ndarray], np.ndarray]
Run = Callable[[Function, int], tuple[float, int]]  # the best value, and the evaluations spent

creator.create("Least", base.Fitness, weights=(-1.0,))
creator.create("Member", list, fitness=creator.Least, strategy=None)


def rastrigin(x: np.ndarray) -> np.ndarray:
    return ((x - 0.77) ** 2 + 10 - 10 * np.cos(2 * np.pi * (x - 0.77))).sum(axis=-1)


def rosenbrock(x: np.ndarray) -> np.ndarray:
    return (100 * (x[..., 1:] - x[..., :-1] ** 2) ** 2 + (1 - x[..., :-1]) ** 2).sum(axis=-1)


def ours(solver: str, function: Function, seed: int) -> tuple[float, int]:
    bounds = [(-BOUND, BOUND)] * GENES
    result = reconfig.optimize(
        function, bounds, vectorized=True, solver=solver, evaluations=EVALUATIONS, seed=seed
    )
    return result.summary["objective"], result.run["evaluations"]


def deap_es(function: Function, seed: int) -> tuple[float, int]:
    """With the same mu and lambda as ours."""
    random.seed(seed)
    toolbox, mu, lambda_ = base.Toolbox(), 40, 160
    toolbox.register("evaluate", lambda member: (function(np.array(member)),))
    toolbox.register("mate", tools.cxESBlend, alpha=0.1)
    toolbox.register("mutate", tools.mutESLogNormal, c=1.0, indpb=0.3)
    toolbox.register("select", tools.selBest)
    members = [creator.Member(random.uniform(-BOUND, BOUND) for _ in range(GENES)) for _ in range(mu)]
    for member in members:
        member.strategy = [0.3 * BOUND] * GENES
    members, log = algorithms.eaMuPlusLambda(
        members, toolbox, mu, lambda_, cxpb=0.5, mutpb=0.5, ngen=EVALUATIONS // lambda_, verbose=False
    )
    return members[0].fitness.values[0], sum(log.select("nevals"))


def deap_cma(function: Function, seed: int) -> tuple[float, int]:
    """One run without restarts, so its population is large enough to use the evaluations."""
    np.random.seed(seed)
    toolbox, record = base.Toolbox(), tools.HallOfFame(1)
    strategy = cma.Strategy([0.0] * GENES, 0.5 * BOUND, lambda_=50)
    toolbox.register("evaluate", lambda member: (function(np.array(member)),))
    toolbox.register("generate", strategy.generate, creator.Member)
    toolbox.register("update", strategy.update)
    _, log = algorithms.eaGenerateUpdate(toolbox, EVALUATIONS // 50, halloffame=record, verbose=False)
    return record[0].fitness.values[0], sum(log.select("nevals"))


def scipy_de(function: Function, seed: int) -> tuple[float, int]:
    """In its fastest mode, with the same population as ours."""
    found = differential_evolution(
        lambda columns: function(columns.T),
        [(-BOUND, BOUND)] * GENES,
        popsize=100 // GENES,
        maxiter=EVALUATIONS // 100 - 1,
        tol=0,
        polish=False,
        vectorized=True,
        updating="deferred",
        seed=seed,
    )
    return found.fun, 100 * (found.nit + 1)


def measure(run: Run, function: Function) -> tuple[float, float]:
    """The medians over the seeds of the best value, and of the microseconds for each evaluation."""
    values, costs_us = [], []
    for seed in range(SEEDS):
        started = time.perf_counter()
        value, evaluations = run(function, seed)
        values.append(value)
        costs_us.append(1e6 * (time.perf_counter() - started) / evaluations)
    return statistics.median(values), statistics.median(costs_us)


def beside_peers() -> None:
    peers = {
        "es": ("DEAP `eaMuPlusLambda`", deap_es),
        "cma": ("DEAP `eaGenerateUpdate`", deap_cma),
        "de": ("scipy `differential_evolution`", scipy_de),
    }
    print(
        f"\n{GENES} real variables, {EVALUATIONS:,} evaluations, medians of {SEEDS} seeds. Both optima are 0."
    )
    header("Function", "Solver", "Peer", "Best", "Peer's best", "µs an evaluation", "Peer's", "Ratio")
    for function in (rastrigin, rosenbrock):
        for solver, (name, peer) in peers.items():
            value, cost_us = measure(partial(ours, solver), function)
            peer_value, peer_us = measure(peer, function)
            figures = [f"{value:.2g}", f"{peer_value:.2g}", f"{cost_us:.1f}", f"{peer_us:.1f}"]
            row(function.__name__.title(), f"`{solver}`", name, *figures, f"{peer_us / cost_us:.1f}")
