"""The one power flow: figures of many radial states at once, or every voltage and current of one."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reconfig.core.arrays import Floats, Ints
from reconfig.core.compiled import sized_for
from reconfig.core.errors import InputError, require_number
from reconfig.distribution.flow import sweep
from reconfig.distribution.flow.circuit import Circuit, Phasors
from reconfig.distribution.forest.scorer import Scorer
from reconfig.distribution.forest.trace import Forest, Tasks


@dataclass(frozen=True)
class Limits:
    """They hold at every load level, at every bus but the sources. None is no limit."""

    min_vm_pu: float | None = None
    max_vm_pu: float | None = None
    max_loading_pct: float | None = None

    def __post_init__(self) -> None:
        require_number("min_vm_pu", self.min_vm_pu)
        require_number("max_vm_pu", self.max_vm_pu)
        if self.max_loading_pct != math.inf:
            require_number("max_loading_pct", self.max_loading_pct, least=1e-3)
        for name in ("min_vm_pu", "max_vm_pu"):
            if (value := getattr(self, name) or 0) > 2:
                raise InputError(f"{name} is {value:g}; give it per unit, such as 0.95 or 1.05.")
        if (self.min_vm_pu or 0) > (math.inf if self.max_vm_pu is None else self.max_vm_pu):
            raise InputError("min_vm_pu is above max_vm_pu. Swap them.")


class Solution(NamedTuple):
    """NaN where there is no supply or the flow diverges."""

    voltage_pu: Phasors  # [level, node]
    current_pu: Phasors  # [level, branch], away from the source
    diverged: Ints  # the first branches of those feeders


class FlowScorer(Scorer):
    """Its columns are `sweep.LOSS`, `sweep.VIOLATION` and `sweep.DIVERGED`."""

    def __init__(self, circuit: Circuit, limits: Limits | None = None, jobs: int | None = 1) -> None:
        super().__init__(circuit.mesh, 3, jobs)
        self.circuit, self.limits = circuit, limits or Limits()
        self.data = sweep.Data(
            circuit.z_pu,
            circuit.source_pu,
            circuit.rating_mva * (self.limits.max_loading_pct or math.inf) / 100,
            circuit.demand_mva,
            circuit.loss_weights,
            float(self.limits.min_vm_pu or 0),
            math.inf if self.limits.max_vm_pu is None else float(self.limits.max_vm_pu),
        )
        self._work: dict[int, sweep.Work] = {}

    def _score_forest(self, worker: int, forest: Forest, totals: Floats) -> None:
        if worker not in self._work:
            self._work[worker] = sweep.Work.sized(len(self.data.loss_weights), self._tracers[0].places)
        work = self._work[worker]
        sized_for(sweep.score_blocks, len(forest.node) * len(self.data.loss_weights))(
            forest.block_start, forest.node, forest.parent, forest.edge, self.data, work, totals
        )

    def solve(self, state: Ints) -> Solution:
        voltage = np.full(self.circuit.demand_mva.shape, np.nan, complex)
        current = np.zeros((len(voltage), len(state)), complex)
        totals = np.zeros((len(self.roots), 3))
        for blocks, forest in self._tracers[0].forests(state[None], Tasks.whole(1, self.roots)):
            self._score_forest(0, forest, totals[blocks])
            work, places = self._work[0], slice(1, len(forest.node))
            failed = (totals[blocks, sweep.DIVERGED] > 0).repeat(np.diff(forest.block_start))
            voltage[:, forest.node[places]] = np.where(failed, np.nan, work.voltage_pu[:, places])
            current[:, forest.edge[places]] = np.where(failed, np.nan, work.current_pu[:, places])
        return Solution(voltage, current, self.roots[totals[:, sweep.DIVERGED] > 0])
