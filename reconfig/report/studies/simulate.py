"""The report of `simulate`: how bad a year can be, and what that costs."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from reconfig.core.outcome import Outcome
from reconfig.report import charts, risks
from reconfig.report.figures import ACCENT, FADED, INK, Trace, axis, figure, literal, log_scale
from reconfig.report.labels import estimate, label, quantity, titled
from reconfig.report.parts import Card, Chart, Part, Section, currency_of, numbers
from reconfig.report.plain import number
from reconfig.report.studies import _feeder

_SYSTEM = {
    "saidi": "saidi_h",
    "saifi": "saifi",
    "eens": "eens_mwh",
    "cost": "interruption_cost",
    "penalty": "penalty",
}
_OF_LOADS = {"dic": "dic_h", "fic": "fic", "dmic": "dmic_h", "duration": "duration_h"}
_COLORS = (ACCENT, "#d9730d", "#1a8a5f", "#9a4fc2")
_LEAST_EVENTS = 10  # a curve ends where fewer lie beyond


def part(outcome: Outcome) -> Part:
    summary, classes = outcome.summary, outcome.tables["distributions"]
    keys = [key for key in ("saidi_h", "saifi", "penalty", "eens_mwh", "interruption_cost") if key in summary]
    system, loads = classes[classes["load"].isna()], outcome.tables["loads"].query("outage_h_per_yr > 0")
    worst = loads[loads["id"].isin(classes["load"])].nlargest(len(_COLORS), "outage_h_per_yr")["id"]
    own = {load: classes[classes["load"] == load] for load in worst}
    bars = [
        charts.largest(outcome, "loads", "loads", "dic_h_cvar", "Loads longest without supply in a bad year"),
        charts.largest(outcome, "penalties", "loads", "penalty", "Loads that cost most in penalties"),
    ]
    listings = [
        [one for one in group if one.rows]
        for group in (
            (risks.indices(outcome), risks.limits(outcome), risks.amounts(outcome)),
            (risks.customers(outcome), risks.worst_loads(outcome, 10)),
        )
    ]
    return Part(
        "Chronological simulation",
        _answer(outcome),
        risks.effort(outcome),
        [_card(outcome, key) for key in keys[:4]],
        listings[0],
        [
            Section(
                "How bad a year can be",
                [_exceedance(outcome, name, key, {"": system}) for name, key in _SYSTEM.items()],
                note="Each curve is the chance that a year is worse than a value. " * bool(summary["saifi"]),
            ),
            Section(
                "Customers",
                [*(_exceedance(outcome, *pair, own) for pair in _OF_LOADS.items()), *bars],
                listings[1],
            ),
            _feeder.network(outcome),
            Section("Convergence", [_running(outcome)]),
        ],
        _assumptions(outcome),
    )


def _answer(outcome: Outcome) -> str:
    mean_h, bad_h = outcome.summary["saidi_h"], outcome.summary["saidi_h_quantile"]
    if not mean_h:
        return "No customer had a sustained interruption in the years simulated"
    said = f"The average customer is without supply for {number(mean_h, 2)} hours a year"
    return f"{said}, and for over {number(bad_h, 2)} hours in {risks.bad_year(outcome)}" if bad_h else said


def _card(outcome: Outcome, key: str) -> Card:
    (name, unit), bad = label(key, currency_of(outcome)), outcome.summary[f"{key}_quantile"]
    note = f"over {number(float(f'{bad:.3g}'), 3)} in {risks.bad_year(outcome)}" if bad else ""
    return Card(name, estimate(outcome.summary, key).partition(" ± ")[0], unit, note)


def _exceedance(outcome: Outcome, name: str, key: str, tables: dict[str, pd.DataFrame]) -> Chart | None:
    traces, currency, options = list[Trace](), currency_of(outcome), outcome.options
    for (load, table), color in zip(tables.items(), _COLORS, strict=False):
        table = table[(table["index"] == key) & table["to"].notna()]
        chance, error = (100 * numbers(table, column) for column in ("exceedance", "exceedance_se"))
        seen = (chance > 0) & (chance**2 >= 0.99 * _LEAST_EVENTS * error**2)
        values, chance, error = numbers(table, "to")[seen], chance[seen], error[seen]
        texts = [
            literal(f"{load} over {quantity(key, value, currency)}: {number(p, 3)} ± {number(se, 2)} %", 160)
            for value, p, se in zip(values, chance, error, strict=True)
        ]
        style = {"line": {"color": color, "shape": "hv" if key == "fic" else "linear"}, "marker": {"size": 4}}
        traces += [charts.series(literal(load, 18), values, chance, texts, "lines+markers", **style)] * (
            len(values) > 1
        )
    if not traces:
        return None
    limits = (text.partition("=") for text in options["limit"] or ())
    marks = [_mark(float(value), "limit", INK, at_top=False) for index, _, value in limits if index == key]
    if "" in tables:
        marks.append(_mark(outcome.summary[key], "mean", FADED, at_top=True))
    scale = log_scale(np.concatenate([trace["y"] for trace in traces]))
    of = "interruptions" if key == "duration_h" else "years"
    drawing = figure(
        traces,
        xaxis=axis(titled(key, currency)),
        yaxis=axis(f"Share of {of} that are worse, %", **scale),
        shapes=marks,
        showlegend="" not in tables,
    )
    return Chart(name, label(key)[0] + " of the worst loads" * ("" not in tables), "", drawing)


def _mark(x: float, text: str, color: str, at_top: bool) -> dict[str, Any]:
    words = {
        "text": text,
        "textposition": "end" if at_top else "start",
        "textangle": 0,
        "xanchor": "left",
        "yanchor": "top" if at_top else "bottom",
        "font": {"size": 11},
    }
    line = {"color": color, "width": 1, "dash": "dot"}
    return {"type": "line", "x0": x, "x1": x, "y0": 0, "y1": 1, "yref": "paper", "line": line, "label": words}


def _running(outcome: Outcome) -> Chart | None:
    table = outcome.tables["running"]
    if len(table) < 2 or not outcome.summary["saidi_h"]:
        return None
    table = table.iloc[charts.thinned(len(table))]
    years, mean, error = (numbers(table, key) for key in ("years", "saidi_h", "saidi_h_se"))
    return charts.running(years, mean, np.nan_to_num(error), "Years simulated", titled("saidi_h"), "h/yr")


def _assumptions(outcome: Outcome) -> list[str]:
    options = outcome.options

    def law(stem: str) -> str:
        name = options[f"{stem}_law"].replace("weibull", "Weibull")
        return name + f" (cv {options[f'{stem}_cv']:g})" * (name in ("lognormal", "Weibull"))

    storms = (
        f"Storms come {options['storms_per_yr']:g} times a year, last {options['storm_h']:g} h, bring "
        f"{100 * options['storm_share']:g} % of the faults and multiply repair times by "
        f"{options['storm_repair_factor']:g}."
    )
    return [
        f"Unless a type says otherwise, times to failure are {law('failure')}, repairs {law('repair')} and "
        f"switching times {law('switching')}.",
        "Outages of a load that overlap are one interruption, of the year in which it begins.",
        "Crews never run short, and never wait for a storm to end.",
        f"Demand follows the load curve, as a factor of each load's {options['curve_basis']}."
        if options["load"] == "hourly"
        else "Demand is at its mean all year.",
        f"Unless a device says otherwise, protection fails to trip "
        f"{100 * options['stuck_probability']:g} % of the time.",
        *[storms] * bool(options["storms_per_yr"]),
    ]
