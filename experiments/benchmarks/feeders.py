"""Edit `reconfig.synthetic` networks to the exact sizes and device mixes that the benchmarks compare."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

import reconfig

TWO_SWITCH_TYPES = [
    {"kind": "switch", "price": 4_000, "switching_time_h": 1.0, "life_yr": 20},
    {"kind": "remote_switch", "price": 12_000, "switching_time_h": 0.1, "life_yr": 20},
]
_TIME_H = {"recloser": 0.1, "remote_switch": 0.1, "fuse": 1.0, "switch": 1.0}
_FEEDER_MW, _FEEDER_KM = 5, 40


def synthetic_tables(
    feeders: int,
    branches_each: int,
    *,
    seed: int = 1,
    ties_each: int = 2,
    devices: Mapping[str, float] | None = None,
    load_share: float = 0.7,
    remote: bool = True,
    capacity_share: float | None = None,
) -> dict[str, Any]:
    """Tables for `reconfig.Network`: lines with permanent faults only, each feeder behind a breaker.

    The mean feeder carries 5 MW over 40 km. `devices` gives the share of lines that hold each kind; the
    other lines are the candidates. `remote` says whether breakers and ties are remote-controlled, and
    `capacity_share` is a tie's capacity over 5 MW.
    """
    count = feeders * branches_each
    load_count = round(count * load_share)
    tie_count = ties_each if feeders == 1 else feeders * ties_each // 2
    transformer_count = min(load_count, count // 2)
    network = reconfig.synthetic(
        count + transformer_count + tie_count, seed=seed, feeders=feeders, loads=load_count, ties=tie_count
    )
    branches = network.branches[["id", "from_bus", "to_bus", "length_km", "type"]]
    is_tie, is_transformer = branches["id"].str.startswith("TIE"), branches["type"] == "transformer"
    lines, ties = branches[~is_tie & ~is_transformer], branches.loc[is_tie, ["id", "from_bus", "to_bus"]]
    assert len(lines) == count, "the generator shares its branches out differently"
    lines = lines.assign(length_km=lines["length_km"] * _FEEDER_KM * feeders / lines["length_km"].sum())

    loads = network.loads[["id", "bus", "p_mw", "customers", "sector"]]
    high_side = branches[is_transformer].set_index("to_bus")["from_bus"]
    loads = loads.assign(
        bus=loads["bus"].map(high_side).fillna(loads["bus"]),
        p_mw=loads["p_mw"] * _FEEDER_MW * feeders / loads["p_mw"].sum(),
        sector=loads["sector"].replace("rural", "residential"),  # the benchmarks price three sectors
    )

    shares, rng = dict(devices or {}), np.random.default_rng(seed)
    kind = rng.choice([*shares, ""], count, p=[*shares.values(), 1 - sum(shares.values())]).astype(object)
    kind[lines["from_bus"].isin(network.sources["bus"])] = "breaker"
    fixed_h = 0.1 if remote else 1.0
    sites = pd.DataFrame({"branch": lines["id"], "bus": lines["from_bus"]})
    closed = sites.assign(id="D" + sites["branch"], kind=kind, state="closed")[kind != ""]
    closed = closed.assign(switching_time_h=closed["kind"].map(_TIME_H | {"breaker": fixed_h}))
    opened = network.devices.query("state == 'open'")[["id", "branch", "bus", "state"]].assign(
        kind="remote_switch" if remote else "switch",
        switching_time_h=fixed_h,
        capacity_mw=np.nan if capacity_share is None else _FEEDER_MW * capacity_share,
    )
    return {
        "settings": {"name": network.name},
        "sources": network.sources[["bus"]],
        "types": network.types[["type", "failure_rate_per_km_yr", "repair_time_h"]].dropna(),
        "branches": pd.concat([lines, ties]),
        "devices": pd.concat([closed, opened]),
        "loads": loads,
        "candidates": sites[kind == ""],
    }
