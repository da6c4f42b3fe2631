"""A plan is a placement's genes followed by a reconfiguration's.

A site on a loop is one of the switches. To open a site at which the placement puts nothing buys the cheapest
switch on offer there, so that one branch exchange can buy a switch and leave it open.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from reconfig.core.arrays import Bools, Floats, Ints
from reconfig.distribution.flow.circuit import Circuit
from reconfig.distribution.flow.scorer import Limits
from reconfig.distribution.placement.choices import Choices
from reconfig.distribution.placement.problem import BREACHES, OBJECTIVE, SAIDI, SAIFI, Purchases
from reconfig.distribution.placement.request import OBJECTIVES, Request
from reconfig.distribution.reliability.channels import Conventions
from reconfig.distribution.reliability.reshaping import Slots
from reconfig.distribution.switching.problem import Reconfiguration
from reconfig.distribution.switching.scoring import OPERATIONS, Goal, Scoring
from reconfig.distribution.switching.topology import Topology
from reconfig.search.budgeted import Budgeted
from reconfig.search.problem import Coding, Moves

_OPENABLE_KINDS = ["switch", "remote_switch", "recloser"]
_EXCHANGES = 60  # tried in one step


def cheapest_switches(choices: Choices) -> Ints:
    """By gene: the option that buys the cheapest device which may stand open, or 0."""
    sold = (choices.table("action") == "add") & np.isin(choices.table("kind"), _OPENABLE_KINDS)
    return np.where(sold, choices.table("price"), np.inf).argmin(axis=1)


class Joint(Budgeted):
    """Its score is a placement's, with the columns of `Scoring` in place of the last."""

    tie_break = OPERATIONS

    def __init__(
        self,
        choices: Choices,
        request: Request,
        conventions: Conventions,
        free: Bools,
        circuit: Circuit | None,
        limits: Limits,
        jobs: int | None,
    ) -> None:
        self.choices, self.purchases = choices, Purchases(choices, request)
        self._options = (conventions, circuit, limits, jobs)
        self.count = count = len(choices.slot)
        self._cheapest, sites = cheapest_switches(choices), np.flatnonzero(choices.device < 0)
        slots = Slots.of(choices.network, choices.layout.plan[choices.layout.device_slot], choices.end[sites])
        self.gene_slot = choices.device.copy()
        self.gene_slot[sites] = len(free) + np.arange(len(sites))
        switchable = np.concatenate(
            [free, self._cheapest[sites] > 0, np.zeros(len(slots.model) - len(slots.branch), bool)]
        )
        self.topology = Topology(choices.network, slots, switchable)
        capped = [
            {"saidi_h": 1.0} if request.max_saidi_h is not None else {},
            {"saifi": 1.0} if request.max_saifi is not None else {},
        ]
        self.scoring = self.scoring_for([{OBJECTIVES[request.minimize]: 1.0}, *capped])
        self.switching = Reconfiguration(self.scoring, request.max_operations)

        self.sizes = np.append(choices.sizes, self.switching.sizes)
        self.limits = np.append(self.purchases.limits[:BREACHES], self.switching.limits[OPERATIONS:])
        self.usage = np.pad(self.purchases.usage, ((0, len(self.sizes) - count), (0, 1), (0, 2)))
        self.enabler = np.pad(self.purchases.enabler, (0, len(self.sizes) - count))
        # Each gene's slot, and each slot's gene of either sort, or -1.
        self._slot = np.append(self.gene_slot, self.topology.slot)
        self._bought_by, self._opened_by = np.full((2, len(slots.model)), -1)
        self._bought_by[self.gene_slot], self._opened_by[self.topology.slot] = (
            np.arange(count),
            np.arange(count, len(self.sizes)),
        )
        layout = choices.layout
        today_slot = np.append(layout.device_slot, choices.slot[sites])
        self._blocks = layout.slot_blocks[today_slot[self._slot]]

    def scoring_for(self, goals: Sequence[Goal]) -> Scoring:
        return Scoring(self.topology, self.choices.models, goals, *self._options)

    @property
    def evaluations(self) -> int:  # type: ignore[override]
        return self.scoring.evaluations

    def start(self) -> Ints:
        return np.append(self.purchases.start(), self.topology.start)

    def bought(self, plans: Ints) -> Ints:
        """The placements, with a switch at each open site."""
        opener, own = self._opened_by[self.gene_slot], plans[:, : self.count]
        return np.where((own == 0) & (opener >= 0) & (plans[:, opener] > 0), self._cheapest, own)

    def identity(self, plan: Ints) -> bytes:
        return self.bought(plan[None]).tobytes() + self.switching.identity(plan[self.count :])

    def states(self, plans: Ints) -> Ints:
        models = np.tile(self.topology.slots.model, (len(plans), 1))
        models[:, self.gene_slot] = self.choices.model[np.arange(self.count), self.bought(plans)]
        return self.scoring.states(plans[:, self.count :], models)

    def _rows(self, purchases: Floats, figures: Floats, open_fuses: Ints) -> Floats:
        rows = np.column_stack([purchases[:, :BREACHES], figures[:, OPERATIONS:]])
        rows[:, [OBJECTIVE, SAIDI, SAIFI]] += figures[:, :OPERATIONS]
        rows[:, [SAIDI, SAIFI]] = np.nan_to_num(rows[:, [SAIDI, SAIFI]], posinf=0)
        rows[:, -1] += purchases[:, BREACHES] + open_fuses
        return rows

    def _is_open_fuse(self, slots: Ints, entries: Ints) -> Bools:
        """A new fuse or breaker, which may not stand open."""
        models, site = self.choices.models, slots >= len(self.choices.layout.device_slot)
        unfit = models.protective & (models.fuse | ~models.recloses)
        return site & (entries < 0) & unfit[np.maximum(~entries, 0)]

    def score(self, plans: Ints) -> Floats:
        parts, slot = [], self.topology.slot
        for first in range(0, max(len(plans), 1), self.scoring.batch):
            part = plans[first : first + self.scoring.batch]
            states = self.states(part)
            open_fuses = self._is_open_fuse(slot, states[:, slot]).sum(axis=1)
            parts.append(
                self._rows(self.purchases.score(self.bought(part)), self.scoring.score(states), open_fuses)
            )
        return np.concatenate(parts)

    def score_moves(self, plan: Ints, moves: Moves) -> Floats:
        """Both genes of a move are of one sort."""
        slots, state, bought = self._slot[moves.genes], self.states(plan[None])[0], self.bought(plan[None])[0]
        gene, opener, buys = self._bought_by[slots], self._opened_by[slots], moves.genes < self.count
        is_open = np.where(buys, state[slots] < 0, moves.options > 0)
        option = np.where(buys, moves.options, plan[gene])
        option = np.where((option == 0) & is_open & (opener >= 0), np.append(self._cheapest, 0)[gene], option)
        model = np.maximum(state, ~state)[slots]
        model[gene >= 0] = self.choices.model[gene[gene >= 0], option[gene >= 0]]
        new = np.where(is_open, ~model, model)

        # A slot with no gene buys nothing, so that half of the move repeats the other half.
        either = np.where(gene >= 0, [0, 1], [1, 0])
        gene, option = (np.take_along_axis(array, either, axis=1) for array in (gene, option))
        purchases, some = np.tile(self.purchases.score(bought[None]), (len(slots), 1)), gene[:, 0] >= 0
        purchases[some] = self.purchases.score_moves(bought, Moves(gene[some], option[some]))
        gained = self._is_open_fuse(slots, new).astype(np.int64) - self._is_open_fuse(slots, state[slots])
        open_fuses = self._is_open_fuse(self.topology.slot, state[self.topology.slot]).sum() + gained[:, 0]
        open_fuses += gained[:, 1] * (slots[:, 0] != slots[:, 1])
        return self._rows(purchases, self.scoring.score_changes(state, slots, new), open_fuses)

    def single_moves(self, plan: Ints, genes: Ints) -> Moves:
        return super().single_moves(plan, genes[genes < self.count])

    def neighbors(self, plan: Ints, rng: np.random.Generator) -> Moves:
        """Branch exchanges alone."""
        moves = self.switching.neighbors(plan[self.count :], rng)
        return Moves(moves.genes + self.count, moves.options)

    def all_neighbors(self, plan: Ints) -> Moves:
        moves = self.switching.all_neighbors(plan[self.count :])
        return Moves.joined(
            self.single_moves(plan, np.arange(self.count)), Moves(moves.genes + self.count, moves.options)
        )

    def pair_moves(self, plan: Ints, genes: Ints, rng: np.random.Generator) -> Moves:
        """A placement's, and some exchanges on the same feeders: more often those that buy nothing."""
        moves, distance = self.switching.exchanges_of(plan[self.count :])
        moves = Moves(moves.genes + self.count, moves.options)
        near = np.isin(self._blocks[moves.genes], np.setdiff1d(self._blocks[genes], -1)).any(axis=(1, 2))
        empty = self.states(plan[None])[0][self._slot[moves.genes[:, 1]]] == 0
        order = np.argsort(
            np.where(near, distance * rng.random(len(distance)) * np.where(empty, 3, 1), np.inf)
        )
        exchanges = moves.part(order[: min(_EXCHANGES, np.count_nonzero(near))])
        return Moves.joined(
            self.purchases.pair_moves(plan[: self.count], genes[genes < self.count], rng), exchanges
        )

    def region(self, plan: Ints, gene: int, rng: np.random.Generator) -> Ints:
        """The sites of the gene's feeders, and at times those of one across a tie."""
        blocks = self._blocks[gene][self._blocks[gene] >= 0]
        if gene < self.count and rng.random() < 0.5:
            ties = self._blocks[self.count :][
                np.isin(self._blocks[self.count :], blocks).any(axis=1) & (self.topology.start > 0)
            ]
            blocks = np.union1d(blocks, rng.permutation(ties)[:1])
        members = (
            np.flatnonzero((self._blocks[: self.count] == block).any(axis=1)) for block in blocks[blocks >= 0]
        )
        parts = [
            self.purchases.region(plan[: self.count], int(rng.choice(genes)), rng)
            for genes in members
            if len(genes)
        ]
        return np.unique(np.concatenate([[gene], *parts]))

    def coding(self) -> Coding:
        return _Both(self.purchases.coding(), self.switching.coding(), self.count)

    def count_plans(self, most: int) -> int:
        trees = self.switching.count_plans(most)
        return trees * self.purchases.count_plans(most // trees)

    def all_plans(self) -> Iterator[Ints]:
        for trees in self.switching.all_plans():
            for placements in self.purchases.all_plans():
                for first in range(0, len(trees) * len(placements), self.scoring.batch):
                    last = min(first + self.scoring.batch, len(trees) * len(placements))
                    tree, placement = np.divmod(np.arange(first, last), len(placements))
                    yield np.column_stack([placements[placement], trees[tree]])


class _Both(Coding):
    def __init__(self, buying: Coding, switching: Coding, count: int) -> None:
        super().__init__(
            *(
                np.append(getattr(buying, name), getattr(switching, name))
                for name in ("lower", "upper", "integer")
            )
        )
        self._buying, self._switching, self._count = buying, switching, count

    def decode(self, vectors: Floats) -> Ints:
        cut = len(self._buying.lower)
        return np.column_stack(
            [self._buying.decode(vectors[:, :cut]), self._switching.decode(vectors[:, cut:])]
        )

    def encode(self, plan: Ints) -> Floats:
        return np.append(
            self._buying.encode(plan[: self._count]), self._switching.encode(plan[self._count :])
        )
