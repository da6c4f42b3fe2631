"""The checks of a distribution case that look across cells and tables."""

from __future__ import annotations

import numpy as np

from reconfig.core.cells import keyword
from reconfig.core.errors import some, suggest
from reconfig.core.tables import CheckedTable, Findings, Tables, require_rows
from reconfig.distribution.rates import branch_rates
from reconfig.distribution.schema import KINDS, split_kinds
from reconfig.distribution.sectors import curve_of
from reconfig.distribution.wiring import Wiring, positions


def check_case(tables: Tables, unread: set[str], findings: Findings) -> Wiring:
    """Record every fault. Checks that rest on a table in `unread` are left out: they would only echo it."""
    unread = require_rows(tables, {"sources", "branches", "loads"}, unread)
    wiring = Wiring.of(*(tables[name].frame for name in ("sources", "branches", "devices", "loads")))
    if "branches" not in unread and tables["branches"].has("id", "from_bus", "to_bus"):
        _check_places(tables, wiring)
        if unread.isdisjoint({"sources", "devices"}) and (wiring.source_bus >= 0).any():
            _check_supply(tables, wiring, findings)
    if "types" not in unread and tables["types"].has("type"):
        _check_rates(tables, findings)
    for name in ("devices", "catalog"):
        _check_behavior(tables[name])
    _check_catalog(tables["catalog"], tables["candidates"])
    _check_damage(tables["damage"])
    if len(levels := tables["load_levels"]) and (levels["hours_per_yr"] == 0).all():
        levels.blame_table("No level has any hours, so no mean loss exists. Enter them.", "hours_per_yr")
    if "loads" not in unread and tables["loads"].has("id"):
        _check_loads(tables["loads"], tables["load_mix"])
    if "damage" not in unread and tables["damage"].has("sector"):
        _check_sectors(tables)
    return wiring


def _check_places(tables: Tables, wiring: Wiring) -> None:
    branches, buses = tables["branches"], set(wiring.buses.tolist())
    looped = (branches["from_bus"] == branches["to_bus"]) & (branches["to_bus"] != "")
    branches.blame_all(looped, "to_bus", "Both ends are at the same bus. Correct one of them.")
    for name in ("sources", "loads", "local_generators"):
        tables[name].refer("bus", buses, "a bus of any branch")
    if strays := [bus for bus in tables["buses"]["id"] if bus and bus not in buses]:
        tables["buses"].warn(f"no branch ends at {some(strays)}.")
    ids = set(wiring.branches.tolist())
    for table in (tables["devices"], tables["candidates"]):
        table.refer("branch", ids, "the id of a branch")
        row = positions(wiring.branches, table.frame["branch"])
        table.refer("bus", buses, "a bus of any branch", where=row < 0)
        named, starts, stops = table["bus"], branches["from_bus"], branches["to_bus"]
        for index in np.flatnonzero((wiring.ends(table.frame) < 0) & (row >= 0)):
            cure = f'Enter "{starts[row[index]]}" or "{stops[row[index]]}".'
            table.blame(int(index), "bus", f'"{named[index]}" is not an end of this branch. {cure}')


def _check_supply(tables: Tables, wiring: Wiring, findings: Findings) -> None:
    loads = tables["loads"]
    fed_bus, fed_end = wiring.supply()
    names, buses = loads["id"], loads["bus"]
    for index in np.flatnonzero((wiring.load_bus >= 0) & ~fed_bus[wiring.load_bus]):
        message = f'Load "{names[index]}" is not supplied: no closed path joins "{buses[index]}" to a source.'
        loads.blame(int(index), "bus", f"{message} Look for a missing branch or an open device on the way.")
    if dead := list(tables["branches"]["id"][fed_end < 0]):
        findings.warnings.append(
            f"No source feeds branch {some(dead)}. Its faults interrupt nobody, and it restores no load, "
            "because a restoration closes only one open device."
        )


def _check_rates(tables: Tables, findings: Findings) -> None:
    branches, types, devices = tables["branches"], tables["types"], tables["devices"]
    unrated = branches.blank("failure_rate_per_yr")
    # Without a `types` table, the type of a branch that has its own rate is only a label.
    branches.refer("type", set(types["type"]), 'in the table "types"', None if len(types) else unrated)
    rates = branch_rates(branches.frame, types.frame)
    total = rates.permanent_per_yr + rates.temporary_per_yr
    message = "The rates of this branch's type are per km. Enter its length, or a rate of its own."
    branches.blame_all(np.isnan(total) & branches.blank("length_km"), "length_km", message)
    row = positions(types.frame["type"], branches.frame["type"])
    type_silent = np.append(types.blank("repair_time_h"), True)[row]
    message = "This branch can fail but has no repair time. Enter one here or in its type."
    branches.blame_all((total > 0) & branches.blank("repair_time_h") & type_silent, "repair_time_h", message)
    others = (
        (devices["failure_rate_per_yr"] > 0).any() or len(tables["common_mode"]) or len(tables["maintenance"])
    )
    if not (total > 0).any() and not others:
        findings.warnings.append(
            "The case has no failure rates, so nothing is ever interrupted. "
            "Give the branches a failure_rate_per_yr or a type."
        )
    elif silent := list(branches["id"][unrated & (row < 0) & (branches["length_km"] > 0)]):
        branches.warn(f"{some(silent)} has a length but no failure rate or type, so it never fails.")
    if slow := list(devices["id"][(devices["kind"] == "remote_switch") & (devices["switching_time_h"] == 1)]):
        devices.warn(
            f"remote switch {some(slow)} takes 1 h, as a blank switching_time_h does. Is that meant?"
        )
    if idle := list(devices["id"][(devices["failure_rate_per_yr"] > 0) & (devices["state"] == "open")]):
        devices.warn(f"{some(idle)}: the failure of an open device interrupts nobody, so it is not counted.")


