"""Problems in which a plan buys a few of many options, and each option uses up part of some limits."""

from __future__ import annotations

from abc import abstractmethod
from collections import Counter
from collections.abc import Iterator

import numpy as np

from reconfig.core.arrays import Bools, Floats, Ints
from reconfig.search.problem import Moves, Problem

_BATCH_ENTRIES = 400_000


class Budgeted(Problem):
    usage: Floats  # [gene, option, column]: the least that an option adds to the score; never negative
    enabler: Bools  # the genes whose change pays only together with others

    @abstractmethod
    def pair_moves(self, plan: Ints, genes: Ints, rng: np.random.Generator) -> Moves:
        """Changes of two of these genes that are worth trying together. It may be a sample."""

    @abstractmethod
    def region(self, plan: Ints, gene: int, rng: np.random.Generator) -> Ints:
        """The genes that bear on this one, or a sample of them."""

    def _bounded_usage(self) -> tuple[Floats, Floats]:
        bounded = np.isfinite(self.limits) & self.usage.any(axis=(0, 1))
        return self.usage[:, :, bounded], self.limits[bounded] * (1 + 1e-9)

    def count_plans(self, most: int) -> int:
        usage, limits = self._bounded_usage()
        ways = Counter({(0.0,) * len(limits): 1})
        for gene, size in enumerate(self.sizes):
            for used, count in list(ways.items()):
                for total in usage[gene, 1:size] + used:
                    if (total <= limits).all():
                        ways[tuple(total.round(6))] += count
            if ways.total() > most:
                break
        return ways.total()

    def all_plans(self) -> Iterator[Ints]:
        """Each plan once. A plan is extended only by changes to genes after its last change."""
        usage, limits = self._bounded_usage()
        nothing = np.zeros((1, len(self.sizes)), np.int64)
        moves = self.single_moves(nothing[0], np.arange(len(self.sizes)))
        gene, option = moves.genes[:, 0], moves.options[:, 0]
        batch = max(1, _BATCH_ENTRIES // max(len(gene), 1))

        def extended(plans: Ints, last: Ints, used: Floats) -> Iterator[tuple[Ints, Ints, Floats]]:
            totals = used[:, None] + usage[gene, option]
            rows, changes = np.nonzero((gene > last[:, None]) & (totals <= limits).all(axis=2))
            for first in range(0, len(rows), batch):
                row, change = rows[first : first + batch], changes[first : first + batch]
                longer = plans[row]
                longer[np.arange(len(row)), gene[change]] = option[change]
                yield longer, gene[change], totals[row, change]

        yield nothing
        stack = [extended(nothing, np.array([-1]), np.zeros((1, len(limits))))]
        while stack:
            if found := next(stack[-1], None):
                yield found[0]
                stack.append(extended(*found))
            else:
                stack.pop()
