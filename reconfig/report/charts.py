"""Charts that several studies share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from reconfig.core.arrays import Floats, Ints
from reconfig.core.outcome import Outcome
from reconfig.report.figures import ACCENT, FADED, Trace, axis, figure, literal
from reconfig.report.labels import goal, label, quantity, titled
from reconfig.report.parts import Chart, currency_of, numbers, table_of
from reconfig.report.plain import number
from reconfig.report.proof import candidate

_MOST_POINTS = 600
_MOST_BARS = 10
_MOST_LINES = 8  # in a hover label


def thinned(count: int) -> Ints:
    """Evenly spread rows, the first and last among them."""
    return np.unique(np.linspace(0, count - 1, min(count, _MOST_POINTS)).round().astype(np.int64))


def series(name: str, x: Any, y: Any, texts: list[str], mode: str, **style: Any) -> Trace:
    """`texts` are hover labels, already made `literal`."""
    trace = {"type": "scatter", "name": name, "x": x, "y": y, "mode": mode}
    return trace | {"hovertext": texts, "hoverinfo": "text"} | style


def described(table: pd.DataFrame, keys: Mapping[str, str], currency: str) -> list[str]:
    """A hover label for each row. `keys` maps each column to the key whose words and unit it takes."""
    columns = [column for column in keys if column in table][:_MOST_LINES]
    return [
        "<br>".join(
            literal(f"{label(keys[column])[0]}: {quantity(keys[column], value, currency)}")
            for column, value in row.items()
            if not np.any(pd.isna(value)) and str(value)
        )
        for row in table[columns].to_dict("records")
    ]


def answer_mark(x: float, y: float) -> Trace:
    marker = {"symbol": "circle-open", "size": 17, "color": ACCENT, "line": {"width": 2}}
    return series("The answer", [x], [y], [], "markers", marker=marker, hoverinfo="skip")


def today_mark(x: float, y: float) -> Trace:
    return series(
        "Today", [x], [y], ["Today"], "markers", marker={"symbol": "diamond", "size": 11, "color": FADED}
    )


def convergence(outcome: Outcome, key: str | None = None) -> Chart | None:
    """`key` names the objective, if the option `minimize` does not."""
    history, currency = table_of(outcome, "history"), currency_of(outcome)
    history = history[~np.isnan(numbers(history, "objective"))]
    if not len(history):
        return None
    key = key or goal(outcome.options.get("minimize"))[0]
    history = history.iloc[thinned(len(history))]
    x, y = np.maximum(numbers(history, "evaluations"), 1), numbers(history, "objective")
    end = max(x[-1], outcome.run.get("evaluations") or 0)
    texts = described(history, {"evaluations": "evaluations", "objective": key}, currency)
    style = {
        "line": {"color": ACCENT, "shape": "hv"},
        "marker": {"size": [5] * len(x) + [0], "opacity": 1, "line": {"width": 0}},
    }
    traces = [series("Best so far", [*x, end], [*y, y[-1]], [*texts, "End"], "lines+markers", **style)]
    if (bound := outcome.summary.get("bound")) is not None:
        text = literal(f"No plan gets below {quantity(key, bound, currency)}")
        line = {"color": FADED, "dash": "dash"}
        traces.append(series("Proved bound", [x[0], end], [bound] * 2, [text] * 2, "lines", line=line))
    scale = {"type": "log", "dtick": 1} if end > 100 * x[0] else {}
    across = axis(f"{candidate(outcome).capitalize()}s scored", **scale)
    drawing = figure(traces, xaxis=across, yaxis=axis(titled(key, currency)), height=280)
    note = "Each step is a better answer. The line ends where the search did."
    return Chart("convergence", "Best answer as the search went on", note, drawing)


def running(done: Floats, mean: Floats, error: Floats, across: str, up: str, unit: str) -> Chart:
    """A sampled figure as the samples came in."""
    band = {"line": {"width": 0}, "hoverinfo": "skip"}
    texts = [f"{number(value, 3)} ± {number(se, 2)} {unit}" for value, se in zip(mean, error, strict=True)]
    traces = [
        series("", done, np.maximum(mean - 2 * error, 0), [], "lines", **band),
        series("", done, mean + 2 * error, [], "lines", fill="tonexty", fillcolor="#dbe6f9", **band),
        series("", done, mean, texts, "lines", line={"color": ACCENT}),
    ]
    scale = {"type": "log", "dtick": 1} if done[-1] > 20 * done[0] else {}
    drawing = figure(traces, xaxis=axis(across, **scale), yaxis=axis(up), showlegend=False, height=280)
    note = "The band is two standard errors either way."
    return Chart("convergence", "The estimate as the sample grew", note, drawing)


def front(outcome: Outcome, keys: Mapping[str, str], points: list[Trace]) -> Chart | None:
    """The table `front`. The first two of `keys`, as for `described`, are the axes: across, then up."""
    table, currency = table_of(outcome, "front"), currency_of(outcome)
    if not len(table) or len(keys) < 2:
        return None
    across, up = list(keys)[:2]
    table = table.iloc[np.argsort(numbers(table, across), kind="stable")[thinned(len(table))]]
    style = {"line": {"color": "#bcd0f2", "shape": "hv"}, "marker": {"color": ACCENT, "size": 8}}
    x, y, texts = numbers(table, across), numbers(table, up), described(table, keys, currency)
    whole = {"dtick": 1} if keys[across] == "operations" and x.max() <= 8 else {}
    drawing = figure(
        [series("Best trade-offs", x, y, texts, "lines+markers", **style), *points],
        xaxis=axis(titled(keys[across], currency), **whole),
        yaxis=axis(titled(keys[up], currency)),
        height=380,
    )
    return Chart(
        "front", "Trade-off front", "No plan found beats one of these points on both counts.", drawing
    )


def largest(outcome: Outcome, name: str, table: str, column: str, title: str, note: str = "") -> Chart | None:
    """Bars for the rows of a table with the largest values."""
    rows = table_of(outcome, table)
    values = numbers(rows, column)
    top = np.argsort(-values, kind="stable")[: min(_MOST_BARS, np.count_nonzero(values > 0))]
    if len(top) < 2:
        return None
    ids, places, currency = rows["id"].iloc[top], list(range(len(top))), currency_of(outcome)
    texts = [
        f"<b>{literal(row)}</b><br>{literal(quantity(column, value, currency))}"
        for row, value in zip(ids, values[top], strict=True)
    ]
    bars: Trace = {
        "type": "bar",
        "orientation": "h",
        "x": values[top],
        "y": places,
        "marker": {"color": "#4f86de"},
    }
    bars |= {"text": [number(value) for value in values[top]], "textposition": "outside"}
    bars |= {"hovertext": texts, "hoverinfo": "text", "cliponaxis": False}
    names = {"tickvals": places, "ticktext": [f"{literal(row, 24)} " for row in ids], "showgrid": False}
    drawing = figure(
        [bars],
        xaxis=axis(titled(column, currency), range=[0, 1.22 * values[top[0]]]),
        yaxis=axis("", range=[_MOST_BARS - 0.5, -0.5], **names),
        bargap=0.35,
    )
    return Chart(name, title, note, drawing)


def spread(
    outcome: Outcome, table: str, column: str, weights: Floats, of: str, *, worst: int
) -> dict[str, Any]:
    """A column and its `before_` twin, each sorted with its `worst` end (1 high, -1 low) first."""
    rows, traces = table_of(outcome, table), []
    for name, key, color in (("Before", f"before_{column}", FADED), ("After", column, ACCENT)):
        values = numbers(rows, key)
        order = np.argsort(-worst * values, kind="stable")[: np.count_nonzero(~np.isnan(values))]
        if not len(order):
            continue
        kept = np.append(0, thinned(len(order)))
        share_pct = np.append(0, (100 * np.cumsum(weights[order]) / weights[order].sum())[kept[1:]])
        texts = [
            f"<b>{literal(row)}</b><br>{quantity(column, value)}"
            for row, value in zip(rows["id"].iloc[order[kept]], values[order[kept]], strict=True)
        ]
        line = {"color": color, "width": 2.5, "shape": "vh"}
        traces.append(series(name, share_pct, values[order[kept]], texts, "lines", line=line))
    across = axis(f"Share of {of}, worst first", range=[0, 102], ticksuffix=" %")
    return figure(
        traces, xaxis=across, yaxis=axis(titled(column), rangemode="tozero" if worst > 0 else "normal")
    )
