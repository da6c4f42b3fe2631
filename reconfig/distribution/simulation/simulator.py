"""One network's simulation, block by block. A block's figures depend only on the seed and its years."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from reconfig.core.arrays import Bools, Floats, Ints
from reconfig.core.streams import scrambled, seed_key, unit
from reconfig.core.units import HOURS_PER_YEAR
from reconfig.distribution.cuts.board import Board, Nearness, Oracle
from reconfig.distribution.cuts.outcomes import Questions
from reconfig.distribution.network import Network
from reconfig.distribution.simulation import metrics as m
from reconfig.distribution.simulation.history import PLANNED, RECLOSED, Agenda, Hits, advance
from reconfig.distribution.simulation.laws import first_waits
from reconfig.distribution.simulation.outages import MOMENTARY, OUTAGE, TILE, Timing, outages_of
from reconfig.distribution.simulation.setup import SYSTEM_BINS, Setup, risk_arrays
from reconfig.distribution.simulation.tally import Sums, fold_years, new_states, tally

Block = tuple[tuple[int, int], ...]  # the first year and the length of each stretch

_FEW_HITS, _MANY_HITS, _MOST_OUTAGES, _MOST_OUT = 40_000, 262_144, 2_000_000, 4_096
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
        transfer_mw: Floats | float = math.inf,
        probing: bool = False,
    ) -> None:
        """`probing` makes it ready for `probed`, and leaves second-order cuts out."""
        everything = [np.arange(len(network._wiring.branches))] * probing
        self.setup, self._seed = setup, seed
        self.board = board = Board(
            network,
            setup.settings["stuck_probability"],
            setup.demand,
            [*setup.hazards.groups, *everything],
            transfer_mw,
        )
        self.elements = setup.hazards.elements(board)
        number = np.argsort(board.load_zone, kind="stable")
        zone_start = np.searchsorted(board.load_zone[number], np.arange(board.zone_count + 1))
        self._loads = setup.loads._replace(number=number)
        self._timing = Timing(zone_start, board.models.level_time_h, *setup.conventions)
        none = np.zeros(0, np.int64)
        apart = Nearness(np.zeros(len(board.causes.lost_tie), bool), none, none, none)
        self._near = board.nearness if setup.second_order and not probing else apart
        self._hour_level = (
            setup.hour_level if len(board.conditions.load_factor) > 1 else np.zeros(1, np.int64)
        )
        # A stretch begins and ends so long beyond its years, for the outages that cross its ends.
        longest_h = np.append(setup.hazards.fixed.repair_h, board.models.repair_time_h).max()
        self._margin_h = min(10 * longest_h * max(setup.climate.repair_factor, 1) + 1, 5.0 * HOURS_PER_YEAR)

    def probed(self, rate_per_yr: float, length_h: float, switched: bool) -> Simulator:
        """With a further fault that takes out every load."""
        other, cause = copy(self), self.board.group_cause[-1]
        other.elements = self.setup.hazards.with_probe(self.elements, cause, rate_per_yr, length_h, switched)
        return other

    @cached_property
    def exposed(self) -> Bools:
        """The loads that an event can interrupt; and those beside it, which a pair or a stuck device may."""
        board, cause = self.board, self.elements.cause
        exposed = self._by_load(np.ones(len(board.singles.spans))) > 0
        beyond = self._near.on_loop[cause] | (np.diff(board.doubts.start)[cause] > 0)
        if beyond.any():
            blocks = board.nearness.block[cause[beyond]]
            beside = np.isin(board.zone_block[board.load_zone], blocks) | (blocks < 0).any()
            exposed |= beside & (board.load_zone > 0)
        return exposed

    def repairs_under_way(self) -> Floats:
        """For each load, the mean number that it would be waiting for, if they did not hinder each other."""
        board, elements = self.board, self.elements
        shares = np.where(
            elements.kind == RECLOSED, 0, elements.repair_h / (elements.up_h + elements.repair_h)
        )
        by_outcome = np.bincount(elements.cause, shares, len(board.singles.start) - 1).astype(float)
        spans = board.singles.spans[: board.singles.start[-1]]
        waits = np.isinf(self._timing.level_time_h[spans[:, 2]])
        return self._by_load(np.repeat(by_outcome, np.diff(board.singles.start)) * waits)

    def _by_load(self, by_span: Floats) -> Floats:
        spans, zones = self.board.singles.spans[: len(by_span)], self.board.zone_count + 1
        steps = np.bincount(spans[:, 0], by_span, zones) - np.bincount(spans[:, 1], by_span, zones)
        return np.cumsum(steps)[self.board.load_zone]

    @property
    def _loads_hit(self) -> Ints:
        return self.board.cause_sums(np.diff(self._timing.zone_start))[self.elements.cause]

    @cached_property
    def work_per_year(self) -> float:
        """In interruptions of one load. An event itself counts as three."""
        hit = self._loads_hit
        return 1 + self.setup.climate.storms_per_yr + float((3 + hit) @ (HOURS_PER_YEAR / self.elements.up_h))

    @cached_property
    def _room(self) -> int:
        """Hits at a time: enough for each tile of loads, unless their outages would fill memory."""
        spans = np.diff(self.board.singles.start)[self.elements.cause]
        outages = np.average(
            np.append(spans + self._loads_hit / TILE, 1), weights=np.append(1 / self.elements.up_h, 1e-12)
        )
        return int(np.clip(min(16 * len(self.setup.mw), _MOST_OUTAGES / outages), _FEW_HITS, _MANY_HITS))

    def blocks(self, years: int) -> Iterator[Block]:
        """Each is enough work to be worth sending, once the years done make that a small step."""
        cells = len(self._loads.mw) * len(m.LOAD_INDICES) * self.setup.rules.time_bins.size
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
        bins, feeders = self.setup.rules.time_bins.size, loads.feeder.max() + 1
        return Totals(
            0,
            Sums.sized(len(loads.mw), setup.metrics, len(m.LOAD_INDICES), bins, len(setup.load_risks)),
            Sums.sized(1, setup.metrics, len(setup.indices), SYSTEM_BINS.size, len(setup.system_risks)),
            np.zeros((feeders * len(m.FEEDER_METRICS), 2)),
        )

    def __call__(self, block: Block, see_years: Callable[[int, Floats], object] | None = None) -> Totals:
        """`see_years` gets each stretch's first year and the system's [year, metric], less a quiet year's."""
        totals, setup, oracle = self.empty_totals(), self.setup, Oracle(self.board)
        indices, risks = np.array(list(setup.indices.values())), risk_arrays(setup.system_risks)
        longest = max(length for _, length in block)
        books = np.empty((longest, setup.metrics)), np.empty((longest, len(totals.feeders)))
        for first, length in block:
            by_year, by_feeder = (book[:length] for book in books)
            by_year[:], by_feeder[:] = 0.0, 0.0
            self._stretch(
                first, oracle, totals.loads, by_year, by_feeder.reshape(length, -1, len(m.FEEDER_METRICS))
            )
            fold_years(by_year, by_feeder, indices, SYSTEM_BINS, *risks, totals.system, totals.feeders)
            totals.years += length
            if see_years:
                see_years(first, by_year)
        return totals

    def _stretch(self, first: int, oracle: Oracle, sums: Sums, by_year: Floats, by_feeder: Floats) -> None:
        setup, board, until_h = self.setup, self.board, len(by_year) * HOURS_PER_YEAR + self._margin_h
        seed, rules, hour_level = seed_key(self._seed, first), self.setup.rules, self._hour_level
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
        room = self._room
        agenda, hits = self._agenda(seed), Hits.sized(room)
        questions = Questions._make([*np.zeros((3, room), np.int64), np.zeros(room, np.uint64)])
        books = (self._loads, rules, setup.terms, new_states(len(setup.mw), setup.terms is not None), sums)
        while not agenda.is_done(until_h):
            count, asked = advance(
                *world, board.conditions, board.doubts, self._near, until_h, agenda, hits, questions
            )
            answers = oracle.ask(Questions._make(column[:asked] for column in questions))
            tally(outages_of(hits, count, board.singles, answers, self._timing), *books, by_year, by_feeder)
        # A last outage of every load, long after the end, closes what is still open.
        tally(np.array([(1e15, 0, 0, len(setup.mw), MOMENTARY, 0)], OUTAGE), *books, by_year, by_feeder)

    def _agenda(self, seed: np.uint64) -> Agenda:
        elements = self.elements
        bits, planned = scrambled(elements.key ^ seed), elements.kind == PLANNED
        wear_h = elements.up_h * first_waits(self.setup.hazards.laws, elements.up_law, scrambled(~bits))
        period = np.floor(-self._margin_h / elements.up_h)
        work_h = np.maximum((period + unit(bits)) * elements.up_h + self._margin_h, 0)
        agenda = Agenda.of(bits, np.where(planned, work_h, wear_h), _MOST_OUT)
        agenda.period[:] = period
        return agenda
