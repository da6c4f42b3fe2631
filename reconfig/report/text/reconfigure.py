"""What `reconfigure` prints."""

from __future__ import annotations

import textwrap

import pandas as pd

from reconfig.core.errors import some
from reconfig.core.outcome import Outcome
from reconfig.report import risks
from reconfig.report.labels import goal, shown, titled
from reconfig.report.plain import table
from reconfig.report.proof import milp_had_a_share, no_change
from reconfig.report.text import parts
from reconfig.report.text.parts import (
    comparison,
    proof,
    rest,
    sample,
    switching,
)


def sections(outcome: Outcome) -> list[list[str]]:
    options, summary = outcome.options, outcome.summary
    key, name = goal(options["minimize"])
    name = options["minimize"] if key == "objective" else name
    title = f"Open points of {outcome.run['case']}, for least {name}"
    if outcome.status == "infeasible":
        return [[f"{title}: nothing feasible", outcome.warnings[0]]]
    can_prove = key == "loss_kw" and options["solver"] != "milp" and not options["against"]
    cure = "--solver milp gives it the whole time limit." * milp_had_a_share(outcome)
    blend = [("objective", outcome.before["objective"], summary["objective"])] * (key == "objective")
    opened = list(outcome.tables["open_points"]["id"])
    return [
        [title, proof(outcome, cure or "--solver milp narrows that." * can_prove)],
        switching(outcome) or [f"{no_change(outcome)}."],
        [f"Open afterward: {some(opened, 30)}"] * bool(summary["operations"]),
        comparison(outcome, *blend),
        _states(outcome, "front", "The front", key),
        parts.listed(risks.ranking(outcome)),
        _states(outcome, "best", "The next best found", key)
        if {"front", "ranking"}.isdisjoint(outcome.tables)
        else [],
    ]


def _states(outcome: Outcome, name: str, title: str, key: str) -> list[str]:
    states = outcome.tables.get(name, pd.DataFrame())
    listed = sample(states, name) if name == "front" else states[1:4]
    keys = {"objective": key, "operations": "operations"}
    if name == "front" and outcome.options["against"] != "operations":
        other = goal(outcome.options["against"])[0]
        keys = {"objective": key, "against": "against" if other == "objective" else other} | keys
    rows = [[*(titled(one, outcome.run["currency"]) for one in keys.values()), "Open", "Close"]]
    for row in listed.to_dict("records"):
        ids = (textwrap.shorten(row[action], 36, placeholder=" ...") for action in ("open", "close"))
        rows.append([*(shown(one, row[column]) for column, one in keys.items()), *ids])
    more = rest(states, len(listed), name) if name == "front" else []
    return [title, *table(rows, ">" * len(keys) + "<<"), *more] if len(listed) else []
