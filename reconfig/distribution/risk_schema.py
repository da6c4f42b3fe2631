"""The settings, columns and tables of a distribution case that only the simulation reads."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from reconfig.core.schema import Column, Table

LAWS = ("exponential", "lognormal", "weibull", "fixed")
SCHEMES = ("dmic", "pbr", "prodist")
# As an option: rows of that table, each a dict or a text such as "pbr,dic_h=8".
Regulation = Mapping[str, Any] | Iterable[Mapping[str, Any] | str] | str | None

_CV = "Standard deviation over mean, if that law is lognormal or Weibull."
_ID = Column("id", "text", "Unique name.", required=True)


def _law(stem: str, meaning: str, law: str | None, cv: float | None) -> tuple[Column, Column]:
    return (
        Column(f"{stem}_law", "text", meaning, default=law, choices=LAWS),
        Column(f"{stem}_cv", "number", _CV, default=cv, least=0.01, most=10),
    )


RISK_SETTINGS = (
    *_law("failure", "Law of the time to a permanent fault.", "exponential", 0.5),
    *_law("repair", "Law of repair times.", "exponential", 0.5),
    *_law("switching", "Law of switching times. Blank: fixed, or exponential in a race.", None, 0.5),
    Column("storms_per_yr", "number", "Spells of adverse weather a year.", default=0),
    Column("storm_h", "number", "Their mean length.", default=0),
    Column("storm_share", "number", "Part of all faults that falls in them.", default=0, most=1),
    Column("storm_repair_factor", "number", "Multiplies repairs that begin in one.", default=1, least=0.01),
    Column("stuck_probability", "number", "Chance that protection fails to trip.", default=0, most=1),
)
TYPE_COLUMNS = (
    *_law("failure", "In place of the setting.", None, None),
    *_law("repair", "In place of the setting.", None, None),
    Column("storm_share", "number", "In place of the setting. 0: storms do not raise its rate.", most=1),
)
STUCK_COLUMN = Column(
    "stuck_probability", "number", "Chance that it fails to trip. Blank: the setting.", most=1
)

_SHAPES = ("edge", "jump")
REGULATION = Table(
    "regulation",
    "What the regulator makes the utility pay. A blank cell takes the [scheme's default](regulation.md). "
    "Of a scheme's rows, a load takes its own, or else its sector's, or else the one that names neither.",
    (
        Column("scheme", "text", "The rule.", required=True, choices=SCHEMES),
        Column("sector", "text", "The loads of this `sector` alone."),
        Column("load", "text", "This row of `loads` alone."),
        Column("fic", "number", "Standard or limit of interruptions.", least=0.01),
        Column("dic_h", "number", "Standard or limit of their total time."),
        Column("dmic_h", "number", "Standard or limit of one interruption."),
        Column("tariff_per_kwh", "number", "The bill is this times `p_mw`."),
        Column("monthly_bill", "number", "Or the bill of each customer, for a month."),
        Column("penalty_factor", "number", "Hours' bills paid for an hour."),
        Column("cap_bills", "number", "Most paid for an index and year, or in `prodist` a month, in bills."),
        Column("bonus_factor", "number", "`pbr`: hours' bills earned for an hour."),
        Column("band_low", "number", "`pbr`: a bonus is earned below this part of the standard.", most=1),
        Column("band_high", "number", "`pbr`: a penalty is due above this multiple of it.", least=1),
        *(
            Column(f"{index}_shape", "text", "`pbr`: where amounts are measured from.", choices=_SHAPES)
            for index in ("fic", "dic", "dmic")
        ),
        Column("dmic_per", "text", "`pbr`: what DMIC is settled on.", choices=("interruption", "year")),
        Column("month_h", "number", "`prodist`: the hours over which a bill is spread.", least=1),
        Column("least_payment", "number", "`prodist`: a customer who is paid gets at least this."),
        Column("shortest_min", "number", "`prodist`: shorter interruptions do not count."),
        Column("dicri_h", "number", "`prodist`: limit of an interruption that begins in a storm."),
        Column("dicri_factor", "number", "`prodist`: the `penalty_factor` of those."),
    ),
)
RISK_TABLES = (
    Table(
        "transfer_levels",
        "Under hourly load, the curve's factor at the fault picks the last row that it reaches, which limits "
        "transfers and islands until the repair. Without rows: ten steps, each with the load at its top.",
        (
            Column("from_factor", "number", "Least factor of `load_curve`. One row has 0.", required=True),
            Column("load_factor", "number", "The factor taken for the load to be carried.", required=True),
            Column("capacity_factor", "number", "Multiplies the `capacity_mw` of ties.", default=1.0),
        ),
        key=("from_factor",),
    ),
    Table(
        "maintenance",
        "Planned outages. A row fills `branches` or `type`.",
        (
            _ID,
            Column("branches", "text", "Branches that go out together, with `;` between them."),
            Column("type", "text", "Or each branch of this type, on its own."),
            Column("rate_per_yr", "number", "Outages a year.", required=True, most=365),
            Column("duration_h", "number", "Length of each.", required=True),
        ),
        key=("id",),
    ),
    Table(
        "common_mode",
        "Events that fault several branches at once, as on a shared pole line.",
        (
            _ID,
            Column("branches", "text", "The branches, with `;` between them.", required=True),
            Column("failure_rate_per_yr", "number", "Events a year.", required=True),
            Column("repair_time_h", "number", "Hours until all are back.", required=True),
        ),
        key=("id",),
    ),
    REGULATION,
)

# The parameters of each scheme, with their defaults. None: there is none unless it is given.
_BILL: dict[str, Any] = {"tariff_per_kwh": 0.2, "monthly_bill": None}
DEFAULT_TERMS: dict[str, dict[str, Any]] = {
    "dmic": {"dmic_h": 6.0, **_BILL, "penalty_factor": 10.0, "cap_bills": None},
    "pbr": {"fic": 1.0, "dic_h": 6.0, "dmic_h": 6.0, **_BILL, "penalty_factor": 10.0, "cap_bills": 10.0}
    | {"bonus_factor": 1.0, "band_low": 0.7, "band_high": 1.2}
    | {"fic_shape": "edge", "dic_shape": "jump", "dmic_shape": "jump", "dmic_per": "interruption"},
    "prodist": {"fic": 4.0, "dic_h": 7.0, "dmic_h": 5.0, **_BILL, "penalty_factor": 34.0, "cap_bills": 18.0}
    | {"month_h": 730.0, "least_payment": 0.01, "shortest_min": 3.0, "dicri_h": None, "dicri_factor": 14.0},
}


def split_names(cell: str) -> list[str]:
    return list(dict.fromkeys(name for part in cell.split(";") if (name := part.strip())))
