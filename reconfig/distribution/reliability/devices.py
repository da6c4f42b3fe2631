"""How a device behaves in a fault. Devices that behave alike share a model."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from reconfig.core.arrays import Bools, Floats, Ints
from reconfig.distribution.network import Network
from reconfig.distribution.schema import PROTECTIVE_KINDS

EMPTY = 0  # the model of a site with no device
SOURCE = 1  # a source clears what no device does, and is back as soon as the fault is isolated


class Models(NamedTuple):
    """One entry per model. Times are ranked: level `k` stands for `level_time_h[k]`.

    Level 0 is the instant of the fault, and the last level, at infinity, means never.
    """

    level: Ints
    protective: Bools
    fuse: Bools
    recloses: Bools
    saves_fuses: Bools
    failure_rate_per_yr: Floats
    repair_time_h: Floats
    level_time_h: Floats


def device_models(network: Network, devices: pd.DataFrame | None = None) -> tuple[Models, Ints]:
    """The distinct models among its devices, or among rows like them, and each row's model."""
    devices = network._tables["devices"] if devices is None else devices
    kind = devices["kind"]
    rate = np.nan_to_num(devices["failure_rate_per_yr"].to_numpy(float))
    traits = np.column_stack(
        [
            devices["switching_time_h"].to_numpy(float),
            kind.isin(PROTECTIVE_KINDS),
            kind == "fuse",
            devices["recloses"].astype("boolean").fillna(kind == "recloser").to_numpy(bool),
            devices["fuse_saving"].astype("boolean").fillna(False).to_numpy(bool),
            rate,
            np.where(rate > 0, devices["repair_time_h"].to_numpy(float), 0.0),
        ]
    )
    distinct, model = np.unique(traits, axis=0, return_inverse=True)
    starts_h = network._tables["local_generators"]["start_time_h"].to_numpy(float)
    times_h = np.union1d(distinct[:, 0], starts_h[starts_h > 0])
    rank = np.searchsorted(times_h, distinct[:, 0])
    built_in = np.zeros((2, traits.shape[1]))
    built_in[SOURCE, 1] = True
    _, protective, fuse, recloses, saves, rate, repair_h = np.vstack([built_in, distinct]).T.copy()
    models = Models(
        np.concatenate([[len(times_h) + 1, 0], rank + 1]).astype(np.int64),
        protective > 0,
        fuse > 0,
        recloses > 0,
        saves > 0,
        rate,
        repair_h,
        np.concatenate([[0.0], times_h, [np.inf]]),
    )
    return models, model.ravel().astype(np.int32) + 2
