"""Judge a block of weighted states, and add up every test function."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from reconfig.bulk.bench import Bench
from reconfig.bulk.composite.ranking import Entries
from reconfig.bulk.composite.watch import Masses, Watch
from reconfig.bulk.events import States
from reconfig.bulk.load import Load
from reconfig.bulk.state import DEFICIT, ISLANDING, OVERLOAD, PROBLEMS, UNCURED, VOLTAGE
from reconfig.bulk.verdicts import Verdicts
from reconfig.core.arrays import Bools, Floats, Ints

_NETWORK = ISLANDING | OVERLOAD | VOLTAGE
MODES = (
    "other",
    *(" + ".join(name for name, bit in PROBLEMS.items() if bit & bits) for bits in range(1, _NETWORK + 1)),
    "deficit alone",
)
CAUSES = ("nothing out", "generation alone", "network alone", "generation and network")
MEASURES = ("lolp", "epns_mw", "frequency_per_yr")  # each has its control variate
COUNTS = ("states", "states_with_problems", "states_with_shedding", "states_unsolved")


class Moves(NamedTuple):
    """Transitions out of some states of a block."""

    origin: Ints
    scenario: int
    states: States
    rate_per_yr: Floats


class Block(NamedTuple):
    scenario: int
    states: States
    level: Ints
    weight: Floats
    term_per_yr: Floats  # the part of a state's frequency that needs no neighbor judged
    controls: Floats  # [measure, state]
    ways: Ints


@dataclass
class Tally:
    """Most sums are [of weight times value, of its square, of its product with the control; column]."""

    sums: dict[str, Floats] = field(default_factory=dict)
    entries: list[Entries] = field(default_factory=list)
    masses: Masses | None = None

    def add(self, other: Tally) -> None:
        self.sums = {name: self.sums.get(name, 0) + sums for name, sums in other.sums.items()}
        self.entries += other.entries
        if other.masses:
            self.masses = Masses.joined([self.masses, other.masses], [1, 1]) if self.masses else other.masses


class Counter:
    """Its places are the system, then each area, then each bus."""

    def __init__(
        self,
        bench: Bench,
        load: Load,
        transitions: Sequence[Sequence[tuple[int, float]]] | None,
        prices: Sequence[Floats],
        watches: Sequence[Watch],
    ) -> None:
        self.bench, self.load, self.prices, self.watches = bench, load, prices, watches
        self.has_frequency = transitions is not None and all(one.odds.has_rates for one in bench.conditions)
        self._transitions = (
            transitions if transitions and self.has_frequency else [[]] * len(bench.conditions)
        )
        area = bench.conditions[0].system.tables["buses"]["area"].to_numpy(object)
        self.areas = [name for name in pd.unique(area) if name]
        self.regions = csr_array(
            np.array([np.ones(len(area)), *(area == name for name in self.areas)], float)
        )

    @property
    def block(self) -> int:
        return max(self.bench.block // (8 if self.watches and self.bench.flow == "dc" else 1), 1)

    def judge(self, block: Block) -> Verdicts:
        return self.bench.judge(block.scenario).judge(block.states, bool(self.watches))

    def _by_place(self, scenario: int, shed_mw: Floats) -> Floats:
        shed_mw = shed_mw * self.bench.conditions[scenario].counted
        return np.hstack([(self.regions @ shed_mw.T).T, shed_mw])

    def _exits(self, moves: Moves, failing: Bools, exits: Floats) -> None:
        """Add the rates that lead to no problem (the first column), and to no shedding at each place."""
        after = self.bench.judge(moves.scenario).judge(moves.states)
        cured = np.ones((len(moves.origin), exits.shape[1]), bool)
        cured[:, 0], rows = after.problems == 0, np.flatnonzero(after.total_mw)
        cured[rows, 1:] = self._by_place(moves.scenario, after.shed_mw[rows]) == 0
        cured[after.unsolved] = False
        rates = csr_array(
            (moves.rate_per_yr, (moves.origin, np.arange(len(cured)))), (len(exits), len(cured))
        )
        exits += failing * (rates @ cured)

    def _elsewhere(self, scenario: int, states: States) -> list[Moves]:
        """The same outages in each scenario that can follow."""
        moves, rows, own = [], np.arange(len(states.level)), self.bench.conditions[scenario].odds
        for other, rate in self._transitions[scenario]:
            place = {name: at for at, name in enumerate(self.bench.conditions[other].odds.labels)}
            event = np.array([place.get(name, -1) for name in own.labels], np.int64)[states.event]
            moves.append(Moves(rows, other, states.with_events(event), np.full(len(rows), rate)))
        return moves

    def tally(self, block: Block, verdicts: Verdicts, repairs: Moves | None = None) -> Tally:
        """`repairs` leave the states that have a problem, numbered among those."""
        rows = np.flatnonzero(verdicts.problems)
        states, problems, weight = block.states.take(rows), verdicts.problems[rows], block.weight[rows]
        shed_mw = self._by_place(block.scenario, verdicts.shed_mw[rows])
        failing = np.column_stack([np.ones(len(rows), bool), shed_mw > 0])
        frequency, judged = failing * block.term_per_yr[rows, None], len(block.weight)
        for moves in [*filter(None, [repairs]), *self._elsewhere(block.scenario, states)]:
            self._exits(moves, failing, frequency)
            judged += len(moves.origin)
        controls = block.controls * block.weight
        kinds = np.column_stack([failing[:, 0], *(problems & bit > 0 for bit in PROBLEMS.values())])
        counted = (
            block.ways,
            block.ways[rows],
            block.ways[rows][failing[:, 1]],
            block.ways[verdicts.unsolved],
        )
        uncounted_mw = np.nan_to_num(verdicts.total_mw[rows]) - shed_mw[:, 0]
        left = failing[:, 1] | verdicts.unsolved[rows] | (problems & UNCURED > 0)
        pairs = ((frequency, weight), (frequency, controls[0, rows]), (failing, controls[2, rows]))
        sums = {
            "counts": np.array(
                [*(ways.sum() for ways in counted), judged, np.count_nonzero(controls[0])], float
            ),
            "controls": controls.sum(axis=1),
            "products": np.einsum("is,js->ij", controls, controls),
            "pairs": np.array([np.einsum("sc,s->c", values, weight * other) for values, other in pairs]),
            "lolp:trouble": _dense(kinds, weight, controls[0, rows]),
            "lolp:left": _dense(left[:, None], weight, controls[0, rows]),
            "uncured": _dense((problems & UNCURED > 0)[:, None], weight),
            "frequency_per_yr:trouble": _dense(frequency[:, :1], weight, controls[2, rows]),
            "unsolved": _dense(verdicts.unsolved[:, None], block.weight),
            "uncounted": _dense(np.where(uncounted_mw > 1e-6, uncounted_mw, 0)[:, None], weight),
        }
        failed = np.flatnonzero(failing[:, 1])
        rows, states, problems, weight = rows[failed], states.take(failed), problems[failed], weight[failed]
        shed_mw, controls = shed_mw[failed], controls[:, rows]
        cost = shed_mw[:, self.regions.shape[0] :] * np.nan_to_num(self.prices[block.scenario])
        sums["epns_mw:cost"] = _dense(self._by_place(block.scenario, cost), weight, controls[1])
        sums["frequency_per_yr:place"] = _dense(frequency[failed, 1:], weight, controls[2])
        measures: tuple[Any, Any] = (shed_mw > 0, shed_mw)
        groups = self._groups(block.scenario, states, problems, block.level[rows])
        for measure, values, control in zip(MEASURES, measures, controls, strict=False):
            sums[f"{measure}:place"] = _dense(values, weight, control)
            sums[f"{measure}:problem"] = _dense(kinds[failed, 1:] * values[:, :1], weight, control)
            weighed = weight * values[:, 0]
            for scope, (row, column, size) in groups.items():
                terms = (weighed, weighed**2, weighed * control)
                sums[f"{measure}:{scope}"] = np.array(
                    [np.bincount(column, one[row], size) for one in terms], float
                )
        tally = Tally(sums, [Entries.of(states, weight, shed_mw[:, 0], problems)])
        if self.watches:
            sums["watch"], tally.masses = self.watches[block.scenario].record(verdicts, block.weight)
        return tally

    def _groups(
        self, scenario: int, states: States, problems: Ints, level: Ints
    ) -> dict[str, tuple[Ints, Ints, int]]:
        """For each breakdown: rows, the column that each adds to, and the number of columns."""
        odds, rows = self.bench.conditions[scenario].odds, np.arange(len(level))
        mode = np.where(problems & _NETWORK, problems & _NETWORK, (len(MODES) - 1) * (problems & DEFICIT > 0))
        cause = (states.total(1.0 * odds.is_unit) > 0) + 2 * (states.total(1.0 - odds.is_unit) > 0)
        return {
            "mode": (rows, mode, len(MODES)),
            "cause": (rows, cause, len(CAUSES)),
            "level": (rows, self.load.band[level], len(self.load.bands)),
            "element": (states.owner, odds.owner[states.event], len(odds.up)),
        }


def _dense(values: Any, weight: Floats, control: Floats | None = None) -> Floats:
    # Not by BLAS, whose rounding changes with its threads.
    weighed = values * weight[:, None]
    cross = np.zeros(values.shape[1]) if control is None else np.einsum("sc,s->c", weighed, control)
    return np.array([weighed.sum(axis=0), np.einsum("sc,sc->c", weighed, weighed), cross])
