"""`optimize` on functions whose optimum is known."""

import itertools
import json
import math
import re

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

import reconfig
from reconfig import InputError, optimize
from reconfig.search.stop import Stop

REAL_SOLVERS = ["tabu", "es", "de", "cma"]


def rosenbrock(x):
    return (100 * (x[:, 1:] - x[:, :-1] ** 2) ** 2 + (1 - x[:, :-1]) ** 2).sum(axis=1)


def rastrigin(x):
    return ((x - 0.77) ** 2 + 10 - 10 * np.cos(2 * np.pi * (x - 0.77))).sum(axis=1)


def values(result):
    return result.tables["variables"]["value"].tolist()


@pytest.mark.parametrize("solver", REAL_SOLVERS)
@pytest.mark.parametrize(
    ("function", "answer"), [(rosenbrock, 1), (rastrigin, 0.77), (lambda x: x.sum(axis=1), -4)]
)
def test_known_optima(solver, function, answer):
    result = optimize(function, [(-4, 5.12)] * 2, vectorized=True, solver=solver)
    assert (result.status, values(result)) == ("best_found", approx([answer] * 2, abs=1e-3))


def test_cma_learns_a_rotated_ill_conditioned_bowl():
    turn = np.linalg.qr(np.random.default_rng(0).standard_normal((8, 8)))[0]
    result = optimize(
        lambda x: ((x - 1) @ turn) ** 2 @ np.logspace(0, 6, 8),
        [(-5, 5)] * 8,
        vectorized=True,
        solver="cma",
        evaluations=8_000,
    )
    assert result.summary["objective"] < 1e-10


@pytest.mark.parametrize("solver", ["tabu", "es", "de"])
def test_mixed_variables_under_a_constraint(solver):
    # The point of the line a + c = 1 that is nearest to (2.5, 0) is (1.75, -0.75).
    result = optimize(
        lambda x: ((x - [2.5, 3.3, 0, 7]) ** 2).sum(axis=1),
        {"a": (0, 9), "n": (-0.5, 999.5), "c": (-3, 4), "fixed": (2, 2)},
        integer=["n"],
        constraints=lambda x: x[:, 0] + x[:, 2] - 1,
        vectorized=True,
        solver=solver,
        evaluations=25_000,
    )
    a, n, c, fixed = values(result)
    assert (a, n, c, fixed) == (approx(1.75, abs=0.05), 3, approx(-0.75, abs=0.05), 2)
    assert a + c <= 1 + 1e-9


def test_the_front_of_zdt1():
    def second(x):
        g = 1 + 9 * x[:, 1:].mean(axis=1)
        return g - np.sqrt(x[:, 0] * g)

    result = optimize(lambda x: x[:, 0], [(0, 1)] * 5, against=second, vectorized=True, iterations=80)
    front = result.tables["front"]
    assert result.run["solver"] == "nsga2"
    assert front["against"].to_numpy() == approx(1 - np.sqrt(front["objective"].to_numpy()), abs=0.02)
    assert np.diff([0, *front["objective"][::-1], 1]).max() < 0.03


def test_exhaustive_search_proves_and_ranks():
    def cost(x):
        return math.sin(3 * x[0] + x[1] ** 2) + x[1] / 7

    allowed = [x for x in itertools.product(range(-3, 4), range(2, 9)) if sum(x) <= 6]
    result = optimize(cost, [(-3, 3), (2, 8)], integer=True, constraints=[lambda x: x.sum() - 6], keep=4)
    best = result.tables["best"]
    assert (result.status, result.summary["gap"], result.run["evaluations"]) == ("optimal", 0, 49)
    assert list(zip(best["x0"], best["x1"], strict=True)) == sorted(allowed, key=cost)[:4]
    for cap, status in ((48, "best_found"), (49, "optimal")):
        cut = optimize(cost, [(-3, 3), (2, 8)], integer=True, solver="exhaustive", evaluations=cap)
        assert cut.status == status


@pytest.mark.parametrize("solver", REAL_SOLVERS)
@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf])
def test_a_value_that_is_no_number_is_infeasible(solver, bad):
    result = optimize(lambda x: x[0] if x[0] >= 7 else bad, [(0, 10)], solver=solver, evaluations=1_500)
    assert 7 <= result.summary["objective"] < 7.02
    assert "NaN or an infinite value" in result.warnings[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"constraints": lambda x: math.nan}, "gave finite figures"),
        ({"constraints": lambda x: 5 - x[0]}, "one may exist"),
        ({"constraints": lambda x: 5 - x[0], "integer": True}, "No vector meets .* by 2 in all"),
    ],
)
def test_nothing_feasible(options, message):
    result = optimize(lambda x: x[0], [(0, 3)], evaluations=200, **options)
    assert (result.status, json.loads(result.to_json())["summary"]["objective"]) == ("infeasible", None)
    assert re.search(message, str(result))


