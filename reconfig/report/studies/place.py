"""The report of `place`: what to buy, where to put it, and what that gains."""

from __future__ import annotations

import numpy as np
import pandas as pd

from reconfig.core.outcome import Outcome
from reconfig.report import charts, risks
from reconfig.report.figures import ACCENT, FADED, axis, figure
from reconfig.report.labels import goal, label, quantity, shown, titled
from reconfig.report.parts import Chart, Listing, Part, Section, currency_of, numbers, table_of
from reconfig.report.plain import counted, money, more_rows, number
from reconfig.report.proof import no_change
from reconfig.report.studies import _feeder


def part(outcome: Outcome) -> Part:
    key, summary, changes = (
        goal(outcome.options["minimize"])[0],
        outcome.summary,
        table_of(outcome, "changes"),
    )
    marks = [charts.answer_mark(summary["price"], summary["objective"])]
    front = charts.front(
        outcome, {"price": "price", "objective": key, "changes": "changes", "plan": "plan"}, marks
    )
    return Part(
        "Device placement",
        _answer(outcome, changes),
        _payback(outcome),
        _feeder.cards(outcome, [key, "saidi_h", "saifi", "eens_mwh", "interruption_cost"]),
        [*_changes(outcome, changes, key), *_feeder.switching(outcome, "S" * bool(len(changes)))],
        [
            _feeder.network(outcome),
            _feeder.comparison(outcome),
            _feeder.simulated(outcome),
            Section("What a budget buys", [_curve(outcome, key), front]),
            Section("Convergence", [charts.convergence(outcome)]),
        ],
        _feeder.assumptions(outcome),
    )


def _answer(outcome: Outcome, changes: pd.DataFrame) -> str:
    deeds = []
    for action in ("add", "upgrade", "move"):
        kinds = changes["kind"][changes["action"] == action].tolist()
        if kinds:
            noun = kinds[0].replace("_", " ") if action != "upgrade" and len(set(kinds)) == 1 else "device"
            plural = f"{noun}es" if noun.endswith("switch") else None
            deeds.append(f"{action} {counted(len(kinds), noun, plural)}")
    if steps := len(table_of(outcome, "switching")):
        deeds.append(f"make {counted(steps, 'switching operation')}")
    if not deeds:
        return no_change(outcome)
    listed = " and ".join(filter(None, [", ".join(deeds[:-1]), deeds[-1]]))
    return f"{listed.capitalize()} to {_feeder.effect(outcome)}"


def _payback(outcome: Outcome) -> str:
    summary, currency = outcome.summary, currency_of(outcome)
    if not summary["changes"]:
        return ""
    if outcome.options["minimize"].endswith("penalty"):
        return risks.penalty_saved(outcome)
    price, saving = (quantity(key, abs(summary[key]), currency) for key in ("price", "saving_per_yr"))
    gain = f"{'lowers' if summary['saving_per_yr'] >= 0 else 'raises'} the cost of interruptions by {saving}"
    years = summary["payback_yr"]
    payback = "It never pays back" if years is None else f"It pays back in {number(years, 2)} years"
    return f"The plan costs {price} and {gain}. {payback}."


def _changes(outcome: Outcome, changes: pd.DataFrame, key: str) -> list[Listing]:
    saves = list(dict.fromkeys(["interruption_cost", "saidi_h" if key.endswith("cost") else key]))
    fined = key.endswith("penalty")  # payback, which is from the customers' cost, would then mislead
    saves = ["penalty", "saidi_h"] if fined else saves
    rows = [
        [
            str(place + 1),
            {
                "add": f"Add a {row['kind'].replace('_', ' ')}",
                "upgrade": f"Give {row['id']} remote control",
                "move": f"Move {row['kind'].replace('_', ' ')} {row['id']} from {row['old_branch']}",
            }[row["action"]],
            row["branch"],
            row["bus"],
            money(row["price"]),
            *(shown(name, row[f"saves_{name}"]) for name in saves),
            "never"
            if pd.isna(row["payback_yr"]) and pd.notna(row["saves_saifi"])
            else number(row["payback_yr"], 2),
        ]
        for place, row in enumerate(changes.head(_feeder.MOST_LISTED).to_dict("records"))
    ]
    figures = [label(name, currency_of(outcome)) for name in ("price", *(f"saves_{name}" for name in saves))]
    figures[1] = ("Saves", figures[1][1])
    header = ["", "Change", "Branch", "At bus", *("\n".join(words) for words in figures), "Payback\nyr"]
    header, rows = (header[:-1], [row[:-1] for row in rows]) if fined else (header, rows)
    note = "Each saving is what would be lost without that one change, so they do not add up. " * (
        len(rows) > 1
    )
    note += more_rows("changes", len(changes), _feeder.MOST_LISTED)
    return [Listing("The changes", header, rows, "#<<<" + ">" * (len(header) - 4), note)] if rows else []


def _curve(outcome: Outcome, key: str) -> Chart | None:
    curve, currency = table_of(outcome, "curve"), currency_of(outcome)
    if not len(curve):
        return None
    curve = curve.iloc[charts.thinned(len(curve))]
    budget, objective, bound = (numbers(curve, name) for name in ("budget", "objective", "bound"))
    keys = {"budget": "budget", "objective": key} | {name: name for name in ("changes", "added", "dropped")}
    style = {"line": {"color": ACCENT, "shape": "hv"}, "marker": {"size": 7 if len(curve) < 60 else 3}}
    traces = [
        charts.series(
            "Best plan", budget, objective, charts.described(curve, keys, currency), "lines+markers", **style
        )
    ]
    if np.any(unproved := bound < objective * (1 - 1e-6)):
        budget, bound = budget[unproved], bound[unproved]
        texts = charts.described(curve[unproved], {"budget": "budget", "bound": key}, currency)
        marker = {"symbol": "triangle-up", "color": FADED, "size": 8}
        traces.append(charts.series("Proved bound", budget, bound, texts, "markers", marker=marker))
    traces.append(charts.answer_mark(outcome.summary["price"], outcome.summary["objective"]))
    drawing = figure(traces, xaxis=axis(titled("budget", currency)), yaxis=axis(titled(key, currency)))
    return Chart("curve", "The best plan at each budget", "Point at a step to see what it adds.", drawing)
