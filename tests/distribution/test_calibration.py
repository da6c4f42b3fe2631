import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import reconfig as rc
from reconfig.cli.commands import app
from tests.support.build import device, line, network


def two_feeders(**tables):
    """On S-A, A waits 1 h for the switch when A-B fails. SAIFI is 0.4, and SAIDI (0.7 + 1.6) / 2 h."""
    return network(
        [line("S-A", 0.1), line("A-B", 0.3), line("S-C", 0.2)],
        [device("CB1", "breaker", "S-A"), device("SW", "switch", "A-B"), device("CB2", "breaker", "S-C")],
        {"A": 1, "B": 1, "C": 1},
        **tables,
    )


def test_factors_are_those_worked_out_by_hand():
    # With doubled rates and a repair of r, SAIDI is ((0.2 r + 0.6) + 0.8 r) / 2, which is 3.3 h at r = 6.
    history = [
        {"feeder": "S-A", "saifi": 0.8, "saidi_h": 3.3},
        {"feeder": "S-C", "saifi": 0.1, "saidi_h": 0.2},
    ]
    result = rc.calibrate(two_feeders(history=history))
    fit, branches = result.tables["fit"], result.network.branches
    assert result.status == "optimal"
    assert fit["before_saidi_h"].tolist() == pytest.approx([1.15, 0.8])
    assert fit["rate_factor"].tolist() == pytest.approx([2, 0.5])
    assert branches["failure_rate_per_yr"].tolist() == pytest.approx([0.2, 0.6, 0.1])
    assert branches["repair_time_h"].tolist() == pytest.approx([6, 6, 2])


def test_what_has_no_record_is_left_alone():
    result = rc.calibrate(two_feeders(), data={"history": [{"feeder": "S-A", "saifi": 0.8}]})
    assert result.network.branches["failure_rate_per_yr"].tolist() == pytest.approx([0.2, 0.6, 0.2])
    assert result.network.branches["repair_time_h"].tolist() == pytest.approx([4, 4, 4])
    assert any("S-C has no record" in warning for warning in result.warnings)
    hours = rc.calibrate(two_feeders(), saidi_h=3)
    assert hours.summary["saifi"] == pytest.approx(hours.before["saifi"])
    assert hours.summary["saidi_h"] == pytest.approx(3)


def test_a_case_with_no_rates_gets_them_by_length():
    case = network([line("S-A", None, None, length_km=1), line("A-B", None, None, length_km=3)], [], {"B": 1})
    branches = rc.calibrate(case, saifi=2, saidi_h=5).network.branches
    assert branches["failure_rate_per_yr"].tolist() == pytest.approx([0.5, 1.5])
    assert branches["repair_time_h"].tolist() == pytest.approx([2.5, 2.5])


def test_a_case_with_no_lengths_either_gets_one_rate_for_each_branch():
    result = rc.calibrate("loss-33", saifi=2, saidi_h=5)
    assert result.network.branches["failure_rate_per_yr"].nunique() == 1
    assert rc.evaluate(result.network).summary["saidi_h"] == pytest.approx(5)
    assert any("no lengths" in warning for warning in result.warnings)


@pytest.mark.slow
@settings(max_examples=8)
@given(
    st.sampled_from(["rbts-bus2:E", "rbts-bus6", "synthetic:80:3"]),
    st.floats(0.05, 30),
    st.floats(0.3, 20),
    st.sampled_from(["fixed", "race"]),
)
def test_evaluate_confirms_the_fit(case, saifi, caidi_h, durations):
    result = rc.calibrate(case, saifi=saifi, saidi_h=saifi * caidi_h, durations=durations)
    summary = rc.evaluate(result.network, durations=durations).summary
    assert [summary["saifi"], summary["caidi_h"]] == pytest.approx([saifi, caidi_h], rel=1e-3)


def test_load_points_are_compared_with_their_records():
    case = two_feeders()
    case = case.replace(loads=case.loads.assign(recorded_fic=[0.3, 0.5, 0.2], recorded_dic_h=[0.7, 1.6, 0.8]))
    summary = rc.calibrate(case).summary
    assert [summary["dic_correlation"], summary["dic_error_h"]] == pytest.approx([1, 0], abs=1e-6)
    assert summary["fic_error"] == pytest.approx((0.02 / 3) ** 0.5)
    assert summary["fic_correlation"] is None


def test_a_record_that_cannot_be_met_is_a_status(tmp_path):
    result = rc.calibrate(two_feeders(), saifi=10, saidi_h=0.1)
    assert (result.status, result.network, result.summary["saidi_h"]) == ("infeasible", None, None)
    assert "shortest repairs" in str(result)
    result.save(tmp_path / "none")
    history = [{"feeder": "S-A", "saifi": 10, "saidi_h": 0.1}, {"feeder": "S-C", "saifi": 1, "saidi_h": 2}]
    partly = rc.calibrate(two_feeders(history=history))
    assert (partly.status, partly.tables["fit"]["met"].tolist()) == ("best_found", [False, True])
    assert "only 1 of 2 feeders" in str(partly)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Nothing is recorded"),
        ({"saifi": 0}, "saifi is 0"),
        ({"saidi_h": -1}, "saidi_h"),
        ({"saifi": float("inf")}, "saifi"),
        ({"data": {"history": [{"feeder": "S-B", "saifi": 1}]}}, 'no feeder "S-B"'),
        ({"saifi": 1, "feeder": "S-A"}, "only to a BDGD file"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(rc.InputError, match=message):
        rc.calibrate(two_feeders(), **options)


def test_the_command_writes_a_report_and_a_case(tmp_path):
    arguments = [
        "calibrate",
        "rbts-bus2",
        "--saifi",
        "0.5",
        "--saidi-h",
        "6",
        "--json",
        "--out",
        str(tmp_path),
    ]
    run = CliRunner().invoke(app, arguments)
    assert (run.exit_code, json.loads(run.stdout)["study"]) == (0, "calibrate")
    assert rc.evaluate(tmp_path / "case").summary["saidi_h"] == pytest.approx(6)
    assert "meets the recorded SAIFI" in (tmp_path / "report.html").read_text("utf-8")
    assert str(rc.Result.load(tmp_path)) == str(rc.calibrate("rbts-bus2", saifi=0.5, saidi_h=6))


def test_in_a_sweep(tmp_path):
    runs = rc.sweep("calibrate", "rbts-bus2", grid={"saifi": [0.5, 1]}, out=tmp_path).tables["runs"]
    assert runs["recorded_saifi"].tolist() == [0.5, 1]
    assert runs["saidi_h"][1] == pytest.approx(2 * runs["saidi_h"][0])
