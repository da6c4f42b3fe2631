"""The one evaluator of feeder reliability. It gives each block to the fastest kernel that is exact for it."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from reconfig.core.arrays import Floats, Ints
from reconfig.core.threads import core_count, run_slices
from reconfig.distribution.reliability.channels import Channels
from reconfig.distribution.reliability.devices import Models
from reconfig.distribution.reliability.jobs import Jobs
from reconfig.distribution.reliability.layout import Layout, sum_rows
from reconfig.distribution.reliability.paths import Details, GeneralPath, LinearPath

# The linear kernel's time and memory grow with the number of distinct switching times.
_MOST_LAYERS = 32
_MOST_LAYER_ENTRIES = 12_000_000
_NODES_PER_THREAD = {LinearPath: 30_000, GeneralPath: 1_500}  # about ten times the cost of waking one


def few_layers(models: Models, channels: Channels, nodes: int) -> bool:
    layers = len(models.level_time_h) - 1
    return layers <= _MOST_LAYERS and layers * nodes * len(channels.index) <= _MOST_LAYER_ENTRIES


class Evaluator:
    """Scores plans on one layout. One thread at a time may use it."""

    def __init__(
        self, layout: Layout, models: Models, channels: Channels, jobs: int | None = None, linear: bool = True
    ) -> None:
        self.layout, self.models, self.channels = layout, models, channels
        self._workers = core_count(jobs)
        linear = linear and few_layers(models, channels, len(layout.node_block))
        self.is_linear = (
            linear & ~layout.meshed & ~layout.capacity_limited() & (layout.generator_counts() == 0)
        )
        self._block_nodes = np.diff(layout.graph.block_start)

    @cached_property
    def _linear(self) -> LinearPath:
        return LinearPath(self.layout, self.models, self.channels)

    @cached_property
    def _general(self) -> GeneralPath:
        return GeneralPath.of(self.layout, self.models, self.channels)

    def score(self, plans: Ints) -> Floats:
        """[plan, channel]: the totals of whole plans."""
        blocks = self.layout.block_count
        totals = self.score_jobs(plans, Jobs.whole(len(plans), np.arange(blocks)))
        return totals.reshape(blocks, len(plans), len(self.channels.index)).sum(axis=0)

    def score_changes(self, plan: Ints, slots: Ints, models: Ints) -> Floats:
        """[move, channel]: how the totals of a plan shift when each move puts its `models` in its `slots`."""
        jobs, move = Jobs.touched_by(self.layout.slot_blocks, slots, models)
        before = self.score_jobs(plan[None], Jobs.whole(1, np.arange(self.layout.block_count)))
        return sum_rows(move, self.score_jobs(plan[None], jobs) - before[jobs.block], len(slots))

    def score_jobs(self, plans: Ints, jobs: Jobs) -> Floats:
        """[job, channel]: the totals of one block each, shared among the cores."""
        totals = np.zeros((len(jobs.block), len(self.channels.index)))
        # Cost at mean duration needs each load's figures, which the general kernel has at hand.
        linear = self.is_linear[jobs.block] & (self.channels.mean_curves is None)
        if linear.any():
            totals[linear] = self._share(self._linear, plans, jobs if linear.all() else jobs.part(linear))
        if not linear.all():
            totals[~linear] = self._share(self._general, plans, jobs.part(~linear))
        return totals

    def _share(self, path: LinearPath | GeneralPath, plans: Ints, jobs: Jobs) -> Floats:
        totals = np.zeros((len(jobs.block), len(self.channels.index)))

        def work(worker: int, part: slice) -> None:
            # Kernels write a job's changes into the plan, so each thread needs its own.
            path.score(worker, plans.copy() if jobs.slots.size else plans, jobs.part(part), totals[part])

        worthwhile = int(self._block_nodes[jobs.block].sum()) // _NODES_PER_THREAD[type(path)]
        run_slices(work, len(totals), min(self._workers, worthwhile))
        return totals

    def details(self, plan: Ints) -> Details:
        """One plan, by node, branch and device. Cost at mean duration is left to the caller."""
        layout, channels = self.layout, len(self.channels.index)
        sizes = (len(layout.node_block), len(layout.branch_node), len(plan))
        parts = [Details(*(np.zeros((size, channels)) for size in sizes))]
        if self.is_linear.any():
            parts.append(self._linear.details(plan, np.flatnonzero(self.is_linear)))
        if not self.is_linear.all():
            parts.append(self._general.details(plan, np.flatnonzero(~self.is_linear)))
        return Details._make(sum(arrays) for arrays in zip(*parts, strict=True))
