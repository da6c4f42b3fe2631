"""Non-sequential Monte Carlo, until LOLP and EPNS are as precise as asked."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from contextlib import closing
from itertools import islice

import numpy as np
import pandas as pd

from reconfig.bulk.composite.control import Control
from reconfig.bulk.composite.draws import Mixture, draw
from reconfig.bulk.composite.estimates import LEAST_FAILURES, Estimates
from reconfig.bulk.composite.importance import learn_mixtures
from reconfig.bulk.composite.request import Request
from reconfig.bulk.composite.run import Run
from reconfig.bulk.composite.tally import Block, Counter, Tally
from reconfig.core import progress
from reconfig.core.execution import Workers

USUAL_PRECISION = 0.02
_CAPS = {
    "dc": (2e8, 10_000, 5_000_000),
    "ac": (1e6, 1_000, 100_000),
}  # samples times buses; the least; the most
_log = logging.getLogger("reconfig")


class _Sampler:
    def __init__(
        self,
        counter: Counter,
        controls: Sequence[Control | None],
        mixtures: Sequence[Mixture | None],
        seed: int,
    ) -> None:
        self._counter, self._controls, self._mixtures, self._seed = counter, controls, mixtures, seed
        self._terms = [one.odds.frequency_terms() for one in counter.bench.conditions]

    def __call__(self, task: tuple[int, range]) -> Tally:
        at, numbers = task
        counter, control, (first, terms) = self._counter, self._controls[at], self._terms[at]
        states, level, weight = draw(
            counter.bench.conditions[at], counter.load, self._mixtures[at], (self._seed, 0), numbers
        )
        term = first + states.total(terms) + counter.load.term_per_yr[level]
        controls = control.values(states, level) if control else np.zeros((3, len(level)))
        block = Block(at, states, level, weight, term, controls, np.ones(len(level), int))
        return counter.tally(block, counter.judge(block))


def sample(counter: Counter, request: Request, workers: Workers) -> Run:
    """Scenarios go in step. Ctrl-C ends it with the blocks that are done."""
    bench, conditions, size = counter.bench, counter.bench.conditions, counter.block
    work, least, most = _CAPS[bench.flow]
    cap = request.samples or int(
        np.clip(float(f"{work / len(conditions[0].counted) / len(conditions):.0e}"), least, most)
    )
    precision = request.precision or (None if request.samples else USUAL_PRECISION)
    controls = [Control.of(one, counter.load) if request.control_variate else None for one in conditions]
    run, rows, expected = Run.empty(len(conditions), request.keep), [], cap
    mixtures: Sequence[Mixture | None] = [None] * len(conditions)
    if request.importance:
        mixtures, run.pilot_states = learn_mixtures(bench, counter.load, controls, request.seed, workers)
    tasks = (
        (at, range(first, min(first + size, cap)))
        for first in range(0, cap, size)
        for at in range(len(conditions))
    )
    done, run.stopped_by = 0, "samples"
    _log.info("sampling")
    with (
        closing(
            bench.in_order(workers, _Sampler(counter, controls, mixtures, request.seed), tasks)
        ) as tallies,
        progress.counting(lambda: done * cap // expected, cap),
    ):
        while done < cap and run.stopped_by == "samples":
            try:
                round_ = list(islice(tallies, len(conditions)))
            except KeyboardInterrupt:
                if not done:
                    raise
                run.stopped_by = "interrupted"
                break
            for at, tally in enumerate(round_):
                run.add(at, tally)
            done = min(done + size, cap)
            run.estimates = [
                Estimates.sampled(tally, control.mean if control else None)
                for tally, control in zip(run.tallies, controls, strict=True)
            ]
            overall = Estimates.overall(run.estimates, [one.probability for one in conditions])
            (lolp, lolp_variance), (epns, variance) = (
                overall.figures[f"{name}:place"][:, 0] for name in ("lolp", "epns_mw")
            )
            rows.append((done, lolp, np.sqrt(lolp_variance), epns, np.sqrt(variance)))
            if precision and sum(one.sums["counts"][2] for one in run.tallies) >= LEAST_FAILURES:
                expected = int(np.clip(done * (overall.precision / precision) ** 2, done, cap))
                run.stopped_by = "precision" if overall.precision <= precision else "samples"
    run.samples, run.running = (
        done,
        pd.DataFrame(rows, columns=["samples", "lolp", "lolp_se", "epns_mw", "epns_mw_se"]),
    )
    return run
