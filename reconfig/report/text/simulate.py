"""What `simulate` prints."""

from __future__ import annotations

from reconfig.core.outcome import Outcome
from reconfig.report import risks
from reconfig.report.plain import counted, number
from reconfig.report.text.parts import listed


def sections(outcome: Outcome) -> list[list[str]]:
    size = f"{counted(outcome.summary['customers'], 'customer')}, {number(outcome.summary['p_mw'])} MW"
    listings = (risks.indices, risks.limits, risks.amounts, risks.customers)
    return [
        [f"Simulation of {outcome.run['case']}: {size}", risks.effort(outcome)],
        *(listed(listing(outcome)) for listing in listings),
        listed(risks.worst_loads(outcome, 5)),
    ]
