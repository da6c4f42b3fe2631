"""What a partition of the terminals costs: by the judges of the network, or by the user's cuts."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from reconfig.bulk.conditions import Condition, Scenario
from reconfig.bulk.events import BRANCH_OFF, UNIT_OFF, Effects, States
from reconfig.bulk.judges import judge_of
from reconfig.bulk.load import Load
from reconfig.bulk.setting import Setting
from reconfig.bulk.station.parts import Part, Partition, groups_in, unused
from reconfig.bulk.verdicts import Judge
from reconfig.core.arrays import Floats
from reconfig.core.case import TableCase
from reconfig.core.errors import InputError, Issue, some
from reconfig.grid.circuit import filled
from reconfig.grid.scenarios import split_names

_LEAST_MW = {"dc": 1e-6, "ac": 0.01}  # what the judges count as no shedding
_KEPT_JUDGES = 16
Sides = tuple[int, ...]  # by terminal, its piece of the bus. Piece 0 keeps the load and the shunt


class Impact(NamedTuple):
    """Means over the load levels and scenarios, to which the unsolved ones add only to `unsolved`."""

    shedding: float = 0.0  # the share of the time
    shed_mw: float = 0.0
    cost_per_h: float = 0.0
    unsolved: float = 0.0


class Cuts:
    def __init__(self, case: TableCase, bus: str, terminals: Sequence[Part], price: float | None) -> None:
        table, names = case._tables["station_cuts"], frozenset(one.id for one in terminals)
        self._known = {frozenset([names] * (len(names) > 1)): Impact()}
        if not len(rows := table[table["bus"] == bus]):
            raise InputError(
                f"cuts: the table station_cuts has no row for bus {bus}. Add it, or leave out cuts."
            )
        for row in rows.itertuples():
            lost, groups = split_names(row.lost, names), groups_in(row.split, names)
            groups = groups or frozenset(filter(None, [names.difference(lost)]))
            listed = [*lost, *(name for group in groups for name in group)]
            if sorted(listed) != sorted(names) or any(len(group) < 2 for group in groups):
                message = (
                    f'"{" / ".join(filter(None, [row.lost, row.split]))}" is no state of the station at bus '
                    f"{bus}. Each of {some(sorted(names), 20)} is either lost, or in one group with another."
                )
                raise InputError(Issue(message, 'table "station_cuts"', column="lost"))
            cost = row.shed_mw and row.shed_mw * (math.nan if price is None else price)
            self._known[groups] = Impact(float(row.shed_mw > 0), row.shed_mw, cost)

    def of(self, partitions: Iterable[Partition]) -> list[Impact]:
        return [self._known.get(one, Impact(unsolved=1.0)) for one in partitions]


class Shedding:
    """Counts what is shed beyond what the network sheds with the station whole."""

    def __init__(
        self,
        setting: Setting,
        base_mva: float,
        load: Load,
        bus: str,
        terminals: Sequence[Part],
        price: float | None,
    ) -> None:
        self._setting, self._base_mva, self._load = setting, base_mva, load
        self._bus, self._terminals, self._price = bus, terminals, price
        self._judge = lru_cache(_KEPT_JUDGES)(self._new_judge)
        self._known: dict[Partition, Impact] = {}
        whole = (0,) * len(terminals)
        self._intact = [self._levels(at, whole, []) for at in range(len(setting.scenarios))]
        self.intact_mw = float(np.max([one[0] for one in self._intact]))  # NaN if unsolved

    def of(self, partitions: Iterable[Partition]) -> list[Impact]:
        partitions = list(partitions)
        # Sorted, so that the states of one split follow each other and share a judge.
        new = sorted(
            ((*self._split(one), one) for one in set(partitions) - self._known.keys()), key=_first_two
        )
        sums, least_mw = np.zeros((len(new), 4)), _LEAST_MW[self._setting.flow]
        for at, scenario in enumerate(self._setting.scenarios):
            for row, (sides, lost, _) in enumerate(new):
                if lost or any(sides):
                    shed_mw, cost = self._levels(at, sides, lost) - np.nan_to_num(self._intact[at])
                    sheds = shed_mw > least_mw
                    figures = [
                        sheds,
                        *(np.where(sheds, one, 0) for one in (shed_mw, cost)),
                        np.isnan(shed_mw),
                    ]
                    sums[row] += scenario.probability * (np.array(figures) @ self._load.probability)
        self._known |= {one[2]: Impact(*row) for one, row in zip(new, sums.tolist(), strict=True)}
        return [self._known[one] for one in partitions]

    def _split(self, partition: Partition) -> tuple[Sides, list[int]]:
        """A lost branch or unit is switched off. A lost load is left alone on its bus, where it is shed."""
        groups = sorted(partition, key=lambda group: (-len(group), sorted(group)))
        place = {name: at for at, group in enumerate(groups) for name in group}
        terminals = self._terminals
        pieces = [place.get(one.id, -1 if one.kind == "load" else 0) for one in terminals]
        loaded = [piece for piece, one in zip(pieces, terminals, strict=True) if one.kind == "load"]
        order = list(dict.fromkeys([*loaded, 0, *pieces]))
        lost = [at for at, one in enumerate(terminals) if one.id not in place and one.kind != "load"]
        return tuple(map(order.index, pieces)), lost

    def _levels(self, scenario: int, sides: Sides, lost: list[int]) -> Floats:
        """The MW shed and its hourly cost, by load level. NaN if unsolved."""
        judge, levels = self._judge(scenario, sides), self._load.level
        tables = judge.condition.system.tables
        prices = filled(tables["buses"], "cost_per_mwh", np.nan)
        prices = prices if self._price is None else np.full(len(prices), self._price)
        # Without phase shifts, a DC dispatch that serves a load can be scaled down to serve any lower one.
        scales = self._setting.flow == "dc" and not filled(tables["branches"], "shift_deg").any()
        found, done = np.zeros((2, len(levels))), 0
        while done < len(levels) and not (scales and done and found[0, done - 1] == 0):
            block = levels[done : done + min(3 * done + 1, 256)]
            verdicts = judge.judge(States.of_rows(np.tile(np.array(lost, np.int64), (len(block), 1)), block))
            cost = np.where(verdicts.shed_mw > 0, verdicts.shed_mw * prices, 0).sum(axis=1)
            found[:, done : done + len(block)] = verdicts.total_mw, cost
            done += len(block)
        return found

    def _new_judge(self, at: int, sides: Sides) -> Judge:
        """Its events are the losses of the terminals, in their order."""
        scenario = _with_bus_split(self._setting.scenarios[at], self._bus, self._terminals, sides)
        condition = Condition.of(scenario, self._base_mva, self._setting.rules, lambda _: False)
        circuit = condition.system.circuit
        offs = {"branch": (BRANCH_OFF, circuit.branches), "generator": (UNIT_OFF, circuit.generators)}
        effects = [
            [(offs[one.kind][0], offs[one.kind][1].get_loc(one.element), 0.0)] if one.element else []
            for one in self._terminals
        ]
        base = condition.base._replace(effects=Effects.of(effects))
        return judge_of(replace(condition, base=base, openings={}), self._setting.flow)


def _first_two(row: tuple[Sides, list[int], Partition]) -> tuple[Sides, list[int]]:
    return row[:2]


def _with_bus_split(scenario: Scenario, bus: str, terminals: Sequence[Part], sides: Sides) -> Scenario:
    if not any(sides):
        return scenario
    tables, buses = dict(scenario.tables), scenario.tables["buses"]
    taken = set(buses["id"])
    names = [bus, *(unused(f"{bus} piece {piece}", taken) for piece in range(1, max(sides) + 1))]
    empty = dict.fromkeys(
        ("p_mw", "q_mvar", "shunt_mw", "shunt_mvar", "shunt_min_mvar", "shunt_max_mvar"), 0.0
    )
    pieces = buses.iloc[np.repeat(np.flatnonzero(buses["id"] == bus), max(sides))].assign(
        id=names[1:], **empty
    )
    tables["buses"] = pd.concat([buses, pieces], ignore_index=True)
    for kind, name, columns in (
        ("branch", "branches", ["from_bus", "to_bus"]),
        ("generator", "generators", ["bus"]),
    ):
        moved = {
            one.element: names[side] for one, side in zip(terminals, sides, strict=True) if one.kind == kind
        }
        table = tables[name]
        ends = {
            column: [
                moved.get(element, end) if end == bus else end
                for element, end in zip(table["id"].tolist(), table[column].tolist(), strict=True)
            ]
            for column in columns
        }
        tables[name] = table.assign(**ends)
    return replace(scenario, tables=tables)
