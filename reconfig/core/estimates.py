"""Means and their standard errors, from sums over independent samples."""

from __future__ import annotations

import numpy as np

from reconfig.core.arrays import Floats

_ROUNDING = 1e-12


def mean_of(sums: Floats, squares: Floats, count: Floats | float) -> tuple[Floats, Floats]:
    with np.errstate(all="ignore"):
        mean = sums / count
        variance = squares / count - mean**2
        return mean, np.sqrt(variance * (variance > _ROUNDING * mean**2) / (count - 1)) + 0.0


def ratio_of(top: Floats, bottom: Floats, cross: Floats, count: float) -> tuple[Floats, Floats]:
    """Of two means, by the delta method. `top` and `bottom` are [..., sum or sum of squares]."""
    with np.errstate(all="ignore"):
        ratio = np.where(bottom[..., 0] > 0, top[..., 0] / bottom[..., 0], np.nan)
        squares = np.maximum(top[..., 1] - 2 * ratio * cross + ratio**2 * bottom[..., 1], 0)
        return ratio, np.sqrt(squares * count / (count - 1)) / bottom[..., 0]
