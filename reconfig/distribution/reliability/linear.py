"""The linear-time kernel, for radial blocks whose ties have no capacity limit.

An outage is cut into layers at the switching times t_1 < t_2 < ... Layer j is the part of a curve
between t_j and t_(j+1), and falls on the loads that are still out then (see `heads`). Rates and weights
are summed over subtrees once, for all plans, so that with h' the head above h

    total = sum over layers and heads h of  rates below h x (weight out under h - weight out under h').

A plan costs one glance at each slot, and a few operations for each device, layer and channel.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reconfig.core.arrays import Bools, Floats, Ints
from reconfig.core.compiled import kernel, step
from reconfig.distribution.reliability.devices import Models
from reconfig.distribution.reliability.heads import Devices, Heads, find_heads, find_reclosers, list_devices
from reconfig.distribution.reliability.jobs import Jobs, apply_changes, undo_changes
from reconfig.distribution.reliability.layout import Graph


class Sums(NamedTuple):
    """Totals over each node's subtree. A layer's entry is the sum of rate x that layer of the curve."""

    weight: Floats  # [channel, node]
    permanent: Floats  # [layer, channel, node]
    temporary: Floats  # the same for temporary faults that last; it has no layers if there are none
    device: Floats  # [layer, channel, model]: a device's own faults
    matters: Bools  # [layer, channel]: false where the curve is flat for every fault
    temporary_rate: Floats  # [node]
    reclosing: Floats  # [channel]: the value of one reclosing


class Detail(NamedTuple):
    """Optional output, left empty when only totals are wanted."""

    hit: Floats  # [channel, node]: per unit weight, to be added down the tree
    out: Floats  # [layer, channel, node]: the weight that is out after a fault at the node
    device_share: Floats  # [channel, node]: the total due to faults in the device above the node
    recloser: Ints  # [node]: the node under the device that recloses on a temporary fault, or 0

    @classmethod
    def sized(cls, layers: int, channels: int, nodes: int) -> Detail:
        hit, device_share = np.zeros((2, channels, nodes))
        return cls(hit, np.zeros((layers, channels, nodes)), device_share, np.zeros(nodes, np.int64))


@kernel
def score_jobs(
    graph: Graph,
    models: Models,
    sums: Sums,
    plans: Ints,
    jobs: Jobs,
    kept: Ints,
    devices: Devices,
    heads: Heads,
    out: Floats,
    detail: Detail,
    totals: Floats,
) -> None:
    """Add each job's channel totals to its row of `totals`. `kept` to `out` are scratch space."""
    for job in range(len(jobs.block)):
        plan, block = plans[jobs.row[job]], jobs.block[job]
        nodes = range(graph.block_start[block], graph.block_start[block + 1] if len(detail.hit) else 0)
        apply_changes(jobs, job, plan, kept)
        count, fails = list_devices(graph, models, plan, block, devices)
        if len(sums.temporary):
            find_reclosers(models, plan, count, devices)
            for node in nodes:
                detail.recloser[node] = devices.node[devices.recloser[devices.owner[node]]]
        for layer in range(len(sums.permanent)):
            found, pickups = find_heads(graph, models, plan, block, layer, count, devices, heads)
            for channel in range(len(sums.weight)):
                if len(sums.temporary) and layer == 0 and sums.reclosing[channel]:
                    totals[job, channel] += _reclosings(sums, channel, found, devices, heads)
                if not sums.matters[layer, channel]:
                    continue
                _weigh(sums.weight[channel], found, pickups, devices, heads, out)
                totals[job, channel] += _branch_faults(sums, layer, channel, found, devices, heads, out)
                if fails:
                    totals[job, channel] += _device_faults(
                        sums, plan, layer, channel, count, pickups, devices, heads, out, detail
                    )
                for node in nodes:
                    detail.out[layer, channel, node] = out[devices.head[devices.owner[node]]]
                if len(detail.hit):
                    _hits(
                        sums,
                        plan,
                        layer,
                        channel,
                        count,
                        found,
                        pickups,
                        devices,
                        heads,
                        out,
                        detail.hit[channel],
                    )
        undo_changes(jobs, job, plan, kept)


