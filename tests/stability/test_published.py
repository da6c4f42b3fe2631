"""The results of Takahata (2008). The full tables are outside files; a few figures of each stand here."""

import numpy as np
import pandas as pd
import pytest

import reconfig
from reconfig.stability.security.indices import CODES
from reconfig.stability.security.policies import weights
from reconfig.stability.states import Selection, list_states
from tests.support.random_grids import distance, values_of

KEYS = {code: key for key, code in CODES.items()} | {
    f"PAM_{code}": f"probability_damping_{band}"
    for code, band in {
        "neg": "below_0",
        "0_5": "0_to_5",
        "5_10": "5_to_10",
        "10_15": "10_to_15",
        "15_20": "15_to_20",
    }.items()
}
EXPERIMENTS = {
    "C1": ("five-bus", {"scenario": "heavy"}),
    "C2": ("five-bus", {"scenario": "a1"}),
    "C3": ("five-bus", {}),
    "C4": ("five-bus:pss", {"scenario": "heavy"}),
    "C5": ("five-bus:pss", {"scenario": "a1"}),
    "C6": ("five-bus:pss", {}),
    "V14a": ("five-bus", {"scenario": "heavy", "oscillatory_only": True}),
    "H1": ("five-bus:noise", {"samples": 0}),
    "C7": ("new-england", {"contingencies": 0}),
    "C8": ("new-england", {"scenario": "heavy", "contingencies": 2}),
    "C9": ("new-england", {"contingencies": 2}),
}
# Probability of instability, expected margin and expected damping.
HEADLINES = {
    "C1": (1, 5.223941, -90.0175),
    "C2": (1, 0.044434, -4.2715),
    "C3": (1, 1.098296, -24.3055),
    "C4": (1, 5.236718, -90.0069),
    "C5": (0.2, -0.081012, 1.1486),
    "C6": (0.2, 1.021049, -16.1180),
    "V14a": (1, 0.02598, -9.36223),
    "H1": (0, -0.014877, 0.289547),
    "C9": (0.032542, -0.060498, 1.1383),
}


def summary_of(experiment):
    case, options = EXPERIMENTS[experiment]
    return reconfig.security(case, **options).summary


def assert_headline(summary, unstable, margin, damping_pct):
    assert (summary["probability_unstable"], summary["expected_margin"]) == pytest.approx(
        (unstable, margin), abs=1e-4
    )
    assert summary["expected_damping_pct"] == pytest.approx(damping_pct, abs=0.005)


@pytest.mark.parametrize("experiment", HEADLINES)
def test_the_headline_indices(experiment):
    assert_headline(summary_of(experiment), *HEADLINES[experiment])


def test_the_sensitivities_to_the_odds_and_to_a_second_line():
    grid, options = reconfig.load("five-bus"), EXPERIMENTS["V14a"][1]
    likely = grid.update("scenarios", "a2", probability=0.05).update("scenarios", "a1", probability=0.95)
    assert_headline(reconfig.security(likely, **options).summary, 1, 0.00211, -0.68526)
    doubled = reconfig.security(grid.update("branches", "3-5", x_pu=0.75), **options).summary
    assert doubled["expected_margin"] == pytest.approx(0.009453, abs=1e-4)
    assert doubled["expected_damping_pct"] == pytest.approx(-2.776636, abs=0.005)


@pytest.mark.parametrize("file", ["five-bus/expected_indices.csv", "new-england/computed_indices.csv"])
@pytest.mark.slow
def test_every_index_of_every_experiment(outside, file):
    table = pd.read_csv(outside(f"data/{file}"), index_col="experiment")
    for experiment in table.index.intersection(list(EXPERIMENTS)):
        found = summary_of(experiment)
        for code, key in KEYS.items():
            tolerance = 0.005 if key.endswith("_pct") else 1e-4
            assert found[key] == pytest.approx(table.loc[experiment, code], abs=tolerance), (experiment, code)


def test_the_eigenvalues_at_heavy_load():
    found = values_of(reconfig.modes("five-bus", scenario="a1/heavy"))
    published = [0.00071 + 0.40607j, -0.0019 + 7.4639j, -0.85884 + 1.5949j, -12.7136 + 12.2929j, -17.3158]
    assert distance(published, found) < 2e-4


