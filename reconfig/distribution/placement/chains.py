"""The indices as sums over chains: each fault's outage is followed outward from gate to gate.

With `u` for "still out here", each step is the row `u_next >= u - gate`. A chain for every fault gives
the tightest bound but grows as faults x path length. On large feeders the chains that cross a slot are
therefore blended down to a few, weighted by their rates. That loosens the LP and changes no plan's value.

Left at that, the LP buys a fifth of a breaker's upgrade and uses it at five switches in a row. So each
chain carries floors: whatever switches it passes, it stays out while the upgrades that they all wait
for are not bought. One floor dates from the fault, and one from the start of the present run of gates.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from reconfig.core.arrays import Floats
from reconfig.distribution.placement.gates import BlockTerms, Gate, Gates
from reconfig.search.logic import FALSE, negated

_MIXED = -(1 << 40)  # no gate's run


class Fault(NamedTuple):
    """`rates` is one layer's rate x value, by channel. It counts if the literal `when` holds."""

    node: int
    when: int
    rates: Floats
    in_device: bool = False  # in the device above the node


class Chain(NamedTuple):
    out: int  # the literal for "still out here"
    floor: int
    run_floor: int
    run: int | None  # None before the first gate
    origin: int  # the node where it turned downward; 0 before that, or if it no longer matters
    rate: float
    gates: float  # how many it has passed


class Spread:
    """Follows the faults of one block, and adds up what each literal costs."""

    def __init__(self, terms: BlockTerms, weight: Floats, to_columns: Floats, most_chains: float) -> None:
        """`weight` is summed over subtrees. At most `most_chains` chains of one sort cross a slot."""
        self._terms, self._logic, self._to_columns, self._most = terms, terms.logic, to_columns, most_chains
        self._weight = weight[terms.nodes]
        self._children: dict[int, list[int]] = defaultdict(list)
        for node, parent in terms.parent.items():
            self._children[parent].append(node)
        self.literals: list[int] = []
        self.costs: list[Floats] = []
        self.lost_origins = False

    def add_layer(self, faults: list[Fault], gates: Gates) -> None:
        for direction, sort in _sorts(faults):
            self._follow(sort, direction, gates.up, gates)

    def add_reclosings(self, faults: list[Fault]) -> None:
        """A reclosing reaches up to the recloser, past any fuse, and no tie helps."""
        models = self._terms.choices.models
        up = {node: Gate(stops) for node, stops in self._terms.each(models.protective & ~models.fuse).items()}
        for direction, sort in _sorts(faults):
            self._follow(sort, direction, up, None)

    def _weights(self, direction: Floats, trunk: set[int]) -> Floats:
        """[place, column]: the loads of a node, with all that hangs from it behind no gate.

        Place `2 i` is for a chain that starts at or comes down to the block's node `i`. Place `2 i + 1`
        is for one that comes up from it to its parent, and has counted the node's own subtree already.
        """
        terms = self._terms
        below = (self._weight * direction) @ self._to_columns
        above = np.array([max(parent - terms.nodes.start, 0) for parent in terms.parent.values()])
        on_trunk = np.array([node in trunk and parent > 0 for node, parent in terms.parent.items()])
        here = below.copy()
        np.subtract.at(here, above[on_trunk], below[on_trunk])
        weights = np.stack([here, here[above] - below * ~on_trunk[:, None]], axis=1)
        noise = 1e-13 * abs(np.stack([below, below[above]], axis=1))
        return np.where(abs(weights) > noise, weights, 0.0).reshape(2 * len(above), -1)

    def _follow(
        self, faults: list[tuple[Fault, float]], direction: Floats, up: dict[int, Gate], gates: Gates | None
    ) -> None:
        terms, trunk = self._terms, gates.trunk if gates else set()
        starts, in_device, risen, fallen = (defaultdict[int, list[Chain]](list) for _ in range(4))
        for fault, rate in faults:
            inside = fault.in_device and fault.node in trunk
            node = terms.parent[fault.node] if fault.in_device and not inside else fault.node
            (in_device if inside else starts)[node].append(Chain(fault.when, FALSE, FALSE, None, 0, rate, 0))

        for node in reversed(terms.nodes):
            if terms.parent[node]:
                arriving = starts[node] + [chain for child in self._children[node] for chain in risen[child]]
                risen[node] = self._cross(arriving, partial(_fixed, up[node])) + in_device[node]
        for node, parent in terms.parent.items():
            if gates and parent and node in trunk:
                turning = [
                    chain for child in self._children[parent] if child != node for chain in risen[child]
                ]
                arriving = fallen[parent] + _turned(starts[parent] + turning, parent)
                if node not in gates.asks_origin:
                    arriving = _turned(arriving, 0)
                fallen[node] = self._cross(arriving, partial(gates.down, node)) + _turned(
                    in_device[node], parent
                )

        weights = self._weights(direction, trunk)
        loaded, places, rates = [any(row) for row in weights.tolist()], [], []
        for i, node in enumerate(terms.nodes):
            for place, chains in ((2 * i, starts[node] + fallen[node]), (2 * i + 1, risen[node])):
                if loaded[place]:
                    self.literals += [chain.out for chain in chains]
                    rates += [chain.rate for chain in chains]
                    places += [place] * len(chains)
        self.costs.append(np.array(rates)[:, None] * weights[places])

    def _cross(self, chains: list[Chain], gate_for: Callable[[int], Gate]) -> list[Chain]:
        """`gate_for` takes a chain's origin."""
        if not chains or gate_for(max(chain.origin for chain in chains)).opens == FALSE:
            return _gathered(chains)
        both, crossed = self._logic.both, []
        for out, floor, run_floor, run, origin, rate, passed in self._thinned(chains):
            gate = gate_for(origin)
            if run != gate.run:
                run_floor = both(out, negated(gate.fed))
                floor = run_floor if run is None else floor
            floor = both(floor, negated(gate.trips))
            run_floor = run_floor if gate.trips == FALSE else FALSE  # it would need a chain of its own
            out = both(out, negated(gate.opens))
            self._logic.at_least(out, floor)
            self._logic.at_least(out, run_floor)
            if out != FALSE:
                crossed.append(Chain(out, floor, run_floor, gate.run, origin, rate, passed + 1))
        return crossed

    def _thinned(self, chains: list[Chain]) -> list[Chain]:
        """Blend the chains that have passed about as many gates, and so have about the same LP value."""
        chains = _gathered(chains)
        if len(chains) <= self._most:
            return chains
        groups = [
            (chain.gates, chain.rate, [chain]) for chain in sorted(chains, key=lambda chain: chain.gates)
        ]

        def loss(i: int) -> float:
            (near, near_rate, _), (far, far_rate, _) = groups[i], groups[i + 1]
            return math.log((2 + far) / (1 + near)) ** 2 / (1 / near_rate + 1 / far_rate)

        losses = [loss(i) for i in range(len(groups) - 1)]
        while len(groups) > self._most:
            i = losses.index(min(losses))
            (near, near_rate, near_chains), (far, far_rate, far_chains) = groups[i], groups.pop(i + 1)
            rate = near_rate + far_rate
            groups[i] = ((near * near_rate + far * far_rate) / rate, rate, near_chains + far_chains)
            del losses[i]
            for j in range(max(i - 1, 0), min(i + 1, len(losses))):
                losses[j] = loss(j)
        return [
            members[0] if len(members) == 1 else self._blend(members, passed, rate)
            for passed, rate, members in groups
        ]

    def _blend(self, chains: list[Chain], passed: float, rate: float) -> Chain:
        # The lowest origin finds a tie's far side live most readily, so the bound stays valid.
        origins, runs = {chain.origin for chain in chains}, {chain.run for chain in chains}
        self.lost_origins |= len(origins) > 1
        columns = zip(*((chain.out, chain.floor, chain.run_floor) for chain in chains), strict=True)
        shares = [chain.rate / rate for chain in chains]
        out, floor, run_floor = (self._logic.blend(zip(shares, column, strict=True)) for column in columns)
        if len(origins) > 1:
            return Chain(out, FALSE, FALSE, _MIXED, max(origins), rate, passed)
        run = runs.pop() if len(runs) == 1 else _MIXED
        return Chain(out, floor, run_floor, run, origins.pop(), rate, passed)


