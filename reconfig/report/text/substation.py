"""What `substation` prints."""

from __future__ import annotations

from reconfig.core.outcome import Outcome
from reconfig.report import stations
from reconfig.report.text.parts import listed, proof


def sections(outcome: Outcome) -> list[list[str]]:
    listings = [
        stations.move_listing(outcome),
        stations.index_listing(outcome),
        stations.arrangement_listing(outcome),
        stations.event_listing(outcome, 8)._replace(align="><<>>"),
    ]
    return [
        [
            f"Substation reliability in {outcome.run['case']}. {stations.studied(outcome)}",
            stations.scope(outcome),
        ],
        [f"{stations.verdict(outcome)}.", proof(outcome)] if outcome.before else [],
        *map(listed, listings),
    ]
