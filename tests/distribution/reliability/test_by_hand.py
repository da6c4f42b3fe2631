"""Each rule of the evaluator on a network small enough to work out by hand."""

import pytest
from pytest import approx  # noqa: PT013

import reconfig
from tests.support.build import by_load, device, line, network, tie

# S -CB- A -X- B -Y- C -T- R, with one fault a year between A and B.
CHAIN = [line("S-A"), line("A-B", 1.0), line("B-C"), line("C-R")]
LOADS = {"A": 1.0, "B": 1.0, "C": 1.0}


def chain(breaker_h=1.0, x_h=1.0, y_h=1.0, tie_h=1.0, **tables):
    devices = [
        device("CB", "breaker", "S-A", breaker_h),
        device("X", "switch", "A-B", x_h),
        device("Y", "switch", "B-C", y_h),
        tie("T", "C-R", tie_h),
    ]
    return network(CHAIN, devices, LOADS, ["S", "R"], **tables)


@pytest.mark.parametrize(
    ("times_h", "hours"),
    [
        ((1, 1, 1, 1), {"A": 1, "B": 4, "C": 1}),
        ((1, 0.2, 0.2, 1), {"A": 1, "B": 4, "C": 1}),  # fast switches wait for the breaker and the tie
        ((0.2, 0.3, 2, 0.2), {"A": 0.3, "B": 4, "C": 2}),  # times never add
        ((3, 3, 0.2, 0.5), {"A": 3, "B": 4, "C": 0.5}),  # a transfer does not wait for the breaker
        ((9, 1, 1, 9), {"A": 4, "B": 4, "C": 4}),  # nothing outlasts the repair
    ],
)
def test_a_load_returns_when_all_its_devices_are_operated(times_h, hours):
    assert by_load(reconfig.evaluate(chain(*times_h))) == approx(hours)


def test_race_convention():
    assert by_load(reconfig.evaluate(chain(), durations="race")) == approx({"A": 0.8, "B": 4, "C": 0.8})


def test_a_switch_at_the_far_end_frees_the_bus_behind_it():
    case = chain().update("devices", "Y", branch="A-B", bus="B")
    assert by_load(reconfig.evaluate(case)) == approx({"A": 1, "B": 1, "C": 1})


def test_five_minutes_is_momentary_and_counts_in_cost_but_not_in_energy():
    damage = [{"sector": "residential", "duration_h": 1, "cost_per_kw": 6}]
    case = chain(y_h=5 / 60, tie_h=0.01, damage=damage)
    result = reconfig.evaluate(case)
    assert result.tables["loads"].iloc[2][
        ["interruptions_per_yr", "momentary_per_yr", "eens_mwh"]
    ].tolist() == [0, 1, 0]
    assert by_load(result, "interruption_cost") == approx({"A": 6000, "B": 24000, "C": 500})
    assert result.summary["maifi"] == approx(1 / 3)
    assert reconfig.evaluate(case, momentary_min=3).summary["maifi"] == 0


def test_with_no_protection_a_fault_takes_out_the_whole_source():
    branches = [line("S-A", 1.0), line("S-B"), line("Z-C")]
    devices = [device("X", "switch", "S-A", 0.5), device("CB", "breaker", "S-B")]
    case = network(branches, devices, {"S": 1, "A": 1, "B": 1, "C": 1}, ["S", "Z"])
    assert by_load(reconfig.evaluate(case)) == approx({"S": 0.5, "A": 4, "B": 0.5, "C": 0})
    assert by_load(reconfig.evaluate(case.remove("devices", "X"))) == approx({"S": 4, "A": 4, "B": 4, "C": 0})


@pytest.mark.parametrize(("far_bus", "hours"), [("A", 2), ("B", 4)])
def test_a_tie_within_the_feeder_helps_once_its_far_side_is_back(far_bus, hours):
    case = chain(breaker_h=2).remove("sources", "R").update("branches", "C-R", to_bus=far_bus)
    assert by_load(reconfig.evaluate(case))["C"] == approx(hours)


def two_ties(first, second):
    """B and C hang below the fault, 1 MW each, with both ties at C."""
    branches = [line("S-A", 1.0), line("A-B"), line("B-C"), line("C-R"), line("C-Q")]
    devices = [
        device("CB", "breaker", "S-A"),
        device("X", "switch", "A-B", 0.2),
        device("Y", "switch", "B-C", 0.2),
    ]
    devices += [
        tie("T1", "C-R", first[0], capacity_mw=first[1]),
        tie("T2", "C-Q", second[0], capacity_mw=second[1]),
    ]
    return by_load(reconfig.evaluate(network(branches, devices, {"A": 1, "B": 1, "C": 1}, "SRQ")))


