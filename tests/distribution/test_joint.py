"""Devices and open points chosen together."""

import itertools
import random

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

import reconfig
from tests.support import twin
from tests.support.build import device, line, network, tie
from tests.support.random_placements import random_catalog
from tests.support.random_switching import electrified, radial_states, random_switching, with_open

seeds = st.integers(0, 10**9)
SWITCH = {"kind": "switch", "price": 1, "switching_time_h": 0.5, "annual_cost": 40}


def lopsided():
    """All the load hangs on one feeder, and the only switch on the way is the tie."""
    branches = [line(name, 0.1) for name in ("S-A", "A-B", "B-C", "C-D", "D-T")]
    devices = [device("CB1", "breaker", "S-A"), device("CB2", "breaker", "D-T", bus="T"), tie("T", "D-T")]
    return network(branches, devices, dict.fromkeys("ABCD", 1.0), sources=("S", "T"), catalog=[SWITCH])


@pytest.mark.parametrize("solver", ["auto", "tabu", "es", "de"])
@pytest.mark.slow
def test_a_new_switch_becomes_the_open_point(solver):
    options = {"minimize": "saifi", "max_devices": 1, "solver": solver}
    assert reconfig.place(lopsided(), **options).summary["saifi"] == approx(0.4)
    result = reconfig.place(lopsided(), reconfigure=True, **options)
    assert result.summary["saifi"] == approx(0.25)  # two loads behind two lines, and two behind three
    assert result.tables["switching"][["action", "id", "branch"]].to_numpy().tolist() == [
        ["close", "T", "D-T"],
        ["open", "new-switch-1", "B-C"],
    ]
    assert "Switching order" in str(result)


@pytest.mark.parametrize("solver", ["auto", "tabu", "es", "de", "nsga2"])
def test_with_no_tie_it_is_a_plain_placement(solver):
    case = network([line("S-A", 0.1), line("A-B", 0.1)], [], {"A": 1, "B": 1}, catalog=[SWITCH])
    options = {"minimize": "eens", "max_devices": 1}
    result = reconfig.place(case, reconfigure=True, solver=solver, **options)
    assert result.summary["eens_mwh"] == approx(reconfig.place(case, **options).summary["eens_mwh"])


def test_an_earlier_answer_as_the_start_and_the_runners_up():
    options = {"minimize": "saifi", "max_devices": 1, "reconfigure": True}
    first = reconfig.place(lopsided(), keep=2, **options)
    assert first.tables["best"]["plan"][0] == "switch on B-C at B; close T; open that on B-C"
    again = reconfig.place(lopsided(), start=first, solver="de", evaluations=1, **options)
    assert again.summary["saifi"] == approx(0.25)


@settings(max_examples=5)
@given(seeds)
@pytest.mark.slow
def test_exhaustive_search_against_editing_the_case_and_the_twin(seed):
    case = random_switching(seed, 6, 4, meshes=False, density=0.25)
    live = twin.Twin(case).fed
    sites = [
        {"branch": b.id, "bus": b.from_bus} for b in case.branches.itertuples() if ("branch", b.id) in live
    ][:3]
    blocked = {(d.branch, d.bus) for d in case.devices.itertuples() if d.state == "open"}
    sites = [site for site in sites if (site["branch"], site["bus"]) not in blocked]
    totals = []
    for count in range(3):
        for bought in itertools.combinations(sites, count):
            new = pd.DataFrame(list(bought)).assign(
                id=range(count), kind="switch", switching_time_h=0.5, switchable=True
            )
            edited = case.replace(devices=pd.concat([case.devices.astype(object), new.astype(object)]))
            for ids in radial_states(edited):
                totals.append(twin.evaluate(with_open(edited, ids))[0][:, 3].sum() + 40 * count)
    case = case.replace(catalog=[SWITCH], candidates=sites)
    result = reconfig.place(case, reconfigure=True, budget=2 * bool(sites), solver="exhaustive")
    assert (result.status, result.summary["objective"]) == ("optimal", approx(min(totals), rel=1e-9))


@settings(max_examples=6)
@given(seeds)
@pytest.mark.slow
def test_the_heuristics_equal_exhaustive_search(seed):
    rng = random.Random(seed)
    case = random_switching(seed, rng.randint(5, 8), 6, density=0.25)
    case = electrified(case, seed, ohm=rng.choice([1, 8])) if seed % 2 else case
    case = case.replace(
        catalog=random_catalog(rng, rng.sample(["fuse", "switch", "remote_switch", "recloser"], 2))
    )
    options = {"minimize": rng.choice(["total-cost", "saidi", "eens"]), "max_devices": 2, "reconfigure": True}
    options |= {"max_operations": rng.choice([None, 2]), "fuses_anywhere": rng.random() < 0.3}
    best = reconfig.place(case, solver="exhaustive", keep=2, **options)
    for solver in ("tabu", "de"):
        result = reconfig.place(case, solver=solver, keep=2, **options)
        assert (result.summary["objective"] or 0) == approx(best.summary["objective"] or 0, rel=1e-6)
        if result.status != "infeasible":
            assert result.tables["best"]["objective"][0] == approx(result.summary["objective"], rel=1e-8)


@settings(max_examples=15)
@given(seeds)
@pytest.mark.slow
def test_no_plan_beats_the_quick_bound(seed):
    rng = random.Random(seed)
    case = random_switching(seed, rng.randint(3, 5), 4, density=0.3, capacities=rng.random() < 0.3)
    case = case.replace(catalog=random_catalog(rng, rng.sample(["fuse", "remote_switch", "recloser"], 2)))
    options = {
        "minimize": rng.choice(["cost", "saidi", "saifi", "eens"]),
        "max_devices": 3,
        "reconfigure": True,
    }
    options |= {"durations": rng.choice(["fixed", "race"]), "fuses_anywhere": True}
    options["cost_form"] = rng.choice(["per-fault", "per-fault", "mean-duration"])
    best = reconfig.place(case, solver="exhaustive", **options)
    hasty = reconfig.place(case, solver="de", evaluations=1, **options)
    assert hasty.run["stopped_by"] != "solver_failed"
    assert best.status == "infeasible" or (hasty.summary["bound"] or 0) <= best.summary["objective"] * (
        1 + 1e-9
    )


@pytest.mark.slow
def test_together_is_no_worse_than_one_after_the_other():
    case, options = reconfig.synthetic(60, feeders=2), {"max_devices": 3, "kinds": "switch,recloser"}
    together = reconfig.place(case, reconfigure=True, **options).summary["objective"]
    switched = reconfig.reconfigure(case).network
    assert together <= reconfig.place(case, **options).summary["objective"]
    assert together <= reconfig.evaluate(switched).summary["interruption_cost"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"reconfigure": True, "solver": "milp"}, "stay where they are"),
        ({"reconfigure": True, "curve": True}, "stay where they are"),
        ({"max_operations": 2}, "Add --reconfigure"),
        ({"moves": "no"}, "True or False"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(reconfig.InputError, match=words):
        reconfig.place("rbts-bus2", **options)
