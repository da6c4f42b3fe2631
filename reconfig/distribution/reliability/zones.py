"""A block as a graph of zones joined by devices, and which zones a fault leaves dead."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reconfig.core.arrays import Floats, Ints
from reconfig.core.compiled import step
from reconfig.distribution.reliability.devices import EMPTY, Models
from reconfig.distribution.reliability.layout import Graph

# The state of a zone during one fault. Every zone is LIVE between faults.
LIVE, DEAD, FAULTED = 0, 1, 2


class Zones(NamedTuple):
    """Zone 0 is the supply. Links and ties hang from their zone as linked lists that end in -1."""

    of_node: Ints
    first_link: Ints
    first_tie: Ints
    parent: Ints  # in a spanning tree from the supply
    state: Ints
    dead: Ints  # a list of zones
    queue: Ints
    load_mw: Floats
    next_link: Ints
    link_zone: Ints  # where the link leads
    link_slot: Ints
    next_tie: Ints

    @classmethod
    def sized(cls, nodes: int, slots: int, ties: int) -> Zones:
        per_zone, per_link = np.zeros((7, nodes), np.int64), np.zeros((3, 2 * slots), np.int64)
        return cls._make([*per_zone, np.zeros(nodes), *per_link, np.zeros(ties, np.int64)])


@step
def build_zones(graph: Graph, plan: Ints, block: int, zones: Zones) -> int:
    """Merge the nodes that no device separates. Returns the number of zones."""
    start, stop = graph.block_start[block], graph.block_start[block + 1]
    chords = range(graph.chord_start[block], graph.chord_start[block + 1])
    leader = zones.queue  # union-find; a leader precedes its members
    for node in range(start, stop):
        leader[node] = leader[graph.parent[node]] if plan[node] == EMPTY else node
    for slot in chords:
        if plan[slot] == EMPTY:
            upper, lower = graph.slot_nodes[slot, 0], graph.slot_nodes[slot, 1]
            while leader[upper] != upper:
                upper = leader[upper]
            while leader[lower] != lower:
                lower = leader[lower]
            leader[max(upper, lower)] = min(upper, lower)

    count = 1
    zones.first_link[0] = -1
    for node in range(start, stop):
        if leader[node] == node:
            zones.of_node[node] = count
            zones.first_link[count] = zones.first_tie[count] = -1
            zones.parent[count] = zones.of_node[graph.parent[node]]
            zones.load_mw[count] = 0.0
            count += 1
        else:
            zones.of_node[node] = zones.of_node[leader[node]]
        zones.load_mw[zones.of_node[node]] += graph.load_mw[node]

    links = 0
    for slots in (range(start, stop), chords):
        for slot in slots:
            upper, lower = zones.of_node[graph.slot_nodes[slot, 0]], zones.of_node[graph.slot_nodes[slot, 1]]
            if upper != lower:
                for origin, target in ((upper, lower), (lower, upper)):
                    zones.link_zone[links], zones.link_slot[links] = target, slot
                    zones.next_link[links], zones.first_link[origin] = zones.first_link[origin], links
                    links += 1
    for tie in range(graph.tie_start[block], graph.tie_start[block + 1]):
        zone = zones.of_node[graph.tie_node[tie]]
        zones.next_tie[tie], zones.first_tie[zone] = zones.first_tie[zone], tie
    return count


@step
def clear_fault(models: Models, plan: Ints, zones: Zones, origins: int, fast: bool) -> int:
    """List in `zones.dead` the zones that lose supply, and return their number.

    The fault is in the first `origins` zones of that list: a device that fails has one on each side.
    With `fast`, fuses hold, as they do under the fast curve of a recloser. The tripped devices are
    the links from these zones to live ones. The work is proportional to the area below the fault.
    """
    state, dead = zones.state, zones.dead
    for i in range(origins):
        state[dead[i]] = FAULTED
    faulted = _grow(models, plan, zones, origins, fast, FAULTED)
    count = _grow(models, plan, zones, faulted, fast, DEAD)

    revived = 0  # in a mesh, a zone below the fault may have a second way to the supply
    for i in range(faulted, count):
        link = zones.first_link[dead[i]]
        while link >= 0 and state[zones.link_zone[link]] != LIVE:
            link = zones.next_link[link]
        if link >= 0:
            state[dead[i]] = LIVE
            zones.queue[revived] = dead[i]
            revived += 1
    while revived:
        revived -= 1
        link = zones.first_link[zones.queue[revived]]
        while link >= 0:
            if state[zones.link_zone[link]] == DEAD:
                state[zones.link_zone[link]] = LIVE
                zones.queue[revived] = zones.link_zone[link]
                revived += 1
            link = zones.next_link[link]
    kept = faulted
    for i in range(faulted, count):
        dead[kept] = dead[i]
        kept += state[dead[i]] != LIVE
    return kept


@step
def _grow(models: Models, plan: Ints, zones: Zones, count: int, fast: bool, state: int) -> int:
    """Extend the list: to FAULTED zones up to the protective devices, or to DEAD ones down the tree."""
    done = 0
    while done < count:
        zone = zones.dead[done]
        link = zones.first_link[zone]
        while link >= 0:
            other, slot = zones.link_zone[link], zones.link_slot[link]
            stops = models.protective[plan[slot]] and not (fast and models.fuse[plan[slot]])
            if zones.state[other] == LIVE and (zones.parent[other] == zone if state == DEAD else not stops):
                zones.state[other] = state
                zones.dead[count] = other
                count += 1
            link = zones.next_link[link]
        done += 1
    return count


@step
def reclose(models: Models, plan: Ints, zones: Zones, zone: int) -> int:
    """List the zones that blink while reclosing clears a temporary fault. Returns 0 if it cannot."""
    for attempt in range(2):
        zones.dead[0] = zone
        count = clear_fault(models, plan, zones, 1, attempt == 1)
        cleared = _recloses(models, plan, zones, count, attempt == 1)
        forget_fault(zones, count)
        if cleared:
            return count
    return 0


@step
def _recloses(models: Models, plan: Ints, zones: Zones, count: int, fast: bool) -> bool:
    """Whether every tripped device recloses or, with `fast`, saves fuses."""
    able = models.saves_fuses if fast else models.recloses
    for i in range(count):
        link = zones.first_link[zones.dead[i]]
        while link >= 0:
            if zones.state[zones.link_zone[link]] == LIVE and not able[plan[zones.link_slot[link]]]:
                return False
            link = zones.next_link[link]
    return True


@step
def forget_fault(zones: Zones, count: int) -> None:
    for i in range(count):
        zones.state[zones.dead[i]] = LIVE
