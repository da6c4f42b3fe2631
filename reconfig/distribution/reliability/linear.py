"""The linear-time kernel, for radial blocks whose ties have no capacity limit.

An outage is cut into layers at the switching times t_1 < t_2 < ... Layer j is the part of a curve
between t_j and t_(j+1), and falls on the loads that are still out when the devices of level j or less
have been operated. For a fault, that set depends only on its *head*: the nearest device above it that
has tripped or been operated. It is one subtree, less the subtrees that ties have picked up.

Rates and weights are summed over subtrees once, for all plans. A plan then costs one glance at each
slot and a few operations for each device and layer.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reconfig.core.arrays import Floats, Ints
from reconfig.core.compiled import kernel, step
from reconfig.distribution.reliability.devices import EMPTY, Models
from reconfig.distribution.reliability.jobs import Jobs, apply_changes, undo_changes
from reconfig.distribution.reliability.layout import Graph

_FAR = 1 << 60


class Sums(NamedTuple):
    """Totals over each node's subtree. A layer's entry is the sum of rate x that layer of the curve."""

    weight: Floats  # [node, channel]
    permanent: Floats  # [layer, node, channel]
    temporary: Floats  # the same for temporary faults that last; it has no layers if there are none
    temporary_rate: Floats  # [node]
    reclosing: Floats  # [channel]: the value of one reclosing
    device: Floats  # [layer, model, channel]: a device's own faults


class Work(NamedTuple):
    """Scratch space. All but `kept` and `owner` have an entry for each device that the plan holds."""

    kept: Ints
    node: Ints
    level: Ints
    above: Ints  # the next device up
    trip: Ints  # the nearest protective device, itself included
    saver: Ints  # the same, but passing over fuses
    blink: Ints  # the device that recloses on a temporary fault here, or -1
    head: Ints
    reach: Ints  # ties help a fault under this head if their junction is above this node
    junction: Ints  # the highest junction of a usable tie below
    first_tie: Ints  # the span of nodes below that hold a usable tie to outside
    last_tie: Ints
    owner: Ints  # per tie end: the device above it
    zone: Floats  # the layer's rates of the faults under this head

    @classmethod
    def sized(cls, nodes: int, ties: int, channels: int, changes: int) -> Work:
        per_device = np.zeros((11, nodes + 1), np.int64)
        owner, kept = np.zeros(ties, np.int64), np.zeros(changes, np.int64)
        return cls._make([kept, *per_device, owner, np.zeros((nodes + 1, channels))])


class Detail(NamedTuple):
    """Optional output, left empty when only totals are wanted."""

    hit: Floats  # [node, channel]: per unit weight, to be added down the tree
    out: Floats  # [layer, node, channel]: weight that is out after a fault at the node
    device_out: Floats  # the same for a fault in the device above the node
    blinked: Floats  # [node, channel]: weight that a reclosing interrupts
    recloses: Floats  # [node]: 1 if a temporary fault here is cleared by reclosing

    @classmethod
    def sized(cls, layers: int, nodes: int, channels: int) -> Detail:
        out, device_out = np.zeros((2, layers, nodes, channels))
        return cls(np.zeros((nodes, channels)), out, device_out, np.zeros((nodes, channels)), np.zeros(nodes))


@kernel
def score_jobs(
    graph: Graph, models: Models, sums: Sums, plans: Ints, jobs: Jobs, work: Work, detail: Detail, totals: Floats
) -> None:
    """Add each job's channel totals to its row of `totals`."""
    for job in range(len(jobs.block)):
        plan, block, total = plans[jobs.row[job]], jobs.block[job], totals[job]
        apply_changes(jobs, job, plan, work.kept)
        count, any_fails = _list_devices(graph, models, plan, block, work)
        if len(sums.temporary):
            _reclosings(graph, models, sums, plan, count, work, detail, total)
        for layer in range(len(sums.permanent)):
            _usable_ties(graph, models, plan, block, layer, count, work)
            _zones(models, sums, plan, layer, count, any_fails, work)
            _outages(graph, sums, plan, layer, count, any_fails, work, detail, total)
            if len(detail.hit):
                _spread_detail(graph, plan, block, layer, work, detail)
        undo_changes(jobs, job, plan, work.kept)


