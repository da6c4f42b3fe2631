"""The words and short tables of `substation`, which its text and its page share."""

from __future__ import annotations

from typing import Any

from reconfig.core.outcome import Outcome
from reconfig.report.labels import label, shown
from reconfig.report.parts import Listing, currency_of, table_of
from reconfig.report.plain import counted, number
from reconfig.report.proof import no_change

_SCOPES = {
    "all": "Losses of a single terminal count.",
    "published": "The published scope leaves out losses of a single terminal, and most double contingencies.",
}


def arrangement_name(name: str) -> str:
    return "the case's own layout" if name == "own" else name


def studied(outcome: Outcome) -> str:
    summary, options = outcome.summary, outcome.options
    by = (
        "the case's cuts"
        if options["cuts"]
        else f"the {options['flow'].upper()} flow at {options['load']} load"
    )
    station = f"{arrangement_name(summary['arrangement'])} with {counted(summary['terminals'], 'terminal')}"
    return f"Bus {summary['bus']}, {station}, scored by {by}."


def scope(outcome: Outcome) -> str:
    summary = outcome.summary
    unsolved = f" Unsolved: {counted(summary['states_unsolved'], 'state')}." * bool(
        summary["states_unsolved"]
    )
    return (
        f"{_SCOPES[summary['scope']]} {counted(summary['events'], 'event')} in "
        f"{counted(summary['states'], 'state')} are listed. With normal operation they cover "
        f"{100 * summary['coverage']:.4f} % of the time.{unsolved}"
    )


def verdict(outcome: Outcome) -> str:
    """Of a search."""
    if not (moves := len(outcome.tables["moves"])):
        return no_change(outcome)
    key = (
        "eens_upper_mwh"
        if outcome.before["states_unsolved"] or outcome.summary["states_unsolved"]
        else "eens_mwh"
    )
    old, new = (number(figures[key], 4) for figures in (outcome.before, outcome.summary))
    what = "EENS" if key == "eens_mwh" else "upper bound of the EENS"
    return f"Moving {counted(moves, 'bay')} lowers the {what} from {old} to {new} MWh a year"


def index_listing(outcome: Outcome) -> Listing:
    columns = [one for one in (outcome.before, outcome.summary) if one]
    keys = ["lole_h", "eens_mwh", "severity_min"] + ["interruption_cost"] * bool(
        outcome.summary["interruption_cost"]
    )
    rows = []
    for key in keys:
        name, unit = label(key, currency_of(outcome))
        values = [shown(key, one[key]) if key.endswith("cost") else number(one[key], 4) for one in columns]
        rows.append([name, *values, unit])
    header = ["Index", *(["Before", "After"] if outcome.before else ["Value"]), ""]
    return Listing("", header, rows, f"<{'>' * len(columns)}<")


def move_listing(outcome: Outcome) -> Listing:
    rows = table_of(outcome, "moves").to_numpy().tolist()
    return Listing("Bays to move", ["Terminal", "From", "To"], rows, "<<<")


def arrangement_listing(outcome: Outcome) -> Listing:
    table = table_of(outcome, "arrangements")
    rows = [
        [
            row.id + " *" * (row.id == outcome.summary["arrangement"]),
            str(row.breakers),
            str(row.disconnectors),
            number(row.lole_h, 4),
            number(row.eens_mwh, 4) + f" to {number(row.eens_upper_mwh, 4)}" * bool(row.unsolved_probability),
        ]
        for row in table.itertuples()
    ]
    note = "* The one studied here." + " Each is shown before any bay is moved." * bool(outcome.before)
    note += " A range is due to unsolved states." * bool(rows and table["unsolved_probability"].any())
    header = ["Arrangement", "Breakers", "Disconnectors", "LOLE\nh/yr", "EENS\nMWh/yr"]
    return Listing("Arrangements, best first", header, rows, "<>>>>", note)


def _effect(row: Any) -> str:
    lost, split = (text if isinstance(text, str) else "" for text in (row.lost, row.split))
    return "; ".join(filter(None, [lost and f"loses {lost}", split and f"splits {split}"]))


def event_listing(outcome: Outcome, most: int) -> Listing:
    rows = [
        [
            str(rank),
            row.id,
            _effect(row),
            *(
                ["unsolved", "-"]
                if row.status == "unsolved"
                else [number(row.mean_shed_mw, 3), number(row.eens_mwh, 3)]
            ),
        ]
        for rank, row in enumerate(outcome.tables["events"].head(most).itertuples(), start=1)
    ]
    return Listing("Worst events", ["", "Event", "Effect", "Shed\nMW", "EENS\nMWh/yr"], rows, "#<~>>")
