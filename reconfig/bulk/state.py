"""What the DC and the AC judges of a state share: their input, their rules and their verdict."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from reconfig.core.arrays import Bools, Floats, Ints
from reconfig.core.errors import InputError, require_choice, require_flags
from reconfig.grid.circuit import Circuit, filled

# The problems that a state can have before it is corrected, as bits.
ISLANDING, OVERLOAD, VOLTAGE, DEFICIT, NO_FLOW = (1 << bit for bit in range(5))
UNCURED = 1 << 5  # the one that is left after correction: overvoltage that the controls cannot remove
PROBLEMS = {
    "islanding": ISLANDING,
    "overload": OVERLOAD,
    "voltage": VOLTAGE,
    "deficit": DEFICIT,
    "other": NO_FLOW,
    "uncured overvoltage": UNCURED,
}


def problem_words(problems: Ints) -> list[str]:
    return [" + ".join(name for name, bit in PROBLEMS.items() if bit & bits) for bits in problems.tolist()]


@dataclass(frozen=True)
class Rules:
    """The fields are arguments of `reconfig.composite`, which documents them."""

    limits: str = "normal"
    redispatch: bool = True
    taps: bool = False
    shunts: bool = True
    switching: bool = False
    monitor: tuple[str, ...] = ()
    control: tuple[str, ...] = ()


def require_rules(rules: Rules, flow: str) -> None:
    require_choice("limits", rules.limits, ("normal", "emergency"))
    require_flags(
        redispatch=rules.redispatch, taps=rules.taps, shunts=rules.shunts, switching=rules.switching
    )
    for name in (name for name in ("taps", "switching") if getattr(rules, name) and flow == "dc"):
        raise InputError(f'{name} corrects voltages, which the DC flow lacks. Give flow="ac" too.')


@dataclass(frozen=True)
class System:
    """One scenario under its rules. Outside the monitored region, the limits here are infinite."""

    tables: Mapping[str, pd.DataFrame]
    rules: Rules
    circuit: Circuit
    monitored: Bools  # by bus
    controlled: Bools  # by bus: its units may be redispatched, and its taps and shunts moved
    rating_mva: Floats
    vmin_pu: Floats
    vmax_pu: Floats
    priority: Floats  # by bus: the lowest is shed first
    flexible: Bools  # by unit: it may rise to its capacity. Any other may only fall from its schedule

    @classmethod
    def of(cls, tables: Mapping[str, pd.DataFrame], base_mva: float, rules: Rules) -> System:
        buses, branches, circuit = tables["buses"], tables["branches"], Circuit.of(tables, base_mva)
        monitored, controlled = (
            buses["area"].isin(areas).to_numpy() | (not areas) for areas in (rules.monitor, rules.control)
        )
        rating_mva, low, high = (
            circuit.rating_pu * base_mva,
            filled(buses, "vmin_pu"),
            filled(buses, "vmax_pu", np.inf),
        )
        if rules.limits == "emergency":
            rating_mva = filled(branches, "emergency_mva", rating_mva)
            low, high = filled(buses, "emergency_vmin_pu", low), filled(buses, "emergency_vmax_pu", high)
        at = circuit.generator_bus
        return cls(
            tables,
            rules,
            circuit,
            monitored,
            controlled,
            np.where(monitored[circuit.ends].any(axis=0) & (rating_mva > 0), rating_mva, np.inf),
            np.where(monitored, low, 0.0),
            np.where(monitored & (high > 0), high, np.inf),
            filled(buses, "priority", 1.0),
            (controlled[at] & rules.redispatch) | (circuit.bus_type[at] == "slack"),
        )

    def intact(self) -> State:
        circuit, mva = self.circuit, self.circuit.base_mva
        capacity_mw = np.maximum(filled(self.tables["generators"], "pmax_mw"), 0) * circuit.generator_on
        load_mva, shunt_mvar = circuit.load_pu * mva, circuit.shunt_pu.imag * mva
        schedule_mw = circuit.schedule_pu.real * mva
        return State(
            circuit.branch_on,
            circuit.generator_on,
            capacity_mw,
            np.where(self.flexible, capacity_mw, np.clip(schedule_mw, 0, capacity_mw)),
            schedule_mw,
            load_mva.real,
            load_mva.imag,
            shunt_mvar,
        )


class State(NamedTuple):
    """The system with its outages, linked changes and load level applied."""

    branch_on: Bools
    unit_on: Bools  # a condenser is on with no capacity
    capacity_mw: Floats  # 0 if it is off
    ceiling_mw: Floats  # what a unit may give after correction
    schedule_mw: Floats  # before correction. It may pass the capacity of a derated unit
    load_mw: Floats  # by bus. A negative one is generation that may be curtailed, and is never shed
    load_mvar: Floats
    shunt_mvar: Floats


class Flows(NamedTuple):
    """An operating point. What is out or dead is 0; what a DC flow lacks is NaN."""

    branch_mw: Floats  # into its from end
    branch_mvar: Floats
    branch_mva: Floats  # at its heavier end
    branch_loss_mw: Floats
    vm_pu: Floats
    unit_mw: Floats
    unit_mvar: Floats


class Verdict(NamedTuple):
    problems: int
    shed_mw: Floats | None  # by bus; None if no solver could finish the state
    before: Flows | None = None  # None if that flow does not converge, or was not asked for
    after: Flows | None = None
