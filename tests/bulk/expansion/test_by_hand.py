"""A source A feeds 50 MW at B and 30 MW at C, each by two lines that are out once in 1,001 hours."""

import inspect
import itertools

import numpy as np
import pytest
import typer

import reconfig as rc
from reconfig.bulk.criterion.assessor import Assessor
from reconfig.bulk.expansion import study
from reconfig.bulk.expansion.problem import Expansion
from reconfig.cli.commands import app
from tests.cli.test_commands import run, strict_json

LINE = {"x_pu": 0.1, "rating_mva": 100, "failure_rate_per_yr": 0.876, "repair_time_h": 10}
MINUTES_PER_MW = 60 * 8760 / 80
TWIN_B = {"id": "AB3", "kind": "twin", "branch": "AB1", "price": 10, "life_yr": 10}
TWIN_C = {"id": "AC3", "kind": "twin", "branch": "AC1", "price": 8, "life_yr": 10}
TIE = {"id": "BC", "kind": "new", "from_bus": "B", "to_bus": "C", "price": 12, "life_yr": 10} | LINE


def grid(*works, lines=("AB1", "AB2", "AC1", "AC2"), ratings=(), **tables):
    return rc.Grid(
        buses=[
            {"id": bus, "type": "pq" if mw else "slack", "p_mw": mw, "area": bus}
            for bus, mw in zip("ABC", (0, 50, 30), strict=True)
        ],
        branches=[
            LINE
            | {"id": name, "from_bus": "A", "to_bus": name[1], "rating_mva": dict(ratings).get(name[1], 100)}
            for name in lines
        ],
        generators=[{"id": "G", "bus": "A", "pmax_mw": 200, "p_mw": 80}],
        reinforcements=list(works) or None,
        **tables,
    )


def built(result):
    return result.tables["works"]["id"].tolist()


@pytest.fixture(scope="module")
def tied():
    return rc.expand(grid(TWIN_B, TWIN_C, TIE))


def test_one_tie_beats_the_two_twins_of_the_merit_order(tied):
    steps = tied.tables["merit_order"]
    assert steps[["id", "cause", "cumulative_price"]].to_numpy().tolist() == [
        ["AB3", "AB1", 10],
        ["AC3", "AC1", 18],
    ]
    expected = [MINUTES_PER_MW * 0.001 * 50 / 1.001**3, MINUTES_PER_MW * 0.001 * 30 / 1.001**4]
    assert steps["before_value_min"].tolist() == pytest.approx(expected)
    assert (tied.status, built(tied), tied.summary["bound"], tied.summary["merit_price"]) == (
        "optimal",
        ["BC"],
        12,
        18,
    )
    assert (tied.before["targets_unmet"], tied.summary["targets_unmet"], tied.summary["targets"]) == (4, 0, 6)


def test_the_reinforced_case_has_the_branch_and_the_other_candidates(tied):
    assert tied.network.branches.iloc[-1][["id", "failure_rate_per_yr"]].tolist() == ["BC", 0.876]
    assert tied.network.reinforcements["id"].tolist() == ["AB3", "AC3"]


def test_the_merit_order_first_cures_the_system_as_built_by_share():
    """Losing a line to B sheds 10 MW, and one to C 5 MW. The lesser uprating would leave some of it."""
    upratings = [
        {"id": f"U{mva}", "kind": "uprate", "branch": "AC1", "rating_mva": mva, "price": mva / 10}
        for mva in (27, 30)
    ]
    result = rc.expand(
        grid(*upratings, TWIN_B, ratings={"B": 40, "C": 25}), solver="merit", max_delta_severity_min=1e9
    )
    steps = result.tables["merit_order"]
    assert steps[["id", "test", "cause"]].to_numpy().tolist() == [
        ["AB3", "severity", "AB1"],
        ["U30", "severity", "AC2"],
    ]
    assert result.before["severity_min"] == pytest.approx(MINUTES_PER_MW * 0.001 * 30 / 1.001**4)
    assert result.summary["severity_min"] == pytest.approx(MINUTES_PER_MW * 0.001 * 5 / 1.001**5)
    assert (result.status, len(result.network.reinforcements)) == ("infeasible", 0)
    assert result.tables["unmet"]["reason"].tolist() == ["Still missed with every candidate built"]


def test_a_line_that_makes_things_worse_is_not_built_though_the_cuts_favor_it():
    """It has the capacity, but so little reactance that it takes nine tenths of the flow."""
    stiff = TWIN_B | {"id": "stiff", "x_pu": 0.005, "rating_mva": 30, "price": 1}
    result = rc.expand(grid(stiff, TWIN_B, ratings={"B": 40}), max_delta_severity_min=1e9)
    assert (result.status, built(result)) == ("optimal", ["AB3"])


