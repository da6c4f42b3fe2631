"""The least that each fault must cost, whichever switches stand open.

A load that no path can reach around the faulted zone waits for the repair. Any other load below the tripped
device is taken to be back as soon as the fastest devices allow. Faults in devices are left out, and so are
temporary faults if anything recloses. With local generators, only the faulted zone is sure to be out.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_array

from reconfig.core.arrays import Bools, Floats, Ints
from reconfig.distribution.reliability.devices import SOURCE
from reconfig.distribution.reliability.layout import sum_rows
from reconfig.distribution.reliability.paths import layer_values
from reconfig.distribution.switching.scoring import Scoring


class Outages(NamedTuple):
    """The objective is at least `certain`, plus each node's `rate` times the `weight` below what it trips.

    Laterals that no switching reaches are folded into the nodes that they hang from.
    """

    certain: float
    rate: Floats  # [node, channel]
    weight: Floats
    usable: Bools  # by slot
    trips: Bools

    @property
    def floor(self) -> float:
        """A fault interrupts at least its own node."""
        return self.certain + float((self.rate * self.weight).sum())


def least_outages(scoring: Scoring, options: Ints | None = None) -> Outages:
    """`options`, [slot, option], are the models that each slot may hold, if devices can be bought."""
    scorer, topology = scoring.reliability, scoring.topology
    assert scorer is not None
    slots, models, contents, ends = topology.slots, scorer.models, scorer.contents, scorer.mesh.ends
    switch = np.isin(np.arange(len(ends)), topology.slot)
    options = slots.model[:, None] if options is None else options
    usable = (~slots.is_open | switch) & (ends.any(axis=1) | switch)
    trips, level = models.protective[options].max(axis=1), models.level[options].min(axis=1)
    ties = slots.is_open | switch  # one that may not be closed for good still restores
    soonest = level[usable & (slots.model != SOURCE)].min(initial=len(models.level_time_h) - 1)

    rates, used = contents.rates, scoring.channel_weights[:, 0] > 0
    per_yr = rates.permanent_per_yr + rates.temporary_per_yr * (not models.recloses[options].any())
    per_yr = per_yr * ~slots.dead()[slots.branch_piece] * (contents.branch_node > 0)
    values = layer_values(models, scorer.channels, np.nan_to_num(rates.repair_time_h))[soonest - 1 :, :, used]
    rate, repaired = (
        sum_rows(contents.branch_node, per_yr[:, None] * value, contents.nodes)
        for value in (values.min(axis=0), values[-1])
    )
    weight = scorer.weight[:, used] * scoring.channel_weights[used, 0]
    weight[0] = 0
    if scorer.has_generators:
        return Outages(float((repaired * weight).sum()), 0 * rate, weight, usable, trips)
    certain = float(((repaired - rate) * _cut_off(ends[usable | ties], weight)).sum())

    degree = np.bincount(ends[usable].ravel(), minlength=contents.nodes)
    last_slot = np.bincount(ends[usable].ravel(), np.flatnonzero(usable).repeat(2), contents.nodes).astype(
        int
    )
    leaves = (1 + np.flatnonzero(degree[1:] == 1)).tolist()
    while leaves:
        node = leaves.pop()
        slot = last_slot[node]
        if degree[node] != 1:
            continue
        parent = ends[slot].sum() - node
        if trips[slot] or not parent:
            certain += float(rate[node] @ weight[node])
        else:
            rate[parent] += rate[node]
        weight[parent] += weight[node] * (parent > 0)
        rate[node] = weight[node] = 0
        usable[slot], degree[parent], last_slot[parent] = False, degree[parent] - 1, last_slot[parent] - slot
        leaves += [parent] * bool(parent)
    return Outages(certain, rate, weight, usable, trips)


def _cut_off(ends: Ints, weight: Floats) -> Floats:
    """By node: its own weight, and that of all which only it joins to the supply."""
    nodes, both = len(weight), np.vstack([ends, ends[:, ::-1]]).astype(np.int32)
    graph = csr_array((np.ones(len(both)), tuple(both.T)), shape=(nodes, nodes))
    order, parent = csgraph.depth_first_order(graph, 0)
    rank = np.zeros(nodes, np.int64)
    rank[order] = np.arange(len(order))
    low, below, cut_off = rank.copy(), weight.copy(), weight.copy()
    np.minimum.at(low, both[:, 0], rank[both[:, 1]])
    for node in order[:0:-1]:
        above = parent[node]
        below[above] += below[node]
        cut_off[above] += below[node] * (low[node] >= rank[above])
        low[above] = min(low[above], low[node])
    return cut_off
