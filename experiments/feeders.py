"""Seeded synthetic feeders for the benchmarks."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

TWO_SWITCH_TYPES = [
    {"kind": "switch", "price": 4_000, "switching_time_h": 1.0, "life_yr": 20},
    {"kind": "remote_switch", "price": 12_000, "switching_time_h": 0.1, "life_yr": 20},
]
_TIME_H = {"recloser": 0.1, "remote_switch": 0.1, "fuse": 1.0, "switch": 1.0}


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
    """Tables for `reconfig.Network`: random trees on one source, each behind a breaker.

    Each feeder carries about 5 MW over about 40 km. `devices` gives the share of branches that hold each
    kind. Ties lead to the next feeder, or to a backup source if there is only one. `remote` says whether
    breakers and ties are remote-controlled, and `capacity_share` is a tie's capacity over 5 MW.
    """
    rng = np.random.default_rng(seed)
    count = feeders * branches_each
    number = np.arange(count)
    place = number % branches_each
    # Mostly carry the line on; otherwise branch off anywhere before.
    parent = np.where(
        rng.random(count) < 0.75, number - 1, number - 1 - (rng.random(count) * place).astype(int)
    )
    bus = np.char.add("B", number.astype(str))
    branch = np.char.add("L", number.astype(str))
    upper = np.where(place == 0, "SUB", bus[parent])
    lines = pd.DataFrame({"id": branch, "from_bus": upper, "to_bus": bus})
    lines["length_km"] = rng.uniform(0.2, 1.8, count) * 40 / branches_each
    lines["type"] = rng.choice(["overhead", "cable"], count, p=[0.8, 0.2])

    shares = dict(devices or {})
    kind = rng.choice([*shares, ""], count, p=[*shares.values(), 1 - sum(shares.values())]).astype(object)
    kind[place == 0] = "breaker"
    fixed_h = 0.1 if remote else 1.0
    closed = pd.DataFrame(
        {"id": np.char.add("D", number.astype(str)), "kind": kind, "branch": branch, "bus": upper}
    )
    closed = closed[kind != ""].assign(state="closed")
    closed["switching_time_h"] = closed["kind"].map(_TIME_H | {"breaker": fixed_h})

    ties = feeders * ties_each if feeders == 1 else feeders * ties_each // 2
    feeder = np.arange(ties) % feeders
    near, far = (
        (f % feeders) * branches_each + rng.integers(branches_each // 2, branches_each, ties)
        for f in (feeder, feeder + 1)
    )
    names = [f"T{i}" for i in range(ties)]
    tie_lines = pd.DataFrame(
        {"id": names, "from_bus": bus[near], "to_bus": bus[far] if feeders > 1 else "BACKUP"}
    )
    opened = pd.DataFrame({"id": names, "kind": "remote_switch" if remote else "switch", "branch": names})
    opened = opened.assign(bus=bus[near], state="open", switching_time_h=fixed_h)
    opened["capacity_mw"] = None if capacity_share is None else 5 * capacity_share

    loaded = np.sort(rng.choice(count, round(count * load_share), replace=False))
    p_mw = rng.lognormal(0, 0.8, len(loaded))
    loads = pd.DataFrame({"id": np.char.add("P", loaded.astype(str)), "bus": bus[loaded]})
    loads["p_mw"] = p_mw * 5 * feeders / p_mw.sum()
    loads["customers"] = np.ceil(loads["p_mw"] * rng.uniform(50, 500, len(loaded)))
    loads["sector"] = rng.choice(["residential", "commercial", "industrial"], len(loaded), p=[0.7, 0.2, 0.1])
    free = (kind == "") & (place > 0)
    return {
        "settings": {"name": f"synthetic-{feeders}x{branches_each}"},
        "sources": [{"bus": "SUB"}] + [{"bus": "BACKUP"}] * (feeders == 1 and ties > 0),
        "types": [
            {"type": "overhead", "failure_rate_per_km_yr": 0.08, "repair_time_h": 4},
            {"type": "cable", "failure_rate_per_km_yr": 0.03, "repair_time_h": 8},
        ],
        "branches": pd.concat([lines, tie_lines]),
        "devices": pd.concat([closed, opened]),
        "loads": loads,
        "candidates": pd.DataFrame({"branch": branch[free], "bus": upper[free]}),
    }
