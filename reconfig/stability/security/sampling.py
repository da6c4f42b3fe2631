"""Draw the loads of every state, in blocks that are seeded by their place and merged in order."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd

from reconfig.core import progress
from reconfig.core.arrays import Floats
from reconfig.core.errors import InputError, require_count, require_number
from reconfig.core.execution import Workers
from reconfig.core.threads_blas import one_blas_thread
from reconfig.stability.evaluator import Evaluator
from reconfig.stability.security.draws import draw_spectra, rows_of
from reconfig.stability.security.noise import Noise
from reconfig.stability.states import State

MOST_DRAWS = 20_000_000
_BLOCK, _BLOCKS_A_ROUND = 250, 4
_log = logging.getLogger("reconfig")


@dataclass(frozen=True)
class Plan:
    """The fields are arguments of `reconfig.security`, which documents them."""

    samples: int
    batches: int
    precision: float | None
    seed: int

    def __post_init__(self) -> None:
        require_count("samples", self.samples)
        require_count("batches", self.batches, 1)
        require_count("seed", self.seed)
        require_number("precision", self.precision, least=1e-6)
        if self.samples == 1:
            raise InputError(
                "samples is 1, which gives no standard error. Give 2 or more, or 0 for no noise."
            )


class Sampler:
    """`rows[state]` grows by blocks. A state with no operating point is not drawn."""

    def __init__(
        self, evaluator: Evaluator, states: Sequence[State], noise: pd.DataFrame, plan: Plan
    ) -> None:
        self._evaluator, self._states, self._noise, self._plan = evaluator, states, noise, plan
        self.rows: dict[int, list[np.ndarray]] = {}
        self.pooled: dict[int, Floats] = {}  # [variable, bin]: how many modes fell there

    def run(
        self,
        solved: Sequence[int],
        edges: Floats,
        oscillatory_only: bool,
        precise: Callable[[], bool],
        workers: Workers,
    ) -> str:
        """Returns why it stopped. `edges` are those of the bins of the pooled modes."""
        plan = self._plan
        total = len(solved) * plan.samples * plan.batches
        if total > MOST_DRAWS:
            raise InputError(
                f"That makes {total:,} draws; at most {MOST_DRAWS:,} are allowed. Lower samples."
            )
        blocks = [(batch, first) for batch in range(plan.batches) for first in range(0, plan.samples, _BLOCK)]
        stride = _BLOCKS_A_ROUND if plan.precision else len(blocks)
        rounds = [
            [(state, *block) for state in solved for block in blocks[start : start + stride]]
            for start in range(0, len(blocks), stride)
        ]
        draws = _Draws(self._evaluator, self._states, self._noise, plan, edges, oscillatory_only)
        answers = workers.in_order(draws.alone if workers.scheduler else draws, chain(*rounds))
        drawn = 0
        _log.info("drawing loads")
        with closing(answers), progress.counting(lambda: drawn, total):
            for tasks in rounds:
                for (state, _, _), (rows, binned) in zip(tasks, answers, strict=False):
                    self.rows.setdefault(state, []).append(rows)
                    self.pooled[state] = self.pooled.get(state, 0) + binned
                    drawn += len(rows)
                if plan.precision and precise():
                    return "precision"
        return "samples"


@dataclass(frozen=True)
class _Draws:
    """Works out one block: a state, a batch and the number of its first draw."""

    evaluator: Evaluator
    states: Sequence[State]
    noise: pd.DataFrame
    plan: Plan
    edges: Floats
    oscillatory_only: bool

    def __call__(self, block: tuple[int, int, int]) -> tuple[np.ndarray, Floats]:
        state, _, first = block
        operation, count = self.evaluator.operate(self.states[state]), min(_BLOCK, self.plan.samples - first)
        rng = np.random.default_rng([self.plan.seed, *block])
        found = draw_spectra(operation, Noise(self.noise, operation), rng, count)
        rows, figures = rows_of(found, self.oscillatory_only, operation.partial)
        binned = [
            np.histogram(own.clip(bins[0], bins[-1]), bins)[0]
            for own, bins in zip(figures, self.edges, strict=True)
        ]
        return rows, np.array(binned, float)

    def alone(self, block: tuple[int, int, int]) -> tuple[np.ndarray, Floats]:
        """In a process where the study has not already limited BLAS."""
        with one_blas_thread():
            return self(block)
