"""CMA-ES (Hansen and Ostermeier, 2001) on DEAP, restarted with a doubled population (Auger and Hansen, 2005).

It searches an unbounded space that is folded into the bounds like a mirror, so every sample is valid and an
optimum on a bound is an ordinary minimum.
"""

from __future__ import annotations

import math

import numpy as np
from deap import cma

from reconfig.core.errors import InputError
from reconfig.search.population import Evolution, Stall


class _Sample(list[float]):
    fitness: int  # DEAP takes the greatest


def evolve(run: Evolution, restart: int) -> None:
    """One run, from seeding until it stalls."""
    if len(run.movable):
        raise InputError("solver cma does not apply: it needs real variables. Choose es, de or tabu.")
    size = run.tuning.population or (4 + int(3 * math.log(len(run.real)))) * 2 ** min(restart, 6)
    real, span, lower = run.real, run.span[run.real], run.lower[run.real]
    start = run.uniform(1)[0] if restart % 2 else run.incumbent()
    strategy = cma.Strategy((start[real] - lower) / span, run.tuning.step or 0.25, lambda_=size)
    vectors = np.tile(start, (size, 1))
    stall, patience = Stall(), 30 + 60 * len(real) // size
    while True:
        # Not `strategy.generate`, which draws on numpy's global state.
        noise = run.rng.standard_normal((size, len(real)))
        points = strategy.centroid + strategy.sigma * noise @ strategy.BD.T
        vectors[:, real] = lower + span * abs((points + 1) % 2 - 1)
        generation = run.next(vectors)
        order = generation.order()
        samples = list(map(_Sample, points[order].tolist()))
        for place, sample in enumerate(samples):
            sample.fitness = -place
        with np.errstate(all="ignore"):  # a degenerate covariance ends the run just below
            strategy.update(samples)
        sound = 0 < strategy.cond < 1e7 and 1e-12 < strategy.sigma * strategy.diagD[-1] < 10
        # The median, because one lucky early sample can stand for long while the rest still close in.
        if not sound or stall.note(generation.merit[order[size // 2]]) >= patience:
            return
