"""Settle most states without a solver.

Balancing each island as if it had no network gives a lower bound on the shedding. If some dispatch with
that shedding keeps every rating, the bound is the optimum. One limit across a cut may join the bound.
"""

from __future__ import annotations

from typing import NamedTuple

from reconfig.bulk.dc.factor import solve
from reconfig.bulk.dc.network import SLACK_MW, TIE_MW, Network, Work, find_flows, switch
from reconfig.bulk.events import Base, States, apply
from reconfig.bulk.state import DEFICIT, ISLANDING, NO_FLOW, OVERLOAD, State
from reconfig.core.arrays import Floats, Ints
from reconfig.core.compiled import kernel, step

OPEN = -1.0  # in place of the total of a state that needs the solver
_REPAIRS, _MARGIN, _LEAST_EFFECT, _SAME = 24, 0.02, 1e-3, 1e-9


class Answers(NamedTuple):
    problems: Ints
    total_mw: Floats
    shed_mw: Floats
    flow_before_mw: Floats  # this and the rest are empty, unless they are wanted
    output_before_mw: Floats
    flow_after_mw: Floats
    output_after_mw: Floats


@kernel
def screen(
    network: Network, base: Base, states: States, splits: bool, now: State, work: Work, out: Answers
) -> None:
    watched = len(out.flow_before_mw) > 0
    for row in range(len(states.level)):
        apply(base, states, row, now)
        switch(network, now.branch_on, work)
        plants = _gather(network, now, work)
        problems, beyond = _schedule(network, work)
        settled = was_split = False
        for turn in range(_REPAIRS):
            worst = find_flows(network, work)
            if turn == 0:
                problems |= OVERLOAD * (worst >= 0) | NO_FLOW * (worst == -2)
                if watched and worst != -2:
                    _record(work, row, out.flow_before_mw, out.output_before_mw)
            rebalance = turn == 0 and beyond
            if not rebalance:
                settled = worst == -1
                if worst < 0 or watched:  # only the solver finds the least move
                    break
                excess_mw = _effects(network, work, worst)
                rebalance = not was_split and _split(work, network.first[worst], excess_mw)
                was_split |= rebalance
                if not (rebalance or _relieve(network, work, plants, splits, worst, excess_mw)):
                    break
            if rebalance:
                _balance(network, work)
        total_mw = 0.0
        for bus in range(len(work.shed_mw)):
            total_mw += work.shed_mw[bus]
        out.total_mw[row] = 0.0 if settled else OPEN
        if settled and total_mw > TIE_MW:
            out.total_mw[row] = total_mw
            for bus in range(len(work.shed_mw)):
                out.shed_mw[row, bus] = work.shed_mw[bus]
            problems |= OVERLOAD * (was_split and not problems)
        out.problems[row] = problems
        if watched and settled:
            _record(work, row, out.flow_after_mw, out.output_after_mw)


@step
def _record(work: Work, row: int, flow_mw: Floats, output_mw: Floats) -> None:
    for branch in range(len(work.flow_mw)):
        flow_mw[row, branch] = work.flow_mw[branch]
    for bus in range(len(work.output_mw)):
        output_mw[row, bus] = work.output_mw[bus]


@step
def _gather(network: Network, now: State, work: Work) -> int:
    """Add up each bus, and choose each island's reference. Returns the number of buses that can supply."""
    size_mw, plants = work.size_mw, 0
    for bus in range(len(size_mw)):
        size_mw[bus], work.demand_mw[bus], work.chief[bus] = 0.0, max(now.load_mw[bus], 0.0), -1
        work.ceiling_mw[bus] = work.schedule_mw[bus] = max(-now.load_mw[bus], 0.0)
    for unit in range(len(now.unit_on)):
        bus = network.unit_bus[unit]
        size_mw[bus] += now.capacity_mw[unit]
        work.ceiling_mw[bus] += now.ceiling_mw[unit]
        work.schedule_mw[bus] += min(max(now.schedule_mw[unit], 0.0), now.ceiling_mw[unit])
    for bus in range(len(size_mw)):
        chief = work.chief[work.island[bus]]
        if size_mw[bus] > 0 and (
            chief < 0 or (not network.slack[chief] and (network.slack[bus] or size_mw[bus] > size_mw[chief]))
        ):
            work.chief[work.island[bus]] = bus
    for bus in range(len(size_mw)):
        if work.chief[work.island[bus]] < 0:
            work.ceiling_mw[bus] = work.schedule_mw[bus] = 0.0
        if work.ceiling_mw[bus] > 0:
            work.plants[plants] = bus
            plants += 1
    return plants


