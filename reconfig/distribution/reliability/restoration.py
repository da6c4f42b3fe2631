"""When each dead zone comes back after a fault, in any network. Times are device levels."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from reconfig.core.arrays import Floats, Ints
from reconfig.core.compiled import step
from reconfig.distribution.reliability.devices import Models
from reconfig.distribution.reliability.layout import Graph
from reconfig.distribution.reliability.zones import LIVE, Zones

_FITS = 1 + 1e-9  # a load equal to the capacity fits, whatever the rounding


class Restoration(NamedTuple):
    """Scratch space, by zone. `back` is the answer."""

    back: Ints
    fenced: Ints  # when operated devices part the zone from the fault
    queued: Ints
    # A depth-first tree from the fault, built only if a tie has a capacity.
    order: Ints
    rank: Ints
    low: Ints
    parent: Ints
    entry: Ints  # the slot by which the search entered
    cursor: Ints
    island: Ints  # its top zone
    best_tie: Ints  # by island
    best_top: Ints
    shed_back: Ints
    below_mw: Floats
    ready: Ints  # by tie end: when it can be closed from a live side

    @classmethod
    def sized(cls, nodes: int, ties: int) -> Restoration:
        return cls._make([*np.zeros((13, nodes), np.int64), np.zeros(nodes), np.zeros(ties, np.int64)])


@step
def restore(
    graph: Graph, models: Models, plan: Ints, zones: Zones, count: int, origins: int, work: Restoration
) -> None:
    """Fill `work.back` for the `count` dead zones, of which the first `origins` hold the fault."""
    never, dead, back = len(models.level_time_h) - 1, zones.dead, work.back
    for i in range(count):
        work.fenced[dead[i]] = never if i < origins else -1
        back[dead[i]] = never
    _spread(models, plan, zones, count, work, True)

    for i in range(count):  # the tripped devices reclose
        link = zones.first_link[dead[i]]
        while link >= 0:
            if zones.state[zones.link_zone[link]] == LIVE:
                _offer(work, dead[i], models.level[plan[zones.link_slot[link]]])
            link = zones.next_link[link]
    _spread(models, plan, zones, count, work, False)

    limited = False  # a tie's far side must be live without the help of another tie
    for i in range(count):
        tie = zones.first_tie[dead[i]]
        while tie >= 0:
            far = zones.of_node[graph.tie_far_node[tie]]
            live = 0 if zones.state[far] == LIVE else back[far]
            work.ready[tie] = never if i < origins else max(live, models.level[plan[graph.tie_slot[tie]]])
            limited |= work.ready[tie] < never and graph.tie_capacity_mw[tie] < math.inf
            tie = zones.next_tie[tie]
    searched = _search_islands(zones, count, origins, work) if limited else 0

    for i in range(origins, count):
        tie = zones.first_tie[dead[i]]
        while tie >= 0:
            if work.ready[tie] < never and (not limited or _carries_island(graph, tie, dead[i], work)):
                _offer(work, dead[i], work.ready[tie])
            tie = zones.next_tie[tie]
    _spread(models, plan, zones, count, work, False)
    if limited:
        _restore_parts(graph, models, plan, zones, searched, work)


@step
def _offer(work: Restoration, zone: int, level: int) -> None:
    work.back[zone] = min(work.back[zone], max(level, work.fenced[zone]))


@step
def _spread(models: Models, plan: Ints, zones: Zones, count: int, work: Restoration, fencing: bool) -> None:
    """Correct labels along links until none changes.

    A zone is fenced once every path from the fault holds an operated device: the latest, over paths,
    of the earliest device. It is back once some path from a supply is fenced all along.
    """
    never, queue, size = len(models.level_time_h) - 1, zones.queue, len(zones.queue)
    first = waiting = 0
    for i in range(count):
        zone = zones.dead[i]
        work.queued[zone] = work.fenced[zone] == never if fencing else work.back[zone] < never
        queue[waiting] = zone
        waiting += work.queued[zone]
    while waiting:
        zone = queue[first]
        first = first + 1 if first + 1 < size else 0
        waiting -= 1
        work.queued[zone] = 0
        link = zones.first_link[zone]
        while link >= 0:
            other, changed = zones.link_zone[link], False
            if zones.state[other] != LIVE and fencing:
                level = min(work.fenced[zone], models.level[plan[zones.link_slot[link]]])
                changed = level > work.fenced[other]
                work.fenced[other] = max(level, work.fenced[other])
            elif zones.state[other] != LIVE:
                changed = max(work.back[zone], work.fenced[other]) < work.back[other]
                _offer(work, other, work.back[zone])
            if changed and not work.queued[other]:
                work.queued[other] = 1
                queue[first + waiting - (size if first + waiting >= size else 0)] = other
                waiting += 1
            link = zones.next_link[link]


@step
def _search_islands(zones: Zones, count: int, origins: int, work: Restoration) -> int:
    """Search depth first from the fault (Tarjan), for islands, bridges and the load beyond each zone."""
    rank, low = work.rank, work.low
    for i in range(count):
        zone = zones.dead[i]
        rank[zone] = low[zone] = 0 if i < origins else -1
        work.cursor[zone], work.entry[zone] = zones.first_link[zone], -1
    searched = 0
    for i in range(origins):
        zone = zones.dead[i]
        while rank[zone] or work.cursor[zone] >= 0:
            link = work.cursor[zone]
            if link < 0:
                parent = work.parent[zone]
                low[parent] = min(low[parent], low[zone])
                work.below_mw[parent] += work.below_mw[zone]
                zone = parent
                continue
            work.cursor[zone] = zones.next_link[link]
            other, slot = zones.link_zone[link], zones.link_slot[link]
            if zones.state[other] == LIVE or slot == work.entry[zone]:
                continue
            if rank[other] >= 0:
                low[zone] = min(low[zone], rank[other])
                continue
            work.order[searched] = other
            searched += 1
            rank[other] = low[other] = searched
            work.parent[other], work.entry[other], work.below_mw[other] = zone, slot, zones.load_mw[other]
            work.island[other] = work.island[zone] if rank[zone] else other
            work.best_tie[other] = -1
            zone = other
    return searched


@step
def _carries_island(graph: Graph, tie: int, zone: int, work: Restoration) -> bool:
    """Whether the tie can carry its whole island. Either way it enters the contest for that island."""
    island, capacity_mw = work.island[zone], graph.tie_capacity_mw[tie] * _FITS
    top = island
    if work.below_mw[island] > capacity_mw:  # open the device nearest the fault that leaves little enough
        top = -1
        while work.below_mw[zone] <= capacity_mw:
            top = zone if _hangs_by_one_device(work, zone) else top
            zone = work.parent[zone]
        if top < 0:
            return False
    rival, rival_top = work.best_tie[island], work.best_top[island]
    if rival < 0 or top == island:
        wins = True
    elif rival_top == island or work.below_mw[rival_top] > work.below_mw[top] * _FITS:
        wins = False
    else:
        sooner = (work.ready[tie], graph.tie_rank[tie]) < (work.ready[rival], graph.tie_rank[rival])
        wins = sooner or work.below_mw[top] > work.below_mw[rival_top] * _FITS
    if wins:
        work.best_tie[island], work.best_top[island] = tie, top
    return top == island


@step
def _hangs_by_one_device(work: Restoration, zone: int) -> bool:
    return work.low[zone] == work.rank[zone]


@step
def _restore_parts(
    graph: Graph, models: Models, plan: Ints, zones: Zones, searched: int, work: Restoration
) -> None:
    """Where no tie can carry an island, let the best one pick up what it can, nearest parts soonest."""
    never, shed_back = len(models.level_time_h) - 1, work.shed_back
    for i in range(searched):
        shed_back[work.order[i]] = never
    for i in range(searched):
        zone = work.order[i]
        if work.island[zone] != zone:
            shed_back[zone] = min(shed_back[zone], shed_back[work.parent[zone]])
            work.back[zone] = min(work.back[zone], shed_back[zone])
        elif work.best_tie[zone] >= 0 and work.best_top[zone] != zone:
            tie = work.best_tie[zone]
            part = zones.of_node[graph.tie_node[tie]]
            while work.rank[part] >= work.rank[work.best_top[zone]]:
                if _hangs_by_one_device(work, part):
                    shed_back[part] = max(work.ready[tie], models.level[plan[work.entry[part]]])
                part = work.parent[part]
