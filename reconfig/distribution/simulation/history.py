"""The kernel that advances from fault to fault, and says which outcome each has and how long it takes."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from reconfig.core.arrays import Floats, Ints
from reconfig.core.compiled import kernel, step
from reconfig.core.streams import STRIDE, Keys, scrambled_step, unit_step
from reconfig.distribution.cuts.board import Nearness
from reconfig.distribution.cuts.outcomes import Conditions, Outcomes, Questions, fails
from reconfig.distribution.simulation.laws import draw
from reconfig.distribution.simulation.weather import Sky, after_wear

# What an element's events are. A temporary fault that no reclosing clears lasts as a permanent one does.
PERMANENT, LASTING, RECLOSED, PLANNED = range(4)
SWITCHING_LAW = 0  # its row among the laws
_REPAIR, _SWITCHING, _LUCK = (np.uint64(number) for number in (1, 2, 3))


class Elements(NamedTuple):
    """The sources of events. Each has a random stream of its own."""

    key: Keys
    kind: Ints
    cause: Ints
    up_law: Ints
    repair_law: Ints
    up_h: Floats  # mean
    repair_h: Floats
    storm_share: Floats


class Agenda(NamedTuple):
    """Where the history stands: a heap of next events, and the repairs that a new fault could make worse."""

    due_h: Floats  # with an infinite entry after the last
    due: Ints
    bits: Keys  # by element
    period: Ints  # of a planned outage
    out_cause: Ints
    out_until_h: Floats
    out_repair_h: Floats
    out_level: Ints
    out_luck: Keys
    counts: Ints  # of those repairs, then the spell of the sky, then whether the heap has been built

    @classmethod
    def of(cls, bits: Keys, wear_h: Floats, most_out: int) -> Agenda:
        """`wear_h` is each element's wait for its first event, in average weather."""
        due, period, out_cause = (
            np.arange(len(bits)),
            np.zeros(len(bits), np.int64),
            np.zeros(most_out, np.int64),
        )
        until_h, repair_h = np.zeros((2, most_out))
        return cls(
            np.append(wear_h, math.inf),
            due,
            bits,
            period,
            out_cause,
            until_h,
            repair_h,
            np.zeros(most_out, np.int64),
            np.zeros(most_out, np.uint64),
            np.zeros(3, np.int64),
        )

    def is_done(self, until_h: float) -> bool:
        return bool(self.counts[2] and self.due_h[0] >= until_h)


class Hits(NamedTuple):
    """Events in the order of time."""

    at_h: Floats
    repair_h: Floats
    mean_repair_h: Floats
    switching_factor: Floats
    outcome: Ints  # among the single outcomes, or ~question
    kind: Ints
    stormy: Ints

    @classmethod
    def sized(cls, count: int) -> Hits:
        return cls._make([*np.zeros((4, count)), *np.zeros((3, count), np.int64)])


