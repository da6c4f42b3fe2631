"""Draw states. A component's draw hangs on the seed, the scenario, the sample's number and its own id alone."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reconfig.bulk.conditions import Condition
from reconfig.bulk.events import States
from reconfig.bulk.load import Load
from reconfig.core.arrays import Floats, Ints
from reconfig.core.compiled import kernel
from reconfig.core.streams import STRIDE, Keys, keys_of, scrambled, scrambled_step, seed_key, unit, unit_step

UNTILTED = 0.2  # the share drawn with the true odds, which keeps every weight under its inverse


class Tilt(NamedTuple):
    """The probabilities that importance sampling draws with."""

    event: Floats
    band: Floats


def draw(
    condition: Condition, load: Load, tilt: Tilt | None, stream: tuple[int, int], numbers: range
) -> tuple[States, Ints, Floats]:
    """The states, their load levels and their likelihood ratios."""
    odds, count = condition.odds, len(numbers)
    key = seed_key(*stream) ^ keys_of("scenario", [condition.id])
    keys = scrambled(key + STRIDE * np.arange(numbers.start, numbers.stop, dtype=np.uint64))
    for_level, for_tilt = (unit(scrambled(keys ^ own)) for own in keys_of("state", ["level", "tilt"]))
    chances, level = (
        np.array([odds.probability, tilt.event if tilt else odds.probability]),
        _pick(load.probability, for_level),
    )
    tilted = (for_tilt > UNTILTED) & (tilt is not None)
    start, event = np.zeros(count + 1, np.int64), np.empty(count * len(odds.up), np.int64)
    _draw(keys, tilted.astype(np.int64), odds.keys, odds.start, odds.rank, chances, start, event)
    if tilt is None:
        return States(start, event[: start[-1]].copy(), load.level[level]), level, np.ones(count)
    lift = (tilt.band / load.bands["probability"].to_numpy())[load.band]
    level = np.where(tilted, _pick(load.probability * lift, for_level), level)
    states = States(start, event[: start[-1]].copy(), load.level[level])
    ups = np.log((1 - np.bincount(odds.owner, tilt.event, len(odds.up))) / odds.up)
    log_lift = ups.sum() + states.total(np.log(tilt.event / odds.probability) - ups[odds.owner])
    return states, level, 1 / (UNTILTED + (1 - UNTILTED) * lift[level] * np.exp(np.minimum(log_lift, 600)))


def _pick(probability: Floats, uniform: Floats) -> Ints:
    return np.searchsorted(np.cumsum(probability)[:-1], uniform)


@kernel
def _draw(
    samples: Keys,
    law: Ints,
    components: Keys,
    first: Ints,
    rank: Ints,
    chances: Floats,
    start: Ints,
    event: Ints,
) -> None:
    count = 0
    for sample in range(len(samples)):
        for component in range(len(components)):
            left = unit_step(scrambled_step(samples[sample] ^ components[component]))
            for drawn in range(first[component + 1] - 1, first[component] - 1, -1):
                left -= chances[law[sample], drawn]
                if left < 0:
                    event[count] = drawn - rank[drawn]  # the first of the like units that is still up
                    if count > start[sample] and event[count - 1] >= event[count]:
                        event[count] = event[count - 1] + 1
                    count += 1
                    break
        start[sample + 1] = count