def _check_behavior(table: CheckedTable) -> None:
    message = "This device can fail but has no repair time. Enter one."
    table.blame_all(
        (table["failure_rate_per_yr"] > 0) & table.blank("repair_time_h"), "repair_time_h", message
    )
    idle = (table["stuck_probability"] > 0) & np.isin(table["kind"], ["switch", "remote_switch"])
    table.blame_all(idle, "stuck_probability", "A switch never trips, so it cannot fail to. Clear this cell.")
    able = np.isin(table["kind"], ["breaker", "recloser", ""])
    recloses = table.frame["recloses"].fillna(table.frame["kind"].isin(["recloser", ""])).to_numpy(bool)
    table.blame_all(
        recloses & ~able, "recloses", "Only a breaker or a recloser can reclose. Clear this cell."
    )
    saves = table.frame["fuse_saving"].fillna(False).to_numpy(bool)
    message = "Only a device that recloses can save fuses. Set recloses to yes, or clear this cell."
    table.blame_all(saves & ~recloses, "fuse_saving", message)


def _check_catalog(catalog: CheckedTable, candidates: CheckedTable) -> None:
    message = "The yearly cost is unknown. Enter annual_cost, or life_yr to have it worked out."
    catalog.blame_all(catalog.blank("annual_cost") & catalog.blank("life_yr"), "annual_cost", message)
    for index, cell in enumerate(candidates["kinds"]):
        for kind in split_kinds(cell):
            if kind not in KINDS:
                cure = f"Use any of: {', '.join(KINDS)}."
                candidates.blame(index, "kinds", f'"{kind}" is not known.{suggest(kind, KINDS)} {cure}')


def _check_damage(damage: CheckedTable) -> None:
    per_kw, per_kwh = ~damage.blank("cost_per_kw"), ~damage.blank("cost_per_kwh")
    damage.blame_all(per_kw == per_kwh, "cost_per_kw", "Fill exactly one of cost_per_kw and cost_per_kwh.")
    forms: dict[str, bool] = {}
    points: set[tuple[str, float]] = set()
    for index, (name, duration_h) in enumerate(zip(damage["sector"], damage["duration_h"], strict=True)):
        sector = keyword(name)
        if (sector, duration_h) in points:
            damage.blame(index, "duration_h", f'"{name}" has this duration twice. Remove one of the rows.')
        points.add((sector, duration_h))
        if per_kw[index] != per_kwh[index] and forms.setdefault(sector, per_kw[index]) != per_kw[index]:
            column = "cost_per_kw" if per_kw[index] else "cost_per_kwh"
            damage.blame(index, column, f'"{name}" uses the other cost column above. Keep to one a sector.')


def _check_loads(loads: CheckedTable, mix: CheckedTable) -> None:
    if len(loads) and (loads["customers"] == 0).all():
        loads.blame_table("No load has a customer, so no index per customer exists. Enter them.", "customers")
    if low := list(loads["id"][loads["peak_mw"] < loads["p_mw"]]):
        loads.warn(f"peak_mw is below the mean p_mw for {some(low)}.")
    if negative := list(loads["id"][loads["p_mw"] < 0]):
        loads.warn(f"p_mw is negative for {some(negative)}, which is taken as generation.")
    if not len(mix):
        return
    mix.refer("load", set(loads["id"]), "the id of a load")
    total = mix.frame.groupby("load")["share"].transform("sum").to_numpy()
    refused = mix.frame["share"].isna().groupby(mix.frame["load"]).transform("any").to_numpy(bool)
    for index in np.flatnonzero((abs(total - 1) > 1e-6) & ~refused & ~mix.frame["load"].duplicated()):
        mix.blame(
            int(index), "share", f"This load's shares add up to {total[index]:.7g}. Make them add to 1."
        )


def _check_sectors(tables: Tables) -> None:
    curves = {keyword(sector) for sector in tables["damage"]["sector"] if sector}
    loads, mix = tables["loads"], tables["load_mix"]
    unmixed = ~loads.frame["id"].isin(mix["load"]).to_numpy()
    for table, used in ((loads, unmixed), (mix, mix["sector"] != "")):
        unpriced = sorted(s for s in set(table["sector"][used]) if curve_of(keyword(s), curves) is None)
        if len(curves) == 1 and "residential" not in curves and (used & (table["sector"] == "")).any():
            table.warn(f'a blank sector is priced as "{min(curves)}", the only one in the table "damage".')
        if unpriced and not curves:
            table.warn(f'no built-in curve fits sector {some(unpriced)}; the curve "other" is used.')
        elif unpriced:
            table.refer(
                "sector", set(table["sector"]) - set(unpriced) | curves, 'in the table "damage"', used
            )
            message = 'A blank sector is residential, which is not in the table "damage". Enter a sector.'
            table.blame_all(used & (table["sector"] == "") & ("" in unpriced), "sector", message)
