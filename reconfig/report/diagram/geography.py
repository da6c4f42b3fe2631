"""Positions from the case's own coordinates."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd
from scipy.sparse import csgraph, csr_array, eye_array
from scipy.sparse.linalg import spsolve

from reconfig.report.diagram.forest import Forest
from reconfig.report.diagram.schematic import Layout, Points

_LEAST_SHARE = 0.25  # with fewer buses located, a map would be mostly invention
_SPAN = 1000.0


def on_map(forest: Forest, given: Points, tidy: Layout) -> tuple[Layout, int] | None:
    """The layout and how many buses had to be placed by guess; None if `given` (NaN where blank) is too thin.

    A bus with no point of its own, such as the far side of a transformer, keeps its place in the `tidy`
    layout relative to its neighbors: the shift from that layout to the map is interpolated along the trees.
    """
    drawn = forest.order
    known = drawn[~np.isnan(given[drawn]) & ~pd.Series(given[drawn]).duplicated().to_numpy()]
    if len(known) < max(2, _LEAST_SHARE * len(drawn)):
        return None
    at = np.full(len(given), complex(math.nan, math.nan))
    at[known] = _projected(given[known])
    unknown = np.setdiff1d(drawn, known)
    if len(unknown):
        child = drawn[forest.parent[drawn] >= 0]
        lengths = abs(at[child] - at[forest.parent[child]])
        step = np.nanmedian(lengths) if (lengths > 0).any() else _SPAN / math.sqrt(len(drawn))
        # The odd angle keeps a guess off the lines of a map that is itself drawn on a grid.
        guess = tidy.bus * 0.3 * step * np.exp(0.6j)
        shift = at[known] - guess[known]
        links = csr_array((np.ones(len(child)), (child, forest.parent[child])), shape=(len(at), len(at)))
        rows = csr_array(csgraph.laplacian(links + links.T))[unknown]
        anchor = 1e-9  # holds a tree in which no bus is located
        matrix = (rows[:, unknown] + anchor * eye_array(len(unknown))).astype(complex).tocsc()
        at[unknown] = guess[unknown] + spsolve(matrix, anchor * shift.mean() - rows[:, known] @ shift)
        # Between evenly spaced buses, a guess can still fall exactly on another bus.
        order = np.concatenate([known, unknown])
        twin = pd.Series(order).groupby(pd.factorize(at[order].round(3))[0]).cumcount().to_numpy()
        at[unknown] += 0.1 * step * np.exp(2j) * twin[len(known) :]
    return Layout(at, at, at[forest.parent], []), len(unknown)


def _projected(points: Points) -> Points:
    """To scale in both directions. A small patch within the range of degrees is longitude and latitude."""
    x, y = points.real, points.imag
    if abs(x).max() <= 180 and abs(y).max() <= 85:
        unwrapped = x % 360 if np.ptp(x) > 350 else x  # a network may straddle the date line
        if max(np.ptp(unwrapped), np.ptp(y)) <= min(5, abs(y.mean()) / 2):
            x = unwrapped * math.cos(math.radians(y.mean()))
    return (x - x.min() + 1j * (y - y.min())) * (_SPAN / max(np.ptp(x), np.ptp(y)))
