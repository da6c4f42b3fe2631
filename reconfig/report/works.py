"""What the text and the page of `expand` share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from reconfig.core.outcome import Outcome
from reconfig.report.labels import label, shown
from reconfig.report.parts import Listing, currency_of, table_of
from reconfig.report.plain import counted, money, more_rows, number

_MOST_ROWS = 25
_COMPARED = ("works", "price", "total_cost", "severity_min", "max_delta_severity_min", "targets_unmet")


def minutes(value: float | None) -> str:
    return "-" if value is None else number(round(value, 4) + 0.0, 3) if abs(value) >= 5e-5 else "0"


def answer(outcome: Outcome) -> str:
    summary, before = outcome.summary, outcome.before
    price = f"{money(summary['price'])} {currency_of(outcome)}".strip()
    action = f"Build {counted(summary['works'], 'work')} for {price}"
    if outcome.options["minimize"] == "total-cost":
        if not summary["works"]:
            return "No work pays for itself" if outcome.status == "optimal" else "No work was found that pays"
        old, new = money(before["total_cost"]), money(summary["total_cost"])
        return f"{action} to bring the total cost from {old} to {new} a year"
    if summary["targets_unmet"]:
        claim = "No plan meets" if outcome.run["proved"] else "No plan was found that meets"
        left = f"{summary['targets_unmet']:,} of {summary['targets']:,}"
        nearest = (
            f"{action} to leave {left} unmet" if summary["works"] else f"With no works, {left} stay unmet"
        )
        within = " within the budget" * (outcome.options["budget"] is not None)
        return f"{claim} every target{within}. {nearest}"
    but = " but those of radial feeds" * bool(summary["targets_waived"])
    return f"{action} to meet every target{but}" if summary["works"] else f"Every target{but} is met as it is"


def targets(outcome: Outcome) -> str:
    options = outcome.options
    return (
        f"The targets, in system-minutes: a severity under {options['max_severity_min']:g} as built, "
        f"and under {options['max_delta_severity_min']:g} added by the outage of any one branch."
    )


def work_listing(outcome: Outcome) -> Listing:
    rows = [
        [row["id"], _what(row), money(row["price"]), "yes" if row["in_merit_order"] else "no"]
        for row in _rows(outcome, "works")
    ]
    header = ["Work", "What", _priced("Price", outcome), "In the merit order"]
    return Listing("Works", header, rows, "<<>~", _more(outcome, "works"))


def comparison(outcome: Outcome) -> Listing:
    summary = outcome.summary
    plans = {"Today": outcome.before, "Merit order": {key: summary[f"merit_{key}"] for key in _COMPARED}}
    plans |= {} if outcome.options["solver"] == "merit" else {"This plan": summary}
    rows = [
        [
            name,
            *(
                minutes(plan[key]) if key.endswith("_min") else shown(key, plan[key])
                for plan in plans.values()
            ),
            unit,
        ]
        for key in _COMPARED
        if summary[key] is not None
        for name, unit in [label(key, currency_of(outcome))]
    ]
    return Listing("", ["", *plans, ""], rows, f"<{'>' * len(plans)}<")


def merit_listing(outcome: Outcome) -> Listing:
    rows = [
        [
            str(row["step"]),
            row["id"],
            (f"Taking out {row['cause']}" if row["test"] == "delta" else _loss(row["cause"]))
            + _when(outcome, row),
            minutes(row["before_value_min"]),
            minutes(row["value_min"]),
            money(row["cumulative_price"]),
        ]
        for row in _rows(outcome, "merit_order")
    ]
    header = ["Step", "Work", "For", "From\nmin", "To\nmin", _priced("Spent", outcome)]
    return Listing("Merit order", header, rows, "><<>>>", _more(outcome, "merit_order"))


def unmet_listings(outcome: Outcome) -> list[Listing]:
    """One for each reason."""
    groups: dict[str, list[list[str]]] = {}
    for row in _rows(outcome, "unmet"):
        target = (f"Taking out {row['outage']}" if row["outage"] else "As built") + _when(outcome, row)
        cause = f"Losing {row['cause']}" if isinstance(row["cause"], str) and row["cause"] else "Itself"
        title = f"{'Waived' if row['waived'] else 'Unmet'}. {row['reason']}"
        groups.setdefault(title, []).append([target, cause, minutes(row["value_min"])])
    notes = [""] * (len(groups) - 1) + [_more(outcome, "unmet")]
    return [
        Listing(title, ["Target", "Main cause", "Value\nmin"], rows, "<<>", note)
        for (title, rows), note in zip(groups.items(), notes, strict=False)
    ]


def _rows(outcome: Outcome, name: str) -> list[dict[Any, Any]]:
    return table_of(outcome, name).head(_MOST_ROWS).to_dict("records")


def _more(outcome: Outcome, name: str) -> str:
    return more_rows(name, len(table_of(outcome, name)), _MOST_ROWS)


def _priced(name: str, outcome: Outcome) -> str:
    return f"{name}\n{currency_of(outcome)}".strip()


def _what(row: Mapping[str, Any]) -> str:
    ends = f"bus {row['from_bus']} to {row['to_bus']}"
    if row["kind"] == "uprate":
        return f"Uprate {row['branch']} to {row['rating_mva']:g} MVA"
    return f"Twin of {row['branch']}, {ends}" if row["kind"] == "twin" else f"New branch, {ends}"


def _loss(cause: str) -> str:
    return f"Losing {cause}" if cause else "The intact system"


def _when(outcome: Outcome, row: Mapping[str, Any]) -> str:
    parts = [row["scenario"]] * (row["scenario"] != "base")
    parts += [f"load {row['load_factor']:g}"] * (len(outcome.options["load_factor"]) > 1)
    return f" ({', '.join(parts)})" if parts else ""
