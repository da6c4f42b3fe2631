"""The checks of a transmission network that span rows or tables."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from reconfig.core.errors import some
from reconfig.core.graphs import components
from reconfig.core.tables import CheckedTable, Tables, require_rows
from reconfig.grid.circuit import filled, in_service


def check_grid(tables: Tables, settings: Mapping[str, Any], unread: set[str]) -> None:
    """Record every fault. Checks that rest on a table in `unread` are left out: they would only echo it."""
    buses, branches, generators = tables["buses"], tables["branches"], tables["generators"]
    for key in ("base_mva", "frequency_hz"):
        if settings[key] == 0:
            tables["settings"].blame_table(f"{key} is 0. Enter a number above 0.")
    unread = require_rows(tables, {"buses", "generators"}, unread)
    shorted = (branches["x_pu"] == 0) & (filled(branches.frame, "r_pu") == 0)
    branches.blame_all(shorted, "x_pu", "This branch has no impedance. Enter one, such as 0.0001.")
    looped = (branches["from_bus"] == branches["to_bus"]) & (branches["to_bus"] != "")
    branches.blame_all(looped, "to_bus", "Both ends are the same bus. Correct one of them.")
    for table in (branches, generators):
        endless = (table["failure_rate_per_yr"] > 0) & table.blank("repair_time_h")
        table.blame_all(endless, "repair_time_h", "A failure rate needs a repair time. Enter one.")
    for table, least, most in (
        (buses, "vmin_pu", "vmax_pu"),
        (buses, "emergency_vmin_pu", "emergency_vmax_pu"),
        (buses, "shunt_min_mvar", "shunt_max_mvar"),
        (branches, "tap_min", "tap_max"),
        (generators, "pmin_mw", "pmax_mw"),
        (generators, "qmin_mvar", "qmax_mvar"),
    ):
        table.blame_all(table[least] > table[most], least, f"This is above {most}. Correct one of them.")
    generators.blame_all(generators["mva"] == 0, "mva", "This is 0. Enter the base of the unit's models.")
    if (over := in_service(generators.frame) & (generators["p_mw"] > generators["pmax_mw"])).any():
        generators.warn(f"the p_mw of {some(list(generators['id'][over]))} is above its pmax_mw.")
    for table in (buses, generators):
        table.blame_all(table["vm_pu"] > 2, "vm_pu", "This is above 2. Enter it in per unit, not in kV.")
    if "buses" in unread or not buses.has("id", "type"):
        return
    known = set(buses["id"])
    for table, column in ((branches, "from_bus"), (branches, "to_bus"), (generators, "bus")):
        table.refer(column, known, "a bus")
    named = {*branches["from_bus"], *branches["to_bus"], *generators["bus"]}
    if not unread & {"branches", "generators"} and named <= known and len(known) == len(buses):
        _check_islands(buses, branches, generators)
        _check_set_points(buses, generators)


def _check_islands(buses: CheckedTable, branches: CheckedTable, generators: CheckedTable) -> None:
    if not (buses["type"] != "").all():
        return
    index = pd.Index(buses["id"])
    ends = np.array([index.get_indexer(branches[end]) for end in ("from_bus", "to_bus")])
    island, slack = components(len(index), *ends[:, in_service(branches.frame)]), buses["type"] == "slack"
    if not slack.any():
        buses.blame_table('No bus is the slack. Give one the type "slack".', "type")
        return
    first: dict[int, int] = {}
    for bus in np.flatnonzero(slack).tolist():
        if (other := first.setdefault(island[bus], bus)) != bus:
            buses.blame(bus, "type", f'Bus "{index[other]}" is already the slack here. Make one of them pv.')
    used = (filled(buses.frame, "p_mw") != 0) | (filled(buses.frame, "q_mvar") != 0)
    used |= index.isin(generators["bus"][in_service(generators.frame)])
    cure = "Add the missing branch, or give its island a slack bus."
    stranded = used & ~np.isin(island, island[slack])
    buses.blame_all(stranded, "id", f"No branch in service joins this bus to a slack bus. {cure}")


def _check_set_points(buses: CheckedTable, generators: CheckedTable) -> None:
    units = generators.frame[in_service(generators.frame)]
    units = units[units["bus"].isin(buses["id"][buses["type"] != "pq"])]
    counts = units.groupby("bus", sort=False)["vm_pu"].nunique()
    if len(unlike := counts.index[counts > 1]):
        generators.warn(f"the units at bus {some(list(unlike))} have unlike vm_pu. The first one's holds.")
