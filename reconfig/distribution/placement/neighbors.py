"""Which changes to a placement are worth trying together."""

from __future__ import annotations

import numpy as np

from reconfig.core.arrays import Ints
from reconfig.distribution.placement.choices import Choices
from reconfig.search.problem import Moves

_REGION = 70  # genes
_SWAPS = 300  # long swaps tried in one step


def parent_genes(choices: Choices) -> Ints:
    """For each gene, the nearest gene above it in the tree, or -1."""
    graph = choices.layout.graph
    nearest = np.full(len(choices.layout.plan), -1)
    nearest[choices.slot] = np.arange(len(choices.slot))
    found = nearest.tolist()
    for node, parent in enumerate(graph.parent.tolist()):
        if found[node] < 0:
            found[node] = found[parent]
    return np.array(found)[graph.slot_nodes[choices.slot, 0]]


class Neighbors:
    def __init__(self, choices: Choices, gene_blocks: Ints) -> None:
        self._offer, self._blocks = choices.offer, gene_blocks
        genes, layout = len(choices.slot), choices.layout
        gene, option = np.nonzero(choices.offer >= 0)
        self._option = np.full((genes, len(choices.offers)), -1)  # of each offer at each gene
        self._option[gene, choices.offer[gene, option]] = option
        parent = parent_genes(choices)
        below = np.flatnonzero(parent >= 0)
        self._adjacent = np.array([np.append(below, parent[below]), np.append(parent[below], below)])
        # For each sort of device that may move: its offer to leave, and the one that follows, to arrive.
        self._moving = [(i, i + 1) for i, offer in enumerate(choices.offers) if offer.action == "move_out"]
        self._staying = [i for i, offer in enumerate(choices.offers) if offer.action in ("keep", "add")]

        self._members: dict[int, Ints] = {}
        flat = gene_blocks.ravel()
        order = np.argsort(flat, kind="stable")
        for part in np.split(order, 1 + np.flatnonzero(np.diff(flat[order]))) if genes else []:
            self._members[int(flat[part[0]])] = part // 2
        self._movable = np.flatnonzero((choices.table("action") == "move_out").any(axis=1))
        # A remote switch pays only once the breaker or a tie is remote too.
        upgrade = (choices.table("action") == "upgrade").any(axis=1)
        self.enabler = upgrade & (
            (choices.slot >= layout.graph.chord_start[-1]) | choices.models.protective[choices.model[:, 0]]
        )

    def region(self, plan: Ints, gene: int, rng: np.random.Generator) -> Ints:
        """The gene's feeder, or the two that a tie joins, and a few devices that could move there."""
        parts = [self._part_of(block, plan, rng) for block in self._blocks[gene] if block >= 0]
        return np.unique(np.concatenate([[gene], *parts, rng.permutation(self._movable)[:8]]))

    def _part_of(self, block: int, plan: Ints, rng: np.random.Generator) -> Ints:
        """All of a small feeder. Of a large one, a stretch, or else a sample around the plan's devices."""
        genes = self._members[block]
        if len(genes) <= 1.5 * _REGION:
            return genes
        enablers = rng.permutation(genes[self.enabler[genes]])[:4]
        if rng.random() < 0.5:
            first = np.clip(rng.integers(len(genes)) - _REGION // 2, 0, len(genes) - _REGION)
            return np.append(genes[first : first + _REGION], enablers)
        near = rng.permutation(genes[plan[genes] > 0])[: _REGION // 6]
        for _ in range(2):
            near = np.union1d(near, self._adjacent[1, np.isin(self._adjacent[0], near)])
        return np.concatenate(
            [near[plan[near] > 0], rng.permutation(near)[:_REGION], rng.choice(genes, _REGION // 2), enablers]
        )

    def pairs(self, plan: Ints, genes: Ints, rng: np.random.Generator) -> Moves:
        """Slides to the next site, a sample of swaps to any site, and moves of existing devices."""
        used = genes[plan[genes] > 0]
        inside = np.zeros(len(plan), bool)
        inside[genes] = True
        origin, target = self._adjacent[:, inside[self._adjacent].all(axis=0) & (plan[self._adjacent[0]] > 0)]
        far_origin, far_target = _sample(used, genes, rng)
        origin, target = np.append(origin, far_origin), np.append(target, far_target)
        # The two genes trade what they hold.
        given = self._option[target, self._offer[origin, plan[origin]]]
        taken = np.maximum(self._option[origin, self._offer[target, plan[target]]], 0)
        parts = [Moves.pairs(origin, taken, target, given).part((given >= 0) & (given != plan[target]))]
        held = self._offer[genes, plan[genes]]
        settled = genes[~np.isin(held, self._moving)] if len(self._moving) else genes
        for out, into in self._moving:
            homes, sites = (settled[self._option[settled, offer] >= 0] for offer in (out, into))
            home, site = _sample(homes, sites, rng)
            parts.append(Moves.pairs(home, self._option[home, out], site, self._option[site, into]))
            home, site = _sample(genes[held == out], genes[held == into], rng)
            for option in self._option[site][:, self._staying].T:  # undo a move, and buy in its place or not
                parts.append(Moves.pairs(home, 0, site, option).part(option >= 0))
        return Moves.joined(*parts)


def _sample(first: Ints, second: Ints, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """All pairs of one from each, or a sample if there are many."""
    count = len(first) * len(second)
    row, column = np.divmod(
        np.arange(count) if count <= _SWAPS else rng.integers(count, size=_SWAPS), max(len(second), 1)
    )
    return first[row], second[column]
