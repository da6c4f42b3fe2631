"""What the texts of several studies share."""

from __future__ import annotations

import pandas as pd

from reconfig.core.outcome import Outcome
from reconfig.report.labels import goal, label, quantity, shown
from reconfig.report.parts import Listing
from reconfig.report.plain import INDEX_LABELS, number, table
from reconfig.report.proof import cut_short, methods

MOST_ROWS = 60
FLOW_FIGURES = ("loss_kw", "vmin_pu", "vmax_pu", "max_loading_pct")


def rest(frame: pd.DataFrame, shown: int, name: str) -> list[str]:
    return (
        [f"  ... and {len(frame) - shown:,} more in the table {name} (--out or --json)"]
        if len(frame) > shown
        else []
    )


def sample(frame: pd.DataFrame, name: str, most: int = 20) -> pd.DataFrame:
    """The first rows of a table, or of a front some from end to end."""
    if name != "front" or len(frame) <= most:
        return frame.head(most)
    return frame.iloc[[row * (len(frame) - 1) // (most - 1) for row in range(most)]]


def effort(outcome: Outcome, spent: str) -> str:
    return f"by {methods(outcome)} in {spent}" + (f", and {why}" if (why := cut_short(outcome)) else "")


def proof(outcome: Outcome, cure: str = "") -> str:
    """`cure` says how to get a proof, or a better one."""
    summary, how = outcome.summary, effort(outcome, f"{outcome.run['seconds']:.1f} s")
    if outcome.status == "optimal":
        return f"Proved optimal {how}."
    if summary["gap"] is None:
        return f"Best found {how}. Not proved. {cure}".strip()
    bound = quantity(goal(outcome.options["minimize"])[0], summary["bound"], outcome.run["currency"])
    gap = f"{number(100 * summary['gap'], 2)} %"
    return f"Best found {how}. It is at most {gap} from optimal: no plan gets below {bound}. {cure}".strip()


def comparison(outcome: Outcome, *more: tuple[str, float | None, float | None]) -> list[str]:
    """The figures that exist, before and after. Each of `more` is a key with both its values."""
    before, after = outcome.before, outcome.summary
    names = [name for name in INDEX_LABELS if name != "maifi" or before[name] or after[name]]
    if not any(figures[name] for figures in (before, after) for name in ("saifi", "maifi", "eens_mwh")):
        names = []
    if "switching" in outcome.tables:
        names += [name for name in FLOW_FIGURES if after[name] is not None]
    names += ["penalty"] * ("penalty" in after)
    rows = [["", "Before", "After", "Change", ""]]
    for key, old, new in [*((name, before[name], after[name]) for name in names), *more]:
        change = (
            f"{round(100 * (new / old - 1), 1) + 0.0:+.1f} %"
            if old and new is not None and key != "asai"
            else ""
        )
        name, unit = label(key, outcome.run["currency"])
        rows.append([name, shown(key, old), shown(key, new), change, unit])
    return table(rows, "<>>><") if len(rows) > 1 else []


def switching(outcome: Outcome) -> list[str]:
    steps = outcome.tables.get("switching", ())
    if not len(steps):
        return []
    rows = [
        [str(row.step), row.action, row.id, row.kind.replace("_", " "), row.branch, row.bus]
        for row in steps.itertuples()
    ]
    header = ["Step", "Action", "Device", "Kind", "Branch", "At bus"]
    return [
        "Switching order",
        *table([header, *rows[:MOST_ROWS]], "><<<<<"),
        *rest(steps, MOST_ROWS, "switching"),
    ]


def listed(listing: Listing) -> list[str]:
    """A short table of the page, as text."""
    if not listing.rows:
        return []
    header = [cell.replace("\n", ", ") for cell in listing.header]
    return [
        *filter(None, [listing.title]),
        *table([header, *listing.rows], listing.align),
        *filter(None, [listing.note]),
    ]
