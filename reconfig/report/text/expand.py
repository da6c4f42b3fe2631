"""What `expand` prints."""

from __future__ import annotations

from reconfig.core.outcome import Outcome
from reconfig.report import works
from reconfig.report.proof import proof
from reconfig.report.text.parts import listed


def sections(outcome: Outcome) -> list[list[str]]:
    head = [
        f"Expansion of {outcome.run['case']}",
        f"{works.answer(outcome)}.",
        ". ".join(proof(outcome) or ()),
    ]
    listings = [works.work_listing(outcome), works.comparison(outcome), works.merit_listing(outcome)]
    listings += works.unmet_listings(outcome)
    return [
        [*head, works.targets(outcome)],
        *(listed(one._replace(align=one.align.replace("~", "<"))) for one in listings),
    ]
