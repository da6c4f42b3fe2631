"""What `place` prints."""

from __future__ import annotations

import textwrap

import pandas as pd

from reconfig.core.outcome import Outcome
from reconfig.report import risks
from reconfig.report.labels import goal
from reconfig.report.plain import counted, index_value, money, number, table
from reconfig.report.proof import no_change
from reconfig.report.text.parts import (
    MOST_ROWS,
    comparison,
    listed,
    proof,
    rest,
    sample,
    switching,
)


def sections(outcome: Outcome) -> list[list[str]]:
    (index, name), options, summary = goal(outcome.options["minimize"]), outcome.options, outcome.summary
    title = (
        f"Placement {'and open points ' * options['reconfigure']}on {outcome.run['case']}, for least {name}"
    )
    if outcome.status == "infeasible":
        return [[f"{title}: nothing feasible", outcome.warnings[0]]]
    unbounded = summary["gap"] is None and not options["reconfigure"] and not index.endswith("penalty")
    costs = [
        ("annual_cost", 0.0, summary["annual_cost"]),
        ("total_cost", outcome.before["interruption_cost"], summary["total_cost"]),
    ]
    return [
        [title, proof(outcome, "--solver auto gives a bound." * unbounded)],
        _changes(outcome),
        switching(outcome),
        comparison(outcome, *costs),
        _payback(outcome),
        _curve(outcome, index),
        _plans(outcome, index, "front", "Objective against price"),
        listed(risks.ranking(outcome)) or _plans(outcome, index, "best", "The best plans found"),
    ]


def _changes(outcome: Outcome) -> list[str]:
    changes = outcome.tables["changes"]
    if not len(changes):
        return [
            "Nothing has to be bought." if outcome.summary.get("operations") else f"{no_change(outcome)}."
        ]
    fined = "saves_penalty" in changes  # payback, which is from the customers' cost, would then mislead
    rows = [
        ["", "", "", "", "Saves", "", "", "", "Payback"],
        [
            "Change",
            "Branch",
            "At bus",
            "Price",
            "penalty/yr" if fined else "cost/yr",
            "SAIDI h",
            "SAIFI",
            "MWh/yr",
            "yr",
        ],
    ]
    for row in changes.head(MOST_ROWS).itertuples():
        what = {
            "add": f"add {row.kind.replace('_', ' ')}",
            "upgrade": f"make {row.id} remote",
            "move": f"move {row.id} from {row.old_branch}",
        }[row.action]
        saves = [number(value, 3) for value in (row.saves_saidi_h, row.saves_saifi, row.saves_eens_mwh)]
        rows.append(
            [
                what,
                row.branch,
                row.bus,
                money(row.price),
                money(row.saves_penalty if fined else row.saves_interruption_cost),
                *saves,
                "never"
                if pd.isna(row.payback_yr) and pd.notna(row.saves_saifi)
                else number(row.payback_yr, 2),
            ]
        )
    note = ["  Each saving is what would be lost without that one change, so they do not add up."] * (
        len(changes) > 1
    )
    options = outcome.options
    if (changes["kind"] == "fuse").any() and not options["fuses_anywhere"]:
        note.append(f"  Fuses go only on laterals with at most {options['max_fuse_mw']:g} MW of peak load.")
    return (
        table([row[: 9 - fined] for row in rows], "<<<>>>>>>"[: 9 - fined])
        + rest(changes, MOST_ROWS, "changes")
        + note
    )


def _payback(outcome: Outcome) -> list[str]:
    summary = outcome.summary
    if not summary["changes"]:
        return []
    if outcome.options["minimize"].endswith("penalty"):
        return [risks.penalty_saved(outcome)]
    price = f"{money(summary['price'])} {outcome.run['currency']}".strip()
    payback = (
        "never pays back"
        if summary["payback_yr"] is None
        else f"pays back in {number(summary['payback_yr'], 2)} years"
    )
    return [f"The plan makes {counted(summary['changes'], 'change')}, costs {price} and {payback}."]


def _curve(outcome: Outcome, index: str) -> list[str]:
    if "curve" not in outcome.tables:
        return []
    curve = outcome.tables["curve"]
    rows = [["Budget", "Changes", "Objective", "Benefit", "SAIDI h", "SAIFI", "Proof"]]
    for row in curve.head(MOST_ROWS).itertuples():
        proof = (
            "optimal"
            if row.status == "optimal"
            else "none"
            if pd.isna(row.gap)
            else f"gap {number(100 * row.gap, 2)} %"
        )
        figures = [
            index_value(index, row.objective),
            index_value(index, row.benefit),
            number(row.saidi_h),
            number(row.saifi),
        ]
        rows.append([money(row.budget), str(row.changes), *figures, proof])
    return ["Benefit against budget", *table(rows, ">>>>>><"), *rest(curve, MOST_ROWS, "curve")]


def _plans(outcome: Outcome, index: str, name: str, title: str) -> list[str]:
    if name not in outcome.tables:
        return []
    plans, rows = outcome.tables[name], [["Price", "Changes", "Objective", "SAIDI h", "SAIFI", "Plan"]]
    some = sample(plans, name)
    for row in some.itertuples():
        figures = [index_value(index, row.objective), number(row.saidi_h), number(row.saifi)]
        rows.append(
            [
                money(row.price),
                str(row.changes),
                *figures,
                textwrap.shorten(row.plan, 70, placeholder=" ..."),
            ]
        )
    return [title, *table(rows, ">>>>><"), *rest(plans, len(some), name)]
