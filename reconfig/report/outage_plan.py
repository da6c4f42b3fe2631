"""What the text and the page of `schedule` both say."""

from __future__ import annotations

from reconfig.core.outcome import Outcome
from reconfig.report.parts import Listing
from reconfig.report.plain import counted, number

_MOST_LISTED = 60


def answer(outcome: Outcome) -> str:
    minutes, count = outcome.summary["delta_severity_min"], outcome.summary["requests"]
    effect = f"{'adds' if minutes > 0 else 'removes'} {number(abs(minutes), 4)} system-minutes"
    return f"The schedule of {counted(count, 'request')} {effect if minutes else 'adds no risk'}"


def comparison(outcome: Outcome) -> str:
    before = outcome.before
    return (
        f"With each at its earliest start, they would add {number(before['delta_severity_min'], 4)}"
        f"{'' if before['keeps_rules'] else ' and break a rule'}."
    )


def listing(outcome: Outcome) -> Listing:
    unit, table = outcome.options["period"], outcome.tables["schedule"]
    first = table.sort_values(f"start_{unit}", kind="stable").head(_MOST_LISTED)
    rows = [
        [
            row["id"],
            row["elements"],
            span(row[f"start_{unit}"], row[f"end_{unit}"]),
            "fixed" if row["fixed"] else span(row[f"first_{unit}"], row[f"last_{unit}"]),
            f"{row['alone_severity_min']:,.4f}",
            f"sheds {number(row['alone_shed_mw'], 3)} MW by itself"
            if (row["alone_shed_mw"] or 0) > 0
            else "",
        ]
        for row in first.to_dict("records")
    ]
    header = ["Request", "Elements", f"{unit.capitalize()}s", "Window", "Alone\nsystem-min", ""]
    note = f"The table schedule has all {len(table):,}." if len(table) > len(first) else ""
    return Listing("", header, rows, "<<>>><", note)


def span(first: int, last: int) -> str:
    return str(first) if first == last else f"{first}-{last}"
