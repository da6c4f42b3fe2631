"""The open points of a result, written into a copy of the net that its case came from."""

from __future__ import annotations

import copy
from typing import Any

import pandas as pd

from reconfig.core.errors import InputError, some
from reconfig.core.outcome import Outcome
from reconfig.distribution.network import Network
from reconfig.formats.pandapower import LIVE, is_net
from reconfig.formats.pandapower.document import Document
from reconfig.formats.pandapower.wiring import ELEMENTS, Wiring
from reconfig.formats.per_unit.model import Model

_CODES = {table: code for code, table in ELEMENTS.items()}


def with_open_points(net: Any, outcome: Outcome) -> Any:
    """Switches that the case lacks keep their state. A new device that stands open becomes a new switch."""
    if not is_net(net):
        raise InputError(
            f"Give a pandapower net, not {type(net).__name__}. pandapower.from_json reads a file."
        )
    if not isinstance(outcome.network, Network):
        why = "found no feasible plan" if outcome.status == "infeasible" else "holds no distribution case"
        raise InputError(f"This result {why}, so it has no open points to write.")
    model = Wiring(Document(net, LIVE)).model
    _require_same_branches(model, outcome.network)
    sites = {s.id: (b.id, model.buses[b.ends[s.side]].id) for b in model.branches for s in b.switches}
    changed = copy.deepcopy(net)
    for device in outcome.network._tables["devices"].itertuples():
        closed, site = device.state == "closed", (device.branch, _own_bus(device.bus))
        if device.id in sites:  # one that was moved leaves its old place closed
            changed["switch"].loc[_index(device.id), "closed"] = closed or sites[device.id] != site
        if device.id == device.branch and device.id.startswith("line_"):
            changed["line"].loc[_index(device.id), "in_service"] = closed
        elif not closed and sites.get(device.id) != site:
            _add_open_switch(changed, device.id, *site)
    for name, table in changed.items():
        if name.startswith("res_") and isinstance(table, pd.DataFrame):  # they are of the old state
            changed[name] = table.iloc[:0]
    changed["converged"] = False
    return changed


def _require_same_branches(model: Model, network: Network) -> None:
    ends = {branch.id: {model.buses[bus].id for bus in branch.ends} for branch in model.branches}
    rows = network._tables["branches"].itertuples()
    if unlike := [
        row.id for row in rows if ends.get(row.id) != {_own_bus(row.from_bus), _own_bus(row.to_bus)}
    ]:
        raise InputError(
            f"This net does not have branch {some(unlike)} between the same buses as the result's case. "
            "Give the net that the case came from."
        )


def _own_bus(name: str) -> str:
    """A source that was split has its branch's name after a slash."""
    return name.partition("/")[0]


def _index(name: str) -> int:
    return int(name.split("_")[1])


def _add_open_switch(net: Any, name: str, branch: str, bus: str) -> None:
    table, switches = branch.partition("_")[0], net["switch"]
    if table == "switch":
        switches.loc[_index(branch), "closed"] = False
        return
    if table not in _CODES or bus not in map(str, net["bus"].index):
        raise InputError(f"{name} stands open on {branch} at bus {bus}, where pandapower can have no switch.")
    cells = {"bus": int(bus), "element": _index(branch), "et": _CODES[table], "type": "LBS", "closed": False}
    row = pd.DataFrame([cells | {"name": name, "z_ohm": 0.0}], index=[max(switches.index, default=-1) + 1])
    types = {column: switches[column].dtype for column in row if column in switches}
    net["switch"] = pd.concat([switches, row[list(types)].astype(types)])
