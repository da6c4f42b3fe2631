"""The verdicts on many states, and the judge that remembers those that took a solver."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reconfig.bulk.conditions import Condition
from reconfig.bulk.events import States
from reconfig.core.arrays import Bools, Floats, Ints

_ENTRY_BYTES = 600


class Points(NamedTuple):
    """Operating points, as [state, branch] and [state, bus]. NaN where there is no such figure."""

    branch_mw: Floats
    branch_mvar: Floats
    branch_mva: Floats
    branch_loss_mw: Floats
    vm_pu: Floats
    plant_mw: Floats
    plant_mvar: Floats

    @classmethod
    def blank(cls, count: int, branches: int, buses: int) -> Points:
        return cls(*(np.full((count, size), np.nan) for size in [branches] * 4 + [buses] * 3))


class Verdicts(NamedTuple):
    problems: Ints
    total_mw: Floats  # shed at all buses; NaN if no solver could finish the state
    shed_mw: Floats  # [state, bus]
    before: Points
    after: Points  # both are empty, unless they were asked for

    @property
    def unsolved(self) -> Bools:
        return np.isnan(self.total_mw)

    def counted_mw(self, counted: Bools) -> Floats:
        """What is shed at those buses; 0 in an unsolved state."""
        total_mw = np.nan_to_num(self.total_mw)
        if not counted.all():
            rows = np.flatnonzero(total_mw)
            total_mw[rows] = (self.shed_mw[rows] * counted).sum(axis=1)
        return total_mw


class Judge:
    """For one thread. A verdict depends on its state alone, so remembering changes no answer."""

    def __init__(self, condition: Condition) -> None:
        self.condition = condition
        self.most_bytes = 100e6
        self.splits = True  # if not, any split of the least total will do, which is quicker
        self._known: dict[tuple[bytes, float, bool], list[np.ndarray]] = {}
        self._bytes = 0

    def judge(self, states: States, flows: bool = False) -> Verdicts:
        intact, count = self.condition.base.intact, len(states.level)
        sizes = (count * flows, len(intact.branch_on), len(intact.load_mw))
        shed_mw = np.zeros((count, len(intact.load_mw)))
        found = Verdicts(
            np.zeros(count, np.int64), np.zeros(count), shed_mw, Points.blank(*sizes), Points.blank(*sizes)
        )
        arrays = [*found[:3], *(found.before + found.after) * flows]
        for row in self._screen(states, found).tolist():
            key = (states.events_of(row).tobytes(), float(states.level[row]), flows)
            if key in self._known:
                for array, values in zip(arrays, self._known[key], strict=True):
                    array[row] = values
                continue
            self._solve(states, row, found)
            if self._bytes > self.most_bytes:
                self._known, self._bytes = {}, 0
            self._known[key] = [array[row].copy() for array in arrays]
            self._bytes += _ENTRY_BYTES + sum(values.nbytes for values in self._known[key])
        return found

    def _screen(self, states: States, found: Verdicts) -> Ints:
        """Settle what is cheap to settle, and return the other rows."""
        return np.arange(len(states.level))

    def _solve(self, states: States, row: int, found: Verdicts) -> None:
        raise NotImplementedError
