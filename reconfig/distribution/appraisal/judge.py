"""Simulate plans of one network on common random numbers."""

from __future__ import annotations

import logging
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from reconfig.core.arrays import Floats
from reconfig.core.execution import Workers
from reconfig.distribution.network import Network
from reconfig.distribution.reliability.channels import Conventions
from reconfig.distribution.simulation import metrics as m
from reconfig.distribution.simulation.request import Request
from reconfig.distribution.simulation.setup import Setup
from reconfig.distribution.simulation.simulator import Block, Simulator
from reconfig.distribution.simulation.stopping import affordable_years

_PLAN_WORK, _MOST_USUAL_YEARS = 1e7, 200_000
_BATCHES = 1_000
_PLAN = ["kind", "branch", "bus", "state", "switching_time_h"]
_log = logging.getLogger("reconfig")


class Trial(NamedTuple):
    """Years go to batches in turn, so that two plans can be compared year by year in little memory."""

    cost: Floats  # [batch]: sums
    penalty: Floats
    by_load: Floats  # the sums of the penalty


@dataclass(frozen=True)
class _Trying:
    simulator: Simulator
    batches: int

    def __call__(self, block: Block) -> Trial:
        sums, regulated = np.zeros((2, self.batches)), self.simulator.setup.terms is not None

        def see(first: int, by_year: Floats) -> None:
            batch = (first + np.arange(len(by_year))) % self.batches
            for row, metric in enumerate((m.COST, m.PENALTY)[: 1 + regulated]):
                sums[row] += np.bincount(batch, by_year[:, metric], self.batches)

        moments = self.simulator(block, see).loads.moments
        return Trial(sums[0], sums[1], moments[:, m.PENALTY, 0] if regulated else np.zeros(len(moments)))


class Judge:
    def __init__(
        self,
        network: Network,
        conventions: Conventions,
        regulation: pd.DataFrame,
        years: int | None,
        seed: int,
        workers: Workers,
    ) -> None:
        self.setup, self.seed, self._workers = (
            Setup(network, Request(years), conventions, regulation),
            seed,
            workers,
        )
        usual = affordable_years(Simulator(network, self.setup, seed), _PLAN_WORK, _MOST_USUAL_YEARS)
        self.years = years or usual
        self._sizes = (self.years - 1 - np.arange(min(_BATCHES, self.years))) // _BATCHES + 1
        self._trials: dict[bytes, Trial] = {}

    def trial(self, network: Network) -> Trial:
        """The same plan gives the same object."""
        key = np.sort(pd.util.hash_pandas_object(network._tables["devices"][_PLAN], index=False)).tobytes()
        if key not in self._trials:
            _log.info("simulating plan %d", len(self._trials) + 1)
            self._trials[key] = self.run(Simulator(network, self.setup, self.seed), self.years)
        return self._trials[key]

    def run(self, simulator: Simulator, years: int) -> Trial:
        total = Trial(np.zeros(len(self._sizes)), np.zeros(len(self._sizes)), np.zeros(len(self.setup.mw)))
        for block in self._workers.in_order(_Trying(simulator, len(self._sizes)), simulator.blocks(years)):
            total = Trial._make(map(np.add, total, block))
        return total

    def mean(self, sums: Floats) -> tuple[float, float]:
        """A year's, and its standard error."""
        mean = sums.sum() / self.years
        variance = self._sizes @ (sums / self._sizes - mean) ** 2 / (len(sums) - 1)
        return float(mean), float(np.sqrt(variance / self.years))
