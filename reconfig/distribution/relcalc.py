"""The network on which our evaluator counts as OpenDSS's RelCalc does."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reconfig.core.arrays import Floats
from reconfig.core.errors import InputError, Issue, some
from reconfig.distribution.network import Network
from reconfig.distribution.rates import branch_rates
from reconfig.distribution.schema import PROTECTIVE_KINDS

_INSTANT_H = 1e-12  # RelCalc counts a fault that takes no time to repair


class Meter(NamedTuple):
    name: str
    branch: str | None  # None: every branch at the bus
    bus: str


class Step(NamedTuple):
    branch: int
    parent: int  # the branch before it, or -1
    near: str
    far: str
    closes_loop: bool


def meter_zones(network: Network, meters: Sequence[Meter]) -> Iterator[tuple[Meter, list[Step]]]:
    """Each zone as a tree, which ends at open branches and other meters.

    The walk is in OpenDSS's order, since that decides which branch of a loop supplies the customers.
    """
    wiring = network._wiring
    ends = wiring.buses.to_numpy(object)[wiring.end_bus].reshape(-1, 2).tolist()
    opened = set((wiring.device_end[wiring.device_open] // 2).tolist())
    row = {name: index for index, name in enumerate(wiring.branches)}
    at_bus: dict[str, list[int]] = defaultdict(list)
    for branch, buses in enumerate(ends):
        for bus in buses if branch not in opened else ():
            at_bus[bus].append(branch)
    metered = {row[meter.branch]: meter for meter in reversed(meters) if meter.branch in row}
    taken, reached = set(metered), {meter.bus for meter in meters if meter.branch is None}
    for meter in meters:
        if meter.branch is None:
            heads = [branch for branch in at_bus[meter.bus] if branch not in taken]
        else:
            heads = [branch for branch in at_bus[meter.bus] if metered.get(branch) is meter]
        taken.update(heads)
        steps, stack = [], [(branch, -1, meter.bus) for branch in heads]
        while stack:
            branch, parent, near = stack.pop()
            far = ends[branch][ends[branch][0] == near]
            steps.append(Step(branch, parent, near, far, far in reached))
            if far in reached:
                continue
            reached.add(far)
            onward = [one for one in at_bus[far] if one not in taken]
            taken.update(onward)
            stack += [(one, branch, far) for one in onward]
        yield meter, steps


class _Zone:
    """A zone's sections: the branches that each device protects. Those above the first device are in ""."""

    def __init__(self, steps: list[Step], device_on: Mapping[int, str], per_yr: Floats) -> None:
        self.steps, self.section, self._per_yr = steps, {-1: ""}, per_yr
        self.rate, above = defaultdict[str, float](float), {}
        for step in steps:
            self.section[step.branch] = device_on.get(step.branch, self.section[step.parent])
            self.rate[self.section[step.branch]] += per_yr[step.branch]
            if step.branch in device_on:
                above[device_on[step.branch]] = self.section[step.parent]
        self.dropped_per_yr = self.rate.pop("", 0.0)
        self._reach = {"": 0.0}
        for name, parent in above.items():
            self._reach[name] = self._reach[parent] + self.rate[name]
        # RelCalc files a bus under the last branch to reach it, even if that one supplies nothing.
        self._filed = {step.far: self.section[step.branch] for step in steps}
        self.misfiled = {
            step.far
            for step in steps
            if not step.closes_loop and self._filed[step.far] != self.section[step.branch]
        }

    def repair_factors(self, repair_h: Floats) -> dict[str, float]:
        """RelCalc weights a section's repair times by each far bus's count, which misfiling shifts."""
        sums = defaultdict[str, Floats](lambda: np.zeros(4))
        for step in self.steps if self.misfiled else ():
            rate, hours = self._per_yr[step.branch], repair_h[step.branch]
            weight = rate * self._reach[self._filed[step.far]]
            sums[self.section[step.branch]] += (rate, rate * hours, weight, weight * hours)
        return {name: (d / c) / (b / a) for name, (a, b, c, d) in sums.items() if b and c}


