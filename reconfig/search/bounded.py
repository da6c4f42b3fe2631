"""Problems whose plans are vectors within bounds, with whole or real entries."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from reconfig.core.arrays import Bools, Floats
from reconfig.search.problem import Coding, Plans, Problem


class Bounded(Problem):
    """A subclass gives `limits` and `score`, and every solver can then take it.

    Plans are of integers if every entry is whole, and else of floats. The start is by default the middle.
    """

    def __init__(self, lower: Floats, upper: Floats, integer: Bools, start: Floats | None = None) -> None:
        self.lower, self.upper, self.integer = lower, upper, integer
        self.sizes = np.where(integer, upper - lower + 1, 1).astype(np.int64)
        middle = np.where(integer, np.floor((lower + upper) / 2), (lower + upper) / 2)
        self._start = self.coding().decode((middle if start is None else start) + 0.0)

    @property
    def has_reals(self) -> bool:
        return bool((self.upper > self.lower)[~self.integer].any())

    def start(self) -> Plans:
        return self._start.copy()

    def coding(self) -> Coding:
        return Coding(self.lower, self.upper, self.integer)

    def count_plans(self, most: int) -> int:
        return most + 1 if self.has_reals else math.prod(self.sizes.tolist())

    def all_plans(self) -> Iterator[Plans]:
        """All but the start, which the caller has scored. There must be no real entries to choose."""
        for offsets in super().all_plans():
            plans = self.coding().decode(self.lower + offsets)
            yield plans[(plans != self._start).any(axis=1)]
