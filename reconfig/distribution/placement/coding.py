"""A placement as a vector, for the evolutionary solvers.

A plan makes few changes among many sites, so the vector is a shopping list and not a gene for each site.
Each line says what to buy, where, and for a move which device to take. Sites are numbered depth first, so a
small step slides a device along its feeder. Lines are read in order, and one that the budget or the device
count no longer allows is skipped.
"""

from __future__ import annotations

import numpy as np

from reconfig.core.arrays import Floats, Ints
from reconfig.core.compiled import kernel
from reconfig.distribution.placement.choices import Choices
from reconfig.search.problem import Coding

_WHAT, _WHERE, _WHENCE = range(3)


class ShoppingList(Coding):
    def __init__(self, choices: Choices, budget: float, max_devices: float) -> None:
        self._offer, self._budget, genes = choices.offer, budget * (1 + 1e-9), len(choices.slot)
        offers = choices.offers
        sold = [
            number
            for number in np.unique(choices.offer[:, 1:]).tolist()
            if number > 0 and offers[number].action != "move_out" and offers[number].price <= self._budget
        ]
        # [what, where or whence, (gene, option)]. What 0 is an empty line, and gene -1 is none.
        self._target, self._origin = np.full((2, len(sold) + 1, genes, 2), -1)
        self._what = np.zeros(len(offers), np.int64)
        for what, number in enumerate(sold, start=1):
            self._what[number], self._target[what] = what, _nearest(choices.offer, number)
            if offers[number].action == "move_in":  # its offer to leave comes just before
                self._origin[what] = _nearest(choices.offer, number - 1)
        self._price = np.array([0.0, *(offers[number].price for number in sold)])
        cheapest = self._price[1:].min(initial=np.inf)
        affordable = self._budget / cheapest if sold and cheapest else np.inf
        self._most = int(min(genes, max_devices, affordable)) if sold else 0
        # Spare lines let a plan take up a new change before it lets go of an old one.
        self._lines = self._most + 2 * bool(self._most)
        self._width = 3 if (self._origin >= 0).any() else 2
        upper = np.tile([len(sold), genes - 1.0, genes - 1.0][: self._width], self._lines)
        super().__init__(np.zeros(len(upper)), upper, np.ones(len(upper), bool))

    def decode(self, vectors: Floats) -> Ints:
        lists = np.ascontiguousarray(vectors, np.int64).reshape(len(vectors), self._lines, self._width)
        plans = np.zeros((len(vectors), len(self._offer)), np.int64)
        _shop(lists, self._target, self._origin, self._price, float(self._budget), self._most, plans)
        return plans

    def encode(self, plan: Ints) -> Floats:
        """The changes are spread over the list, and each empty line points to a site between them."""
        used = np.flatnonzero(plan)
        offer = self._offer[used, plan[used]]
        bought = np.flatnonzero(self._what[offer])[: self._lines]
        lines = np.zeros((self._lines, 3))
        lines[:, _WHERE:] = np.rint(np.linspace(0, len(plan) - 1, self._lines))[:, None]
        rows = (2 * np.arange(len(bought)) + 1) * self._lines // max(2 * len(bought), 1)
        lines[rows, _WHAT], lines[rows, _WHERE] = self._what[offer[bought]], used[bought]
        for number in np.unique(offer[bought]):
            if self._origin[self._what[number], 0, 0] >= 0:
                arriving, leaving = rows[offer[bought] == number], used[offer == number - 1]
                lines[arriving[: len(leaving)], _WHENCE] = leaving[: len(arriving)]
        return lines[:, : self._width].ravel()


def _nearest(offers: Ints, number: int) -> Ints:
    """For each gene: the nearest gene that has this offer, and its option for it."""
    genes, options = np.nonzero(offers == number)
    nearest = np.searchsorted((genes[1:] + genes[:-1]) / 2, np.arange(len(offers)))
    return np.column_stack([genes, options])[nearest]


@kernel
def _shop(
    lists: Ints, target: Ints, origin: Ints, price: Floats, budget: float, most: int, plans: Ints
) -> None:
    for row in range(len(plans)):
        plan, spent, count = plans[row], 0.0, 0
        for line in range(lists.shape[1]):
            what, where, whence = lists[row, line, _WHAT], lists[row, line, _WHERE], lists[row, line, -1]
            gene, home = target[what, where, 0], origin[what, whence, 0]
            if what == 0 or plan[gene] or count == most or spent + price[what] > budget:
                continue
            if home >= 0:
                if plan[home]:
                    continue
                plan[home] = origin[what, whence, 1]
            plan[gene] = target[what, where, 1]
            spent, count = spent + price[what], count + 1