def test_a_radial_feed_with_no_candidate_is_waived_unless_asked_for():
    case = grid(TWIN_B, lines=("AB1", "AB2", "AC1"))
    waived, counted = rc.expand(case), rc.expand(case, radial=True)
    assert (waived.status, built(waived), waived.summary["targets_waived"]) == ("optimal", ["AB3"], 1)
    assert waived.tables["unmet"]["value_min"].tolist() == pytest.approx(
        [MINUTES_PER_MW * 30 * 1.003 / 1.001**3]
    )
    assert (counted.status, built(counted)) == ("infeasible", ["AB3"])
    assert "no candidate gives a second path" in str(counted)


def test_the_total_cost_buys_what_pays():
    """The twin to B saves 8,760 x 0.002 x 10 MWh a year, and that to C half as much."""
    case = grid(TWIN_B, TWIN_C, ratings={"B": 40, "C": 25}, settings={"discount_rate": 0})
    result = rc.expand(case, minimize="total-cost", cost_per_mwh=0.008)
    assert (result.status, built(result)) == ("optimal", ["AB3"])
    assert result.summary["total_cost"] == pytest.approx(1 + 0.008 * 8760 * 0.01 / 1.001**5)


def test_targets_hold_in_every_scenario_and_ratings_follow_it():
    """By day a line to B carries only 40 MW. So does its twin, and the uprating makes that 48 MW."""
    changes = [
        {"scenario": "day", "table": "branches", "id": name, "column": "rating_mva", "value": 40}
        for name in ("AB1", "AB2")
    ]
    uprating = {"id": "U", "kind": "uprate", "branch": "AB2", "rating_mva": 120, "price": 1}
    scenarios = [{"id": name, "class": "load", "probability": 0.5} for name in ("night", "day")]
    case = grid(TWIN_B, uprating, scenarios=scenarios, changes=changes)
    result = rc.expand(
        case, load_factor=[0.5, 1], max_delta_severity_min=150, exclude=["AC1", "AC2"], monitor="B"
    )
    assert result.tables["merit_order"][["id", "scenario", "load_factor"]].iloc[0].tolist() == [
        "AB3",
        "day",
        1,
    ]
    assert set(result.tables["targets"]["outage"]) == {"", "AB1", "AB2", "AB3"}
    assert built(result) == ["AB3", "U"]
    values = dict(zip(result.network.changes["id"], map(float, result.network.changes["value"]), strict=True))
    assert values == {"AB1": 40, "AB2": 48, "AB3": 40}


def test_an_unsolved_state_is_never_a_success(monkeypatch):
    assess = Assessor.assess

    def failing(self, scenario, out, level):
        found = assess(self, scenario, out, level)
        found.shed_mw[0, 1] = np.nan
        return found

    monkeypatch.setattr(Assessor, "assess", failing)
    result = rc.expand(grid(TIE), max_delta_severity_min=1e9)
    assert (result.status, result.summary["targets_unsolved"]) == ("infeasible", 5)
    result = rc.expand(grid(TIE), minimize="total-cost", cost_per_mwh=1)
    assert (result.status, result.summary["gap"]) == ("best_found", None)
    assert result.summary["interruption_cost"] == pytest.approx(8760 * 80 * 0.001 / 1.001**4)


@pytest.mark.parametrize(
    "limit", [{"time_limit": 0}, {"evaluations": 2}], ids=lambda limit: next(iter(limit))
)
def test_a_limit_ends_the_search_and_proves_nothing(limit):
    result = rc.expand(grid(TWIN_B, TWIN_C, TIE), solver="exhaustive", **limit)
    assert (result.run["stopped_by"], result.run["proved"]) == (next(iter(limit)), False)
    assert result.run["evaluations"] <= 2
    assert result.warnings[0].startswith("No plan was found")


def test_ctrl_c_keeps_the_best_plan_so_far(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Expansion, "score", interrupt)
    result = rc.expand(grid(TWIN_B, TWIN_C, TIE))
    assert (result.status, result.run["stopped_by"], built(result)) == (
        "best_found",
        "interrupted",
        ["AB3", "AC3"],
    )


@pytest.mark.slow
def test_the_command_takes_candidates_as_data_and_saves_the_nearest_plan_within_a_budget(tmp_path):
    rc.convert(grid(), tmp_path / "case")
    (tmp_path / "works.csv").write_text("id,kind,branch,price\n<b>&,twin,AB1,10\nAC3,twin,AC1,11\n")
    words = ["--data", tmp_path / "works.csv", "--budget", 15, "--out", tmp_path / "out", "--json"]
    done = run("expand", tmp_path / "case", *words)
    assert (done.exit_code, strict_json(done.stdout)["status"]) == (3, "infeasible")
    stored = rc.Result.load(tmp_path / "out")
    assert "every target within the budget. Build 1 work for 10 to leave 2 of 6 unmet" in str(stored)
    assert stored.network.branches["id"].iloc[-1] == "<b>&"
    page = stored.to_html()
    assert "no better plan was found within the budget" in page
    assert "<b>&" not in page.replace(page[page.index("<script") : page.rindex("</script>")], "")


