"""List every state up to an order, each with its exact probability. The indices are lower bounds."""

from __future__ import annotations

import logging
from contextlib import closing

import numpy as np

from reconfig.bulk.composite.estimates import Estimates
from reconfig.bulk.composite.request import Request
from reconfig.bulk.composite.run import Run
from reconfig.bulk.composite.singles import Looks
from reconfig.bulk.composite.tally import Block, Counter, Moves, Tally
from reconfig.bulk.conditions import Condition
from reconfig.bulk.events import GENERATION, LOAD, UNIT_LIMIT, States, spans
from reconfig.bulk.odds import Odds
from reconfig.core import progress
from reconfig.core.arrays import Bools, Ints
from reconfig.core.errors import InputError
from reconfig.core.execution import Workers
from reconfig.grid.circuit import filled

MOST_STATES = 10_000_000
_MOST_JUDGED = {"dc": 2e9, "ac": 2e6}  # states times load levels
_CELLS = 2**20
_log = logging.getLogger("reconfig")


def layers(odds: Odds, order: int, floor: float, most: int) -> list[Ints]:
    """By order: [state, event], with ascending events. The floor spares the single contingencies."""
    found: list[Ints] = [np.zeros((1, 0), np.int32)]
    events, count = np.arange(len(odds.names), dtype=np.int32), 1
    step = max(_CELLS // max(len(events), 1), 1)
    for size in range(1, min(order, len(odds.up)) + 1):
        pieces = []
        for first in range(0, len(found[-1]), step):
            parents = found[-1][first : first + step]
            last = parents[:, -1:] if size > 1 else np.full((1, 1), -1)
            later = odds.owner > np.where(last < 0, -1, odds.owner[last])
            parent, event = np.nonzero(later & ((odds.rank == 0) | (events == last + 1)))
            rows = np.column_stack([parents[parent], events[event]])
            pieces.append(
                rows[odds.chance(States.of_rows(rows, 1.0)) >= floor] if floor and size > 1 else rows
            )
            if (count := count + len(pieces[-1])) > most:
                raise InputError(
                    f"Order {size} makes more than {most:,} states. Lower the order, give a floor such as "
                    "1e-9, name what may fail, or sample instead."
                )
        if not len(rows := np.vstack(pieces)):
            break
        found.append(rows)
    return found


def _eases_with_load(condition: Condition, flow: str, states: States) -> Bools:
    """Whether each, if it has no problem at a level of 1 or less, has none at any lighter load.

    Its flows must be in proportion to the load, which they are not while a schedule is cut to a capacity.
    """
    intact, effects = condition.base.intact, condition.base.effects
    shifts = filled(condition.system.tables["branches"], "shift_deg").any()
    bends = np.append(0, np.cumsum(np.isin(effects.kind, (LOAD, GENERATION, UNIT_LIMIT))))
    cut = (intact.unit_on & (intact.schedule_mw > intact.capacity_mw)).any()
    return (states.total(np.diff(bends[effects.start])) == 0) & (flow == "dc" and not shifts and not cut)


class _Lister:
    def __init__(self, counter: Counter, order: int) -> None:
        self._counter, conditions = counter, counter.bench.conditions
        self._moves = [one.odds.moves() if counter.has_frequency else None for one in conditions]
        self.complete = [order >= len(one.odds.up) for one in conditions]

    def __call__(self, task: tuple[int, Ints]) -> tuple[Tally, Looks | None]:
        at, events = task
        counter, load, condition = self._counter, self._counter.load, self._counter.bench.conditions[at]
        listed = States.of_rows(events, 1.0)
        chance, ways = condition.odds.chance(listed), condition.odds.ways(listed)
        may_drop = _eases_with_load(condition, counter.bench.flow, listed) & (not counter.watches)
        total, looks, active, first = Tally(), None, np.arange(len(events)), 0
        while first < len(load.level) and len(active):
            levels = np.arange(
                first, min(first + 1 + min(first, counter.block // len(active)), len(load.level))
            )
            rows, level = np.tile(active, len(levels)), np.repeat(levels, len(active))
            states, weight = (
                States.of_rows(events[rows], load.level[level]),
                chance[rows] * load.probability[level],
            )
            block = Block(
                at, states, level, weight, load.term_per_yr[level], np.zeros((3, len(rows))), ways[rows]
            )
            verdicts = counter.judge(block)
            troubled = np.flatnonzero(verdicts.problems)
            total.add(
                counter.tally(
                    block, verdicts, self._neighbors(at, events[rows[troubled]], states.take(troubled))
                )
            )
            if not first and events.shape[1] < 2:
                looks = Looks.of(condition, states, verdicts)
            if load.level[levels[-1]] <= 1:  # above that, the schedule does not follow the load
                active = active[(verdicts.problems[-len(active) :] > 0) | ~may_drop[active]]
            first += len(levels)
        total.sums["counts"][0] = ways.sum() * len(load.level)
        return total, looks

    def _neighbors(self, at: int, events: Ints, states: States) -> Moves | None:
        """Each repair. A failure may end the shedding too, but only a complete list holds all of those."""
        if (moves := self._moves[at]) is None:
            return None
        (start, target, rate), odds, width = moves, self._counter.bench.conditions[at].odds, events.shape[1]
        counts, chosen = spans(start, states.event)
        entry = np.repeat(np.arange(len(states.event)), np.diff(counts))
        origin, place, event, rate = (
            entry // max(width, 1),
            entry % max(width, 1),
            target[chosen],
            rate[chosen],
        )
        if self.complete[at]:
            out = np.zeros((len(events), len(odds.up)), bool)
            out[states.owner, odds.owner[states.event]] = True
            failure_rate = odds.failure_rates_per_yr()
            row, new = np.nonzero(~out[:, odds.owner] & (failure_rate > 0))
            added = (row, np.full(len(row), width), new)
            origin, place, event = (
                np.append(old, more) for old, more in zip((origin, place, event), added, strict=True)
            )
            rate = np.append(rate, failure_rate[new])
        after = np.column_stack([events, np.full(len(events), -1)])[origin]
        after[np.arange(len(origin)), place] = event
        return Moves(origin, at, States.of_rows(np.sort(after, axis=1), states.level[origin]), rate)


def enumerate_states(counter: Counter, request: Request, workers: Workers) -> Run:
    bench, conditions, order = counter.bench, counter.bench.conditions, request.order or 0
    run, lister, tasks = Run.empty(len(conditions), request.keep), _Lister(counter, order), []
    coverage, singles = [0.0] * len(conditions), list[list[Looks]]([] for _ in conditions)
    for at, condition in enumerate(conditions):
        for layer in layers(condition.odds, order, request.floor, MOST_STATES // len(conditions)):
            neighbors = len(condition.odds.names) if lister.complete[at] else layer.shape[1]
            step = max(counter.block // max(neighbors, 1) // min(len(counter.load.level), 32), 1)
            tasks += [(at, layer[first : first + step]) for first in range(0, len(layer), step)]
    if (work := sum(len(rows) for _, rows in tasks) * len(counter.load.level)) > _MOST_JUDGED[bench.flow]:
        raise InputError(
            f"That makes {work:,} states over the load levels; the most is {_MOST_JUDGED[bench.flow]:,.0f}. "
            "Lower the order, give a floor or load_levels, or sample instead."
        )
    _log.info("judging the states")
    done = 0
    with (
        closing(bench.in_order(workers, lister, tasks)) as answers,
        progress.counting(lambda: done, len(tasks)),
    ):
        for (at, rows), (tally, looks) in zip(tasks, answers, strict=True):
            run.add(at, tally)
            coverage[at] += float(conditions[at].odds.chance(States.of_rows(rows, 1.0)).sum())
            singles[at] += [looks] if looks else []
            done += 1
    run.coverage = [1.0 if share > 1 - 1e-13 else share for share in coverage]
    run.estimates, run.singles = (
        [Estimates.listed(tally) for tally in run.tallies],
        singles if order else None,
    )
    return run
