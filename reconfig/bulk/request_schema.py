"""The table of requests for planned outages, and its checks."""

from __future__ import annotations

from reconfig.bulk.checks import check_lists
from reconfig.bulk.strays import warn_of_strays
from reconfig.core.schema import Column, Table
from reconfig.core.tables import CheckedTable, Tables
from reconfig.grid.scenarios import split_names

# The columns that say the same thing in weeks and in days.
TIMES = {
    "duration": ("duration_weeks", "duration_days"),
    "first": ("first_week", "first_day"),
    "last": ("last_week", "last_day"),
    "start": ("start_week", "start_day"),
}

TABLES = (
    Table(
        "requests",
        "Planned outages that are asked for.",
        (
            Column("id", "text", "Unique name.", required=True),
            Column("elements", "text", "Branches or generators, with `+` between them.", required=True),
            Column("urgent", "flag", "Whether it must be granted. Blank: no."),
            Column("duration_weeks", "number", "`schedule` needs this or `duration_days`.", least=1),
            Column("first_week", "number", "The first in which it may be out. Blank: week 1.", least=1),
            Column("last_week", "number", "The last in which it may be out. Blank: the year's.", least=1),
            Column("start_week", "number", "Fixes its start.", least=1),
            Column("duration_days", "number", "In place of `duration_weeks`.", least=1),
            Column("first_day", "number", "In place of `first_week`.", least=1),
            Column("last_day", "number", "In place of `last_week`.", least=1),
            Column("start_day", "number", "In place of `start_week`.", least=1),
            Column("crew", "text", "The row of `crews` that does the work. Blank: none is needed."),
            Column("crew_count", "number", "How many of those crews it takes. Blank: 1."),
            Column("not_with", "text", "Requests that it may not overlap, with `+` between them."),
            Column("after", "text", "Requests that must end before it starts, with `+` between them."),
            Column("illustrative", "flag", "Whether it is only an example, which results then say."),
        ),
        key=("id",),
    ),
    Table(
        "crews",
        "The crews that work on planned outages.",
        (
            Column("id", "text", "Unique name of a trade or a depot.", required=True),
            Column("available", "number", "How many can work at once.", required=True),
        ),
        key=("id",),
    ),
)


def check_requests(tables: Tables, unread: set[str]) -> None:
    if not unread & {"branches", "generators"} and tables["requests"].has("elements"):
        warn_of_strays(tables, "requests")
    requests = tables["requests"]
    for row, text in enumerate(requests["elements"]):
        if text and not split_names(text, ()):
            requests.blame(row, "elements", "This names nothing. Enter a branch or a generator.")
    _check_times(requests)
    if "crews" not in unread and tables["crews"].has("id"):
        requests.refer("crew", set(tables["crews"]["id"]), 'in the table "crews"')
    idle = (requests["crew"] == "") & (requests["crew_count"] > 0)
    requests.blame_all(idle, "crew", 'crew_count needs this. Name a row of the table "crews".')
    known = set(requests["id"])
    for column in ("not_with", "after") if requests.has("id") else ():
        check_lists(requests, column, known, "request")
        for row, (name, text) in enumerate(zip(requests["id"], requests[column], strict=True)):
            if name in split_names(text, known):
                requests.blame(row, column, "This is the request itself. Name another.")


def _check_times(requests: CheckedTable) -> None:
    for weeks, days in TIMES.values():
        requests.blame_all(requests[weeks] % 1 > 0, weeks, f"Enter a whole number, or use {days}.")
        requests.blame_all(requests[days] % 1 > 0, days, "Enter a whole number of days.")
        requests.blame_all(requests[weeks] + requests[days] > 0, days, f"Give this or {weeks}, not both.")
    for first, last in zip(TIMES["first"], TIMES["last"], strict=True):
        requests.blame_all(requests[first] > requests[last], last, f"This is before {first}. Correct one.")
