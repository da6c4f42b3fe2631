"""What the planner asks of a reconfiguration."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from reconfig.core.cells import is_number
from reconfig.core.errors import InputError, require_choice, require_flags, require_number
from reconfig.distribution.flow.circuit import has_impedances
from reconfig.distribution.network import Network
from reconfig.distribution.rates import branch_rates

FIGURES = {
    "cost": "interruption_cost",
    "saidi": "saidi_h",
    "saifi": "saifi",
    "eens": "eens_mwh",
    "losses": "loss_kw",
    "penalty": "penalty",
}
SOLVERS = ("auto", "tabu", "es", "de", "nsga2", "milp", "exhaustive")


def usual_goal(network: Network) -> str:
    rates = branch_rates(network._tables["branches"], network._tables["types"])
    fails = rates.permanent_per_yr.any() or rates.temporary_per_yr.any()
    return "cost" if fails or not has_impedances(network) else "losses"


def goal_text(goal: str | Mapping[str, float]) -> str:
    if isinstance(goal, Mapping):
        return ",".join(f"{name}={weight}" for name, weight in goal.items())
    if not isinstance(goal, str):
        raise InputError(
            f'An objective is a name, or weights such as {{"saidi": 2, "losses": 0.01}}, not {goal!r}.'
        )
    return goal


def goal_weights(option: str, text: str) -> dict[str, float]:
    """From `saidi` or `saidi=2,losses=0.01` to the weight of each figure."""
    weights: dict[str, float] = {}
    for part in text.split(","):
        name, equals, weight = (word.strip() for word in part.partition("="))
        require_choice(option, name, FIGURES)
        if FIGURES[name] in weights:
            raise InputError(f"{option} names {name} twice. Give it once.")
        if (equals or "," in text) and not (is_number(weight) and 0 <= float(weight) < math.inf):
            raise InputError(
                f'{option} has "{part.strip()}"; give each a weight of 0 or more, as in saidi=2,losses=0.01.'
            )
        weights[FIGURES[name]] = float(weight or 1)
    if not any(weights.values()):
        raise InputError(f"Every weight of {option} is 0. Give at least one above 0.")
    return {name: weight for name, weight in weights.items() if weight}


@dataclass(frozen=True)
class Request:
    """The fields are the arguments of `reconfig.reconfigure`, which documents them."""

    minimize: str
    against: str | None = None
    max_operations: int | None = None
    power_flow: bool = True
    solver: str = "auto"
    encoding: str = "loops"
    group_reach: int = 3
    keep: int = 10
    best_known: float | None = None
    gap: float = 1e-6
    evaluations: int | None = None
    time_limit: float | None = None

    def __post_init__(self) -> None:
        if self.solver == "cma":
            raise InputError('Solver "cma" does not apply: it is for real variables. Choose "es" or "auto".')
        require_choice("solver", self.solver, SOLVERS)
        require_flags(power_flow=self.power_flow)
        require_choice("encoding", self.encoding, ("loops", "groups"))
        for name, least in {"max_operations": 0, "group_reach": 1, "keep": 1, "evaluations": 1}.items():
            require_number(name, getattr(self, name), least=least, whole=True)
        for name in ("best_known", "gap", "time_limit"):
            require_number(name, getattr(self, name))
        for name in ("group_reach", "keep", "gap"):
            if getattr(self, name) is None:
                raise InputError(f"{name} is None; give a number, or leave it out.")
        if any("penalty" in goal for goal in self.goals) and self.minimize != "penalty":
            raise InputError(
                "The penalty is simulated plan by plan, so it cannot be blended or set against another."
            )
        if self.goals[0] == self.goals[1]:
            raise InputError(f"minimize and against are both {self.minimize}. A front needs two objectives.")
        if self.solver == "milp" and (self.against or self.encoding == "groups"):
            raise InputError('Solver "milp" takes neither a second objective nor groups. Choose "auto".')

    @property
    def goals(self) -> tuple[dict[str, float], dict[str, float]]:
        second = self.against not in (None, "operations")
        return goal_weights("minimize", self.minimize), goal_weights(
            "against", str(self.against)
        ) if second else {}
