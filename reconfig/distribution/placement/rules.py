"""What a protection engineer would not accept.

A fuse belongs on a lateral: no tie, mesh, breaker or recloser below it, and little load. A path from the
source may hold only so many protective devices. What the network already has is never counted against a plan.
"""

from __future__ import annotations

import numpy as np

from reconfig.core.arrays import Bools, Ints
from reconfig.core.compiled import kernel
from reconfig.distribution.network import Network
from reconfig.distribution.placement.request import Request
from reconfig.distribution.reliability.devices import EMPTY, SOURCE, Models
from reconfig.distribution.reliability.jobs import Jobs, apply_changes, undo_changes
from reconfig.distribution.reliability.layout import Graph, Layout
from reconfig.distribution.reliability.trees import path_sums, subtree_sums

_OLD_FUSE, _NEW_FUSE = 1, 2


class Rules:
    def __init__(
        self, network: Network, layout: Layout, models: Models, movable: Bools, request: Request
    ) -> None:
        self._layout, self._models = layout, models
        self.fuse_rule = not request.fuses_anywhere
        graph, nodes = layout.graph, len(layout.node_block)
        self.counted = models.protective & (np.arange(len(models.protective)) != SOURCE)
        self.relayed = self.counted & ~models.fuse
        # By node: how many protective devices may stand in its block on the path down to it.
        self.room: Ints | None = None
        if request.max_in_series is not None:
            above = np.append(layout.protection_above, 0)[layout.node_block]
            self.room = np.maximum(self.in_series(layout, models), request.max_in_series) - above

        staying = layout.plan.copy()
        staying[layout.device_slot[movable]] = EMPTY
        through = np.concatenate([graph.tie_node, graph.slot_nodes[nodes : graph.chord_start[-1]].ravel()])
        barred = (
            np.bincount(through, minlength=nodes)
            + self.relayed[staying[:nodes]]
            + (staying[:nodes] == SOURCE)
        )
        loads = network._tables["loads"]
        peak_mw = subtree_sums(
            graph.parent, layout.at_nodes(loads["peak_mw"].fillna(loads["p_mw"]).to_numpy(float))
        )
        self._lateral = np.zeros(len(staying), bool)
        self._lateral[:nodes] = (subtree_sums(graph.parent, barred) == 0) & (
            peak_mw <= request.max_fuse_mw * (1 + 1e-9)
        )
        self._unfused = (path_sums(graph.parent, models.fuse[staying[:nodes]]) == 0)[graph.slot_nodes[:, 0]]

    @staticmethod
    def in_series(layout: Layout, models: Models, plan: Ints | None = None) -> Ints:
        """By node: the protective devices between it and the source."""
        held = (layout.plan if plan is None else plan)[: len(layout.node_block)]
        inside = path_sums(layout.graph.parent, models.protective[held] & (held != SOURCE))
        return inside.astype(np.int64) + np.append(layout.protection_above, 0)[layout.node_block]

    def allows(self, model: int, slots: Ints) -> Bools:
        """Where a device of this model may go, whatever else the plan holds."""
        if self.fuse_rule and self._models.fuse[model]:
            return self._lateral[slots]
        if self.fuse_rule and self.relayed[model]:
            return self._unfused[slots]
        return np.ones(len(slots), bool)

    def can_bind(self, offered: Ints, moves: bool) -> bool:
        """Whether a plan made of these models can break a rule that `allows` does not cover."""
        fuses, relays = self._models.fuse[offered].any(), self.relayed[offered].any()
        mixed = (fuses or relays) if moves else (fuses and relays)
        return bool((self.room is not None and self.counted[offered].any()) or (self.fuse_rule and mixed))

    def breaches(self, plans: Ints, jobs: Jobs) -> Ints:
        layout, nodes = self._layout, len(self._layout.node_block)
        found = np.zeros(len(jobs.block), np.int64)
        room = np.full(nodes, nodes) if self.room is None else self.room
        traits = np.column_stack([self.counted, self._models.fuse & self.fuse_rule, self.relayed])
        _breaches(
            layout.graph,
            traits,
            layout.plan,
            room,
            plans.copy(),
            jobs,
            np.zeros((3, nodes + 8), np.int64),
            found,
        )
        return found


@kernel
def _breaches(
    graph: Graph, traits: Bools, present: Ints, room: Ints, plans: Ints, jobs: Jobs, work: Ints, found: Ints
) -> None:
    in_series, fused, kept = work[0], work[1], work[2]
    for job in range(len(found)):
        plan, block = plans[jobs.row[job]], jobs.block[job]
        apply_changes(jobs, job, plan, kept)
        for node in range(graph.block_start[block], graph.block_start[block + 1]):
            parent, model = graph.parent[node], plan[node]
            in_series[node], fused[node] = in_series[parent], fused[parent]
            if traits[model, 0]:
                new = present[node] == EMPTY
                in_series[node] += 1
                found[job] += in_series[node] > room[node]
                found[job] += traits[model, 2] and fused[parent] >= (_OLD_FUSE if new else _NEW_FUSE)
                fused[node] = max(fused[parent], traits[model, 1] * (_NEW_FUSE if new else _OLD_FUSE))
        undo_changes(jobs, job, plan, kept)
