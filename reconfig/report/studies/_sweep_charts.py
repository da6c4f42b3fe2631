"""The figures of a sweep: each figure against each axis, and the solvers side by side."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from reconfig.core.cells import as_text
from reconfig.core.outcome import Outcome
from reconfig.report import swept
from reconfig.report.charts import series, thinned
from reconfig.report.figures import ACCENT, Trace, axis, figure, literal, log_scale
from reconfig.report.labels import label, quantity, shown, titled
from reconfig.report.parts import Chart, currency_of, numbers

_COLORS = (ACCENT, "#d9730d", "#1a8f5f", "#b5399a", "#5d6b7a", "#0f9bb3", "#8a6d1d", "#c93434")
_MOST_LINES = 6
MOST_BOXES = 12

Setting = Mapping[str, Any]


def along_grid(outcome: Outcome, name: str, key: str) -> Chart | None:
    """`name` is an axis of the grid, or "case"."""
    table, others = outcome.tables["spread"], {"case": "case"} | swept.axes(outcome, "grid")
    column = others.pop(name)
    numeric = table[column].dtype.kind in "iuf"
    values = table[column].unique().tolist()
    lines, held = _lines(table, others)
    traces: list[Trace] = []
    for i, (setting, rows) in enumerate(lines):
        rows = rows.sort_values(column) if numeric else rows
        rows = rows.iloc[thinned(len(rows))]
        shift = 0.5 * (i + 0.5) / len(lines) - 0.25  # side by side, so that their bars do not overlap
        x = numbers(rows, column) if numeric else rows[column].map(values.index).to_numpy(float) + shift
        traces += _line(outcome, rows, x, (name, column), key, setting, _COLORS[i], numeric)
    if all(np.isnan(trace["y"]).all() for trace in traces):
        return None
    notes = [held]
    if over := swept.repeats(outcome):
        notes.append(f"Medians over {over}; thin bars reach the quartiles.")
    if f"median({key}_se)" in table:
        notes.append("Pale bars are two standard errors of one run either way.")
    across = _scale(np.array(values, float)) if numeric else _ticks(values)
    return _chart(outcome, name, key, traces, across, notes, lines[0][0])


def _line(
    outcome: Outcome,
    rows: pd.DataFrame,
    x: Any,
    names: tuple[str, str],
    key: str,
    setting: Setting,
    color: str,
    joined: bool,
) -> list[Trace]:
    y, low, high = (numbers(rows, f"{part}({key})") for part in ("median", "q1", "q3"))
    error, currency = numbers(rows, f"median({key}_se)"), currency_of(outcome)
    texts = []
    for i, value in enumerate(rows[names[1]].tolist()):
        words = [_title(setting), f"{names[0]} = {swept.cell(value)}", quantity(key, y[i], currency)]
        words += [f"quartiles {shown(key, low[i])} to {shown(key, high[i])}"] if high[i] > low[i] else []
        words += [f"standard error {shown(key, error[i])}"] if error[i] > 0 else []
        texts.append("<br>".join(literal(word) for word in words if word))
    group = {"legendgroup": _legend(setting)}
    style = group | {"line": {"color": color}, "marker": {"color": color, "size": 7}}
    if (high > low).any():
        style["error_y"] = {"array": high - y, "arrayminus": y - low, "color": color, "thickness": 1.2}
    traces = [series(_legend(setting), x, y, texts, "lines+markers" if joined else "markers", **style)]
    if (error > 0).any():
        bars = {"array": 2 * error, "color": color, "thickness": 9, "width": 0}
        pale = {"error_y": bars, "opacity": 0.2, "marker": {"size": 1, "color": color}, "showlegend": False}
        traces.insert(0, series("", x, y, [], "markers", hoverinfo="skip", **pale, **group))
    return traces


def along_sample(outcome: Outcome, name: str, key: str) -> Chart | None:
    runs, column = outcome.tables["runs"], swept.axes(outcome, "sample")[name]
    numeric, values = runs[column].dtype.kind in "iuf", sorted(runs[column].unique().tolist())
    lines, held = _lines(runs, {"case": "case"} | swept.axes(outcome, "grid"))
    traces = []
    for i, (setting, rows) in enumerate(lines):
        points = rows.groupby("sample")
        kept = thinned(points.ngroups)
        cells = points[column].first().iloc[kept]
        y, low, high = (points[key].quantile(share).to_numpy(float)[kept] for share in (0.5, 0.25, 0.75))
        x = (cells if numeric else cells.map(values.index)).to_numpy(float)
        texts = [
            "<br>".join(map(literal, (f"sample {point}", f"{name} = {swept.cell(cell)}", shown(key, value))))
            for (point, cell), value in zip(cells.items(), y, strict=True)
        ]
        style: Trace = {"marker": {"color": _COLORS[i], "size": 6}, "opacity": 0.75}
        if (high > low).any():
            style["error_y"] = {"array": high - y, "arrayminus": y - low, "thickness": 1, "width": 0}
        elif f"{key}_se" in rows:
            error = points[f"{key}_se"].median().to_numpy(float)[kept]
            style["error_y"] = {"array": 2 * error, "thickness": 1, "width": 0}
        if "error_y" in style:
            style["error_y"]["color"] = _COLORS[i]
        traces.append(series(_legend(setting), x, y, texts, "markers", **style))
    if all(np.isnan(trace["y"]).all() for trace in traces):
        return None
    notes = [held, "A dot for each sampled point."]
    if len(outcome.options["seeds"] or ()) > 1:
        notes.append("It is the median over the seeds, and its bar reaches the quartiles.")
    elif f"{key}_se" in runs:
        notes.append("Bars are two standard errors either way.")
    if (points := outcome.options["samples"]) > len(thinned(points)):
        notes.append(f"Of {points:,} points, {len(thinned(points)):,} are drawn.")
    by_ratio = numeric and "log_uniform" in outcome.options["sample"][name]
    logarithmic = log_scale(values) if by_ratio else {}
    return _chart(outcome, name, key, traces, logarithmic if numeric else _ticks(values), notes, lines[0][0])


def boxes(outcome: Outcome) -> Iterator[Chart]:
    """One figure for each case and setting, since their figures have no common scale."""
    runs, key, compared = outcome.tables["runs"], swept.figures(outcome)[0], outcome.options["compare"]
    others = (
        {"case": "case"}
        | swept.axes(outcome, "grid")
        | ({"sample": "sample"} if outcome.options["sample"] else {})
    )
    column = others.pop(compared)
    for number, (setting, rows) in enumerate(_groups(runs, others)[:MOST_BOXES], start=1):
        groups = list(rows.groupby(column, sort=False))
        traces = [trace for i, (_, own) in enumerate(groups) for trace in _box(own[own[key].notna()], key, i)]
        across = axis(compared, **_ticks([solver for solver, _ in groups]))
        drawing = figure(
            traces, xaxis=across, yaxis=_upward(outcome, key, traces), showlegend=False, height=300
        )
        note = (
            "A dot for each seed. Runs with no figure are not drawn."
            if rows[key].isna().any()
            else "A dot for each seed."
        )
        yield Chart(f"solvers{number}", _title(setting) or f"{label(key)[0]} by {compared}", note, drawing)


def _box(runs: pd.DataFrame, key: str, place: int) -> list[Trace]:
    """With the quartiles of the tables, which plotly would work out in another way."""
    if not len(y := numbers(runs, key)):
        return []
    color, names = _COLORS[place % len(_COLORS)], ("lowerfence", "q1", "median", "q3", "upperfence")
    box: Trace = {
        name: [value] for name, value in zip(names, np.quantile(y, np.linspace(0, 1, 5)), strict=True)
    }
    box |= {"type": "box", "x": [place], "width": 0.5, "line": {"width": 1.2, "color": color}}
    texts = [
        f"seed {as_text(seed)}: {shown(key, value)}" for seed, value in zip(runs["seed"], y, strict=True)
    ]
    x = place + 0.36 * ((np.arange(len(y)) + 0.5) / len(y) - 0.5)
    return [
        box | {"hoverinfo": "skip"},
        series("", x, y, texts, "markers", marker={"color": color, "size": 5}),
    ]


def _groups(table: pd.DataFrame, columns: Mapping[str, str]) -> list[tuple[Setting, pd.DataFrame]]:
    """Each with its values in the columns that vary."""
    varied = {name: column for name, column in columns.items() if table[column].nunique() > 1}
    if not varied:
        return [({}, table)]
    groups = table.groupby(list(varied.values()), sort=False)
    return [(dict(zip(varied, values, strict=True)), rows) for values, rows in groups]


def _title(setting: Setting) -> str:
    return "; ".join(f"{name} = " * (name != "case") + swept.cell(value) for name, value in setting.items())


def _legend(setting: Setting) -> str:
    """The names stand once, in the legend's title."""
    return literal("; ".join(map(swept.cell, setting.values())))


