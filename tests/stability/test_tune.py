"""Stabilizer tuning: its fitness, its slopes, its answers and what it says when it cannot help."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reconfig
from reconfig.stability.evaluator import Evaluator, Physics
from reconfig.stability.spectrum import eigenvalues
from reconfig.stability.states import Selection, list_states
from reconfig.stability.tuning import plant as plant_module
from reconfig.stability.tuning import siting
from reconfig.stability.tuning.plant import Plant, eigenvectors
from reconfig.stability.tuning.request import Request
from reconfig.stability.tuning.sites import Sites
from tests.support.random_grids import device, distance, random_grid, values_of

FIXED_LEADS = {"lead_s": 0.15}


def opened(seed):
    grid, rng = (
        random_grid(seed, machines=("order3", "order5.2", "genrou", "gensae"), size=9),
        np.random.default_rng(seed),
    )
    sites = Sites(grid, Request(), list(grid.exciters["generator"]))
    state = list_states(grid, Selection((), (), 0))[0][0]
    plant = Plant(Evaluator(sites.bare(sites.names), Physics()).operate(state), sites.names, False)
    return (
        sites,
        plant,
        rng.uniform([0.1, 0.05, 0.02, 0.05, 0.02], [8, 0.5, 0.1, 0.5, 0.1], (len(sites.names), 5)),
    )


def with_lead_lags(grid, rows):
    keys = ("generator", "gain", "t1_s", "t3_s")
    fixed = {"model": "lead_lag", "tw_s": 10, "t2_s": 0.05, "t4_s": 0.05}
    return grid.replace(stabilizers=[dict(zip(keys, row, strict=True)) | fixed for row in rows])


@settings(max_examples=15)
@given(st.integers(0, 10**6))
@pytest.mark.slow
def test_closing_the_loops_by_feedback_equals_a_fresh_linearization(seed):
    sites, plant, chosen = opened(seed)
    closed = eigenvalues(plant.closed(chosen[None]))[0]
    fresh = values_of(reconfig.modes(sites.with_settings(sites.names, chosen)))
    assert max(distance(closed[closed.imag >= 0], fresh), distance(fresh, closed)) < 1e-4


@pytest.mark.parametrize("seed", range(4))
def test_the_slopes_are_those_of_finite_differences(seed, monkeypatch):
    monkeypatch.setattr(plant_module, "_DELAY_S", 0.0)
    _, plant, chosen = opened(seed)
    grades, slopes = plant.slopes(
        chosen[None], *(part[None] for part in eigenvectors(plant.closed(chosen[None])[0]))
    )[0]
    steps = np.exp(1e-5 * np.eye(chosen.size)).reshape(-1, *chosen.shape)
    wanted = (plant.worst(chosen * steps) - plant.worst(chosen / steps)) / 2e-5
    assert slopes[grades.argmin()].ravel() == pytest.approx(wanted, abs=1e-4)


def test_settings_found_by_another_implementation_score_as_they_did_there():
    five = with_lead_lags(
        reconfig.load("five-bus-tuning"), [("G1", 50, 0.05, 0.05), ("G5", 41.48, 0.7035, 0.7035)]
    )
    gains = [2.365, 2.914, 5.805, 50, 15.145, 50, 50, 1.369, 5.323]
    leads = [
        [0.809, 0.313, 0.234, 0.05, 0.084, 0.067, 0.053, 1.1, 0.066],
        [1.5, 1.32, 1.5, 0.05, 1.5, 0.067, 0.27, 0.762, 0.686],
    ]
    large = with_lead_lags(
        reconfig.load("new-england-static"),
        zip([f"G{bus}" for bus in range(30, 39)], gains, *leads, strict=True),
    )
    found = [reconfig.modes(grid).summary["min_damping_pct"] for grid in (five, large)]
    assert found == pytest.approx([8.96, 8.37], abs=0.01)


@pytest.mark.parametrize(
    ("case", "before", "least"), [("five-bus-tuning", -11.76, 8.9), ("new-england-static", -6.31, 8.0)]
)
@pytest.mark.slow
def test_the_default_search_reaches_the_known_damping_and_its_case_confirms_it(case, before, least, tmp_path):
    result = reconfig.tune(case)
    assert (result.status, result.summary["gap"]) == ("best_found", None)
    assert result.before["min_damping_pct"] == pytest.approx(before, abs=0.005)
    assert result.summary["min_damping_pct"] >= least
    result.save(tmp_path)
    assert reconfig.modes(tmp_path / "case").summary["min_damping_pct"] == pytest.approx(
        result.summary["min_damping_pct"]
    )
    by_records = reconfig.modes(case, dynamics=tmp_path / "stabilizers.dyr")
    assert by_records.summary["min_damping_pct"] == pytest.approx(result.summary["min_damping_pct"])


@pytest.fixture(scope="module")
def swept():
    """The damping over a grid of the two gains, each point by a study of its own."""
    grid, rows = reconfig.load("two-area"), []
    for first, second in itertools.product(np.geomspace(0.1, 50, 5), repeat=2):
        tuned = with_lead_lags(grid, [("G1", first, 0.2, 0.2), ("G4", second, 0.2, 0.2)])
        damping = reconfig.security(tuned, outage="7-8-1").tables["scenarios"]["min_damping_pct"]
        rows.append([first + second, damping.min(), damping.mean()])
    return pd.DataFrame(rows, columns=["gain", "worst", "expected"])


def two_gains(**options):
    return reconfig.tune(
        "two-area", outage="7-8-1", site=["G1", "G4"], lead_s=0.2, evaluations=400, **options
    )


@pytest.mark.parametrize("solver", ["auto", "slp", "de", "es", "cma", "tabu"])
def test_every_solver_does_as_well_as_a_sweep(swept, solver):
    result = two_gains(solver=solver)
    assert result.summary["objective"] >= swept["worst"].max()
    assert result.run["evaluations"] <= 400
    assert result.tables["history"]["objective"].is_monotonic_increasing


@pytest.mark.slow
def test_each_objective_does_as_well_as_a_sweep(swept):
    assert two_gains(objective="expected-damping").summary["objective"] >= swept["expected"].max()
    frugal = two_gains(objective="gain").summary
    assert 10 <= frugal["min_damping_pct"] < 10.1
    assert frugal["total_gain"] <= swept["gain"][swept["worst"] >= 10].min()
    safe = two_gains(objective="instability")
    assert (safe.status, safe.summary["objective"], safe.summary["gap"]) == ("optimal", 0, 0)


def test_a_state_that_cannot_be_kept_stable_is_given_up_for_the_rest():
    rows = [{"id": "usual", "probability": 0.7}, {"id": "deaf", "probability": 0.3}]
    change = {"scenario": "deaf", "table": "exciters", "id": "G4", "column": "in_service", "value": "no"}
    grid = reconfig.load("two-area").replace(scenarios=rows, changes=[change])
    grid = grid.add("changes", scenario="deaf", table="machines", id="G2", column="d_pu", value=-5)
    grid = grid.add("changes", scenario="deaf", table="machines", id="G1", column="d_pu", value=6)
    result = reconfig.tune(grid, site="G4", objective="instability", solver="slp")
    assert (result.status, result.summary["objective"], result.summary["bound"]) == ("best_found", 0.3, 0)
    assert result.tables["scenarios"]["min_damping_pct"][0] > 5


@pytest.mark.slow
def test_the_answer_is_the_same_on_any_number_of_cores():
    first, second = (
        reconfig.tune("two-area", outage="7-8-1", evaluations=300, seed=4, jobs=jobs) for jobs in (1, 3)
    )
    pd.testing.assert_frame_equal(first.tables["stabilizers"], second.tables["stabilizers"], check_exact=True)


@pytest.mark.parametrize("solver", ["auto", "de"])
def test_bounds_and_the_cap_on_high_frequency_gain_hold(solver):
    options = {"gain": "1:20", "lead_s": (0.1, 0.6), "lag_s": (0.02, 0.2), "max_hf_gain": 30, "washout_s": 5}
    result = reconfig.tune("two-area", solver=solver, evaluations=300, **options)
    table = result.network.stabilizers
    assert table["gain"].between(1, 20).all()
    assert table[["t1_s", "t3_s"]].stack().between(0.1, 0.6).all()
    assert table[["t2_s", "t4_s"]].stack().between(0.02, 0.2).all()
    assert 29 < (table["gain"] * table["t1_s"] * table["t3_s"] / table["t2_s"] / table["t4_s"]).max() <= 30
    assert (table["tw_s"] == 5).all()


@pytest.mark.parametrize("few_sets", [30, 0], ids=["every set", "greedy"])
@pytest.mark.slow
def test_the_best_two_sites_are_those_that_trying_each_pair_finds(few_sets, monkeypatch):
    options = {"gain": (0.1, 10), "lead_s": 0.1, "solver": "slp"}
    pairs = itertools.combinations(["G1", "G2", "G3", "G4"], 2)
    each = {
        pair: reconfig.tune("two-area", site=pair, evaluations=60, **options).summary["objective"]
        for pair in pairs
    }
    monkeypatch.setattr(siting, "_FEW_SETS", few_sets)
    result = reconfig.tune("two-area", max_sites=2, **options)
    assert tuple(result.tables["stabilizers"]["generator"]) == max(each, key=each.get)
    assert result.summary["objective"] == pytest.approx(max(each.values()), abs=0.02)


@pytest.mark.slow
def test_among_many_scenarios_none_is_left_worse_than_claimed():
    rows = {
        "id": range(9),
        "load_factor": np.linspace(0.7, 1, 9),
        "generation_factor": np.linspace(0.7, 1, 9),
    }
    grid = reconfig.load("two-area").replace(scenarios=rows)
    result = reconfig.tune(
        grid, outage="7-8-1", site=["G1", "G3"], solver="slp", gain=(0.1, 15), **FIXED_LEADS
    )
    everywhere = reconfig.tune(
        grid, outage="7-8-1", site=["G1", "G3"], solver="cma", evaluations=150, gain=(0.1, 15), **FIXED_LEADS
    )
    assert result.summary["objective"] >= everywhere.summary["objective"] - 0.02
    assert not any("fresh" in warning for warning in result.warnings)


def test_an_existing_stabilizer_keeps_its_input_filters_and_sign_and_the_rest_stay():
    rows = [
        device("G1", "ieeest", input1=3, gain=-0.1),
        device("G2", "st2cut"),
        device("G3", "biquad"),
        device("G4", "lead_lag"),
    ]
    grid = reconfig.load("two-area").replace(stabilizers=rows)
    result = reconfig.tune(grid, site=["G1", "2", "G3"], evaluations=150)
    assert list(result.tables["stabilizers"]["action"]) == ["retune", "retune", "replace"]
    after = result.network.stabilizers
    assert (after["input1"][0], after["a1"][0], after["gain"][0] < 0) == (3, 0.02, True)
    assert (after["gain2"][1] / after["gain"][1], after["t9_s"][1]) == pytest.approx((0.05, 0.1))
    pd.testing.assert_series_equal(after.iloc[3], grid.stabilizers.iloc[3])
    assert not any("fresh" in warning for warning in result.warnings)
    only = reconfig.tune(grid.remove("stabilizers", "G1"), add=False, replace=True, evaluations=40).tables[
        "stabilizers"
    ]
    assert (list(only["generator"]), set(only["model"])) == (["G2", "G3", "G4"], {"lead_lag"})


def test_settings_that_the_bounds_cannot_beat_are_left_alone():
    result = reconfig.tune("two-area:pss", gain=(0.1, 0.2), lead_s=0.05, evaluations=60)
    assert (len(result.tables["stabilizers"]), result.summary["min_damping_pct"]) == (
        0,
        result.before["min_damping_pct"],
    )
    assert "no change" in str(result)


@pytest.mark.slow
def test_a_target_out_of_reach_names_the_mode_and_the_scenario():
    grid = reconfig.load("new-england").replace(scenarios=reconfig.load("new-england-static").scenarios)
    result = reconfig.tune(grid, target_pct=5, evaluations=100, solver="slp")
    assert (result.status, result.network) == ("infeasible", None)
    assert result.summary["min_damping_pct"] == pytest.approx(-1.80, abs=0.05)
    assert "the 0.338 Hz mode of" in result.warnings[0]
    assert "in scenario heavy-9-39-out stays at" in result.warnings[0]


@pytest.mark.slow
def test_a_real_mode_that_no_washout_can_move_is_proved_so_and_the_swings_are_still_damped():
    grid = reconfig.load("two-area").remove("exciters", "G1").add("governors", **device("G3", "tgov1"))
    grid = grid.add("exciters", generator="G1", model="ieeex1", ka=0.01, ke=-0.4, te_s=0.5)
    result = reconfig.tune(grid, evaluations=150)
    assert (result.summary["min_damping_pct"], result.summary["min_oscillatory_damping_pct"] > 5) == (
        -100,
        True,
    )
    assert "no stabilizer with a washout can remove the real mode" in result.warnings[0]
    assert "cannot be reached" in reconfig.tune(grid, target_pct=2, evaluations=40).warnings[0]
    assert reconfig.tune(grid, target_pct=2, evaluations=150, oscillatory_only=True).status == "best_found"
    assert reconfig.tune(grid, objective="instability", evaluations=40).summary["bound"] == 1


@pytest.mark.slow
def test_real_modes_that_a_search_cannot_cure_do_not_cost_the_other_scenarios():
    result = reconfig.tune("five-bus", solver="slp")
    assert (result.tables["scenarios"]["min_damping_pct"] > 0).sum() == 5
    assert "a2/heavy" in result.warnings[0]


def test_a_state_with_no_operating_point_is_a_failure_unless_dropped():
    options = {"outage": "5-6-1", "evaluations": 60}
    result = reconfig.tune("two-area", **options)
    assert result.status == "infeasible"
    assert "without 5-6-1 has no operating point" in result.warnings[0]
    assert reconfig.tune("two-area", infeasible="drop", **options).status == "best_found"
    summary = reconfig.tune("two-area", objective="instability", **options).summary
    assert (summary["objective"], summary["bound"]) == (0.5, 0.5)


@pytest.mark.parametrize("options", [{"time_limit": 0}, {"evaluations": 1}, {"gain": 20, "lead_s": 0.1}])
@pytest.mark.parametrize("more", [{}, {"max_sites": 2}, {"solver": "de"}])
def test_the_smallest_search_still_gives_a_checked_answer(options, more):
    result = reconfig.tune("two-area", **options, **more)
    assert result.run["evaluations"] <= options.get("evaluations", 99)
    assert result.summary["min_damping_pct"] == reconfig.modes(result.network).summary["min_damping_pct"]
    assert len(result.tables["stabilizers"]) <= more.get("max_sites", 4)


def test_ctrl_c_gives_the_best_so_far(monkeypatch):
    calls, slopes = itertools.count(), Plant.slopes

    def interrupted(*arguments):
        if next(calls) > 20:
            raise KeyboardInterrupt
        return slopes(*arguments)

    monkeypatch.setattr(Plant, "slopes", interrupted)
    result = reconfig.tune("two-area", solver="slp")
    assert (result.run["stopped_by"], result.summary["min_damping_pct"] > 10) == ("interrupted", True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"site": "G9"}, 'site "G9" is no generator'),
        ({"add": False}, "nothing to tune"),
        ({"gain": "50:1"}, "the least and the most"),
        ({"lead_s": 0}, "from 1e-6"),
        ({"max_hf_gain": 0.01}, "allow no less than 0.1"),
        ({"solver": "milp"}, "choose one of"),
        ({"target_pct": 500}, "at most 100"),
        ({"tuning": "population=9"}, "does not apply to solver auto"),
    ],
)
def test_a_bad_option_is_refused_with_a_cure(options, message):
    with pytest.raises(reconfig.InputError, match=message):
        reconfig.tune("two-area", **options)


def test_a_stabilizer_that_a_scenario_switches_off_stays_off_and_settings_of_its_own_are_named():
    cells = [("G3", "in_service", "no"), ("G4", "in_service", "no"), ("G1", "gain", 2), ("G2", "tw_s", 3)]
    changes = [
        {"scenario": "off", "table": "stabilizers", "id": name, "column": key, "value": value}
        for name, key, value in cells
    ]
    grid = reconfig.load("two-area:pss").replace(scenarios=[{"id": "on"}, {"id": "off"}], changes=changes)
    result = reconfig.tune(grid, evaluations=100)
    assert list(result.network.changes["id"]) == ["G3", "G4", "G2"]
    assert [warning for warning in result.warnings if "fresh" in warning or "of their own" in warning] == [
        "Scenarios gave the stabilizer of G1 settings of their own. The new ones hold in all, so those "
        "rows of the table changes are gone from the tuned case."
    ]


@pytest.mark.slow
def test_the_total_gain_counts_the_sites_that_stay_as_they_are():
    grid = reconfig.load("two-area:pss").remove("stabilizers", "G1")
    result = reconfig.tune(grid, objective="gain", target_pct=5, max_sites=1, solver="slp")
    assert (result.status, result.before["total_gain"]) == ("best_found", 60)
    assert result.summary["total_gain"] == pytest.approx(result.network.stabilizers["gain"].sum()) == 40.1
    assert reconfig.tune("five-bus:pss", evaluations=1).before["total_gain"] == 50.1


@pytest.mark.slow
def test_the_states_that_stay_stable_are_damped_as_if_the_lost_one_were_not_there():
    table = reconfig.tune("five-bus", objective="instability", solver="slp").tables["scenarios"]
    assert list(table["id"][table["min_damping_pct"] < 8.9]) == ["a2/heavy"]
