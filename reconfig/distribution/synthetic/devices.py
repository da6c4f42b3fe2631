"""Protect and sectionalize a synthetic network."""

from __future__ import annotations

import numpy as np
import pandas as pd

from reconfig.core.arrays import Ints
from reconfig.distribution.synthetic.forest import best_of_each
from reconfig.distribution.synthetic.layout import Layout

_REMOTE_SWITCHES, _REMOTE_TIES, _FEEDERS_WITH_RECLOSER = 0.15, 0.4, 0.4


def fit_devices(
    layout: Layout, branches: pd.DataFrame, switch_share: float, rng: np.random.Generator
) -> pd.DataFrame:
    """The `devices` table. `branches` holds the lines, then the ties, then the transformers."""
    forest, trunk, count = layout.forest, layout.trunk, len(layout.feeder)
    head = forest.parent < 0
    ties = count + np.arange(len(layout.ties))
    fused = np.flatnonzero(~trunk & trunk[forest.parent])
    fused = np.concatenate([fused, np.arange(count + len(ties), len(branches))])

    # A head has its breaker, so it is the last to get a switch.
    order = np.flatnonzero(trunk)
    order = order[np.argsort(rng.random(len(order)) + head[order], kind="stable")]
    switched = np.sort(order[: round(switch_share * len(order))])

    # A recloser does most good where about half of the feeder lies beyond it.
    beyond = forest.below(np.ones(count)) / np.bincount(layout.feeder)[layout.feeder]
    middle = best_of_each(layout.feeder, (trunk & ~head) - abs(beyond - 0.5))
    middle = middle[(trunk & ~head)[middle] & (rng.random(len(middle)) < _FEEDERS_WITH_RECLOSER)]

    def rows(prefix: str, at: Ints, kind: str | np.ndarray, state: str = "closed") -> pd.DataFrame:
        on = branches.iloc[at]
        ids = [f"{prefix}{number}" for number in range(1, len(at) + 1)]
        return pd.DataFrame(
            {"id": ids, "kind": kind, "branch": on["id"], "bus": on["from_bus"], "state": state}
        )

    def switches(at: Ints, remote_share: float) -> np.ndarray:
        return np.where(rng.random(len(at)) < remote_share, "remote_switch", "switch")

    parts = [
        rows("CB", best_of_each(layout.feeder, head.astype(float)), "breaker").assign(recloses="yes"),
        rows("R", middle, "recloser"),
        rows("S", switched, switches(switched, _REMOTE_SWITCHES)),
        rows("NO", ties, switches(ties, _REMOTE_TIES), "open"),
        rows("FU", fused, "fuse"),
    ]
    devices = pd.concat([part for part in parts if len(part)], ignore_index=True)
    return devices.assign(switching_time_h=np.where(devices["kind"].isin(["switch", "fuse"]), 1.0, 0.1))
