"""Local generators that carry a dead part of a feeder until the repair.

An island grows from a generator's zone, always by the neighbor of least net load, and pools the generators
that it meets. Each stage at which they suffice is back once enough have started and its border is open.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reconfig.core.arrays import Floats, Ints
from reconfig.core.compiled import step
from reconfig.core.streams import scrambled_step, unit_step
from reconfig.distribution.reliability.devices import Models
from reconfig.distribution.reliability.generators import BARE, Generators
from reconfig.distribution.reliability.layout import Graph
from reconfig.distribution.reliability.zones import LIVE, Zones

MOST_UNCERTAIN = 10  # beyond so many generators that may be down, a fixed sample of their states is taken
_FREE, _SEEN, _GROWING, _TAKEN = range(4)


class Islands(NamedTuple):
    """The generators, and scratch space."""

    generators: Generators
    next: Ints  # by generator: a linked list for each zone
    zone: Ints
    listed: Ints  # those in the dead zones, in the order of their ids
    up: Ints
    first: Ints  # by zone
    rank: Ints
    tied: Ints  # when it is back without the generators
    mark: Ints
    grown: Ints
    via: Ints
    parted: Ints  # when a device between it and the island is open
    net_mw: Floats

    @classmethod
    def sized(cls, generators: Generators, nodes: int) -> Islands:
        per_generator, per_zone = (
            np.zeros((4, len(generators.level)), np.int64),
            np.zeros((7, nodes), np.int64),
        )
        return cls._make([generators, *per_generator, *per_zone, np.zeros(nodes)])


@step
def place_generators(graph: Graph, block: int, zones: Zones, zone_count: int, work: Islands) -> None:
    generators = work.generators
    for zone in range(zone_count):
        work.first[zone], work.rank[zone] = -1, BARE
    for node in range(graph.block_start[block], graph.block_start[block + 1]):
        zone = zones.of_node[node]
        work.rank[zone] = min(work.rank[zone], generators.node_rank[node])
        for one in range(generators.node_first[node], generators.node_stop[node]):
            work.next[one], work.first[zone], work.zone[one] = work.first[zone], one, zone


@step
def list_generators(zones: Zones, count: int, origins: int, back: Ints, work: Islands) -> int:
    """Those that the fault leaves dead but sound. Returns their number."""
    listed, rank = 0, work.generators.rank
    for i in range(count):
        work.tied[zones.dead[i]] = back[zones.dead[i]]
        one = work.first[zones.dead[i]] if i >= origins else -1
        while one >= 0:
            at = listed
            while at and rank[work.listed[at - 1]] > rank[one]:
                work.listed[at] = work.listed[at - 1]
                at -= 1
            work.listed[at], listed, one = one, listed + 1, work.next[one]
    return listed


@step
def count_uncertain(listed: int, work: Islands) -> int:
    uncertain = 0
    for i in range(listed):
        uncertain += work.generators.availability[work.listed[i]] < 1
    return uncertain


@step
def choose_state(listed: int, uncertain: int, state: int, work: Islands) -> float:
    """Set which are up, in one of 2 ** min(uncertain, MOST_UNCERTAIN) states. Returns its weight."""
    probability, bit = 1.0, 0
    for i in range(listed):
        one = work.listed[i]
        availability = work.generators.availability[one]
        work.up[one] = 1
        if uncertain > MOST_UNCERTAIN:
            work.up[one] = unit_step(scrambled_step(np.uint64((i << 32) + state))) < availability
        elif availability < 1:
            work.up[one] = (state >> bit) & 1
            probability *= availability if work.up[one] else 1 - availability
            bit += 1
    return probability if uncertain <= MOST_UNCERTAIN else 0.5**MOST_UNCERTAIN


@step
def carry_islands(
    models: Models,
    plan: Ints,
    zones: Zones,
    count: int,
    origins: int,
    listed: int,
    load_factor: float,
    back: Ints,
    work: Islands,
) -> None:
    """Bring `back` forward for the zones that the generators which are up can carry."""
    total_mw = 0.0
    for i in range(count):
        zone = zones.dead[i]
        back[zone], work.mark[zone] = work.tied[zone], _TAKEN if i < origins else _FREE
        work.net_mw[zone] = zones.load_mw[zone] * load_factor
    for i in range(listed):
        one = work.listed[i]
        if work.up[one]:
            total_mw += work.generators.capacity_mw[one]
            work.net_mw[work.zone[one]] -= work.generators.capacity_mw[one]
    for i in range(listed):
        seed = work.zone[work.listed[i]]
        if work.up[work.listed[i]] and work.mark[seed] == _FREE:
            _grow(models, plan, zones, seed, listed, load_factor, total_mw, back, work)


@step
def _grow(
    models: Models,
    plan: Ints,
    zones: Zones,
    seed: int,
    listed: int,
    load_factor: float,
    total_mw: float,
    back: Ints,
    work: Islands,
) -> None:
    """Ties come first: a generator among the zones that they leave out spends itself on those alone."""
    rounding_mw, work.via[seed] = 1e-9 * total_mw, seed
    zone, size, kept, load_mw, net_mw = seed, 0, 0, 0.0, 0.0
    while zone >= 0 and load_mw + zones.load_mw[zone] * load_factor <= total_mw + rounding_mw:
        load_mw += zones.load_mw[zone] * load_factor
        net_mw += work.net_mw[zone]
        while work.mark[zone] != _GROWING:  # with the bare zones on the way to it
            work.grown[size], work.mark[zone] = zone, _GROWING
            size, zone = size + 1, work.via[zone]
        zone, parted = _survey(models, plan, zones, seed, size, rounding_mw, work)
        if net_mw <= rounding_mw:
            kept, started = size, _started(listed, load_mw - rounding_mw, work)
            for i in range(size):
                back[work.grown[i]] = min(back[work.grown[i]], max(started, parted))
    for i in range(size):
        work.mark[work.grown[i]] = _TAKEN if i < kept else _FREE


@step
def _started(listed: int, load_mw: float, work: Islands) -> int:
    """The first level at which the growing island's units suffice. It does not wait for slower ones."""
    level, running_mw, generators = -1, 0.0, work.generators
    while level < 0 or running_mw < load_mw:
        soonest, more_mw = BARE, 0.0
        for i in range(listed):
            one = work.listed[i]
            if (
                work.up[one]
                and work.mark[work.zone[one]] == _GROWING
                and level < generators.level[one] <= soonest
            ):
                more_mw = generators.capacity_mw[one] + more_mw * (generators.level[one] == soonest)
                soonest = generators.level[one]
        if soonest == BARE:
            break
        level, running_mw = soonest, running_mw + more_mw
    return level


