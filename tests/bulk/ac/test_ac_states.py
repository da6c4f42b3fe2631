"""The AC judge on the test systems, on random networks, and beside pandapower."""

import sys

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import reconfig
from reconfig.bulk.ac import model
from reconfig.bulk.state import DEFICIT, ISLANDING, OVERLOAD, VOLTAGE
from tests.support.ac_states import (
    check_after,
    judge_of,
    random_network,
    random_state,
    state_of,
    unbalanced_mva,
)


@pytest.fixture(scope="module")
def rts():
    return judge_of("rts79")


@pytest.mark.parametrize(
    ("out", "shed_mw"),
    [("", 0), ("L10", 41.44), ("L27", 44.12), ("L12 L13", 7.39), ("G22 G23", 273.65), ("L5 L10", 136)],
)
def test_rts_sheds_what_a_separate_model_found(rts, out, shed_mw):
    verdict = rts.judge(state := state_of(rts, *out.split()), flows=True)
    assert verdict.shed_mw.sum() == pytest.approx(shed_mw, abs=0.011)
    check_after(rts.system, state, verdict)


def test_no_other_branch_of_rts_sheds(rts):
    shedding = [name for name in rts.system.circuit.branches if rts.judge(state_of(rts, name)).shed_mw.any()]
    assert shedding == ["L10", "L27"]


def test_problems_come_before_correction(rts):
    expected = {"L1": 0, "L4": VOLTAGE, "L5": OVERLOAD, "L11": ISLANDING | VOLTAGE, "G22 G23": DEFICIT}
    for out, problems in expected.items():
        state = state_of(rts, *out.split())
        assert rts.problems(state) == rts.judge(state).problems == problems


@pytest.mark.parametrize("case", ["rts79", "rbts"])
def test_deep_outages_are_solved_at_any_load(case):
    judge, rng = judge_of(case), np.random.default_rng(1)
    for _ in range(25):
        verdict = judge.judge(state := random_state(judge, rng, 0.08, 0.1, (0.34, 0.6, 1.0)), flows=True)
        check_after(judge.system, state, verdict)


@pytest.mark.parametrize("redispatch", [True, False])
@pytest.mark.slow
def test_a_verdict_does_not_depend_on_the_states_before_it(redispatch):
    first, second, rng = *(judge_of("rts79", redispatch=redispatch) for _ in "12"), np.random.default_rng(2)
    states = [random_state(first, rng, 0.04, 0.05, (0.8, 0.81, 1.0)) for _ in range(16)]
    forward = [first.judge(state, flows=True) for state in states]
    np.testing.assert_equal([second.judge(state, flows=True) for state in states[::-1]][::-1], forward)
    np.testing.assert_equal([first.judge(state)[:2] for state in states], [one[:2] for one in forward])


@settings(max_examples=30)
@given(
    st.integers(0, 10**6),
    st.sampled_from([{}, {"redispatch": False}, {"control": ("a",), "monitor": ("b",)}]),
)
def test_random_networks_balance_within_their_limits(seed, rules):
    rng = np.random.default_rng(seed)
    judge = judge_of(grid := random_network(rng), **rules)
    verdict = judge.judge(state := random_state(judge, rng), flows=True)
    if verdict.before:
        assert unbalanced_mva(judge.system, state, verdict.before) == pytest.approx(0, abs=1e-4)
    assume(verdict.shed_mw is not None)  # a few have overvoltage that nothing cures
    check_after(judge.system, state, verdict)
    assert verdict.shed_mw.sum() > state.load_mw.sum() - state.ceiling_mw.sum() - 0.011
    if rules == {"redispatch": False}:
        freer = judge_of(grid).judge(state._replace(ceiling_mw=state.capacity_mw))
        assert freer.shed_mw.sum() < verdict.shed_mw.sum() + 0.011


