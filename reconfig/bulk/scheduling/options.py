"""The options of a schedule, checked."""

from __future__ import annotations

from dataclasses import dataclass

from reconfig.bulk.judges import FLOWS
from reconfig.core.errors import require_choice, require_count, require_flags, require_number

PERIOD_H = {"week": 168, "day": 24}


@dataclass(frozen=True)
class Options:
    """The fields are arguments of `reconfig.schedule`, which documents them."""

    period: str | None
    max_outages: int | None
    flow: str
    load_levels: int
    load_factor: float
    scenario: tuple[str, ...]
    radial: bool
    exclude: tuple[str, ...]
    solver: str
    evaluations: int | None
    time_limit: float | None
    seed: int

    def __post_init__(self) -> None:
        if self.period is not None:
            require_choice("period", self.period, PERIOD_H)
        require_choice("flow", self.flow, FLOWS)
        require_choice("solver", self.solver, ("auto", "milp", "exhaustive"))
        require_number("max_outages", self.max_outages, least=1, whole=True)
        require_number("evaluations", self.evaluations, least=1, whole=True)
        require_number("time_limit", self.time_limit)
        require_number("load_factor", self.load_factor, needed=True)
        require_count("load_levels", self.load_levels, 1)
        require_count("seed", self.seed)
        require_flags(radial=self.radial)