@step
def _list_devices(graph: Graph, models: Models, plan: Ints, block: int, work: Work) -> tuple[int, bool]:
    """Link the block's devices into a tree. Device 0 is its breaker, or the source."""
    node, above, end = work.node, work.above, graph.subtree_end
    count = 0
    for slot in range(graph.block_start[block], graph.block_start[block + 1]):
        node[count] = slot
        count += plan[slot] != EMPTY  # no branch to mispredict
    any_fails = False
    above[0] = -1
    for device in range(count):
        model, upper = plan[node[device]], device - 1
        while upper > 0 and end[node[upper]] <= node[device]:
            upper = above[upper]
        above[device] = upper
        work.level[device] = models.level[model]
        work.trip[device] = device if models.protective[model] else work.trip[upper]
        any_fails |= models.failure_rate_per_yr[model] > 0
    for tie in range(graph.tie_start[block], graph.tie_start[block + 1]):
        low, high = 0, count
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if node[middle] <= graph.tie_node[tie] else (low, middle)
        while end[node[low]] <= graph.tie_node[tie]:
            low = above[low]
        work.owner[tie] = low
    return count, any_fails


@step
def _reclosings(
    graph: Graph, models: Models, sums: Sums, plan: Ints, count: int, work: Work, detail: Detail, total: Floats
) -> None:
    """Find which temporary faults are cleared by reclosing, and count their momentary interruptions."""
    node, blink = work.node, work.blink
    for device in range(count):
        model, upper = plan[node[device]], work.above[device]
        hard = models.protective[model] and not models.fuse[model]
        saver = work.saver[device] = device if hard else work.saver[upper]
        if not models.protective[model]:
            blink[device] = blink[upper]
            continue
        clears = models.recloses[model] if hard else models.saves_fuses[plan[node[saver]]]
        blink[device] = saver if clears else -1
        # The faults below this device pass from the recloser above it to its own.
        for recloser, sign in ((blink[device], 1.0), (blink[upper] if device else -1, -1.0)):
            if recloser >= 0:
                for channel in range(len(total)):
                    amount = sign * sums.temporary_rate[node[device]] * sums.reclosing[channel]
                    total[channel] += amount * sums.weight[node[recloser], channel]
                    if len(detail.hit):
                        detail.hit[node[recloser], channel] += amount
    if len(detail.hit):
        for device in range(count):
            if blink[device] >= 0:
                detail.recloses[node[device]] = 1.0
                for channel in range(len(total)):
                    detail.blinked[node[device], channel] = sums.weight[node[blink[device]], channel]


@step
def _usable_ties(graph: Graph, models: Models, plan: Ints, block: int, layer: int, count: int, work: Work) -> None:
    """Mark the devices that have, below them, a tie that can be closed in this layer."""
    node, junction = work.node, work.junction
    for device in range(count):
        junction[device] = work.first_tie[device] = _FAR
        work.last_tie[device] = -1
    for tie in range(graph.tie_start[block], graph.tie_start[block + 1]):
        if models.level[plan[graph.tie_slot[tie]]] > layer:
            continue
        meets, device = graph.tie_junction[tie], work.owner[tie]
        while device >= 0 and meets < min(node[device], junction[device]):  # sorted ties: each marked once
            junction[device] = meets
            device = work.above[device]
        device = work.trip[work.owner[tie]]
        while meets < node[device]:
            work.first_tie[device] = min(work.first_tie[device], graph.tie_node[tie])
            work.last_tie[device] = max(work.last_tie[device], graph.tie_node[tie])
            if device == 0:
                break
            device = work.trip[work.above[device]]


