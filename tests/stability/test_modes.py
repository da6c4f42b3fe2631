"""What `modes` says of each mode, and its sparse path."""

import numpy as np
import pandas as pd
import pytest
import scipy.linalg
from hypothesis import given, settings
from hypothesis import strategies as st

import reconfig
from reconfig.stability import band, evaluator
from reconfig.stability.states import Selection, list_states
from tests.support.random_grids import distance, random_grid, values_of


def operation_of(grid):
    return evaluator.Evaluator(grid, evaluator.Physics()).operate(
        list_states(grid, Selection((), (), 0))[0][0]
    )


@pytest.fixture(scope="module")
def two_area():
    return reconfig.modes("two-area")


def test_kundurs_modes_are_told_apart(two_area):
    modes = two_area.tables["modes"].head(3)
    assert list(modes["kind"]) == ["inter-area", "local", "local"]
    assert list(modes["generators"]) == ["G3, G4 against G1, G2", "G4 against G3", "G2 against G1"]
    shape = two_area.tables["shapes"].query("mode == 1").set_index("generator")["angle_deg"].abs()
    assert (shape[["G1", "G2"]] > 150).all()
    assert (shape[["G3", "G4"]] < 10).all()


@pytest.mark.parametrize(
    ("edit", "zeros"),
    [
        (lambda grid: grid, 2),
        (lambda grid: grid.update("stabilizers", ["G1", "G2"], in_service=True), 2),
        (lambda grid: grid.update("machines", "G3", d_pu=1e-4), 1),
        (lambda grid: grid.add("governors", generator="G1", model="tgov1", droop_pu=0.05, t1_s=0.5), 1),
        (lambda grid: grid.remove("machines", "G3"), 0),
        (
            lambda grid: grid.replace(
                stabilizers=[
                    {"generator": "G1", "model": "ieeest", "input1": 2, "gain": 9, "t5_s": 5, "t6_s": 5}
                ]
            ),
            2,
        ),
    ],
)
def test_exactly_the_reference_zeros_are_removed(edit, zeros):
    grid = edit(reconfig.load("two-area"))
    result, linear = reconfig.modes(grid), operation_of(grid).linear
    found, whole = values_of(result), np.linalg.eigvals(linear.state_matrices(np.arange(1))[0])
    assert len(found) + np.count_nonzero(found.imag) == linear.states - zeros
    assert abs(found).min() > 1e-7
    assert distance(whole[(abs(whole) > 1e-4) & (whole.imag >= 0)], found) < 1e-6


def test_each_island_has_its_own_reference():
    grid = reconfig.load("two-area")
    buses = grid.buses.assign(type=["slack", *grid.buses["type"][1:]])
    grid = grid.replace(buses=buses, branches=grid.branches.drop([2, 3]))
    grid = grid.update("buses", "7", p_mw=1350).update("buses", "9", p_mw=1350)
    result = reconfig.modes(grid)
    found = values_of(result)
    assert len(found) + np.count_nonzero(found.imag) == result.summary["states"] - 4
    assert set(result.tables["modes"]["generators"][:2]) <= {
        "G1 against G2",
        "G2 against G1",
        "G3 against G4",
        "G4 against G3",
    }


@settings(max_examples=12)
@given(st.integers(0, 10**6))
def test_participation_is_the_slope_of_a_mode_by_a_diagonal_entry(seed):
    grid = random_grid(seed)
    result, linear = reconfig.modes(grid), operation_of(grid).linear
    matrix, value = linear.state_matrices(np.arange(1))[0], values_of(result)[0]
    moved = [np.linalg.eigvals(matrix + np.diag(step)) for step in 1e-6 * np.eye(len(matrix))]
    slopes = np.array([abs(values - value).min() for values in moved])
    for row in result.tables["participation"].query("mode == 1").itertuples():
        own = (linear.devices.names[linear.unit[: linear.states]] == row.generator) & (
            linear.names[: linear.states] == row.state
        )
        assert abs(100 * slopes[own] / slopes.sum() - row.share_pct).min() < 0.05


def test_a_residue_foretells_what_a_small_stabilizer_does(two_area):
    grid, value = reconfig.load("two-area"), values_of(two_area)[0]
    for row in two_area.tables["residues"].query("mode == 1").itertuples():
        added = grid.replace(
            stabilizers=[{"generator": row.generator, "model": "lead_lag", "gain": 1e-4, "tw_s": 1e5}]
        )
        move = (values_of(reconfig.modes(added))[0] - value) / 1e-4
        assert move == pytest.approx(row.magnitude * np.exp(1j * np.radians(row.angle_deg)), rel=1e-3)
        assert move * np.exp(1j * np.radians(row.lead_needed_deg)) == pytest.approx(-abs(move), rel=1e-3)
    assert two_area.tables["sites"]["generator"][0] == two_area.tables["residues"]["generator"][0]


