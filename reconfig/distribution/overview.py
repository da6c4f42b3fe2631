"""The totals of a case, by which a user can tell that it was read as meant."""

from __future__ import annotations

from reconfig.core.outcome import Outcome, run_record
from reconfig.distribution.demand import mean_mw
from reconfig.distribution.network import Network
from reconfig.distribution.rates import branch_rates


def overview(network: Network) -> Outcome:
    wiring, tables = network._wiring, network._tables
    rates = branch_rates(tables["branches"], tables["types"])
    heads, labels = wiring.feeder_heads()[0][wiring.load_bus].tolist(), tables["loads"]["feeder"]
    summary = {
        "sources": len(wiring.source_bus),
        "feeders": len({label or head for label, head in zip(labels, heads, strict=True)} - {-1}),
        "buses": len(wiring.buses),
        "branches": len(wiring.branches),
        "length_km": tables["branches"]["length_km"].sum(),
        "closed_loops": wiring.loop_count(),
        "devices": len(wiring.device_open),
        "open_points": wiring.device_open.sum(),
        "loads": len(wiring.load_bus),
        "p_mw": mean_mw(tables["loads"]).sum(),
        "customers": tables["loads"]["customers"].sum(),
        "faults_per_yr": rates.permanent_per_yr.sum(),
    }
    run = run_record(network.name, 0.0, evaluations=0)
    return Outcome("check", "done", summary, {}, run, warnings=network.warnings, network=network)
