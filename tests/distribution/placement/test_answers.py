"""What a placement may do, and what it tells the planner."""

import pyomo.core as pyo
import pytest
from pytest import approx  # noqa: PT013

import reconfig
from reconfig.distribution.placement import solve
from tests.support.build import device, line, network, tie

DAMAGE = [{"sector": "residential", "duration_h": 1, "cost_per_kwh": 1}]  # 1,000 per MWh


def row(kind, price, time_h, **columns):
    return {"kind": kind, "price": price, "switching_time_h": time_h, "annual_cost": price / 10} | columns


def changes(result):
    return set(result.tables["changes"][["action", "kind", "branch"]].itertuples(index=False, name=None))


def two_sections(catalog, breaker_h=1.0, devices=()):
    """1 MW at A and at B, and a fault a year between them."""
    devices = [device("CB", "breaker", "S-A", breaker_h), *devices]
    return network([line("S-A"), line("A-B", 1.0)], devices, {"A": 1, "B": 1}, catalog=catalog, damage=DAMAGE)


def test_savings_cost_and_payback_by_hand():
    catalog = [row("switch", 5000, 1, annual_cost=None, life_yr=10, upkeep_per_yr=500)]
    result = reconfig.place(two_sections(catalog))
    annual_cost = 5000 * 0.08 / (1 - 1.08**-10) + 500
    expected = {
        "objective": 5000 + annual_cost,
        "price": 5000,
        "annual_cost": annual_cost,
        "saving_per_yr": 3000,
    }
    assert {name: result.summary[name] for name in expected} == approx(expected)
    assert (result.status, result.summary["gap"], result.before["objective"]) == ("optimal", 0, approx(8000))
    (change,) = result.tables["changes"].to_dict("records")
    assert (change["branch"], change["bus"]) == ("A-B", "A")
    assert (change["saves_eens_mwh"], change["saves_saidi_h"], change["saves_saifi"]) == approx((3, 1.5, 0))
    assert change["payback_yr"] == result.summary["payback_yr"] == approx(2)


def test_a_slow_breaker_blocks_a_remote_switch_until_it_is_upgraded():
    case = two_sections([row("switch", 100, 1), row("remote_switch", 300, 0.1, upgrade_price=50)])
    blocked = reconfig.place(case, minimize="eens", max_devices=1)
    assert changes(blocked) == {("add", "switch", "A-B")}  # the remote one would save no more
    assert blocked.tables["blockers"].to_dict("records") == [
        {"id": "CB", "role": "breaker", "switching_time_h": 1, "saves": 0, "could_save": approx(0.9)}
    ]
    assert "breaker CB" in blocked.warnings[0]

    free = reconfig.place(case, minimize="eens", max_devices=2)
    assert changes(free) == {("add", "remote_switch", "A-B"), ("upgrade", "breaker", "S-A")}
    assert (free.summary["eens_mwh"], free.summary["price"], free.summary["annual_cost"]) == approx(
        (4.1, 350, 35)
    )
    assert not len(free.tables["blockers"])
    for held in (
        reconfig.place(case, minimize="eens", upgrades=False),
        reconfig.place(case.update("devices", "CB", locked=True), minimize="eens"),
    ):
        assert held.summary["eens_mwh"] == approx(5)


def test_a_switch_and_a_tie_are_upgraded_together():
    devices = [device("CB", "breaker", "S-A"), device("X", "switch", "A-B"), tie("T", "B-R")]
    branches, catalog = [line("S-A", 1.0), line("A-B"), line("B-R")], [row("remote_switch", 300, 0.1)]
    result = reconfig.place(network(branches, devices, {"B": 1}, "SR", catalog=catalog, damage=DAMAGE))
    after = result.network.devices.set_index("id")
    assert after["kind"].to_dict() == {"CB": "breaker", "X": "remote_switch", "T": "remote_switch"}
    assert (after.at["T", "state"], result.summary["eens_mwh"]) == ("open", approx(0.1))


