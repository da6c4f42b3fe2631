"""What can fail: each component's Markov states, of which all but the first are events."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from reconfig.bulk import events as e
from reconfig.bulk.units import UnitModel, two_states
from reconfig.core.arrays import Floats
from reconfig.core.errors import InputError
from reconfig.core.units import HOURS_PER_YEAR
from reconfig.grid.circuit import filled, in_service
from reconfig.grid.scenarios import split_names

_ADDED = {"shunt_mvar": e.SHUNT, "load_mw": e.LOAD, "generation_mw": e.GENERATION}


@dataclass(frozen=True)
class Component:
    """Its states run from best to worst. Frequencies rest on that order."""

    id: str
    kind: str  # generator, line, transformer or common-mode
    group: str  # its class in the results
    tags: frozenset[str]  # what picks it, beside its id
    probability: Floats
    rates_per_yr: Floats | None
    names: tuple[str, ...]  # of each state
    effects: tuple[tuple[e.Effect, ...], ...]
    unit: int = -1
    available_mw: tuple[float, ...] = ()
    likeness: Any = None  # equal for the units of a plant that can stand in for each other


class Catalog:
    """The components of one scenario's tables."""

    def __init__(self, tables: Mapping[str, pd.DataFrame]) -> None:
        self._tables = tables
        self.rows = {
            name: {key: row for row, key in enumerate(tables[name]["id"])}
            for name in ("buses", "branches", "generators")
        }
        circuits = tables["branches"]["circuit"]
        self._circuits = circuits.to_numpy(object)
        self._together = circuits.groupby(circuits).indices
        self._links = dict(list(tables["linked_changes"].groupby("outage")))
        self._elements = self.rows["branches"].keys() | self.rows["generators"].keys()
        self._tied = {
            *tables["linked_changes"]["outage"],
            *tables["linked_changes"]["target"],
            *chain(*(split_names(text, self._elements) for text in tables["common_mode"]["elements"])),
        }

    def opening(self, name: str) -> list[e.Effect]:
        """A name that a branch and a unit both have is the branch's."""
        if (row := self.rows["branches"].get(name)) is None:
            return [(e.UNIT_OFF, self.rows["generators"][name], 0.0)]
        rows = self._together[self._circuits[row]] if self._circuits[row] else [row]
        return [(e.BRANCH_OFF, int(one), 0.0) for one in rows]

    def components(self, models: Sequence[UnitModel]) -> list[Component]:
        return [*self._units(models), *self._branches(), *self._common()]

    def _units(self, models: Sequence[UnitModel]) -> Iterator[Component]:
        units, area = self._tables["generators"], self._tables["buses"]["area"].to_numpy(object)
        columns = ["bus", "p_mw", "q_mvar", "qmin_mvar", "qmax_mvar", "vm_pu", "mva", "type"]
        looks = units[columns].astype(str).itertuples(index=False, name=None)
        for row, (unit, model, look) in enumerate(zip(units.itertuples(), models, looks, strict=True)):
            if len(model.probability) < 2:
                continue
            available_mw = tuple(model.available_mw.tolist())
            effects = [((e.UNIT_LIMIT if mw else e.UNIT_OFF, row, mw),) for mw in available_mw[1:]]
            names = [f"{unit.id} at {mw:g} MW" if mw else unit.id for mw in available_mw[1:]]
            rates = None if model.rates_per_yr is None else model.rates_per_yr.tobytes()
            alone = unit.id in self._tied or len(effects) > 1
            one = Component(
                unit.id,
                "generator",
                f"generator {unit.type}".strip(),
                frozenset(["generators", unit.type, f"area:{area[self.rows['buses'][unit.bus]]}"]),
                model.probability,
                model.rates_per_yr,
                ("", *names),
                ((), *effects),
                row,
                available_mw,
                None if alone else (look, available_mw, model.probability.tobytes(), rates),
            )
            own = not available_mw[-1] and unit.id not in self.rows["branches"]
            yield self._linked(one, unit.repair_time_h) if own else one

    def _branches(self) -> Iterator[Component]:
        branches, buses = self._tables["branches"], self._tables["buses"]
        kv, area = filled(buses, "kv"), buses["area"].to_numpy(object)
        fails = (
            filled(branches, "failure_rate_per_yr") * filled(branches, "repair_time_h") > 0
        ) & in_service(branches)
        for branch in branches[fails].itertuples():
            ends = [self.rows["buses"][end] for end in (branch.from_bus, branch.to_bus)]
            kvs = sorted({kv[end] for end in ends} - {0}, reverse=True)
            wound = len(kvs) > 1 or branch.tap > 0 or abs(branch.shift_deg) > 0
            kind = "transformer" if branch.type.lower() == "transformer" or wound else "line"
            level = "/".join(f"{one:g}" for one in kvs)
            group = f"{branch.type or kind} {level} kV" if kvs else branch.type or kind
            tags = {"branches", f"{kind}s", branch.type, *(f"area:{area[end]}" for end in ends)}
            tags |= {f"{one:g}kv" for one in kvs}
            yield self._two_state(branch, kind, group, tags, self.opening(branch.id))

    def _common(self) -> Iterator[Component]:
        table = self._tables["common_mode"]
        for event in table[table["failure_rate_per_yr"] * table["repair_time_h"] > 0].itertuples():
            effects = [*chain(*map(self.opening, split_names(event.elements, self._elements)))]
            yield self._two_state(event, "common-mode", "common-mode", {"common-mode"}, effects)

    def _two_state(
        self, row: Any, kind: str, group: str, tags: set[str], effects: list[e.Effect]
    ) -> Component:
        odds = two_states(row.failure_rate_per_yr, row.repair_time_h)
        one = Component(row.id, kind, group, frozenset(tags), *odds, ("", row.id), ((), tuple(effects)))
        return self._linked(one, row.repair_time_h)

    def _linked(self, one: Component, repair_time_h: float) -> Component:
        """With its last state split into stages, between which the delayed changes are made."""
        if (links := self._links.get(one.id)) is None:
            return one
        if one.rates_per_yr is not None:
            repair_time_h = HOURS_PER_YEAR / one.rates_per_yr[-1].sum()
        if links["delay_h"].any() and not repair_time_h > 0:
            raise InputError(f"A change linked to {one.id} has a delay. Give that unit a repair_time_h.")
        # Latest first: the stage before an action is taken to be the worse.
        begins_h = sorted({0.0, *links["delay_h"][links["delay_h"] < repair_time_h]}, reverse=True)
        shares = -np.diff([1.0, *(begin_h and begin_h / repair_time_h for begin_h in begins_h)])
        done = [links[links["delay_h"] <= begin_h].itertuples() for begin_h in begins_h]
        return replace(
            one,
            probability=np.append(one.probability[:-1], one.probability[-1] * shares),
            rates_per_yr=None if one.rates_per_yr is None else _staged(one.rates_per_yr, shares),
            names=(*one.names, *(f"{one.id} (first {end_h:g} h)" for end_h in begins_h[:-1])),
            effects=(
                *one.effects[:-1],
                *((*one.effects[-1], *chain(*map(self._change, rows))) for rows in done),
            ),
            available_mw=one.available_mw + one.available_mw[-1:] * (len(shares) - 1),
        )

    def _change(self, link: Any) -> list[e.Effect]:
        if link.action in _ADDED:
            rows = self.rows["generators" if link.action == "generation_mw" else "buses"]
            return [(_ADDED[link.action], rows[link.target], link.value)]
        effects = self.opening(link.target)
        closing = {e.BRANCH_OFF: e.BRANCH_ON, e.UNIT_OFF: e.UNIT_ON}
        return effects if link.action == "open" else [(closing[kind], row, 0.0) for kind, row, _ in effects]


def _staged(rates: Floats, shares: Floats) -> Floats:
    """The chain enters the last of the stages, passes back through them, and leaves from the first."""
    kept = len(rates) - 1
    staged = np.zeros((kept + len(shares),) * 2)
    staged[:kept, :kept], staged[:kept, -1] = rates[:kept, :kept], rates[:kept, -1]
    staged[kept, :kept] = rates[-1, :kept] / shares[0]
    for stage in range(1, len(shares)):
        staged[kept + stage, kept + stage - 1] = rates[-1].sum() / shares[stage]
    return staged
