"""The report of `n11`: the decisions, the pairs behind them, and what other thresholds would grant."""

from __future__ import annotations

import numpy as np
import pandas as pd

from reconfig.core.outcome import Outcome
from reconfig.report import granting
from reconfig.report.charts import series
from reconfig.report.figures import ACCENT, FADED, INK, MUTED, axis, figure, literal, log_scale
from reconfig.report.granting import minutes
from reconfig.report.parts import Card, Chart, Part, Section, numbers, table_of

_DENIED = "#c2410c"
_MOST_BARS, _MOST_CELLS = 30, 30
_MARKS = {"in force": "circle-open", "recommended": "star", "deterministic": "square-open"}


def part(outcome: Outcome) -> Part:
    summary, loads = outcome.summary, granting.load_listing(outcome)
    cards = [Card("Granted", f"{summary['granted']:,}"), Card("Denied", f"{summary['denied']:,}")]
    if summary["granted_deterministic"] is not None:
        cards.append(Card("Deterministic rule", f"{summary['granted_deterministic']:,}", "granted"))
    note = f"{minutes(summary['worst_admitted_min'])} from the worst one"
    cards.append(Card("Risk admitted", minutes(summary["admitted_min"]), "system-min", note))
    decisions = granting.decision_listing(outcome)
    return Part(
        "N-1-1 risk",
        granting.answer(outcome),
        granting.comparison(outcome),
        cards,
        [decisions] if decisions.rows else [],
        [
            Section("Risk", [_added(outcome), _pairs(outcome)]),
            Section("Load levels", [], [loads] if loads.rows else []),
            Section("Criterion", [_trade_off(outcome)], [granting.criterion_listing(outcome)]),
        ],
        [
            "While an outage lasts, at most one more branch or common-mode event fails. Units do not.",
            "Only the slack bus may rise above its schedule, except under rule g3.2.",
            "A severity is that of a whole year at the load level, however short the outage.",
        ],
    )


def _added(outcome: Outcome) -> Chart | None:
    table = table_of(outcome, "outages")
    table = table.assign(level=granting.level_names(table)).query("delta_severity_min > 0")
    if not len(table):
        return None
    limits = [outcome.options[key] for key in ("grant_below_min", "deny_above_min")]
    # Of many, those nearest to the thresholds: their decisions are the ones in doubt.
    distance = abs(np.log(numbers(table, "delta_severity_min") / (np.mean(limits) or 1)))
    near = table.iloc[np.argsort(distance, kind="stable")[:_MOST_BARS]].sort_values(
        "delta_severity_min", ascending=False, kind="stable"
    )
    near, traces = near.assign(place=np.arange(len(near), dtype=float)), []
    for decision, name, color in (("grant", "Granted", ACCENT), ("deny", "Denied", _DENIED)):
        rows = near[near["decision"] == decision]
        texts = [
            f"<b>{literal(row['id'])}</b> {literal(row['level'])}<br>"
            f"{minutes(row['delta_severity_min'])} min<br>{literal(granting.reason(row))}"
            for row in rows.to_dict("records")
        ]
        marker = {"color": color, "size": 9, "symbol": "circle" if decision == "grant" else "x"}
        traces += [
            series(
                name,
                numbers(rows, "delta_severity_min"),
                numbers(rows, "place"),
                texts,
                "markers",
                marker=marker,
            )
        ] * bool(len(rows))
    for at, limit in enumerate(limit for limit in limits if limit):
        style = {"line": {"color": FADED, "dash": "dash", "width": 1.5}, "showlegend": not at}
        traces.append(
            series(
                "Thresholds", [limit] * 2, [-0.7, len(near) - 0.3], [f"{limit:g} min"] * 2, "lines", **style
            )
        )
    names = [
        literal(f"{name} {level}".strip(), 22) for name, level in zip(near["id"], near["level"], strict=True)
    ]
    up = axis("", range=[len(near) - 0.3, -0.7], tickvals=numbers(near, "place"), ticktext=names)
    scale = log_scale([*numbers(near, "delta_severity_min"), *limits])
    drawing = figure(
        traces,
        xaxis=axis("Added severity, system-min", **scale),
        yaxis=up,
        height=max(330, 90 + 16 * len(near)),
    )
    note = (
        "Outages that add nothing are left out."
        if len(near) == len(table)
        else f"The {len(near)} nearest to the thresholds."
    )
    return Chart("decisions", "What each outage adds", note, drawing)


