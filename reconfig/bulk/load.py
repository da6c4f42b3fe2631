"""The year's load as a Markov chain of levels, counted from an hourly sequence."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reconfig.core.arrays import Floats, Ints
from reconfig.core.units import HOURS_PER_YEAR

_BANDS = 20  # in which an hourly curve is reported


@dataclass(frozen=True)
class Load:
    """Levels and bands run from the highest. The last hour leads to the first."""

    level: Floats
    probability: Floats
    term_per_yr: Floats  # as `Odds.frequency_terms`
    band: Ints  # by level
    bands: pd.DataFrame
    period_h: float

    @classmethod
    def flat(cls, level: float) -> Load:
        """As if it lasted all year."""
        return cls.of(np.full(int(HOURS_PER_YEAR), float(level)))

    @classmethod
    def of(cls, hourly: Floats, levels: int | None = None) -> Load:
        """With `levels`, each hour takes the mean of its cluster."""
        level, by_hour, hours = np.unique(-hourly, return_inverse=True, return_counts=True)
        band = clusters(level, hours, levels or _BANDS)
        mean = -np.bincount(band, level * hours) / np.bincount(band, hours)
        bands = _chain(band[by_hour]).assign(load_factor=mean)
        if levels:
            level, by_hour, band = -mean, band[by_hour].astype(int), np.arange(len(mean))
        hours, then = np.bincount(by_hour), np.roll(by_hour, -1)
        rises = then < by_hour
        net = np.bincount(then[rises], minlength=len(level)) - np.bincount(
            by_hour[rises], minlength=len(level)
        )
        return cls(-level, hours / len(hourly), HOURS_PER_YEAR * net / hours, band, bands, float(len(hourly)))


def _chain(by_hour: Ints) -> pd.DataFrame:
    """Frequencies are for the length of the sequence."""
    hours, then = np.bincount(by_hour), np.roll(by_hour, -1)
    rises, falls = (
        np.bincount(by_hour[moves], minlength=len(hours)) for moves in (then < by_hour, then > by_hour)
    )
    landings = np.bincount(then[then > by_hour], minlength=len(hours))
    return pd.DataFrame(
        {
            "id": np.arange(1, len(hours) + 1).astype(str),
            "load_factor": np.nan,
            "probability": hours / len(by_hour),
            "probability_at_least": hours.cumsum() / len(by_hour),
            "rises": rises,
            "falls": falls,
            "falls_below": (falls - landings).cumsum(),
            "duration_h": hours / np.where(rises + falls > 0, rises + falls, np.nan),
        }
    )


def clusters(values: Floats, weights: Ints, count: int) -> Ints:
    """The exact k-means clusters of ascending values, by dynamic programming."""
    size = len(values)
    if count >= size:
        return np.arange(size)
    centered = values - values.mean()
    mass, moment = (np.append(0, np.cumsum(one)) for one in (weights, weights * centered))
    # The least squared error is the most gain. A last cluster's start never falls as its end rises,
    # so each pass halves the ends that are left, and looks between the starts of their neighbors.
    gain, starts = np.append(-np.inf, moment[1:] ** 2 / mass[1:]), []
    for _ in range(count - 1):
        start, best = np.zeros(2 << size.bit_length(), int), np.full(size + 1, -np.inf)
        start[size + 1 :] = size - 1
        for stride in 2 ** np.arange(size.bit_length())[::-1]:
            ends = np.arange(stride, size + 1, 2 * stride)
            low = start[ends - stride]
            counts = np.maximum(np.minimum(start[ends + stride], ends - 1) - low, 0) + 1
            offsets = np.cumsum(counts) - counts
            first, end = np.arange(counts.sum()) + np.repeat(low - offsets, counts), np.repeat(ends, counts)
            gains = gain[first] + (moment[end] - moment[first]) ** 2 / (mass[end] - mass[first])
            best[ends] = np.maximum.reduceat(gains, offsets)
            start[ends] = np.minimum.reduceat(np.where(gains == best[end], first, size), offsets)
        gain = best
        starts.append(start)
    cuts = [size]
    for start in reversed(starts):
        cuts.append(int(start[cuts[-1]]))
    return np.searchsorted(cuts[::-1], np.arange(size), side="right")
