"""What `reconfigure` says, on cases small enough to work by hand."""

import pandas as pd
import pytest
from pytest import approx  # noqa: PT013

import reconfig
from reconfig.distribution.switching.problem import Reconfiguration
from tests.support.build import device, line, network, tie


def ring(ohms=(9, 1, 1, 1), loads=None, devices=None):
    """S-A-B-C-S at 10 kV, with a switch named after each branch. C-S is open."""
    names = ["S-A", "A-B", "B-C", "C-S"]
    branches = [line(name, 0.1, r_ohm=ohm, x_ohm=0) for name, ohm in zip(names, ohms, strict=True)]
    devices = devices or [*(device(name, "switch", name) for name in names[:3]), tie("C-S", "C-S")]
    case = network(branches, devices, loads or {"A": 0.5, "B": 0.5, "C": 0.5})
    return case.replace(sources=case.sources.assign(kv=10))


def steps(result):
    return list(result.tables["switching"][["action", "id"]].itertuples(index=False, name=None))


def test_among_equal_answers_the_fewest_operations():
    for solver in ("auto", "tabu", "es", "de", "milp"):
        result = reconfig.reconfigure(ring((1, 1, 1, 9), {"A": 1}), minimize="losses", solver=solver)
        assert steps(result) == []  # B and C draw nothing, so two other states lose the same
    assert "No change is worth making" in str(result)


def test_a_state_that_diverges_is_not_scored_and_may_be_today():
    result = reconfig.reconfigure(ring(loads=dict.fromkeys("ABC", 1.5)), minimize="losses")
    assert (result.before["objective"], result.before["loss_kw"]) == (None, None)
    assert steps(result) == [("close", "C-S"), ("open", "S-A")]
    assert set(result.tables["best"]["open"]) == {"S-A", "A-B"}  # 9 ohms carry at most 2.8 MW
    assert "Switching order" in str(result)
    hopeless = reconfig.reconfigure(ring(loads=dict.fromkeys("ABC", 9.0)), minimize="eens")
    assert (hopeless.status, "diverges in every state" in hopeless.warnings[0]) == ("infeasible", True)
    assert reconfig.reconfigure(ring(loads=dict.fromkeys("ABC", 9.0)), power_flow=False).status == "optimal"


def test_a_limit_holds_at_every_load_level():
    levels = [
        {"id": "day", "hours_per_yr": 8760, "factor": 0.5},
        {"id": "peak", "hours_per_yr": 0, "factor": 2},
    ]
    case = ring((3, 1, 1, 2)).update("branches", "C-S", rating_mva=1.5)
    assert steps(reconfig.reconfigure(case, minimize="losses"))[1] == ("open", "A-B")
    for solver in ("auto", "milp"):
        result = reconfig.reconfigure(case.replace(load_levels=levels), minimize="losses", solver=solver)
        assert (result.status, steps(result)[1]) == ("optimal", ("open", "B-C"))


def test_the_milp_leaves_no_island_that_feeds_itself():
    """A-B-C could stand apart as a closed loop with its own generation, and lose next to nothing."""
    branches = [
        line("S-A", r_ohm=5, x_ohm=0),
        *(line(name, r_ohm=1, x_ohm=0) for name in ("A-B", "B-C", "C-A")),
    ]
    devices = [*(device(name, "switch", name) for name in ("S-A", "A-B", "B-C")), tie("C-A", "C-A")]
    branches.append(line("S-B", r_ohm=5, x_ohm=0))
    case = network(branches, [*devices, tie("S-B", "S-B")], {"A": 1.0, "C": -1.02})
    case = case.replace(sources=case.sources.assign(kv=10))
    result, every = (reconfig.reconfigure(case, solver=solver) for solver in ("milp", "exhaustive"))
    assert (result.status, result.run["model_objective"]) == (
        "optimal",
        approx(every.summary["loss_kw"], rel=1e-5),
    )
    assert reconfig.check(result.network).summary["closed_loops"] == 0