@step
def _survey(
    models: Models, plan: Ints, zones: Zones, seed: int, size: int, rounding_mw: float, work: Islands
) -> tuple[int, int]:
    """Look outward through the bare zones, which hold no load and no generator.

    Returns the zone to take next, or -1, and when every way to the fault and to other loads is open.
    """
    never, seen, changed, best, parted = len(models.level_time_h) - 1, size, True, -1, 0
    for i in range(size):
        work.parted[work.grown[i]] = never
    while changed:  # more than once only in a mesh
        changed, i = False, 0
        while i < seen:
            zone, link = work.grown[i], zones.first_link[work.grown[i]]
            while link >= 0:
                other = zones.link_zone[link]
                level = min(work.parted[zone], models.level[plan[zones.link_slot[link]]])
                link = zones.next_link[link]
                if zones.state[other] == LIVE or work.mark[other] == _GROWING:
                    continue
                free = work.mark[other] == _FREE and (work.tied[other] == never) == (work.tied[seed] == never)
                if free and work.rank[other] == BARE:
                    work.grown[seen], work.mark[other], work.via[other] = other, _SEEN, zone
                    work.parted[other], seen = level, seen + 1
                elif work.mark[other] == _SEEN:
                    changed |= level > work.parted[other]
                    work.parted[other] = max(work.parted[other], level)
                else:
                    parted = max(parted, level)
                    gap_mw = work.net_mw[other] - work.net_mw[best] if best >= 0 else -np.inf
                    first = gap_mw <= rounding_mw and work.rank[other] < work.rank[best]
                    if free and (gap_mw < -rounding_mw or first):
                        best, work.via[other] = other, zone
            i += 1
    for i in range(size, seen):
        work.mark[work.grown[i]] = _FREE
    return best, parted
