"""Draw states. A draw hangs on the seed, the scenario, the sample's number and the component's id alone."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from reconfig.bulk.conditions import Condition
from reconfig.bulk.events import States
from reconfig.bulk.load import Load
from reconfig.bulk.odds import Odds
from reconfig.core.arrays import Floats, Ints
from reconfig.core.compiled import kernel
from reconfig.core.streams import STRIDE, Keys, keys_of, scrambled, scrambled_step, seed_key, unit, unit_step


class Mixture(NamedTuple):
    """The laws that importance sampling draws from."""

    share: Floats
    event: Floats  # [law, event]
    band: Floats  # [law, band of the load]


def draw(
    condition: Condition, load: Load, mixture: Mixture | None, stream: tuple[int, int], numbers: range
) -> tuple[States, Ints, Floats]:
    """The states, their load levels and their likelihood ratios."""
    odds, count, usual = condition.odds, len(numbers), load.bands["probability"].to_numpy()
    laws = mixture or Mixture(np.ones(1), np.array([odds.probability]), usual[None])
    key = seed_key(*stream) ^ keys_of("scenario", [condition.id])
    keys = scrambled(key + STRIDE * np.arange(numbers.start, numbers.stop, dtype=np.uint64))
    for_level, for_law = (unit(scrambled(keys ^ own)) for own in keys_of("state", ["level", "law"]))
    law, level = _pick(laws.share, for_law), np.zeros(count, np.int64)
    for at, lift in enumerate(laws.band / usual):
        level[law == at] = _pick(load.probability * lift[load.band], for_level[law == at])
    start, event = np.zeros(count + 1, np.int64), np.empty(count * len(odds.up), np.int64)
    _draw(keys, law, odds.keys, odds.start, odds.rank, laws.event, start, event)
    states = States(start, event[: start[-1]].copy(), load.level[level])
    if mixture is None:
        return states, level, np.ones(count)
    return (
        states,
        level,
        np.exp(-logsumexp(log_lifts(odds, usual, mixture, states, load.band[level]), axis=1)),
    )


def log_lifts(odds: Odds, usual: Floats, laws: Mixture, states: States, band: Ints) -> Floats:
    """[state, law]: the chance that the law is picked and draws the state, over the state's true chance."""
    ups = np.log([(1 - np.bincount(odds.owner, one, len(odds.up))) / odds.up for one in laws.event])
    out = states.matrix(len(odds.names))
    by_event = np.log(laws.event / odds.probability) - ups[:, odds.owner]
    return out @ by_event.T + np.log(laws.band / usual).T[band] + ups.sum(axis=1) + np.log(laws.share)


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
