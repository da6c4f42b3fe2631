"""The general kernel: any block, zone by zone. It takes meshes, capacities, islands and any times."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reconfig.core.arrays import Floats, Ints
from reconfig.core.compiled import kernel, step
from reconfig.distribution.reliability.curves import Curves, outage_h, value_at
from reconfig.distribution.reliability.devices import Models
from reconfig.distribution.reliability.islands import (
    MOST_UNCERTAIN,
    Islands,
    carry_islands,
    choose_state,
    count_uncertain,
    list_generators,
    place_generators,
)
from reconfig.distribution.reliability.jobs import Jobs, apply_changes, undo_changes
from reconfig.distribution.reliability.layout import Graph
from reconfig.distribution.reliability.restoration import Restoration, restore
from reconfig.distribution.reliability.zones import Zones, build_zones, clear_fault, forget_fault, reclose


class Faults(NamedTuple):
    """The branches that can fail, block after block, and what their interruptions are worth."""

    block_start: Ints
    node: Ints
    permanent_per_yr: Floats
    temporary_per_yr: Floats
    repair_time_h: Floats
    weight: Floats  # [node, channel]
    reclosing: Floats  # [channel]: the value of one reclosing
    curves: Curves
    race: bool


class Work(NamedTuple):
    """Scratch space, and the detail of the last job for each block."""

    kept: Ints
    first_fault: Ints  # by zone; a linked list
    next_fault: Ints
    group: Ints  # by level: the group of the zones that come back then, or -1
    group_level: Ints
    group_weight: Floats
    group_value: Floats
    zone_weight: Floats
    zone_hit: Floats
    hit: Floats  # [node, channel]: per unit weight
    fault_share: Floats  # [fault, channel]
    device_share: Floats  # [slot, channel]

    @classmethod
    def sized(cls, nodes: int, slots: int, faults: int, levels: int, channels: int, changes: int) -> Work:
        lists = [np.full(size, -1, np.int64) for size in (changes, nodes, faults, levels, levels)]
        sums = [np.zeros((size, channels)) for size in (levels, levels, nodes, nodes, nodes, faults, slots)]
        return cls._make([*lists, *sums])


@kernel
def score_jobs(
    graph: Graph,
    models: Models,
    faults: Faults,
    plans: Ints,
    jobs: Jobs,
    zones: Zones,
    restoration: Restoration,
    work: Work,
    islands: Islands | None,
    totals: Floats,
    traces: Floats,
) -> None:
    """Add each job's channel totals to its row of `totals`, and its nodes' first channels to `traces`."""
    for job in range(len(jobs.block)):
        plan, block = plans[jobs.row[job]], jobs.block[job]
        start, stop = graph.block_start[block], graph.block_start[block + 1]
        apply_changes(jobs, job, plan, work.kept)
        zone_count = build_zones(graph, plan, block, zones)
        _gather(graph, faults, block, zones, zone_count, work)
        if islands is not None:
            place_generators(graph, block, zones, zone_count, islands)
        first_chord = graph.chord_start[block]
        # One loop over zones, then slots, then chords: a single call site keeps the compiled code small.
        for i in range(1, zone_count + stop - start + graph.chord_start[block + 1] - first_chord):
            place = start + i - zone_count
            slot = -1 if i < zone_count else place if place < stop else first_chord + place - stop
            if work.first_fault[i] >= 0 if slot < 0 else models.failure_rate_per_yr[plan[slot]] > 0:
                _fault(graph, models, faults, plan, zones, restoration, work, islands, i, slot)
        for node in range(start, stop):
            for channel in range(totals.shape[1]):
                work.hit[node, channel] = work.zone_hit[zones.of_node[node], channel]
                totals[job, channel] += work.hit[node, channel] * faults.weight[node, channel]
            for channel in range(traces.shape[2]):
                traces[job, node - start, channel] = work.hit[node, channel]
        undo_changes(jobs, job, plan, work.kept)


@step
def _gather(graph: Graph, faults: Faults, block: int, zones: Zones, zone_count: int, work: Work) -> None:
    channels = work.hit.shape[1]
    for zone in range(zone_count):
        work.first_fault[zone] = -1
        for channel in range(channels):
            work.zone_weight[zone, channel] = work.zone_hit[zone, channel] = 0.0
    for node in range(graph.block_start[block], graph.block_start[block + 1]):
        for channel in range(channels):
            work.zone_weight[zones.of_node[node], channel] += faults.weight[node, channel]
    for fault in range(faults.block_start[block], faults.block_start[block + 1]):
        zone = zones.of_node[faults.node[fault]]
        work.next_fault[fault], work.first_fault[zone] = work.first_fault[zone], fault


@step
def _fault(
    graph: Graph,
    models: Models,
    faults: Faults,
    plan: Ints,
    zones: Zones,
    restoration: Restoration,
    work: Work,
    islands: Islands | None,
    zone: int,
    slot: int,
) -> None:
    """Count the faults of the device in `slot` or, if that is -1, those of the branches in `zone`."""
    first = second = zone
    if slot >= 0:
        first, second = zones.of_node[graph.slot_nodes[slot, 0]], zones.of_node[graph.slot_nodes[slot, 1]]
    temporary_last = slot >= 0 or not _reclosing(models, faults, plan, zones, work, zone)
    zones.dead[0], zones.dead[1], origins = first, second, 1 + (first != second)
    count, back = clear_fault(models, plan, zones, origins, False), restoration.back
    restore(graph, models, plan, zones, count, origins, restoration)
    listed = uncertain = 0
    if islands is not None:
        listed = list_generators(zones, count, origins, back, islands)
        uncertain = count_uncertain(listed, islands)
    for state in range(1 << min(uncertain, MOST_UNCERTAIN)):
        chance = 1.0
        if islands is not None:
            chance = choose_state(listed, uncertain, state, islands)
            carry_islands(models, plan, zones, count, origins, listed, 1.0, back, islands)
        _count(models, faults, plan, zones, back, work, count, zone, slot, chance, temporary_last)
    forget_fault(zones, count)


@step
def _count(
    models: Models,
    faults: Faults,
    plan: Ints,
    zones: Zones,
    back: Ints,
    work: Work,
    count: int,
    zone: int,
    slot: int,
    chance: float,
    temporary_last: bool,
) -> None:
    """Add up the interruptions of the `count` dead zones, if they come `back` so with this `chance`."""
    channels, groups = work.hit.shape[1], 0
    for i in range(count):
        level = back[zones.dead[i]]
        if work.group[level] < 0:
            work.group[level], work.group_level[groups] = groups, level
            for channel in range(channels):
                work.group_weight[groups, channel] = work.group_value[groups, channel] = 0.0
            groups += 1
        for channel in range(channels):
            work.group_weight[work.group[level], channel] += work.zone_weight[zones.dead[i], channel]
    if slot >= 0:
        rate, repair_h = chance * models.failure_rate_per_yr[plan[slot]], models.repair_time_h[plan[slot]]
        _value(models, faults, work, groups, rate, repair_h, work.device_share[slot])
    fault = work.first_fault[zone] if slot < 0 else -1
    while fault >= 0:
        rate = chance * (faults.permanent_per_yr[fault] + faults.temporary_per_yr[fault] * temporary_last)
        _value(models, faults, work, groups, rate, faults.repair_time_h[fault], work.fault_share[fault])
        fault = work.next_fault[fault]
    for i in range(count):
        group = work.group[back[zones.dead[i]]]
        for channel in range(channels):
            work.zone_hit[zones.dead[i], channel] += work.group_value[group, channel]
    for group in range(groups):
        work.group[work.group_level[group]] = -1


@step
def _value(
    models: Models, faults: Faults, work: Work, groups: int, rate: float, repair_h: float, share: Floats
) -> None:
    for group in range(groups):
        duration_h = outage_h(models.level_time_h[work.group_level[group]], repair_h, faults.race)
        for channel in range(len(share)):
            value = rate * value_at(faults.curves, channel, duration_h)
            work.group_value[group, channel] += value
            share[channel] += value * work.group_weight[group, channel]


@step
def _reclosing(models: Models, faults: Faults, plan: Ints, zones: Zones, work: Work, zone: int) -> bool:
    """If reclosing clears the zone's temporary faults, count them and return True."""
    rate, fault = 0.0, work.first_fault[zone]
    while fault >= 0:
        rate += faults.temporary_per_yr[fault]
        fault = work.next_fault[fault]
    count = reclose(models, plan, zones, zone) if rate > 0 else 0
    for channel in range(len(faults.reclosing) if count else 0):
        value = 0.0
        for i in range(count):
            value += faults.reclosing[channel] * work.zone_weight[zones.dead[i], channel]
            work.zone_hit[zones.dead[i], channel] += rate * faults.reclosing[channel]
        fault = work.first_fault[zone]
        while fault >= 0:
            work.fault_share[fault, channel] += faults.temporary_per_yr[fault] * value
            fault = work.next_fault[fault]
    return count > 0
