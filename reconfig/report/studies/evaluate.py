"""The report of `evaluate`: how good the supply is, and what makes it so."""

from __future__ import annotations

from reconfig.core.outcome import Outcome
from reconfig.report import cuts
from reconfig.report.charts import largest
from reconfig.report.labels import quantity
from reconfig.report.parts import Part, Section, table_of
from reconfig.report.plain import counted, number
from reconfig.report.studies import _feeder

_CARDS = (
    "saidi_h",
    "saifi",
    "eens_mwh",
    "interruption_cost",
    "loss_kw",
    "vmin_pu",
    "max_loading_pct",
    "loss_mwh",
)


def part(outcome: Outcome) -> Part:
    summary, feeders = outcome.summary, len(table_of(outcome, "feeders"))
    size = f"{counted(summary['customers'], 'customer')} and {number(summary['p_mw'])} MW"
    causes = [
        largest(outcome, "loads", "loads", "outage_h_per_yr", "Loads longest without supply"),
        largest(outcome, "branches", "branches", "saidi_h", "Branches whose faults add most to SAIDI"),
        largest(outcome, "feeders", "feeders", "saidi_h", "Feeders with the highest SAIDI"),
        largest(outcome, "losses", "branches", "loss_kw", "Branches that lose most"),
    ]
    explained = [one for load in outcome.options.get("explain") or () for one in cuts.causes(outcome, load)]
    indices = [_feeder.indices(outcome)]
    return Part(
        "Feeder evaluation",
        _answer(outcome),
        f"The network supplies {size} through {counted(feeders, 'feeder')}.",
        _feeder.cards(outcome, _CARDS),
        sections=[
            _feeder.network(outcome),
            Section("Figures", _feeder.spreads(outcome), indices if indices[0].rows else []),
            Section("Weak points", causes),
            Section("Paths and cuts", listings=[one for one in explained if one.rows]),
        ],
        assumptions=_feeder.assumptions(outcome),
    )


def _answer(outcome: Outcome) -> str:
    summary = outcome.summary
    if _feeder.has_faults(outcome) and summary["saidi_h"] is not None:
        hours = summary["saidi_h"]
        time = f"{number(hours, 2)} hours" if hours >= 1 else f"{number(60 * hours, 2)} minutes"
        return f"The average customer is without supply for {time} a year"
    if _feeder.has_faults(outcome):
        return f"Faults leave {quantity('eens_mwh', summary['eens_mwh'])} unsupplied"
    if summary.get("loss_kw") is not None:
        losses, lowest = (quantity(key, summary[key]) for key in ("loss_kw", "vmin_pu"))
        return f"The network loses {losses}, and its lowest voltage is {lowest}"
    return "No fault interrupts any load"
