"""Synthetic networks have what was asked for, and are ones that a utility could run."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reconfig
from reconfig import InputError, synthetic

TABLES = ("sources", "branches", "devices", "loads", "buses")


@st.composite
def requests(draw):
    branches = draw(st.integers(10, 40) | st.integers(41, 600))
    feeders = draw(st.integers(1, branches // 5))
    counts = {"feeders": feeders, "loads": draw(st.integers(feeders, branches))}
    return counts | {"branches": branches, "ties": draw(st.integers(0, branches // 4))}


def closed_branches(network):
    opened = network.devices.query("state == 'open'")["branch"]
    return network.branches[~network.branches["id"].isin(opened)]


def paths_up(network):
    """Gives the branches from a bus to its source. They are written from the source outward."""
    above = {row.to_bus: row for row in closed_branches(network).itertuples()}

    def path(bus):
        return [above[bus].id, *path(above[bus].from_bus)] if bus in above else []

    return path


def ends_m(network, branches):
    xy = network.buses.set_index("id")
    return (xy.loc[branches[end]].to_numpy() for end in ("from_bus", "to_bus"))


@settings(max_examples=30)
@given(requests(), st.integers(0, 1000))
def test_counts_are_met_by_a_radial_network_within_its_ratings(asked, seed):
    network = synthetic(**asked, seed=seed, switch_share=1)
    found = reconfig.check(network).summary
    assert {key: found["open_points" if key == "ties" else key] for key in asked} == asked
    assert found["closed_loops"] == 0
    assert found["buses"] == asked["branches"] - asked["ties"] + found["sources"] == len(network.buses)
    assert len(network.warnings) == 1

    path, branches = paths_up(network), network.branches.set_index("id")
    spare_mva = branches["rating_mva"].to_dict()
    for load in network.loads.itertuples():
        for branch in path(load.bus):
            spare_mva[branch] -= load.peak_mw * np.hypot(1, load.q_mvar / load.p_mw)
    assert min(spare_mva.values()) > 0

    devices = network.devices
    switched = set(devices["branch"][devices["kind"].isin(["switch", "remote_switch"])])
    for tie in branches.loc[devices.query("state == 'open'")["branch"]].itertuples():
        assert {tie.Index, *path(tie.from_bus), *path(tie.to_bus)} <= switched


def test_lines_match_the_map_and_seldom_cross():
    network = synthetic(1200)
    lines = network.branches.query("type != 'transformer'")
    start, stop = ends_m(network, lines)
    assert lines["length_km"].to_numpy() == pytest.approx(np.hypot(*(stop - start).T) / 1000, abs=1e-4)

    def side(points):
        along, to = (stop - start)[:, None], points[None] - start[:, None]
        return along[..., 0] * to[..., 1] - along[..., 1] * to[..., 0]

    straddles = side(start) * side(stop) < 0
    assert (straddles & straddles.T).sum() / 2 <= 5


def test_ties_join_near_buses_of_different_feeders_and_reach_every_feeder():
    network = synthetic(2000)
    path, branches = paths_up(network), network.branches
    ties = branches.drop(closed_branches(network).index)
    heads = [{path(tie.from_bus)[-1], path(tie.to_bus)[-1]} for tie in ties.itertuples()]
    assert {len(pair) for pair in heads} == {2}
    assert set.union(*heads) == set(network.devices.query("kind == 'breaker'")["branch"])
    assert ties["length_km"].max() < 2.5 * branches["length_km"].median()


def test_a_lone_feeder_is_tied_to_a_backup_source():
    network = synthetic(100, feeders=1)
    assert list(network.sources["bus"]) == ["SUB1", "BACKUP1"]
    assert network.branches.set_index("id").loc["TIE1", "to_bus"] == "BACKUP1"


@pytest.mark.parametrize("branches", [10, 100, 2000])
def test_reliability_is_of_a_plausible_order(branches):
    summary = reconfig.evaluate(synthetic(branches)).summary
    assert 0.2 < summary["saifi"] < 4
    assert 0.4 < summary["saidi_h"] < 12
    assert summary["maifi"] > 0


@pytest.mark.peer
@pytest.mark.parametrize("options", [{"branches": 10}, {"branches": 459, "ties": 60}, {"branches": 3000}])
def test_voltages_and_currents_by_pandapower(options):
    pp = pytest.importorskip("pandapower")
    network = synthetic(**options)
    lines, loads, kv = closed_branches(network), network.loads, network.sources["kv"][0]
    net = pp.create_empty_network()
    bus = dict(zip(network.buses["id"], pp.create_buses(net, len(network.buses), kv), strict=True))
    for source in network.sources["bus"]:
        pp.create_ext_grid(net, bus[source])
    start, stop = (lines[end].map(bus).to_numpy() for end in ("from_bus", "to_bus"))
    r_ohm, x_ohm, rating_mva = lines[["r_ohm", "x_ohm", "rating_mva"]].to_numpy().T
    pp.create_lines_from_parameters(net, start, stop, 1, r_ohm, x_ohm, 0, rating_mva / kv / 3**0.5)
    pp.create_loads(net, loads["bus"].map(bus).to_numpy(), *loads[["p_mw", "q_mvar"]].to_numpy().T)
    pp.runpp(net, numba=False)
    assert 0.93 < net.res_bus["vm_pu"].min() < 0.98
    assert net.res_line["loading_percent"].max() < 80


def test_the_name_and_the_seed_fix_the_network():
    first, again, other = (
        reconfig.load("synthetic:80:7"),
        synthetic(80, seed=7),
        reconfig.load("synthetic:80"),
    )
    assert all(getattr(first, table).equals(getattr(again, table)) for table in TABLES)
    assert (first.name, other.name) == ("synthetic:80:7", "synthetic:80:1")
    assert not first.branches.equals(other.branches)


def test_the_label_survives_edits_and_files(tmp_path):
    network = synthetic(40)
    reconfig.convert(network, tmp_path / "copy")
    for case in (network.update("loads", "P1", customers=3), tmp_path / "copy"):
        assert sum("is synthetic" in warning for warning in reconfig.evaluate(case).warnings) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"branches": 9}, "10 or more"),
        ({"branches": 50.5}, "whole number"),
        ({"branches": None}, "whole number"),
        ({"branches": 10**9}, "at most 1,000,000"),
        ({"feeders": 101}, "500 branches have room for at most 100"),
        ({"feeders": 4, "loads": 3}, "loads is 3; .* 4 or more"),
        ({"ties": 126}, "at most 125"),
        ({"switch_share": 1.5}, "from 0 to 1"),
        ({"seed": -1}, "seed is -1"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        synthetic(**options)


@pytest.mark.parametrize("name", ["synthetic", "synthetic:big", "synthetic:2,000", "synthetic:50:1:2"])
def test_a_bad_name_shows_a_good_one(name):
    with pytest.raises(InputError, match="as in synthetic:2000"):
        reconfig.load(name)
