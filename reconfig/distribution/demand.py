"""What the loads draw. A negative `p_mw` is generation, which no interruption leaves unserved."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reconfig.core.arrays import Floats
from reconfig.core.units import HOURS_PER_YEAR


def mean_mw(loads: pd.DataFrame) -> Floats:
    return np.maximum(loads["p_mw"].to_numpy(float), 0.0)


def peak_mw(loads: pd.DataFrame) -> Floats:
    mean, peak = (loads[name].to_numpy(float) for name in ("p_mw", "peak_mw"))
    return np.where(mean < 0, 0.0, np.where(np.isnan(peak), mean, peak))


class Levels(NamedTuple):
    names: list[str]
    hours_per_yr: Floats
    mva: NDArray[Any]  # complex, [level, load]


def load_levels(loads: pd.DataFrame, levels: pd.DataFrame) -> Levels:
    """With no rows in `levels`, the one level is the mean load all year."""
    p_mw = loads["p_mw"].to_numpy(float)
    mva = p_mw + 1j * np.nan_to_num(loads["q_mvar"].to_numpy(float))
    if not len(levels):
        return Levels(["mean"], np.array([float(HOURS_PER_YEAR)]), mva[None])
    # At its peak a load keeps its power factor.
    peak_mva = np.where(p_mw > 0, mva / np.where(p_mw > 0, p_mw, 1.0) * peak_mw(loads), mva + peak_mw(loads))
    factor, generation = (levels[name].to_numpy(float)[:, None] for name in ("factor", "generation_factor"))
    drawn = factor * np.where((levels["basis"] == "peak").to_numpy()[:, None], peak_mva, mva)
    hours = levels["hours_per_yr"].to_numpy(float)
    return Levels(list(levels["id"]), hours, np.where(p_mw < 0, generation * mva, drawn))
