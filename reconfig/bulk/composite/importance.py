"""Learn where the failures are, by the cross-entropy method (Rubinstein, 1997)."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from reconfig.bulk.bench import Bench
from reconfig.bulk.composite.control import Control
from reconfig.bulk.composite.draws import Tilt, draw
from reconfig.bulk.load import Load
from reconfig.bulk.odds import Odds
from reconfig.core.arrays import Floats
from reconfig.core.execution import Workers

_ROUNDS, _LEAST_SEEN, _KEPT, _MOST_OUT = 5, 10, 0.3, 0.9
_PILOT = {"dc": 8192, "ac": 512}
_log = logging.getLogger("reconfig")


@dataclass(frozen=True)
class _Pilot:
    bench: Bench
    load: Load
    controls: Sequence[Control | None]
    tilts: Sequence[Tilt]
    stream: tuple[int, int]

    def __call__(self, task: tuple[int, range]) -> Floats:
        """For each aim: the states that met it, its sum, and that sum by event and by band."""
        at, numbers = task
        condition, control = self.bench.conditions[at], self.controls[at]
        states, level, weight = draw(condition, self.load, self.tilts[at], self.stream, numbers)
        shed_mw = self.bench.judge(at).judge(states).counted_mw(condition.counted)
        aims = np.array([shed_mw > 0, shed_mw])
        if control:  # what the control variate leaves is where the variance is
            beyond = abs(aims - control.values(states, level)[:2])
            aims = np.vstack([aims, beyond * (beyond > 1e-4)])
        events, bands, owner = len(condition.odds.names), len(self.load.bands), states.owner
        return np.array(
            [
                [
                    np.count_nonzero(aim),
                    aim.sum(),
                    *np.bincount(states.event, aim[owner], events),
                    *np.bincount(self.load.band[level], aim, bands),
                ]
                for aim in aims * weight
            ]
        )


def learn_tilts(
    bench: Bench, load: Load, controls: Sequence[Control | None], seed: int, workers: Workers
) -> tuple[list[Tilt], int]:
    """Also returns the states judged. They enter no estimate."""
    _log.info("looking for the failures")
    size, all_odds = _PILOT[bench.flow], [one.odds for one in bench.conditions]
    usual = load.bands["probability"].to_numpy()
    peaked = 0.5 ** np.arange(len(usual))
    tilts = [
        Tilt(_inflated(odds, odds.probability), (usual + peaked / peaked.sum()) / 2) for odds in all_odds
    ]
    step = min(bench.block, size // 2)
    tasks = [(at, range(first, first + step)) for first in range(0, size, step) for at in range(len(tilts))]
    for round_ in range(1, _ROUNDS + 1):
        with closing(
            bench.in_order(workers, _Pilot(bench, load, controls, tilts, (seed, round_)), tasks)
        ) as answers:
            found = list(answers)
        tilts = [
            _next(odds, usual, tilt, np.sum(found[at :: len(tilts)], axis=0))
            for at, (odds, tilt) in enumerate(zip(all_odds, tilts, strict=True))
        ]
    return tilts, _ROUNDS * size * len(tilts)


def _next(odds: Odds, usual: Floats, tilt: Tilt, sums: Floats) -> Tilt:
    """No outage becomes rarer than it is, and no load level much rarer, so no failure is hidden."""
    if not len(met := sums[sums[:, 0] >= _LEAST_SEEN]):
        return tilt._replace(event=_inflated(odds, tilt.event))
    event, band = np.split((met[:, 2:] / met[:, 1:2]).mean(axis=0), [len(odds.names)])
    plant = np.arange(len(event)) - odds.rank
    event = np.bincount(plant, event, len(event))[plant] / odds.alike
    band = np.maximum(_KEPT * tilt.band + (1 - _KEPT) * band, usual / 10)
    return Tilt(_bounded(odds, _KEPT * tilt.event + (1 - _KEPT) * event), band / band.sum())


def _inflated(odds: Odds, event: Floats) -> Floats:
    """With one more unit and one more branch out, on average."""
    totals = np.bincount(odds.is_unit, event, 2)[odds.is_unit.astype(int)]
    return _bounded(odds, event * (1 + 1 / totals))


def _bounded(odds: Odds, event: Floats) -> Floats:
    extra = np.maximum(event - odds.probability, 0)
    room = np.maximum(odds.up - (1 - _MOST_OUT), 0) / np.maximum(
        np.bincount(odds.owner, extra, len(odds.up)), 1e-300
    )
    return odds.probability + extra * np.minimum(room, 1)[odds.owner]
