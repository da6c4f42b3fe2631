import itertools
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reconfig as rc
from reconfig.bulk.load import clusters
from reconfig.core.graphs import bridges, components
from tests.support.cluster import cluster
from tests.support.shedding_twin import Twin, random_grid
from tests.support.small_grids import two_lines

SEEDS = st.integers(0, 10**6)


def answer(result):
    return {key: value for key, value in json.loads(result.to_json()).items() if key != "run"}


@settings(max_examples=4)
@given(SEEDS)
def test_a_complete_list_is_the_brute_force_sum(seed):
    grid = random_grid(seed, 2)
    summary = rc.composite(grid, order=20).summary
    assert [summary[key] for key in ("lolp", "epns_mw", "lolf")] == pytest.approx(
        Twin(grid).indices(), abs=1e-8
    )


@settings(max_examples=6)
@given(SEEDS, st.booleans(), st.booleans())
@pytest.mark.slow
def test_samples_agree_with_the_list_and_their_parts_add_up(seed, importance, redispatch):
    grid = random_grid(seed, 4, priorities=True).replace(
        load_curve=[{"factor": one} for one in (0.5, 0.6, 1, 0.8, 0.9)]
    )
    truth = rc.composite(grid, order=20, redispatch=redispatch)
    result = rc.composite(grid, samples=20_000, seed=seed, importance=importance, redispatch=redispatch)
    summary, table = result.summary, result.tables["indices"]
    for key in ("lolp", "epns_mw", "problem_probability"):
        assert abs(summary[key] - truth.summary[key]) <= 4.5 * summary[f"{key}_se"] + 1e-9
    sums = table.groupby("scope")[["epns_mw", "lolp"]].sum()
    assert sums["epns_mw"][["area", "bus", "mode", "cause"]].tolist() == pytest.approx(
        [summary["epns_mw"]] * 4
    )
    assert sums["lolp"][["mode", "cause"]].tolist() == pytest.approx([summary["lolp"]] * 2)
    drawn, listed = (one.tables["contingencies"].set_index("id")["eens_mwh"] for one in (result, truth))
    assert drawn.head(5).tolist() == pytest.approx(listed[drawn.index[:5]].tolist())


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"control_variate": False}, {"importance": True}])
def test_standard_errors_are_honest(options):
    truth = rc.composite("rbts", load="peak", order=6).summary
    grid, count = rc.load("rbts"), 40 if options.get("importance") else 150
    runs = [
        rc.composite(grid, load="peak", samples=30_000, seed=seed, keep=1, **options).summary
        for seed in range(count)
    ]
    for key in ("lolp", "epns_mw", "lolf", "lold_h", "efficacy_pct"):
        scores = np.array([(run[key] - truth[key]) / run[f"{key}_se"] for run in runs])
        assert 0.7 < np.sqrt(np.mean(scores**2)) < 1.3, key


@pytest.mark.parametrize("options", [{"precision": 0.05, "watch": "L1"}, {"order": 2, "load_levels": 5}])
def test_the_answer_is_the_same_on_any_cores(options):
    assert answer(rc.composite("rts79", jobs=1, keep=20, **options)) == answer(
        rc.composite("rts79", jobs=2, keep=20, **options)
    )


@pytest.mark.slow
def test_the_ac_answer_is_the_same_in_processes():
    options = {"flow": "ac", "load": "peak", "samples": 3000, "watch": "bus:6"}
    assert answer(rc.composite("rbts", jobs=1, **options)) == answer(rc.composite("rbts", jobs=2, **options))


def test_alternatives_meet_the_same_outages():
    """A line that never matters, listed first, changes no draw of the others."""
    grid = two_lines()
    spur = {
        "id": "AC",
        "from_bus": "A",
        "to_bus": "C",
        "x_pu": 0.1,
        "failure_rate_per_yr": 9,
        "repair_time_h": 9,
    }
    more = grid.replace(
        buses=[*grid.buses.to_dict("records"), {"id": "C", "type": "pq", "p_mw": 0}],
        branches=[spur, *grid.branches.to_dict("records")[::-1]],
    )
    first, second, other = (
        rc.composite(one, samples=9000, seed=seed).summary["epns_mw"]
        for one, seed in ((grid, 1), (more, 1), (grid, 2))
    )
    assert first == pytest.approx(second, rel=1e-12)
    assert first != other


