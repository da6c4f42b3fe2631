"""The report of `adequacy`: how likely generation is to fall short, when, and at which peak."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd

from reconfig.core.arrays import Floats
from reconfig.core.outcome import Outcome
from reconfig.report import shortfall
from reconfig.report.charts import described, largest, series, thinned
from reconfig.report.figures import ACCENT, FADED, INK, MUTED, axis, figure, log_scale
from reconfig.report.labels import label, shown, titled
from reconfig.report.parts import Card, Chart, Part, Section, numbers, table_of
from reconfig.report.plain import number

_DECADES = 9  # the most that a logarithmic axis shows
_SYMBOLS = {"percentage": "square-open", "largest_unit": "triangle-up-open", "target_lole": "circle-open"}


def part(outcome: Outcome) -> Part:
    summary, hourly = outcome.summary, outcome.options["load"] == "hourly"
    cards = [
        _card(outcome, "lole_h", f"{shown('lole_d', summary['lole_d'])} d/yr"),
        _card(outcome, "eens_mwh"),
        _card(outcome, "severity_min", shortfall.grade(outcome)),
    ]
    if summary["peak_carried_mw"] is not None:
        note = f"at {shortfall.target(outcome)[2]}"
        cards.append(Card("Peak carried", shortfall.megawatts(summary["peak_carried_mw"]), "MW", note))
    period = f"in {summary['period_h']:,}" if hourly and not 8736 <= summary["period_h"] <= 8784 else "a year"
    hours = f"{summary['lole_h']:.1e}" if summary["lole_h"] < 1e-4 else number(summary["lole_h"], 3)
    answer = f"Generation is expected to fall short for {hours} hours {period}"
    by_units = largest(outcome, "units", "units", "mean_outage_mw", "Units with the most capacity out")
    plan = shortfall.maintenance_listing(outcome)
    return Part(
        "Generation adequacy",
        answer if summary["lole_h"] else "Generation never falls short of the load",
        f"This is for {shortfall.studied(outcome)}. {shortfall.carried(outcome)}",
        cards,
        [shortfall.index_listing(outcome)],
        [
            Section("Reserve", [_peaks(outcome), _forecast(outcome)], [shortfall.rule_listing(outcome)]),
            Section("Through the year", [_weeks(outcome), _capacity(outcome)], [plan] if plan.rows else []),
            Section("Outages", [_outages(outcome), by_units]),
        ],
        [
            "The network never limits the supply, and units fail independently of each other.",
            "A unit can give its available capacity at any time: energy limits and ramps are left out.",
            "Capacity that equals the load meets it.",
        ],
    )


def _card(outcome: Outcome, key: str, note: str = "") -> Card:
    name, unit = label(key)
    return Card(name, shown(key, outcome.summary[key]), unit, note)


def _logarithmic(title: str, values: Floats) -> dict[str, Any]:
    top = math.log10(values.max())
    bottom = max(math.log10(values[values > 0].min()), top - _DECADES)
    ticks = {"dtick": 1, "exponentformat": "power"} if top - bottom > 1.5 else log_scale(values)
    return axis(title, range=[bottom - 0.2, top + 0.2], **{"type": "log"} | ticks)


def _hover(table: pd.DataFrame) -> list[str]:
    return described(table, {str(key): str(key) for key in table}, "")


def _peaks(outcome: Outcome) -> Chart | None:
    key, table = shortfall.target(outcome)[0], table_of(outcome, "peaks")
    if not len(table := table[table[key] > 0]):
        return None
    risks, names = numbers(table, key), shortfall.rule_names(outcome)
    line = {"line": {"color": ACCENT}, "showlegend": False}
    traces = [series("", numbers(table, "load_mw"), risks, _hover(table), "lines", **line)]
    marks = [("Studied", outcome.summary, "diamond")]
    marks += [
        (names[r["rule"]], r, _SYMBOLS[r["rule"]]) for r in table_of(outcome, "rules").to_dict("records")
    ]
    for name, row, symbol in marks:
        if row[key] >= risks.max() / 10**_DECADES:
            text = f"{name}: {shortfall.megawatts(row['load_mw'])} MW, {shown(key, row[key])} {label(key)[1]}"
            marker = {"symbol": symbol, "size": 11, "color": INK, "line": {"width": 1.5}}
            traces.append(series(name, [row["load_mw"]], [row[key]], [text], "markers", marker=marker))
    drawing = figure(traces, xaxis=axis("Peak load, MW"), yaxis=_logarithmic(titled(key), risks))
    return Chart(
        "peaks", "Risk against the peak load", "Each rule is marked at the peak that it allows.", drawing
    )


def _bars(x: Floats, y: Floats, texts: list[str]) -> dict[str, Any]:
    return {
        "type": "bar",
        "x": x,
        "y": y,
        "marker": {"color": ACCENT},
        "hovertext": texts,
        "hoverinfo": "text",
    }


def _forecast(outcome: Outcome) -> Chart | None:
    table = table_of(outcome, "forecast")
    if not len(table) or not outcome.summary["lole_h"]:
        return None
    shares_h = numbers(table, "probability") * numbers(table, "lole_h")
    drawing = figure(
        [_bars(numbers(table, "load_mw"), shares_h, _hover(table))],
        xaxis=axis("Peak of the class, MW"),
        yaxis=axis("Part of LOLE, h/yr"),
    )
    note = "Each bar is a class's LOLE times its probability."
    return Chart("forecast", "Risk by class of the forecast", note, drawing)


def _weeks(outcome: Outcome) -> Chart | None:
    table = table_of(outcome, "weeks")
    if len(table) < 2 or not outcome.summary["lole_h"]:
        return None
    texts = [
        f"Week {row.week}: {number(row.lole_h, 3)} h, {number(row.eens_mwh, 3)} MWh"
        for row in table.itertuples()
    ]
    bars = _bars(numbers(table, "week"), numbers(table, "lole_h"), texts)
    drawing = figure([bars], xaxis=axis("Week"), yaxis=axis("LOLE, h"))
    return Chart("weeks", "Risk by week", "The bars add up to the LOLE.", drawing)


def _capacity(outcome: Outcome) -> Chart | None:
    table = table_of(outcome, "weeks")
    if len(table) < 2:
        return None
    lines = {
        "Capacity less maintenance": (
            outcome.summary["installed_mw"] - numbers(table, "maintenance_mw"),
            MUTED,
        ),
        "Peak load": (numbers(table, "load_mw"), ACCENT),
    }
    weeks, traces = numbers(table, "week"), []
    for name, (values_mw, color) in lines.items():
        texts = [
            f"Week {w:.0f}: {shortfall.megawatts(mw)} MW" for w, mw in zip(weeks, values_mw, strict=True)
        ]
        traces.append(series(name, weeks, values_mw, texts, "lines", line={"color": color, "shape": "hvh"}))
    drawing = figure(traces, xaxis=axis("Week"), yaxis=axis("MW"))
    return Chart("capacity", "Capacity and peak load by week", "The gap is the reserve.", drawing)


def _outages(outcome: Outcome) -> Chart | None:
    table = table_of(outcome, "capacity_outages")
    if len(table := table[table["cumulative"] >= 10.0**-_DECADES]) < 2:
        return None
    # The first row of a large system is far from any outage that occurs.
    table = table.iloc[max(np.count_nonzero(table["cumulative"] > 1 - 1e-9) - 1, 0) :]
    table = table.iloc[thinned(len(table))]
    chances, texts = numbers(table, "cumulative"), _hover(table[["outage_mw", "cumulative"]])
    line = {"color": ACCENT, "shape": "vh"}
    traces = [series("Outage", numbers(table, "outage_mw"), chances, texts, "lines", line=line)]
    if (reserve_mw := outcome.summary["installed_mw"] - outcome.summary["load_mw"]) >= 0:
        text, dashed = f"{shortfall.megawatts(reserve_mw)} MW", {"color": FADED, "dash": "dash"}
        ends = [chances.min(), 1]
        traces.append(series("Reserve at the peak", [reserve_mw] * 2, ends, [text] * 2, "lines", line=dashed))
    drawing = figure(
        traces, xaxis=axis("Capacity out, MW"), yaxis=_logarithmic("Probability of this or more", chances)
    )
    return Chart("outages", "How likely each outage is", "No unit is away for maintenance here.", drawing)