def test_the_step_response_is_the_matrix_exponentials():
    grid = reconfig.load("two-area:pss")
    result, linear = reconfig.modes(grid), operation_of(grid).linear
    unit = [linear.devices.names.get_loc(result.summary["stepped_generator"])]
    a, b, c = linear.state_space(linear.port("vs")[unit], linear.port("pe")[unit])
    joined, table = (
        np.block([[a, 0.01 * b], [np.zeros((1, len(a) + 1))]]),
        result.tables["step_response"][::25],
    )
    wanted = np.array(
        [900 * (c @ scipy.linalg.expm(joined * time_s)[:-1, -1])[0] for time_s in table["time_s"]]
    )
    assert table["p_mw"].to_numpy() == pytest.approx(wanted, abs=0.03 * abs(wanted).max())
    assert 0.005 < table["vm_pu"].iloc[-1] < 0.01


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.slow
def test_the_sparse_search_finds_what_the_dense_one_does(seed, monkeypatch):
    grid = random_grid(seed, size=90)
    if seed == 3:  # a field that runs away gives a real unstable mode
        exciter = {
            "generator": grid.exciters["generator"][0],
            "model": "ieeex1",
            "ka": 0.01,
            "ke": -0.4,
            "te_s": 0.5,
        }
        grid = grid.remove("exciters", exciter["generator"]).add("exciters", **exciter)
    dense = reconfig.modes(grid, detail=3)
    monkeypatch.setattr(evaluator, "MOST_DENSE_STATES", 100)
    monkeypatch.setattr(band, "_STAGES", (10, 16))  # far fewer vectors than states, as on a large system
    sparse = reconfig.modes(grid, detail=3)
    wanted = dense.tables["modes"].query("real > 0.001 or (0.1 < frequency_hz < 3 and damping_pct <= 20)")
    columns = ["real", "imag", "kind", "generators", "rotor_share_pct"]
    assert len(wanted) > 15
    assert (wanted["kind"] == "real").any() or seed != 3
    pd.testing.assert_frame_equal(
        sparse.tables["modes"][columns], wanted[columns].reset_index(drop=True), atol=1e-4
    )
    first = [one.tables["residues"]["magnitude"].head(5).to_numpy() for one in (sparse, dense)]
    assert first[0] == pytest.approx(first[1], rel=1e-4)
    assert sparse.summary["partial"]
    assert any("partial" in warning for warning in sparse.warnings)
    margin = reconfig.security(grid).summary["min_damping_pct"]
    assert margin == pytest.approx(dense.summary["min_damping_pct"])
    with pytest.raises(reconfig.InputError, match="Tuning scores every mode"):
        reconfig.tune(grid)


def test_a_partial_spectrum_may_be_empty(monkeypatch):
    monkeypatch.setattr(evaluator, "MOST_DENSE_STATES", 10)
    grid = reconfig.load("two-area:pss").update("machines", ["G1", "G2", "G3", "G4"], d_pu=40)
    result = reconfig.modes(grid)
    assert (len(result.tables["modes"]), result.summary["min_damping_pct"]) == (0, None)
    assert "No unstable mode found" in str(result)
    assert "No mode lies in the band" in result.to_html()
    summary = reconfig.security(grid).summary
    assert (summary["probability_full_success"], summary["expected_damping_pct"]) == (1, 20)
    assert (summary["expected_margin"], summary["probability_inter_area"]) == (None, None)
    with pytest.raises(reconfig.InputError, match="no damping above 20"):
        reconfig.security(grid, target_pct=25)


def test_each_outage_is_one_more_scenario_with_a_status():
    result = reconfig.modes("two-area", outage=["8-7-1", "7-8-1+7-8-2", "G1", "G2+G4"])
    table = result.tables["scenarios"].set_index("id")
    assert dict(table["status"]) == {
        "base": "solved",
        "base without 7-8-1": "solved",
        "base without 7-8-1 + 7-8-2": "islanded",
        "base without G1": "solved",
        "base without G2 + G4": "diverged",
    }
    assert table["min_damping_pct"].isna().sum() == result.summary["infeasible_scenarios"] == 2
    by_hand = reconfig.modes(reconfig.load("two-area").remove("branches", "7-8-1"))
    assert distance(values_of(by_hand), values_of(result, "base without 7-8-1")) < 1e-7


def test_a_generator_without_a_machine_is_a_negative_load_and_is_named():
    grid = reconfig.load("two-area")
    netted = reconfig.modes(grid.remove("machines", "G2"))
    made = netted.tables["generation"].iloc[1]
    load = grid.replace(
        **{
            name: getattr(grid, name).drop(1)
            for name in ("generators", "machines", "exciters", "stabilizers")
        }
    ).update("buses", "2", p_mw=-made["p_mw"], q_mvar=-made["q_mvar"])
    assert distance(values_of(netted), values_of(reconfig.modes(load))) < 1e-6
    assert "Generator G2 has no machine model, and is taken as a negative load." in netted.warnings


def test_reactive_limits_are_warned_of_unless_they_are_held():
    grid = reconfig.load("two-area").update("generators", "G2", qmax_mvar=220)
    assert "bus 2 pass their reactive limits" in reconfig.modes(grid).warnings[0]
    held = reconfig.modes(grid, reactive_limits=True)
    assert (held.warnings, held.tables["generation"]["q_mvar"][1]) == ((), pytest.approx(220))


def test_a_scenario_that_joins_two_slack_buses_must_demote_one():
    grid = reconfig.load("two-area").add("buses", id="far", type="slack", p_mw=0)
    grid = grid.add("branches", id="tie", from_bus=8, to_bus="far", x_pu=0.5, in_service=False)
    closed = {"scenario": "tied", "table": "branches", "id": "tie", "column": "in_service", "value": "yes"}
    grid = grid.replace(scenarios=[{"id": "tied"}], changes=[closed])
    with pytest.raises(reconfig.InputError, match="joins the slack buses 3, far"):
        reconfig.modes(grid)
    result = reconfig.modes(
        grid.add("changes", scenario="tied", table="buses", id=3, column="type", value="pv")
    )
    assert result.tables["generation"]["p_mw"][2] == pytest.approx(719)
