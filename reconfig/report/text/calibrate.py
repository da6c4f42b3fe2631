"""What `calibrate` prints."""

from __future__ import annotations

from reconfig.core.outcome import Outcome
from reconfig.report import fitted
from reconfig.report.text.parts import listed


def sections(outcome: Outcome) -> list[list[str]]:
    caveat = outcome.warnings[0] if outcome.status == "infeasible" else fitted.BY_CONSTRUCTION
    return [
        [f"{outcome.run['case']}: {fitted.answer(outcome)}.", caveat],
        *(listed(one) for one in (*fitted.listings(outcome), fitted.by_load(outcome))),
    ]
