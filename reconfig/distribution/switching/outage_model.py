"""Least EENS, or any other index that adds up fault by fault, as a MILP on the assumptions of `outages`.

Fault rates flow up the tree until a protective device stops them, and what each such device stops is handed
down to every node below it.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import pyomo.core as pyo

from reconfig.core.arrays import Bools, Floats, Ints
from reconfig.distribution.switching.outages import least_outages
from reconfig.distribution.switching.problem import Reconfiguration
from reconfig.distribution.switching.radial_model import RadialModel

_TOTAL = 100.0  # all the rates of a channel, in the model's unit; HiGHS's tolerances are absolute


class OutageModel(RadialModel):
    def __init__(self, problem: Reconfiguration) -> None:
        assert problem.scoring.reliability is not None
        self._scoring, self._slot = problem.scoring, problem.topology.slot
        outages, mesh = least_outages(problem.scoring), problem.scoring.reliability.mesh
        switch = np.isin(np.arange(len(mesh.ends)), self._slot)
        super().__init__(mesh, outages.usable, switch, self.opened(problem.start()), problem.exchanges)
        self.connect()
        self._trips = outages.trips[self.edge] | (self.tail == 0)
        terms = [
            self._add_channel(channel, rate, weight)
            for channel, (rate, weight) in enumerate(zip(outages.rate.T, outages.weight.T, strict=True))
            if rate.any()
        ]
        # A variable, so that the objective is never a bare number.
        self.pyomo.offset = pyo.Var(bounds=(1, 1))
        self.pyomo.objective = pyo.Objective(expr=outages.certain * self.pyomo.offset + sum(terms))

    def _add_channel(self, channel: int, rate: Floats, weight: Floats) -> Any:
        model, add, unit = self.pyomo, self.pyomo.rows.add, rate.sum() / _TOTAL
        model.add_component(f"channel_{channel}", block := pyo.Block(concrete=True))
        block.below = pyo.Var(self.arcs, bounds=(0, _TOTAL))  # the rate that no device under the arc stops
        block.handed = pyo.Var(self.arcs, bounds=(0, _TOTAL))  # the rate that hits its tail, if it is used
        block.hit = pyo.Var(self.nodes, bounds=(0, None))
        for arc in self.arcs:
            used, tail = model.arc[arc], self.tail[arc]
            add(block.below[arc] <= _TOTAL * used)
            add(block.below[arc] >= rate[self.head[arc]] / unit * used)
            if tail:
                add(block.handed[arc] >= block.hit[tail] - _TOTAL * (1 - used))
                add(
                    block.handed[arc]
                    >= rate[tail] / unit * used + (0 if self._trips[arc] else block.below[arc])
                )
        for node in self.nodes:
            rising = sum(block.below[arc] for arc in self.out_of[node] if not self._trips[arc])
            add(sum(block.below[arc] for arc in self.into[node]) == rate[node] / unit + rising)
            stopped = sum(block.below[arc] for arc in self.into[node] if self._trips[arc])
            add(block.hit[node] == stopped + sum(block.handed[arc] for arc in self.into[node]))
        return pyo.quicksum(unit * weight[node] * block.hit[node] for node in self.nodes)

    def opened(self, plan: Ints) -> Bools:
        return self._scoring.states(plan[None])[0] < 0

    def plan(self, open_edges: Ints) -> Ints:
        return np.isin(self._slot, open_edges).astype(np.int8)

    def learn(self, plan: Ints) -> bool:
        return False
