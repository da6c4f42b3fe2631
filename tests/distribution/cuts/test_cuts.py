"""Second-order cuts, and the listing of paths and cuts."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import reconfig
from reconfig.distribution.reliability.channels import INDICES
from tests.support import fault_twins
from tests.support.build import device, line, network, tie
from tests.support.random_networks import random_network, with_generators

COLUMNS = ["interruptions_per_yr", "outage_h_per_yr"]
seeds = st.integers(0, 10**9)


def parallel_lines():
    lines = [line("S-A", 0.5, 10), line("S-A", 2.0, 5) | {"id": "second"}]
    breakers = [
        device(f"{name}@{bus}", "breaker", "S-A", bus=bus) | {"branch": name}
        for name in ("S-A", "second")
        for bus in "SA"
    ]
    return network(lines, breakers, {"A": 1.0})


def nascimento_mesh():
    """Figure 2.3 of Nascimento (2009), with each transformer as a branch behind its fuse."""
    ends = {"LT1": "A-B", "LT2": "B-D", "LT3": "B-G2", "LT4": "A-C", "TR1": "D-E", "TR2": "C-F"}
    lines = [line(name, 0.1, 5) | {"id": own} for own, name in ends.items()] + [line("G1-A"), line("C-G3")]
    devices = [
        device("DJ1", "breaker", "G1-A"),
        device("DJ2", "breaker", "LT3", bus="G2"),
        device("DJ3", "breaker", "LT4", bus="C"),
        device("CH1", "switch", "LT2", bus="B"),
        device("FUS1", "fuse", "TR1", bus="D"),
        device("FUS2", "fuse", "TR2", bus="C"),
        tie("DJA1", "C-G3", failure_rate_per_yr=0.2, repair_time_h=20),
    ]
    return network(lines, devices, {"E": 1.0, "F": 1.0}, sources=("G1", "G2", "G3"))


def test_parallel_lines_by_the_textbook_formula():
    assert reconfig.evaluate(parallel_lines()).summary["saifi"] == 0
    result = reconfig.evaluate(parallel_lines(), second_order=True)
    assert result.summary["saifi"] == pytest.approx(0.5 * 2 * 15 / 8760)
    assert result.summary["caidi_h"] == pytest.approx(50 / 15)
    assert list(result.tables["branches"]["saifi"]) == pytest.approx([result.summary["saifi"] / 2] * 2)


def test_the_paths_and_cuts_of_the_published_mesh():
    tables = reconfig.evaluate(nascimento_mesh(), explain=["E", "F"], second_order=True).tables
    paths, cuts = tables["paths"], tables["cuts"]
    assert paths.groupby("load")["tie"].agg(list).to_dict() == {"E": ["", "", "DJA1"], "F": ["", "", "DJA1"]}
    assert paths["elements"].iloc[-1] == "TR2; FUS2; DJA1; C-G3"
    first = cuts[cuts["order"] == 1].set_index(["load", "elements"])["outcome"]
    assert (
        list(first[[("E", "LT1"), ("F", "LT1"), ("E", "LT2"), ("F", "LT2")]]) == ["repair", "switching"] * 2
    )
    second = cuts[cuts["order"] == 2].set_index("elements")
    assert set(second.index) == {"LT1; DJA1", "LT3; DJA1", "LT4; DJA1"}
    assert list(second.loc["LT1; DJA1", ["load", "outcome", "mean_duration_h"]]) == ["F", "repair", 4]


@settings(max_examples=40)
@given(seeds)
def test_pairs_against_the_twin(seed):
    case = random_network(seed, buses=3 + seed % 6, capacities=False)
    case = case.replace(branches=case.branches.assign(temporary_rate_per_yr=0))
    first, both = (reconfig.evaluate(case, second_order=on).tables["loads"][COLUMNS] for on in (False, True))
    assert_allclose(both - first, fault_twins.second_order(case), rtol=1e-7, atol=1e-13)


@settings(max_examples=20)
@given(seeds, st.sampled_from(["per-fault", "mean-duration"]))
@pytest.mark.slow
def test_the_cuts_add_up_to_each_load_and_the_shares_to_the_system(seed, cost_form):
    case = with_generators(random_network(seed), seed)
    ids = list(case.loads["id"][:3])
    result = reconfig.evaluate(case, second_order=True, explain=ids, cost_form=cost_form)
    columns = [*COLUMNS, "momentary_per_yr"]
    listed = result.tables["cuts"].groupby("load")[columns].sum().reindex(ids, fill_value=0)
    assert_allclose(listed, result.tables["loads"][columns][:3], rtol=1e-9, atol=1e-12)
    shares = sum(
        result.tables[name][list(INDICES)].sum() for name in ("branches", "devices") if name in result.tables
    )
    assert_allclose(shares, [result.summary[name] for name in INDICES], rtol=1e-9, atol=1e-12)


@settings(max_examples=40)
@given(seeds)
@pytest.mark.slow
def test_paths_against_plain_recursion(seed):
    case = random_network(seed)
    ties = case.devices.query("state == 'open'")["branch"].value_counts()
    sources, branches = set(case.sources["bus"]), list(case.branches.itertuples())

    def walk(bus, seen, path):
        if bus in sources:
            yield path
            return
        for branch in (b for b in branches if bus in (b.from_bus, b.to_bus)):
            if (far := branch.to_bus if bus == branch.from_bus else branch.from_bus) not in seen:
                yield from walk(far, seen | {far}, (*path, branch.id))

    load = next(case.loads.itertuples())
    expected = [path for path in walk(load.bus, {load.bus}, ()) if sum(ties.get(b, 0) for b in path) < 2]
    found = reconfig.evaluate(case, explain=load.id).tables["paths"]["elements"]
    assert sorted(tuple(e for e in text.split("; ") if e[:1] == "L") for text in found) == sorted(expected)


def test_a_grid_of_streets_has_too_many_paths_and_says_so():
    streets = [line(f"{x}.{y}-{x + a}.{y + 1 - a}") for x in range(12) for y in range(12) for a in (0, 1)]
    result = reconfig.evaluate(network(streets, [], {"6.6": 1.0}, sources=["0.0"]), explain="6.6")
    assert len(result.tables["paths"]) == 1000
    assert "over 1,000 paths" in " ".join(result.warnings)


def test_second_order_cuts_add_little_on_the_rbts():
    first, both = (reconfig.evaluate("rbts-bus4", second_order=on).summary["saidi_h"] for on in (False, True))
    assert 0 < both / first - 1 < 0.0063
    with pytest.raises(reconfig.InputError, match=r'"LP99", which is not a load.*LP9'):
        reconfig.evaluate("rbts-bus4", explain="LP99")
    assert np.isfinite(reconfig.evaluate("loss-33", second_order=True).summary["saifi"])
