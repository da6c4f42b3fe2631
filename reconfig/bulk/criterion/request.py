"""The options of an N-1-1 study, checked; and the outages and load levels that they ask for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from reconfig.bulk.conditions import Scenario
from reconfig.bulk.criterion.assessor import SCREENINGS
from reconfig.bulk.judges import FLOWS
from reconfig.bulk.setting import Setting
from reconfig.bulk.strays import require_no_strays
from reconfig.core.case import TableCase
from reconfig.core.errors import InputError, require_choice, require_flags, require_number
from reconfig.grid.circuit import filled, in_service
from reconfig.grid.names import named_outages
from reconfig.grid.scenarios import split_names

_LIGHTEST = 0.3  # of the peak, where steps end if the case has no curve


@dataclass(frozen=True)
class Request:
    """The fields are arguments of `reconfig.n11`, which documents them."""

    flow: str
    outage: tuple[str, ...]
    urgent: tuple[str, ...]
    requests: bool
    already_out: tuple[str, ...]
    load_factor: tuple[float, ...]
    load_step: float | None
    scenario: tuple[str, ...]
    radial: bool
    exclude: tuple[str, ...]
    screening: str

    def __post_init__(self) -> None:
        require_choice("flow", self.flow, FLOWS)
        require_choice("screening", self.screening, SCREENINGS)
        require_flags(requests=self.requests, radial=self.radial)
        require_number("load_step", self.load_step, least=0.005)
        for factor in self.load_factor:
            require_number("load_factor", factor, needed=True)
        if self.load_step and len(self.load_factor) > 1:
            raise InputError("load_step goes down from one load_factor. Give at most one.")
        if self.screening == "approximate" and self.flow == "dc":
            raise InputError(
                'Approximate screening is for the AC flow: in DC it is exact. Give flow="ac" too.'
            )
        object.__setattr__(self, "load_factor", tuple(dict.fromkeys(map(float, self.load_factor))))


class Outage(NamedTuple):
    id: str
    elements: tuple[str, ...]
    urgent: bool = False


class Level(NamedTuple):
    scenario: int
    factor: float  # of the peak


def elements_of(case: TableCase) -> set[str]:
    return {*case._tables["branches"]["id"], *case._tables["generators"]["id"]}


def asked_outages(case: TableCase, request: Request) -> list[Outage]:
    """Empty if every branch is meant."""
    known, table = elements_of(case), case._tables["requests"]
    if request.requests and not len(table):
        raise InputError("The case has no table requests. Add it, give it with data, or name each outage.")
    if request.requests:
        require_no_strays(case, "requests")
    rows = zip(table["id"], table["elements"], table["urgent"].to_numpy(bool, na_value=False), strict=True)
    found = {
        name: Outage(name, tuple(split_names(text, known)), bool(urgent))
        for name, text, urgent in rows
        if request.requests
    }
    for urgent, texts in ((False, request.outage), (True, request.urgent)):
        for names in named_outages(texts, known):
            old = found.get(name := " + ".join(names))
            if old and set(old.elements) != set(names):
                raise InputError(
                    f'The request "{name}" of the table requests is for {" + ".join(old.elements)}, but an '
                    "outage of that name is asked for too. Rename the request."
                )
            found[name] = Outage(name, names, urgent or bool(old and old.urgent))
    return list(found.values())


def every_branch(scenario: Scenario) -> list[Outage]:
    branches = scenario.tables["branches"]
    return [Outage(name, (name,)) for name in branches["id"][in_service(branches)]]


def without(scenario: Scenario, names: Sequence[str]) -> Scenario:
    """With those elements, and the rest of their circuits, out of service."""
    branches, units = scenario.tables["branches"], scenario.tables["generators"]
    out = branches["id"].isin(names)
    out |= branches["circuit"].isin(set(branches["circuit"][out]) - {""})
    stopped = units["id"].isin(set(names) - set(branches["id"]))
    links = scenario.tables["linked_changes"]
    revives = (links["action"] == "close") & links["target"].isin([*branches["id"][out], *names])
    changed = {
        "linked_changes": links[~revives],  # a spare that is out cannot be switched in
        "branches": branches.assign(in_service=in_service(branches) & ~out),
        "generators": units.assign(in_service=in_service(units) & ~stopped),
    }
    return replace(scenario, tables={**scenario.tables, **changed})


def asked_levels(setting: Setting, request: Request) -> list[Level]:
    factors = request.load_factor or (1.0,)
    if request.load_step:
        lightest = setting.curve.min() / setting.top if len(setting.curve) else _LIGHTEST
        steps = max(int((factors[0] - lightest) / request.load_step + 1e-9), 0)
        factors = tuple(np.round(factors[0] - request.load_step * np.arange(steps + 1), 9).tolist())
    return [Level(at, factor) for at in range(len(setting.scenarios)) for factor in factors]


def load_mw(setting: Setting, level: Level) -> float:
    return (
        level.factor
        * setting.top
        * np.maximum(filled(setting.scenarios[level.scenario].tables["buses"], "p_mw"), 0).sum()
    )
