"""Learn where the failures are, by the cross-entropy method on a mixture.

One set of odds would settle on the commonest failure and hide the rest, and the standard error with them.
So each kind of failure gets a law of its own, and some draws always go on exploring.
"""

from __future__ import annotations

import logging
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import softmax

from reconfig.bulk.bench import Bench
from reconfig.bulk.composite.control import Control
from reconfig.bulk.composite.draws import Mixture, draw, log_lifts
from reconfig.bulk.events import States
from reconfig.bulk.load import Load
from reconfig.bulk.odds import Odds
from reconfig.core.arrays import Bools, Floats, Ints
from reconfig.core.execution import Workers

_ROUNDS, _LEAST_SEEN, _LAWS, _FITS, _MOST_OUT = 4, 30, 24, 8, 0.95
_TRUE_SHARE, _EXPLORING_SHARE = 0.1, 0.4  # the first keeps every weight under its inverse
_PILOT = {"dc": 16384, "ac": 512}
_log = logging.getLogger("reconfig")


class _Failures(NamedTuple):
    states: States
    band: Ints
    aims: Floats  # [state, aim], weighted


@dataclass(frozen=True)
class _Pilot:
    bench: Bench
    load: Load
    controls: Sequence[Control | None]
    mixtures: Sequence[Mixture]
    stream: tuple[int, int]

    def __call__(self, task: tuple[int, range]) -> _Failures:
        at, numbers = task
        condition, control = self.bench.conditions[at], self.controls[at]
        states, level, weight = draw(condition, self.load, self.mixtures[at], self.stream, numbers)
        shed_mw = self.bench.judge(at).judge(states).counted_mw(condition.counted)
        aims, rows = np.array([shed_mw > 0, shed_mw]), np.flatnonzero(shed_mw)
        if control:  # what the control variate leaves is where the variance is
            beyond = abs(aims - control.values(states, level)[:2])
            aims = np.vstack([aims, beyond * (beyond > 1e-4)])
        return _Failures(states.take(rows), self.load.band[level[rows]], (aims * weight).T[rows])


def learn_mixtures(
    bench: Bench, load: Load, controls: Sequence[Control | None], seed: int, workers: Workers
) -> tuple[list[Mixture], int]:
    """Also returns the states judged. They enter no estimate."""
    _log.info("looking for the failures")
    size, all_odds = min(_PILOT[bench.flow], 16 * bench.block), [one.odds for one in bench.conditions]
    usual, step = load.bands["probability"].to_numpy(), min(bench.block, size // 4)
    tasks = [
        (at, range(first, first + step)) for first in range(0, size, step) for at in range(len(all_odds))
    ]
    seen, boldness = [list[_Failures]() for _ in all_odds], [1.0] * len(all_odds)
    mixtures = [_mixture(odds, usual, 1.0, None) for odds in all_odds]
    for round_ in range(1, _ROUNDS + 1):
        with closing(
            bench.in_order(workers, _Pilot(bench, load, controls, mixtures, (seed, round_)), tasks)
        ) as found:
            for (at, _), failures in zip(tasks, found, strict=True):
                seen[at].append(failures)
        for at, odds in enumerate(all_odds):
            states, bands, aims = zip(*seen[at], strict=True)
            pooled = _Failures(States.joined(states), np.concatenate(bands), np.vstack(aims))
            boldness[at] *= 1.6 if len(pooled.band) < _LEAST_SEEN else 1
            mixtures[at] = _mixture(
                odds, usual, boldness[at], _fitted(odds, usual, pooled) if len(pooled.band) else None
            )
    return mixtures, _ROUNDS * size * len(all_odds)


def _mixture(odds: Odds, usual: Floats, boldness: float, learned: Mixture | None) -> Mixture:
    """The true odds; laws that explore with more units out, more branches, or both; and those learned."""
    units, others = (_one_more(odds, kind) for kind in (odds.is_unit, ~odds.is_unit))
    units = units * max(1, np.sqrt(odds.probability[odds.is_unit].sum()))
    extras = [extra for extra in (2 * units, 2 * others, 3 * others, units + others) if extra.any()] or [
        units
    ]
    peaked = (usual + softmax(-0.7 * np.arange(len(usual)))) / 2
    share = _EXPLORING_SHARE if learned else 1 - _TRUE_SHARE
    laws = Mixture(
        np.append(_TRUE_SHARE, np.full(len(extras), share / len(extras))),
        np.array(
            [odds.probability, *(_bounded(odds, odds.probability + boldness * extra) for extra in extras)]
        ),
        np.array([usual, *[peaked] * len(extras)]),
    )
    if learned is None:
        return laws
    learned = learned._replace(share=learned.share * (1 - _TRUE_SHARE - _EXPLORING_SHARE))
    return Mixture(*map(np.concatenate, zip(laws, learned, strict=True)))


def _one_more(odds: Odds, kind: Bools) -> Floats:
    """Probabilities that add up to 1, and favor the likely outages less than the true ones do."""
    weights = np.sqrt(odds.probability) * kind
    return weights / (weights.sum() or 1)


def _fitted(odds: Odds, usual: Floats, failures: _Failures) -> Mixture:
    """By expectation and maximization, from a law at each of the heaviest failures that differ."""
    states, band, aims = failures
    weight = (aims / np.maximum(aims.sum(axis=0), 1e-300)).sum(axis=1)
    out = states.matrix(len(odds.names))
    left, seeds = odds.chance(states), list[Floats]()
    while left.any() and len(seeds) < _LAWS:
        seeds.append(out[[int(np.argmax(left))]].toarray()[0])
        left = left * (out @ seeds[-1] < seeds[-1].sum() if seeds[-1].any() else np.diff(states.start) > 0)
    laws = _laws(odds, usual, np.ones(len(seeds)), np.array(seeds) / 2, np.tile(usual, (len(seeds), 1)))
    bands = csr_array((np.ones(len(band)), band, np.arange(len(band) + 1)), (len(band), len(usual)))
    for _ in range(_FITS):
        mass = softmax(log_lifts(odds, usual, laws, states, band), axis=1) * weight[:, None] + 1e-300
        total = mass.sum(axis=0)
        laws = _laws(odds, usual, total, (out.T @ mass / total).T, (bands.T @ mass / total).T)
    return laws._replace(share=np.sqrt(laws.share) / np.sqrt(laws.share).sum())


def _laws(odds: Odds, usual: Floats, share: Floats, event: Floats, band: Floats) -> Mixture:
    plant = np.arange(len(odds.names)) - odds.rank
    event = np.array(
        [_bounded(odds, np.bincount(plant, one, len(plant))[plant] / odds.alike) for one in event]
    )
    return Mixture(share / share.sum(), event, 0.8 * band + 0.2 * usual)


def _bounded(odds: Odds, event: Floats) -> Floats:
    """No outage becomes rarer than it is, and none certain."""
    extra = np.maximum(event - odds.probability, 0)
    room = np.maximum(odds.up - (1 - _MOST_OUT), 0) / np.maximum(
        np.bincount(odds.owner, extra, len(odds.up)), 1e-300
    )
    return odds.probability + extra * np.minimum(room, 1)[odds.owner]
