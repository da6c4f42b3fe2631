import numpy as np
import pandas as pd
import pytest

import reconfig as rc
from reconfig.bulk.load import Load
from tests.support.small_grids import bus, line, unit

KEYS = {"lolp": "lolp", "lole_h": "lole_h", "epns_mw": "epns_mw", "eens_mwh": "eens_mwh"}
KEYS |= {"severity_min": "severity_min", "lolf_per_yr": "lolf", "lold_h": "lold_h"}


def reference(outside, case, study, load="peak", limits="normal"):
    table = pd.read_csv(outside(f"data/{case}/expected_computed.csv"))
    return table.set_index(["study", "load", "limits"]).loc[study, load, limits].dropna()


@pytest.mark.parametrize(
    ("case", "study", "options"),
    [
        ("rts79", "dc_order2", {"order": 2}),
        ("rts79", "dc_order3", {"order": 3}),
        ("rts79", "dc_branches_order2", {"order": 2, "fail": "branches"}),
        ("rbts", "dc_order1", {"order": 1}),
        ("rbts", "dc_order2", {"order": 2}),
        ("rbts", "dc_order3", {"order": 3}),
        pytest.param("rbts", "dc", {"order": 20}, marks=pytest.mark.slow),
    ],
)
def test_exact_rows(outside, case, study, options):
    row, summary = reference(outside, case, study), rc.composite(case, load="peak", **options).summary
    for column, key in (KEYS | {"coverage": "coverage", "states": "states"}).items():
        if column in row:
            assert float(f"{summary[key]:.7g}") == row[column], key


@pytest.mark.parametrize(
    ("case", "study", "load", "options"),
    [
        ("rts79", "dc", "peak", {"samples": 100_000}),
        ("rts79", "dc", "peak", {"samples": 50_000, "limits": "emergency", "control_variate": False}),
        ("rts79", "dc", "hourly", {}),
        ("rts79", "dc", "hourly", {"importance": True}),
        ("rbts", "dc", "hourly", {"precision": 0.04}),
        ("rbts", "dc", "hourly", {"importance": True}),
        ("rbts", "dc", "peak", {}),
        pytest.param("rts79", "ac", "peak", {"flow": "ac", "samples": 3000}, marks=pytest.mark.slow),
        pytest.param("rbts", "ac", "peak", {"flow": "ac", "samples": 100_000}, marks=pytest.mark.slow),
    ],
)
def test_sampled_rows(outside, case, study, load, options):
    row = reference(outside, case, study, load, options.get("limits", "normal"))
    summary = rc.composite(case, load=load, keep=1, **options).summary
    for column, key in (("lolp", "lolp"), ("epns_mw", "epns_mw"), ("lolf_per_yr", "lolf")):
        if column in row:
            error = np.hypot(summary[f"{key}_se"], row.get(f"{key.removesuffix('_mw')}_se", 0))
            assert abs(summary[key] - row[column]) < 4 * error, key


def test_three_buses():
    rates = {"failure_rate_per_yr": 1.624, "repair_time_h": 2.2343}
    grid = rc.Grid(
        buses=[bus("A"), bus("B"), bus("C", 100, q_mvar=30)],
        branches=[line("AB"), line("AC"), line("BC")],
        generators=[unit(f"G{at}", "B" if at else "A", 20, p_mw=20) | rates for at in range(5)],
    )
    summary = rc.composite(grid, order=5).summary
    expected = {
        "lolp": 0.002068492,
        "lole_h": 18.1200,
        "lolf": 8.10320,
        "lold_h": 2.23615,
        "eens_mwh": 362.700,
    }
    assert {key: summary[key] for key in expected} == pytest.approx(expected, rel=3e-6)
    assert (round(summary["severity_min"], 3), summary["severity_grade"]) == (217.620, 3)


def test_the_markov_load_example():
    """A day with the example's hours at each level and its transitions between them."""
    levels = [1, 1, 2, 1, 2, 3, 3, 3, 2, 3, 2, 3, 4, 4, 3, 4, 3, 4, 3, 4, 2, 3, 4, 3]
    bands = Load.of(1 - np.array(levels) / 10, 4).bands
    assert 24 * bands["probability_at_least"].to_numpy() == pytest.approx([3, 8, 18, 24])
    assert bands[["rises", "falls", "falls_below"]].T.to_numpy().tolist() == [
        [0, 1, 3, 5],
        [2, 4, 5, 0],
        [2, 4, 5, 0],
    ]
    assert bands["duration_h"].tolist() == [1.5, 1.0, 1.25, 1.2]


@pytest.mark.parametrize(("levels", "eens_mwh"), [(3, 458), (10, 993), (20, 1123), (50, 1167)])
def test_few_levels_flatten_the_peak(levels, eens_mwh):
    grid = rc.load("rts79")
    load = Load.of(grid.load_curve["factor"].to_numpy(), levels)
    hourly_mw = np.repeat(2850 * load.level, np.rint(8736 * load.probability).astype(int))
    assert round(rc.adequacy(grid, hourly_mw=hourly_mw).summary["eens_mwh"]) == eens_mwh


def test_with_no_network_limit_it_is_adequacy():
    grid = rc.load("rbts:derated")
    grid = grid.replace(branches=grid.branches.assign(rating_mva=None))
    options = {"fail": "generators", "order": 11}
    day = grid.replace(load_curve=grid.load_curve[8400:8424])
    found, expected = rc.composite(day, **options).summary, rc.adequacy(day).summary
    assert {key: found[key] for key in KEYS.values()} == pytest.approx(
        {key: expected[key] for key in KEYS.values()}
    )
