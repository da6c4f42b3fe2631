"""What the user asks of `expand`."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from reconfig.bulk.judges import FLOWS
from reconfig.core.errors import InputError, require_choice, require_count, require_flags, require_number
from reconfig.search.tuning import Tuning

AIMS = ("investment", "total-cost")
SOLVERS = ("auto", "milp", "exhaustive", "tabu", "es", "de", "merit")
USUAL_TIME_LIMIT_S = 300.0


@dataclass(frozen=True)
class Request:
    """The fields are arguments of `reconfig.expand`, which documents them."""

    minimize: str = "investment"
    max_severity_min: float = 1.0
    max_delta_severity_min: float = 1.0
    budget: float | None = None
    cost_per_mwh: float | None = None
    flow: str = "dc"
    load_factor: tuple[float, ...] = (1.0,)
    scenario: tuple[str, ...] = ()
    radial: bool = False
    exclude: tuple[str, ...] = ()
    monitor: tuple[str, ...] = ()
    control: tuple[str, ...] = ()
    solver: str = "auto"
    evaluations: int | None = None
    time_limit: float | None = None
    tuning: Tuning = field(default_factory=Tuning)
    seed: int = 1

    def __post_init__(self) -> None:
        require_choice("minimize", self.minimize, AIMS)
        require_choice("flow", self.flow, FLOWS)
        require_choice("solver", self.solver, SOLVERS)
        require_flags(radial=self.radial)
        for name in ("max_severity_min", "max_delta_severity_min"):
            require_number(name, getattr(self, name), least=1e-6, needed=True)
        for factor in self.load_factor:
            require_number("load_factor", factor, needed=True)
        for name in ("budget", "cost_per_mwh", "time_limit"):
            require_number(name, getattr(self, name))
        require_number("evaluations", self.evaluations, least=1, whole=True)
        require_count("seed", self.seed)
        if self.solver == "milp" and self.flow == "ac":
            raise InputError("The MILP bounds the DC flow only. With flow ac, choose exhaustive or tabu.")
        self.tuning.require_fit(self.solver)


def as_factors(given: Any) -> tuple[Any, ...]:
    """From one number or several. None is the peak alone."""
    several = hasattr(given, "__iter__") and not isinstance(given, str)
    factors = list(given) if several else [] if given is None else [given]
    for factor in factors:
        require_number("load_factor", factor, needed=True)
    return tuple(map(float, factors)) or (1.0,)
