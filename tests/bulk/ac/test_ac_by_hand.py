"""The AC judge on networks small enough to solve by hand."""

import numpy as np
import pytest

import reconfig
from reconfig.bulk.state import DEFICIT, ISLANDING, NO_FLOW, OVERLOAD, UNCURED, VOLTAGE
from tests.support.ac_states import check_after, judge_of, state_of

BAND = {"vmin_pu": 0.95, "vmax_pu": 1.05}


def radial(load=(), line=(), unit=(), source=(), more_lines=(), more_units=()):
    """A unit at S, and 0.5 pu of reactance to the load at L."""
    ends = {"from_bus": "S", "to_bus": "L", "x_pu": 0.5}
    return reconfig.Grid(
        buses=[
            {"id": "S", "type": "slack", "p_mw": 0} | BAND | dict(source),
            {"id": "L", "type": "pv", "p_mw": 90} | BAND | dict(load),
        ],
        branches=[{"id": f"line{i}"} | ends | dict(one) for i, one in enumerate([line, *more_lines])],
        generators=[{"id": "G", "bus": "S", "pmax_mw": 500, "vm_pu": 1.0} | dict(unit), *more_units],
    )


def most_mw(source_pu, load_pu=0.95, x_pu=0.5):
    """What a reactance carries to a load of unit power factor."""
    return 100 * load_pu * np.sqrt(source_pu**2 - load_pu**2) / x_pu


def verdict_of(grid, *out, **rules):
    judge = judge_of(grid, **rules)
    return judge.judge(state_of(judge, *out), flows=True)


def star(priorities=(1, 1, 1), areas="aaa", r_pu=(0, 0, 0)):
    """90 MW of capacity for loads of 20, 40 and 60 MW."""
    loads = zip("ABC", (20, 40, 60), priorities, areas, strict=True)
    return reconfig.Grid(
        buses=[{"id": "S", "type": "slack", "p_mw": 0, "area": "a"}]
        + [
            {"id": b, "type": "pq", "p_mw": mw, "priority": rank, "area": area} for b, mw, rank, area in loads
        ],
        branches=[
            {"id": b, "from_bus": "S", "to_bus": b, "x_pu": 0.05, "r_pu": r}
            for b, r in zip("ABC", r_pu, strict=True)
        ],
        generators=[{"id": "G", "bus": "S", "pmax_mw": 90}],
    )


@pytest.mark.parametrize(("redispatch", "source_pu"), [(True, 1.05), (False, 1.0)])
def test_set_points_move_only_with_redispatch(redispatch, source_pu):
    verdict = verdict_of(radial(), redispatch=redispatch)
    assert verdict.problems == VOLTAGE
    assert verdict.shed_mw == pytest.approx([0, 90 - most_mw(source_pu)], abs=1e-3)
    assert verdict.after.vm_pu == pytest.approx([source_pu, 0.95], abs=2e-5)


def test_a_flow_past_the_nose_is_shed_back():
    verdict = verdict_of(radial({"p_mw": 300}))
    assert (verdict.problems, verdict.before) == (NO_FLOW, None)
    assert verdict.shed_mw.sum() == pytest.approx(300 - most_mw(1.05), abs=1e-3)


def test_with_no_band_the_limit_is_the_nose():
    verdict = verdict_of(radial({"p_mw": 300, "vmin_pu": None}), redispatch=False)
    assert verdict.shed_mw.sum() == pytest.approx(300 - 100 / (2 * 0.5), abs=1e-3)


@pytest.mark.parametrize("ends", [{}, {"from_bus": "L", "to_bus": "S"}])
def test_a_rating_holds_at_the_heavier_end(ends):
    verdict = verdict_of(radial(line={"x_pu": 0.1, "rating_mva": 60} | ends), redispatch=False)
    assert verdict.problems == OVERLOAD
    assert verdict.shed_mw.sum() == pytest.approx(90 - 100 * np.sqrt(0.6**2 - (0.1 * 0.6**2) ** 2), abs=1e-3)


def test_a_held_condenser_lets_its_voltage_go_at_its_limit():
    condenser = {"id": "C", "bus": "L", "pmax_mw": 0, "qmin_mvar": -10, "qmax_mvar": 10, "vm_pu": 1.0}
    verdict = verdict_of(radial(more_units=[condenser]), redispatch=False)
    served_pu = np.sqrt((0.95 / 0.5) ** 2 - (0.95**2 / 0.5 - 0.1) ** 2)
    assert verdict.shed_mw.sum() == pytest.approx(max(90 - 100 * served_pu, 0), abs=1e-3)
    assert verdict.after.unit_mvar[1] == pytest.approx(10, abs=1e-2)


