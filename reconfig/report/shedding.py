"""The words and short tables of `composite`, which its text and its page share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd

from reconfig.core.outcome import Outcome
from reconfig.report import shortfall
from reconfig.report.labels import estimate, label, shown
from reconfig.report.parts import Listing, currency_of, table_of
from reconfig.report.plain import counted, more_rows, number

_MEANINGS = {
    "lolp": "Probability that load is shed",
    "lole_h": "Time with shedding",
    "lolf": "Spells of shedding",
    "lold_h": "Their mean length",
    "epns_mw": "Mean power not supplied",
    "eens_mwh": "Energy not supplied",
    "severity_min": "",
    "interruption_cost": "",
    "problem_probability": "Before any correction",
    "efficacy_pct": "Problems cured without shedding",
    "n1_adherence": "Single outages met without shedding",
}
_GRADES = {
    "G1": "Grade G1: load is shed with nothing out.",
    "G2": "Grade G2: a single outage sheds load.",
    "G5": "Grade G5: no single outage sheds load, but some need correcting.",
}
_SCOPES = {
    "scenario": "Scenario",
    "area": "Area",
    "mode": "Failure mode",
    "cause": "What is out",
    "class": "Class alone",
}
_MOST_ROWS = 12


def figure_of(figures: Mapping[str, Any], key: str) -> str:
    value, error = figures.get(key), figures.get(f"{key}_se")
    if value and abs(value) < 1e-4:
        return f"{value:.3g}" + (f" ± {error:.1g}" if error and error > 0 else "")
    return "0" if value == 0 and not error else estimate(figures, key)


def studied(outcome: Outcome) -> str:
    options, summary, scenarios = outcome.options, outcome.summary, len(scope(outcome, "scenario"))
    load = "hourly load" if options["load"] == "hourly" else "the peak load all year"
    load = counted(len(table_of(outcome, "load_levels")), "load level") if options["load_levels"] else load
    load = f"{scenarios:,} scenarios" + (f" of {load}" * (options["load"] == "hourly")) if scenarios else load
    factor = f" times {options['load_factor']:g}" * (options["load_factor"] != 1)
    peak = f"annual peak {shortfall.megawatts(summary['peak_mw'])} MW"
    return f"{options['flow'].upper()} flow, {options['limits']} limits, {load}{factor}, {peak}"


def how_sure(outcome: Outcome) -> str:
    summary = outcome.summary
    if summary["samples"] is None:
        listed = f"Every state of up to {counted(outcome.options['order'], 'outage')} was judged"
        listed += ", down to the floor" * bool(outcome.options["floor"])
        if summary["lolp_upper"] == summary["lolp"]:
            return f"{listed}, so the indices are exact."
        return (
            f"{listed}. They cover {100 * summary['coverage']:.7g} % of the time, so the indices are lower "
            f"bounds; LOLP is at most {figure_of(summary, 'lolp_upper')}."
        )
    drawn = f"{summary['states']:,} states were drawn" + " by importance" * outcome.options["importance"]
    reached = (
        f"; LOLP and EPNS are good to {number(100 * summary['precision'], 2)} %"
        if summary["precision"]
        else ""
    )
    failed = f"of which {summary['states_with_shedding']:,} shed load"
    return f"{drawn}, {failed}{reached}. After ± comes one standard error."


def qualitative(outcome: Outcome) -> str:
    return _GRADES.get(outcome.summary["qualitative_grade"], "")


def scope(outcome: Outcome, name: str) -> pd.DataFrame:
    table = table_of(outcome, "indices")
    return table[table["scope"] == name]


def index_listing(outcome: Outcome) -> Listing:
    rows = [
        [name, figure_of(outcome.summary, key), unit, meaning]
        for key, meaning in (_MEANINGS | {"severity_min": shortfall.grade(outcome)}).items()
        if outcome.summary[key] is not None
        for name, unit in [label(key, currency_of(outcome))]
    ]
    return Listing("Indices", ["Index", "Value", "Unit", "Meaning"], rows, "<><~", qualitative(outcome))


def scope_listing(outcome: Outcome, name: str) -> Listing:
    table, keys = scope(outcome, name), ("lole_h", "eens_mwh", "severity_min")
    table = (
        table.sort_values("eens_mwh", ascending=False, kind="stable")
        if name != "area" or len(table) > 1
        else table[:0]
    )
    rows = [
        [row["id"], *(figure_of(row, key) for key in keys)]
        for row in table.head(_MOST_ROWS).to_dict("records")
    ]
    notes = {
        "scenario": "Each as if it lasted all year.",
        "class": "Only that class can fail. These need not add up.",
    }
    note = f"{notes.get(name, '')} {more_rows('indices', len(table), _MOST_ROWS)}".strip()
    return Listing("", [_SCOPES[name], *("\n".join(label(key)) for key in keys)], rows, "<>>>", note)


def _outage(outcome: Outcome, row: Mapping[Any, Any], key: str) -> str:
    where = f" ({row['scenario']})" * (len(scope(outcome, "scenario")) > 0)
    return f"{row[key]}{where}" + f", {row.get('alike')} alike" * (row.get("alike", 1) > 1)


def contingency_listing(outcome: Outcome) -> Listing:
    table = table_of(outcome, "contingencies")
    rows = [
        [
            _outage(outcome, row, "id"),
            number(row["mean_shed_mw"]),
            figure_of(row, "eens_mwh"),
            f"{row['share_pct']:.1f}",
            row["problems"],
        ]
        for row in table.head(8).to_dict("records")
    ]
    header = ["Out", "Mean shed\nMW", "EENS\nMWh/yr", "Share\n%", "Problems"]
    return Listing(
        "The contingencies that weigh most", header, rows, "<>>>~", more_rows("contingencies", len(table), 8)
    )


def outage_listing(outcome: Outcome) -> Listing:
    table = table_of(outcome, "outages")
    rows = [
        [
            _outage(outcome, row, "outage"),
            "unsolved" if pd.isna(row["shed_mw"]) else f"{row['shed_mw']:,.2f}",
            row["problems"],
        ]
        for row in table.head(60).to_dict("records")
    ]
    return Listing(
        "The named outages, at the highest load",
        ["Out", "Shed\nMW", "Problems"],
        rows,
        "<><",
        more_rows("outages", len(table), 60),
    )


def watched(outcome: Outcome) -> pd.DataFrame:
    """Those likeliest to pass a limit first."""
    table = table_of(outcome, "flows")
    if len(table):
        table = table.assign(
            **{
                stage: table[f"{stage}_probability_below"] + table[f"{stage}_probability_above"]
                for stage in ("before", "after")
            }
        )
        table = table.sort_values("before", ascending=False, kind="stable")
    return table


def quantity_name(row: Mapping[Any, Any]) -> str:
    name, unit = {"p_mw": ("Flow", "MW")}.get(row["quantity"]) or label(row["quantity"])
    return f"{row['element'][0].upper()}{row['element'][1:]}: {name.lower()}, {unit}"


def flow_listing(outcome: Outcome) -> Listing:
    table = watched(outcome)
    rows = [
        [
            quantity_name(row),
            *(figure_of(row, key) for key in ("before_mean", "after_mean")),
            *(shown("", row[key]) for key in ("before", "after")),
        ]
        for row in table.head(_MOST_ROWS).to_dict("records")
    ]
    header = ["Quantity", "Mean\nbefore", "Mean\nafter", "Beyond a limit\nbefore", "Beyond a limit\nafter"]
    return Listing(
        "Before and after correction", header, rows, "<>>>>", more_rows("flows", len(table), _MOST_ROWS)
    )
