"""The judge of each kind of flow."""

from __future__ import annotations

import numpy as np

from reconfig.bulk.conditions import Condition
from reconfig.bulk.dc.judge import DcJudge
from reconfig.bulk.events import States
from reconfig.bulk.verdicts import Judge, Verdicts

FLOWS = ("dc", "ac")


def judge_of(condition: Condition, flow: str) -> Judge:
    return DcJudge(condition) if flow == "dc" else _OneByOne(condition)


class _OneByOne(Judge):
    def __init__(self, condition: Condition) -> None:
        from reconfig.bulk.ac.judge import AcJudge

        super().__init__(condition)
        self._judge = AcJudge(condition.system)

    def _solve(self, states: States, row: int, found: Verdicts) -> None:
        verdict = self._judge.judge(self.condition.base.state(states, row), bool(len(found.before.vm_pu)))
        found.problems[row], found.total_mw[row] = verdict.problems, np.nan
        if verdict.shed_mw is not None:
            found.shed_mw[row], found.total_mw[row] = verdict.shed_mw, verdict.shed_mw.sum()
        at, buses = self.condition.system.circuit.generator_bus, found.shed_mw.shape[1]
        for points, flows in ((found.before, verdict.before), (found.after, verdict.after)):
            if flows is not None and len(points.vm_pu):
                plants = [np.bincount(at, values, buses) for values in (flows.unit_mw, flows.unit_mvar)]
                for array, values in zip(points, (*flows[:5], *plants), strict=True):
                    array[row] = values
