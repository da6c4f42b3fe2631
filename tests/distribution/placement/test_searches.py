"""What the searches of a placement share: the coding, the front, the best plans, the start, the history."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013
from typer.testing import CliRunner

import reconfig
from reconfig import InputError
from reconfig.cli.commands import app
from reconfig.distribution.placement.changes import changed_network, list_changes
from reconfig.distribution.placement.problem import COUNT, OBJECTIVE, PRICE, Placement
from reconfig.distribution.placement.start import plan_of
from tests.support.random_networks import random_network
from tests.support.random_placements import as_problem, random_placement

seeds = st.integers(0, 10**9)
BUS6 = {"minimize": "saidi", "budget": 25_000}


def feasible_scores(problem):
    scores = problem.score(np.concatenate(list(problem.all_plans())))
    return scores[problem.excess(scores) == 0]


@settings(max_examples=20)
@given(seeds, st.booleans())
@pytest.mark.slow
def test_any_vector_is_an_affordable_plan_and_survives_both_round_trips(seed, moves):
    network, options = random_placement(seed, buses=14, max_devices=6)
    problem = as_problem(network, options | {"moves": moves})
    coding = problem.coding()
    vectors = np.random.default_rng(seed).integers(coding.upper + 1, size=(40, len(coding.upper)))
    plans = coding.decode(vectors.astype(float))
    scores = problem.score(plans)
    assert (scores[:, [PRICE, COUNT]] <= problem.limits[[PRICE, COUNT]] + 1e-6).all()
    assert not problem.stock[np.arange(plans.shape[1]), plans].sum(axis=1).any()
    assert (coding.decode(np.array([coding.encode(plan) for plan in plans])) == plans).all()
    changed = changed_network(problem.choices, list_changes(problem.choices, plans[0]))
    assert (plan_of(problem.choices, changed) == plans[0]).all()


@settings(max_examples=6)
@given(seeds)
@pytest.mark.slow
def test_the_front_and_the_best_plans_against_enumeration(seed):
    network, options = random_placement(seed)
    options |= {"max_saidi_h": None, "max_saifi": None}
    scores = feasible_scores(as_problem(network, options))
    points = {(round(price, 6), float(f"{value:.9g}")) for value, price in scores[:, [OBJECTIVE, PRICE]]}
    front = sorted(p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points))
    table = reconfig.place(network, solver="nsga2", **options).tables["front"]
    assert table[["price", "objective"]].to_numpy() == approx(np.array(front))
    levels = sorted({value for _, value in points})[:4]
    cheapest = [min(price for price, value in points if value == level) for level in levels]
    best = reconfig.place(network, solver="exhaustive", keep=4, **options).tables["best"]
    assert (best["objective"].tolist(), best["price"].tolist()) == (approx(levels), approx(cheapest))


def test_the_runners_up_of_the_milp_are_those_of_exhaustive_search():
    options = {"minimize": "saidi", "max_devices": 2, "keep": 5}
    exact, milp = (reconfig.place("rbts-bus6", solver=name, **options) for name in ("exhaustive", "milp"))
    best = milp.tables["best"]
    assert best["objective"].tolist() == approx(exact.tables["best"]["objective"].tolist())
    assert (best["rank"].tolist(), best["saidi_h"].tolist()) == (
        [1, 2, 3, 4, 5],
        approx(best["objective"].tolist()),
    )
    assert "The best plans found" in str(milp)


@pytest.mark.parametrize("solver", ["es", "de"])
def test_200_sites_against_the_tree_program(solver):
    network = random_network(3, buses=230, meshes=False, ties=False, density=0.1)
    network = network.replace(
        catalog=[{"kind": "recloser", "price": 1, "switching_time_h": 0.25, "annual_cost": 1}]
    )
    options = {"minimize": "saidi", "budget": 8, "fuses_anywhere": True}
    exact = reconfig.place(network, solver="dp", **options).summary["objective"]
    found = reconfig.place(network, solver=solver, evaluations=20_000, **options)
    assert found.summary["objective"] == approx(exact, rel=0.005)


@pytest.mark.parametrize("solver", ["tabu", "es", "de", "nsga2"])
def test_iterations_history_and_loads(solver):
    result = reconfig.place("rbts-bus6", solver=solver, iterations=5, **BUS6)
    history, loads = result.tables["history"], result.tables["loads"]
    assert (result.run["stopped_by"], list(history.columns)) == ("iterations", ["evaluations", "objective"])
    assert history["objective"].iloc[[0, -1]].tolist() == approx(
        [result.before["saidi_h"], result.summary["saidi_h"]]
    )
    assert (history.diff().dropna() * [1, -1] > 0).all(axis=None)
    today = np.average(loads["before_outage_h_per_yr"], weights=loads["customers"])
    assert (today, "best" in result.tables) == (approx(result.before["saidi_h"]), False)


@pytest.mark.parametrize("solver", ["es", "nsga2"])
def test_a_curve_by_evolution_equals_the_proved_one(solver):
    options = {"minimize": "saidi", "budget": 2_400, "kinds": "fuse", "curve": True}
    exact = reconfig.place("rbts-bus6", solver="exhaustive", **options).tables["curve"]
    found = reconfig.place("rbts-bus6", solver=solver, iterations=30, **options).tables["curve"]
    assert found[["budget", "objective"]].to_numpy() == approx(exact[["budget", "objective"]].to_numpy())


@pytest.fixture(scope="module")
def earlier():
    return reconfig.place("rbts-bus6", solver="tabu", **BUS6)


@pytest.mark.parametrize("solver", ["auto", "tabu", "es", "de", "nsga2", "exhaustive"])
def test_one_evaluation_gives_back_the_start(earlier, solver):
    result = reconfig.place("rbts-bus6", solver=solver, start=earlier, evaluations=1, time_limit=0, **BUS6)
    assert (result.summary["objective"], result.run["evaluations"]) == (
        approx(earlier.summary["objective"]),
        1,
    )


def test_a_start_over_the_budget_is_named_and_not_returned(earlier):
    result = reconfig.place(
        "rbts-bus6", minimize="saidi", budget=9_000, solver="es", start=earlier, iterations=2
    )
    assert 0 < result.summary["price"] <= 9_000
    assert any("The start breaks a limit" in warning for warning in result.warnings)


def test_the_command_starts_from_a_folder(earlier, tmp_path):
    earlier.save(tmp_path)
    for start in (tmp_path, tmp_path / "case"):
        words = "place rbts-bus6 --minimize saidi --budget 25000 --solver es --iterations 1 --keep 2 --json"
        ran = CliRunner().invoke(app, [*words.split(), "--tuning", "population=3", "--start", str(start)])
        result = json.loads(ran.stdout)
        assert result["summary"]["objective"] == approx(earlier.summary["objective"])
        assert (result["options"]["tuning"], len(result["tables"]["best"])) == ("population=3", 2)


def test_a_start_that_is_not_on_offer_is_refused(earlier):
    case = reconfig.load("rbts-bus6")
    devices = case.devices
    switch = devices.loc[(devices["kind"] == "switch") & (devices["state"] != "open"), "id"].iloc[0]
    for start, options, message in [
        (earlier, {"kinds": "switch"}, "adds a fuse on .* not on offer"),
        (case.replace(devices=devices[devices["id"] != switch]), {}, "is missing"),
        (case.update("devices", switch, kind="remote_switch"), {"upgrades": False}, "is upgraded"),
        (case.update("devices", switch, branch="S37", bus="N36"), {}, "give --moves"),
        (case.update("devices", switch, kind="fuse"), {}, "has another kind"),
        ("rbts-bus2", {}, "branches differ"),
    ]:
        with pytest.raises(InputError, match=message):
            reconfig.place(case, start=start, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"solver": "cma"}, "does not apply"),
        ({"iterations": 5}, "has no iterations"),
        ({"tuning": "tenure=5"}, "choose solver tabu"),
        ({"keep": 2, "amend": print}, "keep does not work with amend"),
    ],
)
def test_options_that_do_not_fit_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        reconfig.place("rbts-bus6", **options)


def test_ctrl_c_gives_the_best_so_far(monkeypatch):
    score = Placement.score

    def impatient(problem, plans):
        if problem.evaluations > 300:
            raise KeyboardInterrupt
        return score(problem, plans)

    monkeypatch.setattr(Placement, "score", impatient)
    result = reconfig.place("rbts-bus6", solver="de", **BUS6)
    assert (result.status, result.run["stopped_by"]) == ("best_found", "interrupted")
    assert result.summary["saidi_h"] < result.before["saidi_h"]
