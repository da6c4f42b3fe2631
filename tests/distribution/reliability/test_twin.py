"""Both kernels against the brute-force twin, and against each other."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import reconfig
from reconfig.distribution.reliability.channels import INDICES, Conventions
from reconfig.distribution.reliability.study import evaluate_network
from tests.support import twin
from tests.support.random_networks import random_network

PER_LOAD = ["interruptions_per_yr", "outage_h_per_yr", "momentary_per_yr", "interruption_cost"]
seeds = st.integers(0, 10**9)
conventions = st.fixed_dictionaries(
    {
        "durations": st.sampled_from(["fixed", "race"]),
        "cost_form": st.sampled_from(["per-fault", "mean-duration"]),
        "momentary_min": st.sampled_from([5, 0, 1, 15]),
    }
)


def assert_equals_twin(network, options, linear):
    result = evaluate_network(network, Conventions(**options), linear=linear)
    per_load, shares = twin.evaluate(network, **options)
    assert_allclose(result.tables["loads"][PER_LOAD], per_load, rtol=1e-9, atol=1e-12)
    for element, name in (("branch", "branches"), ("device", "devices")):
        if (table := result.tables.get(name)) is not None:
            assert_allclose(
                table[list(INDICES)], [shares[element, i] for i in table["id"]], rtol=1e-9, atol=1e-12
            )
    assert_allclose([result.summary[name] for name in INDICES], sum(shares.values()), rtol=1e-9, atol=1e-12)
    return result


@settings(max_examples=120)
@given(seeds, conventions)
def test_linear_path(seed, options):
    result = assert_equals_twin(random_network(seed, meshes=False, capacities=False), options, linear=True)
    assert result.run["path"] == "linear"


@settings(max_examples=120)
@given(seeds, st.booleans(), conventions)
def test_general_path(seed, meshes, options):
    assert_equals_twin(random_network(seed, meshes=meshes), options, linear=False)


@settings(max_examples=25)
@given(seeds, conventions)
@pytest.mark.slow
def test_automatic_choice_with_a_time_for_each_device(seed, options):
    times_h = np.random.default_rng(seed).uniform(0, 3, 60).tolist()
    assert_equals_twin(random_network(seed, buses=24, times_h=times_h), options, linear=True)


@settings(max_examples=25)
@given(seeds)
def test_paths_agree_on_larger_networks(seed):
    network = random_network(seed, buses=300, meshes=False, capacities=False, density=0.25)
    fast, general = (evaluate_network(network, Conventions(), linear=linear) for linear in (True, False))
    assert_allclose(fast.tables["loads"][PER_LOAD], general.tables["loads"][PER_LOAD], rtol=1e-9, atol=1e-12)
    for name in INDICES:
        assert_allclose(
            fast.tables["branches"][name], general.tables["branches"][name], rtol=1e-9, atol=1e-12
        )


@settings(max_examples=25)
@given(seeds)
@pytest.mark.slow
def test_order_and_direction_of_branches_do_not_matter(seed):
    network = random_network(seed)
    turned = network.branches.rename(columns={"from_bus": "to_bus", "to_bus": "from_bus"})
    other = network.replace(branches=turned[::-1], sources=network.sources[::-1])
    assert_allclose(
        *(reconfig.evaluate(case).tables["loads"][PER_LOAD] for case in (network, other)), atol=1e-12
    )


def test_long_chain_with_a_switch_on_every_branch():
    """Load i waits 4 h for the i + 1 faults above it, and 1 h for those below."""
    count = 20_000
    upper, lower = (pd.RangeIndex(first, first + count).astype(str) for first in (0, 1))
    network = reconfig.Network(
        sources=[{"bus": 0}],
        branches={
            "id": lower,
            "from_bus": upper,
            "to_bus": lower,
            "failure_rate_per_yr": 1e-4,
            "repair_time_h": 4,
        },
        devices={"id": lower, "kind": "switch", "branch": lower, "bus": upper},
        loads={"id": lower, "bus": lower, "p_mw": 1e-3},
    )
    above = np.arange(1, count + 1)
    found = reconfig.evaluate(network).tables["loads"]["outage_h_per_yr"]
    assert_allclose(found, 1e-4 * (4 * above + (count - above)), rtol=1e-9)