@pytest.mark.parametrize("solver", ["milp", "tabu", "exhaustive"])
@pytest.mark.slow
def test_devices_move_only_on_request(solver):
    idle = device("X", "switch", "A-B", 0.5, bus="B")
    case = two_sections([row("switch", 1000, 1)], breaker_h=0.1, devices=[idle])
    assert not changes(reconfig.place(case, budget=500, solver=solver))
    result = reconfig.place(case, budget=500, moves=True, max_devices=1, solver=solver)
    (change,) = result.tables["changes"].to_dict("records")
    assert [change[name] for name in ("action", "id", "old_bus", "bus", "price")] == [
        "move",
        "X",
        "B",
        "A",
        250,
    ]
    assert result.summary["eens_mwh"] == approx(4.5)
    assert len(result.network.devices) == 2


def laterals(*devices):
    """A main line to a tie, a light lateral of two sections, and a heavy one."""
    branches = [line(name, 1.0) for name in ("S-A", "A-B", "A-C", "C-D", "A-E")] + [line("B-R")]
    loads = {"A": 5, "B": 0.1, "C": 0.4, "D": 0.1, "E": 1.5}
    devices = [device("CB", "breaker", "S-A"), tie("T", "B-R"), *devices]
    return network(branches, devices, loads, "SR", catalog=[row("fuse", 1, 1), row("recloser", 9, 0.01)])


def fused(case, **options):
    result = reconfig.place(case, minimize="saifi", kinds="fuse", **options)
    return {branch for _, _, branch in changes(result)}


def test_fuses_go_only_on_light_laterals():
    assert fused(laterals()) == {"A-C", "C-D"}
    assert fused(laterals(), max_fuse_mw=2) == {"A-C", "C-D", "A-E"}
    assert fused(laterals(), fuses_anywhere=True) == {"A-B", "A-C", "C-D", "A-E"}
    assert fused(laterals(device("R", "recloser", "C-D"))) == set()


@pytest.mark.parametrize("solver", ["milp", "tabu", "exhaustive"])
def test_no_new_recloser_goes_below_a_new_fuse(solver):
    sites = [
        {"branch": "A-C", "bus": "A", "kinds": "fuse"},
        {"branch": "C-D", "bus": "C", "kinds": "recloser"},
    ]
    case = laterals().replace(candidates=sites)
    assert len(changes(reconfig.place(case, minimize="saifi", solver=solver))) == 1
    assert len(changes(reconfig.place(case, minimize="saifi", solver=solver, fuses_anywhere=True))) == 2


@pytest.mark.parametrize("solver", ["milp", "tabu", "exhaustive"])
def test_protective_devices_in_series(solver):
    branches = [line(name, 1.0) for name in ("S-A", "A-B", "B-C", "C-D", "D-E")]
    case = network(branches, [device("CB", "breaker", "S-A")], dict.fromkeys("ABCDE", 1))
    options = {"minimize": "saifi", "kinds": ["recloser"], "solver": solver}
    free, limited = (reconfig.place(case, max_in_series=most, **options) for most in (None, 3))
    assert (free.summary["changes"], limited.summary["changes"]) == (4, 2)
    assert any("5 protective devices stand in series" in warning for warning in free.warnings)
    assert not any("in series" in warning for warning in limited.warnings)


def test_caps_are_met_at_least_cost():
    free, capped = reconfig.place("rbts-bus6"), reconfig.place("rbts-bus6", max_saidi_h=6.0, max_saifi=0.8)
    assert capped.status == "optimal"
    assert capped.summary["saidi_h"] <= 6.0 < free.summary["saidi_h"]
    assert capped.summary["saifi"] <= 0.8 < free.summary["saifi"]
    assert capped.summary["objective"] > free.summary["objective"]


