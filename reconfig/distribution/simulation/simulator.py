"""One network's simulation, block by block. A block's figures depend only on the seed and its years."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from reconfig.core.arrays import Bools, Floats
from reconfig.core.streams import scrambled, seed_key, unit
from reconfig.distribution.cuts.board import Board, Nearness, Oracle
from reconfig.distribution.cuts.equipment import Equipment
from reconfig.distribution.cuts.outcomes import Outcomes, Questions
from reconfig.distribution.demand import HOURS_PER_YEAR
from reconfig.distribution.network import Network
from reconfig.distribution.simulation import metrics as m
from reconfig.distribution.simulation.elements import chosen
from reconfig.distribution.simulation.history import PLANNED, Agenda, Hits, advance
from reconfig.distribution.simulation.laws import first_waits
from reconfig.distribution.simulation.setup import SYSTEM_BINS, Setup, risk_arrays
from reconfig.distribution.simulation.tally import Sums, fold_years, new_states, tally

Block = tuple[tuple[int, int], ...]  # the first year and the length of each stretch

_HITS, _MOST_OUT = 32_768, 4_096
_BLOCK_WORK = 5e6  # about a third of a second


@dataclass
class Totals:
    years: int
    loads: Sums
    system: Sums
    feeders: Floats  # [feeder and metric, power]

    def __iadd__(self, other: Totals) -> Self:
        self.years += other.years
        for ours, theirs in zip(self.arrays, other.arrays, strict=True):
            ours += theirs
        return self

    @property
    def arrays(self) -> list[Floats]:
        return [*self.loads, *self.system, self.feeders]


class Simulator:
    """Called with a block, it gives its `Totals`. It can be pickled, and threads may share it."""

    def __init__(
        self,
        network: Network,
        setup: Setup,
        seed: int,
        equipment: Equipment | None = None,
        transfer_mw: Floats | float = math.inf,
    ) -> None:
        equipment = equipment or Equipment.of(network, setup.settings["stuck_probability"])
        self.setup, self._seed = setup, seed
        self.board = board = Board(network, equipment, setup.demand, setup.hazards.groups, transfer_mw)
        self.elements = setup.hazards.elements(board, equipment)
        number = np.argsort(board.load_zone, kind="stable")
        zone_start = np.searchsorted(board.load_zone[number], np.arange(board.zone_count + 1))
        self._loads = setup.loads._replace(zone_start=zone_start, number=number)
        self._rules = setup.rules._replace(level_time_h=board.models.level_time_h)
        none = np.zeros(0, np.int64)
        apart = Nearness(np.zeros(len(board.causes.lost_tie), bool), none, none, none)
        self._near = board.nearness if setup.second_order else apart
        self._hour_level = (
            setup.hour_level if len(board.conditions.load_factor) > 1 else np.zeros(1, np.int64)
        )
        # A stretch begins and ends so long beyond its years, for the outages that cross its ends.
        longest_h = np.append(setup.hazards.fixed.repair_h, board.models.repair_time_h).max()
        self._margin_h = min(10 * longest_h * max(setup.climate.repair_factor, 1) + 1, 5.0 * HOURS_PER_YEAR)

    def only(self, zones: Bools) -> Simulator:
        """Without the events that leave these zones alone."""
        part = copy(self)
        part.elements = chosen(self.elements, self.board.cause_sums(zones)[self.elements.cause] > 0)
        return part

    @cached_property
    def exposed(self) -> Bools:
        """The loads that an event can interrupt."""
        spans, zones = self.board.singles.spans, self.board.zone_count + 1
        return (
            np.cumsum(np.bincount(spans[:, 0], minlength=zones) - np.bincount(spans[:, 1], minlength=zones))
            > 0
        )[self.board.load_zone]

    @cached_property
    def work_per_year(self) -> float:
        """In interruptions of one load. An event itself counts as three."""
        hit = self.board.cause_sums(np.diff(self._loads.zone_start))[self.elements.cause]
        return 1 + self.setup.climate.storms_per_yr + float((3 + hit) @ (HOURS_PER_YEAR / self.elements.up_h))

    def blocks(self, years: int) -> Iterator[Block]:
        """Each is enough work to be worth sending, once the years done make that a small step."""
        cells = len(self._loads.mw) * len(m.LOAD_INDICES) * self._rules.time_bins.size
        least, most = (work / self.work_per_year for work in (cells, _BLOCK_WORK))
        block: list[tuple[int, int]] = []
        for first, length in self.setup.stretches(years):
            block.append((first, length))
            if (
                first + length - block[0][0] >= max(least, min(most, block[0][0] / 4))
                or first + length == years
            ):
                yield tuple(block)
                block = []

    def empty_totals(self) -> Totals:
        setup, loads = self.setup, self._loads
        bins, feeders = self._rules.time_bins.size, loads.feeder.max() + 1
        return Totals(
            0,
            Sums.sized(len(loads.mw), setup.metrics, len(m.LOAD_INDICES), bins, len(setup.load_risks)),
            Sums.sized(1, setup.metrics, len(setup.indices), SYSTEM_BINS.size, len(setup.system_risks)),
            np.zeros((feeders * len(m.FEEDER_METRICS), 2)),
        )

    def __call__(self, block: Block, see_years: Callable[[Floats], object] | None = None) -> Totals:
        """`see_years` is shown the system's [year, metric] of each stretch, counted from a quiet year."""
        totals, setup, oracle = self.empty_totals(), self.setup, Oracle(self.board)
        indices, risks = np.array(list(setup.indices.values())), risk_arrays(setup.system_risks)
        for first, length in block:
            by_year, by_feeder = np.zeros((length, setup.metrics)), np.zeros((length, len(totals.feeders)))
            self._stretch(
                first, oracle, totals.loads, by_year, by_feeder.reshape(length, -1, len(m.FEEDER_METRICS))
            )
            fold_years(by_year, by_feeder, indices, SYSTEM_BINS, *risks, totals.system, totals.feeders)
            totals.years += length
            if see_years:
                see_years(by_year)
        return totals

    def _stretch(self, first: int, oracle: Oracle, sums: Sums, by_year: Floats, by_feeder: Floats) -> None:
        setup, board, until_h = self.setup, self.board, len(by_year) * HOURS_PER_YEAR + self._margin_h
        seed, rules, hour_level = seed_key(self._seed, first), self._rules, self._hour_level
        if len(setup.curve):
            phase = -first * HOURS_PER_YEAR
            rules = rules._replace(load_curve=np.append(0, np.cumsum(np.roll(setup.curve, phase))))
            hour_level = np.roll(hour_level, phase)
        world = (
            self.elements,
            setup.hazards.laws,
            setup.climate.sky(seed, -self._margin_h, until_h),
            hour_level,
        )
        agenda, hits = self._agenda(seed), Hits.sized(_HITS)
        questions = Questions._make([*np.zeros((3, _HITS), np.int64), np.zeros(_HITS, np.uint64)])
        books = (self._loads, rules, setup.terms, new_states(len(setup.mw), setup.terms is not None), sums)
        while True:
            count, asked = advance(
                *world, board.conditions, board.doubts, self._near, until_h, agenda, hits, questions
            )
            if not count:
                break
            answers = oracle.ask(Questions._make(column[:asked] for column in questions))
            tally(hits, count, board.singles, answers, *books, by_year, by_feeder)
        # A last hit on every load, long after the end, closes what is still open.
        hits.at_h[0], hits.outcome[0], hits.kind[0] = 1e15, ~0, 0
        everyone = Outcomes(np.array([0, 1]), np.array([[0, board.zone_count, 0]]))
        tally(hits, 1, board.singles, everyone, *books, by_year, by_feeder)

    def _agenda(self, seed: np.uint64) -> Agenda:
        elements = self.elements
        bits, planned = scrambled(elements.key ^ seed), elements.kind == PLANNED
        wear_h = elements.up_h * first_waits(self.setup.hazards.laws, elements.up_law, scrambled(~bits))
        period = np.floor(-self._margin_h / elements.up_h)
        work_h = np.maximum((period + unit(bits)) * elements.up_h + self._margin_h, 0)
        agenda = Agenda.of(bits, np.where(planned, work_h, wear_h), _MOST_OUT)
        agenda.period[:] = period
        return agenda
