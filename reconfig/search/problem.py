"""What a solver needs to know about a problem."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from reconfig.core.arrays import Bools, Floats, Ints

Plans = NDArray[Any]  # one plan, or a row for each


class Moves(NamedTuple):
    """[move, 2]: each move sets two genes. One that sets a single gene names it twice.

    In a swap, the first gene is the one that is given up.
    """

    genes: Ints
    options: Ints

    @classmethod
    def singles(cls, genes: Ints, options: Ints) -> Moves:
        return cls(np.column_stack([genes, genes]), np.column_stack([options, options]))

    @classmethod
    def pairs(cls, first: Ints, first_option: Ints | int, second: Ints, second_option: Ints | int) -> Moves:
        options = np.empty((len(first), 2), np.int64)
        options[:, 0], options[:, 1] = first_option, second_option
        return cls(np.column_stack([first, second]), options)

    @classmethod
    def joined(cls, *parts: Moves) -> Moves:
        return cls(
            np.concatenate([part.genes for part in parts]), np.concatenate([part.options for part in parts])
        )

    def part(self, which: Ints | Bools | slice) -> Moves:
        return Moves(self.genes[which], self.options[which])

    def applied(self, plan: Ints, move: int) -> Ints:
        changed = plan.copy()
        changed[self.genes[move]] = self.options[move]
        return changed

    def all_applied(self, plan: Plans) -> Plans:
        plans = np.tile(plan, (len(self.genes), 1))
        plans[np.arange(len(plans))[:, None], self.genes] = self.options
        return plans


class Coding:
    """Plans as vectors within bounds, for the solvers that add and mutate vectors. Here the two are the same.

    A problem whose plans are hard to hit by chance, such as trees, has a coding that decodes any vector to a
    sound plan. `decode` gets vectors within the bounds, whole where they are `integer`.
    """

    def __init__(self, lower: Floats, upper: Floats, integer: Bools) -> None:
        self.lower, self.upper, self.integer = lower, upper, integer

    def decode(self, vectors: Floats) -> Plans:
        return vectors.astype(np.int64) if self.integer.all() else vectors

    def encode(self, plan: Plans) -> Floats:
        """A vector that decodes to this plan, or else to one near it."""
        return plan.astype(float)


class Problem(ABC):
    """A plan picks one of `sizes[g]` options for each gene `g`. Option 0 leaves things as they are.

    A score is a row: the objective, to be minimized, then one figure for each limit, and last the number
    of rules that the plan breaks. A plan is feasible if no figure exceeds its entry in `limits`. A plan
    that cannot be scored breaks a rule, and its objective is infinite.
    """

    sizes: Ints
    limits: Floats  # infinite for the objective, 0 for the rules
    tie_break: int | None = None  # the column that decides between equal objectives
    evaluations: int = 0  # plans really scored; the problem counts them

    @abstractmethod
    def score(self, plans: Plans) -> Floats:
        """[plan, column]"""

    def score_moves(self, plan: Plans, moves: Moves) -> Floats:
        """[move, column]: the score of `plan` after each move."""
        return self.score(moves.all_applied(plan))

    def start(self) -> Plans:
        return np.zeros(len(self.sizes), np.int64)

    def identity(self, plan: Plans) -> bytes:
        """Equal for plans that the user would call the same answer."""
        return plan.tobytes()

    def coding(self) -> Coding:
        return Coding(np.zeros(len(self.sizes)), self.sizes.astype(float) - 1, np.ones(len(self.sizes), bool))

    def neighbors(self, plan: Plans, rng: np.random.Generator) -> Moves:
        """The moves of one step of tabu search. It may be a sample."""
        return self.all_neighbors(plan)

    def all_neighbors(self, plan: Plans) -> Moves:
        return self.single_moves(plan, np.arange(len(self.sizes)))

    def single_moves(self, plan: Ints, genes: Ints) -> Moves:
        """Every change of one of these genes."""
        options = np.arange(self.sizes[genes].max(initial=0))
        row, option = np.nonzero((options < self.sizes[genes, None]) & (options != plan[genes, None]))
        return Moves.singles(genes[row], option)

    def count_plans(self, most: int) -> int:
        """The number of plans in `all_plans`, or some number above `most`."""
        return math.prod(self.sizes.tolist())

    def all_plans(self) -> Iterator[Plans]:
        """Batches that hold every feasible plan."""
        count, batch = math.prod(self.sizes.tolist()), 4_096
        for first in range(0, count, batch):
            numbers = np.arange(first, min(first + batch, count))
            plans = np.zeros((len(numbers), len(self.sizes)), np.int64)
            for gene, size in enumerate(self.sizes):
                numbers, plans[:, gene] = np.divmod(numbers, size)
            yield plans

    def excess(self, scores: Floats) -> Floats:
        """How far each score is over the limits, as a sum of fractions of them. Zero is feasible."""
        bounded = np.isfinite(self.limits)
        limits = self.limits[bounded]
        over = (scores[..., bounded] - limits) / np.where(limits > 0, limits, 1.0)
        return np.where(over > 1e-9, over, 0.0).sum(axis=-1)