def test_the_curve_is_the_best_plan_at_every_budget():
    options = {"minimize": "saidi", "kinds": "switch, recloser", "max_devices": 2}
    curve = reconfig.place("rbts-bus6", curve=True, solver="milp", **options).tables["curve"]
    assert curve["budget"].tolist() == [0, 4000, 8000, 20000, 24000, 40000]
    assert set(curve["status"]) == {"optimal"}
    for point in curve.itertuples():
        best = reconfig.place("rbts-bus6", budget=point.budget, solver="exhaustive", **options)
        assert (point.objective, point.saidi_h) == approx([best.summary["objective"]] * 2)
        assert point.benefit == approx(best.before["saidi_h"] - point.objective, abs=1e-9)


def test_the_model_can_be_amended():
    def amend(model):
        model.add["S36", "N35", "recloser"].fix(1)
        fuses = [variable for (_, _, kind), variable in model.add.items() if kind == "fuse"]
        model.one_fuse = pyo.Constraint(expr=sum(fuses) <= 1)

    result = reconfig.place("rbts-bus6", amend=amend)
    assert result.status == "optimal"
    assert ("add", "recloser", "S36") in changes(result)
    assert result.tables["changes"]["kind"].tolist().count("fuse") == 1

    def impossible(model):
        model.add["S36", "N35", "recloser"].fix(1)

    assert reconfig.place("rbts-bus6", amend=impossible, budget=100).status == "infeasible"
    with pytest.raises(reconfig.InputError, match="objective"):
        reconfig.place("rbts-bus6", amend=lambda model: model.objective.set_value(model.price))


def test_out_of_time_gives_a_plan_a_valid_bound_and_the_reason():
    result, best = reconfig.place("rbts-bus6", time_limit=0), reconfig.place("rbts-bus6")
    assert (result.status, result.run["stopped_by"]) == ("best_found", "time_limit")
    assert 0 < result.summary["bound"] <= best.summary["objective"] <= result.summary["objective"]
    assert "stopped at the time limit" in str(result)


def test_ctrl_c_gives_the_best_so_far(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(solve, "formulate", interrupt)
    result = reconfig.place("rbts-bus6")
    assert (result.status, result.run["stopped_by"]) == ("best_found", "interrupted")
    assert result.summary["objective"] < result.before["objective"]


@pytest.mark.parametrize("solver", ["auto", "milp", "tabu", "dp", "exhaustive"])
def test_nothing_to_choose(solver):
    result = reconfig.place(network([line("S-A")], [], {"A": 1}), solver=solver, curve=True)
    assert (result.status, result.summary["changes"], result.summary["payback_yr"]) == ("optimal", 0, None)
    assert "No change" in str(result)


@pytest.mark.slow
def test_cineldi_is_proved_and_its_case_evaluates_the_same(outside, tmp_path):
    result = reconfig.place(outside("samples/cineldi"))
    assert result.status == "optimal"
    assert result.summary["objective"] < result.before["objective"]
    result.save(tmp_path)
    assert reconfig.evaluate(tmp_path / "case").summary.items() <= result.summary.items()


def test_the_curve_misses_no_step_between_its_even_budgets():
    """The dear switch comes last, so even steps down from its price would jump over both cheap fuses."""
    branches = [line("S-A"), line("A-B", 1.0), line("A-C", 0.2), line("A-D", 0.1)]
    catalog = [row("fuse", 10, 1), row("switch", 10_000, 1)]
    loads = {"A": 1, "B": 5, "C": 0.1, "D": 0.1}
    case = network(branches, [device("CB", "breaker", "S-A")], loads, catalog=catalog, damage=DAMAGE)
    curve = reconfig.place(case, minimize="eens", curve=True, curve_points=10).tables["curve"]
    assert curve["budget"].tolist() == [0, 10, 20, 10_010, 10_020]
    # Each fuse spares 6.1 MW for 4 h, and the switch 1.2 MW for 3 h.
    assert curve["benefit"].tolist() == approx([0, 4.88, 4.88 + 2.44, 4.88 + 3.6, 4.88 + 2.44 + 3.6])
