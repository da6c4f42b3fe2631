"""The report of `security`: how likely instability and poor damping are."""

from __future__ import annotations

import numpy as np

from reconfig.core.outcome import Outcome
from reconfig.report import swings
from reconfig.report.charts import running
from reconfig.report.figures import ACCENT, FADED, axis, figure
from reconfig.report.labels import estimate
from reconfig.report.parts import Card, Chart, Part, Section, numbers, table_of
from reconfig.report.plain import number
from reconfig.report.studies import _swings

_BANDS = {
    "below_0": "&lt; 0",
    "0_to_5": "0-5",
    "5_to_10": "5-10",
    "10_to_15": "10-15",
    "15_to_20": "15-20",
    "above_20": "&gt; 20",
}


def part(outcome: Outcome) -> Part:
    summary, target = outcome.summary, outcome.options["target_pct"]
    failing = outcome.options["infeasible"] == "failure" and summary["probability_infeasible"]
    cards = [
        _card(outcome, "Failing" if failing else "Unstable", "probability_unstable", 100),
        _card(outcome, f"Damping of {target:g} % or more", "probability_full_success", 100),
        _card(outcome, "No operating point", "probability_infeasible", 100),
        _card(outcome, "Expected least damping", "expected_damping_pct", 1),
    ]
    chance = summary["probability_unstable"]
    state = "unstable" + ", or has no operating point," * bool(failing)
    answer = (
        f"The system is {state} {number(100 * chance, 3)} % of the time"
        if chance
        else "No state studied is unstable"
    )
    noise = [
        _histogram(outcome, "critical_damping_pct", "damping_histogram", "Least damping", "%", -1),
        _histogram(outcome, "critical_real", "margin_histogram", "Largest real part", "1/s", 1),
        _running(outcome),
    ]
    return Part(
        "Small-signal security",
        answer,
        f"This is over {swings.studied(outcome)}.",
        cards,
        [swings.index_listing(outcome)],
        [Section("Damping", [_bands(outcome), _swings.by_scenario(outcome)]), Section("Noise", noise)],
        [*_swings.ASSUMPTIONS, "Scenarios, outages and noise are independent of each other."],
    )


def _card(outcome: Outcome, name: str, key: str, scale: float) -> Card:
    value, _, error = estimate(outcome.summary, key, scale).partition(" ± ")
    return Card(name, value, "%", f"standard error {error}" * bool(error))


def _bands(outcome: Outcome) -> Chart:
    summary = outcome.summary
    values = [
        100 * summary[key]
        for key in (*(f"probability_damping_{band}" for band in _BANDS), "probability_infeasible")
    ]
    bars = {"type": "bar", "x": [*_BANDS.values(), "none"], "y": values, "hoverinfo": "skip"}
    colors = [_swings.DANGER, *[ACCENT] * 5, FADED]
    style = {
        "marker": {"color": colors},
        "text": [number(value, 3) for value in values],
        "textposition": "outside",
    }
    drawing = figure(
        [bars | style],
        xaxis=axis("Least damping, %", type="category", tickangle=0),
        yaxis=axis("Probability, %", range=[0, 1.15 * max(*values, 1e-9)]),
    )
    return Chart("bands", "How likely each damping is", "None: there is no operating point.", drawing)


def _histogram(
    outcome: Outcome, variable: str, name: str, title: str, unit: str, bad_sign: int
) -> Chart | None:
    table = table_of(outcome, "histograms")
    if not len(table) or not len(table := table[table["variable"] == variable]):
        return None
    low, high, chance = (numbers(table, key) for key in ("from", "to", "probability"))
    texts = [
        f"{number(a, 3)} to {number(b, 3)} {unit}: {number(100 * p, 3)} %"
        for a, b, p in zip(low, high, chance, strict=True)
    ]
    colors = np.where(bad_sign * (low + high) > 0, _swings.DANGER, ACCENT).tolist()
    bars = {
        "type": "bar",
        "x": (low + high) / 2,
        "y": 100 * chance,
        "width": 0.92 * (high - low),
        "marker": {"color": colors},
    }
    drawing = figure(
        [bars | {"hovertext": texts, "hoverinfo": "text"}],
        xaxis=axis(f"{title}, {unit}"),
        yaxis=axis("Probability, %"),
    )
    return Chart(
        name, f"{title} under noise", "Red is unstable. Each scenario's draws carry its probability.", drawing
    )


def _running(outcome: Outcome) -> Chart | None:
    table = table_of(outcome, "running")
    table = table[table["variable"] == "probability_unstable"] if len(table) else table
    if len(table) < 2:
        return None
    draws, mean, error = (
        numbers(table, "samples"),
        100 * numbers(table, "mean"),
        100 * numbers(table, "mean_se"),
    )
    return running(draws, mean, error, "Draws in each scenario", "Unstable, %", "%")
