"""Scores of the plans already met, so that none is paid for twice."""

from __future__ import annotations

import numpy as np

from reconfig.core.arrays import Floats, Ints
from reconfig.search.best import Best
from reconfig.search.problem import Plans
from reconfig.search.stop import Stop

_CAPACITY = 400_000  # some 60 MB


class Cache:
    """Offers plans to `best`, but only those that it has not met. When full, it starts afresh."""

    def __init__(self, best: Best, stop: Stop, capacity: int = _CAPACITY) -> None:
        self.best, self.stop, self.capacity = best, stop, capacity
        self._rows: dict[int, int] = {}
        self._scores = np.empty((1_024, len(best.score)))
        self._whole = np.uint8 if best.problem.sizes.max(initial=0) <= 256 else np.int64
        if np.isfinite(best.excess):
            self._store(self._keys(best.plan[None]), best.score[None])

    def __len__(self) -> int:
        return len(self._rows)

    def offer(self, plans: Plans) -> tuple[Ints, Floats] | None:
        """A key and a score for each plan, or None if the cap on evaluations left some unscored."""
        if len(self._rows) + len(plans) > self.capacity:
            self._rows.clear()
        keys, rows = self._keys(plans), self._rows
        new = {key: row for row, key in enumerate(keys) if key not in rows}
        if affordable := list(new)[self.stop.affordable(len(new))]:
            self._store(affordable, self.best.offer(plans[[new[key] for key in affordable]]))
        if len(affordable) < len(new):
            return None
        return np.array(keys, np.int64), self._scores[[rows[key] for key in keys]]

    def _store(self, keys: list[int], scores: Floats) -> None:
        first, last = len(self._rows), len(self._rows) + len(keys)
        if last > len(self._scores):
            self._scores = np.resize(self._scores, (2 * last, scores.shape[1]))
        self._scores[first:last] = scores
        self._rows.update(zip(keys, range(first, last), strict=True))

    def _keys(self, plans: Plans) -> list[int]:
        """64-bit hashes, since a plan can be long. Two of a full cache collide once in 200 million runs."""
        plans = np.ascontiguousarray(plans, self._whole if plans.dtype.kind in "biu" else float)
        return list(map(hash, plans.view(f"V{plans.itemsize * plans.shape[1]}").ravel().tolist()))
