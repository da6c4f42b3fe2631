"""The part of any study: its summary, front and convergence."""

from __future__ import annotations

from reconfig.core.outcome import Outcome
from reconfig.report import charts
from reconfig.report.labels import label, shown
from reconfig.report.parts import Listing, Part, Section, currency_of, table_of

_TITLES = {
    "optimize": "Optimization",
    "check": "Case check",
    "place": "Device placement",
    "reconfigure": "Reconfiguration",
    "modes": "Oscillation modes",
    "security": "Small-signal security",
    "schedule": "Outage schedule",
    "tune": "Stabilizer tuning",
}


def part(outcome: Outcome) -> Part:
    summary, detail = outcome.summary, ""
    if outcome.status == "infeasible":
        answer = "No scenario has an operating point" if "scenarios" in summary else "No plan was found"
        detail = "".join(outcome.warnings[:1])
    elif summary.get("objective") is not None:
        answer = f"The best objective found is {shown('objective', summary['objective'])}"
    else:
        answer = "The case is valid" if outcome.study == "check" else "Summary of the results"
    numeric = table_of(outcome, "front").select_dtypes("number")
    return Part(
        _TITLES.get(outcome.study, label(outcome.study)[0]),
        answer,
        detail,
        listings=_figures(outcome),
        sections=[
            Section("Trade-offs", [charts.front(outcome, {key: key for key in numeric}, [])]),
            Section("Convergence", [charts.convergence(outcome)]),
        ],
    )


def _figures(outcome: Outcome) -> list[Listing]:
    both = {"Before": outcome.before, "After" if outcome.before else "Value": outcome.summary}
    if outcome.status == "infeasible":
        both = {"Today": {key: value for key, value in outcome.before.items() if key != "objective"}}
    columns = {title: figures for title, figures in both.items() if figures}
    keys = dict.fromkeys(key for figures in columns.values() for key in figures if figures[key] is not None)
    rows = [
        [name, *(shown(key, figures.get(key)) for figures in columns.values()), unit]
        for key in keys
        for name, unit in [label(key, currency_of(outcome))]
    ]
    return [Listing("", ["Figure", *columns, "Unit"], rows, f"<{'>' * len(columns)}<")] if rows else []