@step
def _weigh(weight: Floats, found: int, pickups: int, devices: Devices, heads: Heads, out: Floats) -> None:
    """The weight that is out after a fault under each head."""
    for head in range(1, found):
        out[head] = weight[heads.top[head]]
    for i in range(pickups):
        head = devices.head[heads.pickup[i]]
        for _ in range(heads.pickup_heads[i]):
            head = heads.above[head]
            out[head] -= weight[devices.node[heads.pickup[i]]]


@step
def _branch_faults(
    sums: Sums, layer: int, channel: int, found: int, devices: Devices, heads: Heads, out: Floats
) -> float:
    total, rates = 0.0, sums.permanent[layer, channel]
    for head in range(1, found):
        total += rates[heads.node[head]] * (out[head] - out[heads.above[head]])
    for head in range(1, found if len(sums.temporary) else 0):
        above = heads.above[head]
        change = out[head] * _lasts(devices, heads, head) - out[above] * _lasts(devices, heads, above)
        total += sums.temporary[layer, channel, heads.node[head]] * change
    return total


@step
def _lasts(devices: Devices, heads: Heads, head: int) -> bool:
    return devices.recloser[heads.device[head]] == 0


@step
def _reclosings(sums: Sums, channel: int, found: int, devices: Devices, heads: Heads) -> float:
    total = 0.0
    for head in range(1, found):
        for at, sign in ((head, 1.0), (np.int64(heads.above[head]), -1.0)):
            recloser = devices.node[devices.recloser[heads.device[at]]]
            total += (
                sign * (recloser > 0) * sums.temporary_rate[heads.node[head]] * sums.weight[channel, recloser]
            )
    return total * sums.reclosing[channel]


@step
def _device_faults(
    sums: Sums,
    plan: Ints,
    layer: int,
    channel: int,
    count: int,
    pickups: int,
    devices: Devices,
    heads: Heads,
    out: Floats,
    detail: Detail,
) -> float:
    """A device's own fault is one just above it, except that it cannot be opened to pick up its subtree."""
    total, rates = 0.0, sums.device[layer, channel]
    for device in range(1, count):
        share = rates[plan[devices.node[device]]] * out[devices.head[devices.above[device]]]
        total += share
        if len(detail.hit):
            detail.device_share[channel, devices.node[device]] += share
    for i in range(pickups):
        top = devices.node[heads.pickup[i]]
        for failed, sign in ((top, 1.0), (devices.node[heads.pickup_last[i]], -1.0)):
            share = sign * (heads.pickup_heads[i] > 0) * rates[plan[failed]] * sums.weight[channel, top]
            total += share
            if len(detail.hit):
                detail.device_share[channel, failed] += share
                detail.hit[channel, top] += sign * (heads.pickup_heads[i] > 0) * rates[plan[failed]]
    return total


@step
def _hits(
    sums: Sums,
    plan: Ints,
    layer: int,
    channel: int,
    count: int,
    found: int,
    pickups: int,
    devices: Devices,
    heads: Heads,
    zone: Floats,
    hit: Floats,
) -> None:
    """The same sum turned around: hand each head's rates to the subtrees that are out."""
    for head in range(1, found):
        node, above = heads.node[head], heads.above[head]
        temporary = sums.temporary[layer, channel, node] if len(sums.temporary) else 0.0
        zone[head] = sums.permanent[layer, channel, node] + temporary * _lasts(devices, heads, head)
        zone[above] -= sums.permanent[layer, channel, node] + temporary * _lasts(devices, heads, above)
    for device in range(1, count):
        zone[devices.head[devices.above[device]]] += sums.device[layer, channel, plan[devices.node[device]]]
    zone[0] = 0.0
    for head in range(1, found):
        hit[heads.top[head]] += zone[head]
    for i in range(pickups):
        head = devices.head[heads.pickup[i]]
        for _ in range(heads.pickup_heads[i]):
            head = heads.above[head]
            hit[devices.node[heads.pickup[i]]] -= zone[head]
