"""Local generators, by hand and against the twin, and the searches on networks that have them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import reconfig
from tests.support.build import by_load, device, line, network, tie
from tests.support.fault_twins import evaluate_with_generators
from tests.support.random_networks import random_network, with_generators

PER_LOAD = ["interruptions_per_yr", "outage_h_per_yr", "momentary_per_yr", "interruption_cost"]


def feeder(*units, ties=()):
    """Only the first line fails: once a year, for 10 h."""
    return network(
        [line("S-A", 1.0, 10), line("A-B"), line("B-C"), line("C-D"), line("D-T")],
        [
            device("CB", "breaker", "S-A"),
            *(device(n, "switch", n, 0.5) for n in ("A-B", "B-C", "C-D")),
            *ties,
        ],
        {"A": 1.0, "B": 1.0, "C": 1.0, "D": 1.0},
        sources=("S", "T") if ties else ("S",),
        local_generators=[{"id": f"G{i}"} | unit for i, unit in enumerate(units)],
    )


@pytest.mark.parametrize(
    ("units", "hours"),
    [
        ([{"bus": "D", "capacity_mw": 3}], [10, 0.5, 0.5, 0.5]),
        ([{"bus": "D", "capacity_mw": 2.9}], [10, 10, 0.5, 0.5]),
        ([{"bus": "B", "capacity_mw": 1}], [10, 0.5, 10, 10]),
        ([{"bus": "D", "capacity_mw": 0.9}], [10, 10, 10, 10]),
        ([{"bus": "A", "capacity_mw": 9}], [10, 10, 10, 10]),  # it is in the faulted zone
        ([{"bus": "D", "capacity_mw": 1, "start_time_h": 2}], [10, 10, 10, 2]),
        (
            [{"bus": "D", "capacity_mw": 1}, {"bus": "D", "capacity_mw": 1, "start_time_h": 6}],
            [10, 10, 6, 0.5],
        ),
        ([{"bus": "D", "capacity_mw": 1, "availability": 0.8}], [10, 10, 10, 0.8 * 0.5 + 0.2 * 10]),
        ([{"bus": "B", "capacity_mw": 1.5}, {"bus": "D", "capacity_mw": 1.5}], [10, 0.5, 0.5, 0.5]),
        ([{"bus": "D", "capacity_mw": 0.5, "availability": 0.9}] * 2, [10, 10, 10, 0.81 * 0.5 + 0.19 * 10]),
    ],
)
def test_by_hand(units, hours):
    assert list(by_load(reconfig.evaluate(feeder(*units))).values()) == pytest.approx(hours)


def test_a_generator_takes_what_the_tie_cannot():
    case = feeder({"bus": "B", "capacity_mw": 2}, ties=[tie("T", "D-T", 1.0, capacity_mw=1)])
    assert by_load(reconfig.evaluate(case)) == pytest.approx({"A": 10, "B": 0.5, "C": 0.5, "D": 1})


def test_very_many_uncertain_generators_are_sampled_with_a_warning():
    result = reconfig.evaluate(feeder(*[{"bus": "D", "capacity_mw": 1 / 6, "availability": 0.5}] * 11))
    assert by_load(result)["D"] == pytest.approx(0.5 * 0.5 + 0.5 * 10, rel=0.06)  # 6 or more of 11
    assert "fixed sample" in result.warnings[-1]


@settings(max_examples=60)
@given(st.integers(0, 10**9), st.sampled_from(["fixed", "race"]))
def test_against_the_twin(seed, durations):
    case = with_generators(random_network(seed, meshes=False, density=0.55), seed)
    found = reconfig.evaluate(case, durations=durations).tables["loads"][PER_LOAD]
    assert_allclose(found, evaluate_with_generators(case, durations=durations), rtol=1e-9, atol=1e-12)


@settings(max_examples=20)
@given(st.integers(0, 10**9))
@pytest.mark.slow
def test_in_a_mesh_they_never_harm(seed):
    case = random_network(seed)
    without, helped = (reconfig.evaluate(one).tables["loads"] for one in (case, with_generators(case, seed)))
    assert np.all(helped["outage_h_per_yr"] <= without["outage_h_per_yr"] + 1e-12)


@pytest.mark.slow
def test_the_searches_count_them_and_their_bounds_hold():
    unit = {"id": "G", "bus": "LP40-LV", "capacity_mw": 2.5, "availability": 0.9}
    case = reconfig.load("rbts-bus6").replace(local_generators=[unit])
    options = {"minimize": "eens", "max_devices": 2, "kinds": "switch"}
    best, milp = (reconfig.place(case, solver=solver, **options) for solver in ("exhaustive", "milp"))
    assert best.summary["objective"] < reconfig.place("rbts-bus6", **options).summary["objective"] - 1
    assert best.tables["history"]["objective"].iloc[-1] == pytest.approx(best.summary["objective"])
    assert (milp.status, milp.run["relaxed"]) == ("best_found", True)
    assert 0 < milp.summary["bound"] <= best.summary["objective"]
    switched, tabu = (reconfig.reconfigure(case, minimize="eens", solver=s) for s in ("exhaustive", "tabu"))
    assert switched.tables["best"]["objective"][0] == pytest.approx(switched.summary["eens_mwh"])
    assert 0 < tabu.summary["bound"] <= switched.summary["objective"]
    with pytest.raises(reconfig.InputError, match="local generators"):
        reconfig.reconfigure(case, solver="milp")
