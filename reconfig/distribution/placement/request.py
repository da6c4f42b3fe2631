"""What the planner asks of a placement."""

from __future__ import annotations

from dataclasses import dataclass

from reconfig.core.errors import InputError, require_choice, require_number
from reconfig.distribution.schema import KINDS

# The index that each objective minimizes. `total-cost` adds the devices' yearly cost to it.
OBJECTIVES = {
    "total-cost": "interruption_cost",
    "cost": "interruption_cost",
    "saidi": "saidi_h",
    "saifi": "saifi",
    "eens": "eens_mwh",
}
SOLVERS = ("auto", "tabu", "milp", "dp", "exhaustive")


@dataclass(frozen=True)
class Request:
    """The fields are the arguments of `reconfig.place`, which documents them."""

    minimize: str = "total-cost"
    budget: float | None = None
    max_devices: int | None = None
    max_saidi_h: float | None = None
    max_saifi: float | None = None
    max_in_series: int | None = None
    kinds: tuple[str, ...] | None = None
    upgrades: bool = True
    moves: bool = False
    max_fuse_mw: float = 1.0
    fuses_anywhere: bool = False
    solver: str = "auto"
    gap: float = 1e-6
    evaluations: int | None = None
    time_limit: float | None = None
    curve: bool = False
    curve_points: int = 25

    def __post_init__(self) -> None:
        require_choice("minimize", self.minimize, OBJECTIVES)
        require_choice("solver", self.solver, SOLVERS)
        for kind in self.kinds or ():
            require_choice("A kind", kind, KINDS)
        for name in ("budget", "max_saidi_h", "max_saifi", "max_fuse_mw", "gap", "time_limit"):
            require_number(name, getattr(self, name))
        for name, least in {
            "max_devices": 0,
            "max_in_series": 1,
            "evaluations": 1,
            "curve_points": 2,
        }.items():
            require_number(name, getattr(self, name), least=least, whole=True)
        for name in ("max_fuse_mw", "gap", "curve_points"):
            if getattr(self, name) is None:
                raise InputError(f"{name} is None; give a number, or leave it out.")
