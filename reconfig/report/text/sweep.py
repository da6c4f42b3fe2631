"""What `sweep` prints."""

from __future__ import annotations

from reconfig.core.outcome import Outcome
from reconfig.report import swept
from reconfig.report.text.parts import listed

_MOST_ROWS = 15


def sections(outcome: Outcome) -> list[list[str]]:
    cases = f" on {outcome.run['case']}" if outcome.run["case"] else ""
    if "solvers" in outcome.tables:
        listings = [
            swept.solvers(outcome, _MOST_ROWS),
            swept.verdicts(outcome, _MOST_ROWS),
            swept.ranking(outcome),
        ]
    else:
        listings = [swept.settings(outcome, _MOST_ROWS)]
    listings += [swept.influence(outcome), swept.failures(outcome, 3)]
    return [
        [f"Sweep of {outcome.options['study']}{cases}: {swept.tally(outcome)}"],
        *(listed(listing) for listing in listings if listing),
    ]
