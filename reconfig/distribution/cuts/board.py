"""A network in one state, ready to say what any fault or pair of faults does."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from reconfig.core.arrays import Bools, Floats, Ints
from reconfig.core.compiled import sized_for
from reconfig.core.streams import Keys, keys_of
from reconfig.distribution.cuts import outcomes
from reconfig.distribution.cuts.outcomes import Causes, Conditions, Outcomes, Questions
from reconfig.distribution.network import Network
from reconfig.distribution.reliability.devices import device_models
from reconfig.distribution.reliability.islands import Islands
from reconfig.distribution.reliability.layout import Graph, Layout, build_layout, tie_traits
from reconfig.distribution.reliability.restoration import Restoration
from reconfig.distribution.reliability.trees import subtree_sums
from reconfig.distribution.reliability.zones import Zones

_SPARE_ROWS = 50_000
_NO_OUTCOMES = Outcomes(np.zeros(2, np.int64), np.zeros((0, 3), np.int64))


class Demand(NamedTuple):
    """What ties and islands have to carry: `mw` of each load, times a factor for each load level."""

    mw: Floats
    load_factor: Floats
    capacity_factor: Floats


class Nearness(NamedTuple):
    """Which causes can make each other worse: those that touch a loop, in one block or two with a tie."""

    on_loop: Bools  # by cause
    block: Ints  # -1 if it has several, which makes it near to all
    start: Ints  # by block: the span of its neighbors, itself among them
    neighbor: Ints


class Board:
    """`*_cause` gives the cause of each row, or -1 if it interrupts nobody. It can be pickled.

    `groups` are sets of branches that go out together. `stuck_probability` is for the devices that have none
    of their own; with None, no device fails to trip.
    """

    def __init__(
        self,
        network: Network,
        stuck_probability: float | None = None,
        demand: Demand | None = None,
        groups: Sequence[Ints] = (),
        transfer_mw: Floats | float = math.inf,
    ) -> None:
        (models, model), is_open, devices = (
            device_models(network),
            network._wiring.device_open,
            network._tables["devices"],
        )
        stuck = np.zeros(len(model))
        if stuck_probability is not None:
            stuck = devices["stuck_probability"].fillna(stuck_probability).to_numpy(float)
            stuck = stuck * (models.protective[model] & ~is_open)
        members = np.concatenate([np.zeros(0, np.int64), *groups])
        self.layout = layout = build_layout(network, models, model, None, stuck > 0, transfer_mw, members)
        self.slot, self.device_key = layout.device_slot, keys_of("device", devices["id"])
        self._graph = _one_block(layout, demand)
        twins = {
            name: np.tile(values, 2) for name, values in models._asdict().items() if name != "level_time_h"
        }
        twins["protective"][len(models.level) :] = False
        self.models = models._replace(**twins)
        self.conditions = _conditions(network, layout, demand, self.device_key, stuck)

        zone_of = Oracle(self).zones.of_node[:-1]
        self.zone_count = int(zone_of.max()) + 1
        self.load_zone = zone_of[layout.load_node]
        self._zone_of = zone_of
        self._list_causes(zone_of, is_open, groups, members)

    def _list_causes(self, zone_of: Ints, is_open: Bools, groups: Sequence[Ints], members: Ints) -> None:
        layout, zone = self.layout, zone_of[self.layout.branch_node]
        rates = layout.rates
        lasting = np.unique(zone[(rates.permanent_per_yr + rates.temporary_per_yr > 0) & (zone > 0)])
        blinking = np.unique(zone[(rates.temporary_per_yr > 0) & (zone > 0)])
        sides = zone_of[layout.graph.slot_nodes[self.slot]]
        failing = np.flatnonzero(
            (self.models.failure_rate_per_yr[layout.plan[self.slot]] > 0) & sides.any(axis=1)
        )
        first_blink, first_device, first_group, count = np.cumsum(
            [len(lasting), len(blinking), len(failing), len(groups)]
        )
        devices, ties = first_device + np.arange(len(failing)), is_open[failing]
        self.group_cause = first_group + np.arange(len(groups))
        cause = np.concatenate(
            [
                np.arange(first_device),
                devices.repeat(2),
                self.group_cause.repeat([len(one) for one in groups]),
            ]
        )
        place = np.concatenate([lasting, blinking, sides[failing].ravel(), zone[members]])
        self._places = cause[place > 0], place[place > 0]
        lost_tie, temporary = np.zeros(count, np.int64), np.zeros(count, bool)
        lost_tie[devices[ties]], temporary[first_blink:first_device] = self.slot[failing[ties]], True
        faulted = (place > 0) & (lost_tie[cause] == 0)  # a tie that fails only cannot be closed
        start = np.searchsorted(cause[faulted], np.arange(count + 1))
        self.causes = Causes(start, place[faulted], lost_tie, temporary)

        by_zone = np.full((2, self.zone_count), -1)
        by_zone[0, lasting], by_zone[1, blinking] = (
            np.arange(first_blink),
            np.arange(first_blink, first_device),
        )
        self.branch_cause, self.blink_cause = by_zone[:, zone]
        self.device_cause = np.full(len(self.slot), -1)
        self.device_cause[failing] = devices

    @cached_property
    def _singles(self) -> tuple[Outcomes, Outcomes]:
        levels, causes = len(self.conditions.load_factor), len(self.causes.lost_tie)
        cause, level = np.tile(np.arange(causes), levels), np.arange(levels).repeat(causes)
        found = Oracle(self).ask(
            Questions(cause, np.full(len(cause), -1), level, np.zeros(len(cause), np.uint64))
        )
        doubt = found.spans[:, 2] == outcomes.DOUBT
        spans, doubts = (
            Outcomes(np.append(0, np.cumsum(rows))[found.start], found.spans[rows])
            for rows in (~doubt, doubt)
        )
        return spans, doubts

    @property
    def singles(self) -> Outcomes:
        """The outcome of each cause alone and with no bad luck, load level after load level."""
        return self._singles[0]

    @property
    def doubts(self) -> Outcomes:
        """For each of those, the doubts that could change it."""
        return self._singles[1]

    @property
    def temporary_lasts(self) -> Bools:
        """By branch: whether no reclosing clears its temporary faults."""
        return np.append(np.diff(self.singles.start), 0)[self.blink_cause] == 0

    def cause_sums(self, per_zone: Ints | Bools) -> Ints:
        """By cause: the sum over the zones that it leaves dead."""
        (start, spans), running = self.singles, np.append(0, np.cumsum(per_zone))
        by_span = np.append(0, np.cumsum(running[spans[:, 1]] - running[spans[:, 0]]))
        return np.diff(by_span[start[: len(self.causes.lost_tie) + 1]])

    @cached_property
    def zone_block(self) -> Ints:
        blocks = np.zeros(self.zone_count, np.int64)
        blocks[self._zone_of] = self.layout.node_block
        return blocks

    @cached_property
    def nearness(self) -> Nearness:
        layout, graph, causes = self.layout, self._graph, self.causes
        nodes, blocks, (cause, place) = len(graph.parent), layout.block_count, self._places
        ways_in = np.append(graph.tie_node, graph.slot_nodes[nodes : graph.chord_start[-1]])
        ways = (
            np.bincount(ways_in, minlength=nodes) + layout.generators.node_stop - layout.generators.node_first
        )
        ways[1:] += (graph.parent[1:] == 0) & layout.meshed[layout.node_block[1:]]
        looped = np.bincount(self._zone_of, subtree_sums(graph.parent, ways), self.zone_count) > 0
        on_loop = ((self.cause_sums(looped) > 0) & ~causes.temporary) | (causes.lost_tie > 0)
        least, most = np.full(len(on_loop), blocks), np.full(len(on_loop), -1)
        np.minimum.at(least, cause, self.zone_block[place])
        np.maximum.at(most, cause, self.zone_block[place])
        near, far = layout.node_block[graph.tie_node], layout.node_block[graph.tie_far_node]
        ends = tuple(np.append(side[far >= 0], np.arange(blocks)) for side in (near, far))
        joined = csr_array((np.ones(len(ends[0])), ends), shape=(blocks + 1, blocks + 1))
        block = np.where((least == most) | (causes.lost_tie > 0), most, -1)
        return Nearness(on_loop, block, joined.indptr.astype(np.int64), joined.indices.astype(np.int64))


class Oracle:
    """Answers questions about a board. One thread at a time may use it."""

    def __init__(self, board: Board) -> None:
        self._board, layout = board, board.layout
        self._graph = graph = board._graph._replace(tie_capacity_mw=board._graph.tie_capacity_mw.copy())
        nodes, slots, ties = len(graph.parent) + 1, len(graph.slot_nodes), len(graph.tie_slot)
        self.zones, self._restoration = Zones.sized(nodes, slots, ties), Restoration.sized(nodes, ties)
        self._islands = Islands.sized(layout.generators, nodes) if len(layout.generators.level) else None
        levels = np.full((2, nodes), -1)
        self._scratch = outcomes.Scratch(layout.plan.copy(), np.zeros(slots, np.int64), *levels)
        self._spans = np.empty((nodes + len(board.conditions.doubt_key) + _SPARE_ROWS, 3), np.int64)
        sized_for(outcomes.lay_zones, nodes // 10 + 1)(graph, layout.plan, self.zones, self._islands)

    def ask(self, questions: Questions) -> Outcomes:
        board, starts, spans, done = self._board, [np.zeros(1, np.int64)], [self._spans[:0]], 0
        singles = board.singles if (questions.other >= 0).any() else _NO_OUTCOMES
        while done < len(questions.cause):
            rest = Questions._make(column[done:] for column in questions)
            found = Outcomes(np.zeros(len(rest.cause) + 1, np.int64), self._spans)
            data = (self._graph, board.models, board.causes, board.conditions, singles, rest)
            answer = sized_for(outcomes.answer, len(rest.cause) * (1 + len(self._graph.parent) // 100))
            count = answer(*data, self.zones, self._restoration, self._islands, self._scratch, found)
            starts.append(starts[-1][-1] + found.start[1 : count + 1])
            spans.append(self._spans[: found.start[count]].copy())
            done += count
        return Outcomes(np.concatenate(starts), np.concatenate(spans))


def _one_block(layout: Layout, demand: Demand | None) -> Graph:
    """Each tie then knows its far side, which a second fault can leave dead."""
    graph = layout.graph
    return graph._replace(
        block_start=np.array([1, len(graph.parent)]),
        chord_start=graph.chord_start[[0, -1]],
        tie_start=graph.tie_start[[0, -1]],
        tie_far_node=graph.slot_nodes[graph.tie_slot].sum(axis=1) - graph.tie_node,
        load_mw=graph.load_mw if demand is None else layout.at_nodes(demand.mw),
    )


def _conditions(
    network: Network, layout: Layout, demand: Demand | None, device_key: Keys, stuck: Floats
) -> Conditions:
    graph, generators, slot = layout.graph, layout.generators, layout.device_slot
    load_factor, capacity_mw = np.ones(1), graph.tie_capacity_mw[None]
    if demand is not None:  # the layout drops a capacity that the mean load cannot reach
        rated_mw, rank = tie_traits(network, len(slot))
        rated_mw = rated_mw[np.argsort(rank)][graph.tie_rank]
        flow_mw = np.where(graph.tie_capacity_mw < rated_mw, graph.tie_capacity_mw, np.inf)
        with np.errstate(all="ignore"):
            most_mw = (
                np.fmin(rated_mw * demand.capacity_factor[:, None], flow_mw) / demand.load_factor[:, None]
            )
        load_factor, capacity_mw = demand.load_factor, np.where(np.isnan(most_mw), np.inf, most_mw)
        if not np.isfinite(capacity_mw).any() and not len(generators.level):  # one level serves for all
            load_factor, capacity_mw = load_factor[:1], capacity_mw[:1]
    key, chance = np.zeros(len(layout.plan), np.uint64), np.zeros(len(layout.plan))
    key[slot], chance[slot] = device_key, stuck
    names = np.sort(network._tables["local_generators"]["id"].to_numpy(object))[generators.rank]
    key, chance = np.append(key, keys_of("generator", names)), np.append(chance, 1 - generators.availability)
    return Conditions(np.array(load_factor), np.array(capacity_mw), key, chance)
