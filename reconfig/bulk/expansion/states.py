"""The states that the MILP bounds, on the network with every candidate in it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csgraph

from reconfig.bulk.conditions import Condition
from reconfig.bulk.criterion.seconds import Seconds, is_transmission
from reconfig.bulk.dc.network import Network
from reconfig.bulk.events import States
from reconfig.bulk.expansion.site import Site
from reconfig.bulk.expansion.trial import Key
from reconfig.bulk.expansion.works import Built
from reconfig.core.arrays import Bools, Floats, Ints
from reconfig.core.graphs import bridges


class Outage(NamedTuple):
    """A state, whatever is built. A candidate is `on` unless it is the one that is out."""

    on: Bools
    supply_mw: Floats  # by bus, the most that it can give
    demand_mw: Floats

    @property
    def identity(self) -> bytes:
        return b"".join(array.tobytes() for array in self)


class Cut(NamedTuple):
    """A set of buses sheds at least `lack_mw`, less the relief of each work that is built."""

    lack_mw: float
    relief_mw: dict[int, float]

    def left_mw(self, built: Built) -> float:
        return max(self.lack_mw - sum(self.relief_mw.get(row, 0.0) for row in built), 0.0)


class Layout:
    """One scenario."""

    def __init__(self, site: Site, scenario: int) -> None:
        self._site, works, own = site, site.works, site.scenarios[scenario]
        condition = Condition.of(own, site.yardstick.base_mva, site.yardstick.rules, is_transmission)
        self._condition, self._names = condition, condition.system.circuit.branches
        self.network, self.counted = Network.of(condition.system), condition.counted
        seconds = Seconds(condition, True, site.request.exclude)
        self._events = dict(zip(seconds.names, seconds.event.tolist(), strict=True))
        self._owners = dict(
            zip(
                condition.odds.names,
                (condition.odds.components[at].id for at in condition.odds.owner),
                strict=True,
            )
        )
        self.least_chance = seconds.given([])[1]  # that no contingency happens, under any plan
        self.work = np.full(len(self._names), -1)  # by branch: the work that builds it
        self.upratings: dict[int, dict[int, float]] = {}  # by branch: the MW that each work adds
        for row, name in enumerate(works.ids):
            if not works.uprates[row]:
                self.work[self._names.get_loc(name)] = row
            elif np.isfinite(
                mw := self.network.rating_mw[at := self._names.get_loc(works.table["branch"][row])]
            ):
                self.upratings.setdefault(at, {})[row] = mw * (works.factor[row] - 1)
        # An interchange moves the schedule, and by how much depends on the plan.
        self._rescheduled = own.tables["interchanges"]["scenario"].isin(own.parts).any()

    def outage(self, key: Key, contingency: str) -> Outage:
        events = [self._condition.openings[key.outage]] if key.outage else []
        events += [self._events[contingency]] if contingency else []
        state = self._condition.base.state(States.of([sorted(events)], self._site.yardstick.level(key)), 0)
        most_mw = state.capacity_mw if self._rescheduled else state.ceiling_mw
        supply_mw = np.bincount(self.network.unit_bus, most_mw, len(self.counted)).astype(float)
        return Outage(
            state.branch_on, supply_mw + np.maximum(-state.load_mw, 0), np.maximum(state.load_mw, 0)
        )

    def witnesses(self, key: Key, contingency: str, built: Built) -> Built:
        """Works of this plan with which, in any plan, the test exists and the contingency counts in it.

        A radial feed is no contingency, and no further work can make a branch radial again.
        """
        owner, second = self._names.get_indexer([self._owners.get(contingency, ""), key.outage])
        needed = {int(self.work[at]) for at in (owner, second) if at >= 0} - {-1}
        if owner < 0 or self._site.request.radial or self._is_meshed(owner, needed):
            return tuple(sorted(needed))
        kept = set(built)
        for row in (row for row in built if row not in needed):
            kept -= {row} if self._is_meshed(owner, kept - {row}) else set()
        return tuple(sorted(kept))

    def _is_meshed(self, branch: int, built: set[int]) -> bool:
        on = np.flatnonzero(self._condition.base.intact.branch_on & np.isin(self.work, [-1, *built]))
        return branch not in on[bridges(len(self.counted), self.network.first[on], self.network.second[on])]

    def cut(self, outage: Outage, built: Built) -> Cut:
        """The tightest for this plan. It ignores how flows divide, so it holds for every plan."""
        network, demand_mw = self.network, outage.demand_mw * self.counted
        rating_mw = network.rating_mw * 1.0
        for branch, gains in self.upratings.items():
            rating_mw[branch] += sum(mw for row, mw in gains.items() if row in built)
        on = outage.on & np.isin(self.work, [-1, *built])
        inside = _starved(network.first[on], network.second[on], rating_mw[on], outage.supply_mw, demand_mw)
        across = np.flatnonzero(outage.on & (inside[network.first] != inside[network.second])).tolist()
        lack_mw = (demand_mw - outage.supply_mw)[inside].sum()
        lack_mw -= sum(network.rating_mw[at] for at in across if self.work[at] < 0)
        relief_mw = {int(self.work[at]): network.rating_mw[at] for at in across if self.work[at] >= 0}
        relief_mw |= {row: mw for at in across for row, mw in self.upratings.get(at, {}).items()}
        return Cut(max(lack_mw, 0.0), {row: min(mw, max(lack_mw, 0.0)) for row, mw in relief_mw.items()})

    def most_flow_mw(self, outage: Outage) -> Floats:
        """By branch, under any plan. Infinite for an unrated one, if a series capacitor can swell flows."""
        network = self.network
        most_mw = network.rating_mw * 1.0
        for branch, gains in self.upratings.items():
            most_mw[branch] += max(gains.values())
        total_mw = outage.demand_mw.sum() + 2 * abs(network.shift_mw).sum()
        return most_mw if network.indefinite else np.minimum(most_mw, total_mw)

    def most_angles(self, outage: Outage, branches: list[int]) -> list[float]:
        """Across each of these, under any plan, in units of MW times per-unit reactance."""
        network, buses = self.network, len(self.counted)
        length = (self.most_flow_mw(outage) + abs(network.shift_mw)) / abs(network.susceptance_pu) + 1e-9
        shortest: dict[tuple[int, int], float] = {}
        for at in np.flatnonzero(outage.on & (self.work < 0) & np.isfinite(length)).tolist():
            pair = (network.first[at], network.second[at])
            shortest[pair] = min(length[at], shortest.get(pair, np.inf))
        ends = np.array(list(shortest), np.int32).reshape(-1, 2).T
        graph = coo_array((list(shortest.values()), tuple(ends)), shape=(buses, buses)).tocsr()
        far = csgraph.dijkstra(graph, directed=False, indices=network.first[branches])
        # With no path that is always there, the ends may lie in two islands, whose angles are free.
        return [min(far[row, network.second[at]], length[outage.on].sum()) for row, at in enumerate(branches)]


def _starved(first: Ints, second: Ints, rating_mw: Floats, supply_mw: Floats, demand_mw: Floats) -> Bools:
    """The loads' side of a minimum cut. Rounding can only pick a slightly weaker one."""
    buses, total_mw = len(supply_mw), demand_mw.sum() or 1.0
    source, sink, every = buses, buses + 1, np.arange(buses)
    tails = np.concatenate([first, second, np.full(buses, source), every]).astype(np.int32)
    heads = np.concatenate([second, first, every, np.full(buses, sink)]).astype(np.int32)
    shares = np.concatenate([rating_mw, rating_mw, supply_mw, demand_mw]) / total_mw
    graph = coo_array((shares, (tails, heads)), shape=(buses + 2,) * 2).tocsr()
    graph.data = np.rint(1e8 * np.minimum(graph.data, 2)).astype(np.int32)
    room = (graph - csgraph.maximum_flow(graph, source, sink).flow) > 0
    inside = np.zeros(buses + 2, bool)
    inside[csgraph.breadth_first_order(room.T.tocsr(), sink, return_predecessors=False)] = True
    return inside[:buses]
