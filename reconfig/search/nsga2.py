"""NSGA-II (Deb et al., 2002) on DEAP, with the log sort of Fortin et al. (2013).

It trades the objective against the column `best.against`. A feasible plan beats any other, and of two
infeasible plans the one nearer the limits wins. The answer is `best.front`, which forgets no plan.
"""

from __future__ import annotations

import numpy as np
from deap import tools

from reconfig.core.arrays import Floats, Ints
from reconfig.core.errors import InputError
from reconfig.search.best import Best
from reconfig.search.population import Evolution, Population

_SPREAD = 15  # the distribution index of crossover and mutation on real genes
_STALL = 40  # generations without a better front, after which the population is seeded again


class _Member:
    """All that DEAP reads of an individual and its fitness. Its own classes cost more than the sort."""

    __slots__ = ("crowding_dist", "row", "values", "wvalues")
    crowding_dist: float

    def __init__(self, row: int, first: float, second: float) -> None:
        self.row, self.values, self.wvalues = row, (first, second), (-first, -second)

    @property
    def fitness(self) -> _Member:
        return self


def evolve(run: Evolution, restart: int) -> None:
    """One run, from seeding until it stalls."""
    if run.best.against is None:
        raise InputError("solver nsga2 needs a second objective; give one, or choose es, de or tabu.")
    size, growth = run.tuning.population or 100, _Growth(run)
    growth.noted()
    parents = _survivors(run, run.score(_seeds(run, size, restart)), size)
    idle = 0
    while idle < _STALL:
        idle = 0 if (gained := growth.noted()) else idle + 1
        children = run.next(_breed(run, parents.vectors, size), gained)
        parents = _survivors(run, children.joined(parents), size)


class _Growth:
    """Says when the front got better. One of real variables always gains a little, which does not count."""

    def __init__(self, run: Evolution) -> None:
        self.best, self.least = run.best, 1e-4 if len(run.real) else 0.0
        self.record, self.excess = np.zeros((0, 2)), np.inf
        self.calls = -1

    def noted(self) -> bool:
        self.calls += 1
        if not self.best.front:
            gained, self.excess = self.best.excess < self.excess * (1 - 1e-6), self.best.excess
            return gained
        if self.calls % (1 + len(self.best.front) // 200):  # a long front is slow to read
            return False
        points = _points(np.array([found.score for found in self.best.front]), self.best)
        if self.least and len(self.record):
            both = np.vstack([points, self.record])
            corner = both.max(axis=0) + 0.1 * np.ptp(both, axis=0)
            gained = _area(points, corner) > _area(self.record, corner) * (1 + self.least)
        else:
            gained = not np.array_equal(points, self.record)
        if gained:
            self.record = points
        return gained


def _points(scores: Floats, best: Best) -> Floats:
    return np.column_stack([scores[:, 0], scores[:, best.against]])


def _area(front: Floats, corner: Floats) -> float:
    return float(np.diff(front[:, 0], append=corner[0]) @ (corner[1] - front[:, 1]))


def _seeds(run: Evolution, size: int, restart: int) -> Floats:
    vectors, front = run.seeds(size, restart), run.best.front
    if restart % 3 == 1 and run.genes <= 50:
        return vectors
    known = [run.coding.encode(front[i].plan) for i in run.rng.permutation(len(front))[:size]]
    return np.vstack([vectors, *map(run.snapped, known)])


def _survivors(run: Evolution, pool: Population, size: int) -> Population:
    """The next parents, best first: by front, then by the room around them."""
    pool = pool.part(pool.distinct())
    pool = pool.part(pool.order())
    feasible = int((pool.merit[:, :2] == 0).all(axis=1).sum())
    points = _points(pool.scores[:feasible], run.best)
    # Plans with equal figures would crowd out the rest of the front, so all but one wait their turn.
    first = np.sort(np.unique(points[:, 0] + 1j * points[:, 1], return_index=True)[1])
    rows: list[int] = []
    if feasible:
        members = list(map(_Member, first.tolist(), *points[first].T.tolist()))
        for front in tools.sortLogNondominated(members, size):
            tools.emo.assignCrowdingDist(front)
            rows += [member.row for member in sorted(front, key=lambda member: -member.crowding_dist)]
    rest = np.setdiff1d(np.arange(len(pool.keys)), first)
    return pool.part(np.concatenate([np.array(rows, np.int64), rest])[:size])


def _tournament(rng: np.random.Generator, parents: int, count: int) -> Ints:
    return rng.integers(parents, size=(2, count)).min(axis=0)


def _breed(run: Evolution, vectors: Floats, count: int) -> Floats:
    """Real genes get simulated binary crossover and polynomial mutation; whole ones swap and step."""
    rng, shape = run.rng, (count, run.genes)
    mother, father = (vectors[_tournament(rng, len(vectors), count)] for _ in range(2))
    usual = 0.9 if len(run.real) else 0.5
    crossed = (rng.random(shape) < 0.5) & (rng.random((count, 1)) < (run.tuning.crossover or usual))
    children = np.where(crossed, father, mother)
    if len(run.real):
        power, draw = 1 / (_SPREAD + 1), rng.random(shape)
        spread = np.where(draw < 0.5, 2 * draw, 0.5 / (1 - draw)) ** power
        blend = np.where(crossed, (mother + father + spread * (father - mother)) / 2, mother)
        shift = rng.choice([-1, 1], shape) * (1 - rng.random(shape) ** power) * run.span
        mutated = rng.random(shape) < 1 / max(len(run.real), 2)
        children = np.where(run.integer, children, blend + shift * mutated)
    if len(run.movable):
        rows = rng.random(count) < (0.5 if len(run.real) else 1.0)
        children[rows] = run.stepped(children[rows], 1 / max(len(run.movable), 2))
    return run.snapped(children)
