"""Tabu search for bounded vectors.

A real entry never takes the same value twice, so there would be nothing to forbid. The walk therefore keeps
to a grid, which is made finer each time that it stalls.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from reconfig.core import progress
from reconfig.core.arrays import Floats
from reconfig.search import tabu
from reconfig.search.best import Best
from reconfig.search.bounded import Bounded
from reconfig.search.cache import Cache
from reconfig.search.problem import Moves, Plans, Problem
from reconfig.search.stop import Stop
from reconfig.search.tuning import Tuning

_CELLS = [2.0**power for power in range(6, 31, 3)]  # along each real range
_FINE_PATIENCE, _MOST_STEPS = 30, 2_000
_STRIDES = 8  # tried each way for each entry


def search(problem: Bounded, best: Best, stop: Stop, rng: np.random.Generator, tuning: Tuning) -> str:
    """`tuning.patience` holds for each grid, and `tuning.iterations` are shared among them."""
    grid = _Grid(problem, Cache(best, stop))
    with progress.counting(lambda: grid.steps, tuning.iterations):
        if not problem.has_reals:
            return tabu.search(grid, best, stop, rng, tuning)
        for level, grid.cells in enumerate(_CELLS):
            if tuning.iterations:
                # A quarter of what is left, since the coarse grids decide which valley is found.
                left = tuning.iterations - grid.steps
                here = replace(tuning, iterations=left if grid.cells == _CELLS[-1] else math.ceil(left / 4))
            else:
                patience = tuning.patience or (_FINE_PATIENCE if level > 1 else 200)
                here = replace(tuning, iterations=_MOST_STEPS, patience=patience)
            if here.iterations:
                tabu.search(grid, best, stop, rng, here)
                grid.steps -= 1  # it asks for neighbors once more than it steps
    return stop.reason or ("iterations" if grid.steps == tuning.iterations else "converged")


class _Grid(Problem):
    def __init__(self, problem: Bounded, cache: Cache) -> None:
        self.problem, self.cache, self.limits = problem, cache, problem.limits
        self.cells, self.steps = _CELLS[0], 0
        self.free = np.flatnonzero(problem.upper > problem.lower)

    def score(self, plans: Plans) -> Floats:
        found = self.cache.offer(plans)
        assert found is not None  # tabu search asks for no more than it can afford
        return found[1]

    def neighbors(self, plan: Plans, rng: np.random.Generator) -> Moves:
        """Each entry by one cell and by random strides of every scale, and some pairs of these together."""
        self.steps += 1
        problem, free = self.problem, self.free
        lower, upper = problem.lower[free, None], problem.upper[free, None]
        cells = np.where(problem.integer[free, None], upper - lower, self.cells)
        spacing = (upper - lower) / cells
        scale = (np.arange(_STRIDES) + rng.random((len(free), _STRIDES))) / _STRIDES
        strides = np.column_stack([np.ones(len(free)), np.rint(cells**scale)])
        here = np.rint((plan[free, None] - lower) / spacing)
        cell = np.sort(np.clip(np.hstack([here - strides, here + strides]), 0, cells), axis=1)
        row, column = np.nonzero((np.diff(cell, axis=1, prepend=-1) > 0) & (cell != here))
        genes, values = free[row], np.minimum(lower + cell * spacing, upper)[row, column].astype(plan.dtype)
        # A valley or a limit that lies askew is followed by two strides of like size.
        order = np.argsort(np.log(abs(cell - here)[row, column]) + rng.standard_normal(len(row)))
        first, second = order[:-1], order[1:]
        pairs = Moves(
            np.column_stack([genes[first], genes[second]]), np.column_stack([values[first], values[second]])
        )
        return Moves.joined(Moves.singles(genes, values), pairs.part(genes[first] != genes[second]))
