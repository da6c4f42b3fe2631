"""The totals of a transmission case, by which a user can tell that it was read as meant."""

from __future__ import annotations

from typing import Any

from reconfig.core.case import TableCase
from reconfig.grid.circuit import Circuit
from reconfig.grid.flow import PowerFlow


def totals(case: TableCase) -> tuple[dict[str, Any], list[str]]:
    """The figures of the case as it stands, with those of its power flow, and a warning if that fails."""
    circuit = Circuit.of(case._tables, case.settings["base_mva"])
    solver = PowerFlow(circuit)
    flow, base_mva = solver.solve(), circuit.base_mva
    summary = {
        "buses": len(circuit.buses),
        "branches": circuit.branch_on.sum(),
        "generators": circuit.generator_on.sum(),
        "islands": len(solver.slack),
        "p_mw": circuit.load_pu.real.sum() * base_mva,
        "installed_mw": case._tables["generators"]["pmax_mw"][circuit.generator_on].sum(),
        "flow": flow.status,
    }
    if flow.status != "solved":
        return summary | dict.fromkeys(("loss_mw", "vmin_pu", "vmax_pu")), [f"As scheduled, {flow.reason}."]
    voltage_pu = flow.voltage_pu
    loss_mw = (voltage_pu @ (circuit.admittance_pu @ voltage_pu).conj()).real * base_mva
    live_pu = abs(voltage_pu[solver.live])
    return summary | {"loss_mw": loss_mw, "vmin_pu": live_pu.min(), "vmax_pu": live_pu.max()}, []
