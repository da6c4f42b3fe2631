"""Passes over a tree whose root is node 0 and whose parents come before their children."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from reconfig.core.arrays import Floats, Ints
from reconfig.core.compiled import kernel, sized_for


@kernel
def _accumulate(parent: Ints, rows: Floats, upward: bool) -> None:
    count = len(parent)
    for i in range(1, count):
        node = count - i if upward else i
        origin, target = (node, parent[node]) if upward else (parent[node], node)
        for column in range(rows.shape[1]):
            rows[target, column] += rows[origin, column]


def _summed(parent: Ints, values: ArrayLike, upward: bool) -> Floats:
    rows = np.array(values, dtype=np.float64, order="C")
    sized_for(_accumulate, rows.size // 100 + 1)(parent, rows.reshape(len(parent), -1), upward)
    return rows


def subtree_sums(parent: Ints, values: ArrayLike) -> Floats:
    """Each node's value plus those of all the nodes below it."""
    return _summed(parent, values, True)


def path_sums(parent: Ints, values: ArrayLike) -> Floats:
    """Each node's value plus those of all the nodes above it."""
    return _summed(parent, values, False)


def depth_first_numbers(parent: Ints, sibling_rank: Ints) -> tuple[Ints, Ints]:
    """Number the nodes depth first, siblings in order of rank. Returns the numbers and subtree sizes."""
    size = subtree_sums(parent, np.ones(len(parent))).astype(np.int64)
    order = 1 + np.lexsort((sibling_rank[1:], parent[1:]))
    before = np.cumsum(size[order]) - size[order]
    eldest = np.searchsorted(parent[order], parent[order])
    offset = np.zeros(len(parent))
    offset[order] = 1 + before - before[eldest]
    return path_sums(parent, offset).astype(np.int64), size


def common_ancestors(parent: Ints, subtree_end: Ints, first: Ints, second: Ints) -> Ints:
    """The lowest common ancestor of each pair, in a tree numbered depth first."""
    low, high = np.minimum(first, second), np.maximum(first, second)
    jumps = [parent]
    while jumps[-1].any():
        jumps.append(jumps[-1][jumps[-1]])
    for jump in reversed(jumps):
        low = np.where(subtree_end[jump[low]] <= high, jump[low], low)
    return np.where(subtree_end[low] <= high, parent[low], low)
