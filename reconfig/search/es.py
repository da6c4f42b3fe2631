"""Evolution strategies, (mu + lambda) and (mu, lambda), with self-adapted steps (Beyer and Schwefel, 2002).

Each member carries a step size for each gene and, for whole genes, the chance that one mutates (Li et al.,
2013). DEAP selects. Its mutation takes one member at a time, so here it is written for a whole generation.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from deap import tools

from reconfig.core.arrays import Floats, Ints
from reconfig.search.population import Evolution, Population, Stall


class _Member(NamedTuple):
    fitness: list[float]  # DEAP takes the greatest
    row: int


def evolve(run: Evolution, restart: int) -> None:
    """One run, from seeding until it stalls."""
    tuning = run.tuning
    comma = tuning.variant == "comma"
    brood = 7 if comma else 4
    usual = 20 if comma else 40
    mu = tuning.population or (max(tuning.offspring // brood, 1) if tuning.offspring else usual)
    lambda_ = tuning.offspring or brood * mu
    parents = run.score(run.seeds(max(mu, lambda_), restart))
    parents = parents.part(_select(parents, mu))
    # The last column is the mutation rate. Logarithms, since both adapt by factors.
    traits = np.full((len(parents.keys), run.genes + 1), math.log(run.tuning.step or 0.15))
    traits[:, -1] = math.log(1 / max(len(run.movable), 2))
    stall, patience = Stall(), 12 + run.genes // 2 + 25 * bool(len(run.real))
    while stall.note(parents.merit[0]) < patience:
        vectors, new_traits = _breed(run, parents.vectors, traits, lambda_)
        pool = run.next(vectors)
        if not comma:  # offspring first: they win ties, and so drift across plateaus
            pool, new_traits = pool.joined(parents), np.concatenate([new_traits, traits])
        chosen = _select(pool, mu)
        parents, traits = pool.part(chosen), new_traits[chosen]
        if mu > 1 and run.collapsed(parents.vectors):
            return


def _select(pool: Population, mu: int) -> Ints:
    rows = pool.distinct()
    members = list(map(_Member, (-pool.merit[rows]).tolist(), rows.tolist()))
    return np.array([member.row for member in tools.selBest(members, mu)])


def _breed(run: Evolution, vectors: Floats, traits: Floats, count: int) -> tuple[Floats, Floats]:
    rng, genes = run.rng, run.genes
    mother, father = rng.integers(len(vectors), size=(2, count))
    father = np.where(rng.random(count) < 0.7, father, mother)
    share = (rng.random((count, genes)) < 0.5).astype(float)
    if len(run.real):  # half of the children lie between their parents, which follows a slanted valley
        share[: count // 2, run.real] = rng.uniform(-0.25, 1.25, (count // 2, 1))
    children = vectors[mother] + share * (vectors[father] - vectors[mother])
    traits = (traits[mother] + traits[father]) / 2
    traits[:, :-1] += rng.standard_normal((count, 1)) / math.sqrt(min(2 * genes, 16))
    traits[:, :-1] += rng.standard_normal((count, genes)) / math.sqrt(8 * math.sqrt(genes))
    traits[:, -1] += 0.4 * rng.standard_normal(count)
    # Whole genes keep a floor: steps that only ever reach the next value cannot leave a local optimum.
    least = np.append(np.where(run.integer, run.least_step, 1e-14), 0.5 / max(len(run.movable), 1))
    traits = np.clip(traits, np.log(least), math.log(0.5))
    steps, rate = np.exp(traits[:, :-1]), np.exp(traits[:, -1:])
    if len(run.real):
        children += np.where(run.integer, 0, steps * run.span * rng.standard_normal((count, genes)))
    if len(run.movable):
        # Beside real genes, half keep their whole genes: the real ones could not be refined otherwise.
        rows = rng.random(count) < (0.5 if len(run.real) else 1.0)
        children[rows] = run.stepped(children[rows], rate[rows], steps[rows])
    return run.reflected(children), traits
