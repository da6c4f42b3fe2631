"""Schedules that can be worked out by hand."""

import numpy as np
import pytest

import reconfig as rc
from reconfig.bulk.criterion.assessor import Assessor
from tests.support.small_grids import bus, down, line, two_lines, unit


def weeks(*factors):
    return {"factor": np.repeat(factors, 168)}


def ask(element, duration_weeks=1, **more):
    return {"id": element.lower(), "elements": element, "duration_weeks": duration_weeks} | more


def starts(result, period="week"):
    return result.tables["schedule"][f"start_{period}"].tolist()


def parallel(count, requests, *factors, rate=None, **tables):
    """Lines of 100 MW to a load of 100 MW."""
    branches = [line(f"AB{at + 1}", 100, rate) for at in range(count)]
    return two_lines(branches=branches, requests=requests, load_curve=weeks(*factors), **tables)


def test_one_outage_goes_to_the_lightest_weeks():
    result = rc.schedule(parallel(2, [ask("AB1", 2)], 1.0, 0.4, 0.9, 0.5, 0.6, rate=3))
    eens_mwh = down(3, 10) * 168 * (50 + 60)
    assert (result.status, starts(result)) == ("optimal", [4])
    assert result.summary["delta_eens_mwh"] == pytest.approx(eens_mwh)
    assert result.summary["delta_severity_min"] == pytest.approx(60 * eens_mwh / 100)
    assert result.before["delta_eens_mwh"] == pytest.approx(down(3, 10) * 168 * (100 + 40))
    assert result.tables["periods"]["requests"].tolist() == ["", "", "", "ab1", "ab1"]


@pytest.mark.parametrize("solver", ["auto", "milp", "exhaustive"])
def test_three_outages_interact_though_no_two_do(solver):
    requests = [ask("AB1", last_week=1), ask("AB2", last_week=1), ask("AB3")]
    result = rc.schedule(parallel(4, requests, 0.2, 1.0, rate=3), solver=solver)
    assert (result.status, starts(result), result.summary["objective"]) == ("optimal", [1, 1, 2], 0)
    assert result.before["delta_eens_mwh"] == pytest.approx(down(3, 10) * 168 * 20)


def test_outages_in_series_are_cheaper_together():
    branches = [line("AB", rate=3), line("AC"), line("CB")]
    buses, curve = [bus("A"), bus("B", 100), bus("C")], weeks(0.5, 1.0, 0.6)
    requests = [ask("AC", start_week=2), ask("CB")]
    result = rc.schedule(two_lines(buses=buses, branches=branches, requests=requests, load_curve=curve))
    assert starts(result) == [2, 2]
    assert result.summary["overlap_severity_min"] == pytest.approx(-result.summary["objective"])


def test_an_outage_that_relieves_a_line_goes_to_the_peak():
    """The weak line takes half of the flow, so the pair carries 60 MW and the strong one alone all."""
    branches = [line("AB1", 30), line("AB2", 200)]
    result = rc.schedule(two_lines(branches=branches, requests=[ask("AB1")], load_curve=weeks(0.7, 1, 0.5)))
    assert (result.status, starts(result), result.summary["gap"]) == ("optimal", [2], pytest.approx(0))
    assert result.summary["delta_eens_mwh"] == pytest.approx(-40 * 168)
    assert "removes" in str(result)


@pytest.mark.parametrize(
    ("more", "options", "expected"),
    [
        ({}, {}, [3, 3]),
        ({"crew": "C"}, {}, [3, 3]),
        ({"crew": "C", "crew_count": 2}, {}, [3, 2]),
        ({"not_with": "ab1"}, {}, [3, 2]),
        ({}, {"max_outages": 1}, [3, 2]),
        ({"after": "ab1"}, {}, [3, 4]),
    ],
)
def test_rules(more, options, expected):
    requests = [ask("AB1", start_week=3, crew="C"), ask("AB1", id="again", **more)]
    grid = parallel(2, requests, 1.0, 0.6, 0.5, 0.8, rate=3, crews=[{"id": "C", "available": 2}])
    assert starts(rc.schedule(grid, **options)) == expected


def test_a_plan_is_found_where_taking_them_in_turn_fails():
    requests = [ask("AB1", 2, after="ab2"), ask("AB2"), ask("AB3", start_week=4)]
    assert starts(rc.schedule(parallel(4, requests, 1, 1, 1, 1), max_outages=1)) == [2, 1, 4]


def test_a_harmless_outage_takes_the_lightest_week():
    result = rc.schedule(parallel(3, [ask("AB1")], 1.0, 0.5, 0.6, rate=3))
    assert (result.summary["objective"], starts(result)) == (0, [2])


def test_weeks_and_days_mix():
    curve = {"factor": np.repeat([1.0] * 5 + [0.5] * 2 + [1.0] * 4 + [0.6, 0.6, 0.9], 24)}
    requests = [{"id": "R", "elements": "AB1", "duration_days": 2, "first_week": 2, "last_week": 2}]
    result = rc.schedule(two_lines(50, requests=requests, load_curve=curve))
    assert (result.options["period"], starts(result, "day")) == ("day", [12])
    assert starts(rc.schedule(result.network), "day") == [12]


def test_shedding_with_no_failure_is_flagged_in_a_case_with_no_curve():
    result = rc.schedule(two_lines(requests=[ask("AB1"), ask("AB2")]))
    assert len(set(starts(result))) == 2
    assert len(result.tables["periods"]) == 52
    assert result.tables["schedule"]["alone_shed_mw"].tolist() == pytest.approx([40, 40])
    assert result.summary["requests_shedding"] == 2
    assert "no load_curve" in " ".join(result.warnings)
    assert "sheds 40" in str(result)


