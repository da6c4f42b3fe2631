"""The report of `schedule`: the outages in their windows, over the load and the risk."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import repeat
from typing import Any

import numpy as np
import pandas as pd

from reconfig.core.arrays import Floats
from reconfig.core.outcome import Outcome
from reconfig.report import charts, outage_plan
from reconfig.report.figures import ACCENT, MUTED, Trace, axis, figure, literal
from reconfig.report.labels import label
from reconfig.report.parts import Card, Chart, Part, Section, numbers
from reconfig.report.plain import number

_WINDOW, _SHEDS, _EARLIEST = "#dfe5ec", "#c8372d", "#d98a1f"
_ROW_PX, _PANEL_PX, _GAP_PX, _MOST_ROWS_PX = 22, 120, 26, 1800
_ASSUMPTIONS = (
    "Risk is the expected energy not supplied over the outages' own hours, less that with nothing out, "
    "in minutes of the annual peak.",
    "Outages that overlap are assessed together, with no failure and with each single transmission "
    "contingency. Units do not fail.",
)


def part(outcome: Outcome) -> Part:
    summary = outcome.summary
    overlap = round(summary["overlap_severity_min"], 9) + 0.0
    return Part(
        "Outage schedule",
        outage_plan.answer(outcome),
        outage_plan.comparison(outcome),
        [
            _card(outcome, "delta_severity_min"),
            _card(outcome, "delta_eens_mwh"),
            Card("Effect of overlaps", number(overlap, 3), "system-min", "against each outage alone"),
            Card("Requests that shed load", str(summary["requests_shedding"]), "", "by themselves"),
        ],
        sections=[
            Section("Schedule", [_gantt(outcome)]),
            Section("Requests", listings=[outage_plan.listing(outcome)]),
            Section("Convergence", [charts.convergence(outcome, "delta_severity_min")]),
        ],
        assumptions=_ASSUMPTIONS,
    )


def _card(outcome: Outcome, key: str) -> Card:
    old, new, (name, unit) = outcome.before[key], outcome.summary[key], label(key)
    trend = "better" if new < old - 1e-9 else "worse" * (new > old + 1e-9)
    return Card(name, number(new, 4), unit, f"{number(old, 4)} at the earliest starts", trend)


def _gantt(outcome: Outcome) -> Chart:
    unit, periods = outcome.options["period"], outcome.tables["periods"]
    table = outcome.tables["schedule"].sort_values(f"start_{unit}", kind="stable", ignore_index=True)
    sheds = numbers(table, "alone_shed_mw") > 0
    traces = [
        _bars(table[~table["fixed"].astype(bool)], f"first_{unit}", f"last_{unit}", "Window", _WINDOW),
        _bars(table[~sheds], f"start_{unit}", f"end_{unit}", "Outage", ACCENT),
        _bars(table[sheds], f"start_{unit}", f"end_{unit}", "Sheds load by itself", _SHEDS),
        *_by_period(periods, unit),
    ]
    rows_px = min(_ROW_PX * max(len(table), 2), _MOST_ROWS_PX)
    total_px = rows_px + 2 * (_PANEL_PX + _GAP_PX)
    panel, gap = _PANEL_PX / total_px, _GAP_PX / total_px
    names = {"tickvals": list(range(len(table))), "ticktext": [literal(name, 18) for name in table["id"]]}
    drawing = figure(
        [trace for trace in traces if len(trace["x"])],
        height=total_px + 110,
        barmode="overlay",
        xaxis=axis(unit.capitalize(), range=[0.5, len(periods) + 0.5], anchor="y3"),
        yaxis=axis(
            "", domain=[2 * (panel + gap), 1], range=[len(table) - 0.5, -0.5], showgrid=False, **names
        ),
        yaxis2=axis("Peak load, MW", domain=[panel + gap, 2 * panel + gap]),
        yaxis3=axis("Added system-min", domain=[0, panel]),
    )
    note = "Each outage in its window, over the load and the added severity. A triangle is above the scale."
    return Chart("schedule", "Outages through the year", note, drawing)


def _bars(table: pd.DataFrame, first: str, last: str, name: str, color: str) -> Trace:
    rows = zip(table["id"], table["elements"], table[first], table[last], strict=True)
    return {
        "type": "bar",
        "orientation": "h",
        "name": name,
        "y": table.index.tolist(),
        "base": numbers(table, first) - 0.5,
        "x": numbers(table, last) - numbers(table, first) + 1,
        "width": 0.68,
        "marker": {"color": color},
        "hovertext": [
            f"{literal(request)}: {literal(elements)}<br>{name}: {outage_plan.span(begin, end)}"
            for request, elements, begin, end in rows
        ],
        "hoverinfo": "text",
    }


def _by_period(periods: pd.DataFrame, unit: str) -> list[Trace]:
    when = numbers(periods, unit)

    def trace(values: Floats, y_axis: str, words: Iterable[str], **style: Any) -> Trace:
        texts = [
            f"{unit.capitalize()} {at:g}: {number(value, 4)} {text}"
            for at, value, text in zip(when, values, words, strict=False)
        ]
        common = {"type": "scatter", "showlegend": False, "hoverinfo": "text"}
        return common | {"x": when, "y": values, "yaxis": y_axis, "hovertext": texts} | style

    added, naive = numbers(periods, "delta_severity_min"), numbers(periods, "before_delta_severity_min")
    out = [f"system-min<br>{literal(names)}" for names in periods["requests"].fillna("")]
    # The earliest starts can be a thousand times as risky, and would flatten the schedule's own bars.
    top = 2 * abs(added).max() or np.inf
    dots = {
        "name": "Risk at the earliest starts",
        "showlegend": True,
        "mode": "markers",
        "y": np.where(naive == 0, np.nan, np.minimum(naive, top)),
        "marker": {
            "color": _EARLIEST,
            "size": np.where(naive > top, 11, 6).tolist(),
            "symbol": np.where(naive > top, "triangle-up", "circle").tolist(),
            "opacity": 1,
        },
    }
    line = {"color": MUTED, "shape": "hvh", "width": 1.5}
    return [
        trace(numbers(periods, "peak_mw"), "y2", repeat("MW"), mode="lines", line=line),
        trace(added, "y3", out, type="bar", marker={"color": ACCENT}),
        trace(naive, "y3", repeat("system-min at the earliest starts"), **dots),
    ]
