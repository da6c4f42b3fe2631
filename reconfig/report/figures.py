"""Plotly figures as plain dicts, which are much quicker to build than plotly's checked objects.

A trace's `meta` may name the `color` and `state` that it belongs to, and the `most` points worth drawing at
once. The page obeys these as the reader switches and zooms, and `standalone` turns them into a plotly menu.
"""

from __future__ import annotations

from itertools import product
from typing import Any

import numpy as np

from reconfig.report.parts import Chart

Trace = dict[str, Any]

INK, MUTED, ACCENT, FADED = "#1c2733", "#5d6b7a", "#1d5fd1", "#a3adba"
_GRID = "#e8ecf1"
_FONT = 'system-ui, -apple-system, "Segoe UI", Roboto, "Liberation Sans", Arial, sans-serif'
# Plotly reads tags and entities in any text, %{...} in templates, and $...$ where MathJax is loaded.
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "&#36;", "{": "&#123;", "\n": " "})


def literal(text: object, most: int = 80) -> str:
    """Text that plotly shows as it is, cut to `most` characters."""
    plain = str(text)
    return (plain if len(plain) <= most else f"{plain[: most - 1]}…").translate(_ENTITIES)


def axis(title: str, **more: Any) -> dict[str, Any]:
    return {
        "title": {"text": literal(title), "standoff": 10, "font": {"size": 12}},
        "gridcolor": _GRID,
        "zeroline": False,
        "ticklabelstandoff": 5,
        "automargin": True,
        "exponentformat": "none",
        "separatethousands": True,
    } | more


def log_scale(values: Any) -> dict[str, Any]:
    """For an axis over these values. Left to itself, plotly would label 20 as 2, or label nothing."""
    drawn = np.asarray(values, float)
    decades = np.log10(drawn[np.isfinite(drawn) & (drawn > 0)])
    span = np.ptp(decades) if len(decades) else np.inf
    if span > 3 or (span > 2 and decades.min() < -4):  # long labels need more room
        return {"type": "log", "dtick": 1}
    digits = (1, 3) if span > 2 else (1, 2, 5) if span > 0.7 else (1, 1.5, 2, 3, 4, 5, 6, 8)
    powers = range(int(decades.min()) - 2, int(decades.max()) + 2)
    steps = [digit * 10.0**power for power in powers for digit in digits]
    return {"type": "log", "tickvals": steps, "ticktext": [f"{step:,.10g}" for step in steps]}


def figure(traces: list[Trace], **layout: Any) -> dict[str, Any]:
    common = {
        "height": 330,
        "font": {"family": _FONT, "size": 12, "color": MUTED},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "margin": {"l": 8, "r": 16, "t": 8, "b": 8},
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "white", "bordercolor": FADED, "align": "left", "font": {"color": INK}},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
    }
    return {"data": traces, "layout": common | layout}


def standalone(chart: Chart) -> Any:
    """The chart as a `plotly.graph_objects.Figure` that needs none of the page's script."""
    from plotly.graph_objects import Figure

    traces, layout = chart.figure["data"], dict(chart.figure["layout"])
    layout["title"] = {"text": literal(chart.title), "x": 0, "xref": "paper", "y": 0.98, "yanchor": "top"}
    layout["margin"] = layout["margin"] | {"t": 90}
    if "meta" in layout:
        views, shown = layout["meta"]["views"], layout["meta"]["shown"]
        metas = [trace.get("meta", {}) for trace in traces]
        choices = [dict(zip(views, values, strict=True)) for values in product(*views.values())]
        choices = [view for view in choices if any(view.items() <= meta.items() for meta in metas)]
        buttons = [
            {
                "label": ", ".join(value for key, value in view.items() if key == "color" or views[key][1:]),
                "method": "restyle",
                "args": [{"visible": [visible(trace, view) for trace in traces]}],
            }
            for view in choices
        ]
        menu = {"buttons": buttons, "active": choices.index(shown), "direction": "up"}
        layout["updatemenus"] = [menu | {"x": 1, "xanchor": "right", "y": 0, "yanchor": "top"}]
        traces = [trace | {"visible": visible(trace, shown)} for trace in traces]
    return Figure(traces, layout | {"template": "none"})


def visible(trace: Trace, view: dict[str, str]) -> bool | str:
    """Plotly's `visible` for a trace in this view, with no zoom."""
    meta = trace.get("meta", {})
    if any(meta.get(key, value) != value for key, value in view.items()):
        return False
    if len(trace["x"]) > meta.get("most", len(trace["x"])):
        return "legendonly" if trace["showlegend"] else False
    return True