def _fixed(gate: Gate, origin: int) -> Gate:
    return gate


def _turned(chains: list[Chain], origin: int) -> list[Chain]:
    return [
        Chain(out, floor, run_floor, run, origin, rate, gates)
        for out, floor, run_floor, run, _, rate, gates in chains
    ]


def _gathered(chains: Iterable[Chain]) -> list[Chain]:
    """Equal chains as one, without those that have ended."""
    found: dict[tuple[int, int], Chain] = {}
    for chain in chains:
        if (same := found.setdefault((chain.out, chain.origin), chain)) is not chain:
            found[chain.out, chain.origin] = same._replace(rate=same.rate + chain.rate)
    return [chain for chain in found.values() if chain.out != FALSE]


def _sorts(faults: list[Fault]) -> Iterator[tuple[Floats, list[tuple[Fault, float]]]]:
    """Split the faults into sorts whose rates are positive multiples of one direction, and so can blend."""
    faults = [fault for fault in faults if fault.when != FALSE and fault.rates.any()]
    if not faults:
        return
    rates = np.array([fault.rates for fault in faults])
    size = abs(rates).max(axis=1)
    _, sample, sort = np.unique(
        (rates / size[:, None]).round(12), axis=0, return_index=True, return_inverse=True
    )
    if len(sample) <= rates.shape[1]:
        directions = rates[sample] / size[sample, None]
        amounts = size[:, None] * (sort.reshape(-1, 1) == np.arange(len(sample)))
    else:
        axes = np.eye(rates.shape[1])
        directions, amounts = np.vstack([axes, -axes]), np.maximum(np.hstack([rates, -rates]), 0)
    for direction, amount in zip(directions, amounts.T, strict=True):
        if amount.any():
            yield direction, [(faults[i], float(amount[i])) for i in np.flatnonzero(amount)]