@step
def _schedule(network: Network, work: Work) -> tuple[int, bool]:
    """The dispatch before correction. Returns its problems, and whether a reference is out of its range."""
    problems, beyond, buses = 0, False, len(work.zone)
    for zone in range(buses + 1):
        work.need_mw[zone] = work.room_mw[zone] = work.export_mw[zone] = 0.0
    for bus in range(buses):
        zone = work.zone[bus] = work.island[bus]
        work.output_mw[bus] = work.schedule_mw[bus]
        work.shed_mw[bus] = work.demand_mw[bus] if work.chief[zone] < 0 else 0.0
        work.need_mw[zone] += work.demand_mw[bus] - work.schedule_mw[bus]
        work.room_mw[zone] += work.ceiling_mw[bus] - work.schedule_mw[bus]
    for bus in range(buses):
        zone = work.zone[bus]
        if work.chief[zone] == bus:
            work.output_mw[bus] += work.need_mw[zone]
            beyond |= not -SLACK_MW <= work.output_mw[bus] <= work.ceiling_mw[bus] + SLACK_MW
            work.schedule_mw[bus] = min(max(work.output_mw[bus], 0.0), work.ceiling_mw[bus])
        if work.demand_mw[bus] > 0 and network.monitored[bus]:
            short = work.need_mw[zone] > work.room_mw[zone] + TIE_MW
            problems |= ISLANDING * work.cut_off[bus] | DEFICIT * short
    return problems, beyond


@step
def _balance(network: Network, work: Work) -> None:
    """In each zone, units rise by their headroom or fall by their output; what is still lacking is shed."""
    need_mw, room_mw, given_mw, buses = work.need_mw, work.room_mw, work.given_mw, len(work.zone)
    for zone in range(buses + 1):
        need_mw[zone], room_mw[zone], given_mw[zone] = work.export_mw[zone], 0.0, 0.0
    for bus in range(buses):
        zone = work.zone[bus]
        need_mw[zone] += work.demand_mw[bus] - work.schedule_mw[bus]
        room_mw[zone] += work.ceiling_mw[bus] - work.schedule_mw[bus]
        given_mw[zone] += work.schedule_mw[bus]
    short = False
    for bus in range(buses):
        zone, output_mw = work.zone[bus], work.schedule_mw[bus]
        if need_mw[zone] >= room_mw[zone]:
            output_mw, short = work.ceiling_mw[bus], True
        elif need_mw[zone] > 0:
            output_mw += need_mw[zone] / room_mw[zone] * (work.ceiling_mw[bus] - output_mw)
        elif output_mw > 0:
            output_mw += need_mw[zone] / given_mw[zone] * output_mw
        work.output_mw[bus], work.shed_mw[bus] = output_mw, 0.0
    if not short:
        return
    for zone in range(buses + 1):  # from here on: what is lacking, and the demand of the rank in hand
        need_mw[zone], given_mw[zone] = max(need_mw[zone] - room_mw[zone], 0.0), 0.0
    order, begin = network.by_rank, 0
    while begin < buses:
        end = begin
        while end < buses and network.rank[order[end]] == network.rank[order[begin]]:
            given_mw[work.zone[order[end]]] += work.demand_mw[order[end]]
            end += 1
        for at in range(begin, end):
            bus = order[at]
            if work.demand_mw[bus] > 0:
                share = min(need_mw[work.zone[bus]] / given_mw[work.zone[bus]], 1.0)
                work.shed_mw[bus] = share * work.demand_mw[bus]
        for at in range(begin, end):
            zone = work.zone[order[at]]
            need_mw[zone], given_mw[zone] = max(need_mw[zone] - given_mw[zone], 0.0), 0.0
        begin = end


