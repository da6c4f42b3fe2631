"""Walks of an undirected graph that is given by the two ends of each edge."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csgraph, csr_array

from reconfig.core.arrays import Bools, Ints


def _graph(count: int, first: Ints, second: Ints) -> csr_array:
    ends = (first.astype(np.int32), second.astype(np.int32))
    return csr_array((np.ones(len(first)), ends), shape=(count, count))


def components(count: int, first: Ints, second: Ints) -> Ints:
    """Label the connected parts of an undirected graph, in order of their lowest node."""
    return csgraph.connected_components(_graph(count, first, second), directed=False)[1].astype(np.int64)


def breadth_first(count: int, first: Ints, second: Ints, root: int) -> tuple[Ints, Ints]:
    """The nodes that `root` reaches, nearest first, and each node's parent (negative if it has none)."""
    order, parent = csgraph.breadth_first_order(_graph(count, first, second), root, directed=False)
    return order.astype(np.int64), parent.astype(np.int64)


def bridges(count: int, first: Ints, second: Ints) -> Bools:
    """The edges that lie on no loop. Each loop adds a mark of its own to the tree edges along it."""
    roots = np.unique(components(count, first, second), return_index=True)[1]
    order, parent = breadth_first(
        count + 1, np.append(first, roots), np.append(second, np.full(len(roots), count)), count
    )
    child = np.where(parent[first] == second, first, np.where(parent[second] == first, second, -1))
    tree = np.zeros(len(first), bool)
    tree[np.unique(child, return_index=True)[1]] = True
    tree &= child >= 0
    marks, own = (
        np.zeros(count + 1, np.uint64),
        np.random.default_rng(0).integers(1, 2**63, np.count_nonzero(~tree), np.uint64),
    )
    for end in (first, second):
        np.bitwise_xor.at(marks, end[~tree], own)
    for node in order[:0:-1].tolist():
        marks[parent[node]] ^= marks[node]
    return tree & (marks[child] == 0)
