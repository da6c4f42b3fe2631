"""Size the lines and transformers of a synthetic network for its load."""

from __future__ import annotations

import numpy as np
import pandas as pd

from reconfig.core.arrays import Bools, Floats, Ints
from reconfig.distribution.synthetic.layout import Layout

KV = 11.0
# Round figures of a plausible order; they come from no maker's list and no utility's records.
TYPES = pd.DataFrame(
    {
        "type": ["overhead", "cable", "transformer"],
        "failure_rate_per_km_yr": [0.08, 0.03, None],
        "temporary_rate_per_km_yr": [0.24, None, None],
        "failure_rate_per_yr": [None, None, 0.01],
        "repair_time_h": [4.0, 8.0, 10.0],
    }
)
_RATING_MVA = np.array([2.5, 4.0, 6.0, 8.5, 11.5])
_R_OHM_PER_KM = np.array([[1.10, 0.60, 0.36, 0.22, 0.14], [0.87, 0.44, 0.25, 0.16, 0.10]])  # overhead, cable
_X_OHM_PER_KM = np.array([[0.42, 0.39, 0.37, 0.35, 0.33], [0.14, 0.13, 0.12, 0.11, 0.10]])
_TRUNK_SIZE = 2  # at least: a trunk may have to carry its neighbor's load
_PEAK_LOADING = 0.85
_TRANSFORMER_MVA = np.outer(10.0 ** np.arange(-2, 2), [1, 1.6, 2.5, 4, 6.3]).ravel().round(3)
_TRANSFORMER_R_PU, _TRANSFORMER_X_PU = 0.011, 0.04
_DEEPEST_SAG_PU = 0.04  # along the lines at mean load; a transformer adds about 0.015


def size_lines(layout: Layout, loads: pd.DataFrame, rng: np.random.Generator) -> tuple[pd.DataFrame, Floats]:
    """The lines and then the ties, and for each load the factor that keeps its feeder's voltage up."""
    forest, count = layout.forest, len(layout.feeder)
    p_mw, q_mvar, peak_mva = (
        forest.below(np.bincount(loads["node"], loads[column], count))
        for column in ("p_mw", "q_mvar", "peak_mva")
    )
    size = np.searchsorted(_RATING_MVA[:-1], peak_mva / _PEAK_LOADING)
    size = np.maximum(size, _TRUNK_SIZE * layout.trunk)
    # Feeders leave their substation underground, and some laterals are buried whole.
    starts_lateral = ~layout.trunk & layout.trunk[forest.parent]
    cable = (forest.above(starts_lateral & (rng.random(count) < 0.25)) > 0) | (forest.parent < 0)
    lines = _lines(layout.length_km(layout.upper, np.arange(count)), cable, size)

    sag_pu = forest.above((lines["r_ohm"] * p_mw + lines["x_ohm"] * q_mvar).to_numpy() / KV**2)
    deepest_pu = pd.Series(sag_pu).groupby(layout.feeder).transform("max").to_numpy()
    factor = np.minimum(1, _DEEPEST_SAG_PU / deepest_pu)
    tie_km = layout.length_km(*layout.ties.T)
    ties = _lines(tie_km, np.zeros(len(tie_km), bool), np.full(len(tie_km), _TRUNK_SIZE))
    return pd.concat([lines, ties], ignore_index=True), factor[loads["node"]]


def _lines(length_km: Floats, cable: Bools, size: Ints) -> pd.DataFrame:
    length_km = length_km.round(4)
    return pd.DataFrame(
        {
            "length_km": length_km,
            "type": np.where(cable, "cable", "overhead"),
            "r_ohm": (length_km * _R_OHM_PER_KM[cable.astype(int), size]).round(6),
            "x_ohm": (length_km * _X_OHM_PER_KM[cable.astype(int), size]).round(6),
            "rating_mva": _RATING_MVA[size],
        }
    )


def size_transformers(peak_mva: Floats) -> pd.DataFrame:
    rating_mva = _TRANSFORMER_MVA[np.searchsorted(_TRANSFORMER_MVA, peak_mva / _PEAK_LOADING)]
    base_ohm = KV**2 / rating_mva
    return pd.DataFrame(
        {
            "type": "transformer",
            "r_ohm": (_TRANSFORMER_R_PU * base_ohm).round(6),
            "x_ohm": (_TRANSFORMER_X_PU * base_ohm).round(6),
            "rating_mva": rating_mva,
        }
    )
