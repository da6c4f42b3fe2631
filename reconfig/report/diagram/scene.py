"""What a result says about each bus, branch and device, before and after its changes."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from reconfig.core.arrays import Bools, Floats, Ints
from reconfig.core.outcome import Outcome
from reconfig.distribution.wiring import Wiring, positions
from reconfig.report.diagram.forest import Forest, supply_forest
from reconfig.report.parts import numbers, table_of

BEFORE, AFTER = "Before", "After"
OUTAGE, VOLTAGE, LOADING = "Outage time", "Voltage", "Loading"


class State(NamedTuple):
    """`prefix` leads the names of its columns. `present` marks the devices that stand where they end up."""

    prefix: str
    wiring: Wiring
    supply: Forest
    kind: np.ndarray
    present: Bools

    def carries(self) -> Bools:
        """The branches that are fed and closed at both ends."""
        closed = np.bincount(self.wiring.closed_ends() // 2, minlength=len(self.wiring.branches)) == 2
        return closed & np.isin(self.wiring.end_bus[::2], self.supply.order)


class Shade(NamedTuple):
    """A quantity to color by. NaN where it has no value."""

    bus: Floats
    branch: Floats


class Scene:
    def __init__(self, outcome: Outcome) -> None:
        self.network, self.wiring = outcome.network, outcome.network._wiring
        self.devices, self.loads = self.network._tables["devices"], self.network._tables["loads"]
        keys = {"loads": self.loads["id"], "buses": self.wiring.buses, "branches": self.wiring.branches}
        self._tables = {name: table_of(outcome, name) for name in keys}
        self._rows = {
            name: positions(table["id"], keys[name]) if "id" in table else np.full(len(keys[name]), -1)
            for name, table in self._tables.items()
        }
        self.marks = self._marks(outcome)
        kind = self.devices["kind"].to_numpy(object)
        after = State("", self.wiring, supply_forest(self.wiring), kind, np.ones(len(kind), bool))
        self.states = {BEFORE: self._undone(after), AFTER: after} if len(self.marks) else {AFTER: after}
        self.shades = self._shades()

    def column(self, table: str, name: str) -> Floats:
        """A column of the result, in the network's order of rows. NaN where the result has none."""
        return np.append(numbers(self._tables[table], name), np.nan)[self._rows[table]]

    def _marks(self, outcome: Outcome) -> pd.DataFrame:
        """Each change: its `action`, the `label` that it has in the answer, and its row of `devices`."""
        changes, switching = table_of(outcome, "changes"), table_of(outcome, "switching")
        changes["label"] = [str(number + 1) for number in range(len(changes))]
        switching["label"] = [f"{'S' * bool(len(changes))}{step}" for step in switching.get("step", ())]
        columns = ["action", "label", "id", "old_branch", "old_bus"]
        rows = [table.reindex(columns=columns).to_numpy(object) for table in (changes, switching)]
        marks = pd.DataFrame(np.concatenate(rows), columns=columns)
        marks["device"] = positions(self.devices["id"], marks["id"])
        return marks[marks["device"] >= 0]

    def changed(self, *actions: str) -> Ints:
        return self.marks["device"][self.marks["action"].isin(actions)].to_numpy(np.int64)

    def _undone(self, after: State) -> State:
        is_open, kind, present = self.wiring.device_open.copy(), after.kind.copy(), after.present.copy()
        is_open[self.changed("close")], is_open[self.changed("open")] = True, False
        present[self.changed("add", "move")] = False
        upgraded = self.changed("upgrade")
        kind[upgraded[kind[upgraded] == "remote_switch"]] = "switch"
        wiring = replace(self.wiring, device_open=is_open & present)
        same = np.array_equal(wiring.device_open, self.wiring.device_open)
        return State("before_", wiring, after.supply if same else supply_forest(wiring), kind, present)

    def _shades(self) -> dict[str, dict[str, Shade]]:
        found: dict[str, dict[str, Shade]] = {OUTAGE: {}, VOLTAGE: {}, LOADING: {}}
        ends = self.wiring.end_bus.reshape(-1, 2)
        for name, state in self.states.items():
            hours = self.column("loads", f"{state.prefix}outage_h_per_yr")
            if (hours > 0).any() or (found[OUTAGE] and (hours == 0).any()):
                found[OUTAGE][name] = self._outage(state, hours)
            vm_pu = self.column("buses", f"{state.prefix}vm_pu")
            if state.prefix and not len(self.changed("open", "close")):
                vm_pu = self.column("buses", "vm_pu")  # closed devices do not change the flow
            if (vm_pu > 0).any():
                vm_pu = np.where(vm_pu > 0, vm_pu, np.nan)
                found[VOLTAGE][name] = Shade(vm_pu, vm_pu[ends].mean(axis=1))
            loading_pct = self.column("branches", f"{state.prefix}loading_pct")
            if (loading_pct > 0).any():
                found[LOADING][name] = Shade(np.full(len(vm_pu), np.nan), loading_pct)
        return {name: by_state for name, by_state in found.items() if AFTER in by_state}

    def _outage(self, state: State, hours: Floats) -> Shade:
        """Only loads have an outage time, so a branch takes the mean over the customers that it supplies."""
        weight = np.where(np.isnan(hours), 0, self.loads["customers"].to_numpy(float) + 1e-9)
        sums = [
            np.bincount(self.wiring.load_bus, values, len(self.wiring.buses)).astype(float)
            for values in (weight * np.nan_to_num(hours), weight)
        ]
        with np.errstate(invalid="ignore"):
            own, below = sums[0] / sums[1], np.divide(*map(state.supply.sum_below, sums))
        by_branch = below[self.wiring.end_bus].reshape(-1, 2).mean(axis=1)  # stands where it closes a mesh
        child = np.flatnonzero(state.supply.branch >= 0)
        by_branch[state.supply.branch[child]] = below[child]
        return Shade(own, by_branch)
