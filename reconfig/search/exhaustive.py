"""Score every plan that the limits allow."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np

from reconfig.core.arrays import Floats, Ints
from reconfig.search.problem import Best, Problem
from reconfig.search.stop import Stop

_BATCH_ENTRIES = 400_000


def count_plans(problem: Problem, most: int) -> int:
    """The number of plans that `search` would score, or some number above `most`."""
    usage, limits = _bounded_usage(problem)
    ways = Counter({(0.0,) * len(limits): 1})
    for gene, size in enumerate(problem.sizes):
        for used, count in list(ways.items()):
            for total in usage[gene, 1:size] + used:
                if (total <= limits).all():
                    ways[tuple(total.round(6))] += count
        if ways.total() > most:
            break
    return ways.total()


def search(problem: Problem, best: Best, stop: Stop) -> bool:
    """Returns whether every plan was scored, which proves `best`."""
    for plans in _plans(problem):
        affordable = plans[stop.affordable(len(plans))]
        best.offer(affordable)
        if len(affordable) < len(plans) or not stop.seconds_left:
            return False
    return True


def _bounded_usage(problem: Problem) -> tuple[Floats, Floats]:
    bounded = np.isfinite(problem.limits) & problem.usage.any(axis=(0, 1))
    return problem.usage[:, :, bounded], problem.limits[bounded] * (1 + 1e-9)


def _plans(problem: Problem) -> Iterator[Ints]:
    """Each plan once, in batches. A plan is extended only by changes to genes after its last change."""
    usage, limits = _bounded_usage(problem)
    nothing = np.zeros((1, len(problem.sizes)), np.int64)
    moves = problem.single_moves(nothing[0], np.arange(len(problem.sizes)))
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
