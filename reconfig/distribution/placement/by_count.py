"""When the exact tree program can solve a placement, and its plans."""

from __future__ import annotations

import numpy as np

from reconfig.core.arrays import Ints
from reconfig.distribution.placement.neighbors import parent_genes
from reconfig.distribution.placement.problem import COUNT, PRICE, SAIDI, SAIFI, Placement
from reconfig.search import tree
from reconfig.search.stop import Stop

_MOST_PAIRS = 10_000_000
_MOST_ENTRIES = 500_000_000
_QUICK_NODE_VISITS = 5e9


def obstacle(problem: Placement) -> str | None:
    """Why what a device saves does not follow from the nearest new device above it, if it does not."""
    choices, channels = problem.choices, problem.evaluator.channels
    layout, graph = choices.layout, choices.layout.graph
    offers = {choices.offers[number] for number in np.unique(choices.offer[choices.offer > 0])}
    if len(offers) > 1 or any(offer.action != "add" for offer in offers):
        return "it places one kind of device, with no upgrades or moves (see --kinds and --no-upgrades)"
    changed = np.isin(np.arange(layout.block_count), problem.gene_blocks)
    tie_h = choices.models.level_time_h[choices.models.level[layout.plan[graph.tie_slot]]]
    helps = changed[layout.node_block[graph.tie_node]]
    if problem.request.minimize == "saifi" and not channels.race:
        helps &= tie_h <= channels.threshold_h  # a slower tie shortens interruptions but prevents none
    if helps.any() or layout.meshed[changed].any():
        return "the network has ties or closed meshes"
    if layout.generator_counts()[changed].any():
        return "the network has local generators"
    if np.isfinite(problem.limits[[SAIDI, SAIFI]]).any() or problem.has_rules:
        return "it takes no limit but the budget and the number of devices"
    if channels.mean_curves is not None:
        return "cost at mean duration is not a sum over faults"
    pairs, entries = tree.size(parent_genes(choices), _most(problem))
    if pairs > _MOST_PAIRS or entries > _MOST_ENTRIES:
        return "the feeders are too long for it"
    return None


def is_quick(problem: Placement) -> bool:
    pairs, _ = tree.size(parent_genes(problem.choices), None)
    nodes = np.diff(problem.choices.layout.graph.block_start).max(initial=0)
    return bool(problem.evaluator.is_linear.all() and pairs * nodes <= _QUICK_NODE_VISITS)


def plans(problem: Placement, stop: Stop) -> Ints | None:
    """The best plan of each size that the limits allow; just the best of all if sizes do not matter."""
    return tree.best_plans(problem, parent_genes(problem.choices), _most(problem), stop)


def _most(problem: Placement) -> int | None:
    price, genes = problem.usage[..., PRICE].max(initial=0), len(problem.sizes)
    affordable = problem.limits[PRICE] * (1 + 1e-9) / price if price else np.inf
    most = int(min(genes, problem.limits[COUNT], affordable))
    return None if most == genes and not problem.request.curve else most