def test_the_reference_keeps_to_its_reactive_limit():
    """The line takes x P^2 / V^2, which is least at the highest voltage."""
    verdict = verdict_of(radial({"p_mw": 50, "vmin_pu": None}, unit={"qmax_mvar": 5}))
    assert verdict.problems == VOLTAGE
    assert verdict.shed_mw.sum() == pytest.approx(
        50 - 100 * np.sqrt(0.05 * 1.05**2 / 0.5 - 0.05**2), abs=1e-3
    )


@pytest.mark.parametrize(("rules", "source_pu"), [({}, 1.0), ({"taps": True}, 1 / 0.97)])
def test_taps_move_within_their_range(rules, source_pu):
    grid = radial(line={"tap_min": 0.97, "tap_max": 1.1, "from_b_pu": -0.1})
    verdict = verdict_of(grid, redispatch=False, **rules)
    assert verdict.shed_mw.sum() == pytest.approx(90 - most_mw(source_pu), abs=1e-3)
    assert verdict.after.branch_mvar == pytest.approx(verdict.after.unit_mvar, abs=1e-4)


@pytest.mark.parametrize(("rules", "b_pu"), [({}, 0.1), ({"shunts": False}, 0), ({"control": ("a",)}, 0)])
def test_shunts_move_within_their_range_and_region(rules, b_pu):
    grid = radial({"shunt_max_mvar": 10, "area": "b"}, source={"area": "a"})
    gain = 1 / (1 - 0.5 * b_pu)  # of the Thevenin source, and of its reactance
    verdict = verdict_of(grid, redispatch=False, **rules)
    assert verdict.shed_mw.sum() == pytest.approx(90 - most_mw(gain, x_pu=0.5 * gain), abs=1e-3)


def test_overvoltage_is_uncured_until_a_line_may_be_opened():
    grid = radial({"p_mw": 5}, line={"b_pu": 0.1}, more_lines=[{"b_pu": 0.8}])
    stuck = verdict_of(grid, redispatch=False)
    assert (stuck.problems, stuck.shed_mw.any()) == (VOLTAGE | UNCURED, False)
    assert stuck.after.vm_pu == pytest.approx([1, 1 / (1 - 0.25 * 0.45)], abs=1e-3)
    cured = verdict_of(grid, redispatch=False, switching=True)
    assert (cured.problems, cured.shed_mw.any()) == (VOLTAGE, False)
    assert cured.after.branch_mw == pytest.approx([5, 0], abs=1e-4)


def test_beside_uncured_overvoltage_load_is_shed_for_the_other_limits():
    """The 20 MW that are lacking go, though that lifts the voltage further."""
    verdict = verdict_of(radial({"p_mw": 50}, {"b_pu": 0.6}, {"pmax_mw": 30}), redispatch=False)
    assert verdict.problems == VOLTAGE | DEFICIT | UNCURED
    assert verdict.shed_mw.sum() == pytest.approx(20, abs=1e-2)


def test_limits_outside_the_monitored_region_do_not_count():
    verdict = verdict_of(radial({"area": "b"}, source={"area": "a"}), monitor=("a",))
    assert (verdict.problems, verdict.shed_mw.any()) == (0, False)
    assert verdict.after.vm_pu[1] < 0.9


def test_a_held_set_point_outranks_its_own_band():
    verdict = verdict_of(radial({"p_mw": 60}, unit={"vm_pu": 1.06}), redispatch=False)
    assert (verdict.problems, verdict.shed_mw.any()) == (VOLTAGE, False)


def test_a_set_point_with_no_band_rises_as_far_as_its_unit_forces_it():
    """A unit that cannot give less than 130 Mvar feeds a reactor of 100."""
    free = {"vmax_pu": None}
    grid = radial(
        {"p_mw": 0, "shunt_mvar": -100} | free, {"x_pu": 0.01}, {"qmin_mvar": 130}, free | {"p_mw": 600}
    )
    assert verdict_of(grid).shed_mw.sum() == pytest.approx(100, abs=1e-3)


def test_the_split_is_pro_rata():
    verdict = verdict_of(star())
    assert verdict.problems == DEFICIT
    assert verdict.shed_mw == pytest.approx([0, 5, 10, 15], abs=0.01)


