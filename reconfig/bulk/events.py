"""States as lists of events, and what each event does to the system."""

from __future__ import annotations

from collections.abc import Sequence
from copy import deepcopy
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from reconfig.bulk.state import State
from reconfig.core.arrays import Bools, Floats, Ints
from reconfig.core.compiled import kernel, step

BRANCH_ON, UNIT_ON, SHUNT, LOAD, GENERATION, UNIT_LIMIT, UNIT_OFF, BRANCH_OFF = range(8)
Effect = tuple[int, int, float]  # a kind, its target and a value


class Effects(NamedTuple):
    start: Ints  # by event
    kind: Ints
    target: Ints
    value: Floats

    @classmethod
    def of(cls, by_event: Sequence[Sequence[Effect]]) -> Effects:
        kind, target, value = np.array([*chain(*by_event)], float).reshape(-1, 3).T
        return cls(_starts(by_event), kind.astype(np.int64), target.astype(np.int64), value.copy())


class States(NamedTuple):
    start: Ints  # by state, into `event`
    event: Ints
    level: Floats  # which multiplies the loads

    @classmethod
    def of(cls, events: Sequence[Sequence[int]], level: float) -> States:
        return cls(_starts(events), np.array([*chain(*events)], np.int64), np.full(len(events), level))

    @classmethod
    def of_rows(cls, events: Ints, level: Floats | float) -> States:
        """`events` is [state, place], and negative where a place is empty."""
        start = np.append(0, np.cumsum((events >= 0).sum(axis=1)))
        return cls(start, events[events >= 0].astype(np.int64), np.zeros(len(events)) + level)

    @classmethod
    def joined(cls, pieces: Sequence[States]) -> States:
        start = np.cumsum(np.concatenate([[0], *(np.diff(one.start) for one in pieces)]))
        return cls(
            start,
            np.concatenate([one.event for one in pieces]),
            np.concatenate([one.level for one in pieces]),
        )

    @property
    def owner(self) -> Ints:
        """The state of each entry of `event`."""
        return np.repeat(np.arange(len(self.level)), np.diff(self.start))

    def events_of(self, row: int) -> Ints:
        return self.event[self.start[row] : self.start[row + 1]]

    def total(self, by_event: Floats) -> Floats:
        return np.bincount(self.owner, by_event[self.event], len(self.level)).astype(float)

    def matrix(self, events: int) -> csr_array:
        """[state, event]: 1 where the state has it."""
        return csr_array((np.ones(len(self.event)), self.event, self.start), (len(self.level), events))

    def take(self, rows: Ints) -> States:
        start, entries = spans(self.start, rows)
        return States(start, self.event[entries], self.level[rows])

    def with_events(self, event: Ints) -> States:
        """With other entries in place of `event`. The negative ones are left out."""
        kept = np.append(0, np.cumsum(event >= 0))
        return States(kept[self.start], event[event >= 0], self.level)


def spans(start: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """Of some rows of a ragged array: where each starts among them, and their entries."""
    counts = start[rows + 1] - start[rows]
    new = np.append(0, np.cumsum(counts))
    return new, np.arange(new[-1]) + np.repeat(start[rows] - new[:-1], counts)


def _starts(lists: Sequence[Sequence[object]]) -> Ints:
    return np.cumsum([0, *map(len, lists)], dtype=np.int64)


class Base(NamedTuple):
    """The intact system at level 1, and what can happen to it."""

    intact: State
    size_mw: Floats  # by unit, once it is closed
    flexible: Bools
    effects: Effects

    def blank(self) -> State:
        return deepcopy(self.intact)

    def state(self, states: States, row: int) -> State:
        _fill(self, states, row, now := self.blank())
        return now


@step
def apply(base: Base, states: States, row: int, now: State) -> None:
    intact, effects, level = base.intact, base.effects, states.level[row]
    for branch in range(len(now.branch_on)):
        now.branch_on[branch] = intact.branch_on[branch]
    for unit in range(len(now.unit_on)):
        now.unit_on[unit], now.capacity_mw[unit] = intact.unit_on[unit], intact.capacity_mw[unit]
        now.schedule_mw[unit] = intact.schedule_mw[unit]
    for bus in range(len(now.load_mw)):
        now.load_mw[bus], now.load_mvar[bus] = level * intact.load_mw[bus], level * intact.load_mvar[bus]
        now.shunt_mvar[bus] = intact.shunt_mvar[bus]
    for turn in range(2):  # what one event closes stays out if another has opened it
        for entry in range(states.start[row], states.start[row + 1]):
            for at in range(effects.start[states.event[entry]], effects.start[states.event[entry] + 1]):
                if (effects.kind[at] > UNIT_ON) == turn:
                    _change(base, effects.kind[at], effects.target[at], effects.value[at], level, now)
    for unit in range(len(now.unit_on)):
        scheduled_mw = min(max(now.schedule_mw[unit], 0.0), now.capacity_mw[unit])
        now.ceiling_mw[unit] = now.capacity_mw[unit] if base.flexible[unit] else scheduled_mw
        now.schedule_mw[unit] *= min(level, 1.0)


@step
def _change(base: Base, kind: int, target: int, value: float, level: float, now: State) -> None:
    if kind in (BRANCH_ON, BRANCH_OFF):
        now.branch_on[target] = kind == BRANCH_ON
    elif kind == UNIT_OFF:
        now.unit_on[target], now.capacity_mw[target] = False, 0.0
    elif kind == UNIT_LIMIT:
        now.capacity_mw[target] = min(now.capacity_mw[target], value)
    elif kind == UNIT_ON and not now.unit_on[target]:
        now.unit_on[target], now.capacity_mw[target] = True, base.size_mw[target]
    elif kind == SHUNT:
        now.shunt_mvar[target] += value
    elif kind == GENERATION:
        now.schedule_mw[target] += value
    elif kind == LOAD:
        now.load_mw[target] += level * value
        if base.intact.load_mw[target] > 0:
            now.load_mvar[target] += (
                level * value * base.intact.load_mvar[target] / base.intact.load_mw[target]
            )


@kernel
def _fill(base: Base, states: States, row: int, now: State) -> None:
    apply(base, states, row, now)
