"""The three, four and five-state models of station equipment, and typical data for them."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

from reconfig.core.case import TableCase
from reconfig.core.units import HOURS_PER_YEAR

TYPICAL_LINE_KM = 100


class Odds(NamedTuple):
    """The probability of the normal state, and that of each other state as a multiple of it."""

    normal: float
    fault: float
    repair: float
    maintenance: float
    stuck: float


@dataclass(frozen=True)
class Equipment:
    """The numbers are the columns of `station_types`."""

    failure_rate_per_yr: float = 0.0
    passive_rate_per_yr: float = 0.0
    switching_time_h: float = 0.0
    repair_time_h: float = 0.0
    maintenance_rate_per_yr: float = 0.0
    maintenance_time_h: float = 0.0
    stuck_probability: float = 0.0

    def odds(self, is_breaker: bool) -> Odds:
        """The exact steady state, if a stuck breaker returns to normal."""
        fault = self.failure_rate_per_yr * self.switching_time_h / HOURS_PER_YEAR
        repair = (self.failure_rate_per_yr + self.passive_rate_per_yr) * self.repair_time_h / HOURS_PER_YEAR
        maintenance = self.maintenance_rate_per_yr * self.maintenance_time_h / HOURS_PER_YEAR
        stuck = self.stuck_probability * is_breaker
        normal = (1 - stuck) / (1 + fault + repair + maintenance)
        return Odds(normal, fault, repair, maintenance, stuck / normal)


# Table 3 of Violin et al. (2012). Units and loads do not fail: their own outages are no fault of the station.
TYPICAL = {
    "breaker": Equipment(0.0516, 0.0106, 1, 15.04, 0.2, 8, 0.0005),
    "disconnector": Equipment(0.0059, 0, 2, 24.96),
    "busbar": Equipment(0.0054, 0, 2, 19.99, 0.2, 4),
    "line": Equipment(0.3061, 0, 0.5, 10.91),
    "transformer": Equipment(0.0584, 0, 0.5, 39.75, 0.2, 8),
    "generator": Equipment(),
    "load": Equipment(),
}


class Library:
    """The data of a case's parts. `typical` gathers the types for which the case had none."""

    def __init__(self, case: TableCase) -> None:
        self._case, self.typical = case, set[str]()
        rows = case._tables["station_types"].to_dict("records")
        self._own = {
            row["id"]: Equipment(*(_or_zero(row[field.name]) for field in fields(Equipment))) for row in rows
        }

    def of_type(self, name: str) -> Equipment:
        if name not in self._own and TYPICAL[name] != Equipment():
            self.typical.add(name)
        return self._own[name] if name in self._own else TYPICAL[name]

    def of_branch(self, name: str) -> Equipment:
        """Its own rate and repair time, if it has them, go before those of its kind."""
        branches, buses = self._case._tables["branches"], self._case._tables["buses"]
        branch = branches[branches["id"] == name].iloc[0]
        kv = buses["kv"][buses["id"].isin([branch["from_bus"], branch["to_bus"]])]
        wound = kv[kv > 0].nunique() > 1 or branch["tap"] > 0 or abs(branch["shift_deg"]) > 0
        kind = "transformer" if wound or branch["type"].lower() == "transformer" else "line"
        data = self.of_type(kind)
        if branch["failure_rate_per_yr"] >= 0:
            rate, repair_h = float(branch["failure_rate_per_yr"]), _or_zero(branch["repair_time_h"])
            return replace(data, failure_rate_per_yr=rate, repair_time_h=repair_h)
        if kind == "line" and kind not in self._own and branch["length_km"] > 0:
            share = float(branch["length_km"]) / TYPICAL_LINE_KM
            return replace(data, failure_rate_per_yr=share * data.failure_rate_per_yr)
        return data


def _or_zero(value: Any) -> float:
    return float(value) if value > 0 else 0.0
