"""The report of `substation`: the station with its worst events, and how other arrangements compare."""

from __future__ import annotations

from reconfig.core.outcome import Outcome
from reconfig.report import shortfall, stations
from reconfig.report.charts import convergence, largest
from reconfig.report.figures import ACCENT, FADED, axis, figure, literal
from reconfig.report.labels import label, shown
from reconfig.report.parts import Card, Chart, Listing, Part, Section, currency_of, numbers, table_of
from reconfig.report.plain import number
from reconfig.report.station_diagram import MARKED, diagram


def part(outcome: Outcome) -> Part:
    summary = outcome.summary
    cards = [_card(outcome, "eens_mwh"), _card(outcome, "lole_h"), _card(outcome, "severity_min")]
    cards += [_card(outcome, "interruption_cost")] * bool(summary["interruption_cost"])
    least = "at least " * bool(summary["states_unsolved"])
    answer = f"This station's outages cost the network {least}{number(summary['eens_mwh'], 3)} MWh a year"
    if not summary["eens_mwh"]:
        answer = f"No state of this station {'that was solved ' * bool(least)}sheds load"
    note = "An event counts for each of its parts."
    causes = [
        largest(outcome, "parts", "parts", "eens_mwh", "Parts whose outages lose most energy", note),
        largest(outcome, "kinds", "event_kinds", "eens_mwh", "Energy lost by kind of event"),
    ]
    return Part(
        "Substation reliability",
        stations.verdict(outcome) if outcome.before else answer,
        f"{stations.studied(outcome)} {stations.scope(outcome)}",
        cards,
        _filled(stations.move_listing(outcome)),
        [
            Section("Station", [diagram(outcome)]),
            Section("Why", causes, _filled(stations.event_listing(outcome, MARKED))),
            Section("Arrangements", [_comparison(outcome)], _filled(stations.arrangement_listing(outcome))),
            Section("Search", [convergence(outcome) if len(table_of(outcome, "history")) > 1 else None]),
        ],
        [
            "Parts fail independently, open ones do not fail, and the rest of the network is in service.",
            "Connections within the station have no flow limit, and stability is not checked.",
            *["An island with a unit on line serves what it can. Only the rest of its load counts as shed."]
            * (not outcome.options["cuts"]),
        ],
    )


def _filled(listing: Listing) -> list[Listing]:
    return [listing] if listing.rows else []


def _card(outcome: Outcome, key: str) -> Card:
    (name, unit), new, old = label(key, currency_of(outcome)), outcome.summary[key], outcome.before.get(key)

    def text(value: float) -> str:
        return shown(key, value) if key.endswith("cost") else number(value, 4)

    if old is None or text(old) == text(new):
        return Card(name, text(new), unit, shortfall.grade(outcome) if key == "severity_min" else "")
    return Card(name, text(new), unit, f"was {text(old)}", "better" if new < old else "worse")


def _comparison(outcome: Outcome) -> Chart | None:
    table = table_of(outcome, "arrangements")
    if not (eens_mwh := numbers(table, "eens_mwh")).any():
        return None
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": eens_mwh,
        "y": [f"{literal(name)} " for name in table["id"]],
        "marker": {
            "color": [ACCENT if one == outcome.summary["arrangement"] else FADED for one in table["id"]]
        },
        "text": [number(value, 3) for value in eens_mwh],
        "textposition": "outside",
        "cliponaxis": False,
        "hoverinfo": "skip",
    }
    across = axis("EENS, MWh/yr", range=[0, 1.2 * eens_mwh.max()])
    drawing = figure([bars], xaxis=across, yaxis=axis("", autorange="reversed", showgrid=False), bargap=0.35)
    note = "All have the same terminals, at the same place in the network."
    return Chart("arrangements", "Energy lost with each arrangement", note, drawing)
