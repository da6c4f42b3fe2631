"""The Pyomo model: a relaxation of the evaluator, which each scored plan tightens.

Every row holds for every plan, with each `shed` at what the evaluator sheds, so its optimum is a true bound.
It never stands in for the evaluator: a plan that has been scored is cut off, and its real score is kept.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from reconfig.bulk.expansion.problem import Expansion
from reconfig.bulk.expansion.states import Cut, Layout, Outage
from reconfig.bulk.expansion.trial import WORST_GRADE, Key, Test
from reconfig.bulk.expansion.works import Built
from reconfig.bulk.severity import severity_min
from reconfig.core.units import HOURS_PER_YEAR
from reconfig.search.milp import Milp
from reconfig.search.stop import Stop

_NOISE_MW = 1e-5  # the evaluator calls a tenth of this no shedding
_MOST_STATES, _MOST_FLOWS = 40, 4  # that a test, and a plan, may add
_EXPLAINED = 0.99


@dataclass
class _State:
    layout: Layout
    outage: Outage
    shed: Any
    cuts: list[Cut] = field(default_factory=list)
    has_flows: bool = False


class Master:
    def __init__(self, problem: Expansion) -> None:
        self._problem, self._site = problem, problem.site
        self._layouts = [Layout(self._site, at) for at in range(len(self._site.scenarios))]
        self._minutes_per_mw = severity_min(HOURS_PER_YEAR, self._site.yardstick.peak_mw)
        self._states: dict[tuple[int, bytes], _State] = {}
        self._terms: dict[Key, dict[str, tuple[float, Any]]] = {}  # by contingency: minutes per MW, and MW
        self._known: set[tuple[Key, str, Built]] = set()
        self._misses: dict[Key, list[Any]] = {}
        self._most_min: dict[Key, float] = {}
        self._scored: set[Built] = set()
        self.model = model = pyo.ConcreteModel()
        model.build = pyo.Var(range(len(problem.cost)), domain=pyo.Binary)
        model.miss, model.value = pyo.VarList(domain=pyo.Binary), pyo.VarList()
        model.choices, model.scored, model.cuts, model.flows = (pyo.ConstraintList() for _ in range(4))
        for group in (group for group in problem.works.groups if len(group) > 1):
            model.choices.add(sum(model.build[row] for row in group) <= 1)
        if (budget := self._site.request.budget) is not None and (
            total := problem.works.price.sum()
        ) > budget:
            model.choices.add(self._sum(problem.works.price / total) <= budget / total * (1 + 1e-9))

    def cut_off(self, built: Built) -> None:
        if built not in self._scored:
            self._scored.add(built)
            signs = [-1 if row in built else 1 for row in self.model.build]
            self.model.scored.add(self._sum(signs) >= 1 - len(built))

    def learn(self, built: Built, tests: list[Test]) -> None:
        """Add the states that made this plan miss or pay: as cuts, or as flows where cuts fall short."""
        room, own = _MOST_FLOWS, {test.key: test for test in tests if not test.key.outage}
        for test in tests:
            if self._problem.by_tests and not test.grade:
                continue
            hidden, seen_min = [], 0.0
            for name, odds, shed_mw in test.shares[:_MOST_STATES]:
                state, minutes = self._add_term(test.key, name, odds, built)
                bound_mw = shed_mw if state.has_flows else self._add_cut(state, built, shed_mw)
                seen_min += minutes * bound_mw
                hidden.append((minutes * (shed_mw - bound_mw), state))
            needed_min = _EXPLAINED * test.severity_min
            if self._problem.by_tests:
                needed_min = test.target_min * 10 ** (test.grade - 1)
                if test.key.outage:
                    reference = own[test.key._replace(outage="")]
                    needed_min += reference.target_min * 10**reference.grade
            if seen_min + sum(gain for gain, _ in hidden) <= needed_min:
                continue
            for gain_min, state in sorted(hidden, key=lambda pair: -pair[0]):
                if room and seen_min <= needed_min and not state.has_flows:
                    self._add_flows(state)
                    room, seen_min = room - 1, seen_min + gain_min

    def solve(
        self, most_misses: tuple[float, float], size: float, stop: Stop
    ) -> tuple[Built | None, float, str]:
        """The best plan that is not yet scored, a bound on all such plans, and why the solver stopped.

        `most_misses` caps those of the system as built, and those of outages. The bound counts `miss_price`
        for each of the latter.
        """
        model, problem = self.model, self._problem
        for name in ("tests", "objective"):
            model.del_component(name)
        model.tests = pyo.ConstraintList()
        cost = self._sum(problem.cost)
        for key, terms in self._terms.items():
            severity = sum(minutes * shed for minutes, shed in terms.values())
            if problem.by_tests:
                reference = self._allowed_min(key._replace(outage=""), key) if key.outage else 0
                model.tests.add(severity <= self._allowed_min(key, key) + reference)
            else:
                cost += self._site.cost_per_min * self._site.weight(key) * severity
        for of_outages, most in enumerate(most_misses):
            misses = [
                miss for key, own in self._misses.items() if bool(key.outage) == of_outages for miss in own
            ]
            cost += self.miss_price * sum(misses) * of_outages
            if len(misses) > most:
                model.tests.add(sum(misses) <= most)
        model.objective = pyo.Objective(expr=cost)
        answer = Milp(model, []).solve(model.build.values(), [], size, 1e-8, stop, 1)
        built = None if answer.values is None else tuple(np.flatnonzero(answer.values > 0.5).tolist())
        return built, answer.bound, answer.stopped_by

    @property
    def miss_price(self) -> float:
        return 2 * float(self._problem.cost.sum()) or 1.0

    def _sum(self, weights: Any) -> Any:
        return sum(float(weight) * self.model.build[row] for row, weight in enumerate(weights))

    def _variable(self, least: float | None, most: float | None) -> Any:
        variable = self.model.value.add()
        variable.bounds = (least, most)
        return variable

    def _allowed_min(self, key: Key, row: Key) -> Any:
        """The most that a test can come to, given by how many grades it is missed. The last has no limit."""
        if key not in self._misses:
            self._misses[key] = steps = [self.model.miss.add() for _ in range(WORST_GRADE)]
            for lower, higher in pairwise(steps):
                self.model.choices.add(higher <= lower)
        request, most_min = self._site.request, self._most_min[row]
        target_min = request.max_delta_severity_min if key.outage else request.max_severity_min
        caps = [*(min(target_min * 10**step, most_min) for step in range(WORST_GRADE)), most_min]
        return caps[0] + sum(
            float(rise) * miss for rise, miss in zip(np.diff(caps), self._misses[key], strict=True)
        )

    def _add_term(self, key: Key, name: str, odds: float, built: Built) -> tuple[_State, float]:
        """A contingency's part in a test, which counts in the plans that have its witnesses."""
        layout = self._layouts[key.scenario]
        outage, minutes = layout.outage(key, name), float(self._minutes_per_mw * layout.least_chance * odds)
        most_mw = float(outage.demand_mw.sum())
        if (identity := (key.scenario, outage.identity)) not in self._states:
            self._states[identity] = _State(layout, outage, self._variable(0, most_mw))
        state, terms = self._states[identity], self._terms.setdefault(key, {})
        if name not in terms:
            terms[name] = (minutes, self._variable(0, most_mw))
            self._most_min[key] = self._most_min.get(key, 0.0) + minutes * most_mw
        if (key, name, needed := layout.witnesses(key, name, built)) not in self._known:
            self._known.add((key, name, needed))
            missing = sum(1 - self.model.build[row] for row in needed)
            self.model.cuts.add(terms[name][1] >= state.shed - _NOISE_MW - most_mw * missing)
        return state, minutes

    def _add_cut(self, state: _State, built: Built, shed_mw: float) -> float:
        """Returns what the state's cuts make this plan shed."""
        known_mw = max((cut.left_mw(built) for cut in state.cuts), default=0.0)
        if known_mw >= shed_mw - _NOISE_MW:
            return known_mw
        if (cut := state.layout.cut(state.outage, built)).left_mw(built) > known_mw + _NOISE_MW:
            state.cuts.append(cut)
            relief = sum(float(mw) * self.model.build[row] for row, mw in cut.relief_mw.items())
            self.model.cuts.add(state.shed >= float(cut.lack_mw) - relief)
        return max(known_mw, cut.left_mw(built))

    def _add_flows(self, state: _State) -> None:
        """The disjunctive DC flow: a candidate obeys the law of its angles only if it is built."""
        layout, outage, rows, build = state.layout, state.outage, self.model.flows, self.model.build
        network, most_mw = layout.network, layout.most_flow_mw(outage)
        new = np.flatnonzero(outage.on & (layout.work >= 0)).tolist()
        spans = dict(zip(new, layout.most_angles(outage, new), strict=True))
        angle = [self._variable(None, None) for _ in layout.counted]
        shed = [self._variable(0, float(mw)) for mw in outage.demand_mw]
        net = [self._variable(0, float(mw)) + one for mw, one in zip(outage.supply_mw, shed, strict=True)]
        for at in np.flatnonzero(outage.on).tolist():
            first, second, work = network.first[at], network.second[at], int(layout.work[at])
            flow, limit = self._variable(None, None), None
            net[first], net[second] = net[first] - flow, net[second] + flow
            if at in layout.upratings:
                gains = sum(float(mw) * build[row] for row, mw in layout.upratings[at].items())
                limit = float(network.rating_mw[at]) + gains
            elif math.isfinite(most_mw[at]):
                limit = float(most_mw[at]) * (build[work] if work >= 0 else 1)
            if limit is not None:
                rows.add(flow <= limit)
                rows.add(-flow <= limit)
            # A phase shifter is left free, since in a dead island it drives no flow.
            susceptance = float(network.susceptance_pu[at])
            stray = flow - susceptance * (angle[first] - angle[second])
            if not network.shift_mw[at] and work < 0:
                rows.add(stray == 0)
            elif not network.shift_mw[at] and math.isfinite(spans[at]):
                for side in (stray, -stray):
                    rows.add(side <= abs(susceptance) * float(spans[at]) * (1 - build[work]))
        for balance, demand_mw in zip(net, outage.demand_mw.tolist(), strict=True):
            rows.add(balance == demand_mw)
        rows.add(state.shed >= sum(one for one, counts in zip(shed, layout.counted, strict=True) if counts))
        state.has_flows = True