def test_the_command_has_the_options_of_its_function():
    command = {option.name for option in typer.main.get_command(app).commands["expand"].params}
    assert command - {"as_json", "out", "scheduler"} == set(inspect.signature(rc.expand).parameters)


@pytest.mark.parametrize(
    ("work", "column"),
    [
        (TWIN_B | {"branch": None}, "branch"),
        (TWIN_B | {"id": "AB2"}, "id"),
        (TWIN_B | {"price": -1}, "price"),
        (TWIN_B | {"kind": "uprate"}, "rating_mva"),
        (TWIN_B | {"kind": "uprate", "rating_mva": 200, "x_pu": 0.1}, "x_pu"),
        (TIE | {"to_bus": "B"}, "to_bus"),
        (TIE | {"x_pu": None}, "x_pu"),
        (TIE | {"repair_time_h": None}, "repair_time_h"),
    ],
)
def test_a_bad_candidate_is_blamed_at_its_cell(work, column):
    with pytest.raises(rc.InputError) as caught:
        grid(TWIN_C, work)
    assert [(issue.row, issue.column) for issue in caught.value.issues] == [(1, column)]


def test_bad_options_are_refused_with_a_cure():
    case = grid(TWIN_B | {"life_yr": None})
    for options, words in [
        ({"minimize": "total-cost"}, "Give cost_per_mwh"),
        ({"minimize": "total-cost", "cost_per_mwh": 1}, "yearly cost for AB3"),
        ({"exclude": "AB7"}, "Did you mean"),
        ({"monitor": "A"}, "no load"),
        ({"load_factor": "high"}, "give a number"),
        ({"max_delta_severity_min": 0}, "give a number"),
        ({"flow": "ac", "solver": "milp"}, "DC flow only"),
    ]:
        with pytest.raises(rc.InputError, match=words):
            rc.expand(case, **options)
    with pytest.raises(rc.InputError, match="no candidates"):
        rc.expand(grid())


def test_an_uprating_that_raises_nothing_is_left_out_and_named():
    result = rc.expand(grid({"id": "U", "kind": "uprate", "branch": "AB1", "rating_mva": 90, "price": 1}))
    assert (result.status, built(result)) == ("infeasible", [])
    assert any("Uprating U is left out" in warning for warning in result.warnings)


@pytest.mark.slow
def test_a_sweep_takes_the_study(tmp_path):
    rc.convert(grid(TIE), tmp_path / "case")
    (tmp_path / "sweep.toml").write_text(
        'study = "expand"\ncases = ["case"]\n[grid]\nmax_delta_severity_min = [1, 1000]\n'
    )
    runs = rc.sweep(tmp_path / "sweep.toml", jobs=1).tables["runs"]
    assert runs["price"].tolist() == [12, 0]


@pytest.mark.slow
def test_rts79_is_solved_for_less_than_the_merit_order():
    result = rc.expand("rts79")
    assert (result.status, result.before["targets_unmet"], result.summary["targets_unmet"]) == (
        "optimal",
        12,
        0,
    )
    assert result.before["max_delta_severity_min"] == pytest.approx(
        0.00128652 * 136 * 8760 * 60 / 2850, rel=1e-5
    )
    assert result.summary["price"] < result.summary["merit_price"]
    assert "illustrative" in result.warnings[0]
    assert rc.n11(result.network).tables["outages"]["delta_severity_min"].max() < 1


def test_with_no_time_only_todays_network_is_scored_and_only_once(monkeypatch):
    calls, assess = [], Assessor.assess
    monkeypatch.setattr(Assessor, "assess", lambda *given: calls.append(given) or assess(*given))
    monkeypatch.setattr(study, "_LEAST_REASONS_S", 0)
    monkeypatch.setattr("time.time", itertools.count().__next__)
    result = rc.expand(grid(TWIN_B, TWIN_C), time_limit=0)
    assert len(calls) == result.summary["targets"]
    assert set(result.tables["unmet"]["reason"]) == {"Time ran out before the reason was found"}


def test_a_target_that_needs_two_rivals_is_not_said_to_be_within_reach():
    uprate = {"kind": "uprate", "price": 1, "rating_mva": 90, "group": "either"}
    rivals = [uprate | {"id": f"U{name}", "branch": name} for name in ("AB1", "AB2")]
    result = rc.expand(grid(*rivals, ratings={"B": 40}), max_delta_severity_min=1e6, solver="exhaustive")
    assert result.tables["unmet"]["reason"].item().endswith("with one work of each group")


def test_a_branch_built_into_a_described_station_is_said_to_lack_a_bay():
    parts = [{"id": "bar", "bus": "B", "kind": "busbar"}]
    parts += [{"id": name, "bus": "B", "kind": "branch", "node": "bar"} for name in ("AB1", "AB2")]
    result = rc.expand(grid(TWIN_B, TWIN_C, station_parts=parts), solver="merit")
    assert any("station that AB3 joins has no bay" in warning for warning in result.warnings)
