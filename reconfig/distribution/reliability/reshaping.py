"""The evaluator's kernels on radial states that differ in shape, where `evaluator.py` keeps to one shape.

A slot's state is the model of its device if that is closed, and `~model` if it is open. Who trips and which
tie helps follows from each state's own tree.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from reconfig.core.arrays import Bools, Floats, Ints
from reconfig.core.compiled import kernel, sized_for
from reconfig.core.graphs import components
from reconfig.distribution.demand import mean_mw
from reconfig.distribution.forest.scorer import Scorer
from reconfig.distribution.forest.trace import Forest, Mesh
from reconfig.distribution.network import Network
from reconfig.distribution.rates import branch_rates
from reconfig.distribution.reliability import linear
from reconfig.distribution.reliability.channels import Channels
from reconfig.distribution.reliability.devices import EMPTY, SOURCE, Models
from reconfig.distribution.reliability.evaluator import few_layers
from reconfig.distribution.reliability.generators import Generators
from reconfig.distribution.reliability.jobs import Jobs
from reconfig.distribution.reliability.layout import (
    Contents,
    Graph,
    cut_at_slots,
    exposure,
    sum_rows,
    tie_traits,
)
from reconfig.distribution.reliability.paths import GeneralPath, failing_branches, layered_sums, linear_work

DEAD_TIE = ~EMPTY  # the state of an open device with no supply on one side, which restores nothing
_SUMMED = ("weight", "permanent", "temporary", "temporary_rate")


class Slots(NamedTuple):
    """The devices, then the empty sites, then a slot for each source, with the pieces that they part."""

    bus_piece: Ints
    branch_piece: Ints
    sides: Ints
    branch: Ints  # of the devices and sites
    model: Ints
    is_open: Bools

    @classmethod
    def of(cls, network: Network, device_model: Ints, site_ends: Ints) -> Slots:
        wiring = network._wiring
        ends = np.concatenate([wiring.device_end, site_ends])
        added = np.repeat([EMPTY, SOURCE], [len(site_ends), len(wiring.source_bus)])
        is_open = np.append(wiring.device_open, np.zeros(len(added), bool))
        return cls(
            *cut_at_slots(wiring, ends), ends // 2, np.append(device_model, added).astype(np.int64), is_open
        )

    @property
    def pieces(self) -> int:
        return 1 + int(max(self.bus_piece.max(), self.branch_piece.max(), self.sides.max()))

    def dead(self) -> Bools:
        """The pieces that no source feeds today."""
        return components(self.pieces, *self.sides[~self.is_open].T) != 0


class ReliabilityScorer(Scorer):
    """Its edges are the slots, and its columns the channels."""

    def __init__(
        self,
        network: Network,
        slots: Slots,
        switchable: Bools,
        models: Models,
        channels: Channels,
        jobs: int | None,
    ) -> None:
        wiring, tables = network._wiring, network._tables
        rates = branch_rates(tables["branches"], tables["types"])
        # The supply takes in what no fault can interrupt in any state, so that feeders are scored apart.
        usable, sides = ~slots.is_open | switchable, slots.sides
        faulty = slots.branch_piece[rates.permanent_per_yr + rates.temporary_per_yr > 0]
        fixed = np.ones(np.count_nonzero(usable), bool)
        _, exposed, _ = exposure(slots.pieces, sides[usable], slots.model[usable], fixed, models, faulty)
        safe = ~slots.is_open & ~switchable & ~exposed[sides].any(axis=1)
        node = np.arange(slots.pieces) * (components(slots.pieces, *sides[safe].T) != 0)
        super().__init__(Mesh.of(slots.pieces, node[sides]), len(channels.index), jobs)

        self.models, self.channels = models, channels
        self.contents = Contents(
            slots.pieces, rates, node[slots.branch_piece], node[slots.bus_piece[wiring.load_bus]]
        )
        self._load_mw = sum_rows(self.contents.load_node, mean_mw(tables["loads"]), slots.pieces)
        self._capacity_mw, self._rank = tie_traits(network, len(sides))
        self._generators = Generators.of(network, models, node[slots.bus_piece], slots.pieces)
        self.has_generators = bool(len(self._generators.level))
        limited = (self._capacity_mw[slots.is_open | switchable] < self._load_mw.sum()).any()
        limited |= self.has_generators
        places = self._tracers[0].places
        self.is_linear = not limited and channels.mean_curves is None and few_layers(models, channels, places)
        self.weight = sum_rows(self.contents.load_node, channels.weights, slots.pieces)
        self._work: dict[int, tuple[Floats, linear.Sums, Any]] = {}
        if self.is_linear:  # in a tree with no depth, each node's sums are its own
            self._own = layered_sums(self.contents, np.zeros(slots.pieces, np.int64), models, channels).sums
            self._own_table = np.vstack(
                [getattr(self._own, name).reshape(-1, slots.pieces) for name in _SUMMED]
            ).T.copy()
            self._rows = np.flatnonzero(self._own_table.any(axis=0)).astype(np.uint64)
        else:
            self._faults = failing_branches(self.contents)
            self._fault_start = np.searchsorted(
                self.contents.branch_node[self._faults], np.arange(slots.pieces + 1)
            )

    def _score_forest(self, worker: int, forest: Forest, totals: Floats) -> None:
        places, ties = len(forest.node), len(forest.tie_edge)
        block = np.arange(len(totals))
        order = np.lexsort((forest.tie_junction, block.repeat(np.diff(forest.tie_start))))
        edge, near, far = forest.tie_edge[order], forest.tie_near[order], forest.tie_far[order]
        slot_nodes = np.zeros((0, 2), np.int64)  # only the general kernel reads it
        if not self.is_linear:
            slot_nodes = np.column_stack([np.append(forest.parent, far), np.append(np.arange(places), near)])
        graph = Graph(
            forest.block_start,
            forest.parent,
            forest.subtree_end,
            np.full(len(totals) + 1, places),
            slot_nodes,
            forest.tie_start,
            places + np.arange(ties),
            near,
            far,
            forest.tie_junction[order],
            self._capacity_mw[edge],
            self._rank[edge],
            self._load_mw[forest.node],
        )
        plans = np.concatenate([forest.state, ~forest.tie_state[order]], dtype=np.int32, casting="unsafe")[
            None
        ]
        if self.is_linear:
            self._score_linear(worker, forest, graph, plans, totals)
            return
        first, count = self._fault_start[forest.node], np.diff(self._fault_start)[forest.node]
        place = np.arange(places).repeat(count)
        rows = self._faults[(first - np.cumsum(count) + count)[place] + np.arange(len(place))]
        weight, generators = self.weight[forest.node], self._generators.at(forest.node)
        path = GeneralPath(
            graph, generators, self.contents.rates, rows, place, weight, self.models, self.channels
        )
        path.score(0, plans, Jobs.whole(1, block), totals)

    def _score_linear(self, worker: int, forest: Forest, graph: Graph, plans: Ints, totals: Floats) -> None:
        if worker not in self._work:
            places, shapes = (
                self._tracers[0].places,
                [getattr(self._own, name).shape[:-1] for name in _SUMMED],
            )
            table = np.zeros((self._own_table.shape[1], places))
            parts = np.split(table, np.cumsum([math.prod(shape) for shape in shapes[:-1]]))
            views: dict[str, Any] = {
                name: part.reshape(*shape, places)
                for name, part, shape in zip(_SUMMED, parts, shapes, strict=True)
            }
            self._work[worker] = table, self._own._replace(**views), linear_work(places)
        table, sums, (kept, devices, heads, out) = self._work[worker]
        sized_for(_sum_up, len(forest.node) // 3 + 1)(
            forest.node, forest.parent, self._own_table, self._rows, table
        )
        jobs = Jobs.whole(1, np.arange(len(totals)))
        sized_for(linear.score_jobs, len(forest.node) // 3 + 1)(
            graph,
            self.models,
            sums,
            plans,
            jobs,
            kept,
            devices,
            heads,
            out,
            linear.Detail.sized(0, 0, 0),
            totals,
        )


@kernel
def _sum_up(node: Ints, parent: Ints, own: Floats, rows: Ints, below: Floats) -> None:
    """From `own`, [node, row], to its sums over subtrees, [row, place]. The rows run side by side."""
    for at in range(np.uint64(len(node))):
        for row in rows:
            below[row, at] = own[np.uint64(node[at]), row]
    for at in range(len(node) - 1, 0, -1):
        place, above = np.uint64(at), np.uint64(parent[at])
        for row in rows:
            below[row, above] += below[row, place]
