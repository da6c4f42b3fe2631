"""The simulation against the analytical evaluator, and against Nascimento (2009)."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import reconfig
from tests.support.random_networks import random_network, with_generators

PER_LOAD = ["interruptions_per_yr", "outage_h_per_yr", "eens_mwh"]


def assert_agrees(simulated, expected, names, errors=4.0, share=0.002):
    for name in names:
        allowed = errors * simulated[f"{name}_se"] + share * abs(expected[name]) + 1e-12
        assert np.all(abs(simulated[name] - expected[name]) <= allowed), name


@pytest.mark.parametrize("durations", ["fixed", "race"])
@pytest.mark.parametrize("case", ["rbts-bus2", "rbts-bus4", "rbts-bus5", "rbts-bus6"])
def test_the_means_are_the_analytical_ones(case, durations):
    found, expected = (
        reconfig.simulate(case, years=200_000, durations=durations),
        reconfig.evaluate(case, durations=durations),
    )
    assert_agrees(found.summary, expected.summary, ["saifi", "saidi_h", "caidi_h", "eens_mwh"])
    assert_agrees(found.tables["loads"], expected.tables["loads"], [*PER_LOAD, "mean_duration_h"])
    assert_agrees(found.tables["feeders"], expected.tables["feeders"], ["saifi", "saidi_h", "eens_mwh"])


@settings(max_examples=30)
@given(st.integers(0, 10**9), st.booleans())
@pytest.mark.slow
def test_on_random_networks_with_fixed_repairs_the_cost_agrees_too(seed, generators):
    """At a twentieth of the rates, so that outages seldom overlap."""
    case = random_network(seed)
    case = with_generators(case, seed) if generators else case
    rates = case.branches[["failure_rate_per_yr", "temporary_rate_per_yr"]] / 20
    case = case.replace(branches=case.branches.assign(**rates))
    found = reconfig.simulate(
        case, years=60_000, repair_law="fixed", second_order=False, watch=case.loads["id"][0]
    )
    names = [*PER_LOAD, "momentary_per_yr", "interruption_cost"]
    assert_agrees(found.tables["loads"], reconfig.evaluate(case).tables["loads"], names, errors=4.5)


@pytest.mark.slow
def test_intervals_cover_the_truth_95_times_in_100():
    case, names = reconfig.load("rbts-bus2"), ["saifi", "saidi_h", "eens_mwh"]
    truth = reconfig.evaluate(case).summary
    runs = [reconfig.simulate(case, years=10_000, seed=seed, watch="LP1").summary for seed in range(100)]
    for name in names:  # 89 or more has a chance of 99.6 %
        scores = np.array([(run[name] - truth[name]) / run[f"{name}_se"] for run in runs])
        assert (abs(scores) < 1.96).sum() >= 89
        assert 0.8 < scores.std() < 1.2


def transfer_case(number, **options):
    case = reconfig.load("rbts-bus2:hourly")
    if number % 2 == 0:
        case = case.update("devices", list(case.devices.query("state == 'open'")["id"]), capacity_mw=0.8)
    load = "hourly" if number > 2 else "mean"
    return reconfig.simulate(case, durations="race", load=load, curve_basis="mean", **options)


def test_the_published_curve_and_its_levels():
    factor = reconfig.load("rbts-bus2:hourly").load_curve["factor"]
    assert (len(factor), factor.mean(), (factor > 0.9).mean()) == pytest.approx(
        (8736, 0.6144, 0.0132), abs=5e-5
    )
    assert (factor < 0.6).mean() == pytest.approx(0.4776, abs=5e-5)


def test_hourly_load_gives_the_share_weighted_mean_of_three_analytical_runs():
    case, expected = reconfig.load("rbts-bus2:E"), 0
    ties = list(case.devices.query("state == 'open'")["id"])
    for share, load, capacity in ((0.4776, 0.5, 1.5), (0.5092, 0.7, 1.3), (0.0132, 1.0, 1.0)):
        level = case.update("devices", ties, capacity_mw=0.8 * capacity / load)
        expected = expected + share * reconfig.evaluate(level).tables["loads"][PER_LOAD]
    hourly = reconfig.load("rbts-bus2:E:hourly").update("devices", ties, capacity_mw=0.8)
    found = reconfig.simulate(hourly, years=300_000, curve_basis="mean")
    assert_agrees(found.tables["loads"], expected, PER_LOAD[:2])
    assert "61.4 %" in found.warnings[0]


@pytest.mark.parametrize("number", [1, 2, 3, 4])
@pytest.mark.slow
def test_transfer_limits_and_duration_risk(outside, number):
    folder, limits = outside("data/rbts-bus2"), [3, 5, 7, 9, 11]
    expected = pd.read_csv(folder / "expected_seed_transfer.csv").query("seed_case == @number")
    result = transfer_case(number, years=4_000_000, limit={"duration_h": limits})
    loads = result.tables["loads"].assign(eens_kwh=lambda table: 1000 * table["eens_mwh"])
    assert_allclose(loads["interruptions_per_yr"], expected["fic"], rtol=0.02)
    names = {
        "outage_h_per_yr": "dic_h",
        "mean_duration_h": "r_h",
        "eens_kwh": "eens_kwh",
        "interruption_cost": "lolc_usd",
    }
    assert_allclose(loads[list(names)], expected[list(names.values())], rtol=0.03)
    risks = pd.read_csv(folder / "expected_seed_duration_risk.csv")[f"case{number}_pct"]
    assert_allclose(100 * result.tables["risks"].query("load == 'LP9'")["probability"], risks, atol=0.5)


def pbr_case():
    """The lines of feeders 1 to 4 fail 1, 2, 3 and 4 times as often."""
    case = reconfig.load("rbts-bus2:E")
    factor = reconfig.evaluate(case).tables["branches"]["feeder"].map({"F1": 1, "F2": 2, "F3": 3, "F4": 4})
    rate = (0.065 * case.branches["length_km"] * factor).where(case.branches["type"] == "line")
    return case.replace(branches=case.branches.assign(failure_rate_per_yr=rate))


@pytest.fixture(scope="module")
def pbr():
    return reconfig.simulate(pbr_case(), years=1_000_000, durations="race", regulation="pbr")


def test_performance_based_rates_in_total(pbr):
    published = {"fic": (6097.26, 20267.01), "dic": (12083.15, 12606.97), "dmic": (14226.58, 10184.63)}
    for index, amounts in published.items():
        assert (pbr.summary[f"{index}_bonus"], pbr.summary[f"{index}_penalty"]) == pytest.approx(
            amounts, rel=0.01
        )


def test_performance_based_rates_by_load(outside, pbr):
    loads = pbr.tables["loads"].set_index("id")
    for row in (
        pd.read_csv(outside("data/rbts-bus2/expected_seed_pbr.csv"))
        .query("load_point != 'all'")
        .to_dict("records")
    ):
        found = loads.loc[row["load_point"], [f"{row['index']}_bonus", f"{row['index']}_penalty"]]
        assert list(found) == pytest.approx([row["bonus_usd"], row["penalty_usd"]], rel=0.04)