@pytest.mark.parametrize("solver", ["tabu", "es", "de", "cma", "nsga2", "exhaustive"])
@pytest.mark.parametrize("how", ["interrupted", "time_limit"])
def test_a_search_cut_short_within_a_generation_keeps_all_it_scored(solver, how, monkeypatch):
    seen = []
    monkeypatch.setattr(Stop, "seconds_left", property(lambda _: how != "time_limit" or len(seen) < 23))

    def falling(x):
        if len(seen) == 23:
            raise KeyboardInterrupt
        seen.append(x)
        return -len(seen)

    options = {"integer": solver == "exhaustive", "against": (lambda x: 0) if solver == "nsga2" else None}
    result = optimize(falling, [(0, 9)] * 3, solver=solver, **options)
    assert (result.status, result.run["stopped_by"], result.run["evaluations"]) == ("best_found", how, 23)
    assert (result.summary["objective"], values(result)) == (-23, seen[-1].tolist())


@pytest.mark.parametrize("solver", REAL_SOLVERS)
def test_a_start_is_kept_and_one_vector_at_a_time_gives_the_same(solver):
    needle = {"a": 0.123, "b": 0.456}
    options = {"bounds": {"b": (0, 1), "a": (0, 1)}, "solver": solver, "iterations": 12}
    kept = optimize(lambda x: float(x.tolist() != [0.456, 0.123]), start=needle, **options)
    assert (kept.summary["objective"], kept.before["objective"]) == (0, 0)
    assert kept.run["stopped_by"] == "iterations"
    np.random.seed(3)
    one = optimize(lambda x: rosenbrock(x[None])[0], **options)
    assert one.tables["history"].equals(optimize(rosenbrock, vectorized=True, **options).tables["history"])
    assert np.random.random() == np.random.RandomState(3).random()


def test_the_result_prints_and_saves(tmp_path):
    result = optimize(
        lambda x: (x[0] - 2) ** 2, {"taps": (0, 5)}, integer=True, against=lambda x: x[0], keep=2
    )
    assert result.tables["front"].to_numpy().tolist() == [[4, 0, 0], [1, 1, 1], [0, 2, 2]]
    assert "Proved optimal" in str(result)
    result.save(tmp_path)
    again = reconfig.Result.load(tmp_path)
    assert (str(again), again.to_json()) == (str(result), result.to_json())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": 3}, "give a function"),
        ({"objective": lambda x: None}, "returned None"),
        ({"objective": lambda x: 1j}, "return a real number"),
        ({"objective": lambda x: x}, "2 numbers for one vector"),
        ({"objective": np.sum, "vectorized": True}, "one number for each row"),
        ({"constraints": lambda x: x[0] < 1}, "at most 0 where it holds"),
        ({"bounds": (0, 1)}, "pair for each variable"),
        ({"bounds": []}, "pair for each variable"),
        ({"bounds": [(0, None)]}, "pair for each variable"),
        ({"bounds": [(0, math.inf)]}, "finite ones"),
        ({"bounds": [(1, 0)]}, "lower first"),
        ({"bounds": {"rank": (0, 1)}}, "Rename it"),
        ({"bounds": [(0.2, 0.8)], "integer": True}, "hold none"),
        ({"bounds": [(0, 99)] * 9, "integer": True, "solver": "exhaustive"}, "more than 50,000,000"),
        ({"integer": [0, 1]}, "True or False for each"),
        ({"integer": "x2"}, "not in bounds"),
        ({"start": [0]}, "each of the 2 variables"),
        ({"start": [0, 2]}, "from 0 to 1"),
        ({"start": [0, 0.5], "integer": True}, "a whole number"),
        ({"solver": "exhaustive"}, "needs integer variables"),
        ({"solver": "milp"}, "choose one of"),
        ({"tuning": "population=9"}, "does not apply to solver auto"),
        ({"keep": 0}, "1 or more"),
    ],
)
def test_bad_input_is_refused_with_the_cure(options, message):
    with pytest.raises(InputError, match=message):
        optimize(**{"objective": sum, "bounds": [(0, 1)] * 2} | options)
