"""Restoration that respects the power flow."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

import reconfig
from tests.support import flow_twin
from tests.support.build import by_load, device, line, network, tie
from tests.support.random_switching import with_open


def two_feeders(tie_line="C-D", **tie_columns):
    """S-A-B-C, with 1 MW at each bus, can be fed from T-D through 5 ohms at 10 kV. Only S-A fails."""
    branches = [line(name, float(name == "S-A"), r_ohm=0, x_ohm=0) for name in ("S-A", "A-B", "B-C", "T-D")]
    branches.append(line(tie_line, r_ohm=5, x_ohm=0, rating_mva=2.5))
    devices = [device("CB", "breaker", "S-A"), device("D1", "switch", "S-A", bus="A")]
    devices += [device(name, "switch", name) for name in ("A-B", "B-C")] + [tie("T", tie_line, **tie_columns)]
    case = network(branches, devices, dict.fromkeys("ABC", 1.0), sources=("S", "T"))
    return case.replace(sources=case.sources.assign(kv=10))


# 1, 2 and 3 MW arrive at 0.947, 0.887 and 0.816 pu, and load the tie to 42, 90 and 147 %.
@pytest.mark.parametrize("tie_line", ["C-D", "D-C"])
@pytest.mark.parametrize(
    ("limits", "restored"),
    [
        ({"min_vm_pu": 0.95}, ""),
        ({}, "C"),
        ({"min_vm_pu": 0.8}, "BC"),
        ({"min_vm_pu": 0.8, "max_loading_pct": 150}, "ABC"),
        ({"min_vm_pu": 0.8, "max_loading_pct": 89}, "C"),
    ],
)
def test_by_hand(tie_line, limits, restored):
    result = reconfig.evaluate(two_feeders(tie_line), restoration="flow", **limits)
    assert by_load(result) == approx({bus: 1 if bus in restored else 4 for bus in "ABC"})
    most_mw = result.tables["transfers"].set_index("to_bus")["most_mw"].fillna(3)
    assert most_mw["C"] == len(restored)


@pytest.mark.parametrize(
    ("at_fault_mw", "moved_mw", "limits"),
    [(-2.5, 3.0, {"min_vm_pu": 0.9}), (2.5, -3.0, {"max_vm_pu": 1.1})],
)
def test_a_tie_within_a_feeder_cannot_count_on_what_the_fault_cuts_off(at_fault_mw, moved_mw, limits):
    """Together the two are 0.5 MW. Alone, 3 MW through 5 ohms at 10 kV shift the voltage by over 13 %."""
    branches = [line(name, float(name == "A-G"), r_ohm=0, x_ohm=0) for name in ("A-G", "G-B", "A-B")]
    devices = [device(name, "switch", name) for name in ("A-G", "G-B")] + [tie("T", "A-B")]
    case = network([line("S-A", r_ohm=5, x_ohm=0), *branches], devices, {"G": at_fault_mw, "B": moved_mw})
    case = case.replace(sources=case.sources.assign(kv=10))
    assert by_load(reconfig.evaluate(case, restoration="flow", **limits))["B"] == approx(4)
    loose = reconfig.evaluate(case, restoration="flow", min_vm_pu=0.8, max_vm_pu=1.2)
    assert by_load(loose)["B"] == approx(1)


def test_a_smaller_capacity_still_holds():
    result = reconfig.evaluate(two_feeders(capacity_mw=1.5), restoration="flow", min_vm_pu=0.8)
    assert by_load(result) == approx({"A": 4, "B": 4, "C": 1})


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"restoration": "flow"}, "Fill in r_ohm"),
        ({"min_vm_pu": 0.9}, "--restoration flow"),
        ({"restoration": "flow", "min_vm_pu": 95}, "per unit"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(reconfig.InputError, match=words):
        reconfig.evaluate("rbts-bus2", **options)


@settings(max_examples=10)
@given(st.integers(0, 10**9))
def test_against_switching_the_case_and_solving_it(seed):
    """A random tree whose first branch fails, tied at a random bus to a loaded neighbor."""
    rng = random.Random(seed)
    parent = {"B0": "S", "N": "T"} | {f"B{i}": f"B{rng.randrange(max(i - 2, 0), i)}" for i in range(1, 8)}
    near = f"B{rng.randrange(4, 8)}"
    names = [f"{above}-{bus}" for bus, above in parent.items()]
    branches = [
        line(name, float(name == "S-B0"), r_ohm=rng.uniform(0.2, 2), x_ohm=1)
        for name in [*names, f"{near}-N"]
    ]
    devices = [device(name, "switch", name, bus=name.split("-")[1]) for name in names if rng.random() < 0.8]
    loads = {bus: rng.uniform(0.1, 0.9) for bus in parent}
    case = network(branches, [*devices, tie("T", f"{near}-N")], loads, sources=("S", "T"))
    case = case.replace(sources=case.sources.assign(kv=11))

    def path(bus):
        return [bus, *path(parent[bus])] if bus in parent else []

    restored = set()
    for top in (bus for bus in path(near) if f"{parent[bus]}-{bus}" in set(case.devices["id"])):
        moved = {bus for bus in parent if top in path(bus)}
        flow = flow_twin.solve(with_open(case, [f"{parent[top]}-{top}"]))
        if not flow or min(flow[1][bus] for bus in {*moved, "N"}) < 0.93:
            break
        restored = moved
    expected = {bus: 0 if bus == "N" else 1 if bus in restored else 4 for bus in parent}
    assert by_load(reconfig.evaluate(case, restoration="flow", min_vm_pu=0.93)) == approx(expected)
