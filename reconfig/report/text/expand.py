"""What `expand` prints."""

from __future__ import annotations

from reconfig.core.outcome import Outcome
from reconfig.report import works
from reconfig.report.proof import proof
from reconfig.report.text.parts import listed


def sections(outcome: Outcome) -> list[list[str]]:
    listings = (works.work_listing, works.comparison, works.merit_listing, works.unmet_listing)
    head = [
        f"Expansion of {outcome.run['case']}",
        f"{works.answer(outcome)}.",
        ". ".join(proof(outcome) or ()),
    ]
    return [
        [*head, works.targets(outcome)],
        *(
            listed(one._replace(align=one.align.replace("~", "<")))
            for one in (each(outcome) for each in listings)
        ),
    ]
