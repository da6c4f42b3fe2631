"""Histograms that take the same memory for any number of years, and what can be read off them.

Each doubling is cut into equal bins that hold their upper edge. A bin keeps the count and the sum of its
values, so a round duration such as 1 h, which lies on an edge, is found again exactly. Zeros are not kept.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reconfig.core.arrays import Floats
from reconfig.core.compiled import step

_MANTISSA_BITS, _BIAS = 52, 1023
_FEW_CLASSES = 40
_BEYOND = np.append(np.linspace(0.95, 0.15, 17), np.geomspace(0.1, 1e-6, 26))


class Bins(NamedTuple):
    """The first and the last bin take all that lies beyond them."""

    shift: int
    first: int
    size: int

    @classmethod
    def of(cls, lowest_power: int, doublings: int, split_power: int) -> Bins:
        """From 2 ** `lowest_power` on, with 2 ** `split_power` bins to a doubling."""
        return cls(
            _MANTISSA_BITS - split_power, (lowest_power + _BIAS) << split_power, doublings << split_power
        )

    @property
    def edges(self) -> Floats:
        inner = ((self.first + np.arange(1, self.size)) << self.shift).view(np.float64)
        return np.concatenate([[0.0], inner, [np.inf]])


@step
def bin_of(bins: Bins, value: float) -> np.uint64:
    """A float's bits rise with it, so no logarithm is needed. Rounding does not carry a sum over an edge."""
    number = ((int(np.float64(value).view(np.int64)) - 4096) >> bins.shift) - bins.first
    return np.uint64(min(max(number, 0), bins.size - 1))


class Spread:
    """[row, bin] for several variables that share their bins. Bin 0 is the zeros.

    Within a bin, values are taken to lie evenly about their mean, as widely as its edges allow.
    """

    def __init__(self, bins: Bins, cells: Floats, samples: Floats | float, whole: bool = False) -> None:
        counts, edges = cells[..., 0], bins.edges
        means = cells[..., 1] / np.maximum(counts, 1)
        half = np.maximum(np.minimum(means - edges[:-1], edges[1:] - means), 0) * (counts > 1)
        self.samples, self._whole, self._edges = np.broadcast_to(samples, len(cells)), whole, edges
        self.counts = np.column_stack([self.samples - counts.sum(axis=1), counts])
        self.means, self._half = (np.pad(values, ((0, 0), (1, 0))) for values in (means, half))
        self._below = np.cumsum(self.counts, axis=1)

    def _at_rank(self, rank: Floats) -> Floats:
        rank, rows = np.clip(rank, 1e-9, self.samples), np.arange(len(rank))
        at = rows, (self._below < rank[:, None]).sum(axis=1)
        above = (self._below[at] - rank) / np.maximum(self.counts[at], 1)
        value = self.means[at] + self._half[at] * (1 - 2 * above)
        return value.round() if self._whole else value

    def classes(self, row: int) -> tuple[Floats, Floats, Floats]:
        """The lower and upper edges and the counts of some tens of classes. Empty ones are left out."""
        used = np.flatnonzero(self.counts[row])
        counts, edges = self.counts[row, used], np.append(0, self._edges)
        last = np.arange(len(used))
        if len(used) > _FEW_CLASSES:  # of like probability, and finer in the tail
            ends = np.searchsorted(np.cumsum(counts), (1 - _BEYOND) * counts.sum())
            last = np.union1d(ends, [0, len(used) - 1])
        low, high = edges[used[np.append(0, last + 1)[:-1]]], edges[used[last] + 1]
        if self._whole:  # a class that holds one whole number is that number
            low, high = np.floor(low), np.floor(high)
            low = np.where(low + 1 == high, high, low)
        return low, np.where(np.isinf(high), np.nan, high), np.diff(np.cumsum(counts)[last], prepend=0)

    def tail(self, level: float) -> dict[str, Floats]:
        """The quantile, and the mean of the worst 1 - `level` of the sample. Blank if that holds none."""
        n = self.samples
        swing = np.sqrt(n * level * (1 - level))  # of the quantile's rank
        low, value, high = (self._at_rank(n * level * (1 - 1e-12) + side * swing) for side in (-1, 0, 1))
        at = np.nonzero(self.means + self._half > value[:, None])
        top, bottom = (
            np.maximum(self.means[at] + side * self._half[at] - value[at[0]], 0) for side in (1, -1)
        )
        shares = (
            self.counts[at] / n[at[0]] * np.where(bottom > 0, 1, top / np.maximum(2 * self._half[at], top))
        )
        excess = np.bincount(at[0], shares * (top + bottom) / 2, len(n))
        square = np.bincount(at[0], shares * (top**2 + top * bottom + bottom**2) / 3, len(n))
        error = np.sqrt(np.maximum(square - excess**2, 0) / np.maximum(n - 1, 1))
        figures = {"quantile": value, "quantile_se": (high - low) / 2}
        figures |= {"cvar": value + excess / (1 - level), "cvar_se": error / (1 - level)}
        return {
            name: np.where(n * (1 - level) > 1 - 1e-9, values, np.nan) for name, values in figures.items()
        }
