"""The table of requests for planned outages, and its checks."""

from __future__ import annotations

from reconfig.bulk.checks import check_lists
from reconfig.core.schema import Column, Table
from reconfig.core.tables import Tables

TABLES = (
    Table(
        "requests",
        "Planned outages that are asked for.",
        (
            Column("id", "text", "Unique name.", required=True),
            Column("elements", "text", "Branches or generators, with `+` between them.", required=True),
            Column("urgent", "flag", "Whether it must be granted. Blank: no."),
        ),
        key=("id",),
    ),
)


def check_requests(tables: Tables, unread: set[str]) -> None:
    if not unread & {"branches", "generators"} and tables["requests"].has("elements"):
        elements = {*tables["branches"]["id"], *tables["generators"]["id"]}
        check_lists(tables["requests"], "elements", elements, "branch or generator")