def test_an_island_that_supplies_itself_is_flagged():
    units = [unit("G", "A", 200, p_mw=0), unit("H", "B", 100, p_mw=100)]
    result = rc.schedule(parallel(1, [ask("AB1")], 1.0, generators=units))
    assert result.summary["objective"] == 0
    assert "splits the network in week 1" in result.warnings[0]


def test_scenarios_are_weighted():
    scenarios = [
        {"id": "high", "class": "load", "probability": 0.25, "load_factor": 1.0},
        {"id": "low", "class": "load", "probability": 0.75, "load_factor": 0.4},
    ]
    result = rc.schedule(parallel(2, [ask("AB1")], 1.0, rate=3, scenarios=scenarios))
    assert result.summary["delta_eens_mwh"] == pytest.approx(down(3, 10) * 168 * (25 + 30))


@pytest.mark.slow
def test_the_ac_flow_agrees_where_only_islands_shed():
    pytest.importorskip("casadi")
    grid = two_lines(30, requests=[ask("AB1"), ask("AB2")], load_curve=weeks(1.0, 0.5, 0.7))
    ac, dc = rc.schedule(grid, flow="ac", jobs=1), rc.schedule(grid)
    assert (ac.status, starts(ac)) == ("optimal", starts(dc))
    assert ac.summary["objective"] == pytest.approx(dc.summary["objective"])


@pytest.mark.parametrize(
    ("requests", "cause"),
    [
        ([ask("AB1", 3, last_week=2)], "ab1 lasts 3 weeks, and does not fit its window, weeks 1 to 2"),
        ([ask("AB1", 2, start_week=3)], "from its fixed start"),
        ([ask("AB1", crew="C", crew_count=2)], 'Request ab1 cannot be placed, since crew "C" has 1'),
        ([ask("AB1", after="ab2"), ask("AB2", after="ab1")], "ab1 comes after ab2 and ab2 comes after ab1"),
        (
            [ask("AB1", 2, crew="C"), ask("AB2", not_with="ab1"), ask("AB3", 2, crew="C")],
            'Requests ab1, ab3 cannot all be placed in their windows, since crew "C" has 1 available. ',
        ),
    ],
)
def test_what_is_infeasible_has_its_cause_named(requests, cause):
    result = rc.schedule(parallel(4, requests, 1, 1, 1, crews=[{"id": "C", "available": 1}]))
    assert (result.status, result.network) == ("infeasible", None)
    assert cause in result.warnings[0]


@pytest.fixture
def pair():
    return parallel(2, [ask("AB1"), ask("AB2", not_with="ab1")], 1.0, 0.9, 0.5, 0.6, rate=3)


@pytest.mark.parametrize("limit", [{"time_limit": 0}, {"evaluations": 1}])
def test_a_limit_leaves_a_scored_plan_and_no_proof(pair, limit):
    result = rc.schedule(pair, **limit)
    assert (result.status, result.run["stopped_by"]) == ("best_found", next(iter(limit)))
    assert result.summary["delta_eens_mwh"] == pytest.approx(down(3, 10) * 168 * 190)
    assert result.summary["bound"] == 0


def test_ctrl_c_keeps_the_best_plan(pair, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("reconfig.search.milp.solve_in_parts", interrupt)
    result = rc.schedule(pair)
    assert (result.status, result.run["stopped_by"]) == ("best_found", "interrupted")
    assert sorted(starts(result)) == [3, 4]


def test_an_unsolved_state_is_avoided_and_spoils_the_proof(monkeypatch):
    assess = Assessor.assess

    def failing(self, scenario, out, level):
        found = assess(self, scenario, out, level)
        found.shed_mw[0, 0] = np.nan if out and level < 0.55 else found.shed_mw[0, 0]
        return found

    monkeypatch.setattr(Assessor, "assess", failing)
    free, forced = (
        rc.schedule(parallel(2, [ask("AB1", last_week=last)], 0.5, 1.0, 0.6, rate=3)) for last in (3, 1)
    )
    assert (free.status, free.summary["bound"], starts(free)) == ("best_found", None, [3])
    assert (forced.status, forced.summary["states_unsolved"]) == ("best_found", 1)
    assert forced.summary["delta_eens_mwh"] == pytest.approx(168 * 50)
    assert "could not be solved" in forced.warnings[0]


@pytest.mark.slow
def test_an_overvoltage_that_nothing_cures_is_flagged():
    """Without its twin, the line's charging lifts the far end past its limit."""
    pytest.importorskip("casadi")
    buses = [bus("A", vmin_pu=1.0, vmax_pu=1.0), bus("B", 10, type="pq", vmax_pu=1.04)]
    branches = [line("AB1"), line("AB2", b_pu=1.0)]
    grid = two_lines(buses=buses, branches=branches, requests=[ask("AB1")], load_curve=weeks(1.0))
    assert "In week 1, some state keeps an overvoltage" in " ".join(
        rc.schedule(grid, flow="ac", jobs=1).warnings
    )


def test_a_request_for_nothing_is_refused():
    with pytest.raises(rc.InputError, match="column elements: This names nothing"):
        parallel(2, [ask("+")], 1.0)


def test_a_request_for_what_is_already_out_is_named():
    case = parallel(3, [ask("AB1"), ask("AB2")], 1.0, 1.0, rate=3).update("branches", "AB1", in_service=False)
    assert any(
        warning.endswith("out of service in the case: AB1 (ab1).") for warning in rc.schedule(case).warnings
    )


def test_a_plan_that_no_search_has_improved_says_so():
    case = parallel(2, [ask("AB1"), ask("AB2")], 1.0, 0.5, rate=3)
    assert "first plan" in rc.schedule(case, time_limit=0).warnings[0]
    assert not any("first plan" in warning for warning in rc.schedule(case).warnings)
