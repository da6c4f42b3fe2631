"""The best values of the literature."""

import pandas as pd
import pytest
from pytest import approx  # noqa: PT013

import reconfig

# Each folder under instances/ has the source.
BEST_KW = {33: 139.5513, 69: 99.6189, 84: 469.8775, 118: 869.7299, 136: 280.1932}
# Least cost at mean duration, SAIDI and EENS over the switch groups, by an independent enumeration.
GROUP_OPTIMA = {
    "rbts-bus2:A": (186249.6247, 3.58355189, 37.678521),
    "rbts-bus2:E": (32453.1936, 0.73653931, 8.776671),
    "rbts-bus4:A": (120074.6045, 3.46368048, 54.2517025),
    "rbts-bus4:E": (35622.8621, 0.61904771, 12.6987025),
}


@pytest.mark.parametrize("buses", BEST_KW)
def test_the_default_solver_reaches_the_best_known_loss(buses):
    for seed in range(1 if buses == 33 else 3):
        summary = reconfig.reconfigure(f"loss-{buses}", seed=seed).summary
        assert summary["loss_kw"] == approx(BEST_KW[buses], abs=1e-3)
        assert 0.7 * BEST_KW[buses] < summary["bound"] <= summary["objective"]


def test_the_33_bus_network_is_proved_by_all_its_states_and_by_the_milp():
    every = reconfig.reconfigure("loss-33")
    assert (every.status, every.run["evaluations"]) == ("optimal", 1 + 50_751)
    assert set(every.tables["open_points"]["branch"]) == {"7", "9", "14", "32", "37"}
    assert every.summary["vmin_pu"] == approx(0.93782, abs=1e-5)
    result = reconfig.reconfigure("loss-33", solver="milp")
    assert (result.status, result.run["model_objective"]) == ("optimal", approx(BEST_KW[33], abs=2e-4))


@pytest.mark.parametrize("solver", ["tabu", "es", "de"])
@pytest.mark.slow
def test_each_heuristic_finds_the_optima(solver):
    assert reconfig.reconfigure("loss-33", solver=solver).summary["loss_kw"] == approx(BEST_KW[33], abs=1e-3)
    result = reconfig.reconfigure("rbts-bus4", solver=solver, cost_form="mean-duration")
    assert result.summary["objective"] == approx(GROUP_OPTIMA["rbts-bus4:A"][0], rel=1e-8)


@pytest.mark.parametrize("case", GROUP_OPTIMA)
def test_switch_groups(case):
    for goal, least in zip(("cost", "saidi", "eens"), GROUP_OPTIMA[case], strict=True):
        result = reconfig.reconfigure(case, minimize=goal, encoding="groups", cost_form="mean-duration")
        assert result.summary["objective"] == approx(least, rel=1e-7)
        assert result.run["evaluations"] == 1 + (35 if "bus2" in case else 1372)
        assert result.status == "best_found"  # states outside the groups were not tried


def test_the_milp_for_eens_is_exact_on_the_rbts():
    result = reconfig.reconfigure("rbts-bus4", minimize="eens", solver="milp")
    assert (result.status, result.run["model_objective"]) == (
        "optimal",
        approx(GROUP_OPTIMA["rbts-bus4:A"][2]),
    )


def test_copies_side_by_side_each_reach_their_own_optimum():
    one, tables = reconfig.load("loss-136"), {}
    for name in ("branches", "devices", "loads"):
        frame = getattr(one, name)
        names = [column for column in ("id", "from_bus", "to_bus", "branch", "bus") if column in frame]
        tables[name] = pd.concat(
            frame.assign(**{column: copy + frame[column] for column in names}) for copy in "abc"
        )
    sources = pd.concat(one.sources.assign(bus=copy + one.sources["bus"]) for copy in "abc")
    result = reconfig.reconfigure(one.replace(sources=sources, **tables))
    assert result.summary["loss_kw"] == approx(3 * BEST_KW[136], abs=1e-3)
