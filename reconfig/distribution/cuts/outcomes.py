"""The kernel that writes out which zones a fault leaves dead, and when each is back.

It is the general evaluator's own `clear_fault`, `restore` and `carry_islands`, on the whole network as one
block. A *cause* is a set of zones that are faulted together. An outcome is a list of *spans*: the first zone,
the zone after the last, and the level of the time at which they are back.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reconfig.core.arrays import Bools, Floats, Ints
from reconfig.core.compiled import kernel, step
from reconfig.core.streams import Keys, scrambled_step, unit_step
from reconfig.distribution.reliability.devices import EMPTY, Models
from reconfig.distribution.reliability.islands import (
    Islands,
    carry_islands,
    list_generators,
    place_generators,
)
from reconfig.distribution.reliability.layout import Graph
from reconfig.distribution.reliability.restoration import Restoration, restore
from reconfig.distribution.reliability.zones import (
    FAULTED,
    LIVE,
    Zones,
    build_zones,
    clear_fault,
    forget_fault,
    reclose,
)

DOUBT = -1  # in place of a span's level: its first entry is something that might have failed


class Causes(NamedTuple):
    start: Ints
    zones: Ints
    lost_tie: Ints  # the slot of a tie that is out of service, or 0
    temporary: Bools  # its outcome is who blinks, and is empty if no reclosing clears it


class Conditions(NamedTuple):
    """A *doubt* is a device that may fail to trip, by slot, or after those a generator that may not run."""

    load_factor: Floats  # by load level
    capacity_mw: Floats  # [load level, tie]
    doubt_key: Keys
    doubt_chance: Floats


class Questions(NamedTuple):
    """For a pair, the answer has only the zones that are out for longer than after either alone."""

    cause: Ints
    other: Ints  # -1 if the cause is alone
    load_level: Ints
    luck: Keys  # decides the doubts. With 0 nothing fails, and the answer lists them


class Outcomes(NamedTuple):
    start: Ints
    spans: Ints


class Scratch(NamedTuple):
    plan: Ints  # the second half of the models are the first half, unable to trip
    stuck: Ints
    level: Ints  # by zone; -1 between questions
    alone: Ints


@step
def fails(conditions: Conditions, luck: np.uint64, doubt: int) -> bool:
    return unit_step(scrambled_step(luck ^ conditions.doubt_key[doubt])) < conditions.doubt_chance[doubt]


@kernel
def lay_zones(graph: Graph, plan: Ints, zones: Zones, islands: Islands | None) -> int:
    count = build_zones(graph, plan, 0, zones)
    if islands is not None:
        place_generators(graph, 0, zones, count, islands)
    return count


@kernel
def answer(
    graph: Graph,
    models: Models,
    causes: Causes,
    conditions: Conditions,
    singles: Outcomes,
    questions: Questions,
    zones: Zones,
    restoration: Restoration,
    islands: Islands | None,
    scratch: Scratch,
    found: Outcomes,
) -> int:
    """Returns how many questions there was room to answer. `singles` are by load level, then cause."""
    plan, dead, back, spans, row = scratch.plan, zones.dead, restoration.back, found.spans, 0
    for question in range(len(questions.cause)):
        if len(spans) - row < len(dead) + len(conditions.doubt_key):
            return question
        cause, other = questions.cause[question], questions.other[question]
        load_level, luck = questions.load_level[question], questions.luck[question]
        if causes.temporary[cause]:
            count = reclose(models, plan, zones, causes.zones[causes.start[cause]])
            for i in range(count):
                scratch.level[dead[i]] = 0
        else:
            lost, also = causes.lost_tie[cause], causes.lost_tie[other] if other >= 0 else 0
            kept, also_kept = plan[lost], plan[also]
            plan[lost] = plan[also] = EMPTY
            origins = _list_origins(causes, cause, other, zones)
            count, stuck, row = _trip(
                models, conditions, luck, other < 0, origins, zones, scratch, spans, row
            )
            for i in range(count):
                tie = zones.first_tie[dead[i]]
                while tie >= 0:
                    graph.tie_capacity_mw[tie] = conditions.capacity_mw[load_level, tie]
                    tie = zones.next_tie[tie]
            restore(graph, models, plan, zones, count, origins, restoration)
            if islands is not None:
                listed = list_generators(zones, count, origins, back, islands)
                for i in range(listed):
                    doubt = len(plan) + islands.listed[i]
                    up = not fails(conditions, luck, doubt) if luck else conditions.doubt_chance[doubt] < 1
                    islands.up[islands.listed[i]] = up
                    if other < 0 and not luck and 0 < conditions.doubt_chance[doubt] < 1:
                        spans[row, 0], spans[row, 2], row = doubt, DOUBT, row + 1
                factor = conditions.load_factor[load_level]
                carry_islands(models, plan, zones, count, origins, listed, factor, back, islands)
            forget_fault(zones, count)
            for i in range(stuck):
                plan[scratch.stuck[i]] -= len(models.level) // 2
            plan[lost], plan[also] = kept, also_kept
            first = load_level * len(causes.lost_tie)
            _keep_later(singles, first + cause, first + other, other >= 0, count, dead, back, scratch)
        row = _write_spans(count, dead, scratch.level, spans, row)
        found.start[question + 1] = row
    return len(questions.cause)


@step
def _list_origins(causes: Causes, cause: int, other: int, zones: Zones) -> int:
    origins = 0
    for one in (cause, other):
        for at in range(causes.start[one], causes.start[one + 1] if one >= 0 else 0):
            if zones.state[causes.zones[at]] == LIVE:
                zones.dead[origins], zones.state[causes.zones[at]] = causes.zones[at], FAULTED
                origins += 1
    return origins


@step
def _trip(
    models: Models,
    conditions: Conditions,
    luck: np.uint64,
    alone: bool,
    origins: int,
    zones: Zones,
    scratch: Scratch,
    spans: Ints,
    row: int,
) -> tuple[int, int, int]:
    """Where a device fails to trip, the next one is called on. It can still be opened by hand."""
    plan, stuck = scratch.plan, 0
    while True:
        count, before = clear_fault(models, plan, zones, origins, False), stuck
        for i in range(count if alone else 0):
            link = zones.first_link[zones.dead[i]]
            while link >= 0:
                slot = zones.link_slot[link]
                if conditions.doubt_chance[slot] > 0 and zones.state[zones.link_zone[link]] == LIVE:
                    if not luck:
                        spans[row, 0], spans[row, 2], row = slot, DOUBT, row + 1
                    elif models.protective[plan[slot]] and fails(conditions, luck, slot):
                        plan[slot] += len(models.level) // 2
                        scratch.stuck[stuck], stuck = slot, stuck + 1
                link = zones.next_link[link]
        if stuck == before:
            return count, stuck, row
        forget_fault(zones, count)


@step
def _keep_later(
    singles: Outcomes,
    first: int,
    second: int,
    paired: bool,
    count: int,
    dead: Ints,
    back: Ints,
    scratch: Scratch,
) -> None:
    for i in range(count):
        scratch.alone[dead[i]] = -1
    for one in (first, second):
        for row in range(singles.start[one] if paired else 0, singles.start[one + 1] if paired else 0):
            for zone in range(singles.spans[row, 0], singles.spans[row, 1]):
                scratch.alone[zone] = max(scratch.alone[zone], singles.spans[row, 2])
    for i in range(count):
        scratch.level[dead[i]] = back[dead[i]] if back[dead[i]] > scratch.alone[dead[i]] else -1


@step
def _write_spans(count: int, dead: Ints, level: Ints, spans: Ints, row: int) -> int:
    """Zones are numbered depth first, so those that come back together mostly lie side by side."""
    for i in range(count):
        zone = dead[i]
        if level[zone] >= 0 and level[zone - 1] != level[zone]:
            stop = zone + 1
            while level[stop] == level[zone]:
                stop += 1
            spans[row, 0], spans[row, 1], spans[row, 2], row = zone, stop, level[zone], row + 1
    for i in range(count):
        level[dead[i]] = -1
    return row
