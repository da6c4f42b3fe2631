"""The settings of the solvers. Each reads those that it has; None lets it choose for the problem's size."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    iterations: int | None = None  # steps of tabu search, or generations; it then makes exactly so many
    patience: int | None = None  # iterations without a new best, after which it stops
    tenure: int | None = None
