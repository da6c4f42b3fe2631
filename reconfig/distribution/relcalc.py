"""The network on which our evaluator counts as OpenDSS's RelCalc does."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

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
    far: str | None  # None if it closes a loop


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
            steps.append(Step(branch, parent, near, None if far in reached else far))
            reached.add(far)
            onward = [one for one in at_bus[far] if one not in taken]
            taken.update(onward)
            stack += [(one, branch, far) for one in onward]
        yield meter, steps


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
    zones = list(meter_zones(network, meters))
    inner = {step.far for _, steps in zones for step in steps}
    rows: dict[str, list[dict[str, Any]]] = {"sources": [], "branches": [], "devices": []}
    zone_of, copies, bare, dropped, faultless = {}, {}, [], 0.0, []
    for meter, steps in zones:
        if not any(ids[step.branch] in guard for step in steps):
            bare.append(meter.name)
            continue
        head = f"{meter.bus} ({meter.name})" if meter.bus in inner or meter.bus in copies else meter.bus
        copies[head] = meter.bus
        rows["sources"].append({"bus": head})
        zone_of |= {head: meter.name} if meter.branch is None else {}
        section, section_rate = {-1: ""}, defaultdict[str, float](float)
        for branch, parent, near, far in steps:
            name, near = ids[branch], head if parent < 0 else near
            section[branch] = guard[name]["id"] if name in guard else section[parent]
            section_rate[section[branch]] += (rate := rates.permanent_per_yr[branch])
            if name in guard:
                rows["devices"].append(guard[name] | {"bus": near, "switching_time_h": repair_h.max()})
            if far is None:
                copies[far := f"end of {name}"] = near
            zone_of[far] = meter.name
            rows["branches"].append(
                {"id": name, "from_bus": near, "to_bus": far, "repair_time_h": repair_h[branch]}
                | {"failure_rate_per_yr": rate if section[branch] else 0.0}
            )
        dropped += section_rate.pop("", 0.0)
        faultless += [device for device, rate in section_rate.items() if not rate]

    loads = tables["loads"]
    inside = loads["bus"].isin(list(zone_of))
    if not rows["sources"] or not loads["customers"][inside].sum():
        message = (
            "RelCalc needs a zone with customers and a relay, recloser or fuse. Add one on the first line, "
            "as in New Relay.head MonitoredObj=Line.NAME, or leave out --as-opendss."
        )
        raise InputError(Issue(message, network.name))
    if bare:
        notes.append(
            f"Zone {some(bare)} has no relay, recloser or fuse, which RelCalc refuses. It is left out."
        )
    if outside := list(loads["id"][~inside & (loads["customers"] > 0)]):
        notes.append(f"Load {some(outside)} is in no zone, and is not counted.")
    if dropped:
        notes.append(f"As in RelCalc, {dropped:.3g} faults a year above the first device are not counted.")
    if faultless:
        notes.append(f"The section of {some(faultless)} has no faults. RelCalc then gives NaN for SAIDI.")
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
    counted._warnings = (*network.warnings, *notes)
    return counted
