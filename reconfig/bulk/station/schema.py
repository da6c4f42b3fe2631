"""The tables that describe the stations of a transmission case."""

from __future__ import annotations

from reconfig.core.schema import Column, Table

SWITCHES = ("breaker", "disconnector")
TERMINALS = ("branch", "generator", "load")
_BUS = Column("bus", "text", "The bus that the station stands for.", required=True)

TABLES = (
    Table(
        "station_parts",
        "The busbars, switches and terminals behind a bus, for `substation`. Parts meet at named nodes.",
        (
            Column("id", "text", "A name, unique in its station.", required=True),
            _BUS,
            Column(
                "kind", "text", "The last three are terminals.", True, None, ("busbar", *SWITCHES, *TERMINALS)
            ),
            Column("node", "text", "Where it is, or one side of a switch. Blank: a node named as the part."),
            Column("to_node", "text", "The other side of a switch."),
            Column("state", "text", "Of a switch, in normal operation.", False, "closed", ("closed", "open")),
            Column("element", "text", "The branch or generator of a terminal. Blank: its `id`."),
            Column("type", "text", "A row of `station_types`. Blank: the one named as its kind."),
        ),
        key=("bus", "id"),
    ),
    Table(
        "station_types",
        "Outage data of station parts. A row named `breaker`, `disconnector`, `busbar`, `line`, "
        "`transformer`, `generator` or `load` replaces the typical data of that kind.",
        (
            Column("id", "text", "Unique name.", required=True),
            Column("failure_rate_per_yr", "number", "Active failures: faults that trip breakers.", default=0),
            Column("passive_rate_per_yr", "number", "Failures that take out the part alone.", default=0),
            Column("switching_time_h", "number", "From a fault until the part is isolated.", required=True),
            Column("repair_time_h", "number", "Mean length of a repair."),
            Column("maintenance_rate_per_yr", "number", "Planned outages a year.", default=0),
            Column("maintenance_time_h", "number", "Their mean length."),
            Column("stuck_probability", "number", "That a breaker does not open.", default=0, most=0.5),
        ),
        key=("id",),
    ),
    Table(
        "station_cuts",
        "The load shed in the states of a station, for `substation --cuts`.",
        (
            _BUS,
            Column("lost", "text", "The terminals that are lost, with `+` between them."),
            Column("split", "text", "If the rest is split, its live groups, as in `T1+T2/T3+T4`."),
            Column("shed_mw", "number", "What the whole network sheds.", required=True),
        ),
    ),
)
