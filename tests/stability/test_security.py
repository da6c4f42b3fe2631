"""Scenarios, policies and noise."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import reconfig
from reconfig.stability.schema import LAWS
from reconfig.stability.security.draws import ROW
from reconfig.stability.security.indices import Mixture
from reconfig.stability.security.noise import Noise, factors
from reconfig.stability.security.policies import POLICIES
from tests.stability.test_modes import operation_of


@pytest.fixture(scope="module")
def levels():
    """The peak has no operating point; the other two levels are unstable and stable."""
    scenarios = {
        "id": ["low", "peak", "mid"],
        "class": "load",
        "probability": [0.5, 0.1, 0.3],
        "load_factor": [0.9, 2, 1],
    }
    grid = reconfig.load("two-area").replace(scenarios=scenarios)
    return grid.replace(
        changes=[{"scenario": "low", "table": "machines", "id": "G3", "column": "d_pu", "value": 20}]
    )


@pytest.mark.parametrize(
    ("policy", "unstable", "stable"),
    [
        ("failure", 0.4, 0.5),
        ("drop", 0.3, 0.5),
        ("redistribute", 0.3 / 0.9, 0.5 / 0.9),
        ("lighter", 0.4 / 0.9, 0.5 / 0.9),
    ],
)
def test_each_policy_moves_the_infeasible_probability_as_it_says_and_shows_it(
    levels, policy, unstable, stable
):
    summary = reconfig.security(levels, infeasible=policy).summary
    keys = ("unstable", "stable", "infeasible", "unlisted")
    assert [summary[f"probability_{key}"] for key in keys] == pytest.approx([unstable, stable, 0.1, 0.1])


def test_the_indices_follow_from_the_modes_of_each_state():
    options = {"scenario": "heavy", "contingencies": 2}
    summary = reconfig.security("new-england", target_pct=1.3, **options).summary
    found = reconfig.modes("new-england", **options).tables["scenarios"]
    damping, chance = found["min_damping_pct"], found["probability"]
    assert chance[0] == pytest.approx(np.prod([1 / (1 + hours / 8760) for hours in (120, 280, 500)]))
    assert summary["variance_damping_pct"] == pytest.approx(damping.var())
    assert summary["variance_margin"] == pytest.approx(found["margin"].var())
    assert summary["probability_full_success"] == pytest.approx(chance[damping >= 1.3].sum())
    assert summary["probability_critical_inter_area"] == pytest.approx(
        chance[found["frequency_hz"] <= 0.6].sum()
    )
    assert 0 < summary["probability_critical_inter_area"] < summary["probability_inter_area"]
    assert 0 < summary["full_successes"] < 4


def test_outages_without_failure_rates_count_alike_and_say_so():
    result = reconfig.security("two-area:pss", outage=["7-8-1", "5-6-1"])
    assert (
        result.summary["probability_infeasible"]
        == result.summary["probability_unstable"]
        == pytest.approx(1 / 3)
    )
    assert any("equally likely" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("law", "shape"),
    [
        ("normal", stats.norm()),
        ("uniform", stats.uniform()),
        ("triangular", stats.triang(0.5)),
        ("weibull", stats.weibull_min(5.7974)),
        ("lognormal", stats.lognorm(np.sqrt(np.log(1.04)))),
        ("laplace", stats.laplace()),
        ("exponential", stats.expon()),
    ],
)
def test_each_law_has_its_shape_mean_and_deviation(law, shape):
    assert law in LAWS
    drawn = factors(np.random.default_rng(1), law, np.array([0.2]), 40_000)[:, 0]
    assert stats.kstest(shape.mean() + shape.std() * (drawn - 1) / 0.2, shape.cdf).pvalue > 0.01


def drawn(**group):
    grid = reconfig.load("two-area").replace(noise=[{"id": "n"} | group])
    load_pu, shares = Noise(grid.noise, operation_of(grid)).draw(np.random.default_rng(1), 20_000)
    return 100 * load_pu[:, [6, 8]], shares[:, [6, 8]]


def test_a_conforming_draw_shares_one_change_by_size_and_keeps_the_power_factor():
    load, _ = drawn(sd_mw=50)
    assert load.real.sum(axis=1).std() == pytest.approx(50, rel=0.02)
    assert load[:, 0] / (967 + 100j) == pytest.approx(load[:, 1] / (1767 + 100j))


def test_other_draws_move_what_they_name_and_nothing_else():
    load, _ = drawn(sd_mw=50, conforming=False, coupling="p")
    assert load.real.std(axis=0) == pytest.approx([50, 50], rel=0.02)
    assert abs(np.corrcoef(load.real.T)[0, 1]) < 0.03
    assert (load.imag == 100).all()
    load, _ = drawn(sd_pct=10, area=2, coupling="q")
    assert np.array([load.real.std(axis=0), load.imag.std(axis=0)]) == pytest.approx(
        np.array([[0, 0], [0, 10]]), abs=0.2
    )


@pytest.mark.parametrize(("shares", "deviations"), [("zip", [1, 1, 1]), ("zp", [1, 0, 1]), ("ip", [0, 1, 1])])
def test_zip_shares_vary_and_still_add_up(shares, deviations):
    load, found = drawn(kind="zip", sd_pct=5, shares=shares, buses=7)
    assert found.sum(axis=-1) == pytest.approx(1)
    assert found[:, 0, 0].std(axis=0) == pytest.approx(0.05 * np.array(deviations), abs=1e-3)
    assert np.ptp(found[:, 1], axis=0).max() == np.ptp(load.real, axis=0).max() == 0


def test_a_draw_is_the_study_of_a_case_with_those_loads():
    grid = reconfig.load("two-area:pss").replace(
        noise=[{"id": "n", "kind": "both", "sd_pct": 3, "conforming": False}]
    )
    load_pu, shares = Noise(grid.noise, operation_of(grid)).draw(np.random.default_rng([7, 0, 0, 0]), 2)
    dampings = []
    for load, own in zip(100 * load_pu, shares, strict=True):
        laws = [",".join("/".join(map(str, part)) for part in bus) for bus in own]
        one = grid.replace(buses=grid.buses.assign(p_mw=load.real, q_mvar=load.imag, load_model=laws))
        dampings.append(reconfig.modes(one).summary["min_damping_pct"])
    summary = reconfig.security(grid, samples=2, seed=7).summary
    assert summary["expected_damping_pct"] == pytest.approx(np.mean(dampings))
    assert summary["expected_damping_pct_se"] == pytest.approx(stats.sem(dampings), rel=1e-4)


def test_scenarios_and_noise_are_mixed_by_probability_on_any_number_of_cores():
    result, again = (
        reconfig.security("five-bus:noise", samples=600, batches=2, jobs=jobs) for jobs in (1, 3)
    )
    assert dict(result.summary) == dict(again.summary)
    table, summary = result.tables["scenarios"], result.summary
    assert summary["probability_unstable"] == pytest.approx(
        [0.9, 0.1] @ (table["share_unstable"] + table["share_infeasible"])
    )
    assert summary["probability_unstable"] == pytest.approx(
        result.tables["batches"]["probability_unstable"].mean()
    )
    assert (
        abs(summary["probability_unstable"] - (0.9 * 0.414 + 0.1 * 0.135))
        < 4 * summary["probability_unstable_se"]
    )
    totals = result.tables["histograms"].groupby("variable")["probability"].sum()
    assert totals.to_numpy() == pytest.approx([1 - summary["probability_infeasible"]] * 6)
    assert result.tables["running"].groupby("variable")["samples"].max().tolist() == [1200] * 7


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.slow
def test_standard_errors_match_the_scatter_of_repeats(policy):
    rng, repeats = np.random.default_rng(3), []
    for _ in range(300):
        rows = np.zeros((3, 300), ROW)
        rows["solved"] = rows["modes"] = rng.random((3, 300)) < [[0.5], [0.8], [1]]
        rows["damping_pct"] = np.where(rows["solved"], rng.normal([[-1], [6], [12]], 3, (3, 300)), np.nan)
        rows["margin"] = -rows["damping_pct"]
        mixture = Mixture(list(rows), np.array([0.5, 0.3, 0.2]), np.arange(3)[:, None], policy)
        repeats.append(pd.DataFrame(mixture.indices(10.0), index=["value", "se"]))
    table = pd.concat(repeats)
    keys = ["probability_unstable", "probability_infeasible", "expected_damping_pct", "mean_damping_pct"]
    for key in [*keys, "median_damping_pct", "variance_margin", "share_failures", "failures"]:
        assert table.loc["se", key].mean() == pytest.approx(table.loc["value", key].std(), rel=0.15), key


def test_it_stops_at_the_precision_asked_or_at_the_cap_and_says_which():
    options = {"scenario": "medium", "samples": 3000}
    loose, tight = (reconfig.security("five-bus:noise", precision=cv, **options) for cv in (0.05, 0.001))
    assert (loose.run["stopped_by"], loose.summary["samples"]) == ("precision", 1000)
    assert loose.summary["probability_unstable_se"] <= 0.05 * loose.summary["probability_unstable"]
    assert (tight.run["stopped_by"], tight.summary["samples"]) == ("samples", 3000)


def test_the_expected_adjustment_weighs_each_states_own_retuning(levels):
    result = reconfig.security(levels, adjust=True, target_pct=5, scenario=["mid", "peak"])
    alone = reconfig.tune(levels, scenario="mid", objective="gain", target_pct=5, evaluations=500)
    assert result.summary["expected_adjustment_gain"] == pytest.approx(
        0.75 * alone.summary["total_gain"], rel=0.05
    )
    assert result.summary["adjusted_probability_full_success"] == pytest.approx(0.75)
    assert result.summary["adjusted_probability_unstable"] == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"noise_law": "uniform"}, "no size"),
        ({"noise_pct": 3, "noise_law": "gauss"}, 'noise_law: "gauss" is not known'),
        ({"noise_pct": 3, "noise_mw": 3}, "not both"),
        ({"noise_pct": 3, "noise_bus": "77"}, 'noise_bus: "77" is not a bus'),
        ({"noise_pct": 3, "noise_bus": "5"}, "covers no load"),
        ({"noise_pct": 3, "samples": 1}, "no standard error"),
        ({"noise_pct": 3, "samples": 10**9}, "at most 20,000,000"),
        ({"infeasible": "ignore"}, "choose one of"),
        ({"contingencies": 3}, "2 for N-2"),
        ({"outage": "7-8"}, "no branch or generator"),
        ({"scenario": "peak"}, 'no scenario "peak"'),
        ({"load_model": "0.5/0.2/0.2"}, "add up to 1"),
    ],
)
def test_a_bad_option_is_refused_with_a_cure(options, message):
    with pytest.raises(reconfig.InputError, match=message):
        reconfig.security("two-area", **options)


def test_a_scenario_may_have_failure_rates_of_its_own():
    grid = reconfig.load("two-area:pss").update(
        "branches", "7-8-1", failure_rate_per_yr=1, repair_time_h=8.76
    )
    change = {
        "scenario": "storm",
        "table": "branches",
        "id": "7-8-1",
        "column": "failure_rate_per_yr",
        "value": 250,
    }
    grid = grid.replace(scenarios=[{"id": "calm"}, {"id": "storm"}], changes=[change])
    chance = reconfig.security(grid).tables["scenarios"]["probability"]
    assert list(2 * chance) == pytest.approx([1000 / 1001, 1 / 1001, 0.8, 0.2])


def test_an_adjustment_counts_from_the_scenarios_own_settings():
    grid, options = reconfig.load("two-area:pss"), {"adjust": True, "target_pct": 8}
    changes = [
        {"scenario": "weak", "table": "stabilizers", "id": f"G{i}", "column": "gain", "value": 1}
        for i in range(1, 5)
    ]
    cases = (
        grid.replace(scenarios=[{"id": "weak"}], changes=changes),
        grid.replace(stabilizers=grid.stabilizers.assign(gain=1)),
    )
    first, second = (reconfig.security(case, **options).summary["expected_adjustment_gain"] for case in cases)
    assert first == pytest.approx(second)


def test_an_edge_between_damping_bands_belongs_to_the_band_below_unless_it_is_zero():
    rows = np.zeros(10, ROW)
    rows["solved"] = rows["modes"] = 1
    rows["damping_pct"] = [-0.1, 0, 5, 5.1, 10, 10.1, 15, 15.1, 20, 20.1]
    found = Mixture(list(rows[:, None]), np.full(10, 0.1), [], "drop").indices(10.0)
    bands = [estimate.value for name, estimate in found.items() if name.startswith("probability_damping")]
    assert bands == pytest.approx([0.1, 0.2, 0.2, 0.2, 0.2, 0.1])
