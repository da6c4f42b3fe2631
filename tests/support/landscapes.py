"""Problems without physics whose optimum is known by enumeration or by dynamic programming."""

import numpy as np

from reconfig.search import solvers
from reconfig.search.best import Best
from reconfig.search.problem import Problem
from reconfig.search.stop import Stop
from reconfig.search.tuning import Tuning


class Chain(Problem):
    """A bowl for each gene, plus random noise for each pair of values of neighboring genes.

    Column 1 is the sum of the genes. `calls` holds every batch that was scored.
    """

    def __init__(self, sizes, seed, noise=1.0, most=np.inf):
        rng = np.random.default_rng(seed)
        self.sizes, self.limits, self.calls = np.array(sizes), np.array([np.inf, most, 0.0]), []
        values = np.arange(max(sizes)) / max(max(sizes) - 1, 1)
        bowls = 4 * (values - rng.random((len(sizes), 1))) ** 2
        self.table = 1 + bowls[:, None, :] + noise * rng.random((len(sizes), len(values), len(values)))

    def figures(self, plans):
        before = np.column_stack([np.zeros(len(plans), int), plans[:, :-1]])
        objective = self.table[np.arange(len(self.sizes)), before, plans].sum(axis=1)
        return np.column_stack([objective, plans.sum(axis=1), np.zeros(len(plans))])

    def score(self, plans):
        self.evaluations += len(plans)
        self.calls.append(plans.copy())
        return self.figures(plans)

    def optimum(self):
        """Without the limit."""
        least = np.zeros(1)
        for table, size in zip(self.table, self.sizes, strict=True):
            least = (least[:, None] + table[: len(least), :size]).min(axis=0)
        return least.min()


def solve(name, problem, seed=1, tuning=None, iterations=None, evaluations=np.inf, **record):
    best = Best(problem, **record)
    best.offer(problem.start()[None])
    stop, rng = Stop(problem, evaluations=evaluations), np.random.default_rng(seed)
    return best, solvers.run(name, problem, best, stop, rng, Tuning.of(tuning, iterations))
