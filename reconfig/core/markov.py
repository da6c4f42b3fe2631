"""Markov chains in continuous time."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csgraph

from reconfig.core.arrays import Floats


def is_irreducible(rates: Floats) -> bool:
    """Whether every state can be reached from every other. `rates` is [from, to]."""
    return bool(csgraph.connected_components(rates > 0, connection="strong")[0] == 1)


def stationary(rates: Floats) -> Floats:
    """The long-run probabilities of an irreducible chain.

    By state reduction, which subtracts nothing and so keeps the digits of rare states.
    """
    rates, size = np.array(rates, float), len(rates)
    for last in range(size - 1, 0, -1):
        rates[:last, last] /= rates[last, :last].sum()
        rates[:last, :last] += np.outer(rates[:last, last], rates[last, :last])
    weights = np.ones(size)
    for state in range(1, size):
        weights[state] = weights[:state] @ rates[:state, state]
    return weights / weights.sum()
