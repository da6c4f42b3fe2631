"""What `composite` prints."""

from __future__ import annotations

from reconfig.core.outcome import Outcome
from reconfig.report import shedding
from reconfig.report.text.parts import listed


def sections(outcome: Outcome) -> list[list[str]]:
    listings = [
        shedding.outage_listing(outcome),
        shedding.index_listing(outcome),
        *(shedding.scope_listing(outcome, name) for name in ("scenario", "mode", "class")),
        shedding.contingency_listing(outcome),
        shedding.flow_listing(outcome),
    ]
    return [
        [
            f"Composite reliability of {outcome.run['case']}: {shedding.studied(outcome)}",
            shedding.how_sure(outcome),
        ],
        *(listed(one._replace(align=one.align.replace("~", "<"))) for one in listings),
    ]
