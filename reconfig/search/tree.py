"""An exact dynamic program, for yes-or-no genes on a tree.

It applies when what a gene adds to the objective depends only on the nearest chosen gene above it. All
those amounts follow from the scores of plans with one and two genes chosen. With G(v, a, k) the least
objective of v's subtree, with k genes chosen in it and `a` the nearest chosen above,

    G(v, a, k) = min(children(a, k), added(v | a) + children(v, k - 1)),

where `children` is the min-plus convolution, over k, of G for v's children.
"""

from __future__ import annotations

import numpy as np

from reconfig.core.arrays import Floats, Ints
from reconfig.search.problem import Moves, Problem
from reconfig.search.stop import Stop

_BATCH = 50_000


def size(parent: Ints, most: int | None) -> tuple[int, int]:
    """How many plans the program would score, and how many table entries it would keep."""
    depth, below = _depths(parent), np.ones(len(parent) + 1, np.int64)
    for gene in range(len(parent) - 1, -1, -1):
        below[parent[gene]] += below[gene]
    return int((depth + 1).sum()), int((depth + 1) @ (1 + np.minimum(below[:-1], most or 0)))


def _depths(parent: Ints) -> Ints:
    depth = np.full(len(parent) + 1, -1)
    for gene, above in enumerate(parent.tolist()):
        depth[gene] = depth[above] + 1
    return depth[:-1]


def best_plans(problem: Problem, parent: Ints, most: int | None, stop: Stop) -> Ints | None:
    """[k, gene]: the best plan with exactly k genes chosen, for each k up to `most`.

    If `most` is None, the one best plan of any size. Genes come after their `parent`, which is -1 at a
    root. Limits are not looked at. Returns None if stopped.
    """
    added = _added(problem, parent, stop)
    if added is None:
        return None
    genes, step, width = len(parent), int(most is not None), 1 + (most or 0)
    # Row 0 of a table is for no gene chosen above; row d + 1 for the ancestor at depth d.
    merged: dict[int, Floats] = {}
    taken: dict[int, Ints | None] = {}
    chosen = {}
    for gene in range(genes - 1, -1, -1):
        rows = len(added[gene])
        children = merged.pop(gene, np.zeros((rows + 1, 1)))
        skip, pick = np.full((2, rows, min(children.shape[1] + step, width)), np.inf)
        skip[:, : children.shape[1]] = children[:-1]
        pick[:, step:] = added[gene][:, None] + children[-1, : pick.shape[1] - step]
        chosen[gene], table, above = pick < skip, np.minimum(skip, pick), int(parent[gene])
        merged[above], taken[gene] = (
            _convolve(merged[above], table, width) if above in merged else (table, None)
        )
        if not stop.seconds_left:
            return None

    # Trace all counts back at once, undoing the merges in reverse.
    counts = merged[-1].shape[1] if genes else 1
    plans, depth = np.zeros((counts, genes), np.int64), _depths(parent)
    left, nearest = {-1: np.arange(counts)}, {-1: np.zeros(counts, np.int64)}
    for gene, above in enumerate(parent.tolist()):
        split = taken[gene]
        count = left[above] if split is None else split[nearest[above], left[above]].astype(np.int64)
        left[above] = left[above] - count
        plans[:, gene] = picked = chosen[gene][nearest[above], count]
        left[gene], nearest[gene] = count - step * picked, np.where(picked, depth[gene] + 1, nearest[above])
    return plans


def _added(problem: Problem, parent: Ints, stop: Stop) -> list[Floats] | None:
    """For each gene, what it adds alone, and then under each of its ancestors from the root down."""
    lines: list[Ints] = []
    for gene, above in enumerate(parent.tolist()):  # a gene paired with itself is that gene alone
        lines.append(np.concatenate([[gene], lines[above][1:], [above]]) if above >= 0 else np.array([gene]))
    if not lines:
        return []
    lengths = np.array([len(line) for line in lines])
    upper, lower = np.concatenate(lines), np.repeat(np.arange(len(parent)), lengths)
    if len(upper) >= stop.evaluations_left:
        return None
    nothing, scores = np.zeros(len(parent), np.int64), np.empty(len(upper))
    for first in range(0, len(upper), _BATCH):
        if not stop.seconds_left:
            return None
        part = slice(first, first + _BATCH)
        scores[part] = problem.score_moves(nothing, Moves.pairs(upper[part], 1, lower[part], 1))[:, 0]
    without = np.where(upper == lower, problem.score(nothing[None])[0, 0], scores[upper == lower][upper])
    return np.split(scores - without, np.cumsum(lengths)[:-1])


def _convolve(first: Floats, second: Floats, width: int) -> tuple[Floats, Ints]:
    """Min-plus convolution along the rows, and how much of each count goes to `second`."""
    swap = second.shape[1] > first.shape[1]
    long, short = (second, first) if swap else (first, second)
    width = min(width, long.shape[1] + short.shape[1] - 1)
    least = np.full((len(long), width), np.inf)
    taken = np.zeros(least.shape, np.min_scalar_type(width))
    for k in range(short.shape[1]):
        sums = long[:, : width - k] + short[:, k, None]
        span = slice(k, k + sums.shape[1])
        taken[:, span][sums < least[:, span]] = k
        np.minimum(least[:, span], sums, out=least[:, span])
    return least, np.arange(width, dtype=taken.dtype) - taken if swap else taken
