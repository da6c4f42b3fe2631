"""What the planner asks of a simulation."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import pandas as pd

from reconfig.core.cells import as_text, is_number, keyword, parse_column
from reconfig.core.errors import (
    InputError,
    require_choice,
    require_count,
    require_flags,
    require_number,
    suggest,
)
from reconfig.core.tables import CheckedTable, Findings, RawTable
from reconfig.distribution.network import Network
from reconfig.distribution.risk_checks import check_regulation, weather_fault
from reconfig.distribution.risk_schema import REGULATION, RISK_SETTINGS, SCHEMES, Regulation
from reconfig.distribution.simulation.metrics import LOAD_INDICES, SYSTEM_INDICES

Limits = Mapping[str, float | Iterable[float]] | Iterable[str] | str | None

MOST_YEARS, _MOST_LIMITS = 10_000_000_000, 50
_SHORT = {name.removesuffix("_h"): name for name in (*LOAD_INDICES, *SYSTEM_INDICES)}
_SHORT |= {"eens": "eens_mwh", "cost": "interruption_cost"}


@dataclass(frozen=True)
class Request:
    """The fields are arguments of `reconfig.simulate`, which documents them."""

    years: int | None = None
    precision: float | None = None
    precision_of: tuple[str, ...] = ()
    second_order: bool = True
    load: str | None = None
    curve_basis: str = "peak"
    limit: tuple[tuple[str, float], ...] = ()
    tail: float = 0.95
    cemi: int = 3
    celid_s_h: float = 4.0
    celid_t_h: float = 6.0
    watch: tuple[str, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)  # in place of the case's

    def __post_init__(self) -> None:
        require_number("years", self.years, least=2, whole=True)
        if (self.years or 0) > MOST_YEARS:
            raise InputError(f"years is {self.years:,}; at most {MOST_YEARS:,} are allowed.")
        require_number("precision", self.precision, least=1e-6)
        if (self.precision or 0) >= 1:
            raise InputError(f"precision is {self.precision:g}; give a fraction, such as 0.01 for 1 %.")
        for name in self.precision_of:
            require_choice("precision_of", name, (*SYSTEM_INDICES, "loads", "risks"))
        if self.precision_of and self.years and not self.precision:
            raise InputError("precision_of says what must reach the precision. Give precision too.")
        if "risks" in self.precision_of and not self.limit:
            raise InputError(
                "precision_of is risks, but no limit is given. Add one, such as --limit dic_h=8."
            )
        require_flags(second_order=self.second_order)
        require_choice("load", "mean" if self.load is None else self.load, ("mean", "hourly"))
        require_choice("curve_basis", self.curve_basis, ("peak", "mean"))
        if not isinstance(self.tail, Real) or not 0 < self.tail < 1:
            raise InputError(f"tail is {self.tail!r}; give a fraction between 0 and 1, such as 0.95.")
        require_count("cemi", self.cemi, 1)
        for name in ("celid_s_h", "celid_t_h"):
            require_number(name, getattr(self, name), needed=True, least=0.001)


def index_name(option: str, name: object) -> str:
    word = keyword(str(name))
    require_choice(option, _SHORT.get(word, word), (*LOAD_INDICES, *SYSTEM_INDICES))
    return _SHORT.get(word, word)


def watched(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(_SHORT.get(word, word) for name in names for word in map(keyword, name.split(",")))


def limits_of(given: Limits) -> tuple[tuple[str, float], ...]:
    """From `{"dic_h": [4, 8]}` or `["dic_h=4", "dic=8,saidi=5"]`."""
    pairs: list[tuple[Any, Any]] = []
    if isinstance(given, Mapping):
        pairs = [(name, one) for name, values in given.items() for one in _several(values)]
    else:
        for part in (part for text in _several(given) for part in str(text).split(",")):
            name, equals, value = part.rpartition("=")
            if not equals and not pairs:
                raise InputError(f'limit has "{part}"; give an index and a value, as in dic_h=8.')
            pairs.append((name if equals else pairs[-1][0], value))
    for name, value in pairs:
        if not is_number(as_text(value)) or not 0 <= float(value) < 1e300:
            raise InputError(f'The limit of {name} is "{value}"; give a number of 0 or more.')
    if len(pairs) > _MOST_LIMITS:
        raise InputError(f"There are {len(pairs):,} limits; at most {_MOST_LIMITS} are allowed.")
    return tuple(dict.fromkeys((index_name("A limit's index", name), float(value)) for name, value in pairs))


def _several(given: Any) -> list[Any]:
    if pd.api.types.is_list_like(given) and not isinstance(given, Mapping):
        return list(given)
    return [] if given is None else [given]


def risk_settings(network: Network, given: Mapping[str, Any], race: bool) -> dict[str, Any]:
    """The case's settings, with the options that are not None in their place."""
    settings = {column.name: network.settings[column.name] for column in RISK_SETTINGS}
    for column in (column for column in RISK_SETTINGS if given.get(column.name) is not None):
        values, complaints = parse_column(column, [given[column.name]])
        if complaints:
            raise InputError(f"{column.name}: {complaints[0]}")
        settings[column.name] = values.tolist()[0]
    if given.get("storms_per_yr") == 0:  # it turns the case's weather off
        settings |= {"storm_share": 0.0, "storm_repair_factor": 1.0}
    settings["switching_law"] = settings["switching_law"] or ("exponential" if race else "fixed")
    for stem in ("failure", "repair", "switching"):
        laws = {settings[f"{stem}_law"], *network._tables["types"].get(f"{stem}_law", ())}
        if given.get(f"{stem}_cv") is not None and laws.isdisjoint({"lognormal", "weibull"}):
            raise InputError(f"{stem}_cv has no effect on this law. Make {stem}_law lognormal or weibull.")
    if given.get("storm_h") and given.get("storms_per_yr") is None and not settings["storms_per_yr"]:
        raise InputError("There are no storms for storm_h. Give storms_per_yr.")
    if fault := weather_fault(settings):
        raise InputError(fault)
    return settings