def _lines(table: pd.DataFrame, others: Mapping[str, str]) -> tuple[list[tuple[Setting, pd.DataFrame]], str]:
    """A line for each setting of the other axes. If those are too many, the last axes are held."""
    held = {}
    for name, column in reversed(list(others.items())):
        if len(table.drop_duplicates(list(others.values()))) <= _MOST_LINES or name == "case":
            break
        if len(values := table[column].unique().tolist()) > 1:
            usual = [
                value for value in values if value == "default" or (name.startswith("scale.") and value == 1)
            ]
            held[name] = usual[0] if usual else values[(len(values) - 1) // 2]
            table = table[table[column] == held[name]]
    lines = _groups(table, others)
    note = f"At {_title(held)}. " * bool(held) + f"The first {_MOST_LINES} cases." * (
        len(lines) > _MOST_LINES
    )
    return lines[:_MOST_LINES], note.strip()


def _scale(values: Any) -> dict[str, Any]:
    wide = values.min() > 0 and values.max() > 30 * values.min()
    ticks = {"tickvals": values, "ticktext": list(map(swept.cell, values))} if len(values) <= 8 else {}
    return log_scale(values) | ticks if wide else {}


def _ticks(values: list[Any]) -> dict[str, Any]:
    texts = [literal(swept.cell(value), 24) for value in values]
    return {
        "tickvals": list(range(len(values))),
        "ticktext": texts,
        "range": [-0.5, len(values) - 0.5],
        "showgrid": False,
    }


def _upward(outcome: Outcome, key: str, traces: list[Trace]) -> dict[str, Any]:
    """Plotly would stretch differences that are only rounding over the whole height."""
    y = pd.Series([value for trace in traces for value in trace.get("y", ())], dtype=float)
    flat = y.max() - y.min() < 1e-9 * y.abs().max() and not any("error_y" in trace for trace in traces)
    level = {"range": sorted([0.99 * y.min(), 1.01 * y.min()])} if flat else {}
    return axis(titled(swept.meaning(outcome, key), currency_of(outcome)), **level)


def _chart(
    outcome: Outcome,
    name: str,
    key: str,
    traces: list[Trace],
    across: dict[str, Any],
    notes: list[str],
    first: Setting,
) -> Chart:
    drawing = figure(
        traces,
        xaxis=axis(name, **across),
        yaxis=_upward(outcome, key, traces),
        showlegend=bool(first),
    )
    drawing["layout"]["legend"]["title"] = {
        "text": literal("; ".join(first)),
        "side": "top",
        "font": {"size": 11},
    }
    return Chart(f"{key}:{name}", f"{label(key)[0]} against {name}", " ".join(filter(None, notes)), drawing)
