"""What the evolutionary solvers share: scoring a generation, ranking it, seeding it, and when to end."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reconfig.core.arrays import Bools, Floats, Ints
from reconfig.search.best import Best
from reconfig.search.cache import Cache
from reconfig.search.problem import Problem
from reconfig.search.stop import Stop
from reconfig.search.tuning import Tuning

_GAIN = 1e-6  # less than this share of the objective is no reason to go on


class Finished(Exception):
    """Ends a search from inside its loop. The argument says why."""


class Population(NamedTuple):
    vectors: Floats
    keys: Ints  # equal for vectors that decode to one plan
    scores: Floats
    merit: Floats  # [member, 4], compared from the left: unscorable, excess, objective, tie break

    def part(self, which: Ints | Bools | slice) -> Population:
        return Population._make(field[which] for field in self)

    def joined(self, other: Population) -> Population:
        return Population._make(map(np.concatenate, zip(self, other, strict=True)))

    def order(self) -> Ints:
        """The members, best first."""
        return np.lexsort(self.merit.T[::-1])

    def distinct(self) -> Ints:
        """The first member of each plan."""
        return np.sort(np.unique(self.keys, return_index=True)[1])


class Stall:
    """Counts the generations since a merit last fell by enough to matter."""

    def __init__(self) -> None:
        self.generations, self.least = 0, 0.0  # `least` is the smallest fall of the objective that counts
        self._record = [math.inf] * 3

    def note(self, merit: Floats) -> int:
        self.generations += 1
        for new, old, least in zip(merit.tolist(), self._record, (0, 0, self.least), strict=False):
            if new < old and old - new > max(_GAIN * abs(new), least):
                self.generations, self._record = 0, merit[:3].tolist()
            if new != old:
                break
        return self.generations


class Evolution:
    """One search. `score` and `next` raise `Finished` when it is over."""

    def __init__(
        self, problem: Problem, best: Best, stop: Stop, rng: np.random.Generator, tuning: Tuning
    ) -> None:
        self.problem, self.best, self.stop, self.rng, self.tuning = problem, best, stop, rng, tuning
        self.coding = coding = problem.coding()
        self.lower, self.upper = np.asarray(coding.lower, float), np.asarray(coding.upper, float)
        self.integer, self.span, self.genes = coding.integer, self.upper - self.lower, len(self.lower)
        self.movable = np.flatnonzero(self.integer & (self.span > 0))  # the whole genes that have a choice
        self.real = np.flatnonzero(~self.integer & (self.span > 0))
        # A whole value owns the half unit on either side, so that the ends are as likely as the rest.
        self.low, self.high = self.lower - 0.5 * self.integer, self.upper + 0.5 * self.integer
        self.count = (
            math.inf if len(self.real) else min(math.prod(int(span) + 1 for span in self.span), 10**18)
        )
        self.least_step = 1.5 / np.maximum(self.span, 15)  # of a whole gene, as a share of its range
        self.generations = self._idle_generations = self._idle_vectors = 0
        self._stall = Stall()
        if not self.span.any():
            only = coding.decode(self.lower[None])
            if not stop.reason and (only[0] != best.plan).any():
                best.offer(only)
            raise Finished("converged")
        self._cache = Cache(best, stop)
        # The cache starts with the best plan, which the coding may be unable to express.
        self._every_plan = self.count + (coding.decode(self.incumbent()[None])[0] != best.plan).any().item()

    @cached_property
    def _patience_vectors(self) -> float:
        """A small space may be all but swept, since most of that comes from the cache."""
        if not len(self.movable):
            return min(4_000 + 2_000 * len(self.real), 100_000)
        plans = min(self.count, self.problem.count_plans(10_000))
        return min(2_000 + 30 * plans, 80_000 + 3_000 * self.genes, 200_000)

    def score(self, vectors: Floats) -> Population:
        if reason := self.stop.reason:
            raise Finished(reason)
        found = self._cache.offer(self.coding.decode(self.snapped(vectors)))
        if found is None:
            raise Finished("evaluations")
        self._idle_vectors += len(vectors)
        if (
            len(self.real)
            and not self.generations
            and len(finite := found[1][np.isfinite(found[1][:, 0]), 0])
        ):
            # A crawl toward an optimum of zero gains a like share for ever, so gains also need a scale.
            self._stall.least = 1e-8 * float(np.quantile(finite, 0.25) - finite.min())
        return Population(vectors, *found, self._merit(found[1]))

    def next(self, vectors: Floats, gained: bool = False) -> Population:
        """Score one more generation, if one is due. `gained` is for gains other than a new best."""
        tuning = self.tuning
        self._idle_generations += 1
        if not self._stall.note(self._merit(self.best.score[None])[0]) or gained:
            self._idle_generations = self._idle_vectors = 0
        if self.generations == tuning.iterations:
            raise Finished("iterations")
        if tuning.patience:
            if self._idle_generations >= tuning.patience:
                raise Finished("no_improvement")
        elif not tuning.iterations:
            if len(self._cache) >= self._every_plan:
                raise Finished("converged")
            if self._idle_vectors >= self._patience_vectors:
                raise Finished("no_improvement")
        self.generations += 1
        return self.score(vectors)

    def _merit(self, scores: Floats) -> Floats:
        merit, tie_break = np.zeros((len(scores), 4)), self.problem.tie_break
        merit[:, 0], merit[:, 1] = np.isinf(scores[:, 0]), self.problem.excess(scores)
        merit[:, 2] = scores[:, 0]
        if tie_break is not None:  # rounded, so that the order of a sum does not decide a tie
            mantissa, exponent = np.frexp(scores[:, 0])
            merit[:, 2], merit[:, 3] = (
                np.ldexp(np.rint(mantissa * 2**36) / 2**36, exponent),
                scores[:, tie_break],
            )
        return merit

    def snapped(self, vectors: Floats) -> Floats:
        """Within the bounds, and whole where they must be."""
        whole = np.where(self.integer, np.rint(vectors), vectors) + 0.0  # the sum turns -0.0 into 0.0
        return np.minimum(np.maximum(whole, self.lower), self.upper)

    def reflected(self, vectors: Floats) -> Floats:
        """Folded back at the bounds, so that they do not collect the members."""
        vectors = np.where(vectors < self.low, 2 * self.low - vectors, vectors)
        return self.snapped(np.where(vectors > self.high, 2 * self.high - vectors, vectors))

    def incumbent(self) -> Floats:
        return self.snapped(self.coding.encode(self.best.plan))

    def uniform(self, count: int) -> Floats:
        return self.snapped(self.low + (self.high - self.low) * self.rng.random((count, self.genes)))

    def seeds(self, count: int, restart: int) -> Floats:
        """The first members of a run: the best plan with some genes drawn afresh, from a few to all.

        Only every third run holds the best plan itself, which would draw the others back to it. Every
        third, if the genes are few, owes it nothing.
        """
        least = min(2 / self.genes, 1.0)
        if restart % 3 == 0:
            share = least ** self.rng.random((count, 1))
        elif restart % 3 == 1 and self.genes <= 50:
            share = np.ones((count, 1))
        else:
            share = np.full((count, 1), min(max(0.5 * least ** self.rng.random(), 2 * least), 1.0))
        incumbent = self.incumbent()
        vectors = np.where(self.rng.random((count, self.genes)) < share, self.uniform(count), incumbent)
        if restart % 3 == 0:
            vectors[0] = incumbent
        return vectors

    def stepped(self, vectors: Floats, rate: Floats | float, size: Floats | None = None) -> Floats:
        """Move at least one whole gene of each vector, and each other with chance `rate`.

        Steps are geometric (Rudolph, 1994), with a mean near `size` times the gene's range; by default,
        of any scale.
        """
        rng, count = self.rng, len(vectors)
        chosen = rng.random((count, len(self.movable))) < rate
        unmoved = np.flatnonzero(~chosen.any(axis=1))
        chosen[unmoved, rng.integers(len(self.movable), size=len(unmoved))] = True
        row, gene = np.nonzero(chosen)
        gene = self.movable[gene]
        span, now = self.span[gene], np.rint(vectors[row, gene]).clip(self.lower[gene], self.upper[gene])
        if size is None:
            mean = span * 0.3 * (self.least_step[gene] / 0.3) ** rng.random(len(row))
        else:
            mean = span * size[row, gene]
        length = 1 + np.floor(rng.exponential(mean)) % span
        below, above = now - self.lower[gene], self.upper[gene] - now
        upward = np.where((below > 0) & (above > 0), rng.random(len(row)) < 0.5, above > 0)
        vectors = vectors.copy()
        vectors[row, gene] = now + np.where(upward, np.minimum(length, above), -np.minimum(length, below))
        return vectors

    def collapsed(self, vectors: Floats) -> bool:
        """Whether real genes alone are left, and the members agree on them to the last digits."""
        return not len(self.movable) and bool((np.ptp(vectors, axis=0) <= 1e-11 * self.span).all())