@step
def _effects(network: Network, work: Work, branch: int) -> float:
    """Put in `angle` what a MW at each bus adds to the overload of the branch, which is returned."""
    for bus in range(len(work.angle)):
        work.angle[bus] = 0.0
    weight = network.susceptance_pu[branch] * (1.0 if work.flow_mw[branch] > 0 else -1.0)
    work.angle[network.first[branch]], work.angle[network.second[branch]] = weight, -weight
    solve(network.pattern, work.factors, work.angle)
    return abs(work.flow_mw[branch]) - network.rating_mw[branch]


@step
def _split(work: Work, inside: int, excess_mw: float) -> bool:
    """If the effects take two values, the rating caps what one side exports, and each side is a zone."""
    island, effect, buses = work.island[inside], work.angle, len(work.zone)
    low, high, export_mw = 1e300, -1e300, 0.0
    for bus in range(buses):
        if work.island[bus] == island and work.ceiling_mw[bus] + work.demand_mw[bus] > 0:
            low, high = min(low, effect[bus]), max(high, effect[bus])
    for bus in range(buses):
        if work.island[bus] == island and work.ceiling_mw[bus] + work.demand_mw[bus] > 0:
            if effect[bus] > high - _SAME:
                export_mw += work.output_mw[bus] + work.shed_mw[bus] - work.demand_mw[bus]
            elif not effect[bus] < low + _SAME:
                return False
    export_mw -= excess_mw / (high - low)
    if not (high - low > _LEAST_EFFECT and export_mw >= 0):
        return False
    for bus in range(buses):
        if work.island[bus] == island and effect[bus] > high - _SAME:
            work.zone[bus] = buses
    work.export_mw[buses], work.export_mw[island] = export_mw, -export_mw
    return True


@step
def _relieve(network: Network, work: Work, plants: int, splits: bool, branch: int, excess_mw: float) -> bool:
    """Within each zone, move output; and then the shedding too, if any split of it will do."""
    margin_mw = _MARGIN * network.rating_mw[branch]  # or the next repair would undo this one
    excess_mw += margin_mw
    for zone in (work.island[network.first[branch]], len(work.zone)):
        excess_mw = _move(work, zone, work.plants, plants, work.output_mw, work.ceiling_mw, excess_mw)
        if not splits:
            excess_mw = _move(
                work, zone, network.by_rank, len(work.zone), work.shed_mw, work.demand_mw, excess_mw
            )
    return excess_mw <= margin_mw + SLACK_MW


@step
def _move(
    work: Work, zone: int, buses: Ints, count: int, given_mw: Floats, most_mw: Floats, excess_mw: float
) -> float:
    """From the buses that load the branch most to those that do least. Returns the excess that is left."""
    effect = work.angle
    while excess_mw > SLACK_MW:
        down = up = -1
        for at in range(count):
            bus = buses[at]
            if work.zone[bus] != zone:
                continue
            if given_mw[bus] > SLACK_MW and (down < 0 or effect[bus] > effect[down]):
                down = bus
            if given_mw[bus] < most_mw[bus] - SLACK_MW and (up < 0 or effect[bus] < effect[up]):
                up = bus
        if down < 0 or up < 0 or not effect[down] - effect[up] > _LEAST_EFFECT:
            break
        gain = effect[down] - effect[up]
        move_mw = min(given_mw[down], most_mw[up] - given_mw[up], excess_mw / gain)
        given_mw[down] -= move_mw
        given_mw[up] += move_mw
        excess_mw -= gain * move_mw
    return excess_mw
