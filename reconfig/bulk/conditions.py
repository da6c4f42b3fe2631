"""The scenarios of a case, each made ready to be judged."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from reconfig.bulk.combinations import Combination, combinations
from reconfig.bulk.components import Catalog, Component
from reconfig.bulk.events import Base, Effects
from reconfig.bulk.odds import Odds
from reconfig.bulk.state import Rules, State, System
from reconfig.bulk.units import UnitModel, unit_models
from reconfig.core.arrays import Bools
from reconfig.core.case import TableCase
from reconfig.core.errors import InputError, suggest
from reconfig.grid.circuit import filled, in_service
from reconfig.grid.scenarios import changed_tables

MOST_SCENARIOS = 1000


@dataclass(frozen=True)
class Scenario:
    """One row of each class."""

    parts: tuple[str, ...]
    probability: float
    tables: Mapping[str, pd.DataFrame]  # with its changes, factors and outages

    @property
    def id(self) -> str:
        return "/".join(self.parts) or "base"


@dataclass(frozen=True)
class Condition:
    """The events of `odds` come first in `base`, and then one for the opening of each element."""

    id: str
    probability: float
    system: System
    base: Base
    odds: Odds
    openings: Mapping[str, int]
    counted: Bools  # by bus: its shedding enters the indices

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        base_mva: float,
        rules: Rules,
        may_fail: Callable[[Component], bool] = lambda _: True,
        pooled: bool = True,
    ) -> Condition:
        tables, catalog = scenario.tables, Catalog(scenario.tables)
        system, models = System.of(tables, base_mva, rules), [_possible(one) for one in unit_models(tables)]
        odds = Odds([one for one in catalog.components(models) if may_fail(one)], pooled)
        effects = [effects for one in odds.components for effects in one.effects[1:]]
        names = dict.fromkeys([*tables["branches"]["id"], *tables["generators"]["id"]])
        openings = {name: len(effects) + at for at, name in enumerate(names)}
        size_mw = np.maximum(filled(tables["generators"], "pmax_mw"), 0)
        capacity_mw, intact = np.array([model.available_mw[0] for model in models]), system.intact()
        intact = intact._replace(
            unit_on=intact.unit_on & ((capacity_mw > 0) | (size_mw == 0)), capacity_mw=capacity_mw
        )
        # Copies, since the kernels are compiled for contiguous, writable arrays.
        intact = State._make([np.array(array) for array in intact])
        every = Effects.of([*effects, *map(catalog.opening, names)])
        base = Base(intact, size_mw, np.array(system.flexible), every)
        return cls(scenario.id, scenario.probability, system, base, odds, openings, system.monitored)

    def failure_of(self, name: str) -> int:
        """The event of a forced outage, with its linked changes if it has outage data."""
        is_branch = name in self.system.circuit.branches  # which comes before a unit of the same name
        for event, (kind, own) in enumerate(self.odds.labels):
            if own == name and not (is_branch and kind == "generator"):
                return event
        return self.openings[name]


def picker(fail: Sequence[str]) -> Callable[[Component], bool]:
    """Of the components that any of these ids or classes names; of all, if there are none."""
    ids, tags = set(fail), set(map(_tag, fail))
    return lambda one: not fail or one.id in ids or not tags.isdisjoint(map(_tag, (*one.tags, one.group)))


def _tag(text: str) -> str:
    return text.lower().replace(" ", "")


def _possible(model: UnitModel) -> UnitModel:
    if (kept := model.probability > 0).all():
        return model
    return UnitModel(model.available_mw[kept], model.probability[kept], None)


def require_areas(case: TableCase, rules: Rules) -> None:
    known = sorted(set(case._tables["buses"]["area"]) - {""})
    for option, areas in (("monitor", rules.monitor), ("control", rules.control)):
        for area in (area for area in areas if area not in known):
            cure = f" The case has: {', '.join(known)}." if known else " Fill in the buses' column area."
            raise InputError(f'{option}: there is no area "{area}".{suggest(area, known) or cure}')


def list_scenarios(case: TableCase, asked: Sequence[str]) -> tuple[list[Scenario], list[str]]:
    """Also returns warnings."""
    found, notes = combinations(case, asked, MOST_SCENARIOS)
    return [_scenario(case, one) for one in found], notes


def _scenario(case: TableCase, one: Combination) -> Scenario:
    tables, load = dict(changed_tables(case, one.parts)), one.load_factor
    buses, branches, units = tables["buses"], tables["branches"], tables["generators"]
    running = in_service(units) & ~units["id"].isin(one.units_out).to_numpy()
    schedule_mw = one.generation_factor * filled(units, "p_mw")
    size_mw = np.maximum(filled(units, "pmax_mw"), 0) * running
    if not schedule_mw.any() and size_mw.any():
        schedule_mw = size_mw * np.clip(load * buses["p_mw"].sum() / size_mw.sum(), 0, 1)
    tables["buses"] = buses.assign(p_mw=load * buses["p_mw"], q_mvar=load * buses["q_mvar"])
    tables["branches"] = branches.assign(
        in_service=in_service(branches) & ~branches["id"].isin(one.branches_out)
    )
    tables["generators"] = units.assign(p_mw=schedule_mw, in_service=running)
    return Scenario(one.parts, one.probability, tables)


def rescheduled(scenario: Scenario, schedule_mw: Any) -> Scenario:
    units = scenario.tables["generators"].assign(p_mw=schedule_mw)
    return replace(scenario, tables={**scenario.tables, "generators": units})


def transitions(case: TableCase, scenarios: Sequence[Scenario]) -> list[list[tuple[int, float]]] | None:
    """From each scenario, to which and at what yearly rate. None if some class that varies has no rates."""
    moves, place = case._tables["scenario_transitions"], {one.parts: at for at, one in enumerate(scenarios)}
    for names in map(set, zip(*place, strict=True)):
        if len(names) > 1 and not names & set(moves["from_scenario"]):
            return None
    rates = list(zip(moves["from_scenario"], moves["to_scenario"], moves["rate_per_yr"], strict=True))
    return [
        [
            (place[to], rate)
            for first, second, rate in rates
            if first in parts and (to := tuple(second if one == first else one for one in parts)) in place
        ]
        for parts in place
    ]