@kernel
def advance(
    elements: Elements,
    laws: Floats,
    sky: Sky,
    hour_level: Ints,
    conditions: Conditions,
    doubts: Outcomes,
    near: Nearness,
    until_h: float,
    agenda: Agenda,
    hits: Hits,
    questions: Questions,
) -> tuple[int, int]:
    """Go on until then, or until `hits` is full. Returns the numbers of hits and of questions."""
    due_h, due, from_h = agenda.due_h, agenda.due, sky.edge_h[0]
    for i in range(-1 if agenda.counts[2] else len(due) - 1, -1, -1):
        _sink(agenda, i, i, after_wear(sky, elements.storm_share[i], from_h, due_h[i]))
    out, spell, count, asked = agenda.counts[0], agenda.counts[1], 0, 0
    while due_h[0] < until_h and count + out < len(hits.at_h):
        now_h, element = due_h[0], due[0]
        kind, cause, mean_h = elements.kind[element], elements.cause[element], elements.repair_h[element]
        while sky.edge_h[spell + 1] <= now_h:
            spell += 1
        stormy, on_loop = spell & 1, near.on_loop[cause]
        if on_loop:
            out = _still_out(agenda, out, now_h)
        if kind == PLANNED:  # work waits for calm weather, and for what is out nearby
            free_h = sky.edge_h[spell + 1] if stormy else now_h
            for i in range(out if on_loop else 0):
                if _are_near(near, cause, agenda.out_cause[i]):
                    free_h = max(free_h, agenda.out_until_h[i])
            if free_h > now_h:
                _sink(agenda, 0, element, free_h)
                continue

        agenda.bits[element] += STRIDE
        bits = scrambled_step(agenda.bits[element])
        mean_h *= sky.repair_factor if stormy else 1.0
        repair_h = mean_h * draw(laws, elements.repair_law[element], scrambled_step(bits ^ _REPAIR))
        factor = draw(laws, SWITCHING_LAW, scrambled_step(bits ^ _SWITCHING))
        level = hour_level[math.floor(now_h) % len(hour_level)] if len(hour_level) > 1 else 0
        outcome, luck, unlucky = level * len(near.on_loop) + cause, scrambled_step(bits ^ _LUCK), False
        for i in range(out if on_loop else 0):  # a generator stays as it is while repairs overlap
            if _are_near(near, cause, agenda.out_cause[i]):
                luck = agenda.out_luck[i]
        for row in range(doubts.start[outcome], doubts.start[outcome + 1]):
            unlucky |= fails(conditions, luck, doubts.spans[row, 0])
        # The fault itself, and then its pair with each that is still being repaired.
        for i in range(-1, out if on_loop else 0):
            other = agenda.out_cause[i] if i >= 0 else -1
            if i >= 0 and (other == cause or not _are_near(near, cause, other)):
                continue
            hits.at_h[count], hits.switching_factor[count], hits.stormy[count] = now_h, factor, stormy
            hits.repair_h[count], hits.mean_repair_h[count] = repair_h, mean_h
            hits.outcome[count], hits.kind[count] = outcome, kind
            if i >= 0:
                hits.repair_h[count], hits.kind[count] = (
                    min(repair_h, agenda.out_until_h[i] - now_h),
                    PERMANENT,
                )
                hits.mean_repair_h[count] = (
                    mean_h * agenda.out_repair_h[i] / (mean_h + agenda.out_repair_h[i])
                )
            if i >= 0 or unlucky:
                questions.cause[asked], questions.other[asked] = cause, other
                questions.load_level[asked], questions.luck[asked], hits.outcome[count] = level, luck, ~asked
                # At the heavier load, a pair would take for out already what the other fault left supplied.
                if i >= 0 and conditions.load_factor[agenda.out_level[i]] < conditions.load_factor[level]:
                    questions.load_level[asked] = agenda.out_level[i]
                asked += 1
            count += 1
        if on_loop and out < len(agenda.out_cause):
            agenda.out_cause[out], agenda.out_until_h[out] = cause, now_h + repair_h
            agenda.out_repair_h[out], agenda.out_level[out], agenda.out_luck[out] = mean_h, level, luck
            out += 1

        if kind == PLANNED:  # once in each period, at any time
            agenda.period[element] += 1
            next_h = max(
                now_h + repair_h, (agenda.period[element] + unit_step(bits)) * elements.up_h[element]
            )
        else:  # a temporary fault leaves its stream alone, which is so the same whatever clears it
            wear_h = elements.up_h[element] * draw(laws, elements.up_law[element], bits)
            next_h = after_wear(
                sky, elements.storm_share[element], now_h + repair_h * (kind == PERMANENT), wear_h
            )
        _sink(agenda, 0, element, next_h)
    agenda.counts[0], agenda.counts[1], agenda.counts[2] = out, spell, 1
    return count, asked


@step
def _sink(agenda: Agenda, at: int, element: int, time_h: float) -> None:
    due_h, due = agenda.due_h, agenda.due
    place, size, one = np.uint64(at), np.uint64(len(due)), np.uint64(1)
    while place + place + one < size:
        child = place + place + one
        child += np.uint64(due_h[child + one] < due_h[child])
        if time_h <= due_h[child]:
            break
        due_h[place], due[place], place = due_h[child], due[child], child
    due_h[place], due[place] = time_h, element


@step
def _still_out(agenda: Agenda, out: int, now_h: float) -> int:
    kept = 0
    for i in range(out):
        agenda.out_cause[kept], agenda.out_repair_h[kept] = agenda.out_cause[i], agenda.out_repair_h[i]
        agenda.out_level[kept], agenda.out_luck[kept] = agenda.out_level[i], agenda.out_luck[i]
        agenda.out_until_h[kept] = agenda.out_until_h[i]
        kept += agenda.out_until_h[i] > now_h
    return kept


@step
def _are_near(near: Nearness, cause: int, other: int) -> bool:
    block, found = near.block[cause], near.block[cause] < 0 or near.block[other] < 0
    for at in range(0 if found else near.start[block], 0 if found else near.start[block + 1]):
        found |= near.neighbor[at] == near.block[other]
    return found
