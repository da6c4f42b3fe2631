"""The options of a substation study, checked."""

from __future__ import annotations

from dataclasses import dataclass

from reconfig.bulk.judges import FLOWS
from reconfig.bulk.state import Rules
from reconfig.bulk.station.arrangements import ARRANGEMENTS
from reconfig.core.errors import InputError, require_choice, require_count, require_flags, require_number

OF_SEARCH = ("solver", "evaluations", "time_limit", "seed")
OF_NETWORK = ("flow", "load", "load_levels", "load_factor", "scenario")


@dataclass(frozen=True)
class Request:
    """The fields are arguments of `reconfig.substation`, which documents them."""

    bus: str | None = None
    arrangement: str | None = None
    compare: bool = False
    assign: bool = False
    scope: str = "all"
    order: int = 2
    cuts: bool = False
    flow: str = "dc"
    load: str | None = None
    load_levels: int | None = None
    load_factor: float = 1.0
    scenario: tuple[str, ...] = ()
    cost_per_mwh: float | None = None
    keep: int = 1000
    solver: str = "auto"
    evaluations: int | None = None
    time_limit: float | None = None
    seed: int = 1

    def __post_init__(self) -> None:
        if self.arrangement is not None:
            require_choice("arrangement", self.arrangement, ARRANGEMENTS)
        if self.load is not None:
            require_choice("load", self.load, ("peak", "hourly"))
        require_choice("scope", self.scope, ("all", "published"))
        require_choice("flow", self.flow, FLOWS)
        require_choice("solver", self.solver, ("auto", "exhaustive", "tabu", "es", "de"))
        require_flags(compare=self.compare, assign=self.assign, cuts=self.cuts)
        for name, least in (("order", 1), ("keep", 1), ("seed", 0)):
            require_count(name, getattr(self, name), least)
        for name in ("load_levels", "evaluations"):
            require_number(name, getattr(self, name), least=1, whole=True)
        for name in ("cost_per_mwh", "time_limit"):
            require_number(name, getattr(self, name))
        require_number("load_factor", self.load_factor, needed=True)
        if self.order > 2:
            raise InputError(f"order is {self.order}; give 1 for single events, or 2 for pairs too.")
        if self.load_levels and self.load == "peak":
            raise InputError('load_levels clusters the hourly load. Leave it out, or leave out load="peak".')
        for name in _given(self, OF_SEARCH[:-1]) if not self.assign else ():
            raise InputError(f"{name} is for the search. Give assign too.")

    def require_fit(self, rules: Rules) -> None:
        for name in [*_given(self, OF_NETWORK), *_given(rules, tuple(vars(rules)))] if self.cuts else ():
            raise InputError(f"{name} is for solving the network, which cuts replaces. Give one of the two.")


def _given(options: Request | Rules, names: tuple[str, ...]) -> list[str]:
    return [name for name in names if getattr(options, name) != getattr(type(options), name)]
