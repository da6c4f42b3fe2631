"""Who is out after each fault in a radial block, at one layer of the outage.

In layer j, the devices of level j or less have been operated. The loads that are still out depend only
on the fault's *head*: the nearest device above it that has tripped or been operated. They are one
subtree, less the subtrees that ties have picked up.

The loops over all nodes and devices choose with conditional expressions, not branches: plans are
irregular, and a mispredicted branch costs more than the rest of the loop.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reconfig.core.arrays import Ints
from reconfig.core.compiled import step
from reconfig.distribution.reliability.devices import EMPTY, Models
from reconfig.distribution.reliability.layout import Graph

_FAR = (1 << 32) - 1


class Devices(NamedTuple):
    """The devices that a plan puts in a block, as a tree. Device 0 stands for the supply."""

    owner: Ints  # by node: the nearest device at or above it
    node: Ints
    level: Ints
    above: Ints
    trip: Ints  # the nearest protective device, itself included
    saver: Ints  # the same, passing over fuses
    recloser: Ints  # the device that clears a temporary fault here by reclosing, or 0
    junction: Ints  # the highest junction of a usable tie below
    first_tie: Ints  # the span of the nodes below that hold a usable tie to outside
    last_tie: Ints
    head: Ints


class Heads(NamedTuple):
    """One layer. Head 0 stands for the supply, and has nothing out."""

    device: Ints
    node: Ints
    above: Ints
    top: Ints  # of the subtree that is out
    pickup: Ints  # a list of operated devices with a usable tie below
    pickup_heads: Ints  # for the faults of how many heads, going up, that tie helps
    pickup_last: Ints  # the operated device above those heads, if the tie helps its own fault too


def scratch(nodes: int) -> tuple[Devices, Heads]:
    """Unsigned, so that indexing with these needs no test for negative numbers."""
    devices, heads = (np.zeros((len(kind._fields), nodes + 1), np.uint32) for kind in (Devices, Heads))
    return Devices._make(devices), Heads._make(heads)


@step
def list_devices(graph: Graph, models: Models, plan: Ints, block: int, devices: Devices) -> tuple[int, bool]:
    """Returns the number of devices, and whether any of them can fail."""
    owner, count, fails = devices.owner, 1, False
    for node in range(np.uint32(graph.block_start[block]), np.uint32(graph.block_start[block + 1])):
        above, holds = owner[np.uint32(graph.parent[node])], plan[node] != EMPTY
        devices.node[count], devices.above[count] = node, above
        owner[node] = above + holds * (count - above)
        count += holds
    for device in range(1, count):
        model, trip = np.uint32(plan[devices.node[device]]), devices.trip[devices.above[device]]
        devices.level[device] = models.level[model]
        devices.trip[device] = trip + models.protective[model] * (device - trip)
        fails |= models.failure_rate_per_yr[model] > 0
    return count, fails


@step
def find_reclosers(models: Models, plan: Ints, count: int, devices: Devices) -> None:
    for device in range(1, count):
        model, above = plan[devices.node[device]], devices.above[device]
        hard = models.protective[model] and not models.fuse[model]
        saver = devices.saver[device] = device if hard else devices.saver[above]
        clears = models.recloses[model] if hard else models.saves_fuses[plan[devices.node[saver]]]
        devices.recloser[device] = saver * clears if models.protective[model] else devices.recloser[above]


@step
def find_heads(
    graph: Graph,
    models: Models,
    plan: Ints,
    block: int,
    layer: int,
    count: int,
    devices: Devices,
    heads: Heads,
) -> tuple[int, int]:
    """Returns the numbers of heads and of pickups."""
    pickups = _mark_ties(graph, models, plan, block, layer, count, devices, heads)
    found = 1
    for device in range(1, count):
        node, trip, above = devices.node[device], devices.trip[device], devices.head[devices.above[device]]
        # Until the tripped device recloses, the part above the head stays out unless it has a tie.
        untied = (node <= devices.first_tie[trip]) & (devices.last_tie[trip] < graph.subtree_end[node])
        stranded = untied & (devices.level[trip] > layer)
        is_head = (devices.level[device] <= layer) | (trip == device)
        heads.device[found], heads.node[found], heads.above[found] = device, node, above
        heads.top[found] = node - stranded * (node - devices.node[trip])
        devices.head[device] = above + is_head * (found - above)
        found += is_head

    for i in range(pickups):
        junction = devices.junction[heads.pickup[i]]
        head = heads.above[devices.head[heads.pickup[i]]]
        heads.pickup_heads[i] = heads.pickup_last[i] = 0
        while is_live(devices, heads, head, junction, layer):
            heads.pickup_heads[i] += 1
            if devices.level[heads.device[head]] <= layer:  # faults further up do not reach past it
                heads.pickup_last[i] = heads.device[head] * is_live(
                    devices, heads, heads.above[head], junction, layer
                )
                break
            head = heads.above[head]
    return found, pickups


@step
def is_live(devices: Devices, heads: Heads, head: int, junction: int, layer: int) -> bool:
    """Whether, after a fault under `head`, the source feeds the far side of a tie with this junction."""
    trip = devices.trip[heads.device[head]]
    return junction < (heads.node[head] if devices.level[trip] <= layer else devices.node[trip])


@step
def _mark_ties(
    graph: Graph,
    models: Models,
    plan: Ints,
    block: int,
    layer: int,
    count: int,
    devices: Devices,
    heads: Heads,
) -> int:
    node, junction, pickups = devices.node, devices.junction, 0
    for device in range(count):
        junction[device] = devices.first_tie[device] = _FAR
        devices.last_tie[device] = 0
    for tie in range(graph.tie_start[block], graph.tie_start[block + 1]):
        if models.level[plan[graph.tie_slot[tie]]] > layer:
            continue
        meets, end = graph.tie_junction[tie], graph.tie_node[tie]
        device = devices.owner[end]
        while meets < node[device] and junction[device] == _FAR:  # the highest junctions come first
            junction[device] = meets
            heads.pickup[pickups] = device
            pickups += devices.level[device] <= layer
            device = devices.above[device]
        device = devices.trip[devices.owner[end]]
        while meets < node[device] and not devices.first_tie[device] <= end <= devices.last_tie[device]:
            devices.first_tie[device] = min(devices.first_tie[device], end)
            devices.last_tie[device] = max(devices.last_tie[device], end)
            device = devices.trip[devices.above[device]]
    return pickups
