import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reconfig as rc
from reconfig.bulk.conditions import Condition, list_scenarios
from reconfig.bulk.dc.judge import DcJudge
from reconfig.bulk.events import States
from reconfig.bulk.state import DEFICIT, OVERLOAD, Rules
from tests.support.shedding_twin import Twin, random_grid

SEEDS = st.integers(0, 10**6)


def judge_for(grid, **rules):
    return DcJudge(Condition.of(list_scenarios(grid, ())[0][0], 100, Rules(**rules)))


def states_of(judge, outages, level=1.0):
    return States.of([[judge.condition.openings[name] for name in out] for out in outages], level)


def random_outages(grid, seed, count):
    rng, names = np.random.default_rng(seed), [*grid.branches["id"], *grid.generators["id"]]
    return [rng.choice(names, rng.integers(4), replace=False).tolist() for _ in range(count)]


@pytest.mark.parametrize("case", ["rts79", "rbts"])
@pytest.mark.parametrize("limits", ["normal", "emergency"])
def test_reference_states(outside, case, limits):
    expected = pd.read_csv(outside(f"data/{case}/expected_states.csv"), keep_default_na=False)
    judge = judge_for(rc.load(case), limits=limits)
    found = judge.judge(states_of(judge, map(str.split, expected["out"])))
    # One row is given to seven digits.
    assert found.total_mw == pytest.approx(expected[f"shed_{limits}_mw"], abs=1e-6, rel=2e-7)
    assert found.shed_mw.sum(axis=1) == pytest.approx(found.total_mw)


@settings(max_examples=40)
@given(SEEDS, st.integers(2, 14), st.booleans(), st.booleans(), st.sampled_from([0.6, 1.0, 1.2]))
def test_the_screened_total_is_that_of_a_plain_program(seed, buses, redispatch, oddities, level):
    grid = random_grid(seed, buses, oddities=oddities)
    judge, twin, outages = (
        judge_for(grid, redispatch=redispatch),
        Twin(grid, redispatch),
        random_outages(grid, seed, 12),
    )
    found = judge.judge(states_of(judge, outages, level))
    assert found.total_mw == pytest.approx(
        [twin.shed_mw(out, level) for out in outages], abs=1e-6, nan_ok=True
    )
    assert found.problems[found.total_mw != 0].all()
    quick = judge_for(grid, redispatch=redispatch)
    quick.splits = False
    assert quick.judge(states_of(quick, outages, level)).total_mw == pytest.approx(
        found.total_mw, abs=1e-6, nan_ok=True
    )


@settings(max_examples=20)
@given(SEEDS, st.booleans())
@pytest.mark.slow
def test_the_split_follows_its_rule(seed, priorities):
    grid = random_grid(seed, priorities=priorities)
    judge, twin, outages = judge_for(grid), Twin(grid), random_outages(grid, seed, 3)
    expected = np.array([twin.split_mw(out) for out in outages])
    for flows in (False, True):  # with flows, the screen leaves every overload to the solver
        assert judge.judge(states_of(judge, outages), flows).shed_mw == pytest.approx(expected, abs=1e-3)


@settings(max_examples=10)
@given(SEEDS)
@pytest.mark.slow
def test_a_verdict_does_not_depend_on_what_came_before(seed):
    grid = random_grid(seed, 20)
    first, second, outages = judge_for(grid), judge_for(grid), random_outages(grid, seed, 40)
    forward, backward = (
        first.judge(states_of(first, outages), True),
        second.judge(states_of(second, outages[::-1]), True),
    )
    assert (forward.shed_mw == backward.shed_mw[::-1]).all()
    assert (forward.after.branch_mw == backward.after.branch_mw[::-1]).all()


def test_problems_and_flows_by_hand():
    """Two equal lines of 60 MW feed 100 MW. The unit beside the load has 30 MW, and is not scheduled."""
    grid = rc.Grid(
        buses=[{"id": "A", "type": "slack", "p_mw": 0}, {"id": "B", "type": "pv", "p_mw": 100}],
        branches=[
            {"id": name, "from_bus": "A", "to_bus": "B", "x_pu": 0.1, "rating_mva": 60} for name in "12"
        ],
        generators=[
            {"id": "G", "bus": "A", "pmax_mw": 150, "p_mw": 100},
            {"id": "H", "bus": "B", "pmax_mw": 30},
        ],
    )
    judge = judge_for(grid)
    found = judge.judge(states_of(judge, ["", "1", "12", "12H", "G"]), flows=True)
    assert found.total_mw == pytest.approx([0, 10, 70, 100, 70])
    assert found.problems.tolist() == [0, OVERLOAD, DEFICIT, DEFICIT, DEFICIT]  # B is the main island
    assert (found.before.branch_mw[1, 1], found.after.branch_mw[1, 1]) == pytest.approx((100, 60))
    assert judge.judge(states_of(judge, ["1"], 0.8), flows=True).after.plant_mw[0] == pytest.approx([60, 20])
    fixed = judge_for(grid, redispatch=False)
    assert fixed.judge(states_of(fixed, ["1"])).total_mw == pytest.approx([40])