def test_a_spare_line_is_used_by_closing_both_its_ends():
    spare = [device("S-A", "switch", "S-A"), tie("near", "C-S"), tie("far", "C-S", bus="S")]
    result = reconfig.reconfigure(ring(devices=spare), minimize="losses")
    assert steps(result) == [("close", "near"), ("close", "far"), ("open", "S-A")]
    assert steps(reconfig.reconfigure(ring(devices=spare), minimize="losses", max_operations=2)) == []


def test_a_closed_ring_is_opened_if_it_can_be():
    closed = ring((3, 1, 1, 2)).update("devices", "C-S", state="closed")
    assert steps(reconfig.reconfigure(closed, minimize="losses")) == [("open", "A-B")]
    stuck = reconfig.reconfigure(closed.replace(devices=closed.devices.assign(switchable=False)))
    assert (stuck.status, stuck.warnings[0][:18]) == ("infeasible", "No state is radial")


def test_the_best_states_and_q():
    every = reconfig.reconfigure("rbts-bus2", minimize="eens", keep=35).tables["best"]["objective"]
    result = reconfig.reconfigure("rbts-bus2", minimize="eens", solver="tabu", best_known=37)
    assert result.tables["best"]["objective"].tolist() == approx(every[:10].tolist())
    assert result.summary["q_pct"] == approx(100 * (every[:10].mean() - 37) / 37)


def test_a_blend_is_the_weighted_sum():
    result = reconfig.reconfigure(ring(), minimize={"eens": 30, "losses": 2})
    assert result.summary["objective"] == approx(
        30 * result.summary["eens_mwh"] + 2 * result.summary["loss_kw"]
    )
    assert "for least eens=30,losses=2" in str(result)


def test_the_front_against_operations_is_the_best_under_each_cap():
    front = reconfig.reconfigure("loss-33", against="operations").tables["front"][::-1]
    capped = [reconfig.reconfigure("loss-33", max_operations=most).summary["loss_kw"] for most in (0, 2, 4)]
    assert front["against"].tolist() == [0, 2, 4, 6, 8]
    assert front["objective"][:3].tolist() == approx(capped)


def test_a_start_of_the_users_own(tmp_path):
    first = reconfig.reconfigure("loss-69")
    first.save(tmp_path)
    for start in (first, tmp_path, tmp_path / "case", ",".join(first.tables["open_points"]["id"])):
        again = reconfig.reconfigure("loss-69", solver="de", start=start, evaluations=1)
        assert (again.summary["loss_kw"], again.run["evaluations"]) == (approx(first.summary["loss_kw"]), 1)


@pytest.mark.parametrize("solver", ["auto", "tabu", "es"])
def test_a_seed_gives_one_answer_on_any_number_of_cores(solver):
    options = {"minimize": "eens=100,losses=1", "solver": solver, "evaluations": 1500}
    one, two = (reconfig.reconfigure("synthetic:900", jobs=jobs, **options) for jobs in (1, 2))
    assert one.run["evaluations"] <= 1500
    for name, table in one.tables.items():
        pd.testing.assert_frame_equal(table, two.tables[name], check_exact=True)


def test_ctrl_c_returns_the_best_so_far(monkeypatch):
    real, calls = Reconfiguration.neighbors, iter(range(2))

    def interrupted(*arguments):
        if next(calls, None) is None:
            raise KeyboardInterrupt
        return real(*arguments)

    monkeypatch.setattr(Reconfiguration, "neighbors", interrupted)
    result = reconfig.reconfigure("loss-33", solver="tabu")
    assert (result.status, result.run["stopped_by"], result.summary["operations"]) == (
        "best_found",
        "interrupted",
        4,
    )


