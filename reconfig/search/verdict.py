"""What a search has proved. An objective is infinite if nothing feasible was found."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

_PROVED = 1e-6


class Verdict(NamedTuple):
    """`bound` is infinite if no plan can be feasible, and None if the solver gives none."""

    solver: str
    bound: float | None
    stopped_by: str = "finished"
    relaxed_for: Sequence[str] = ()
    model_objective: float | None = None  # the MILP's own value of its plan

    def checked(self, objective: float) -> Verdict:
        """Without its bound, if a feasible plan refutes that."""
        if self.bound is None:
            return self
        if self.bound > objective * (1 + _PROVED) + 1e-9:
            return self._replace(bound=None, stopped_by="solver_failed")
        return self._replace(bound=min(self.bound, objective))

    def gap(self, objective: float) -> float | None:
        if self.bound is None or objective == math.inf:
            return None
        return max(objective - self.bound, 0.0) / objective if objective > 1e-12 else 0.0

    def status(self, objective: float) -> str:
        if objective == math.inf:
            return "infeasible"
        gap = self.gap(objective)
        return "optimal" if gap is not None and gap <= _PROVED and not self.relaxed_for else "best_found"
