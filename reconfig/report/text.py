"""What each study prints: the answer first."""

from __future__ import annotations

import textwrap

import pandas as pd

from reconfig.core.outcome import Outcome
from reconfig.report.plain import INDEX_LABELS, counted, index_value, money, number, table

_GOALS = {
    "total-cost": ("least total cost", "interruption_cost"),
    "cost": ("least interruption cost", "interruption_cost"),
    "saidi": ("least SAIDI", "saidi_h"),
    "saifi": ("least SAIFI", "saifi"),
    "eens": ("least EENS", "eens_mwh"),
}
_SOLVERS = {
    "milp": "the MILP",
    "milp+tabu": "the MILP and tabu search",
    "tabu": "tabu search",
    "es": "an evolution strategy",
    "de": "differential evolution",
    "cma": "CMA-ES",
    "nsga2": "NSGA-II",
    "auto": "search",
    "dp": "the tree program",
    "exhaustive": "trying every plan",
}
_STOPS = {
    "time_limit": "stopped at the time limit",
    "evaluations": "stopped at the cap on evaluations",
    "interrupted": "interrupted",
}
_MOST_ROWS = 60


def describe(outcome: Outcome) -> str:
    sections = {"check": _check, "evaluate": _evaluate, "place": _place, "optimize": _optimize}[
        outcome.study
    ](outcome)
    return "\n\n".join("\n".join(section) for section in sections if section)


def _unit(outcome: Outcome, name: str) -> str:
    currency = outcome.run["currency"]
    return INDEX_LABELS[name][1].format(money=f"{currency}/yr" if currency else "a year")


def _rest(frame: pd.DataFrame, shown: int, name: str) -> list[str]:
    return (
        [f"  ... and {len(frame) - shown:,} more in the table {name} (--out or --json)"]
        if len(frame) > shown
        else []
    )


def _check(outcome: Outcome) -> list[list[str]]:
    total = outcome.summary
    shape = counted(total["closed_loops"], "closed loop") if total["closed_loops"] else "radial"
    return [
        [
            f"{outcome.run['case']} is valid: {shape}, every load supplied",
            f"  {counted(total['sources'], 'source')}, {counted(total['feeders'], 'feeder')}, "
            f"{counted(total['buses'], 'bus', 'buses')}, {counted(total['branches'], 'branch', 'branches')}, "
            f"{number(total['length_km'])} km, {number(total['faults_per_yr'])} faults/yr",
            f"  {counted(total['devices'], 'device')} ({total['open_points']:,} open)",
            f"  {counted(total['loads'], 'load')}, {number(total['p_mw'])} MW, "
            f"{counted(total['customers'], 'customer')}",
        ]
    ]


def _evaluate(outcome: Outcome) -> list[list[str]]:
    summary, tables = outcome.summary, outcome.tables
    size = f"{counted(summary['customers'], 'customer')}, {number(summary['p_mw'])} MW"
    title = f"Reliability of {outcome.run['case']}: {size}"
    system = [
        [label, index_value(name, summary[name]), _unit(outcome, name)]
        for name, (label, _) in INDEX_LABELS.items()
    ]
    names = ["saifi", "saidi_h", "eens_mwh", "interruption_cost"]
    header = ["SAIFI", "SAIDI h", "EENS MWh", "Cost"]

    def ranked(
        title: str, name: str, first: str, columns: list[str], labels: list[str], shown: int
    ) -> list[str]:
        frame = tables[name]
        if len(frame) > shown or name != "feeders":
            frame = frame[frame[columns[1]] > 0].sort_values(columns[1], ascending=False, kind="stable")
        rows = [
            [row["id"], *(index_value(column, row[column]) for column in columns)]
            for _, row in frame.head(shown).iterrows()
        ]
        return [title, *table([[first, *labels], *rows], "<>>>>")] if rows else []

    per_load = ["interruptions_per_yr", "outage_h_per_yr", "eens_mwh", "interruption_cost"]
    feeders = ranked("Feeders", "feeders", "Feeder", names, header, 20) + _rest(
        tables["feeders"], 20, "feeders"
    )
    return [
        [title],
        table(system, "<><"),
        feeders if len(tables["feeders"]) > 1 else [],
        ranked(
            "Longest without supply", "loads", "Load", per_load, ["Interruptions", "Hours", *header[2:]], 5
        ),
        ranked("Branches that add most to SAIDI", "branches", "Branch", names, header, 5),
    ]


def _place(outcome: Outcome) -> list[list[str]]:
    goal, index = _GOALS[outcome.options["minimize"]]
    title = f"Placement on {outcome.run['case']}, for {goal}"
    if outcome.status == "infeasible":
        return [[f"{title}: nothing feasible", outcome.warnings[0]]]
    summary, before = outcome.summary, outcome.before
    rows = [["", "Before", "After", "Change", ""]]

    def compare(label: str, name: str, old: float | None, new: float | None) -> None:
        change = f"{100 * (new / old - 1) + 0.0:+.1f} %" if old and new is not None and name != "asai" else ""
        rows.append([label, index_value(name, old), index_value(name, new), change, _unit(outcome, name)])

    for name, (label, _) in INDEX_LABELS.items():
        if name != "maifi" or before[name] or summary[name]:
            compare(label, name, before[name], summary[name])
    compare("Yearly cost of the changes", "interruption_cost", 0.0, summary["annual_cost"])
    compare("Total cost", "interruption_cost", before["interruption_cost"], summary["total_cost"])
    return [
        [title, _proof(outcome, index)],
        _changes(outcome),
        table(rows, "<>>><"),
        _payback(outcome),
        _curve(outcome, index),
        _plans(outcome, index, "front", "Objective against price"),
        _plans(outcome, index, "best", "The best plans found"),
    ]