def test_the_control_variate_cuts_the_error():
    with_it, without = (
        rc.composite("rts79", load="peak", samples=30_000, control_variate=on).summary for on in (True, False)
    )
    assert with_it["epns_mw_se"] < without["epns_mw_se"] / 20
    assert without["lolp_se"] == pytest.approx(np.sqrt(without["lolp"] * (1 - without["lolp"]) / 29_999))


def test_it_says_why_it_stopped():
    result = rc.composite(two_lines(), precision=0.1)
    assert (result.run["stopped_by"], result.summary["precision"] <= 0.1) == ("precision", True)
    result = rc.composite(two_lines(), precision=0.001, samples=20_000)
    assert (result.run["stopped_by"], "not the 0.1 % asked" in result.warnings[-1]) == ("samples", True)
    result = rc.composite(two_lines(50), samples=1000)
    assert (result.summary["lolp_upper"], "No failure was seen" in result.warnings[-1]) == (0.003, True)


def test_with_nothing_to_fail_the_answer_is_exact():
    grid = two_lines(130)
    result = rc.composite(grid.replace(branches=grid.branches.assign(failure_rate_per_yr=None)))
    assert (result.summary["epns_mw"], result.summary["coverage"]) == pytest.approx((10, 1))
    assert "Nothing has outage data" in " ".join(result.warnings)


@pytest.mark.peer
def test_a_cluster_gives_the_same_answers(tmp_path):
    pytest.importorskip("distributed")
    studies = [
        (rc.composite, "rts79", {"samples": 40_000, "importance": True, "keep": 100}),
        (rc.composite, "rbts", {"order": 2, "load": "peak", "flow": "ac", "watch": "L1"}),
        (rc.n11, "rts79", {}),
        (rc.schedule, "rts79", {"load_levels": 3}),
    ]
    with cluster(tmp_path) as dask:
        for study, case, options in studies:
            found, alone = (
                answer(study(case, **options, **where))
                for where in ({"scheduler": dask.address}, {"jobs": 1})
            )
            for one in (found, alone):
                one["tables"].pop("history", None)  # it holds seconds
            assert found == alone


def test_importance_finds_a_rare_failure():
    summary, truth = (
        rc.composite(two_lines(50), importance=True).summary,
        rc.composite(two_lines(50), order=2).summary,
    )
    assert abs(summary["lolp"] - truth["lolp"]) < 4 * summary["lolp_se"] < 0.08 * truth["lolp"]


@given(SEEDS, st.integers(1, 4))
def test_clusters_are_the_best_of_all_cuts(seed, count):
    rng = np.random.default_rng(seed)
    values = np.unique(rng.random(rng.integers(4, 12)))
    weights = rng.integers(1, 5, len(values))

    def error(group):
        return (
            weights
            @ (values - (np.bincount(group, weights * values) / np.bincount(group, weights))[group]) ** 2
        )

    cuts = itertools.combinations(range(1, len(values)), count - 1)
    least = min(error(np.searchsorted(cut, range(len(values)), side="right")) for cut in cuts)
    assert error(clusters(values, weights, count)) == pytest.approx(least)


@given(SEEDS)
def test_a_bridge_is_an_edge_whose_loss_parts_its_ends(seed):
    ends = np.random.default_rng(seed).integers(9, size=(2, 10))
    ends = ends[:, ends[0] != ends[1]]
    parted = [
        len(set(components(9, *np.delete(ends, at, axis=1))[ends[:, at]])) > 1 for at in range(ends.shape[1])
    ]
    assert bridges(9, *ends).tolist() == parted


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"flow": "hvdc"}, "dc, ac"),
        ({"order": 2, "samples": 10}, "one of the two"),
        ({"floor": 1e-9}, "Give order"),
        ({"precision": 2}, "a fraction"),
        ({"taps": True}, 'flow="ac"'),
        ({"monitor": "9"}, "The case has: 1, 2, 3, 4"),
        ({"fail": "500kv"}, "line 230 kV"),
        ({"outage": "L99"}, "no branch or generator"),
        ({"watch": "bus:99"}, "has no"),
        ({"watch": "bus:3"}, "no voltages"),
        ({"order": 9}, "Lower the order"),
        ({"load_factor": None}, "load_factor"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(rc.InputError, match=message):
        rc.composite("rts79", **options)