def _pairs(outcome: Outcome) -> Chart | None:
    table, reference = table_of(outcome, "pairs"), table_of(outcome, "reference")
    if not len(table):
        return None
    top = reference.iloc[int(np.argmax(numbers(reference, "load_mw")))]
    table = table[(table["scenario"] == top["scenario"]) & (table["load_factor"] == top["load_factor"])]
    table, axes = table[numbers(table, "delta_severity_min") > 0], []
    for key in ("id", "second"):
        heaviest = (
            table.groupby(key, sort=False)["delta_severity_min"]
            .sum()
            .sort_values(ascending=False, kind="stable")
        )
        axes.append(heaviest.index[:_MOST_CELLS])
        table = table[table[key].isin(axes[-1])]
    if not len(table):
        return None
    texts = [
        f"<b>{literal(row.id)}</b>, then <b>{literal(row.second)}</b><br>"
        f"sheds {row.shed_normal_mw:,.1f} MW, adds {minutes(row.delta_severity_min)} min"
        for row in table.itertuples()
    ]
    powers = np.log10(numbers(table, "delta_severity_min"))
    low, high = max(np.floor(powers.min()), np.ceil(powers.max()) - 6), np.floor(powers.max()) + 1
    ticks = np.arange(low, high + 1)
    bar = {
        "title": {"text": "min"},
        "tickvals": ticks,
        "ticktext": [f"{10.0**one:g}" for one in ticks],
        "thickness": 10,
        "outlinewidth": 0,
    }
    marker = {
        "symbol": "square",
        "size": 12,
        "color": powers,
        "cmin": low,
        "cmax": high,
        "colorscale": [[0, "#fde3c8"], [0.6, _DENIED], [1, "#4a1503"]],
        "colorbar": bar,
    }
    up, across = (
        names.get_indexer(table[key]).astype(float) for names, key in zip(axes, ("id", "second"), strict=True)
    )
    drawing = figure(
        [series("", across, up, texts, "markers", marker=marker, showlegend=False)],
        xaxis=_names("Second outage", axes[1], range=[-0.7, len(axes[1]) - 0.3], tickangle=-90),
        yaxis=_names("Planned outage", axes[0], range=[len(axes[0]) - 0.3, -0.7]),
        height=max(330, 110 + 16 * len(axes[0])),
    )
    return Chart(
        "pairs",
        "First against second outage",
        "The severity that each pair adds, at the highest load. The worst come first.",
        drawing,
    )


def _names(title: str, names: pd.Index, **more: object) -> dict[str, object]:
    return axis(
        title,
        tickvals=list(range(len(names))),
        ticktext=[literal(name, 16) for name in names],
        tickfont={"size": 10},
        **more,
    )


def _trade_off(outcome: Outcome) -> Chart | None:
    table = table_of(outcome, "thresholds").drop_duplicates(["criterion", "granted", "admitted_min"])
    if table["granted"].nunique() < 2:
        return None
    texts = [
        f"{row.granted:,} granted, {minutes(row.admitted_min)} min"
        + (
            ""
            if pd.isna(row.rho_below_pct)
            else f"<br>{row.grant_below_min:g} min, {row.deny_above_min:g} min, {row.rho_below_pct:g} %"
        )
        for row in table.itertuples()
    ]
    table, traces = table.assign(text=texts), []
    for name in ("other", *_MARKS):
        rows = table[table["criterion"] == name]
        marker = (
            {"symbol": _MARKS[name], "size": 14, "color": ACCENT if name == "recommended" else INK}
            if name in _MARKS
            else {"size": 6, "color": MUTED}
        )
        label = "Other thresholds" if name == "other" else name.capitalize()
        traces += [
            series(
                label,
                numbers(rows, "admitted_min"),
                numbers(rows, "granted"),
                list(rows["text"]),
                "markers",
                marker=marker,
            )
        ] * bool(len(rows))
    drawing = figure(
        traces,
        xaxis=axis("Risk admitted, system-min"),
        yaxis=axis(
            "Outages granted", tickformat="d", **({"dtick": 1} if np.ptp(table["granted"]) < 8 else {})
        ),
    )
    return Chart(
        "thresholds",
        "Outages granted against the risk admitted",
        "Each point is one choice of the three thresholds.",
        drawing,
    )
