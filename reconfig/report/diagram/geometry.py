"""Which part of a network is drawn, and where its buses, branches and devices lie."""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np
import pandas as pd

from reconfig.core.arrays import Bools, Floats, Ints
from reconfig.distribution.wiring import Wiring, positions
from reconfig.report.diagram.forest import Forest
from reconfig.report.diagram.geography import on_map
from reconfig.report.diagram.schematic import Points, schematic

GAP = complex(math.nan, math.nan)  # lifts the pen
_ARC_STEPS = 10


def trimmed(forest: Forest, marked: Ints, concern: Floats, most: int) -> Forest:
    """At most `most` buses: the paths to the `marked` ones, then feeders, those of most `concern` first."""
    if len(forest.order) <= most:
        return forest
    count, feeder = len(forest.parent), forest.tops(1)
    leads = forest.sum_below(np.bincount(marked, minlength=count).astype(float)) > 0
    worst = pd.Series(concern).groupby(feeder).transform("max").fillna(-math.inf).to_numpy()
    keys = (feeder, -worst, ~leads[feeder], ~leads, forest.parent >= 0)
    kept = np.sort(np.lexsort([key[forest.order] for key in keys])[:most])  # stable, so parents come first
    inside = np.isin(np.arange(count), forest.order[kept])
    return Forest(
        forest.order[kept], np.where(inside, forest.parent, -1), np.where(inside, forest.branch, -1)
    )


class Geometry:
    """Points are complex numbers, and NaN for what is not drawn."""

    def __init__(self, wiring: Wiring, forest: Forest, coordinates: pd.DataFrame) -> None:
        row = positions(coordinates["id"], wiring.buses)
        given = np.append(coordinates["x"].to_numpy(float) + 1j * coordinates["y"].to_numpy(float), GAP)[row]
        layout = schematic(forest)
        mapped = on_map(forest, given, layout)
        self.is_map = mapped is not None
        layout, self.guessed = mapped or (layout, 0)
        self.bus, self.bars, self._reach = layout.bus, layout.bars, layout.reach

        self._end = layout.bus[wiring.end_bus]
        child = np.flatnonzero(forest.branch >= 0)
        branch = forest.branch[child]
        self._end[2 * branch + (wiring.end_bus[2 * branch] == child)] = layout.tap[child]
        start, stop = self._end[::2], self._end[1::2]
        self.drawn: Bools = ~np.isnan(start + stop)
        # Ties and meshes bow, or they would hide behind the straight lines that they often run along.
        ends = wiring.end_bus.reshape(-1, 2)
        pair = ends.min(axis=1) * len(self.bus) + ends.max(axis=1)
        self._bowed = ~np.isin(np.arange(len(start)), branch)
        if self.is_map:
            self._bowed &= pd.Series(pair).duplicated(keep=False).to_numpy()
        nth = pd.Series(self._bowed).groupby(pair).cumsum().to_numpy()  # parallel ones fan out
        self._bow = 0.16j * (stop - start) * np.sign(ends[:, 1] - ends[:, 0]) * nth * self._bowed

    def along(self, branch: Ints, share: Floats | float) -> Points:
        """The points that lie `share` of the way from each branch's `from_bus`."""
        start, stop = self._end[2 * branch], self._end[2 * branch + 1]
        return start + (stop - start) * share + 2 * share * (1 - share) * self._bow[branch]

    def sites(self, ends: Ints) -> Points:
        """Places for devices. Those that share a branch end stand in a row, from the bus outward."""
        sharing = pd.Series(ends).groupby(ends)
        rank, count = sharing.cumcount().to_numpy(), sharing.transform("size").to_numpy()
        alone = ~np.isin(ends ^ 1, ends)
        share = (rank + 1) / (count + 1) * np.where(alone, 0.8, 0.56)
        # On a long line, stay near the bus.
        near = max(2, 0.05 * np.nanmax(abs(self.bus - np.nanmean(self.bus))))
        share *= near / np.maximum(abs(self._end[ends] - self._end[ends ^ 1]), near)
        return self.along(ends // 2, np.where(ends % 2, 1 - share, share))

    def strokes(self, chosen: Bools, buses: Bools, *, joined: bool = True) -> Points:
        """One pen path over these branches and buses. If `joined`, it retraces lines, which spoils dashes."""
        chosen = chosen & self.drawn
        straight, bowed = np.flatnonzero(chosen & ~self._bowed), np.flatnonzero(chosen & self._bowed)
        long = buses & (abs(self._reach - self.bus) > 0)
        start = np.concatenate([self._end[2 * straight], self.bus[long]])
        stop = np.concatenate([self._end[2 * straight + 1], self._reach[long]])
        lines = _walk(start, stop) if joined else np.column_stack([start, stop, start + GAP]).ravel()
        arcs = self.along(bowed[:, None], np.append(np.linspace(0, 1, _ARC_STEPS + 1), math.nan))
        return np.concatenate([lines, arcs.ravel()])


def _walk(start: Points, stop: Points) -> Points:
    """Cover connected lines without lifting the pen: plotly makes an element of the page for every lift."""
    ahead: dict[complex, list[tuple[int, complex]]] = defaultdict(list)
    for line, (first, second) in enumerate(zip(start.tolist(), stop.tolist(), strict=True)):
        ahead[first].append((line, second))
        ahead[second].append((line, first))
    done: set[int] = set()
    path: list[complex] = []
    for origin in ahead:
        trail, back = [origin], [origin]
        length = len(path)
        while trail:
            if not ahead[trail[-1]]:
                trail.pop()
                back += trail[-1:]
                continue
            line, point = ahead[trail[-1]].pop()
            if line not in done:
                done.add(line)
                path += [*back, point]
                trail.append(point)
                back = []
        path += [GAP] * (len(path) > length)
    return np.array(path, complex)
