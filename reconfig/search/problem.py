"""What a solver needs to know about a problem."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from reconfig.core.arrays import Bools, Floats, Ints


class Moves(NamedTuple):
    """[move, 2]: each move sets two genes. One that sets a single gene names it twice."""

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


class Problem(ABC):
    """A plan picks one of `sizes[g]` options for each gene `g`. Option 0 leaves things as they are.

    A score is a row: the objective, to be minimized, then one figure for each limit, and last the number
    of rules that the plan breaks. A plan is feasible if no figure exceeds its entry in `limits`.
    """

    sizes: Ints
    limits: Floats  # infinite for the objective, 0 for the rules
    usage: Floats  # [gene, option, column]: the least that an option adds to the score; never negative
    enabler: Bools  # the genes whose change pays only together with others
    evaluations: int = 0

    @abstractmethod
    def score(self, plans: Ints) -> Floats:
        """[plan, column]"""

    @abstractmethod
    def score_moves(self, plan: Ints, moves: Moves) -> Floats:
        """[move, column]: the score of `plan` after each move."""

    @abstractmethod
    def pair_moves(self, plan: Ints, genes: Ints, rng: np.random.Generator) -> Moves:
        """Changes of two of these genes that are worth trying together. It may be a sample."""

    @abstractmethod
    def region(self, plan: Ints, gene: int, rng: np.random.Generator) -> Ints:
        """The genes that bear on this one, or a sample of them."""

    def single_moves(self, plan: Ints, genes: Ints) -> Moves:
        """Every change of one of these genes."""
        options = np.arange(self.usage.shape[1])
        row, option = np.nonzero((options < self.sizes[genes, None]) & (options != plan[genes, None]))
        return Moves.singles(genes[row], option)

    def excess(self, scores: Floats) -> Floats:
        """How far each score is over the limits, as a sum of fractions of them. Zero is feasible."""
        bounded = np.isfinite(self.limits)
        limits = self.limits[bounded]
        over = (scores[..., bounded] - limits) / np.where(limits > 0, limits, 1.0)
        return np.where(over > 1e-9, over, 0.0).sum(axis=-1)


class Best:
    """The best plan seen so far: the feasible one of least objective, or else the one of least excess."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.plan: Ints = np.zeros(len(problem.sizes), np.int64)
        self.score: Floats = np.full(len(problem.limits), np.inf)
        self.excess = np.inf

    @property
    def feasible(self) -> bool:
        return self.excess == 0

    @property
    def objective(self) -> float:
        return float(self.score[0]) if self.feasible else np.inf

    def better(self, scores: Floats) -> int | None:
        """The best of these scores, if it beats the best so far by more than rounding."""
        if not len(scores):
            return None
        excess = self.problem.excess(scores)
        least = excess.min()
        row = int(np.argmin(np.where(excess <= least * (1 + 1e-12), scores[:, 0], np.inf)))
        if least < self.excess * (1 - 1e-12):
            return row
        return (
            row
            if least <= self.excess and scores[row, 0] < self.score[0] - 1e-12 * abs(self.score[0])
            else None
        )

    def take(self, plan: Ints, score: Floats) -> None:
        self.plan, self.score, self.excess = plan.copy(), score.copy(), float(self.problem.excess(score))

    def offer(self, plans: Ints) -> None:
        scores = self.problem.score(plans)
        if (row := self.better(scores)) is not None:
            self.take(plans[row], scores[row])
