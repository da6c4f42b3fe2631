"""The contingencies that shed load, gathered as blocks come in."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from reconfig.bulk.events import States
from reconfig.core.arrays import Floats, Ints
from reconfig.core.streams import scrambled

_SPARE = 50_000  # kept beyond those asked for, since a sample may yet lift one of them


class Entries(NamedTuple):
    states: States
    sums: Floats  # [state]: weight, its square, weight times MW, its square
    most_mw: Floats
    problems: Ints

    @classmethod
    def of(cls, states: States, weight: Floats, shed_mw: Floats, problems: Ints) -> Entries:
        return cls(
            states,
            np.column_stack([weight, weight**2, weight * shed_mw, (weight * shed_mw) ** 2]),
            shed_mw,
            problems,
        )


class Ranking:
    def __init__(self, keep: int) -> None:
        self._keep, self._pieces, self._held = keep, list[Entries](), 0

    def add(self, entries: Entries) -> None:
        self._pieces.append(entries)
        self._held += len(entries.most_mw)
        if self._held > 4 * (self._keep + _SPARE):
            self._pieces = [self.largest(self._keep + _SPARE)]
            self._held = len(self._pieces[0].most_mw)

    def largest(self, count: int, chance: Callable[[States], Floats] | None = None) -> Entries:
        """Each contingency once, by falling expected MW; or by its chance times the most that it shed."""
        states = States.joined([one.states for one in self._pieces])
        sums, most_mw, problems = (np.concatenate([one[at] for one in self._pieces]) for at in (1, 2, 3))
        keys = np.diff(
            np.append(np.uint64(0), np.cumsum(scrambled(states.event.astype(np.uint64))))[states.start]
        )
        _, first, group = np.unique(keys, return_index=True, return_inverse=True)
        merged = [np.zeros((len(first), *one.shape[1:]), one.dtype) for one in (sums, most_mw, problems)]
        for join, into, values in zip(
            (np.add, np.maximum, np.bitwise_or), merged, (sums, most_mw, problems), strict=True
        ):
            join.at(into, group, values)
        merit = chance(states.take(first)) * merged[1] if chance else merged[0][:, 2]
        best = np.lexsort((first, -merit))[:count]
        return Entries(states.take(first[best]), *(one[best] for one in merged))
