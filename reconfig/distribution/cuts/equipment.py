"""The devices of a network, or of one plan of a search, as arrays."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reconfig.core.arrays import Bools, Floats, Ints
from reconfig.core.streams import Keys, keys_of
from reconfig.distribution.network import Network
from reconfig.distribution.reliability.devices import Models, device_models


class Equipment(NamedTuple):
    """An entry for each device, and then for each of `site_ends`."""

    models: Models
    model: Ints
    is_open: Bools
    site_ends: Ints
    stuck_probability: Floats
    key: Keys

    @classmethod
    def of(cls, network: Network, stuck_probability: float | None = None) -> Equipment:
        """`stuck_probability` is for the devices that have none of their own. With None, none sticks."""
        models, model = device_models(network)
        devices = network._tables["devices"]
        stuck = np.zeros(len(model))
        if stuck_probability is not None:
            stuck = devices["stuck_probability"].fillna(stuck_probability).to_numpy(float)
        is_open, key = network._wiring.device_open, keys_of("device", devices["id"])
        return cls(models, model, is_open, np.zeros(0, np.int64), stuck, key)
