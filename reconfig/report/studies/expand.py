"""The report of `expand`: the works, what they do to the risk of each outage, and what is left unmet."""

from __future__ import annotations

from typing import Any

from reconfig.core.outcome import Outcome
from reconfig.report import charts, works
from reconfig.report.figures import ACCENT, FADED, INK, axis, figure, literal
from reconfig.report.labels import label, shown
from reconfig.report.parts import Card, Chart, Part, Section, currency_of, numbers, table_of

_MOST_BARS = 15


def part(outcome: Outcome) -> Part:
    cost = "total_cost" if outcome.options["minimize"] == "total-cost" else "price"
    merit = works.merit_listing(outcome)
    return Part(
        "Network expansion",
        works.answer(outcome),
        works.targets(outcome) + " The candidates are illustrative." * outcome.run["illustrative"],
        [_card(outcome, key) for key in (cost, "severity_min", "max_delta_severity_min", "targets_unmet")],
        [one for one in (works.work_listing(outcome), *works.unmet_listings(outcome)) if one.rows],
        [
            Section("Before and after", [_outages(outcome)], [works.comparison(outcome)]),
            Section(
                "Merit order",
                listings=[merit._replace(title="")],
                note="Each step cures the worst miss that is left, by the work that leaves least risk.",
            )
            if merit.rows
            else Section(""),
            Section("Convergence", [charts.convergence(outcome)]),
        ],
        [
            "Normal limits hold, only the slack bus may raise its output, and no unit fails.",
            "A severity counts one contingency at a time, as if its load level lasted all year.",
            "New branches fail too, and have targets of their own.",
            *["An excluded branch has no target either."] * bool(outcome.options["exclude"]),
            "Every figure comes from a fresh assessment of the reinforced case.",
        ],
    )


def _card(outcome: Outcome, key: str) -> Card:
    name, unit = label(key, currency_of(outcome))
    old, new = outcome.before[key], outcome.summary[key]
    was, now = (works.minutes(one) if key.endswith("_min") else shown(key, one) for one in (old, new))
    if key == "price":
        return Card(name, now, unit, f"merit order: {shown(key, outcome.summary['merit_price'])}")
    if was == now or None in (old, new):
        return Card(name, now, unit, "no change" * (was == now))
    return Card(name, now, unit, f"from {was}", "better" if new < old else "worse")


def _outages(outcome: Outcome) -> Chart | None:
    """On a scale of ratios, since a miss may be by a factor of thousands."""
    table, target_min = table_of(outcome, "targets"), outcome.options["max_delta_severity_min"]
    table = table.assign(before=numbers(table, "before_value_min"), after=numbers(table, "value_min"))
    table = table[(table["test"] == "delta") & ~table["waived"].astype(bool)]
    worst = table.groupby("outage", sort=False)[["before", "after"]].max()
    size, floor_min = worst.max(axis=1), target_min / 100
    worst = worst.loc[size[size > floor_min].nlargest(_MOST_BARS).index]
    if not len(worst):
        return None
    places, names = list(range(len(worst))), [literal(name, 24) for name in worst.index]
    traces = []
    for column, marker in (("before", {"color": FADED, "symbol": "diamond"}), ("after", {"color": ACCENT})):
        texts = [
            f"{name}, {column}: {works.minutes(value)} min"
            for name, value in zip(names, worst[column], strict=True)
        ]
        x = worst[column].clip(lower=floor_min).to_numpy()
        traces.append(
            charts.series(column.capitalize(), x, places, texts, "markers", marker=marker | {"size": 10})
        )
    line: dict[str, Any] = {"color": INK, "dash": "dash", "width": 1}
    ends = [-0.5, len(worst) - 0.5]
    traces.append(charts.series("Target", [target_min] * 2, ends, [], "lines", line=line, hoverinfo="skip"))
    drawing = figure(
        traces,
        xaxis=axis("Added severity, system-min", type="log", dtick=1),
        yaxis=axis("", tickvals=places, ticktext=names, range=ends[::-1]),
        height=110 + 22 * len(worst),
    )
    note = f"The worst over scenarios and load levels. Less than {floor_min:g} is drawn there."
    return Chart("outages", "What the outage of each branch adds", note, drawing)
