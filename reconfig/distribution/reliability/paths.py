"""The two kernels behind one interface: each prepares its arrays, scores jobs and gives details."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reconfig.core.arrays import Floats, Ints
from reconfig.core.compiled import sized_for
from reconfig.distribution.rates import Rates
from reconfig.distribution.reliability import general, heads, linear
from reconfig.distribution.reliability.channels import Channels
from reconfig.distribution.reliability.curves import tabulate
from reconfig.distribution.reliability.devices import Models
from reconfig.distribution.reliability.generators import Generators
from reconfig.distribution.reliability.islands import Islands
from reconfig.distribution.reliability.jobs import Jobs
from reconfig.distribution.reliability.layout import Contents, Graph, Layout, sum_rows
from reconfig.distribution.reliability.restoration import Restoration
from reconfig.distribution.reliability.trees import path_sums, subtree_sums
from reconfig.distribution.reliability.zones import Zones

MOST_CHANGES = 4  # slots that one job may change


class Details(NamedTuple):
    """Where the channel totals fall, and where they come from."""

    node_hit: Floats  # [node, channel], per unit weight
    branch_share: Floats
    slot_share: Floats


def layer_values(models: Models, channels: Channels, repair_h: Floats) -> Floats:
    """[level, fault, channel]: the value of an interruption that ends at the level after this one."""
    times_h = models.level_time_h[1:]
    return np.array([tabulate(channels.curves, repair_h, time_h, channels.race) for time_h in times_h])


class Layered(NamedTuple):
    sums: linear.Sums
    layers: Floats  # [layer, repair class, channel]
    repair_class: Ints  # by branch


def layered_sums(contents: Contents, parent: Ints, models: Models, channels: Channels) -> Layered:
    """What the linear kernel needs, summed over the subtrees of `parent`."""
    rates = contents.rates
    repair_h, repair_class = np.unique(np.nan_to_num(rates.repair_time_h), return_inverse=True)
    layers = np.diff(layer_values(models, channels, repair_h), axis=0, prepend=0)
    device = np.diff(layer_values(models, channels, models.repair_time_h), axis=0, prepend=0)
    device = device.transpose(0, 2, 1).copy() * models.failure_rate_per_yr

    def below(rows: Floats, node: Ints = contents.branch_node) -> Floats:
        return subtree_sums(parent, sum_rows(node, rows, len(parent))).T.copy()

    def layered(rate: Floats) -> Floats:
        return np.array([below(rate[:, None] * layer[repair_class]) for layer in layers])

    permanent = layered(rates.permanent_per_yr)
    temporary = layered(rates.temporary_per_yr) if rates.temporary_per_yr.any() else permanent[:0]
    sums = linear.Sums(
        below(channels.weights, contents.load_node),
        permanent,
        temporary,
        device,
        np.logical_or.reduce([table.any(axis=2) for table in (permanent, temporary, device) if len(table)]),
        below(rates.temporary_per_yr),
        channels.reclosing,
    )
    return Layered(sums, layers, repair_class)


def linear_work(nodes: int) -> tuple[Ints, heads.Devices, heads.Heads, Floats]:
    return np.zeros(MOST_CHANGES, np.int64), *heads.scratch(nodes), np.zeros(nodes)


class LinearPath:
    def __init__(self, layout: Layout, models: Models, channels: Channels) -> None:
        self._layout, self._models = layout, models
        self._sums, self._layers, self._repair_class = layered_sums(
            layout.contents, layout.graph.parent, models, channels
        )
        self._no_detail = linear.Detail.sized(0, 0, 0)
        self._work: dict[int, tuple[Ints, heads.Devices, heads.Heads, Floats]] = {}

    def score(self, worker: int, plans: Ints, jobs: Jobs, totals: Floats) -> None:
        graph = self._layout.graph
        if worker not in self._work:
            self._work[worker] = linear_work(len(graph.parent))
        work = self._work[worker]
        linear.score_jobs(graph, self._models, self._sums, plans, jobs, *work, self._no_detail, totals)

    def details(self, plan: Ints, blocks: Ints) -> Details:
        layout, sums = self._layout, self._sums
        layers, channels, nodes = sums.permanent.shape
        detail = linear.Detail.sized(layers, channels, nodes)
        data = (layout.graph, self._models, sums, plan[None], Jobs.whole(1, blocks), *linear_work(nodes))
        sized_for(linear.score_jobs, nodes)(*data, detail, np.zeros((len(blocks), channels)))

        # Layers and subtrees are differences, so what should be zero can come out as rounding noise.
        top = np.append(layout.graph.block_start[:-1], 0)[layout.node_block]
        scale = abs(sums.permanent).sum(axis=0) + abs(sums.temporary).sum(axis=0)
        hit = _denoised(path_sums(layout.graph.parent, detail.hit.T), scale.T[top])
        at, rates = layout.branch_node, layout.rates
        share = np.zeros((len(at), channels))
        for layer in range(layers):
            share += self._layers[layer, self._repair_class] * detail.out[layer].T[at]
        share = _denoised(share, abs(self._layers).sum(axis=0)[self._repair_class] * sums.weight.T[top[at]])

        recloser = detail.recloser[at]
        reclosings = (rates.temporary_per_yr * (recloser > 0))[:, None] * sums.reclosing
        hit += path_sums(layout.graph.parent, sum_rows(recloser, reclosings, nodes))
        share *= (rates.permanent_per_yr + rates.temporary_per_yr * (recloser == 0))[:, None]
        slot_share = sum_rows(np.arange(nodes), np.maximum(detail.device_share.T, 0), len(plan))
        return Details(hit, share + reclosings * sums.weight.T[recloser], slot_share)


def _denoised(values: Floats, scale: Floats) -> Floats:
    return np.where(values > 1e-14 * scale, values, 0.0)


def failing_branches(contents: Contents) -> Ints:
    """The branches whose faults can interrupt a load, in the order of their nodes."""
    rates, node = contents.rates, contents.branch_node
    rows = np.flatnonzero((rates.permanent_per_yr + rates.temporary_per_yr > 0) & (node > 0))
    return rows[np.argsort(node[rows], kind="stable")]


_Scratch = tuple[Zones, Restoration, general.Work, Islands | None]


class GeneralPath:
    def __init__(
        self,
        graph: Graph,
        generators: Generators,
        rates: Rates,
        rows: Ints,
        node: Ints,
        weight: Floats,
        models: Models,
        channels: Channels,
    ) -> None:
        """The faults are those of branches `rows`, at a rising `node`. `weight` is [node, channel]."""
        self._graph, self._models, self._channels = graph, models, channels
        self._rows, self._branches, self._generators = rows, len(rates.repair_time_h), generators
        self._faults = general.Faults(
            np.searchsorted(node, graph.block_start),
            node,
            rates.permanent_per_yr[rows],
            rates.temporary_per_yr[rows],
            rates.repair_time_h[rows],
            weight,
            channels.reclosing,
            channels.curves,
            channels.race,
        )
        self._work: dict[int, _Scratch] = {}

    @classmethod
    def of(cls, layout: Layout, models: Models, channels: Channels) -> GeneralPath:
        rows, weight = failing_branches(layout.contents), layout.at_nodes(channels.weights)
        node = layout.branch_node[rows]
        return cls(layout.graph, layout.generators, layout.rates, rows, node, weight, models, channels)

    def _new_work(self) -> _Scratch:
        nodes, channels = self._faults.weight.shape
        slots, ties = len(self._graph.slot_nodes), len(self._graph.tie_slot)
        levels = len(self._models.level_time_h)
        work = general.Work.sized(nodes + 1, slots, len(self._rows), levels, channels, MOST_CHANGES)
        # With None, the kernel is compiled without the islands.
        islands = Islands.sized(self._generators, nodes + 1) if len(self._generators.level) else None
        return Zones.sized(nodes + 1, slots, ties), Restoration.sized(nodes + 1, ties), work, islands

    def score(self, worker: int, plans: Ints, jobs: Jobs, totals: Floats) -> None:
        if worker not in self._work:
            self._work[worker] = self._new_work()
        if self._channels.mean_curves is None:
            self._run(plans, jobs, self._work[worker], totals, np.zeros((0, 0, 0)))
            return
        starts = self._graph.block_start
        width = int(np.diff(starts)[jobs.block].max(initial=1))
        chunk = max(1, 100_000 // width)
        for first in range(0, len(totals), chunk):
            part = slice(first, first + chunk)
            traces = np.zeros((len(totals[part]), width, 2))
            self._run(plans, jobs.part(part), self._work[worker], totals[part], traces)
            job, node = np.nonzero(traces[..., 0])
            cost = self._channels.mean_duration_cost(traces[job, node, 0], traces[job, node, 1])
            weight = self._faults.weight[starts[jobs.block[part]][job] + node]
            totals[part] += sum_rows(job, cost * weight, len(traces))

    def _run(
        self,
        plans: Ints,
        jobs: Jobs,
        work: _Scratch,
        totals: Floats,
        traces: Floats,
    ) -> None:
        general.score_jobs(self._graph, self._models, self._faults, plans, jobs, *work, totals, traces)

    def details(self, plan: Ints, blocks: Ints) -> Details:
        scratch = self._new_work()
        work, channels = scratch[2], len(self._channels.index)
        totals = np.zeros((len(blocks), channels))
        self._run(plan[None], Jobs.whole(1, blocks), scratch, totals, np.zeros((0, 0, 0)))
        return Details(
            work.hit[:-1], sum_rows(self._rows, work.fault_share, self._branches), work.device_share
        )
