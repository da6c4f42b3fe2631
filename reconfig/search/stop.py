"""When a search has to end."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Protocol

from reconfig.core.compiled import study_clock_s


class Counter(Protocol):
    @property
    def evaluations(self) -> int: ...


@dataclass(frozen=True)
class Stop:
    """A deadline on the study clock, and a cap on the problem's count of evaluations."""

    problem: Counter | None = None
    deadline_s: float = math.inf
    evaluations: float = math.inf

    @property
    def _scored(self) -> int:
        return self.problem.evaluations if self.problem else 0

    @property
    def seconds_left(self) -> float:
        return max(self.deadline_s - study_clock_s(), 0.0)

    @property
    def evaluations_left(self) -> float:
        left = self.evaluations - self._scored
        return left if left >= 1 else 0  # a share of the cap can leave a fraction, which buys nothing

    @property
    def reason(self) -> str | None:
        """Why the search must end now, if it must."""
        if not self.seconds_left:
            return "time_limit"
        return None if self.evaluations_left else "evaluations"

    def affordable(self, count: int) -> slice:
        """As many of `count` candidates as may still be scored."""
        return slice(int(min(count, self.evaluations_left)))

    def part(self, time_share: float = 1.0, evaluations: float = math.inf) -> Stop:
        """The stop for one stage of a search."""
        return replace(
            self,
            deadline_s=min(self.deadline_s, study_clock_s() + time_share * self.seconds_left),
            evaluations=min(self.evaluations, self._scored + evaluations),
        )
