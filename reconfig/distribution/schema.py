"""The tables of a distribution case."""

from __future__ import annotations

from reconfig.core.schema import Column, Table
from reconfig.core.settings import COMMON_SETTINGS, SETTINGS_TABLE
from reconfig.distribution.risk_schema import RISK_SETTINGS, RISK_TABLES, STUCK_COLUMN, TYPE_COLUMNS

PROTECTIVE_KINDS = ("breaker", "recloser", "fuse")
KINDS = (*PROTECTIVE_KINDS, "switch", "remote_switch")

_ID = Column("id", "text", "Unique name.", required=True)
_KIND = Column("kind", "text", "Breakers, reclosers and fuses clear faults.", required=True, choices=KINDS)
_SWITCHING = "Hours from the fault until the device has been operated."
_BEHAVIOR = (
    Column("recloses", "flag", "Clears temporary faults by reclosing. Blank: only reclosers do."),
    Column("fuse_saving", "flag", "Recloses before the fuses below it blow. Blank: no."),
    Column("failure_rate_per_yr", "number", "Faults a year in the device itself."),
    Column("repair_time_h", "number", "Hours to repair the device itself."),
    STUCK_COLUMN,
)

SETTINGS = (
    *COMMON_SETTINGS,
    Column("reclosing_time_s", "number", "Duration at which a reclosing is costed.", default=0, most=60),
    *RISK_SETTINGS,
)

