"""The words and short tables of `n11` and `criterion`, which their texts and their page share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd

from reconfig.core.outcome import Outcome
from reconfig.report.parts import Listing, table_of
from reconfig.report.plain import counted, more_rows, number
from reconfig.report.shortfall import megawatts

_MOST_ROWS = 40
_REASONS = {
    ("f", "deny"): "breaks limits by itself",
    ("g1", "deny"): "adds too much",
    ("g2", "grant"): "adds little",
    ("g3.1", "grant"): "emergency limits absorb it",
    ("g3.2", "grant"): "needs redispatch",
    ("g3.2", "deny"): "redispatch is not enough",
    ("h", "grant"): "urgent",
    ("i", "grant"): "urgent",
}
_CRITERIA = {"in force": "In force", "recommended": "Recommended", "deterministic": "Deterministic N-1-1"}


def minutes(value: float) -> str:
    return "0" if not value else f"{value:.1e}" if abs(value) < 1e-4 else number(value, 3)


def level_names(table: pd.DataFrame) -> list[str]:
    """For each row; blank if all are at one level."""
    several = [table[key].nunique() > 1 for key in ("scenario", "load_factor")]
    return [
        ", ".join(
            [scenario] * several[0] + [f"{100 * factor:g} %" for _ in range(several[1] and pd.notna(factor))]
        )
        for scenario, factor in zip(table["scenario"], table["load_factor"].astype(float), strict=True)
    ]


def answer(outcome: Outcome) -> str:
    summary, levels = outcome.summary, len(set(level_names(table_of(outcome, "outages"))))
    over = f", over {levels:,} load levels" * (levels > 1)
    return f"Grant {summary['granted']:,} of {counted(summary['outages'], 'outage')}{over}"


def comparison(outcome: Outcome) -> str:
    summary, loads = outcome.summary, table_of(outcome, "outages")["load_mw"].dropna().unique()
    at = f"At a load of {megawatts(loads[0])} MW they" if len(loads) == 1 else "They"
    plain = summary["granted_deterministic"]
    aside = " (the urgent aside)" * bool(table_of(outcome, "outages")["urgent"].any())
    added = (
        f"{at} add {minutes(summary['admitted_min'])} system-minutes in all{aside}, each as if for a year."
    )
    return " ".join(
        [added] * bool(summary["granted"])
        + [f"The deterministic N-1-1 rule grants {plain}."] * (plain is not None)
    )


def reason(row: Mapping[Any, Any]) -> str:
    if row["rule"] == "h":
        return f"urgent: move it to {row['move_to']}"
    unsure = row["decision"] == "deny" and pd.notna(row["delta_upper_min"])
    return "has unsolved states" if unsure else _REASONS[row["rule"], row["decision"]]


def decision_listing(outcome: Outcome) -> Listing:
    table = table_of(outcome, "outages")
    table = table.assign(level=level_names(table))
    plain = (table["rule"] == "g2") & (table["deterministic"] != "deny") & (len(table) > 12)
    listed = table[~plain].sort_values(["urgent", "delta_severity_min"], ascending=False, kind="stable")
    repeats = listed.duplicated("id")
    listed = listed[~repeats]
    rows = [
        [
            row["id"] + f" ({row['level']})" * bool(row["level"]),
            row["decision"],
            f"{row['rule']}: {reason(row)}",
            minutes(row["delta_severity_min"]),
            row["deterministic"],
            row["drivers"],
        ]
        for row in listed.head(_MOST_ROWS).to_dict("records")
    ]
    notes = [f"The table outages has {len(listed) - _MOST_ROWS:,} more such rows."] * (
        len(listed) > _MOST_ROWS
    )
    notes += ["Each is shown at the level where it adds most."] * bool(repeats.any())
    notes += [f"Another {plain.sum():,} add little, and are granted."] * bool(plain.any())
    header = ["Outage", "Decision", "Rule", "Adds\nsystem-min", "N-1-1 rule", "If these fail"]
    return Listing("Decisions", header, rows, "<<<>~~", " ".join(notes))


def criterion_listing(outcome: Outcome) -> Listing:
    table, keys = table_of(outcome, "thresholds"), ("grant_below_min", "deny_above_min", "rho_below_pct")
    rows = [
        [
            _CRITERIA[row["criterion"]],
            *("" if pd.isna(row[key]) else f"{row[key]:g}" for key in keys),
            f"{row['granted']:,}",
            minutes(row["admitted_min"]),
        ]
        for row in table[table["criterion"] != "other"].to_dict("records")
    ]
    header = ["Criterion", "Grant below\nmin", "Deny above\nmin", "Rise below\n%", "Granted", "Admitted\nmin"]
    source = "the risk limit" if outcome.options["risk_limit_min"] is not None else "what is admitted now"
    limit = f"{minutes(outcome.summary['risk_limit_min'])} system-minutes"
    note = f"No thresholds grant more than those recommended within {source}, {limit}."
    return Listing("Thresholds", header, rows, "<>>>>>", note)


def load_listing(outcome: Outcome) -> Listing:
    table, top_mw = table_of(outcome, "highest_loads"), table_of(outcome, "outages")["load_mw"].max()
    bound = (
        table[table["load_mw"] != top_mw].sort_values("load_mw", na_position="first", kind="stable")
        if len(table)
        else table
    )

    def load(value: float | None) -> str:
        return "never" if value is None or pd.isna(value) else megawatts(value)

    rows = [
        [
            row["id"],
            load(row["load_mw"]),
            "" if pd.isna(row["lighter_h"]) else f"{row['lighter_h']:,.0f}",
            "" if outcome.summary["granted_deterministic"] is None else load(row["deterministic_load_mw"]),
        ]
        for row in bound.head(_MOST_ROWS).to_dict("records")
    ]
    notes = [more_rows("highest_loads", len(bound), _MOST_ROWS)] * (len(bound) > _MOST_ROWS)
    notes += [f"The other {len(table) - len(bound):,} may go out at every level studied."] * (
        len(table) > len(bound)
    )
    header = ["Outage", "Up to\nMW", "Such hours\nper yr", "By the N-1-1 rule\nMW"]
    return Listing("The highest load at which each may go out", header, rows, "<>>>", " ".join(notes))