@pytest.mark.parametrize(
    ("first", "second", "hours"),
    [
        ((0.5, 1), (2, 2), (2, 2)),  # the one that restores most, though slower; equal load fits
        ((2, 1.5), (0.5, 1), (4, 0.5)),  # both restore C alone, so the faster; capacities do not add
        ((1, 0.9), (1, 0), (4, 4)),
    ],
)
def test_one_tie_picks_up_an_island(first, second, hours):
    found = two_ties(first, second)
    assert (found["B"], found["C"]) == approx(hours)


def fused_lateral(kind, **columns):
    branches = [line("S-A", temporary_rate_per_yr=2), line("A-B", temporary_rate_per_yr=3)]
    case = network(
        branches, [device("R", kind, "S-A", **columns), device("F", "fuse", "A-B")], {"A": 1, "B": 1}
    )
    table = reconfig.evaluate(case).tables["loads"]
    return table["interruptions_per_yr"].tolist(), table["momentary_per_yr"].tolist()


def test_temporary_faults():
    assert fused_lateral("breaker") == ([2, 5], [0, 0])
    assert fused_lateral("recloser") == fused_lateral("breaker", recloses=True) == ([0, 3], [2, 2])
    assert fused_lateral("recloser", fuse_saving=True) == ([0, 0], [5, 5])


def test_a_device_does_not_clear_or_isolate_its_own_fault():
    case = chain().update("branches", "A-B", failure_rate_per_yr=0)
    case = case.update("devices", "X", kind="recloser", failure_rate_per_yr=0.1, repair_time_h=10)
    result = reconfig.evaluate(case)
    assert by_load(result) == approx({"A": 1, "B": 1, "C": 0.1})
    assert result.tables["devices"].set_index("id")["eens_mwh"].to_dict() == approx({"X": 2.1})


def test_both_cost_forms_with_a_mixed_load():
    damage = [
        {"sector": "homes", "duration_h": 1, "cost_per_kwh": 2},
        {"sector": "homes", "duration_h": 3, "cost_per_kwh": 1},
        {"sector": "shops", "duration_h": 1, "cost_per_kw": 10},
        {"sector": "shops", "duration_h": 2, "cost_per_kw": 12},
    ]
    case = reconfig.Network(
        sources=[{"bus": "S"}],
        branches=[line("S-A", 1, 0.5), line("A-B", 1, 4.5)],
        loads=[{"id": "P", "bus": "B", "p_mw": 1, "peak_mw": 2}],
        load_mix=[
            {"load": "P", "sector": "Homes", "share": 0.75},
            {"load": "P", "sector": "shops", "share": 0.25},
        ],
        damage=damage,
    )
    per_fault = 750 * (0.5 * 2 + 4.5 * 1) + 500 * (5 + 17)
    at_mean = 2 * (750 * 2.5 * 1.25 + 500 * 13)
    assert reconfig.evaluate(case).summary["interruption_cost"] == approx(per_fault)
    assert reconfig.evaluate(case, cost_form="mean-duration").summary["interruption_cost"] == approx(at_mean)


def test_feeders_are_found_and_add_up_to_the_system():
    labeled = reconfig.load("rbts-bus2")
    result = reconfig.evaluate(labeled.replace(loads=labeled.loads.drop(columns="feeder")))
    feeders = result.tables["feeders"]
    assert feeders["id"].tolist() == ["S1", "S12", "S16", "S26"]
    assert feeders["saidi_h"] @ feeders["customers"] / 1908 == approx(result.summary["saidi_h"])
    assert feeders["saifi"][1] == approx(0.065 * (0.75 + 0.6 + 0.8))
    assert set(reconfig.evaluate(labeled).tables["branches"]["feeder"]) == {"F1", "F2", "F3", "F4"}


def test_a_case_with_no_rates_has_no_caidi_and_says_why():
    result = reconfig.evaluate(network([line("S-A")], [], {"A": 1}))
    assert (result.summary["saidi_h"], result.summary["caidi_h"], result.summary["asai"]) == (0, None, 1)
    assert any("no failure rates" in warning for warning in result.warnings)
