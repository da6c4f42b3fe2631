"""The power flow of a network as it stands, as figures and tables."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reconfig.core.errors import some
from reconfig.distribution.flow.circuit import build_circuit, has_impedances, missing_data
from reconfig.distribution.flow.scorer import FlowScorer
from reconfig.distribution.network import Network

FIGURES = ("loss_kw", "loss_mwh", "vmin_pu", "vmax_pu", "max_loading_pct")
_USUAL_PU = (0.9, 1.1)


class FlowFigures(NamedTuple):
    status: str  # converged, diverged, meshed or no_data
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    by_branch: dict[str, Any]
    warnings: tuple[str, ...]


def _without(status: str, *warnings: str) -> FlowFigures:
    return FlowFigures(status, dict.fromkeys(FIGURES), {}, {}, warnings)


def flow_figures(network: Network) -> FlowFigures:
    wiring = network._wiring
    if not has_impedances(network):
        return _without("no_data")
    if reason := missing_data(network):
        return _without("no_data", f"There is no power flow, because {reason}.")
    if wiring.loop_count():
        return _without("meshed", "There is no power flow, because the network has closed loops.")
    circuit = build_circuit(network)
    flow = FlowScorer(circuit).solve(circuit.state(wiring.device_end[wiring.device_open] // 2))
    if len(flow.diverged):
        message = (
            f"The power flow diverges on the feeder of branch {some(list(wiring.branches[flow.diverged]))}, "
            "so there are no losses or voltages. It cannot carry its load: check kv, and the units of p_mw "
            "and r_ohm."
        )
        return _without("diverged", message)

    voltage = flow.voltage_pu[:, 1:].copy()
    voltage[:, wiring.source_bus] = network._tables["sources"]["vm_pu"].to_numpy(float)
    vm_pu, current_pu = abs(voltage), abs(flow.current_pu)
    loss_kw = 1000 * circuit.z_pu.real * current_pu**2
    loading_pct = 100 * current_pu / np.where(np.isfinite(circuit.rating_mva), circuit.rating_mva, np.nan)
    hours = circuit.levels.hours_per_yr
    levels = pd.DataFrame(
        {
            "id": circuit.levels.names,
            "hours_per_yr": hours,
            "loss_kw": loss_kw.sum(axis=1),
            "vmin_pu": np.fmin.reduce(vm_pu, axis=1),
            "vmax_pu": np.fmax.reduce(vm_pu, axis=1),
            "max_loading_pct": np.fmax.reduce(loading_pct, axis=1),
        }
    )
    summary = {
        "loss_kw": hours @ levels["loss_kw"] / hours.sum(),
        "loss_mwh": hours @ levels["loss_kw"] / 1000,
        "vmin_pu": levels["vmin_pu"].min(),
        "vmax_pu": levels["vmax_pu"].max(),
        "max_loading_pct": levels["max_loading_pct"].max(),
    }
    lowest = np.nan_to_num(vm_pu).argmin(axis=0), np.arange(len(wiring.buses))
    buses = pd.DataFrame(
        {"id": wiring.buses, "vm_pu": vm_pu[lowest], "va_deg": np.angle(voltage[lowest], deg=True)}
    )
    tables = {"buses": buses}
    if len(levels) > 1:
        tables = {"buses": buses.assign(max_vm_pu=vm_pu.max(axis=0)), "levels": levels}
    by_branch = {
        "loss_kw": hours @ loss_kw / hours.sum(),
        "flow_mva": (current_pu * np.nan_to_num(vm_pu)[:, wiring.end_bus.reshape(-1, 2)].max(axis=2)).max(
            axis=0
        ),
        "loading_pct": loading_pct.max(axis=0),
    }
    warnings = list(circuit.warnings)
    if overloaded := list(wiring.branches[by_branch["loading_pct"] > 100 + 1e-6]):
        warnings.append(
            f"Branch {some(overloaded)} is overloaded, at up to {summary['max_loading_pct']:.1f} %."
        )
    if summary["vmin_pu"] < _USUAL_PU[0] or summary["vmax_pu"] > _USUAL_PU[1]:
        warnings.append(
            f"Voltages run from {summary['vmin_pu']:.3f} to {summary['vmax_pu']:.3f} pu, over 10 % off."
        )
    return FlowFigures("converged", summary, tables, by_branch, tuple(warnings))