def as_relcalc(network: Network, meters: Sequence[Meter]) -> Network:
    """A radial feeder for each zone, with protection at upstream ends and no switching before the repair."""
    tables, notes = network._tables, []
    if not meters:
        meters = [Meter(bus, None, bus) for bus in tables["sources"]["bus"]]
        notes.append("There is no EnergyMeter, or the case no longer has it, so each source is one zone.")
    rates, ids = branch_rates(tables["branches"], tables["types"]), network._wiring.branches.tolist()
    repair_h = np.fmax(rates.repair_time_h, _INSTANT_H)
    guards = tables["devices"][tables["devices"]["kind"].isin(PROTECTIVE_KINDS)].drop_duplicates("branch")
    guard = {row["branch"]: row for row in guards[["id", "kind", "branch"]].to_dict("records")}
    device_on = {branch: guard[name]["id"] for branch, name in enumerate(ids) if name in guard}
    found = [
        (meter, _Zone(steps, device_on, rates.permanent_per_yr))
        for meter, steps in meter_zones(network, meters)
    ]
    inner = {step.far for _, zone in found for step in zone.steps if not step.closes_loop}
    rows: dict[str, list[dict[str, Any]]] = {"sources": [], "branches": [], "devices": []}
    zone_of: dict[str, str] = {}
    copies: dict[str, str] = {}  # new buses, and the ones whose place they take
    for meter, zone in (one for one in found if one[1].rate):
        head = f"{meter.bus} ({meter.name})" if meter.bus in inner or meter.bus in copies else meter.bus
        copies[head] = meter.bus
        rows["sources"].append({"bus": head})
        zone_of |= {head: meter.name} if meter.branch is None else {}
        factors = zone.repair_factors(repair_h)
        for branch, parent, near, far, closes_loop in zone.steps:
            name, section = ids[branch], zone.section[branch]
            if closes_loop:
                copies[f"end of {name}"], far = far, f"end of {name}"
            near, zone_of[far] = head if parent < 0 else near, meter.name
            if name in guard:
                rows["devices"].append(guard[name] | {"bus": near})
            rows["branches"].append(
                {
                    "id": name,
                    "from_bus": near,
                    "to_bus": far,
                    "failure_rate_per_yr": rates.permanent_per_yr[branch] if section else 0.0,
                    "repair_time_h": repair_h[branch] * factors.get(section, 1.0),
                }
            )

    loads = tables["loads"]
    inside = loads["bus"].isin(list(zone_of))
    if not rows["sources"] or not loads["customers"][inside].sum():
        message = (
            "RelCalc needs a zone with customers and a relay, recloser or fuse. Add one on the first line, "
            "as in New Relay.head MonitoredObj=Line.NAME, or leave out --as-opendss."
        )
        raise InputError(Issue(message, network.name))
    longest_h = max(row["repair_time_h"] for row in rows["branches"])
    rows["devices"] = [row | {"switching_time_h": longest_h} for row in rows["devices"]]
    places = {row["id"]: row for row in tables["buses"].to_dict("records")}
    counted = Network(
        **rows,
        settings={"name": network.name, "currency": network.settings["currency"]},
        loads=loads[inside].assign(feeder=loads["bus"][inside].map(zone_of)),
        load_mix=tables["load_mix"][tables["load_mix"]["load"].isin(loads["id"][inside])],
        damage=tables["damage"],
        buses=[
            places[copies.get(bus, bus)] | {"id": bus}
            for bus in copies | zone_of
            if copies.get(bus, bus) in places
        ],
    )
    counted._notes = (*network.warnings, *notes, *_notes(found, loads[loads["customers"] > 0], zone_of))
    counted._doubts = ()  # they would be about the rewritten network
    return counted


def _notes(
    found: Sequence[tuple[Meter, _Zone]], loads: pd.DataFrame, zone_of: Mapping[str, str]
) -> Iterator[str]:
    zones = [zone for _, zone in found if zone.rate]
    if bare := [meter.name for meter, zone in found if not zone.rate]:
        yield f"Zone {some(bare)} has no relay, recloser or fuse, which RelCalc refuses. It is left out."
    if outside := list(loads["id"][~loads["bus"].isin(list(zone_of))]):
        yield f"Load {some(outside)} is in no zone, and is not counted."
    if dropped := sum(zone.dropped_per_yr for zone in zones):
        yield f"As in RelCalc, {dropped:.3g} faults a year above the first device are not counted."
    if faultless := [device for zone in zones for device, rate in zone.rate.items() if not rate]:
        yield f"The section of {some(faultless)} has no faults. RelCalc then gives NaN for SAIDI."
    if odd := list(loads["id"][loads["bus"].isin([bus for zone in zones for bus in zone.misfiled])]):
        yield (
            f"Load {some(odd)} is where a loop or parallel branches of two sections meet. RelCalc counts its "
            "SAIFI along one way and its SAIDI along the other. Here both follow the last, so SAIFI differs."
        )
