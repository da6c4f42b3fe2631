"""What `n11` prints."""

from __future__ import annotations

from reconfig.core.outcome import Outcome
from reconfig.report import granting
from reconfig.report.text.parts import listed


def sections(outcome: Outcome) -> list[list[str]]:
    decisions, flow = granting.decision_listing(outcome), outcome.options.get("flow")
    title = f"N-1-1 risk of {outcome.run['case']}" + f", {str(flow).upper()} flow" * bool(flow)
    return [
        [title, f"{granting.answer(outcome)}. {granting.comparison(outcome)}".strip()],
        listed(decisions._replace(title="", align=decisions.align.replace("~", "<"))),
        listed(granting.load_listing(outcome)),
        listed(granting.criterion_listing(outcome)),
    ]
