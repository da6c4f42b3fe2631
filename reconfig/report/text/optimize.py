"""What `optimize` prints."""

from __future__ import annotations

from reconfig.core.outcome import Outcome
from reconfig.report.plain import counted, table
from reconfig.report.text.parts import (
    MOST_ROWS,
    effort,
    rest,
    sample,
)


def sections(outcome: Outcome) -> list[list[str]]:
    run, tables = outcome.run, outcome.tables
    if outcome.status == "infeasible":
        return [["Nothing feasible", outcome.warnings[0]]]
    how = effort(outcome, counted(run["evaluations"], "evaluation"))
    first = outcome.before.get("objective")
    title = f"Objective {outcome.summary['objective']:.7g}" + ("" if first is None else f", from {first:.7g}")
    values = [[row.name, _figure(row.value)] for row in tables["variables"].head(MOST_ROWS).itertuples()]
    parts = [
        [
            title,
            f"Proved optimal {how}." if outcome.status == "optimal" else f"Best found {how}. Not proved.",
        ],
        table(values, "<>") + rest(tables["variables"], MOST_ROWS, "variables"),
    ]
    for name, heading in (("front", "The front"), ("best", "The best found")):
        if name in tables:
            listed = sample(tables[name], name).iloc[:, :10]
            rows = [list(listed.columns), *([*map(_figure, row)] for row in listed.to_numpy())]
            more = [f"  ... {len(listed)} of {len(tables[name]):,} rows"] * (len(listed) < len(tables[name]))
            parts.append([heading, *table(rows, ">" * len(rows[0])), *more])
    return parts


def _figure(value: float) -> str:
    return f"{value:.0f}" if value == round(value) and abs(value) <= 1e15 else f"{value:.7g}"