TABLES = (
    SETTINGS_TABLE,
    Table(
        "sources",
        "Buses with a supply that never fails. A backup supply is a source behind an open device.",
        (
            Column("bus", "text", "A bus named in `branches`.", required=True),
            Column("kv", "number", "Nominal line voltage. The power flow needs it."),
            Column("vm_pu", "number", "Voltage that the source holds.", default=1.0),
        ),
        key=("bus",),
        required=True,
    ),
    Table(
        "branches",
        "Lines, cables and transformers, written in either direction.",
        (
            _ID,
            Column("from_bus", "text", "One end.", required=True),
            Column("to_bus", "text", "The other end.", required=True),
            Column("length_km", "number", "Needed where the type's rates are per km."),
            Column("type", "text", "A row of `types`, which fills the blank rates and repair time."),
            Column("failure_rate_per_yr", "number", "Permanent faults a year. Blank with no type: 0."),
            Column("temporary_rate_per_yr", "number", "Temporary faults a year. Blank with no type: 0."),
            Column("repair_time_h", "number", "Hours from the fault until the branch is back."),
            Column("r_ohm", "number", "Resistance, referred to the source's `kv`."),
            Column("x_ohm", "number", "Reactance, referred to the source's `kv`.", least=None),
            Column("rating_mva", "number", "Thermal rating at nominal voltage. Blank or 0: none."),
        ),
        key=("id",),
        required=True,
    ),
    Table(
        "devices",
        "Protection and switches. A tie is an open device. Devices that share a branch end stand in the "
        "order of their rows, from the bus outward.",
        (
            _ID,
            _KIND,
            Column("branch", "text", "The branch it is on.", required=True),
            Column("bus", "text", "The end of that branch at which it sits.", required=True),
            Column("state", "text", "Normal state.", default="closed", choices=("closed", "open")),
            Column("switching_time_h", "number", _SWITCHING, default=1.0),
            Column("capacity_mw", "number", "Most `p_mw` that it may pick up as a tie. Blank: no limit."),
            Column(
                "switchable",
                "flag",
                "May become an open point. Blank: yes, but for closed breakers and fuses.",
            ),
            *_BEHAVIOR,
            Column("locked", "flag", "`place` may neither upgrade nor move it. Blank: no."),
        ),
        key=("id",),
        required=True,
    ),
    Table(
        "loads",
        "Load points. Several may share a bus.",
        (
            _ID,
            Column("bus", "text", "A bus named in `branches`.", required=True),
            Column("p_mw", "number", "Mean demand. Negative: generation.", required=True, least=None),
            Column("q_mvar", "number", "Mean reactive demand.", least=None),
            Column("peak_mw", "number", "Peak demand. Blank: `p_mw`."),
            Column("customers", "number", "Customers served.", default=1),
            Column("sector", "text", "Its curve in `damage`. Blank: residential, or the only curve there."),
            Column(
                "feeder", "text", "Group for the feeder indices. Blank: the branch that leaves the source."
            ),
            Column("recorded_fic", "number", "Recorded interruptions a year, which `calibrate` compares."),
            Column("recorded_dic_h", "number", "Their recorded hours a year."),
        ),
        key=("id",),
        required=True,
    ),
    Table(
        "load_mix",
        "Load points with several customer classes. These rows replace the load's `sector`.",
        (
            Column("load", "text", "A row of `loads`.", required=True),
            Column("sector", "text", "A curve in `damage`.", required=True),
            Column(
                "share", "number", "Part of the demand. A load's shares add up to 1.", required=True, most=1
            ),
        ),
        key=("load", "sector"),
    ),
    Table(
        "local_generators",
        "Units that can carry an island after a fault. The power flow does not read them.",
        (
            _ID,
            Column("bus", "text", "A bus named in `branches`.", required=True),
            Column("capacity_mw", "number", "Most load that it can carry.", required=True),
            Column("availability", "number", "Chance that it runs when called.", default=1.0, most=1),
            Column("start_time_h", "number", "Hours from the fault until it takes load.", default=0.0),
        ),
        key=("id",),
    ),
    Table(
        "types",
        "Failure data for the branches that name a type. Rates per km and per branch add up.",
        (
            Column("type", "text", "Unique name.", required=True),
            Column("failure_rate_per_km_yr", "number", "Permanent faults a year and km."),
            Column("failure_rate_per_yr", "number", "Permanent faults a year."),
            Column("temporary_rate_per_km_yr", "number", "Temporary faults a year and km."),
            Column("temporary_rate_per_yr", "number", "Temporary faults a year."),
            Column("repair_time_h", "number", "Hours from the fault until the branch is back."),
            *TYPE_COLUMNS,
        ),
        key=("type",),
    ),
    Table(
        "damage",
        "What an interruption costs, by sector and duration. A sector fills one of the two cost columns.",
        (
            Column("sector", "text", "Customer class.", required=True),
            Column("duration_h", "number", "Length of the interruption.", required=True),
            Column("cost_per_kw", "number", "Per kW of peak. Linear from zero; the last slope continues."),
            Column("cost_per_kwh", "number", "Per kWh not supplied. The first and last values hold."),
        ),
        key=("sector", "duration_h"),
    ),
    Table(
        "catalog",
        "The devices that `place` may buy. Each needs `annual_cost` or `life_yr`.",
        (
            _KIND,
            Column("price", "number", "Installed price.", required=True),
            Column("switching_time_h", "number", _SWITCHING, required=True, default=1.0),
            Column("annual_cost", "number", "Whole yearly cost. Blank: annuity of the price, plus upkeep."),
            Column("life_yr", "number", "Years over which the price is spread.", least=0.01),
            Column("upkeep_per_yr", "number", "Money spent on it each year.", default=0),
            Column("upgrade_price", "number", "For `remote_switch`: price of an upgrade. Blank: `price`."),
            Column("move_price", "number", "Price of moving one. Blank: a quarter of `price`."),
            *_BEHAVIOR,
        ),
        key=("kind",),
    ),
    Table(
        "candidates",
        "Where `place` may put a device. Without rows: the source-side end of every branch that has "
        "no device there.",
        (
            Column("branch", "text", "A row of `branches`.", required=True),
            Column("bus", "text", "One end of that branch.", required=True),
            Column("kinds", "text", "Kinds allowed here, such as `switch; recloser`. Blank: all."),
        ),
        key=("branch", "bus"),
    ),
    Table(
        "buses",
        "Coordinates.",
        (
            Column("id", "text", "A bus named in `branches`.", required=True),
            Column("x", "number", "Easting or longitude.", required=True, least=None),
            Column("y", "number", "Northing or latitude.", required=True, least=None),
        ),
        key=("id",),
    ),
    Table(
        "load_levels",
        "The loadings at which the power flow is solved. Without rows: the mean load, all year.",
        (
            _ID,
            Column(
                "hours_per_yr", "number", "Its weight in the losses. 0: only its limits count.", required=True
            ),
            Column("factor", "number", "Multiplies every load.", default=1.0),
            Column(
                "basis",
                "text",
                "What it multiplies: `p_mw` or `peak_mw`.",
                default="mean",
                choices=("mean", "peak"),
            ),
            Column(
                "generation_factor", "number", "Multiplies the loads whose `p_mw` is negative.", default=1.0
            ),
        ),
        key=("id",),
    ),
    Table(
        "load_curve",
        "Demand through the year, for `simulate`. It repeats when its rows run out.",
        (Column("factor", "number", "One row an hour.", required=True),),
    ),
    Table(
        "history",
        "The recorded indices of each feeder, to which [`calibrate`](calibrate.md) fits the case.",
        (
            Column("feeder", "text", "A feeder, as `evaluate` names it.", required=True),
            Column("saifi", "number", "Interruptions a year (FEC). Blank: rates are not fitted."),
            Column("saidi_h", "number", "Hours a year (DEC). Blank: repair times are not fitted."),
        ),
        key=("feeder",),
    ),
    *RISK_TABLES,
)

BY_NAME = {table.name: table for table in TABLES}


def split_kinds(cell: str) -> list[str]:
    """The kinds in a cell of `candidates`, whichever separator the user chose."""
    words = cell.casefold().replace("remote switch", "remote_switch")
    return words.translate(str.maketrans(",;|/+", "     ")).split()