def test_an_unfinished_solve_is_retried_and_never_a_success(monkeypatch):
    monkeypatch.setitem(model._STRATEGIES, "quick", {"max_iter": 2})
    judge = judge_of("rbts")
    retried = judge.judge(state := state_of(judge, "G1", "G2")).shed_mw
    assert retried.sum() > 25
    monkeypatch.setitem(model._STRATEGIES, "careful", {"max_iter": 2})
    verdict = judge_of("rbts").judge(state, flows=True)
    assert (verdict.shed_mw, verdict.after) == (None, None)
    assert verdict.problems & DEFICIT


def test_ipopt_is_silent_and_ignores_its_options_file(capfd, tmp_path, monkeypatch):
    (tmp_path / "ipopt.opt").write_text("print_level 5\nmax_iter 1\n")
    monkeypatch.chdir(tmp_path)
    judge = judge_of("rbts")
    assert judge.judge(state_of(judge, "G1", "G2")).shed_mw.any()
    assert capfd.readouterr() == ("", "")


def test_casadi_is_needed_only_where_redispatch_is_not_enough(monkeypatch):
    monkeypatch.setitem(sys.modules, "casadi", None)
    judge = judge_of("rts79")
    assert not judge.judge(state_of(judge, "G22", "G9")).shed_mw.any()
    with pytest.raises(reconfig.InputError, match=r'extra "ac".* pip install'):
        judge.judge(state_of(judge, "G22", "G23"))


@pytest.mark.peer
def test_the_flow_before_correction_equals_pandapower(rts):
    pandapower = pytest.importorskip("pandapower")
    from pandapower.converter.pypower import from_ppc

    circuit, (buses, lines, units) = (
        rts.system.circuit,
        map(rts.system.tables.get, ("buses", "branches", "generators")),
    )
    for out in (["L4"], ["L28", "G21"], ["L7", "G23", "SC1"]):
        state = state_of(rts, *out)
        plants = units[state.unit_on].assign(at=circuit.generator_bus[state.unit_on]).groupby("at")
        plants = plants.agg({"p_mw": "sum", "qmax_mvar": "sum", "qmin_mvar": "sum", "vm_pu": "first"})
        bus, gen, branch = np.zeros((24, 13)), np.zeros((len(plants), 21)), np.zeros((38, 13))
        bus[:, 0], bus[:, 1], bus[:, [6, 7, 9]] = range(24), 1, 1
        bus[:, [2, 3, 5]] = buses[["p_mw", "q_mvar", "shunt_mvar"]].fillna(0)
        bus[plants.index, 1], bus[12, 1] = 2, 3
        gen[:, 0], gen[:, [1, 3, 4, 5]], gen[:, [6, 7]] = plants.index, plants, 1
        branch[:, :2], branch[:, [5, 10]] = circuit.ends.T, 1
        branch[:, [2, 3, 4, 8]] = lines[["r_pu", "x_pu", "b_pu", "tap"]].fillna(0)
        net = from_ppc({"baseMVA": 100, "bus": bus, "gen": gen, "branch": branch[state.branch_on]})
        pandapower.runpp(net, enforce_q_lims=True, numba=False, lightsim2grid=False, tolerance_mva=1e-9)
        before = rts.judge(state, flows=True).before
        assert before.vm_pu == pytest.approx(net.res_bus["vm_pu"].to_numpy(), abs=1e-7)
        assert before.unit_mw.sum() == pytest.approx(
            net.res_gen["p_mw"].sum() + net.res_ext_grid["p_mw"].sum()
        )


@pytest.mark.parametrize(("cause", "raised"), [(KeyboardInterrupt(), KeyboardInterrupt), (None, SystemError)])
def test_ctrl_c_is_found_inside_an_error_of_casadi(monkeypatch, cause, raised):
    def solver(**_):
        inner = SystemError()
        inner.__cause__ = cause
        raise SystemError from inner

    monkeypatch.setattr(model.Model, "_solver", lambda *_: solver)
    with pytest.raises(raised):
        reconfig.composite("rbts", load="peak", order=1, flow="ac", jobs=1)
