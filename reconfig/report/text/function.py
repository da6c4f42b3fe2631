"""What a run of a user's own function prints, once it is read back from a sweep's folder."""

from __future__ import annotations

from reconfig.core.outcome import Outcome
from reconfig.report.labels import shown
from reconfig.report.plain import table


def sections(outcome: Outcome) -> list[list[str]]:
    rows = [[key, shown(key, value)] for key, value in outcome.summary.items()]
    return [table(rows, "<>") if rows else []]
