"""The operating states of a study: scenarios times outages, each with its probability."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from reconfig.core.case import TableCase
from reconfig.core.cells import keyword
from reconfig.core.errors import InputError, require_number
from reconfig.core.limits import count_text
from reconfig.core.units import HOURS_PER_YEAR
from reconfig.grid.circuit import filled, in_service
from reconfig.grid.names import named_outages
from reconfig.grid.scenarios import changed_tables, scenario_classes, split_names

MOST_STATES = 100_000


class State(NamedTuple):
    id: str
    probability: float
    scenarios: tuple[str, ...]  # one of each class
    outages: tuple[str, ...]  # the scenarios' own too
    load_factor: float
    generation_factor: float
    load_level: str  # its scenario of the class `load`


@dataclass(frozen=True)
class Selection:
    """The fields are arguments of `reconfig.modes`, which documents them."""

    scenario: tuple[str, ...]
    outage: tuple[str, ...]
    contingencies: int

    def __post_init__(self) -> None:
        require_number("contingencies", self.contingencies, whole=True)
        if self.contingencies not in (0, 1, 2):
            raise InputError(f"contingencies is {self.contingencies}; give 0, 1 for N-1, or 2 for N-2.")


def unavailability(table: pd.DataFrame) -> dict[str, float]:
    """Of the rows in service that have a failure rate."""
    down = filled(table, "failure_rate_per_yr") * filled(table, "repair_time_h") / HOURS_PER_YEAR
    listed = (down > 0) & in_service(table)
    return dict(zip(table["id"][listed], (down / (1 + down))[listed], strict=True))


def has_failure_rates(case: TableCase) -> bool:
    """Whether any branch has one, in any scenario."""
    changes = case._tables["changes"]
    changed = (changes["table"] == "branches") & (changes["column"].map(keyword) == "failure_rate_per_yr")
    return bool((case._tables["branches"]["failure_rate_per_yr"] > 0).any() or changed.any())


def list_states(case: TableCase, selection: Selection) -> tuple[list[State], list[str]]:
    """The first class varies slowest and the outages fastest. Also returns what was assumed of the odds."""
    classes = scenario_classes(case._tables["scenarios"], selection.scenario)
    elements = {*case._tables["branches"]["id"], *case._tables["generators"]["id"]}
    _require_few(math.prod(map(len, classes)))
    named, any_rated = list(named_outages(selection.outage, elements)), has_failure_rates(case)
    states: list[State] = []
    notes: list[str] = []
    for rows in itertools.product(*classes):
        names = tuple(row["id"] for row in rows)
        topologies, note = _topologies(changed_tables(case, names), selection.contingencies, named, any_rated)
        notes = notes or note
        _require_few(len(states) + len(topologies))
        own = [name for row in rows for name in split_names(row["outages"], elements)]
        chance, *factors = (
            math.prod(row[key] for row in rows) for key in ("probability", "load_factor", "generation_factor")
        )
        level = next((row["id"] for row in rows if keyword(row["class"]) == "load"), "")
        for out, probability in topologies.items():
            name = " without ".join(filter(None, ["/".join(names) or "base", " + ".join(out)]))
            states.append(
                State(name, chance * probability, names, (*own, *out), factors[0], factors[1], level)
            )
    return states, notes


def _require_few(count: int) -> None:
    if count > MOST_STATES:
        cure = "Lower contingencies, name the outages, or give failure rates to fewer branches"
        raise InputError(
            f"That makes {count_text(count)} operating states; at most {MOST_STATES:,} are allowed. {cure}."
        )


def _topologies(
    tables: Mapping[str, pd.DataFrame], order: int, asked: Sequence[tuple[str, ...]], any_rated: bool
) -> tuple[dict[tuple[str, ...], float], list[str]]:
    branches = tables["branches"]
    rated = unavailability(branches)
    listed = list(rated) if any_rated else list(branches["id"][in_service(branches)])
    orders = range(order + 1)
    _require_few(sum(math.comb(len(listed), count) for count in orders))
    found = {frozenset(out): out for count in orders for out in itertools.combinations(listed, count)}
    for out in asked:
        found.setdefault(frozenset(out), out)
    if len(found) == 1:
        return {(): 1.0}, []
    named = {name for out in found for name in out}
    units = unavailability(tables["generators"])
    rated |= {name: units[name] for name in units if name in named and name not in set(branches["id"])}
    if unrated := sorted(named - rated.keys()):
        note = f"{unrated[0]} has no failure rate, so the {len(found):,} topologies count as equally likely."
        return dict.fromkeys(found.values(), 1 / len(found)), [note]
    intact = math.prod(1 - down for down in rated.values())
    return {
        out: intact * math.prod(rated[name] / (1 - rated[name]) for name in out) for out in found.values()
    }, []
