"""The model and the solvers against a plain search of every plan."""

import math

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import reconfig as rc
from tests.support.expansion_twin import Listed, random_case


def check(seed, solvers, works, oddities=False):
    grid, radial, budget = random_case(seed, 4, works, oddities), seed % 3 == 0, 30 if seed % 4 == 0 else None
    assume((grid.buses["p_mw"] > 0).any())
    listed = Listed(grid, radial, level=0.8)
    assume(not any(math.isnan(value) for _, found in listed.plans for value in found.values()))
    # Just above what the last plan reaches, so that the targets are neither idle nor hopeless.
    reached = listed.plans[-1][1]
    targets = (1.05 * reached[""] + 0.01, 0.6 * (max(reached.values()) - reached[""]) + 0.01)
    misses, price = listed.least_investment(*targets, budget)
    for solver in solvers:
        options = {"solver": solver, "radial": radial, "budget": budget, "load_factor": 0.8}
        options |= {"iterations": 8} if solver in ("tabu", "es", "de") else {}
        proved = "optimal" if solver in ("milp", "exhaustive") else "best_found"
        result = rc.expand(grid, max_severity_min=targets[0], max_delta_severity_min=targets[1], **options)
        found = listed.of(result.tables["works"]["id"])
        assert (listed.misses(found, *targets), result.summary["price"]) == (misses, price)
        assert result.status == ("infeasible" if any(misses) else proved)
        values = dict(zip(*(result.tables["targets"][key] for key in ("outage", "value_min")), strict=True))
        expected = {out: value - found[""] * bool(out) for out, value in found.items()}
        assert values == pytest.approx(expected, rel=1e-6, abs=1e-4)
        result = rc.expand(grid, minimize="total-cost", cost_per_mwh=0.3, **options)
        assert result.summary["total_cost"] == pytest.approx(listed.least_total_cost(0.3, budget), rel=1e-6)
        assert result.status == proved


@settings(max_examples=2)
@given(st.integers(1, 10**6))
def test_the_milp_equals_a_search_of_every_plan(seed):
    check(seed, ["milp"], 3)


@pytest.mark.slow
@settings(max_examples=2)
@given(st.integers(2, 10**6))
def test_so_it_does_with_a_phase_shifter_a_series_capacitor_and_a_negative_load(seed):
    check(seed, ["milp"], 3, oddities=True)


@pytest.mark.slow
@settings(max_examples=1)
@given(st.just(5))
def test_so_do_the_shared_solvers(seed):
    check(seed, ["exhaustive", "tabu", "es", "de"], 3)
