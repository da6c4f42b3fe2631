"""Time per branch of one full evaluation, beside OpenDSS's RelCalc if dss-python is installed.

A full evaluation gives SAIFI, SAIDI, MAIFI, EENS and the cost of three sectors, with remote and manual
switching and ties. Every plan in a batch is different. This times the private evaluator that `place` uses.
"""

from __future__ import annotations

from importlib.util import find_spec

import numpy as np

import reconfig
from reconfig.distribution.reliability.channels import Conventions, build_channels
from reconfig.distribution.reliability.devices import device_models
from reconfig.distribution.reliability.evaluator import Evaluator
from reconfig.distribution.reliability.layout import build_layout

from .feeders import synthetic_tables
from .timing import each, header, median_seconds, row, sized

MIX = {"fuse": 0.4, "switch": 0.3, "remote_switch": 0.2, "recloser": 0.1}


def network_of(feeders: int, branches: int, share: float) -> reconfig.Network:
    mix = {kind: share * part for kind, part in MIX.items()}
    return reconfig.Network(**synthetic_tables(feeders, branches, devices=mix))


def our_seconds(network: reconfig.Network, jobs: int | None) -> float:
    models, device_model = device_models(network)
    layout = build_layout(network, models, device_model, network._wiring.ends(network.candidates))
    evaluator = Evaluator(layout, models, build_channels(network, Conventions()), jobs)
    free = np.setdiff1d(np.arange(1, len(layout.node_block)), layout.graph.block_start)
    plans = np.tile(layout.plan, (sized(2_000_000, 10_000) // len(free), 1))
    plans[:, free] = np.random.default_rng(1).permuted(plans[:, free], axis=1)
    return median_seconds(lambda: evaluator.score(plans)) / len(plans)


def opendss(network: reconfig.Network) -> tuple[float, float]:
    """Seconds for RelCalc, and its SAIFI. It knows no switch or tie, so they are left out."""
    from dss import DSS

    DSS.AllowForms = DSS.AllowEditor = DSS.AllowChangeDir = False
    lines = network.branches.merge(network.types, on="type", suffixes=("_own", ""))
    lines.loc[lines["from_bus"].isin(network.sources["bus"]), "from_bus"] = "SUB"  # one meter sees them all
    protection = network.devices.query("kind in ('breaker', 'recloser', 'fuse')")
    commands = ["clear", "new circuit.c bus1=GRID basekv=22", "new line.head bus1=GRID bus2=SUB faultrate=0"]
    commands += [
        f"new line.{line.id} bus1={line.from_bus} bus2={line.to_bus} length={line.length_km} units=km "
        f"faultrate={line.failure_rate_per_km_yr} pctperm=100 repair={line.repair_time_h}"
        for line in lines.itertuples()
    ]
    commands += [
        f"new load.{p.id} bus1={p.bus} kv=22 kw=0.01 numcust={p.customers:.0f}"
        for p in network.loads.itertuples()
    ]
    commands += [f"new fuse.{d.id} monitoredobj=line.{d.branch}" for d in protection.itertuples()]
    DSS.Text.Commands([*commands, "new energymeter.m element=line.head", "set controlmode=off", "solve"])
    meters = DSS.ActiveCircuit.Meters
    meters.Name = "m"
    return median_seconds(lambda: meters.DoReliabilityCalc(False)), meters.SAIFI


def per_branch() -> None:
    header(
        "Branches", "With a device", "ns per branch", "On all cores", "OpenDSS", "Ratio", "SAIFI differs by"
    )
    for feeders, branches in each((4, 250), (10, 1_000), (100, 1_000)):
        for share in (0.25, 0.8):
            network, count = network_of(feeders, branches, share), feeders * branches
            one, every = (1e9 * our_seconds(network, jobs) / count for jobs in (1, None))
            peer = ["-"] * 3
            if find_spec("dss"):
                seconds, saifi = opendss(network)
                difference = abs(saifi / reconfig.evaluate(network).summary["saifi"] - 1)
                peer = [
                    f"{1e9 * seconds / count:.0f}",
                    f"{1e9 * seconds / count / one:.0f}",
                    f"{difference:.0e}",
                ]
            row(f"{count:,}", f"{100 * share:.0f} %", f"{one:.0f}", f"{every:.0f}", *peer)
