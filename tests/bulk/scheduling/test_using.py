"""`schedule` as users meet it: bad input, files, the command, the page and sweeps."""

import inspect

import numpy as np
import pytest
import typer

import reconfig as rc
from reconfig.cli.commands import app
from tests.cli.test_commands import run, strict_json
from tests.support.small_grids import two_lines

REQUEST = {"id": "R", "elements": "AB1", "duration_weeks": 1}
CURVE = {"factor": np.repeat([1.0, 0.5, 0.8], 168)}


@pytest.mark.parametrize(
    ("cells", "column", "words"),
    [
        ({"duration_weeks": None}, "duration_weeks", "has no duration"),
        ({"duration_weeks": 1.5}, "duration_weeks", "whole number, or use duration_days"),
        ({"duration_days": 3}, "duration_days", "not both"),
        ({"first_week": 3, "last_week": 2}, "last_week", "before first_week"),
        ({"last_week": 4}, "last_week", "the year ends with week 3"),
        ({"crew": "lines"}, "crew", 'not in the table "crews"'),
        ({"crew_count": 2}, "crew", "crew_count needs this"),
        ({"not_with": "Q"}, "not_with", '"Q" is no request'),
        ({"after": "R"}, "after", "the request itself"),
    ],
)
def test_a_bad_request(cells, column, words):
    with pytest.raises(rc.InputError, match=words) as error:
        rc.schedule(two_lines(requests=[REQUEST | cells], load_curve=CURVE))
    assert error.value.issues[0].column == column


@pytest.mark.parametrize(
    ("tables", "options", "words"),
    [
        ({"requests": None}, {}, "no requests"),
        ({"load_curve": {"factor": [1.0] * 24}}, {}, "less than a week"),
        ({"requests": [REQUEST | {"first_day": 2}]}, {"period": "week"}, "Days do not fit"),
        ({"requests": [REQUEST | {"id": at} for at in range(5)]}, {"solver": "exhaustive"}, "plans to try"),
        ({}, {"period": "month"}, "week, day"),
        ({}, {"solver": "de"}, "auto, milp, exhaustive"),
        ({}, {"max_outages": 0}, "1 or more"),
        ({}, {"exclude": "AB9"}, "AB9"),
    ],
)
def test_a_bad_case_or_option(tables, options, words):
    with pytest.raises(rc.InputError, match=words):
        rc.schedule(two_lines(**{"requests": [REQUEST]} | tables), **options)


def test_the_command_has_the_options_of_the_function():
    command = {option.name for option in typer.main.get_command(app).commands["schedule"].params}
    assert command - {"as_json", "out"} == set(inspect.signature(rc.schedule).parameters)


def test_requests_come_from_a_file_and_the_saved_case_holds_their_starts(tmp_path):
    name, file, out = "<b>paint</b>", tmp_path / "work.csv", tmp_path / "out"
    file.write_text(f"id,elements,duration_weeks,first_week,last_week\n{name},L5,1,37,39\n")
    answer = strict_json(run("schedule", "rbts", "--data", file, "--json", "--out", out).stdout)
    assert answer["tables"]["schedule"][0]["start_week"] == 38
    assert rc.load(out / "case").requests["start_week"].tolist() == [38]
    assert name not in (out / "report.html").read_text("utf-8")
    saved = rc.Result.load(out)
    assert name in str(saved)
    assert [(bar.base[0], bar.x[0]) for bar in saved.plot().data[:2]] == [(36.5, 3), (37.5, 1)]
    file.write_text("id,elements,duration_weeks,last_week\nR,L1,3,2\n")
    refused = run("schedule", "rbts", "--data", file, "--out", tmp_path / "none")
    assert refused.exit_code == 3
    assert "does not fit" in refused.stdout


def test_a_sweep_takes_the_study():
    grid = two_lines(50, requests=[REQUEST], load_curve=CURVE)
    runs = rc.sweep("schedule", grid, grid={"load_factor": [0.5, 1]}).tables["runs"]
    assert runs["delta_eens_mwh"][1] == pytest.approx(2 * runs["delta_eens_mwh"][0])


def test_workers_do_not_change_the_answer(monkeypatch):
    monkeypatch.setattr("reconfig.bulk.scheduling.scorer._SMALL_GRID", 0)
    requests = [REQUEST | {"id": at, "elements": f"AB{1 + at % 2}"} for at in range(5)]
    grid = two_lines(50, requests=requests, load_curve=CURVE)
    one, two = (rc.schedule(grid, jobs=jobs, solver="milp") for jobs in (1, 2))
    assert one.tables["schedule"].equals(two.tables["schedule"])
    assert one.summary["objective"] == two.summary["objective"] > 0


@pytest.mark.slow
def test_the_bundled_requests_are_proved_and_said_to_be_illustrative():
    result = rc.schedule("rts79")
    assert result.status == "optimal"
    assert 0 < result.summary["objective"] < result.before["objective"]
    assert result.warnings == ("The requests are illustrative: they describe no real work.",)
