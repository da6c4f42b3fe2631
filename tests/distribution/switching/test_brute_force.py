"""Every solver and bound against editing the case for every radial state, and scoring it with the twins."""

import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

import reconfig
from tests.support import flow_twin, twin
from tests.support.random_switching import electrified, radial_states, random_switching, with_open

seeds = st.integers(0, 10**9)
INDICES = ["saifi", "saidi_h", "maifi", "eens_mwh", "interruption_cost"]


def open_ids(network):
    return set(network.devices.query("state == 'open'")["id"])


def listed(network, table):
    """The open ids of each row."""
    return [
        frozenset((open_ids(network) - set(row.close.split("; ")) | set(row.open.split("; "))) - {""})
        for row in table.itertuples()
    ]


@settings(max_examples=25)
@given(seeds)
def test_every_state_is_listed_once_with_the_figures_of_the_twin(seed):
    rng = random.Random(seed)
    network = random_switching(seed, most_switches=7, capacities=rng.random() < 0.3)
    conventions = {"durations": rng.choice(["fixed", "race"])}
    conventions["cost_form"] = rng.choice(["per-fault", "per-fault", "mean-duration"])
    result = reconfig.reconfigure(network, solver="exhaustive", keep=1000, **conventions)
    states = {frozenset(ids) for ids in radial_states(network)}
    if not states:
        assert result.status == "infeasible"
        return
    table = result.tables["best"]
    assert sorted(map(sorted, listed(network, table))) == sorted(map(sorted, states))
    for row in rng.sample(range(len(table)), min(len(table), 5)):
        shares = twin.evaluate(with_open(network, listed(network, table)[row]), **conventions)[1]
        assert table.loc[row, INDICES].tolist() == approx(sum(shares.values()), rel=1e-9, abs=1e-10)
    assert table["objective"].tolist() == approx(sorted(table["interruption_cost"]))


@settings(max_examples=15)
@given(seeds)
@pytest.mark.slow
def test_limits_on_the_flow_and_on_operations(seed):
    rng = random.Random(seed)
    network = electrified(random_switching(seed, most_switches=7), seed, seed % 2, ohm=rng.choice([3, 15]))
    limits = {"min_vm_pu": rng.choice([None, 0.9]), "max_vm_pu": rng.choice([None, 1.04])}
    most, losses = rng.choice([None, 2, 4]), []
    for ids in radial_states(network):
        if (flow := flow_twin.solve(with_open(network, ids))) and len(ids ^ open_ids(network)) <= (
            most or 99
        ):
            vm_pu = [value for bus, value in flow[1].items() if bus not in set(network.sources["bus"])]
            within = (limits["min_vm_pu"] or 0) <= min(vm_pu) <= max(vm_pu) <= (limits["max_vm_pu"] or 9)
            losses += [flow[0]] * bool(within and not any(value > 100 for value in flow[2].values()))
    for solver in ("auto", "milp"):
        result = reconfig.reconfigure(
            network, minimize="losses", solver=solver, max_operations=most, **limits
        )
        assert result.status == ("optimal" if losses else "infeasible")
        assert result.summary["objective"] == (approx(min(losses), rel=1e-6) if losses else None)


@settings(max_examples=15)
@given(seeds)
@pytest.mark.slow
def test_every_solver_equals_exhaustive_search(seed):
    rng = random.Random(seed)
    network = electrified(random_switching(seed, rng.randint(6, 14), 14, density=0.6), seed, seed % 2, 1.5)
    options = {"minimize": rng.choice(["cost", "saidi", "saifi", "eens", "losses", "eens=30,losses=1"])}
    options["max_operations"] = rng.choice([None, None, 2, 4])
    best = reconfig.reconfigure(network, solver="exhaustive", **options)
    for solver in ("tabu", "es", "de", "nsga2", *["milp"] * ("=" not in options["minimize"])):
        result = reconfig.reconfigure(network, solver=solver, **options)
        assert (result.status == "infeasible") == (best.status == "infeasible")
        if best.status != "infeasible":
            assert result.summary["objective"] == approx(best.summary["objective"], rel=1e-6)
            assert result.summary["operations"] == best.summary["operations"]
            assert result.run["stopped_by"] != "solver_failed"
            assert result.tables["best"]["objective"][0] == approx(result.summary["objective"], rel=1e-8)
            assert solver != "milp" or result.status == "optimal"
            assert (result.run["model_objective"] or 0) <= best.summary["objective"] * (1 + 1e-6) + 1e-9


@settings(max_examples=20)
@given(seeds)
@pytest.mark.slow
def test_no_state_beats_the_quick_bound_or_the_milp(seed):
    rng = random.Random(seed)
    network = random_switching(seed, rng.randint(4, 12), 10, density=0.6, capacities=rng.random() < 0.3)
    options = {"minimize": rng.choice(["cost", "saidi", "saifi", "eens"])}
    options["durations"] = rng.choice(["fixed", "race"])
    best = reconfig.reconfigure(network, solver="exhaustive", **options)
    if best.status != "infeasible":
        assert best.status == "optimal"  # a bound above the optimum would take that away
        first = reconfig.reconfigure(network, solver="milp", **options).run["model_objective"]
        assert (first or 0) <= best.summary["objective"] * (1 + 1e-6) + 1e-9


@settings(max_examples=15)
@given(seeds)
def test_the_switching_order_never_drops_a_load(seed):
    network = random_switching(seed, 12, 14, density=0.6)
    result = reconfig.reconfigure(network)
    if result.status == "infeasible":
        return
    ids, loops = open_ids(network), [reconfig.check(network).summary["closed_loops"]]
    for step in result.tables["switching"].itertuples():
        assert (step.id in ids) == (step.action == "close")
        ids ^= {step.id}
        loops.append(reconfig.check(with_open(network, ids)).summary["closed_loops"])  # refuses an unfed load
    assert ids == open_ids(result.network) == set(result.tables["open_points"]["id"])
    assert (loops[-1], max(loops) <= max(loops[0], 1)) == (0, True)
    assert (
        result.summary["operations"] == len(ids ^ open_ids(network)) == result.tables["best"]["operations"][0]
    )


@settings(max_examples=8)
@given(seeds)
def test_the_front_is_what_no_state_beats(seed):
    network = electrified(random_switching(seed, 12, 14, density=0.6, meshes=False), seed, ohm=1)
    every = reconfig.reconfigure(network, solver="exhaustive", keep=10_000, max_loading_pct=None).tables[
        "best"
    ]
    points = every[["loss_kw", "eens_mwh"]].to_numpy().round(7)
    front = {tuple(p) for p in points if not ((points <= p).all(axis=1) & (points < p).any(axis=1)).any()}
    for solver in ("auto", "nsga2"):
        options = {"minimize": "losses", "against": "eens", "max_loading_pct": None}
        table = reconfig.reconfigure(network, solver=solver, **options).tables["front"]
        assert table[["objective", "against"]].to_numpy() == approx(np.array(sorted(front)), abs=1e-6)
