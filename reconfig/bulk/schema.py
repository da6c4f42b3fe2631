"""The tables that the reliability studies add to a transmission case."""

from __future__ import annotations

from reconfig.core.schema import Column, Table

ACTIONS = ("open", "close", "shunt_mvar", "load_mw", "generation_mw")
_UNIT = Column("generator", "text", "A row of `generators`.", required=True)

TABLES = (
    Table(
        "unit_states",
        "Units with derated states, or any Markov model. These rows replace the unit's own outage data.",
        (
            _UNIT,
            Column("state", "text", "A name, unique for the unit.", required=True),
            Column("available_mw", "number", "What it can give in this state.", required=True),
            Column("probability", "number", "Blank if `unit_transitions` gives the unit's rates.", most=1),
        ),
        key=("generator", "state"),
    ),
    Table(
        "unit_transitions",
        "The rates between the states of a unit. Frequencies need them.",
        (
            _UNIT,
            Column("from_state", "text", "One of its `unit_states`.", required=True),
            Column("to_state", "text", "Another.", required=True),
            Column("rate_per_yr", "number", "For each year spent in the first.", required=True),
        ),
        key=("generator", "from_state", "to_state"),
    ),
    Table(
        "unit_maintenance",
        "When units are away, for `adequacy`. Weeks count from 1, in the rows of `load_curve`.",
        (
            _UNIT,
            Column("first_week", "number", "The first week away.", required=True, least=1),
            Column("last_week", "number", "The last.", required=True, least=1),
        ),
        key=("generator", "first_week"),
    ),
    Table(
        "common_mode",
        "Events that take out several elements at once, beside their own outages.",
        (
            Column("id", "text", "Unique name.", required=True),
            Column("elements", "text", "Branches or generators, with `+` between them.", required=True),
            Column("failure_rate_per_yr", "number", "Events a year.", required=True),
            Column("repair_time_h", "number", "Hours until all are back.", required=True),
        ),
        key=("id",),
    ),
    Table(
        "linked_changes",
        "What else changes while an element is out by its own failure.",
        (
            Column("outage", "text", "A branch, a generator or a row of `common_mode`.", required=True),
            Column("action", "text", "The last three add `value` to that figure.", True, None, ACTIONS),
            Column(
                "target",
                "text",
                "What is opened or closed; the bus of a shunt or a load; or the unit whose schedule changes.",
                required=True,
            ),
            Column("value", "number", "For the last three actions.", least=None),
            Column("delay_h", "number", "Hours from the failure until it is done.", default=0),
        ),
        key=("outage", "action", "target"),
    ),
    Table(
        "interchanges",
        "Schedules that `composite` shifts between two areas, until their flow meets a target.",
        (
            Column("scenario", "text", "The row of `scenarios` in which it holds.", required=True),
            Column("from_area", "text", "Its units rise if the flow is too low.", required=True),
            Column("to_area", "text", "Its units fall by as much.", required=True),
            Column("p_mw", "number", "The target.", required=True, least=None),
            Column("branches", "text", "With `+` between them. Blank: all that join the two areas."),
        ),
        key=("scenario", "from_area", "to_area"),
    ),
    Table(
        "scenario_transitions",
        "The rates between the scenarios of one class. A year's frequency and duration need them.",
        (
            Column("from_scenario", "text", "A row of `scenarios`.", required=True),
            Column("to_scenario", "text", "Another of its class.", required=True),
            Column("rate_per_yr", "number", "For each year spent in the first.", required=True),
        ),
        key=("from_scenario", "to_scenario"),
    ),
)