def _proof(outcome: Outcome, index: str) -> str:
    summary, run = outcome.summary, outcome.run
    how = f"by {_SOLVERS.get(run['solver'], run['solver'])} in {run['seconds']:.1f} s"
    how += f", {_STOPS[run['stopped_by']]}" if run["stopped_by"] in _STOPS else ""
    if outcome.status == "optimal":
        return f"Proved optimal {how}."
    if summary["gap"] is None:
        return f"Best found {how}. Not proved: --solver auto gives a bound."
    bound = f"{index_value(index, summary['bound'])} {_unit(outcome, index)}"
    gap = f"{number(100 * summary['gap'], 2)} %"
    return f"Best found {how}. It is at most {gap} from optimal: no plan gets below {bound}."


def _changes(outcome: Outcome) -> list[str]:
    changes = outcome.tables["changes"]
    if not len(changes):
        return ["No change is worth making within the limits."]
    rows = [
        ["", "", "", "", "Saves", "", "", "", "Payback"],
        ["Change", "Branch", "At bus", "Price", "cost/yr", "SAIDI h", "SAIFI", "MWh/yr", "yr"],
    ]
    for row in changes.head(_MOST_ROWS).itertuples():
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
                money(row.saves_interruption_cost),
                *saves,
                "never" if pd.isna(row.payback_yr) else number(row.payback_yr, 2),
            ]
        )
    note = ["  Each saving is what would be lost without that one change, so they do not add up."] * (
        len(changes) > 1
    )
    options = outcome.options
    if (changes["kind"] == "fuse").any() and not options["fuses_anywhere"]:
        note.append(f"  Fuses go only on laterals with at most {options['max_fuse_mw']:g} MW of peak load.")
    return table(rows, "<<<>>>>>>") + _rest(changes, _MOST_ROWS, "changes") + note


def _payback(outcome: Outcome) -> list[str]:
    summary = outcome.summary
    if not summary["changes"]:
        return []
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
    for row in curve.head(_MOST_ROWS).itertuples():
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
    return ["Benefit against budget", *table(rows, ">>>>>><"), *_rest(curve, _MOST_ROWS, "curve")]


def _plans(outcome: Outcome, index: str, name: str, title: str) -> list[str]:
    if name not in outcome.tables:
        return []
    plans, rows = outcome.tables[name], [["Price", "Changes", "Objective", "SAIDI h", "SAIFI", "Plan"]]
    shown = _sample(plans, name)
    for row in shown.itertuples():
        figures = [index_value(index, row.objective), number(row.saidi_h), number(row.saifi)]
        rows.append(
            [
                money(row.price),
                str(row.changes),
                *figures,
                textwrap.shorten(row.plan, 70, placeholder=" ..."),
            ]
        )
    return [title, *table(rows, ">>>>><"), *_rest(plans, len(shown), name)]


def _sample(frame: pd.DataFrame, name: str, most: int = 20) -> pd.DataFrame:
    """The first rows of a table, or of a front some from end to end."""
    if name != "front" or len(frame) <= most:
        return frame.head(most)
    return frame.iloc[[row * (len(frame) - 1) // (most - 1) for row in range(most)]]


def _optimize(outcome: Outcome) -> list[list[str]]:
    run, tables = outcome.run, outcome.tables
    if outcome.status == "infeasible":
        return [["Nothing feasible", outcome.warnings[0]]]
    how = f"by {_SOLVERS[run['solver']]} in {counted(run['evaluations'], 'evaluation')}"
    how += f", {_STOPS[run['stopped_by']]}" if run["stopped_by"] in _STOPS else ""
    first = outcome.before.get("objective")
    title = f"Objective {outcome.summary['objective']:.7g}" + ("" if first is None else f", from {first:.7g}")
    values = [[row.name, _figure(row.value)] for row in tables["variables"].head(_MOST_ROWS).itertuples()]
    sections = [
        [
            title,
            f"Proved optimal {how}." if outcome.status == "optimal" else f"Best found {how}. Not proved.",
        ],
        table(values, "<>") + _rest(tables["variables"], _MOST_ROWS, "variables"),
    ]
    for name, heading in (("front", "The front"), ("best", "The best found")):
        if name in tables:
            shown = _sample(tables[name], name).iloc[:, :10]
            rows = [list(shown.columns), *([*map(_figure, row)] for row in shown.to_numpy())]
            rest = [f"  ... {len(shown)} of {len(tables[name]):,} rows"] * (len(shown) < len(tables[name]))
            sections.append([heading, *table(rows, ">" * len(rows[0])), *rest])
    return sections


def _figure(value: float) -> str:
    return f"{value:.0f}" if value == round(value) and abs(value) <= 1e15 else f"{value:.7g}"
