"""What `adequacy` prints."""

from __future__ import annotations

from reconfig.core.outcome import Outcome
from reconfig.report import shortfall
from reconfig.report.text.parts import listed


def sections(outcome: Outcome) -> list[list[str]]:
    indices = shortfall.index_listing(outcome)
    return [
        [f"Generation adequacy of {outcome.run['case']}: {shortfall.studied(outcome)}"],
        listed(indices._replace(title="", align=indices.align.replace("~", "<"))),
        [shortfall.carried(outcome)],
        listed(shortfall.rule_listing(outcome)),
        listed(shortfall.maintenance_listing(outcome)),
    ]
