"""Placement as a problem for the solvers: plans in, the evaluator's scores out."""

from __future__ import annotations

import math

import numpy as np

from reconfig.core.arrays import Floats, Ints
from reconfig.distribution.placement.choices import Choices
from reconfig.distribution.placement.coding import ShoppingList
from reconfig.distribution.placement.neighbors import Neighbors
from reconfig.distribution.placement.request import OBJECTIVES, Request
from reconfig.distribution.reliability.channels import Conventions, build_channels
from reconfig.distribution.reliability.evaluator import Evaluator
from reconfig.distribution.reliability.jobs import Jobs
from reconfig.distribution.reliability.layout import sum_rows
from reconfig.search.budgeted import Budgeted
from reconfig.search.problem import Moves

# The columns of a score.
OBJECTIVE, PRICE, COUNT, SAIDI, SAIFI, BREACHES = range(6)


class Purchases(Budgeted):
    """What plans cost and which rules they break. What they save is left at zero."""

    def __init__(self, choices: Choices, request: Request) -> None:
        self.choices, self.request, self.sizes = choices, request, choices.sizes
        caps = [None, request.budget, request.max_devices, request.max_saidi_h, request.max_saifi, 0]
        self.limits = np.array([np.inf if cap is None else cap for cap in caps], dtype=float)
        action = choices.table("action")
        self.usage = np.zeros((*action.shape, len(caps)))
        self.usage[..., OBJECTIVE] = choices.table("annual_cost") * request.counts_devices
        self.usage[..., PRICE] = choices.table("price")
        self.usage[..., COUNT] = np.isin(action, ["add", "upgrade", "move_in"])
        # [gene, option, kind moved]: every device taken out must be put in somewhere.
        like = choices.table("like")
        sign = np.where(action == "move_in", 1, -1)
        self.stock = (like[..., None] == np.arange(like.max(initial=-1) + 1)) * sign[..., None].astype(
            np.int8
        )

        self._genes = np.arange(len(self.sizes))
        self.gene_blocks = choices.layout.slot_blocks[choices.slot]
        self.has_rules = choices.rules.can_bind(
            choices.model[np.isin(action, ["add", "move_in"])], request.moves
        )
        self._neighbors = Neighbors(choices, self.gene_blocks)
        self.enabler = self._neighbors.enabler
        self._base: Ints = np.zeros(len(self.sizes), np.int64)
        self._base_slots = choices.layout.plan.copy()[None]
        self._base_blocks = self._run(self._base_slots, Jobs.whole(1, np.arange(choices.layout.block_count)))

    @property
    def price_step(self) -> float:
        """The amount of which every price is a whole multiple, or 0 if that is less than a cent."""
        cents = np.unique(self.usage[..., PRICE]) * 100
        whole = np.allclose(cents, cents.round(), rtol=1e-13, atol=0)
        return math.gcd(*(round(value) for value in cents)) / 100 if whole else 0.0

    def slots(self, plans: Ints) -> Ints:
        """The plans as the evaluator takes them."""
        slots = np.tile(self.choices.layout.plan, (len(plans), 1))
        slots[:, self.choices.slot] = self.choices.model[self._genes, plans]
        return slots

    def _outages(self, slots: Ints, jobs: Jobs) -> Floats:
        return np.zeros((len(jobs.block), len(self.limits)))

    def _run(self, slots: Ints, jobs: Jobs) -> Floats:
        scores = self._outages(slots, jobs)
        if self.has_rules:
            scores[:, BREACHES] = self.choices.rules.breaches(slots, jobs)
        return scores

    def score(self, plans: Ints) -> Floats:
        self.evaluations += len(plans)
        blocks = self.choices.layout.block_count
        scores = self._run(self.slots(plans), Jobs.whole(len(plans), np.arange(blocks)))
        scores = scores.reshape(blocks, len(plans), len(self.limits)).sum(axis=0)
        row, gene = np.nonzero(plans)
        scores += sum_rows(row, self.usage[gene, plans[row, gene]], len(plans))
        scores[:, BREACHES] += abs(sum_rows(row, self.stock[gene, plans[row, gene]], len(plans))).sum(axis=1)
        return scores

    def score_moves(self, plan: Ints, moves: Moves) -> Floats:
        """Only the blocks that a move touches are scored again."""
        self.evaluations += len(moves.genes)
        self._rebase(plan)
        slots, models = self.choices.slot[moves.genes], self.choices.model[moves.genes, moves.options]
        jobs, move = Jobs.touched_by(self.choices.layout.slot_blocks, slots, models)
        change = self._run(self._base_slots, jobs) - self._base_blocks[jobs.block]
        scores = self._after(self.usage, plan, moves) + self._base_blocks.sum(axis=0)
        scores += sum_rows(move, change, len(scores))
        if self.stock.size:
            scores[:, BREACHES] += abs(self._after(self.stock, plan, moves)).sum(axis=1)
        return scores

    def _after(self, table: np.ndarray, plan: Ints, moves: Moves) -> Floats:
        """The total of a [gene, option, column] table after each move."""
        used = np.flatnonzero(plan)
        change = table[moves.genes, moves.options] - table[moves.genes, plan[moves.genes]]
        second = (moves.genes[:, 0] != moves.genes[:, 1])[:, None]
        return table[used, plan[used]].sum(axis=0, dtype=float) + change[:, 0] + change[:, 1] * second

    def _rebase(self, plan: Ints) -> None:
        changed = np.flatnonzero(plan != self._base)
        if len(changed):
            slots = self._base_slots.copy()
            slots[0, self.choices.slot[changed]] = self.choices.model[changed, plan[changed]]
            blocks = np.array(sorted(set(self.gene_blocks[changed].ravel().tolist()) - {-1}), np.int64)
            totals = self._base_blocks.copy()
            totals[blocks] = self._run(slots, Jobs.whole(1, blocks))
            self._base, self._base_slots, self._base_blocks = plan.copy(), slots, totals

    def coding(self) -> ShoppingList:
        return ShoppingList(self.choices, self.limits[PRICE], self.limits[COUNT])

    def pair_moves(self, plan: Ints, genes: Ints, rng: np.random.Generator) -> Moves:
        return self._neighbors.pairs(plan, genes, rng)

    def region(self, plan: Ints, gene: int, rng: np.random.Generator) -> Ints:
        return self._neighbors.region(plan, gene, rng)


class Placement(Purchases):
    def __init__(
        self, choices: Choices, request: Request, conventions: Conventions, jobs: int | None
    ) -> None:
        indices = {OBJECTIVE: OBJECTIVES[request.minimize]}
        indices |= {SAIDI: "saidi_h"} if request.max_saidi_h is not None else {}
        indices |= {SAIFI: "saifi"} if request.max_saifi is not None else {}
        channels = build_channels(choices.network, conventions, indices.values())
        self.evaluator = Evaluator(choices.layout, choices.models, channels, jobs)
        self.to_columns = np.column_stack(
            [channels.of(indices.get(column, "")) for column in range(BREACHES + 1)]
        )
        super().__init__(choices, request)

    def _outages(self, slots: Ints, jobs: Jobs) -> Floats:
        # Not a matrix product, whose rounding can depend on the size of the batch.
        return np.einsum("jc,ck->jk", self.evaluator.score_jobs(slots, jobs), self.to_columns)
