"""The heuristic solvers on problems whose optimum is known."""

import random
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

from reconfig import InputError
from reconfig.search.best import Best
from reconfig.search.cache import Cache
from reconfig.search.de import _others
from reconfig.search.stop import Stop
from reconfig.search.tuning import Tuning
from tests.support.landscapes import Chain, solve

seeds = st.integers(0, 10**9)
VARIANTS = [("es", None), ("es", "variant=comma"), ("de", None), ("de", "variant=classic")]


def every_score(problem):
    return problem.figures(np.concatenate(list(problem.all_plans())))


@pytest.mark.parametrize(("name", "tuning"), VARIANTS)
@settings(max_examples=4)
@given(seeds, st.lists(st.integers(1, 7), min_size=2, max_size=4), st.sampled_from([np.inf, 4]))
def test_small_rugged_problems_against_enumeration(name, tuning, seed, sizes, most):
    problem = Chain(sizes, seed, noise=3, most=most)
    scores = every_score(problem)
    best, _ = solve(name, problem, seed, tuning, keep=3)
    assert [found.score[0] for found in best.ranked()] == approx(np.sort(scores[scores[:, 1] <= most, 0])[:3])


@pytest.mark.parametrize("name", ["es", "de"])
def test_a_large_rugged_problem_against_dynamic_programming(name):
    problem = Chain([15] * 21, seed=0, noise=0.5)
    best, _ = solve(name, problem, evaluations=60_000)
    assert problem.optimum() * (1 - 1e-12) <= best.objective <= 1.01 * problem.optimum()


@settings(max_examples=4)
@given(seeds, st.sampled_from([np.inf, 7]))
def test_the_front_against_enumeration(seed, most):
    problem = Chain([6] * 4, seed, most=most)
    points = every_score(problem)[:, :2]
    points = points[points[:, 1] <= most]
    front = [p for p in points.tolist() if (points <= p).all(axis=1).sum() == 1]
    best, _ = solve("nsga2", problem, seed, "patience=60", against=1)
    assert np.array([found.score[:2] for found in best.front]) == approx(np.array(sorted(front)))


@pytest.mark.parametrize("name", ["es", "de", "nsga2"])
@pytest.mark.parametrize("cap", [1, 2, 777])
def test_the_cap_is_met_exactly_and_no_plan_is_scored_twice(name, cap):
    problem = Chain([8] * 6, seed=0)
    _, reason = solve(name, problem, evaluations=cap, against=1)
    scored = np.concatenate(problem.calls)
    assert (reason, problem.evaluations, len(np.unique(scored, axis=0))) == ("evaluations", cap, cap)


@pytest.mark.parametrize("name", ["es", "de", "nsga2"])
def test_a_generation_is_one_call_and_iterations_count_them(name):
    problem = Chain([15] * 21, seed=0)
    _, reason = solve(name, problem, iterations=7, against=1)
    assert (reason, len(problem.calls)) == ("iterations", 1 + 1 + 7)  # the start, the seeds, the generations


@pytest.mark.parametrize("name", ["es", "de", "nsga2"])
@pytest.mark.parametrize("sizes", [[1, 1], [2, 3]])
def test_a_search_ends_when_all_plans_come_from_the_cache(name, sizes):
    problem = Chain(sizes, seed=0)
    best, reason = solve(name, problem, evaluations=10**6, against=1)
    assert (reason, problem.evaluations) == ("converged", np.prod(sizes))
    assert best.objective == approx(problem.optimum())


@pytest.mark.parametrize("name", ["tabu", "es", "de", "nsga2"])
def test_a_seed_repeats_and_global_random_states_are_left_alone(name):
    runs = []
    for outer, seed in ((1, 5), (2, 5), (2, 6)):
        random.seed(outer)
        np.random.seed(outer)
        problem = Chain([9] * 8, seed=0)
        solve(name, problem, seed, iterations=40, against=1)
        runs.append(np.concatenate(problem.calls).tobytes())
        assert random.random() == random.Random(outer).random()
        assert np.random.random() == np.random.RandomState(outer).random()
    assert runs[0] == runs[1] != runs[2]


def test_deap_loads_only_when_a_solver_needs_it():
    code = "import sys, reconfig.search.solvers; print('deap' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False\n"


def test_a_full_cache_starts_afresh_and_stays_right():
    problem, rng = Chain([300, 4], seed=0), np.random.default_rng(0)
    cache = Cache(Best(problem), Stop(problem), capacity=500)
    for _ in range(30):
        plans = rng.integers(problem.sizes, size=(100, 2))
        assert cache.offer(plans)[1] == approx(problem.figures(plans))
        assert len(cache) <= 500
    assert problem.evaluations < 3_000


def test_differential_evolution_draws_three_other_members():
    drawn = np.column_stack([np.arange(4), *_others(np.random.default_rng(0), 4, [4] * 3)])
    assert (np.sort(drawn, axis=1) == np.arange(4)).all()


def test_tuning_as_text_and_as_a_mapping():
    wanted = Tuning(iterations=9, population=40, variant="comma", step=0.5)
    assert Tuning.of(" population = 40, variant=comma,step=.5,", 9) == wanted
    assert Tuning.of({"population": 40, "variant": "comma", "step": 0.5}, 9) == wanted
    assert Tuning.of(wanted.options()["tuning"], 9) == wanted


@pytest.mark.parametrize(
    ("name", "tuning", "message"),
    [
        ("es", "populaton=40", 'Did you mean "population"'),
        ("es", "population", "write key=value"),
        ("es", "population=2.5", "a whole number"),
        ("es", "population=4,population=5", "twice"),
        ("es", "population=1000000", "at most 100,000"),
        ("es", "step=nan", "above 0 and at most 1"),
        ("es", "variant=classic", "plus, comma"),
        ("es", "variant=best", "adaptive or classic for de"),
        ("es", "variant=comma,population=9,offspring=9", "more offspring"),
        ("es", "tenure=3", "choose solver tabu"),
        ("es", 40, "give a dict"),
        ("de", "population=3", "4 or more"),
        ("cma", None, "needs real variables"),
        ("nsga2", None, "second objective"),
    ],
)
def test_bad_settings_are_refused_with_the_cure(name, tuning, message):
    with pytest.raises(InputError, match=message):
        solve(name, Chain([5, 5], seed=0), tuning=tuning)
