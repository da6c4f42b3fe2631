"""Two-state weather, common to the whole network. It moves faults into storms and keeps their yearly rate."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from reconfig.core.arrays import Floats
from reconfig.core.compiled import step
from reconfig.core.units import HOURS_PER_YEAR


class Sky(NamedTuple):
    """Spell `k` begins at `edge_h[k]`, and the odd ones are storms."""

    edge_h: Floats
    stormy_h: Floats  # of all the spells before
    storm_time: float  # the share of the time
    repair_factor: float


class Climate(NamedTuple):
    storms_per_yr: float
    storm_h: float
    repair_factor: float

    def sky(self, seed: np.uint64, from_h: float, until_h: float) -> Sky:
        if not self.storms_per_yr:
            return Sky(np.array([from_h, math.inf]), np.zeros(2), 0.0, 1.0)
        rng, cycle_h = np.random.default_rng(seed), HOURS_PER_YEAR / self.storms_per_yr
        share, spells = self.storm_h / cycle_h, np.zeros((0, 2))
        begins_calm = rng.random() >= share
        while spells[1:].sum() <= until_h - from_h:
            more = rng.standard_exponential((int(1.02 * (until_h - from_h) / cycle_h) + 20, 2))
            spells = np.vstack([spells, more * [cycle_h - self.storm_h, self.storm_h]])
        spells[0, 0] *= begins_calm
        edge_h, stormy_h = (np.append(0, np.cumsum(hours)) for hours in (spells, spells * [0, 1]))
        return Sky(from_h + edge_h, stormy_h, share, self.repair_factor)


@step
def after_wear(sky: Sky, storm_share: float, from_h: float, wear_h: float) -> float:
    """When an element has worn as much as in `wear_h` of average weather. Storms wear it faster."""
    if sky.storm_time == 0 or storm_share == 0:
        return from_h + wear_h
    calm, storm = (1 - storm_share) / (1 - sky.storm_time), storm_share / sky.storm_time
    spell = _last_spell(sky, 0, 1.0, 1.0, from_h)
    worn_h = _worn_h(sky, spell, calm, storm) + (from_h - sky.edge_h[spell]) * (storm if spell & 1 else calm)
    spell = _last_spell(sky, spell, calm, storm, worn_h + wear_h)
    if spell == len(sky.edge_h) - 1:
        return math.inf
    return sky.edge_h[spell] + (worn_h + wear_h - _worn_h(sky, spell, calm, storm)) / (
        storm if spell & 1 else calm
    )


@step
def _worn_h(sky: Sky, spell: int, calm: float, storm: float) -> float:
    return calm * sky.edge_h[spell] + (storm - calm) * sky.stormy_h[spell]


@step
def _last_spell(sky: Sky, low: int, calm: float, storm: float, worn_h: float) -> int:
    size = len(sky.edge_h) - low
    while size > 1:
        half = size >> 1
        low += half * (_worn_h(sky, low + half, calm, storm) <= worn_h)
        size -= half
    return low
