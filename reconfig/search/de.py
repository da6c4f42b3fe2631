"""Differential evolution: classic rand/1/bin (Storn and Price, 1997), and adaptive.

The adaptive variant is SHADE (Tanabe and Fukunaga, 2013): current-to-pbest/1 with an archive, and a memory
of the weights and crossover rates that succeeded. Whole genes stay real and are rounded to be scored.
"""

from __future__ import annotations

import numpy as np

from reconfig.core.arrays import Bools, Floats, Ints
from reconfig.search.population import Evolution, Population, Stall

_MEMORY = 6


def evolve(run: Evolution, restart: int) -> None:
    """One run, from seeding until it stalls."""
    size = run.tuning.population or (100 if len(run.movable) else min(30 + 5 * run.genes, 100))
    rng = run.rng
    vectors = run.seeds(size, restart)
    parents = run.score(vectors + run.integer * rng.uniform(-0.49, 0.49, vectors.shape))
    variant = _Classic(run) if run.tuning.variant == "classic" else _Adaptive(run)
    stall, patience = Stall(), 20 + 2 * run.genes + 40 * bool(len(run.real))
    while True:
        donors, crossover = variant.donors(parents)
        trials = run.next(_trials(run, parents.vectors, donors, crossover))
        pool = trials.joined(parents)
        rank = np.empty(2 * size, np.int64)
        rank[pool.order()] = np.arange(2 * size)  # a trial wins a tie
        # Copies of one plan would soon fill a population of whole genes.
        fresh = np.zeros(size, bool)
        fresh[trials.distinct()] = True
        fresh &= (trials.keys == parents.keys) | ~np.isin(trials.keys, parents.keys)
        wins = fresh & (rank[:size] < rank[size:])
        if isinstance(variant, _Adaptive):
            variant.learn(parents, wins & (trials.keys != parents.keys), rank[size:] - rank[:size])
        parents = pool.part(np.arange(size) + size * ~wins)
        if stall.note(pool.merit[np.argmin(rank)]) >= patience or run.collapsed(parents.vectors):
            return


def _trials(run: Evolution, parents: Floats, donors: Floats, crossover: Floats | float) -> Floats:
    rng, size = run.rng, len(parents)
    crossed = rng.random(parents.shape) < crossover
    crossed[np.arange(size), rng.integers(run.genes, size=size)] = True
    trials = np.where(crossed, donors, parents)
    trials = np.where(trials < run.low, (parents + run.low) / 2, trials)
    trials = np.where(trials > run.high, (parents + run.high) / 2, trials)
    if len(run.movable):
        # Differences cannot move a gene on which all agree, and a trial that rounds to its parent is wasted.
        rows = (run.snapped(trials) == run.snapped(parents)).all(axis=1) | (rng.random(size) < 0.2)
        trials[rows] = run.stepped(trials[rows], 0.0)
    return trials


def _others(rng: np.random.Generator, size: int, pools: list[int]) -> list[Ints]:
    """For each member, one index below each of `pools`, all different from it and from each other."""
    taken: list[Ints] = [np.arange(size)]
    for pool in pools:
        drawn = rng.integers(pool - len(taken), size=size)
        for earlier in np.sort(taken, axis=0):
            drawn += drawn >= earlier
        taken.append(drawn)
    return taken[1:]


class _Classic:
    def __init__(self, run: Evolution) -> None:
        self.rng = run.rng
        self.weight, self.crossover = run.tuning.weight or 0.5, run.tuning.crossover or 0.9

    def donors(self, parents: Population) -> tuple[Floats, Floats | float]:
        vectors, size = parents.vectors, len(parents.keys)
        base, plus, minus = _others(self.rng, size, [size] * 3)
        return vectors[base] + self.weight * (vectors[plus] - vectors[minus]), self.crossover


class _Adaptive:
    def __init__(self, run: Evolution) -> None:
        self.rng, self.integer, self.lessons = run.rng, run.integer, 0
        self.memory = np.tile([run.tuning.weight or 0.5, run.tuning.crossover or 0.5], (_MEMORY, 1))
        self.archive = np.zeros((0, run.genes))

    def donors(self, parents: Population) -> tuple[Floats, Floats | float]:
        rng, vectors, size = self.rng, parents.vectors, len(parents.keys)
        weight, crossover = self.memory[rng.integers(_MEMORY, size=size)].T
        self.weight = np.minimum(abs(weight + 0.1 * rng.standard_cauchy(size)), 1.0)
        self.crossover = np.clip(rng.normal(crossover, 0.1), 0.0, 1.0)
        leader = parents.order()[rng.integers(max(size // 6, 2), size=size)]
        known = np.concatenate([vectors, self.archive])
        plus, minus = _others(rng, size, [size, len(known)])
        pull = vectors[leader] - vectors + vectors[plus] - known[minus]
        # Where neighboring whole values score unalike, a sum of differences misses the good ones. So half of
        # the donors pass on the whole genes of another member as they are.
        copied = (rng.random((size, 1)) < 0.5) & self.integer
        donors = np.where(copied, vectors[plus], vectors + self.weight[:, None] * pull)
        return donors, self.crossover[:, None]

    def learn(self, parents: Population, improved: Bools, places_gained: Ints) -> None:
        """Successes are weighted by rank, which also orders plans that break a limit."""
        if not improved.any():
            return
        share, weight = places_gained[improved] / places_gained[improved].sum(), self.weight[improved]
        self.memory[self.lessons % _MEMORY] = (
            share @ weight**2 / (share @ weight),
            share @ self.crossover[improved],
        )
        self.lessons += 1
        archive = np.concatenate([self.archive, parents.vectors[improved]])
        self.archive = archive[self.rng.permutation(len(archive))[: len(improved)]]
