"""What `schedule` prints."""

from __future__ import annotations

from reconfig.core.outcome import Outcome
from reconfig.report import outage_plan
from reconfig.report.labels import label, shown
from reconfig.report.plain import table
from reconfig.report.proof import proof
from reconfig.report.text.parts import listed


def sections(outcome: Outcome) -> list[list[str]]:
    title = f"Planned outages of {outcome.run['case']}"
    if outcome.status == "infeasible":
        return [[f"{title}: nothing feasible", outcome.warnings[0]]]
    keys = ["delta_severity_min", "delta_eens_mwh", "most_at_once"]
    keys += ["states_unsolved"] * bool(
        outcome.summary["states_unsolved"] or outcome.before["states_unsolved"]
    )
    rows = [
        [label(key)[0], shown(key, outcome.before[key]), shown(key, outcome.summary[key]), label(key)[1]]
        for key in keys
    ]
    return [
        [title, f"{outage_plan.answer(outcome)}.", ". ".join(proof(outcome) or ())],
        listed(outage_plan.listing(outcome)),
        table([["", "Earliest starts", "Schedule", ""], *rows], "<>><")
        + ["The earliest starts break a rule."] * (not outcome.before["keeps_rules"]),
    ]
