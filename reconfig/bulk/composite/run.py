"""What either way of choosing states gives back."""

from __future__ import annotations

from dataclasses import dataclass, field

import pandas as pd

from reconfig.bulk.composite.estimates import Estimates
from reconfig.bulk.composite.ranking import Ranking
from reconfig.bulk.composite.singles import Looks
from reconfig.bulk.composite.tally import Tally


@dataclass
class Run:
    """The lists are by scenario."""

    tallies: list[Tally]
    rankings: list[Ranking]
    estimates: list[Estimates] = field(default_factory=list)
    samples: int | None = None  # of each scenario
    coverage: list[float] | None = None
    singles: list[list[Looks]] | None = None
    running: pd.DataFrame | None = None
    stopped_by: str = "finished"
    pilot_states: int = 0

    @classmethod
    def empty(cls, scenarios: int, keep: int) -> Run:
        return cls([Tally() for _ in range(scenarios)], [Ranking(keep) for _ in range(scenarios)])

    def add(self, scenario: int, tally: Tally) -> None:
        while tally.entries:
            self.rankings[scenario].add(tally.entries.pop(0))
        self.tallies[scenario].add(tally)
