"""When a device stops an outage from spreading past it, as a formula in the plan's choices.

After a fault, a load is out in a layer unless a *gate* is open on the path from the fault to the load.
Going up, a gate is a device that trips, or one that is operated while the part above it can be fed.
Going down, it is an operated device with a usable tie below. This is the evaluator's restoration rule.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from reconfig.core.arrays import Bools
from reconfig.distribution.placement.choices import Choices
from reconfig.distribution.reliability.trees import common_ancestors
from reconfig.search.logic import FALSE, TRUE, Logic, negated


class Gate(NamedTuple):
    """It opens only if it `trips`, or if the part beyond it can be `fed`.

    Along a path that no device trips, `fed` can only turn false. Gates of one `run` wait for the same ties.
    """

    opens: int
    fed: int = TRUE
    trips: int = FALSE
    run: int = 0


class BlockTerms:
    """The formulas of one block that hold in every layer. Choices are keyed (block, gene, option)."""

    def __init__(
        self, logic: Logic, choices: Choices, block: int, genes: Sequence[int], load_below_mw: list[float]
    ) -> None:
        self.logic, self.choices, self.block = logic, choices, block
        layout, models = choices.layout, choices.models
        self.nodes, self.meshed, self.load_below_mw = (
            layout.nodes(block),
            bool(layout.meshed[block]),
            load_below_mw,
        )
        self.parent = dict(zip(self.nodes, layout.graph.parent[self.nodes].tolist(), strict=True))
        slots = [*self.nodes, *layout.graph.tie_slot[layout.ties(block)].tolist()]
        # By slot: the models that it may hold, and the choice of each but the first.
        self.options = {slot: ([int(layout.plan[slot])], list[int]()) for slot in slots}
        for gene in genes:
            size = np.count_nonzero(choices.offer[gene] >= 0)
            picks = [logic.choice((block, gene, option)) for option in range(1, size)]
            self.options[int(choices.slot[gene])] = (choices.model[gene, :size].tolist(), picks)
        self.protective = self.each(models.protective)

    def holds(self, slot: int, trait: Bools) -> int:
        """Whether the slot holds a device whose model has the trait."""
        models, picks = self.options[slot]
        other = self.logic.one_of(
            pick for pick, model in zip(picks, models[1:], strict=True) if trait[model] != trait[models[0]]
        )
        return negated(other) if trait[models[0]] else other

    def each(self, trait: Bools) -> dict[int, int]:
        return {node: self.holds(node, trait) for node in self.nodes}

    def nearest(self, among: dict[int, int], has: Callable[[int], int]) -> dict[int, int]:
        """By node: whether the nearest device `among` at or above it is one for which `has` holds."""
        logic, found = self.logic, {0: FALSE}
        for node in self.nodes:
            here, above = has(node), found[self.parent[node]]
            if here == among[node]:  # this way, a run of alike devices folds to a constant
                found[node] = logic.either(here, above)
            else:
                found[node] = logic.one_of([here, logic.both(negated(among[node]), above)])
        return found

    def reclosed(self) -> dict[int, int]:
        """By node: whether reclosing clears a temporary fault there."""
        logic, models = self.logic, self.choices.models
        saved = self.nearest(
            self.each(models.protective & ~models.fuse), self.each(models.saves_fuses).__getitem__
        )

        def clears(node: int) -> int:
            fuse = logic.both(self.holds(node, models.fuse), saved[self.parent[node]])
            return logic.one_of([self.holds(node, models.recloses), fuse])

        return self.nearest(self.protective, clears)


class Gates:
    """One block in one layer. With meshes or tie capacities, gates may open too soon, never too late."""

    def __init__(self, terms: BlockTerms, layer: int) -> None:
        self._terms, self._logic = terms, terms.logic
        logic, models, layout = terms.logic, terms.choices.models, terms.choices.layout
        graph, fast = layout.graph, models.level <= layer
        self._operated, self._stops = terms.each(fast), terms.each(fast | models.protective)
        self._recloses = terms.nearest(terms.protective, terms.each(fast & models.protective).__getitem__)
        self._clear: dict[tuple[int, int, bool], int] = {}
        self._down: dict[tuple[int, int], Gate] = {}

        # By node: the ties below, highest junction first, as (junction, can be closed, capacity, end).
        self._ties: dict[int, list[tuple[int, int, float, int]]] = {}
        for tie in layout.ties(terms.block):
            if (closable := terms.holds(graph.tie_slot[tie], fast)) != FALSE:
                node = end = int(graph.tie_node[tie])
                junction = 0 if terms.meshed else int(graph.tie_junction[tie])
                while node > junction:
                    self._ties.setdefault(node, []).append(
                        (junction, closable, graph.tie_capacity_mw[tie], end)
                    )
                    node = terms.parent[node]
        self._in_loop = self._loops() if terms.meshed else set()
        self.trunk: set[int] = set()  # the nodes with a gate at or below them, going down
        for node in reversed(terms.nodes):
            if node in self._ties or node in self._in_loop or node in self.trunk:
                self.trunk |= {node, terms.parent[node]}
        # Whether gates at or below the node depend on where an outage turned downward.
        self.asks_origin: set[int] = set()
        for node in sorted(self._ties, reverse=True):
            if node in self.asks_origin or any(
                junction for junction, _ in self._usable(node, terms.load_below_mw[node])
            ):
                self.asks_origin |= {node, terms.parent[node]}

        self.up = {node: Gate(stops, TRUE, terms.protective[node]) for node, stops in self._stops.items()}
        if not terms.meshed and any(self._recloses[node] != TRUE for node in terms.nodes):
            switches, tied = terms.each(fast & ~models.protective), self._tied_above()
            for node in terms.nodes:
                fed = logic.either(self._recloses[terms.parent[node]], tied[node])
                if fed != TRUE:
                    trips = terms.protective[node]
                    self.up[node] = Gate(
                        logic.one_of([trips, logic.both(switches[node], fed)]),
                        fed,
                        trips,
                        -1 - len(self._ties.get(node, [])),
                    )

    def down(self, node: int, origin: int) -> Gate:
        """The gate above `node`, for an outage that has come down from the node `origin`."""
        if node in self._in_loop:
            return Gate(self._stops[node])
        key = (node, origin if node in self.asks_origin else 0)
        if key not in self._down:
            terms, operated = self._terms, self._operated[node]
            if operated == FALSE:
                return Gate(FALSE)
            able = self._any_tie(node, origin, 0.0 if terms.meshed else terms.load_below_mw[node])
            fed = TRUE if terms.meshed else self._any_tie(node, origin, 0.0)
            self._down[key] = Gate(self._logic.both(operated, able), fed, FALSE, fed)
        return self._down[key]

    def _any_tie(self, node: int, origin: int, load_mw: float) -> int:
        ties = (
            self._logic.both(closable, self._live(origin, junction))
            for junction, closable in self._usable(node, load_mw)
        )
        return reduce(self._logic.either, ties, FALSE)

    def _usable(self, node: int, load_mw: float) -> Iterator[tuple[int, int]]:
        """The ties below that can carry the load. None does more than the first that needs no upgrade."""
        for junction, closable, capacity_mw, _ in self._ties.get(node, []):
            if load_mw <= capacity_mw * (1 + 1e-9):
                yield junction, closable
                if closable == TRUE:
                    return

    def _live(self, origin: int, junction: int) -> int:
        """Whether the source feeds a tie's junction, after a fault that reaches up to `origin`."""
        if not junction:
            return TRUE
        isolated = negated(self._unbroken(origin, junction, True))
        if self._recloses[origin] == TRUE:
            return isolated
        spared = negated(self._unbroken(origin, junction, False))
        return self._logic.either(spared, self._logic.both(isolated, self._recloses[origin]))

    def _unbroken(self, node: int, top: int, by_switches: bool) -> int:
        """Whether no protective (or operated) device stands between the node and its ancestor `top`."""
        path = []
        while node > top and (node, top, by_switches) not in self._clear:
            path.append(node)
            node = self._terms.parent[node]
        clear = self._clear.get((node, top, by_switches), TRUE)
        for step in reversed(path):
            stops = (self._stops if by_switches else self._terms.protective)[step]
            clear = self._clear[step, top, by_switches] = self._logic.both(clear, negated(stops))
        return clear

    def _tied_above(self) -> dict[int, int]:
        """By node: whether a tie can feed the part between its slot and the protective device above."""
        terms, logic, tied = self._terms, self._logic, {0: FALSE}
        subtree_end = terms.choices.layout.graph.subtree_end
        for node, parent in terms.parent.items():
            tied[node] = logic.both(negated(terms.protective[parent]), tied[parent]) if parent else FALSE
            for junction, closable, _, end in self._ties.get(parent, []):
                if not node <= end < subtree_end[node]:
                    outside = negated(self._unbroken(parent, junction, False)) if junction else TRUE
                    tied[node] = logic.either(tied[node], logic.both(closable, outside))
        return tied

    def _loops(self) -> set[int]:
        """The nodes whose slot lies on a closed loop."""
        graph, block = self._terms.choices.layout.graph, self._terms.block
        ends = graph.slot_nodes[graph.chord_start[block] : graph.chord_start[block + 1]]
        junctions = common_ancestors(graph.parent, graph.subtree_end, ends[:, 0], ends[:, 1])
        in_loop = set()
        for node, junction in zip(ends.ravel().tolist(), np.repeat(junctions, 2).tolist(), strict=True):
            while node > junction:
                in_loop.add(node)
                node = self._terms.parent[node]
        return in_loop