@step
def _zones(models: Models, sums: Sums, plan: Ints, layer: int, count: int, any_fails: bool, work: Work) -> None:
    """Find each device's head, and the rates of the faults under each head."""
    head, zone, channels = work.head, work.zone, work.zone.shape[1]
    spare = len(zone) - 1
    for device in range(count):
        node = work.node[device]
        upper = head[work.above[device]] if device else spare
        if any_fails:  # a device does not stop its own fault
            for channel in range(channels):
                zone[upper, channel] += sums.device[layer, plan[node], channel]
        if work.level[device] > layer and work.trip[device] != device:
            head[device] = upper
            continue
        head[device] = device
        for channel in range(channels):
            rate = sums.permanent[layer, node, channel]
            zone[device, channel] = rate
            zone[upper, channel] -= rate
        if len(sums.temporary):
            lasts, lasts_above = work.blink[device] < 0, work.blink[upper] < 0
            for channel in range(channels):
                rate = sums.temporary[layer, node, channel]
                zone[device, channel] += rate * lasts
                zone[upper, channel] -= rate * lasts_above


@step
def _outages(
    graph: Graph,
    sums: Sums,
    plan: Ints,
    layer: int,
    count: int,
    any_fails: bool,
    work: Work,
    detail: Detail,
    total: Floats,
) -> None:
    """Charge each head's faults to the loads that are still out."""
    node, head, level, reach = work.node, work.head, work.level, work.reach
    out, device_out = detail.out, detail.device_out
    for device in range(count):
        if head[device] != device:
            continue
        trip, top = work.trip[device], node[device]
        reach[device] = top
        if level[trip] > layer:  # nothing has reclosed, so the part above the head needs a tie of its own
            reach[device] = node[trip]
            if top <= work.first_tie[trip] and work.last_tie[trip] < graph.subtree_end[top]:
                top = node[trip]
        _charge(sums, work.zone[device], top, 1.0, total, detail.hit, out, layer, node[device])
        if device == 0 or level[device] > layer or work.junction[device] == _FAR:
            continue

        # A tie can pick up this subtree, for the faults that reach down to it.
        junction, lower, upper = work.junction[device], node[device], head[work.above[device]]
        if any_fails and junction < reach[upper]:
            rates = sums.device[layer, plan[lower]]
            _charge(sums, rates, lower, 1.0, total, detail.hit, device_out, layer, lower)
        while True:
            if junction < reach[upper]:
                _charge(sums, work.zone[upper], lower, -1.0, total, detail.hit, out, layer, node[upper])
            if upper == 0 or level[upper] <= layer:
                break
            upper = head[work.above[upper]]  # a protective device that is not yet open
        if any_fails and upper > 0 and junction < reach[head[work.above[upper]]]:
            rates = sums.device[layer, plan[node[upper]]]
            _charge(sums, rates, lower, -1.0, total, detail.hit, device_out, layer, node[upper])


@step
def _charge(
    sums: Sums, rates: Floats, top: int, sign: float, total: Floats, hit: Floats, out: Floats, layer: int, at: int
) -> None:
    """Count the subtree of `top` as out (or, with a negative sign, as back) for the faults at `at`."""
    for channel in range(len(total)):
        total[channel] += sign * rates[channel] * sums.weight[top, channel]
    if len(hit):
        for channel in range(len(total)):
            hit[top, channel] += sign * rates[channel]
            out[layer, at, channel] += sign * sums.weight[top, channel]


@step
def _spread_detail(graph: Graph, plan: Ints, block: int, layer: int, work: Work, detail: Detail) -> None:
    """Copy what was found for each head to the nodes under it."""
    device = 0
    for node in range(graph.block_start[block] + 1, graph.block_start[block + 1]):
        parent, empty = graph.parent[node], plan[node] == EMPTY
        device += not empty
        if empty:
            detail.recloses[node] = detail.recloses[parent]
        for channel in range(detail.hit.shape[1]):
            detail.device_out[layer, node, channel] += detail.out[layer, parent, channel]
            if empty or work.head[device] != device:
                detail.out[layer, node, channel] = detail.out[layer, parent, channel]
            if empty:
                detail.blinked[node, channel] = detail.blinked[parent, channel]
