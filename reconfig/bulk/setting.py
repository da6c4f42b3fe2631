"""A case's scenarios, load and rules, as every study with the network takes them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from reconfig.bulk.components import Catalog, Component
from reconfig.bulk.conditions import Condition, list_scenarios, picker, require_areas
from reconfig.bulk.interchange import with_interchanges
from reconfig.bulk.load import Load
from reconfig.bulk.state import Rules
from reconfig.bulk.units import unit_models
from reconfig.core.arrays import Bools, Floats
from reconfig.core.case import TableCase
from reconfig.core.cells import keyword
from reconfig.core.errors import InputError, some
from reconfig.core.graphs import bridges, components
from reconfig.grid.circuit import filled


class Setting:
    def __init__(self, case: TableCase, asked: Sequence[str], rules: Rules, flow: str) -> None:
        require_areas(case, rules)
        self.rules, self.flow, self._base_mva = rules, flow, case.settings["base_mva"]
        self.curve: Floats = filled(case._tables["load_curve"], "factor")
        self.top = float(self.curve.max()) if len(self.curve) else 1.0
        scenarios, self.warnings = list_scenarios(case, asked)
        every = list_scenarios(case, ())[0] if asked else scenarios
        # By scenario and bus, at the top of the curve. No choice of scenarios changes the annual peak.
        self.peaks_mw = self.top * np.array(
            [np.maximum(filled(one.tables["buses"], "p_mw"), 0) for one in every]
        )
        if not self.peaks_mw.any():
            raise InputError("The case has no load. Enter the p_mw of its buses, and check its load_curve.")
        monitored = case._tables["buses"]["area"].isin(rules.monitor).to_numpy() | (not rules.monitor)
        self.monitored_peak_mw = float((self.peaks_mw * monitored).sum(axis=1).max())
        self.scenarios = [with_interchanges(one, self._base_mva, flow) for one in scenarios]
        self.warnings += _cautions(case, rules)

    def severity_peak_mw(self) -> float:
        """The monitored peak, for a study that has nothing to say without severities."""
        if not self.monitored_peak_mw:
            raise InputError("monitor: these areas have no load, and so no severity. Name others.")
        return self.monitored_peak_mw

    def load(self, kind: str | None, factor: float, levels: int | None) -> Load:
        if kind == "peak":
            return Load.flat(factor * self.top)
        if not len(self.curve):
            raise InputError("The hourly load is asked for, but the case has no table load_curve. Add it.")
        return Load.of(factor * self.curve, levels)

    def conditions(
        self, may_fail: Callable[[Component], bool], exclude_radial: bool = False, pooled: bool = True
    ) -> list[Condition]:
        found = [Condition.of(one, self._base_mva, self.rules, may_fail, pooled) for one in self.scenarios]
        return (
            [replace(one, counted=one.counted & ~_radially_fed(one)) for one in found]
            if exclude_radial
            else found
        )

    def require_known(self, fail: Sequence[str]) -> None:
        if not fail:
            return
        every = [
            part for one in self.scenarios for part in Catalog(one.tables).components(unit_models(one.tables))
        ]
        for name in (name for name in fail if not any(map(picker([name]), every))):
            classes = sorted(
                {one.group for one in every} | {f"{one.kind}s" for one in every if one.kind != "common-mode"}
            )
            raise InputError(
                f'fail: nothing with outage data goes by "{name}". Give an id, a type, "branches", '
                f"a level such as 230kv, area:ID, or a class: {some(classes, 12) or 'the case has none'}."
            )


def usual_load(case: TableCase, levels: int | None) -> str:
    """Scenarios of the class `load` already spread the load over the year."""
    has_levels = "load" in set(map(keyword, case._tables["scenarios"]["class"]))
    return "hourly" if levels or (len(case._tables["load_curve"]) and not has_levels) else "peak"


def _radially_fed(condition: Condition) -> Bools:
    """The buses that one branch parts from every unit."""
    circuit, buses = condition.system.circuit, len(condition.counted)
    plants = np.repeat(np.unique(circuit.generator_bus[condition.base.intact.capacity_mw > 0]), 2)
    ends = np.hstack([circuit.ends[:, circuit.branch_on], [plants, np.full(len(plants), buses)]])
    island = components(buses + 1, *ends[:, ~bridges(buses + 1, *ends)])
    return island[:-1] != island[-1]


def _cautions(case: TableCase, rules: Rules) -> list[str]:
    buses, branches, units = (case._tables[name] for name in ("buses", "branches", "generators"))
    notes = []
    if len(empty := buses["id"][(buses["type"] == "slack") & ~buses["id"].isin(units["bus"])]):
        notes.append(
            f"Slack bus {some(list(empty))} has no generator, and so supplies nothing here. Add one."
        )
    if len(branches) and not (branches["rating_mva"] > 0).any():
        notes.append("No branch has a rating, so none can be overloaded.")
    if not rules.redispatch and not filled(units, "p_mw").any():
        notes.append("No unit has a p_mw, so the schedule shares the load in proportion to pmax_mw.")
    if rules.taps and branches[["tap_min", "tap_max"]].isna().all(axis=None):
        notes.append("No branch has tap_min or tap_max, so no tap can move.")
    if len(case._tables["unit_maintenance"]):
        notes.append(
            "The table unit_maintenance is not used here. Give each period a scenario, with its outages."
        )
    return notes
