"""The DC judge: the compiled screen, and a linear program for what it leaves open."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from reconfig.bulk.conditions import Condition
from reconfig.bulk.dc.network import Network, Work
from reconfig.bulk.dc.program import Program
from reconfig.bulk.dc.screen import OPEN, Answers, screen
from reconfig.bulk.events import States
from reconfig.bulk.state import OVERLOAD
from reconfig.bulk.verdicts import Judge, Verdicts
from reconfig.core.arrays import Ints


class DcJudge(Judge):
    def __init__(self, condition: Condition) -> None:
        super().__init__(condition)
        self.network = Network.of(condition.system)
        self._now, self._work = condition.base.blank(), Work.blank(self.network)

    def _run(self, states: States, out: Answers) -> Work:
        """Returns the last of those states, bus by bus."""
        screen(self.network, self.condition.base, states, self.splits, self._now, self._work, out)
        return self._work

    def lay_out(self, states: States, row: int) -> Work:
        """A state's islands, factors, demands and ceilings. The next call overwrites them."""
        shed_mw, unwatched = np.zeros((1, len(self.network.slack))), np.zeros((0, 0))
        out = Answers(np.zeros(1, np.int64), np.zeros(1), shed_mw, unwatched, unwatched, unwatched, unwatched)
        alone = States(states.start[row : row + 2], states.event, states.level[row : row + 1])
        return self._run(alone, out)

    @cached_property
    def _program(self) -> Program:
        return Program(self.network, self.lay_out(States.of([[]], 1.0), 0))

    def judge(self, states: States, flows: bool = False) -> Verdicts:
        found = super().judge(states, flows)
        for points in (found.before, found.after):
            np.abs(points.branch_mw, out=points.branch_mva)
        return found

    def _screen(self, states: States, found: Verdicts) -> Ints:
        before, after = ((points.branch_mw, points.plant_mw) for points in (found.before, found.after))
        out = Answers(found.problems, found.total_mw, found.shed_mw, *before, *after)
        self._run(states, out)
        return np.flatnonzero(found.total_mw == OPEN)

    def _solve(self, states: States, row: int, found: Verdicts) -> None:
        program, watched = self._program, bool(len(found.after.plant_mw))
        correction = program.correct(self.lay_out(states, row), self.splits, watched)
        found.total_mw[row] = np.nan if correction is None else correction.shed_mw.sum()
        if found.total_mw[row] != 0 and not found.problems[row]:  # it is the redispatch that overloads
            found.problems[row] = OVERLOAD
        if correction is not None:
            found.shed_mw[row] = correction.shed_mw
            if watched:
                found.after.branch_mw[row], found.after.plant_mw[row] = (
                    correction.flow_mw,
                    correction.output_mw,
                )
