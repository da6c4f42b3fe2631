"""What the user asks of `tune`."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from reconfig.core.cells import is_number
from reconfig.core.errors import InputError, require_choice, require_flags, require_number
from reconfig.search.tuning import Tuning

OBJECTIVES = ("worst-damping", "expected-damping", "instability", "gain")
SOLVERS = ("auto", "slp", "de", "es", "cma", "tabu")
USUAL_TARGET_PCT = 10.0
Range = tuple[float, float]


@dataclass(frozen=True)
class Request:
    """The fields are arguments of `reconfig.tune`, which documents them."""

    objective: str = "worst-damping"
    target_pct: float | None = None
    site: tuple[str, ...] = ()
    max_sites: int | None = None
    add: bool = True
    replace: bool = False
    gain: Range = (0.1, 50.0)
    lead_s: Range = (0.05, 1.5)
    lag_s: Range = (0.05, 0.05)
    washout_s: float = 10.0
    max_hf_gain: float | None = None
    oscillatory_only: bool = False
    infeasible: str = "failure"
    solver: str = "auto"
    evaluations: int | None = None
    time_limit: float | None = None
    tuning: Tuning = field(default_factory=Tuning)

    def __post_init__(self) -> None:
        require_choice("objective", self.objective, OBJECTIVES)
        require_choice("infeasible", self.infeasible, ("failure", "drop"))
        require_choice("solver", self.solver, SOLVERS)
        require_flags(add=self.add, replace=self.replace, oscillatory_only=self.oscillatory_only)
        require_target(self.target_pct)
        for name in ("max_sites", "evaluations"):
            require_number(name, getattr(self, name), least=1, whole=True)
        require_number("time_limit", self.time_limit)
        require_number("washout_s", self.washout_s, needed=True, least=0.01)
        require_number("max_hf_gain", self.max_hf_gain)
        least = self.gain[0] * (self.lead_s[0] / self.lag_s[1]) ** 2
        if self.max_hf_gain is not None and self.max_hf_gain < least:
            cure = "Raise it, or lower the least gain or lead"
            raise InputError(
                f"max_hf_gain is {self.max_hf_gain:g}, and the bounds allow no less than {least:g}. {cure}."
            )
        self.tuning.require_fit(self.solver)


def require_target(target_pct: Any, needed: bool = False) -> None:
    require_number("target_pct", target_pct, needed=needed)
    if target_pct is not None and target_pct > 100:
        raise InputError(f"target_pct is {target_pct:g}; give a damping of at most 100.")


def as_range(name: str, given: Any) -> Range:
    """From a pair, one number, or text such as "0.1:50"."""
    parts = given.replace(",", ":").split(":") if isinstance(given, str) else given
    parts = list(parts) if hasattr(parts, "__iter__") else [parts]
    sound = all(is_number(one.strip()) if isinstance(one, str) else isinstance(one, Real) for one in parts)
    values = [float(one) for one in parts] if sound and len(parts) in (1, 2) else [math.nan]
    if not 1e-6 <= values[0] <= values[-1] <= 1e6:
        raise InputError(
            f"{name} is {given!r}; give one number from 1e-6 to 1e6, or the least and the most, as in 0.1:50."
        )
    return values[0], values[-1]
