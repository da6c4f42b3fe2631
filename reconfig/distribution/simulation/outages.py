"""The kernel that turns hits into outages: which loads are out, from when, and for how long."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from reconfig.core.arrays import Floats, Ints
from reconfig.core.compiled import kernel
from reconfig.distribution.cuts.outcomes import Outcomes
from reconfig.distribution.reliability.curves import outage_h
from reconfig.distribution.simulation.history import PLANNED, RECLOSED, Hits

MOMENTARY, FORCED, ANNOUNCED = 1, 2, 3
# Outages are sorted into tiles of 2 ** this many loads, whose books then stay in the CPU's cache.
_TILE_POWER = 7
TILE = 1 << _TILE_POWER
OUTAGE = np.dtype(
    [("at_h", "f8"), ("length_h", "f8"), ("first", "u4"), ("stop", "u4"), ("sort", "i4"), ("stormy", "i4")]
)


class Timing(NamedTuple):
    zone_start: Ints  # among the loads, in the order of the zones
    level_time_h: Floats
    race: bool
    threshold_h: float
    reclosing_h: float


def outages_of(hits: Hits, count: int, singles: Outcomes, answers: Outcomes, timing: Timing) -> np.ndarray:
    """In the order of time, for any one load."""
    filled = np.zeros((timing.zone_start[-1] >> _TILE_POWER) + 2, np.int64)
    _write(hits, count, singles, answers, timing, filled[1:], np.zeros(0, OUTAGE))
    filled = np.cumsum(filled)
    outages = np.empty(filled[-1], OUTAGE)
    _write(hits, count if len(outages) else 0, singles, answers, timing, filled, outages)
    return outages


@kernel
def _write(
    hits: Hits,
    count: int,
    singles: Outcomes,
    answers: Outcomes,
    timing: Timing,
    filled: Ints,
    outages: np.ndarray,
) -> None:
    """With no room in `outages`, it only counts those of each tile."""
    for hit in range(count):
        kind, outcome, repair_h, mean_h = (
            hits.kind[hit],
            hits.outcome[hit],
            hits.repair_h[hit],
            hits.mean_repair_h[hit],
        )
        start, spans = (singles.start, singles.spans) if outcome >= 0 else (answers.start, answers.spans)
        outcome = max(outcome, ~outcome)
        for row in range(np.uint64(start[outcome]), np.uint64(start[outcome + 1])):
            first, stop = timing.zone_start[spans[row, 0]], timing.zone_start[spans[row, 1]]
            switched_h = timing.level_time_h[spans[row, 2]]
            if kind == PLANNED and switched_h < math.inf:  # it is switched beforehand
                continue
            while first < stop:
                tile = np.uint64(first >> _TILE_POWER)
                end = min(stop, ((first >> _TILE_POWER) + 1) << _TILE_POWER)
                if len(outages):
                    outage, length_h = outages[filled[tile]], switched_h * hits.switching_factor[hit]
                    if timing.race:
                        length_h = min(length_h, repair_h)
                    else:
                        length_h = length_h if switched_h < mean_h else repair_h
                    # As in the analytical evaluator, the mean duration decides what is momentary.
                    brief = (
                        kind == RECLOSED or outage_h(switched_h, mean_h, timing.race) <= timing.threshold_h
                    )
                    outage["sort"] = MOMENTARY if brief else ANNOUNCED if kind == PLANNED else FORCED
                    outage["length_h"] = timing.reclosing_h if kind == RECLOSED else length_h
                    outage["at_h"], outage["stormy"] = hits.at_h[hit], hits.stormy[hit]
                    outage["first"], outage["stop"] = first, end
                filled[tile] += 1
                first = end
