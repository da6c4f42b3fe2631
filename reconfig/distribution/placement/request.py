"""What the planner asks of a placement."""

from __future__ import annotations

from dataclasses import dataclass, field

from reconfig.core.errors import InputError, require_choice, require_flags, require_number
from reconfig.distribution.schema import KINDS
from reconfig.search.tuning import Tuning

# The index that each objective minimizes. Those named total add the devices' yearly cost to it.
OBJECTIVES = {
    "total-cost": "interruption_cost",
    "cost": "interruption_cost",
    "saidi": "saidi_h",
    "saifi": "saifi",
    "eens": "eens_mwh",
    "penalty": "penalty",
    "total-penalty": "penalty",
}
HEURISTICS = ("tabu", "es", "de", "nsga2")
SOLVERS = ("auto", "milp", "dp", "exhaustive", *HEURISTICS)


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
    reconfigure: bool = False
    max_operations: int | None = None
    power_flow: bool = True
    solver: str = "auto"
    gap: float = 1e-6
    evaluations: int | None = None
    time_limit: float | None = None
    curve: bool = False
    curve_points: int = 25
    keep: int = 1
    tuning: Tuning = field(default_factory=Tuning)

    @property
    def counts_devices(self) -> bool:
        return self.minimize.startswith("total-")

    def __post_init__(self) -> None:
        require_choice("minimize", self.minimize, OBJECTIVES)
        flags = ("upgrades", "moves", "fuses_anywhere", "curve", "reconfigure", "power_flow")
        require_flags(**{name: getattr(self, name) for name in flags})
        fixed_shape = {
            f'Solver "{self.solver}"': self.solver in ("milp", "dp"),
            "moves": self.moves,
            "max_in_series": self.max_in_series is not None,
            "curve": self.curve,
        }
        for name in (name for name, used in fixed_shape.items() if used and self.reconfigure):
            raise InputError(
                f"{name} needs open points that stay where they are. Leave it out, or reconfigure first."
            )
        if self.solver == "cma":
            raise InputError('Solver "cma" does not apply: it needs real variables. Choose "es" or "de".')
        require_choice("solver", self.solver, SOLVERS)
        self.tuning.require_fit(self.solver)
        if self.tuning.iterations and self.solver not in HEURISTICS:
            raise InputError(
                f'Solver "{self.solver}" has no iterations. Choose one of: {", ".join(HEURISTICS)}.'
            )
        for kind in self.kinds or ():
            require_choice("A kind", kind, KINDS)
        for name in ("budget", "max_saidi_h", "max_saifi", "max_fuse_mw", "gap", "time_limit"):
            require_number(name, getattr(self, name))
        for name, least in {
            "max_devices": 0,
            "max_operations": 0,
            "max_in_series": 1,
            "evaluations": 1,
            "curve_points": 2,
            "keep": 1,
        }.items():
            require_number(name, getattr(self, name), least=least, whole=True)
        for name in ("max_fuse_mw", "gap", "curve_points", "keep"):
            if getattr(self, name) is None:
                raise InputError(f"{name} is None; give a number, or leave it out.")
