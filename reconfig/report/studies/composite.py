"""The report of `composite`: how much load is shed, where, why, and how the flows spread."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from reconfig.core.outcome import Outcome
from reconfig.report import shedding, shortfall
from reconfig.report.charts import largest, running, series, thinned
from reconfig.report.figures import ACCENT, FADED, INK, axis, figure, literal, log_scale
from reconfig.report.labels import label
from reconfig.report.parts import Card, Chart, Listing, Part, Section, numbers, table_of
from reconfig.report.plain import number

_MOST_WATCHED = 6


def part(outcome: Outcome) -> Part:
    summary = outcome.summary
    cards = [_card(outcome, "severity_min", shortfall.grade(outcome))]
    cards += [_card(outcome, key) for key in ("eens_mwh", "lole_h", "lolf") if summary[key] is not None]
    least = "at least " * (summary["samples"] is None and summary["lolp_upper"] > 1.001 * summary["lolp"])
    hours = f"{summary['lole_h']:.1e}" if summary["lole_h"] < 1e-4 else number(summary["lole_h"], 3)
    period = "a year" if 8736 <= summary["period_h"] <= 8784 else f"in {summary['period_h']:,.0f}"
    answer = f"Load is shed for {least}{hours} hours {period}"
    buses = largest(outcome, "buses", "buses", "eens_mwh", "Buses that lose most energy")
    note = "The energy lost in states where the element is out. A state counts for each of its elements."
    elements = largest(outcome, "elements", "elements", "eens_mwh", "Elements that are out meanwhile", note)
    flows = [
        _masses(outcome, row) for row in shedding.watched(outcome).head(_MOST_WATCHED).to_dict("records")
    ]

    def scopes(*names: str) -> list[Listing]:
        return _filled(*(shedding.scope_listing(outcome, name) for name in names))

    return Part(
        "Composite reliability",
        answer if summary["lolp"] else "No state that was solved sheds load",
        f"{shedding.studied(outcome)}. {shedding.how_sure(outcome)}",
        cards,
        _filled(shedding.outage_listing(outcome), shedding.index_listing(outcome)),
        [
            Section("Where and when", [buses, _levels(outcome)], scopes("area", "scenario")),
            Section(
                "Why",
                [_contingencies(outcome), elements],
                [*_filled(shedding.contingency_listing(outcome)), *scopes("mode", "cause", "class")],
            ),
            Section("Probabilistic load flow", flows, _filled(shedding.flow_listing(outcome))),
            Section("Sampling", [_running(outcome)]),
        ],
        [
            "Components fail independently, apart from the case's common-mode events.",
            "As little load is shed as can be. Low priorities go first, then equal shares of each load.",
            "A state is judged in the steady state: stability, ramps and energy limits are left out.",
        ],
    )


def _filled(*listings: Listing) -> list[Listing]:
    return [one for one in listings if one.rows]


def _card(outcome: Outcome, key: str, note: str = "") -> Card:
    value, _, error = shedding.figure_of(outcome.summary, key).partition(" ± ")
    name, unit = label(key)
    return Card(name, value, unit, note or f"standard error {error}" * bool(error))


def _levels(outcome: Outcome) -> Chart | None:
    table = table_of(outcome, "load_levels")
    if len(table) < 2 or not outcome.summary["lolp"]:
        return None
    load_pct, eens_mwh = 100 * numbers(table, "load_factor"), numbers(table, "eens_mwh")
    texts = [
        f"Load {100 * row['load_factor']:.1f} %, {100 * row['probability']:.1f} % of the time: "
        f"{shedding.figure_of(row, 'eens_mwh')} MWh"
        for row in table.to_dict("records")
    ]
    bars = {
        "type": "bar",
        "x": load_pct,
        "y": eens_mwh,
        "marker": {"color": ACCENT},
        "hovertext": texts,
        "hoverinfo": "text",
    }
    drawing = figure([bars], xaxis=axis("Load, % of the case's"), yaxis=axis("EENS, MWh/yr"))
    return Chart("levels", "Energy lost at each load level", "The bars add up to the EENS.", drawing)


def _contingencies(outcome: Outcome) -> Chart | None:
    table, traces = table_of(outcome, "contingencies").head(300), []
    if len(table) < 2:
        return None
    for name, rows, color in (
        ("One outage or none", table["order"] < 2, INK),
        ("More", table["order"] > 1, ACCENT),
    ):
        some = table[rows]
        texts = [
            f"<b>{literal(row.id)}</b><br>{number(row.share_pct, 3)} % of the EENS"
            for row in some.itertuples()
        ]
        size = 5 + 22 * np.sqrt(numbers(some, "eens_mwh") / table["eens_mwh"].max())
        marker = {"color": color, "size": size, "opacity": 0.55, "line": {"width": 0}}
        if len(some):
            traces.append(
                series(
                    name,
                    numbers(some, "lolp"),
                    numbers(some, "mean_shed_mw"),
                    texts,
                    "markers",
                    marker=marker,
                )
            )
    across = axis("Probability of shedding", **_chances(np.concatenate([trace["x"] for trace in traces])))
    drawing = figure(traces, xaxis=across, yaxis=axis("Mean shed, MW", rangemode="tozero"))
    return Chart(
        "contingencies",
        "How likely and how bad",
        "Each circle is a contingency. A larger one loses more energy.",
        drawing,
    )


def _masses(outcome: Outcome, row: Mapping[Any, Any]) -> Chart | None:
    table = table_of(outcome, "flow_masses")
    table, traces = table[(table["element"] == row["element"]) & (table["quantity"] == row["quantity"])], []
    if not len(table):
        return None
    for stage, marker in (
        ("before", {"symbol": "circle-open", "size": 8, "color": FADED}),
        ("after", {"size": 4, "color": ACCENT}),
    ):
        points = table[table[f"{stage}_probability"] > 0]
        x, y = numbers(points, "value"), numbers(points, f"{stage}_probability")
        texts = [f"{number(value)}: {chance:.3g}" for value, chance in zip(x, y, strict=True)]
        traces.append(series(f"{stage.capitalize()} correction", x, y, texts, "markers", marker=marker))
    chances = np.concatenate([trace["y"] for trace in traces])
    low, high = table["value"].min(), table["value"].max()
    limits = [
        row[key] for key in ("lower_limit", "upper_limit") if row[key] is not None and np.isfinite(row[key])
    ]
    if row["quantity"] == "p_mw":  # a flow that never turns has no use for the rating the other way
        limits = [limit for limit in limits if (high > 0 if limit > 0 else low < 0)]
    for at, limit in enumerate(limits):
        style = {"line": {"color": "#c2410c", "dash": "dash", "width": 1.5}, "showlegend": not at}
        traces.append(
            series(
                "Limit",
                [limit] * 2,
                [chances.min() / 2, min(2 * chances.max(), 1)],
                [number(limit)] * 2,
                "lines",
                **style,
            )
        )
    name, _, unit = shedding.quantity_name(row).rpartition(", ")
    up = axis("Probability", **_chances(chances))
    return Chart(f"{row['element']} {row['quantity']}", name, "", figure(traces, xaxis=axis(unit), yaxis=up))


def _chances(values: Any) -> dict[str, Any]:
    return log_scale(values) | {"exponentformat": "power"}


def _running(outcome: Outcome) -> Chart | None:
    table = table_of(outcome, "running")
    if len(table) < 3 or not outcome.summary["lolp"]:
        return None
    table, period_h = table.iloc[thinned(len(table))], outcome.summary["period_h"]
    mean, error = (period_h * numbers(table, key) for key in ("epns_mw", "epns_mw_se"))
    return running(numbers(table, "samples"), mean, error, "Samples", "EENS, MWh/yr", "MWh/yr")
