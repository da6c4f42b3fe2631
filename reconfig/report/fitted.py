"""What the text and the page of `calibrate` share."""

from __future__ import annotations

from reconfig.core.outcome import Outcome
from reconfig.report.parts import Listing
from reconfig.report.plain import counted, number

BY_CONSTRUCTION = "The means match by construction, which does not show that the model is right."
_MOST_LISTED = 25
_COLUMNS = {
    "recorded_saifi": "SAIFI\nrecorded",
    "saifi": "SAIFI\nmodeled",
    "recorded_saidi_h": "SAIDI h\nrecorded",
    "saidi_h": "SAIDI h\nmodeled",
}
_FACTORS = {
    "rate_factor": "Factor\non rates",
    "repair_factor": "Factor\non repairs",
    "failure_rate_per_km_yr": "Faults\nper km and yr",
    "repair_time_h": "Mean repair\nh",
}


def answer(outcome: Outcome) -> str:
    summary, met = outcome.summary, outcome.tables["fit"]["met"]
    if outcome.status == "infeasible":
        return "No failure rates and repair times meet the record"
    if not met.all():
        return f"The model meets the records of only {met.sum():,} of {counted(len(met), 'feeder')}"
    figures = [
        text.format(number(summary[key]))
        for key, text in (("recorded_saifi", "SAIFI of {}"), ("recorded_saidi_h", "SAIDI of {} h"))
        if summary[key] is not None
    ]
    return f"The calibrated model meets the recorded {' and '.join(figures)}"


def listings(outcome: Outcome) -> list[Listing]:
    """The feeders that miss their record come first. They have no factors worth showing."""
    table = outcome.tables["fit"].sort_values("met", kind="stable")
    found = []
    for title, rows, columns in (
        ("Recorded and modeled", table, _COLUMNS),
        ("Rates and repair times", table[table["met"]], _FACTORS),
    ):
        cells = [
            [row["feeder"] + " (not met)" * (not row["met"]), *(number(row[key]) for key in columns)]
            for row in rows.head(_MOST_LISTED).to_dict("records")
        ]
        rest = len(rows) - _MOST_LISTED
        note = f"The table fit has the other {rest:,}." if rest > 0 else ""
        found.append(Listing(title, ["Feeder", *columns.values()], cells, "<>>>>", note))
    return [one for one in found if one.rows]


def by_load(outcome: Outcome) -> Listing:
    summary, rows, better = outcome.summary, [], []
    for stem, unit, name in (("fic", "", "FIC, per yr"), ("dic", "_h", "DIC, h/yr")):
        error, spread = summary[f"{stem}_error{unit}"], summary[f"{stem}_spread{unit}"]
        if error is not None:
            rows.append(
                [name, number(summary[f"{stem}_correlation"], 2), number(error, 3), number(spread, 3)]
            )
            better += [stem.upper()] * (error < spread * (1 - 1e-6))
    note = (
        f"The model predicts a load point's {' and '.join(better)} better than its feeder's mean does."
        if better
        else "The model predicts a load point no better than its feeder's mean does, so this record does not "
        "confirm where it puts the faults."
    )
    header = ["Index", "Correlation\nwithin feeders", "RMS error\nof the model", "RMS error\nof feeder means"]
    return Listing("By load point, which was not fitted", header, rows, "<>>>", note)