def is_given(regulation: Regulation) -> bool:
    """The command line passes an empty list for an option that is left out."""
    return len(_several(regulation)) > 0


def regulation_rows(network: Network, given: Regulation) -> pd.DataFrame:
    """The case's table, or else the schemes given. A bare name keeps the case's own rows for that scheme."""
    own, rows = network._tables["regulation"][REGULATION.column_names], list[dict[str, Any]]()
    if not (schemes := given.to_dict("records") if isinstance(given, pd.DataFrame) else _several(given)):
        return own
    for one in schemes:
        row = dict(one) if isinstance(one, Mapping) else _row_of(str(one))
        for name in (name for name in row if name not in REGULATION.column_names):
            cure = (
                suggest(str(name), REGULATION.column_names)
                or " Its parameters are the columns of that table."
            )
            raise InputError(f'regulation has no parameter "{name}".{cure}')
        scheme = keyword(as_text(row.get("scheme")))
        require_choice("regulation", scheme, (*SCHEMES, "none"))
        if scheme == "none" and len(row) > 1:
            raise InputError('regulation "none" has no parameters. Name a scheme for them.')
        kept = own[own["scheme"] == scheme].to_dict("records") if len(row) == 1 else []
        rows += kept or [row] * (scheme != "none")
    findings = Findings()
    table = CheckedTable(REGULATION, RawTable.from_frame("regulation", rows), findings)
    check_regulation(table, network._tables["loads"])
    if findings.issues:
        raise InputError(f"regulation, {findings.issues[0].column}: {findings.issues[0].message}")
    return table.frame


def _row_of(text: str) -> dict[str, str]:
    scheme, *parts = text.split(",")
    for part in (part for part in parts if "=" not in part):
        raise InputError(f'regulation has "{part}". Give one scheme at a time, as in pbr,dic_h=8,fic=2.')
    return {"scheme": scheme} | {keyword(name): value for name, _, value in (p.partition("=") for p in parts)}
