"""Small stations worked out by hand, and random ones against a plain twin."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reconfig as rc
from tests.support import station_twin
from tests.support.small_grids import bus, line, two_lines, unit

KINDS = ("breaker", "disconnector", "busbar", "line")


def only(kind, **data):
    """Types in which one kind fails, once a year: for 2 h, and then 10 h of repair."""
    rows = [{"id": name, "switching_time_h": 2, "repair_time_h": 10} for name in KINDS]
    return [row | {"failure_rate_per_yr": 1} | data if row["id"] == kind else row for row in rows]


def fed_twice(types, **tables):
    """100 MW on two lines of 60 MW that never fail."""
    return two_lines(branches=[line("AB1", 60), line("AB2", 60)], station_types=types, **tables)


def shed(result):
    events = result.tables["events"]
    return dict(zip(events["id"], events["mean_shed_mw"], strict=True))


def test_a_busbar_has_four_states():
    grid = fed_twice(only("busbar", maintenance_rate_per_yr=0.5, maintenance_time_h=8))
    summary = rc.substation(grid, bus="B", arrangement="single-bus", cost_per_mwh=3).summary
    hours = (2 + 10 + 4) / (1 + 16 / 8760)
    found = [summary[key] for key in ("lole_h", "eens_mwh", "interruption_cost", "severity_min", "coverage")]
    assert found == pytest.approx([hours, 100 * hours, 300 * hours, 60 * hours, 1])


def test_a_passive_failure_takes_out_its_bay_alone():
    grid = fed_twice(only("breaker", failure_rate_per_yr=0, passive_rate_per_yr=1))
    summary = rc.substation(grid, bus="B", arrangement="single-bus").summary
    ratio = 10 / 8760
    # Any two of the three breakers lose all the load, and each pair counts once.
    assert summary["epns_mw"] == pytest.approx(
        (ratio * (40 + 40 + 100) + ratio**2 * 3 * 100) / (1 + ratio) ** 3
    )


@pytest.mark.parametrize("arrangement", ["main-and-transfer", "double-bus-4", "double-bus-5"])
def test_a_bypass_keeps_a_terminal_live_while_its_breaker_is_repaired(arrangement):
    result = rc.substation(fed_twice(only("breaker")), bus="B", arrangement=arrangement)
    assert "out" not in set(result.tables["events"]["kind"])
    assert shed(result)["load breaker fault"] == 100
    assert shed(result)["AB1 breaker repair, AB2 breaker repair"] == pytest.approx(40)  # only one is bypassed
    stand_in = "tie" if arrangement == "main-and-transfer" else "coupler"
    assert shed(result)[f"load breaker repair, {stand_in} breaker fault"] == 100


def test_a_stuck_breaker_lets_a_line_fault_through():
    types = only("line")
    types[0] |= {"stuck_probability": 0.1}
    result = rc.substation(fed_twice(types), bus="B", arrangement="single-bus", order=1)
    stuck = result.tables["events"].set_index("id").loc["AB1 fault, AB1 breaker stuck"]
    assert stuck["probability"] == pytest.approx(2 / 8760 * 0.1 * 0.9**2 / (1 + 12 / 8760) ** 2)
    assert (stuck["mean_shed_mw"], shed(result)["AB1 fault"]) == pytest.approx((100, 40))


def through_station(**tables):
    """B has two lines from the plant, one to the 70 MW of C, and 30 MW of its own."""
    return rc.Grid(
        buses=[bus("A"), bus("B", 30), bus("C", 70)],
        branches=[line("AB1", 60), line("BC"), line("AB2", 60)],
        generators=[unit("G", "A", 200)],
        station_types=only("breaker"),
    ).replace(**tables)


# In AC the 60 MVA sent at 1.1 pu also carry what the reactance of two lines takes.
@pytest.mark.parametrize(
    ("flow", "mw"), [("dc", 10), ("ac", 70 - (60**2 - (20 * 0.6**2 / 1.1**2) ** 2) ** 0.5)]
)
def test_a_split_ring_splits_its_bus(flow, mw):
    if flow == "ac":
        pytest.importorskip("casadi")
    states = rc.substation(through_station(), bus="B", arrangement="ring", flow=flow).tables["states"]
    split = states[states["lost"] == ""].set_index("split")["mean_shed_mw"]
    assert split.to_dict() == pytest.approx({"": 0, "AB1+BC/AB2+load": mw, "BC+AB2/AB1+load": mw}, abs=0.01)


def test_an_island_serves_what_it_can_and_a_lost_unit_nothing():
    grid = fed_twice(only("breaker")).add("generators", id="H", bus="B", pmax_mw=25)
    states = rc.substation(grid, bus="B", arrangement="single-bus").tables["states"].set_index("lost")
    assert states.loc[["AB1", "AB1+AB2", "AB1+H", "H"], "mean_shed_mw"].tolist() == pytest.approx(
        [15, 75, 40, 0]
    )


def test_load_levels_and_scenarios_are_weighted():
    options = {"bus": "B", "arrangement": "single-bus", "order": 1}
    hourly = fed_twice(only("line"), load_curve=[{"factor": one} for one in (1, 0.8, 0.5, 0.5)])
    rows = [{"id": "high", "probability": 0.25}, {"id": "mid", "probability": 0.25, "load_factor": 0.8}]
    rows = [row | {"class": "load"} for row in [*rows, {"id": "low", "load_factor": 0.5}]]
    chance = 2 * 12 / 8760 / (1 + 12 / 8760) ** 2
    for grid in (hourly, fed_twice(only("line"), scenarios=rows)):
        summary = rc.substation(grid, **options).summary
        assert (summary["lolp"], summary["epns_mw"]) == pytest.approx((chance / 2, chance * (40 + 20) / 4))


def test_what_the_whole_station_sheds_is_not_its_fault():
    result = rc.substation(fed_twice(only("line")), bus="B", arrangement="ring", load_factor=1.5, order=1)
    assert shed(result)["AB1 repair"] == pytest.approx(60)
    assert "sheds up to 30 MW" in result.warnings[-1]


def test_a_state_with_no_cut_is_unsolved():
    cuts = [{"bus": "B", "split": "AB1+BC/load+AB2", "shed_mw": 7}]
    result = rc.substation(through_station(station_cuts=cuts), bus="B", arrangement="ring", cuts=True)
    states, summary = result.tables["states"], result.summary
    assert states[states["status"] == "solved"]["mean_shed_mw"].tolist() == [7, 0]
    missing = states[states["status"] == "unsolved"]
    assert missing["eens_mwh"].isna().all()
    assert summary["eens_upper_mwh"] == pytest.approx(
        summary["eens_mwh"] + 8760 * 100 * missing["probability"].sum()
    )
    assert "no row in station_cuts" in result.warnings[-1]


def check_against_the_twin(seed):
    grid, parts, types = station_twin.random_station(seed)
    result, wanted = rc.substation(grid), station_twin.states(parts, types)
    names = [one["id"] for one in parts if one["kind"] in station_twin.TERMINALS]
    rows = {station_twin.partition_of(row, names): row for row in result.tables["states"].itertuples()}
    assert {key: row.probability for key, row in rows.items()} == pytest.approx(wanted, rel=1e-8, abs=0)
    whole_mw = station_twin.Twin(grid).shed_mw()
    for groups, row in rows.items():
        shed_mw = station_twin.split_twin(grid, parts[0]["bus"], groups).shed_mw()
        assert row.mean_shed_mw == pytest.approx(max(shed_mw - whole_mw, 0), abs=1e-5)


@settings(max_examples=2)
@given(st.integers(0, 10**6))
def test_random_stations_equal_the_twin(seed):
    check_against_the_twin(seed)


@pytest.mark.slow
@settings(max_examples=10)
@given(st.integers(10**6, 10**7))
def test_more_random_stations_equal_the_twin(seed):
    check_against_the_twin(seed)
