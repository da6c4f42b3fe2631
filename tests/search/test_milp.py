"""The MILP runner on models that have nothing to do with power systems."""

import itertools

import numpy as np
import pyomo.core as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reconfig.search import split
from reconfig.search.logic import TRUE, Logic, negated
from reconfig.search.milp import Milp
from reconfig.search.stop import Stop


@settings(max_examples=25)
@given(st.integers(0, 10**9), st.booleans())
def test_pricing_equals_enumeration(seed, warm):
    """Six parts pick one of four items each, under two shared limits that may be too tight."""
    rng = np.random.default_rng(seed)
    cost, use = rng.uniform(1, 9, (6, 4)), rng.integers(0, 9, (2, 6, 4))
    limits = rng.integers(10, 28, 2)
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(6), range(4), domain=pyo.Binary)
    model.one = pyo.Constraint(range(6), rule=lambda m, part: sum(m.x[part, :]) == 1)
    model.shared = pyo.Constraint(
        range(2), rule=lambda m, r: sum(int(use[r][k]) * m.x[k] for k in m.x) <= int(limits[r])
    )
    model.objective = pyo.Objective(expr=sum(cost[k] * model.x[k] for k in model.x))
    picks = np.array(list(itertools.product(range(4), repeat=6)))
    feasible = (use[:, range(6), picks].sum(axis=2) <= limits[:, None]).all(axis=0)
    best = cost[range(6), picks].sum(axis=1)[feasible].min(initial=np.inf)

    start = [(model.x[k], float(k[1] == 0)) for k in model.x] * warm
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(split, "_SMALLEST_PART", 1)
        answer = Milp(model, [model.shared]).solve(model.x.values(), start, 20, 1e-8, Stop(), 2)
    assert answer.stopped_by == "finished"
    assert (answer.objective, answer.bound) == pytest.approx((best, best), rel=1e-6)
    assert answer.values is None or answer.values @ cost.ravel() == pytest.approx(best)


@settings(max_examples=40)
@given(st.integers(0, 10**9))
def test_rows_give_each_formula_its_truth_value_under_costs_of_either_sign(seed):
    rng, logic = np.random.default_rng(seed), Logic()
    inputs = rng.random(5) < 0.5
    truth = {logic.choice(i): bool(value) for i, value in enumerate(inputs)} | {TRUE: True}
    for _ in range(15):
        truth |= {negated(literal): not value for literal, value in truth.items()}
        first, second = rng.choice(list(truth), 2).tolist()
        truth[logic.both(first, second)] = truth[first] and truth[second]
    terms = [(rng.normal(), literal) for literal in rng.choice(list(truth), 6).tolist()]
    objective = logic.linear(terms)

    model = pyo.ConcreteModel()
    model.z, model.rows = pyo.Var(range(len(logic) + 1), bounds=(0, 1)), pyo.ConstraintList()
    model.z[0].fix(1)
    for node, key in logic.choices.items():
        model.z[node].fix(int(inputs[key]))
    for row in logic.rows([objective]):
        model.rows.add(sum(weight * model.z[node] for node, weight in row.items()) <= 0)
    model.objective = pyo.Objective(
        expr=model.z[len(logic)] + sum(w * model.z[node] for node, w in objective.items())
    )
    answer = Milp(model, []).solve([], [], 1, 1e-9, Stop(), 1)
    assert answer.objective == pytest.approx(
        sum(weight * truth[literal] for weight, literal in terms), abs=1e-7
    )
