"""A placement as linear forms over binary choices, and the reasons, if any, why they only bound it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from reconfig.core.arrays import Floats
from reconfig.distribution.placement.chains import Fault, Spread
from reconfig.distribution.placement.gates import BlockTerms, Gates
from reconfig.distribution.placement.problem import OBJECTIVE, SAIDI, SAIFI, Placement
from reconfig.distribution.reliability.curves import tabulate
from reconfig.distribution.reliability.devices import EMPTY
from reconfig.distribution.reliability.layout import sum_rows
from reconfig.distribution.reliability.paths import layer_values
from reconfig.distribution.reliability.trees import subtree_sums
from reconfig.search.logic import FALSE, TRUE, Form, Logic, negated
from reconfig.search.stop import Stop

BLENDED_TIES = "ties within a large feeder"
_CHAIN_STEPS = 150_000  # about the most variables that HiGHS takes in good time
_BLOCK_CHAIN_STEPS = 30_000


@dataclass
class Formulation:
    logic: Logic = field(default_factory=Logic)
    indices: dict[int, Form] = field(default_factory=dict)  # by column of the score
    fuse_rule: list[Form] = field(default_factory=list)  # each at most 0
    # (node, the node above, whether it holds a protective device, the most in series there)
    in_series: list[tuple[int, int, Form, int]] = field(default_factory=list)
    relaxed_for: set[str] = field(default_factory=set)


class _Outages:
    """What faults are worth by layer. Where the formulation only bounds, never more than in truth."""

    def __init__(self, problem: Placement) -> None:
        self.problem, self.layout, self.models = problem, problem.choices.layout, problem.choices.models
        self.channels = problem.evaluator.channels
        self.weight = subtree_sums(self.layout.graph.parent, self.layout.at_nodes(self.channels.weights))
        self.branch_values = self._values(np.nan_to_num(self.layout.rates.repair_time_h))
        self.device_values = self._values(self.models.repair_time_h)

    def _values(self, repair_h: Floats) -> Floats:
        channels = self.channels
        values = layer_values(self.models, channels, repair_h)
        if channels.mean_curves is not None:
            # Cost at mean duration is at least the hours times the least cost per hour.
            longest_h = np.nanmax(np.append(self.layout.rates.repair_time_h, self.models.repair_time_h))
            shortest_h = max(channels.threshold_h, 1e-9)
            corners_h = np.clip(
                np.append(channels.mean_curves.pieces[:, 0], 0), shortest_h, max(longest_h, shortest_h)
            )
            per_h = (tabulate(channels.mean_curves, corners_h) / corners_h[:, None]).min(axis=0)
            values += values[..., 1, None] * per_h * channels.of("interruption_cost")
        return values


def floor_bound(problem: Placement) -> float:
    """A bound without a model: no plan helps the loads at a fault, or below it with no other way in."""
    outages = _Outages(problem)
    layout, graph = outages.layout, outages.layout.graph
    nodes = len(graph.parent)
    ways_in = np.concatenate([graph.tie_node, graph.slot_nodes[nodes : graph.chord_start[-1]].ravel()])
    trunk = 1 + np.flatnonzero(subtree_sums(graph.parent, np.bincount(ways_in, minlength=nodes))[1:])
    stuck = outages.weight - sum_rows(graph.parent[trunk], outages.weight[trunk], nodes)
    stuck[np.append(layout.generator_counts() > 0, True)[layout.node_block]] = 0.0  # node 0 too
    totals = layout.rates.permanent_per_yr @ (outages.branch_values[-1] * stuck[layout.branch_node])
    return max(float(totals @ problem.to_columns[:, OBJECTIVE]), 0.0)


def formulate(problem: Placement, stop: Stop, most_chains: float | None = None) -> Formulation | None:
    """Returns None if time runs out. `most_chains` overrides the choice by size."""
    outages, found = _Outages(problem), Formulation()
    choices, layout = problem.choices, problem.choices.layout
    genes: dict[int, list[int]] = defaultdict(list)
    for gene, blocks in enumerate(problem.gene_blocks.tolist()):
        for block in blocks:
            genes[block].append(gene)
    branches = np.argsort(layout.branch_node, kind="stable")
    branch_start = np.searchsorted(layout.branch_node[branches], layout.graph.block_start)
    load_below_mw = subtree_sums(layout.graph.parent, layout.graph.load_mw).tolist()
    limited, islanded = layout.capacity_limited(), layout.generator_counts() > 0
    literals, costs = [], [np.zeros((0, len(problem.limits)))]
    if outages.channels.mean_curves is not None:
        found.relaxed_for.add("cost at mean duration")
    for block in range(layout.block_count):
        terms = BlockTerms(found.logic, choices, block, genes[block], load_below_mw)
        reasons = {"closed meshes"} if terms.meshed else {"tie capacities"} if limited[block] else set()
        layers = _layers(
            outages, terms, branches[branch_start[block] : branch_start[block + 1]], bool(reasons)
        )
        if islanded[block]:  # no gate describes an island, so all that is certain is that it costs 0 or more
            reasons, layers = {"local generators"}, []
        steps = min(_BLOCK_CHAIN_STEPS, _CHAIN_STEPS * len(genes[block]) / max(len(problem.sizes), 1))
        gates = {layer: Gates(terms, layer) for layer, _ in layers if layer is not None}
        spread = Spread(
            terms,
            outages.weight,
            problem.to_columns,
            most_chains or _most_chains(terms, gates.values(), steps),
        )
        for layer, faults in layers:
            if not stop.seconds_left:
                return None
            if layer is None:
                spread.add_reclosings(faults)
            else:
                spread.add_layer(faults, gates[layer])
        literals += spread.literals
        costs += spread.costs
        found.relaxed_for |= reasons | ({BLENDED_TIES} if spread.lost_origins else set())
        if problem.has_rules:
            _add_rules(found, terms)
    distinct, which = np.unique(np.array(literals, np.int64), return_inverse=True)
    totals = sum_rows(which, np.concatenate(costs), len(distinct))
    for column in (OBJECTIVE, SAIDI, SAIFI):
        if problem.to_columns[:, column].any():
            found.indices[column] = found.logic.linear(
                zip(totals[:, column].tolist(), distinct.tolist(), strict=True)
            )
    return found


def _most_chains(terms: BlockTerms, layers: Iterable[Gates], steps: float) -> float:
    """The most chains a slot that keep the block within `steps`. Fewer than 8 would hardly shrink it."""
    counts = np.sort([count for gates in layers for count in _chain_counts(terms, gates)])
    if counts.sum() <= steps:
        return np.inf
    capped = (
        np.cumsum(counts) + counts * np.arange(len(counts))[::-1]
    )  # the total, if no slot has more than this one
    return counts[capped <= steps].max(initial=8)


def _chain_counts(terms: BlockTerms, gates: Gates) -> Iterator[int]:
    """About how many chains would cross each gate that depends on the plan."""
    risen, falling = dict.fromkeys(terms.nodes, 0), defaultdict[int, int](int)
    from_below = defaultdict[int, int](int)
    for node in reversed(terms.nodes):
        opens = gates.up[node].opens
        risen[node] = 0 if opens == TRUE else from_below[node] + (opens != FALSE)
        from_below[terms.parent[node]] += risen[node]
        if opens > TRUE:
            yield risen[node]
    for node, parent in terms.parent.items():
        if parent and node in gates.trunk and (opens := gates.down(node, parent).opens) != TRUE:
            falling[node] = falling[parent] + from_below[parent] - risen[node] + (opens != FALSE)
            if opens != FALSE:
                yield falling[node]


def _layers(
    outages: _Outages, terms: BlockTerms, branches: np.ndarray, relaxed: bool
) -> list[tuple[int | None, list[Fault]]]:
    """The faults of each layer that the block's own devices mark off. Layer None is for reclosings."""
    layout, models = outages.layout, outages.models
    held = {model for options, _ in terms.options.values() for model in options} - {EMPTY}
    edges = sorted({0, *models.level[list(held)].tolist(), len(models.level_time_h) - 1})

    def by_layer(values: Floats) -> Floats:
        # A relaxation returns loads too early, which must not cost more where a curve falls.
        values = np.minimum.accumulate(values[::-1])[::-1] if relaxed else values
        return np.diff(values[[top - 1 for top in edges[1:]]], axis=0, prepend=0)

    node, first = layout.branch_node[branches], terms.nodes.start
    permanent, temporary = layout.rates.permanent_per_yr[branches], layout.rates.temporary_per_yr[branches]
    reclosed = terms.reclosed() if temporary.any() else {}
    if terms.meshed and models.recloses[list(held)].any():
        reclosed = {}  # which faults last depends on all the devices that trip, so none is counted
    elif terms.meshed:
        reclosed = dict.fromkeys(reclosed, FALSE)
    failing = [
        (slot, model, terms.holds(slot, np.arange(len(models.level)) == model))
        for slot in terms.nodes
        for model in dict.fromkeys(terms.options[slot][0])
        if models.failure_rate_per_yr[model] > 0
    ]
    layers: list[tuple[int | None, list[Fault]]] = []
    branch_layers, device_layers = (
        by_layer(outages.branch_values[:, branches]),
        by_layer(outages.device_values),
    )
    for (layer, _), value, device_value in zip(pairwise(edges), branch_layers, device_layers, strict=True):
        always, lasting = (
            sum_rows(node - first, rate[:, None] * value, len(terms.nodes)) for rate in (permanent, temporary)
        )
        faults = [Fault(at, TRUE, always[at - first]) for at in terms.nodes]
        faults += [Fault(at, negated(reclosed[at]), lasting[at - first]) for at in terms.nodes if reclosed]
        faults += [
            Fault(at, when, models.failure_rate_per_yr[model] * device_value[model], True)
            for at, model, when in failing
        ]
        if any(fault.rates.any() for fault in faults):
            layers.append((layer, faults))
    reclosing = outages.channels.reclosing
    if reclosed and reclosing.any():
        rate = sum_rows(node - first, temporary, len(terms.nodes))
        layers.append((None, [Fault(at, reclosed[at], rate[at - first] * reclosing) for at in terms.nodes]))
    return layers


def _add_rules(found: Formulation, terms: BlockTerms) -> None:
    logic, rules, present = found.logic, terms.choices.rules, terms.choices.layout.plan
    any_fuse, new_fuse = {0: FALSE}, {0: FALSE}
    for node, parent in terms.parent.items():
        new = present[node] == EMPTY
        fuse = terms.holds(node, terms.choices.models.fuse) if rules.fuse_rule else FALSE
        any_fuse[node] = logic.either(any_fuse[parent], fuse)
        new_fuse[node] = logic.either(new_fuse[parent], fuse if new else FALSE)
        relayed, fused = terms.holds(node, rules.relayed), (any_fuse if new else new_fuse)[parent]
        if FALSE not in (relayed, fused):
            found.fuse_rule.append(logic.linear([(1.0, relayed), (1.0, fused), (-1.0, TRUE)]))
        if rules.room is not None:
            counted = logic.linear([(1.0, terms.holds(node, rules.counted))])
            found.in_series.append((node, parent, counted, int(rules.room[node])))
