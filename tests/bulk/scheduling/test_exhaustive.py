"""`schedule` against a plain search over every plan, with a linear program for every state."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reconfig as rc
from reconfig.bulk.scheduling import solve
from tests.support.schedule_twin import ScheduleTwin, random_case
from tests.support.shedding_twin import random_grid


def close(value):
    return pytest.approx(value, rel=1e-6, abs=1e-7)


def check(grid, solvers):
    twin = ScheduleTwin(grid)
    least_min = twin.least_min()
    for solver in solvers:
        result = rc.schedule(grid, radial=True, solver=solver)
        if least_min == math.inf:
            assert result.status == "infeasible"
            continue
        starts, earliest = (result.tables["schedule"][key].tolist() for key in ("start_day", "first_day"))
        assert result.status == "optimal"
        assert result.summary["objective"] == close(least_min)
        assert twin.allows(starts)
        assert twin.total_min(starts) == close(least_min)
        assert result.before["objective"] == close(twin.total_min(earliest))
        assert result.before["keeps_rules"] == twin.allows(earliest)
    return least_min


def check_bound(grid, least_min):
    """With no room to list the sets, the bound comes from the floor alone."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(solve, "MOST_SETS", 0)
        result = rc.schedule(grid, radial=True)
    if least_min < math.inf:
        assert result.summary["bound"] <= least_min + 1e-6 * abs(least_min) + 1e-7
        assert result.summary["objective"] >= least_min - 1e-6 * abs(least_min) - 1e-7
        assert result.status == "best_found" or result.summary["objective"] == close(least_min)
        assert result.run["stopped_by"] != "solver_failed"


@settings(max_examples=3)
@given(st.integers(0, 10**6))
@pytest.mark.slow
def test_small_random_cases(seed):
    grid = random_case(seed)
    check_bound(grid, check(grid, ["auto", "milp", "exhaustive"]))


@pytest.mark.slow
@settings(max_examples=5)
@given(st.integers(0, 10**6))
def test_larger_random_cases(seed):
    grid = random_case(seed, requests=5, days=5)
    check_bound(grid, check(grid, ["auto"]))


def test_skipping_load_levels_changes_no_score():
    """The search bisects over the levels, and the answer's own figure takes each of them."""
    request = {"id": "R", "elements": "L1", "duration_days": 1}
    grid = random_grid(3, buses=5).replace(
        requests=[request], load_curve={"factor": np.linspace(0.1, 1.5, 24)}
    )
    result = rc.schedule(grid, radial=True, load_levels=24)
    assert result.summary["objective"] != close(0)
    assert result.tables["history"]["objective"].iloc[-1] == close(result.summary["objective"])
