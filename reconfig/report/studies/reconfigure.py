"""The report of `reconfigure`: which devices to close and open, and what that gains."""

from __future__ import annotations

from reconfig.core.outcome import Outcome
from reconfig.report import charts
from reconfig.report.labels import goal
from reconfig.report.parts import Chart, Part, Section, table_of
from reconfig.report.plain import counted
from reconfig.report.proof import no_change
from reconfig.report.studies import _feeder

_CARDS = ("saidi_h", "loss_kw", "vmin_pu", "saifi", "eens_mwh", "max_loading_pct", "loss_mwh")


def part(outcome: Outcome) -> Part:
    key, steps = goal(outcome.options["minimize"])[0], len(table_of(outcome, "switching"))
    answer = no_change(outcome)
    if steps:
        answer = f"Make {counted(steps, 'switching operation')} to {_feeder.effect(outcome)}"
    return Part(
        "Reconfiguration",
        answer,
        "Nothing has to be bought. The network ends radial, with every load supplied." if steps else "",
        _feeder.cards(outcome, [key, *_CARDS]),
        _feeder.switching(outcome),
        [
            _feeder.network(outcome),
            _feeder.comparison(outcome),
            _feeder.simulated(outcome),
            Section("Trade-offs", [_front(outcome, key)]),
            Section("Convergence", [charts.convergence(outcome)]),
        ],
        _feeder.assumptions(outcome),
    )


def _front(outcome: Outcome, key: str) -> Chart | None:
    other = goal(outcome.options.get("against"))[0]
    other = "against" if other == "objective" else other
    today = {"operations": 0, **outcome.before}
    marks = [
        mark(figures[other], figures["objective"])
        for mark, figures in ((charts.today_mark, today), (charts.answer_mark, outcome.summary))
        if figures.get(other) is not None and figures.get("objective") is not None
    ]
    keys = {"against": other, "objective": key} | {
        name: name for name in ("operations", "close", "open") if name != other
    }
    return charts.front(outcome, keys, marks)
