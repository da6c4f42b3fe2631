"""The report of `sweep`: what each axis does to the figures, which solver does best, and what failed."""

from __future__ import annotations

from reconfig.core.outcome import Outcome
from reconfig.report import swept
from reconfig.report.labels import label, quantity, shown
from reconfig.report.parts import Card, Listing, Part, Section, currency_of, table_of
from reconfig.report.plain import counted
from reconfig.report.studies import _sweep_charts as charts

_MOST_ROWS = 36


def part(outcome: Outcome) -> Part:
    summary, comparing = outcome.summary, "solvers" in outcome.tables
    cards = [
        Card("Runs", f"{summary['runs']:,}"),
        Card(
            "Finished",
            f"{summary['finished']:,}",
            note=f"{outcome.run['reused']:,} from earlier" * bool(outcome.run["reused"]),
        ),
        Card("Failed", f"{summary['failed']:,}"),
        *[Card("Still to do", f"{summary['missing']:,}")] * bool(summary["missing"]),
    ]
    sections = [*_solvers(outcome), *_sensitivity(outcome)]
    if failures := swept.failures(outcome, _MOST_ROWS):
        sections.append(Section(failures.title, listings=[failures._replace(title="")]))
    headline = [swept.verdicts(outcome, 12), swept.ranking(outcome)] if comparing else []
    return Part(
        f"Sweep of {outcome.options['study']}",
        _verdict(outcome) if comparing else _range(outcome),
        _detail(outcome),
        cards,
        _present([*headline, swept.influence(outcome)]) or _present([swept.settings(outcome, 12)]),
        sections,
        _assumptions(outcome),
    )


def _present(listings: list[Listing | None]) -> list[Listing]:
    return [listing for listing in listings if listing]


def _range(outcome: Outcome) -> str:
    if not (keys := swept.figures(outcome)):
        return "The runs gave no figures" if outcome.summary["finished"] else "No run finished"
    key = swept.meaning(outcome, keys[0])
    values, name = outcome.tables["runs"][key].astype(float), label(key)[0]
    low, high = shown(key, values.min()), quantity(key, values.max(), currency_of(outcome))
    return (
        f"{name} is {high} throughout"
        if low == shown(key, values.max())
        else f"{name} ranges from {low} to {high}"
    )


def _verdict(outcome: Outcome) -> str:
    """It names a winner only as far as a test bears that out."""
    tests, solvers = table_of(outcome, "rank_tests"), outcome.tables["solvers"]
    if not len(tests):
        return _range(outcome)
    settings, rivals = tests.groupby(["case", "setting"]).ngroups, solvers["solver"].nunique() - 1
    wins = tests[tests["better"] != ""].groupby(["better", "case", "setting"]).size()
    outright = wins[wins == rivals].groupby("better").size()
    if len(outright) == 1:
        extent = f" in {outright.iloc[0]:,} of {settings:,} settings" * (settings > 1)
        return f"{outright.index[0]} beats {'all the others' if rivals > 1 else 'the other'}{extent}"
    if len(outright):
        return "Which does best depends on the setting"
    return (
        "Some differ, but none beats all the others" if len(wins) else "The rank tests show no pair to differ"
    )


def _detail(outcome: Outcome) -> str:
    runs, options = outcome.tables["runs"], outcome.options
    parts = [counted(len(options["cases"]), "case")] if options["cases"] else []
    for name, column in swept.axes(outcome, "grid").items():
        parts.append(f"{counted(runs[column].nunique(), 'value')} of {name}")
    if options["sample"]:
        parts.append(f"{counted(options['samples'], 'sampled point')} of {', '.join(options['sample'])}")
    if options["seeds"]:
        parts.append(counted(len(options["seeds"]), "seed"))
    return f"Every combination of: {'; '.join(parts)}." if len(runs) > 1 else ""


def _solvers(outcome: Outcome) -> list[Section]:
    if "solvers" not in outcome.tables:
        return []
    settings = outcome.tables["solvers"].groupby(["case", "setting"]).ngroups
    note = f"The first {charts.MOST_BOXES} of {settings:,} settings are drawn." * (
        settings > charts.MOST_BOXES
    )
    return [Section("Comparison", list(charts.boxes(outcome)), [swept.solvers(outcome, _MOST_ROWS)], note)]


def _sensitivity(outcome: Outcome) -> list[Section]:
    grid, keys = outcome.options["grid"] or {}, swept.figures(outcome)
    names = [name for name, values in grid.items() if len(values) > 1 and name != outcome.options["compare"]]
    sampled = list(outcome.options["sample"] or ())
    if not names and not sampled and "solvers" not in outcome.tables:
        names = ["case"]
    return [
        *(Section(f"By {name}", [charts.along_grid(outcome, name, key) for key in keys]) for name in names),
        *(
            Section(f"By {name}", [charts.along_sample(outcome, name, key) for key in keys])
            for name in sampled
        ),
    ]


def _assumptions(outcome: Outcome) -> list[str]:
    sentences = ["Failed runs are left out of the statistics, and no two cases or settings are pooled."]
    if "solvers" in outcome.tables:
        sentences.append(
            "Lower is better, except for an objective that the searches drove up. "
            "A run that found nothing feasible, or gave an infinite number, ranks last."
        )
    if "sensitivity" in outcome.tables:
        sentences.append(
            "An elasticity is the slope of the figure against the axis on logarithmic scales. "
            "A swing is the figure's range along the axis, over its median."
        )
    return sentences