def test_a_new_open_point_with_no_capacity_is_pointed_out():
    result = reconfig.reconfigure(ring().update("devices", "C-S", capacity_mw=0.1), minimize="losses")
    assert "has no capacity_mw" in result.warnings[0]
    assert "tie C-S (1.5 MW against 0.1) carries more" in result.warnings[1]


def test_a_dead_line_that_could_be_a_tie_qualifies_the_proof():
    spare = [device("S-A", "switch", "S-A", switchable=False), tie("near", "C-S"), tie("far", "C-S", bus="S")]
    said = "dead between the open devices near, far"
    assert said in " ".join(reconfig.reconfigure(ring(devices=spare)).warnings)
    assert said not in " ".join(reconfig.reconfigure(ring(devices=spare), minimize="losses").warnings)
    assert "dead" not in " ".join(reconfig.reconfigure(ring()).warnings)


def test_a_backup_that_takes_load_for_good_is_pointed_out():
    devices = [device("X", "switch", "A-B"), tie("T", "B-R")]
    case = network([line("S-A", 1), line("A-B"), line("B-R")], devices, {"A": 1, "B": 2}, "SR")
    assert "Source R (2 MW) carries no load today" in reconfig.reconfigure(case).warnings[0]
    held = reconfig.reconfigure(case.update("devices", "T", switchable=False))
    assert (steps(held), "Source R" in " ".join(held.warnings)) == ([], False)


@pytest.mark.parametrize("solver", ["exhaustive", "milp"])
def test_the_bound_knows_that_a_tie_which_must_stay_open_still_restores(solver):
    branches = [line("S-A", 1), line("A-B"), line("B-R"), line("S-C"), line("C-A")]
    devices = [device(name, "switch", name) for name in ("S-A", "A-B")]
    devices += [tie("T", "B-R", switchable=False), tie("U", "C-A"), device("X", "switch", "A-B", bus="B")]
    result = reconfig.reconfigure(network(branches, devices, {"B": 1}, "SR"), minimize="eens", solver=solver)
    assert (result.status, result.summary["eens_mwh"]) == ("optimal", approx(1))  # 1 MW for 1 h, not 4


@pytest.mark.parametrize(
    ("case", "options", "words"),
    [
        ("rbts-bus2", {"minimize": "losses"}, "Fill in r_ohm"),
        ("rbts-bus2", {"min_vm_pu": 0.95}, "need the power flow"),
        ("rbts-bus2", {"minimize": "loss"}, "choose one of"),
        ("rbts-bus2", {"minimize": "saidi,eens"}, "give each a weight"),
        ("rbts-bus2", {"against": "cost"}, "two objectives"),
        ("rbts-bus2", {"start": ["T1"]}, "not radial"),
        ("rbts-bus2", {"start": "CB1,T2"}, "not switchable"),
        ("rbts-bus2", {"start": "T1,T22"}, 'Did you mean "T2"'),
        ("rbts-bus2", {"solver": "milp", "cost_form": "mean-duration"}, "does not apply"),
        ("loss-136", {"solver": "exhaustive"}, "states to try"),
        ("loss-33", {"iterations": 5}, "has no iterations"),
    ],
)
def test_refusals(case, options, words):
    with pytest.raises(reconfig.InputError, match=words):
        reconfig.reconfigure(case, **options)


def test_a_loading_that_cannot_be_met_names_its_branch():
    case = ring((1, 1, 1, 1))
    assert "has no effect" in " ".join(reconfig.reconfigure(case, max_loading_pct=80).warnings)
    spur = line("A-D", 0.1, r_ohm=1, x_ohm=0, rating_mva=0.25)
    loads = pd.concat([case.loads, case.loads[:1].assign(id="D", bus="D")])
    case = case.replace(branches=pd.concat([case.branches, pd.DataFrame([spur])]), loads=loads)
    result = reconfig.reconfigure(case, max_loading_pct=80)
    assert (result.status, "% on branch A-D" in str(result)) == ("infeasible", True)
    assert "has no effect" not in " ".join(result.warnings)