@pytest.mark.parametrize(
    ("case", "file", "count", "tolerance"),
    [
        ("five-bus", "five-bus/expected_eigenvalues.csv", 96, 2e-4),
        ("five-bus:pss", "five-bus/computed_eigenvalues_pss.csv", 132, 1e-5),
        ("new-england", "new-england/computed_eigenvalues.csv", 213, 1e-4),
    ],
)
def test_every_eigenvalue(outside, case, file, count, tolerance):
    table, result, seen = pd.read_csv(outside(f"data/{file}")), reconfig.modes(case), 0
    table = table[(table.get("rotor_damping", "zero") == "zero") & ~table["scenario"].str.contains("1895")]
    for scenario, rows in table.groupby("scenario"):
        wanted, found = (
            (rows["real"] + 1j * rows["imag"]).to_numpy(),
            values_of(result, scenario.replace("_", "/")),
        )
        assert len(found) == len(wanted)
        for first, second in ((wanted, found), (found, wanted)):
            assert distance(first[first.real > -900], second) < tolerance
            assert distance(first, second) < 2e-3
        seen += len(found) + np.count_nonzero(found.imag)
    assert seen == count


def test_new_england_with_its_printed_damping(outside):
    grid = reconfig.load("new-england")
    printed = pd.read_csv(outside("data/new-england/machines.csv"))["d_pu"].to_numpy()
    result = reconfig.modes(grid.replace(machines=grid.machines.assign(d_pu=printed)))
    table = pd.read_csv(outside("data/new-england/computed_eigenvalues.csv")).query("rotor_damping != 'zero'")
    for scenario, rows in table.groupby("scenario"):
        assert distance(rows["real"] + 1j * rows["imag"], values_of(result, scenario)) < 1e-4


@pytest.mark.slow
def test_noise_at_medium_load():
    result = reconfig.security("five-bus:noise", scenario="medium", samples=10_000)
    spread = result.tables["spread"].set_index("variable")["sd"]
    assert result.summary["probability_unstable"] == pytest.approx(0.417, abs=0.015)
    assert (spread["critical_real"], spread["critical_damping_pct"]) == pytest.approx(
        (0.0043784, 0.4653), rel=0.05
    )


@pytest.mark.slow
def test_noise_at_light_load_often_leaves_no_operating_point():
    summary = reconfig.security("five-bus:noise", scenario="light", samples=10_000, infeasible="drop").summary
    assert summary["probability_infeasible"] == pytest.approx(0.133, abs=0.015)
    assert summary["probability_unstable"] < 0.005


def test_the_sixteen_states_of_the_two_bus_example():
    grid = reconfig.Grid(
        buses=[{"id": 1, "type": "slack", "p_mw": 0}, {"id": 2, "type": "pq", "p_mw": 10}],
        branches=[
            {
                "id": name,
                "from_bus": 1,
                "to_bus": 2,
                "x_pu": 0.1,
                "failure_rate_per_yr": 10,
                "repair_time_h": 3,
            }
            for name in "12"
        ],
        generators=[{"id": "G", "bus": 1, "pmax_mw": 20}],
        scenarios={
            "id": ["a1", "a2", "heavy", "medium"],
            "class": ["interchange", "interchange", "load", "load"],
            "probability": [0.1, 0.9, 0.2, 0.8],
        },
    )
    states, _ = list_states(grid, Selection((), (), 2))
    chance = np.array([state.probability for state in states])
    assert [state.id for state in states[2:5]] == [
        "a1/heavy without 2",
        "a1/heavy without 1 + 2",
        "a1/medium",
    ]
    rows = [0, 1, 3, 4, 9, 12]
    assert chance[rows] == pytest.approx(
        [0.0198638, 6.8026e-5, 2.33e-7, 0.0794554, 0.000612234, 0.715098], abs=1e-5
    )
    shared = weights("redistribute", chance, 1.0 * (np.arange(16) != 8), [])
    assert shared[rows] == pytest.approx(
        [0.024188, 8.2835e-5, 2.84e-7, 0.096752, 0.000745513, 0.870769], abs=1e-5
    )
