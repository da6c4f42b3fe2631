"""`adequacy` against brute force on small systems, and against the binomial law on large ones."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binom

import reconfig
from reconfig.bulk.generation import convolution
from reconfig.bulk.generation.risk import generation_risk
from reconfig.bulk.units import UnitModel, two_states, unit_models
from tests.support.generation_twin import indices, one_bus, random_units

SEEDS = st.integers(0, 2**32)


def system(seed):
    """Many loads tie with a capacity, and the last day and week are not whole."""
    rng = np.random.default_rng(seed)
    units = random_units(rng, rng.integers(1, 6))
    ties_mw = [sum(rng.choice(mw) for mw, _ in units) for _ in range(6)]
    load_mw = rng.choice([*ties_mw, *rng.uniform(0, 1.1 * sum(max(mw) for mw, _ in units), 6)], 530)
    plan = [(at, *sorted(rng.integers(1, 5, 2))) for at in range(len(units)) if rng.random() < 0.5]
    return units, load_mw, plan


@settings(max_examples=12)
@given(SEEDS)
def test_the_indices_equal_those_of_every_state_listed(seed):
    units, load_mw, plan = system(seed)
    summary, expected = (
        reconfig.adequacy(one_bus(units, plan), hourly_mw=load_mw).summary,
        indices(units, load_mw, plan),
    )
    assert {key: summary[key] for key in expected} == pytest.approx(expected, rel=1e-8, abs=1e-10)


@settings(max_examples=6)
@given(SEEDS)
def test_a_lattice_gives_the_same_with_maintenance(seed):
    units, load_mw, plan = system(seed)
    units, load_mw = [(np.ceil(4 * mw) / 4, rates) for mw, rates in units], load_mw.round()
    load_mw[0] = 1
    summary = reconfig.adequacy(one_bus(units, plan), hourly_mw=load_mw, step_mw=0.25).summary
    expected = indices(units, load_mw, plan)
    assert summary["rounded_to_mw"] is None
    assert {key: summary[key] for key in expected} == pytest.approx(expected, rel=1e-8, abs=1e-10)


@settings(max_examples=6)
@given(SEEDS, st.sampled_from(["scale", "shift"]))
def test_the_peak_carried_is_the_last_that_meets_the_target(seed, load_change):
    units, load_mw, _ = system(seed)
    options = {"target_lole_h": 300, "load_change": load_change}
    peak_mw = reconfig.adequacy(one_bus(units), hourly_mw=load_mw, **options).summary["peak_carried_mw"]

    def lole_h(peak_mw):
        moved_mw = (
            load_mw + peak_mw - load_mw.max() if load_change == "shift" else load_mw * peak_mw / load_mw.max()
        )
        return indices(units, moved_mw)["lole_h"]

    assert lole_h(1e9) <= 300 if peak_mw is None else lole_h(peak_mw) <= 300 < lole_h(peak_mw + 0.0011)


@settings(max_examples=6)
@given(SEEDS)
def test_the_risk_at_a_fixed_load(seed):
    units, load_mw, _ = system(seed)
    risk = generation_risk(unit_models(one_bus(units)._tables), load_mw[:3])
    for at in range(3):
        hour = indices(units, load_mw[at : at + 1])
        expected = hour["lole_h"], hour["eens_mwh"], 8760 * hour["lolf"]
        assert [figure[at] for figure in risk[:3]] == pytest.approx(expected, rel=1e-8, abs=1e-10)
    assert risk.exact


def two_sizes(sizes_mw, count, load_mw):
    """`generation_risk` of `count` units of each size, and its LOLP, EPNS and LOLF by the binomial law."""
    chances, rates = two_states(5, 90)
    units = [UnitModel(np.array([size_mw, 0]), chances, rates) for size_mw in sizes_mw] * count
    up = np.arange(count + 1)
    chance = np.outer(*[binom.pmf(up, count, chances[0])] * 2)
    short_mw = load_mw - np.add.outer(sizes_mw[0] * up, sizes_mw[1] * up)
    lost = short_mw > 1e-6
    failures = up[:, None] * (short_mw + sizes_mw[0] > 1e-6) + up * (short_mw + sizes_mw[1] > 1e-6)
    expected = chance[lost].sum(), (chance * short_mw)[lost].sum(), 5 * (chance * failures)[~lost].sum()
    return generation_risk(units, np.array(load_mw)), expected


@pytest.mark.parametrize("load_mw", [45_000, 43_800.1])
def test_a_thousand_units_of_odd_sizes_are_exact_far_into_the_tail(load_mw):
    risk, expected = two_sizes((37.3, 60.1), 500, load_mw)
    assert risk.exact
    assert risk[:3] == pytest.approx(expected, rel=1e-9, abs=0)


def test_a_table_that_must_be_rounded_stays_close_and_says_so(monkeypatch):
    monkeypatch.setattr(convolution, "_WORK", 2e7)
    risk, expected = two_sizes((100 / 3, 20 * np.pi), 500, 44_700)
    assert not risk.exact
    assert risk[:3] == pytest.approx(expected, rel=0.01)
    sizes_mw = np.random.default_rng(1).uniform(5, 400, 100)
    result = reconfig.adequacy([{"pmax_mw": mw, "forced_outage_rate": 0.05} for mw in sizes_mw], peak_mw=18e3)
    assert f"rounded to steps of {result.summary['rounded_to_mw']:g} MW" in result.warnings[-1]
    outages = result.tables["capacity_outages"]
    assert len(outages) <= 2001
    assert outages["probability"][::-1].cumsum()[::-1].tolist() == pytest.approx(
        outages["cumulative"].tolist()
    )
