"""Every solver against enumeration, and the MILP against the evaluator."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

import reconfig
from reconfig.distribution.placement.formulation import floor_bound, formulate
from reconfig.distribution.placement.model import PlacementModel
from reconfig.distribution.placement.problem import BREACHES, OBJECTIVE
from reconfig.distribution.placement.request import HEURISTICS
from reconfig.search.milp import Milp
from reconfig.search.problem import Moves
from reconfig.search.stop import Stop
from tests.support import twin
from tests.support.random_networks import random_network
from tests.support.random_placements import as_problem, random_placement

seeds = st.integers(0, 10**9)


@settings(max_examples=8)
@given(seeds)
@pytest.mark.slow
def test_exhaustive_search_against_editing_the_case_and_the_twin(seed):
    network = random_network(seed, buses=6, density=0.2)
    sites = network.branches[["id", "from_bus"]][:3].set_axis(["branch", "bus"], axis=1)
    catalog = [
        {"kind": "recloser", "price": 2, "switching_time_h": 0.25, "annual_cost": 150},
        {"kind": "switch", "price": 1, "switching_time_h": 0.5, "annual_cost": 40},
    ]
    totals = []
    for picks in itertools.product([None, *catalog], repeat=len(sites)):
        bought = [site | pick for site, pick in zip(sites.to_dict("records"), picks, strict=True) if pick]
        if sum(row["price"] for row in bought) <= 3:
            new = pd.DataFrame(bought, columns=["branch", "bus", "kind", "switching_time_h"]).assign(
                id=range(len(bought))
            )
            edited = network.replace(devices=pd.concat([network.devices.astype(object), new.astype(object)]))
            totals.append(twin.evaluate(edited)[0][:, 3].sum() + sum(row["annual_cost"] for row in bought))
    case = network.replace(catalog=catalog, candidates=sites)
    result = reconfig.place(case, budget=3, fuses_anywhere=True, solver="exhaustive")
    assert (result.status, result.summary["objective"]) == ("optimal", approx(min(totals), rel=1e-9))


@settings(max_examples=20)
@given(seeds)
@pytest.mark.slow
def test_every_solver_equals_exhaustive_search(seed):
    network, options = random_placement(seed)
    best = reconfig.place(network, solver="exhaustive", **options)
    for solver in ("milp", "auto", *HEURISTICS):
        result = reconfig.place(network, solver=solver, **options)
        assert (result.summary["objective"] or 0) == approx(best.summary["objective"] or 0, rel=1e-6)
        assert result.status == best.status or (solver in HEURISTICS and result.status == "best_found")
        if result.run["model_objective"] is not None:
            assert result.run["model_objective"] == approx(result.summary["objective"], rel=1e-6, abs=1e-12)


@settings(max_examples=20)
@given(seeds)
@pytest.mark.slow
def test_a_relaxed_milp_brackets_the_optimum_and_says_so(seed):
    network, options = random_placement(seed, exact=False)
    best, result = (reconfig.place(network, solver=solver, **options) for solver in ("exhaustive", "milp"))
    if best.status == "infeasible" or result.status == "infeasible":
        assert result.status == "infeasible"
        assert best.status == "infeasible" or "one may exist" in result.warnings[0]
        return
    optimum = best.summary["objective"]
    assert result.summary["bound"] <= optimum * (1 + 1e-7) + 1e-12
    assert optimum <= result.summary["objective"] * (1 + 1e-9) + 1e-12
    assert (
        result.run["relaxed"]
        == (result.status == "best_found")
        == any("relaxes" in w for w in result.warnings)
    )


def random_plan(problem, rng):
    plan = rng.integers(0, problem.sizes) * (rng.random(len(problem.sizes)) < rng.choice([0.15, 0.5]))
    return np.where(problem.stock[np.arange(len(plan)), plan].any(axis=1), 0, plan)


@settings(max_examples=100)
@given(seeds, st.booleans(), st.sampled_from([None, 1, 3]))
def test_the_milp_values_any_plan_as_the_evaluator_does(seed, exact, most_chains):
    network, options = random_placement(seed, exact, buses=16, max_devices=None)
    problem = as_problem(network, options | {"budget": None, "max_saidi_h": None, "max_saifi": None})
    if not len(problem.sizes):
        return
    plan = random_plan(problem, np.random.default_rng(seed))
    score, formulation = problem.score(plan[None])[0], formulate(problem, Stop(problem), most_chains)
    model = PlacementModel(problem, formulation)
    for variable, value in model.start(plan):
        variable.fix(value)
    answer = Milp(model.pyomo, []).solve([], [], score[OBJECTIVE], 1e-9, Stop(problem), 1)
    assert floor_bound(problem) <= score[OBJECTIVE] * (1 + 1e-9) + 1e-12
    assert not (exact and most_chains is None and formulation.relaxed_for)
    if score[BREACHES]:
        assert answer.bound == np.inf
    elif formulation.relaxed_for:
        assert answer.objective <= score[OBJECTIVE] * (1 + 1e-7) + 1e-12
    else:
        assert answer.objective == approx(score[OBJECTIVE], rel=1e-7, abs=1e-12)


@settings(max_examples=30)
@given(seeds, st.booleans())
@pytest.mark.slow
def test_rescoring_what_a_move_touches_equals_scoring_afresh(seed, exact):
    problem, rng = as_problem(*random_placement(seed, exact, buses=25)), np.random.default_rng(seed)
    genes = np.arange(len(problem.sizes))
    for _ in range(3):
        plan = random_plan(problem, rng)
        moves = Moves.joined(problem.single_moves(plan, genes), problem.pair_moves(plan, genes, rng))
        plans = np.array([moves.applied(plan, move) for move in range(len(moves.genes))], int).reshape(
            len(moves.genes), len(plan)
        )
        assert problem.score_moves(plan, moves) == approx(problem.score(plans), rel=1e-9, abs=1e-9)


@settings(max_examples=25)
@given(
    seeds, st.sampled_from(["switch", "recloser", "fuse"]), st.sampled_from(["total-cost", "saidi", "saifi"])
)
@pytest.mark.slow
def test_the_tree_program_equals_exhaustive_search_at_every_count(seed, kind, minimize):
    network = random_network(seed, buses=11, meshes=False, ties=False, density=0.2)
    network = network.replace(
        catalog=[{"kind": kind, "price": 1, "switching_time_h": 0.25, "annual_cost": 60}]
    )
    options = {"minimize": minimize, "fuses_anywhere": True}
    curve = reconfig.place(network, solver="dp", curve=True, **options).tables["curve"]
    for count in (1, 2, 4, None):
        best, exact = (
            reconfig.place(network, solver=name, max_devices=count, **options)
            for name in ("exhaustive", "dp")
        )
        assert (exact.status, exact.summary["objective"]) == (
            "optimal",
            approx(best.summary["objective"], rel=1e-9),
        )
        assert curve["objective"][curve["budget"] <= (count or 99)].min() == approx(
            best.summary["objective"], rel=1e-9
        )


@pytest.mark.parametrize("solver", ["tabu", "auto", "es"])
@pytest.mark.slow
def test_a_seed_gives_the_same_answer_on_any_number_of_cores(solver):
    network = random_network(5, buses=250, meshes=False, capacities=False, density=0.1)
    options = {"solver": solver, "max_devices": 4, "evaluations": 40_000, "seed": 3}
    one, three = (reconfig.place(network, jobs=jobs, **options) for jobs in (1, 3))
    assert one.summary["objective"] == three.summary["objective"]
    assert one.tables["changes"].equals(three.tables["changes"])
    assert one.run["evaluations"] == three.run["evaluations"] <= 40_000