def test_lower_priority_goes_first_and_other_regions_last():
    assert verdict_of(star((1, 2, 2))).shed_mw == pytest.approx([0, 20, 4, 6], abs=0.01)
    shed_mw = verdict_of(star((1, 2, 3), "baa"), control=("a",)).shed_mw
    assert shed_mw == pytest.approx([0, 0, 30, 0], abs=0.01)
    assert np.count_nonzero(shed_mw) == 1


def test_the_least_total_comes_before_priority():
    shed_mw = verdict_of(star((1, 2, 3), r_pu=(0, 0, 0.05))).shed_mw
    assert shed_mw[:3] == pytest.approx(0)


def test_an_island_with_no_capacity_is_dead():
    condenser = {"id": "C", "bus": "L", "pmax_mw": 0}
    verdict = verdict_of(radial(source={"p_mw": 100}, more_units=[condenser]), "line0")
    assert verdict.problems == ISLANDING | DEFICIT
    assert verdict.shed_mw == pytest.approx([0, 90])
    assert verdict.after.vm_pu == pytest.approx([1, 0])
    assert verdict_of(radial(), "G").shed_mw == pytest.approx([0, 90])


def test_an_island_of_one_bus_balances_itself():
    local = {"id": "H", "bus": "L", "pmax_mw": 80, "qmax_mvar": 15}
    verdict = verdict_of(radial({"q_mvar": 30}, source={"p_mw": 100}, more_units=[local]), "line0")
    assert verdict.shed_mw == pytest.approx([0, 45], abs=1e-3)  # it has half of the reactive power


def test_a_fragment_that_cannot_meet_its_limits_is_switched_off():
    local = {"id": "H", "bus": "L", "pmax_mw": 100, "qmin_mvar": 0}
    verdict = verdict_of(radial({"shunt_mvar": 20}, source={"p_mw": 100}, more_units=[local]), "line0")
    assert verdict.shed_mw == pytest.approx([0, 90])
    assert verdict.after.unit_mw == pytest.approx([100, 0])


def test_a_network_of_one_bus():
    grid = reconfig.Grid(
        buses=[{"id": "S", "type": "slack", "p_mw": 70}],
        branches=[],
        generators=[{"id": "G", "bus": "S", "pmax_mw": 50}],
    )
    assert verdict_of(grid).shed_mw == pytest.approx([20], abs=1e-3)


def test_a_negative_load_is_curtailed_and_not_shed():
    verdict = verdict_of(radial({"p_mw": -80}, {"x_pu": 0.05}, source={"p_mw": 30}))
    assert (verdict.problems, verdict.shed_mw.any()) == (0, False)
    assert verdict.before.unit_mw == pytest.approx([-50])
    assert verdict.after.branch_mw == pytest.approx([-30], abs=1e-2)


def test_a_reference_past_its_ceiling_is_a_problem_only_if_load_is_shed():
    units = [{"id": name, "bus": "L", "pmax_mw": 40, "p_mw": 10} for name in "HK"]
    grid = radial(line={"x_pu": 0.05}, unit={"pmax_mw": 30, "p_mw": 25}, more_units=units)
    verdict = verdict_of(grid)
    assert (verdict.problems, verdict.shed_mw.any()) == (0, False)
    assert verdict.before.unit_mw == pytest.approx([70, 10, 10])
    assert verdict.after.unit_mw == pytest.approx([30, 30, 30], abs=1e-3)
    held = verdict_of(grid, redispatch=False)
    assert (held.problems, held.shed_mw.sum()) == (DEFICIT, pytest.approx(40, abs=1e-3))


def test_after_is_nearest_to_the_schedule():
    local = {"id": "H", "bus": "L", "pmax_mw": 100, "p_mw": 0}
    judge = judge_of(radial(line={"x_pu": 0.01, "rating_mva": 60}, unit={"p_mw": 90}, more_units=[local]))
    verdict = judge.judge(state := state_of(judge), flows=True)
    assert verdict.after.unit_mw == pytest.approx([60, 30], abs=0.01)
    check_after(judge.system, state, verdict)


@pytest.mark.parametrize(("short_mw", "shed_mw"), [(0.008, 0), (0.02, 0.02)])
def test_under_a_hundredth_of_a_megawatt_is_zero(short_mw, shed_mw):
    verdict = verdict_of(radial(line={"x_pu": 0.01}, unit={"pmax_mw": 90 - short_mw}))
    assert verdict.shed_mw.sum() == pytest.approx(shed_mw, abs=1e-4)
