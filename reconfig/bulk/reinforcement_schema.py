"""The table of candidate reinforcements, and its checks."""

from __future__ import annotations

import numpy as np

from reconfig.bulk.strays import warn_of_strays
from reconfig.core.schema import Column, Table
from reconfig.core.tables import CheckedTable, Tables

# The columns that a new branch or a twin takes into the table of branches.
RATINGS = ("rating_mva", "emergency_mva")
BUILD = ("x_pu", "r_pu", "b_pu", "length_km", "failure_rate_per_yr", "repair_time_h")

TABLES = (
    Table(
        "reinforcements",
        "The works that `expand` may choose. A twin takes whatever is blank here from its `branch`.",
        (
            Column("id", "text", "Unique name. A branch that is built gets it.", required=True),
            Column(
                "kind",
                "text",
                "A new branch, a copy beside an existing one, or a higher rating.",
                required=True,
                choices=("new", "twin", "uprate"),
            ),
            Column("price", "number", "The investment.", required=True),
            Column("branch", "text", "The branch that gets the twin or the higher rating."),
            Column("from_bus", "text", "One end of a new branch."),
            Column("to_bus", "text", "The other end."),
            Column("x_pu", "number", "Series reactance. A new branch needs it.", least=None),
            Column("r_pu", "number", "Series resistance."),
            Column("b_pu", "number", "Total charging susceptance.", least=None),
            Column("rating_mva", "number", "Normal rating, once the work is done. An uprating needs it."),
            Column("emergency_mva", "number", "Emergency rating. Blank: it keeps its ratio to the normal."),
            Column("length_km", "number", "Needed for failure rates per km."),
            Column("failure_rate_per_yr", "number", "Forced outages a year."),
            Column("repair_time_h", "number", "Mean length of a forced outage."),
            Column("group", "text", "At most one work of a group is built."),
            Column("annual_cost", "number", "Whole yearly cost. Blank: annuity of the price, plus upkeep."),
            Column("life_yr", "number", "Years over which the price is spread.", least=0.01),
            Column("upkeep_per_yr", "number", "Money spent on it each year.", default=0),
            Column("illustrative", "flag", "Its figures are made up, and results say so. Blank: no."),
        ),
        key=("id",),
    ),
)


def check_reinforcements(tables: Tables, unread: set[str]) -> None:
    works, branches = tables["reinforcements"], tables["branches"]
    if not len(works) or not works.has("id", "kind"):
        return
    new, twin, uprate = (works["kind"] == kind for kind in ("new", "twin", "uprate"))
    named = works["branch"] != ""
    works.blame_all((twin | uprate) & ~named, "branch", "A twin or an uprating needs this. Name a branch.")
    works.blame_all(new & named, "branch", 'A new branch copies none. Leave this blank, or use kind "twin".')
    for end in ("from_bus", "to_bus"):
        works.blame_all(new & (works[end] == ""), end, "A new branch needs both ends. Name a bus.")
        works.blame_all((twin | uprate) & (works[end] != ""), end, "Its branch has the ends. Leave it blank.")
    looped = (works["from_bus"] == works["to_bus"]) & (works["to_bus"] != "")
    works.blame_all(looped, "to_bus", "Both ends are the same bus. Correct one of them.")
    shorted = (new & works.blank("x_pu")) | (~uprate & (works["x_pu"] == 0))
    works.blame_all(shorted, "x_pu", "This branch has no reactance. Enter one, such as 0.05.")
    endless = new & (works["failure_rate_per_yr"] > 0) & works.blank("repair_time_h")
    works.blame_all(endless, "repair_time_h", "A failure rate needs a repair time. Enter one.")
    _check_upratings(works)
    if not unread & {"buses", "branches", "generators"} and all(
        tables[name].has("id") for name in ("buses", "branches", "generators", "common_mode")
    ):
        warn_of_strays(tables, "reinforcements")
        taken = [*branches["id"], *tables["generators"]["id"], *tables["common_mode"]["id"]]
        message = "A branch, a generator or a common-mode event has this id. Change it."
        works.blame_all(np.isin(works["id"], taken) & (works["id"] != ""), "id", message)
        unrepaired = np.isin(works["branch"], branches["id"][branches.blank("repair_time_h")])
        endless = twin & unrepaired & (works["failure_rate_per_yr"] > 0) & works.blank("repair_time_h")
        works.blame_all(endless, "repair_time_h", "Its branch has no repair time either. Enter one.")


def _check_upratings(works: CheckedTable) -> None:
    uprate = works["kind"] == "uprate"
    unrated = uprate & (works.blank("rating_mva") | (works["rating_mva"] == 0))
    works.blame_all(unrated, "rating_mva", "An uprating needs this. Enter the rating that it gives.")
    for column in BUILD:
        works.blame_all(
            uprate & ~works.blank(column), column, "An uprating changes only ratings. Leave it blank."
        )
    groups: dict[str, str] = {}
    for row in np.flatnonzero(uprate).tolist():
        if groups.setdefault(works["branch"][row], works["group"][row]) != works["group"][row]:
            works.blame(
                row, "group", "Upratings of one branch exclude each other. Give them one group, or none."
            )
