"""What `adequacy` makes of cases, options and mistakes, and how it is shown."""

import inspect

import pandas as pd
import pytest
import typer

import reconfig
from reconfig import InputError
from reconfig.bulk.severity import severity_grade
from reconfig.cli.commands import app
from tests.cli.test_commands import run, strict_json
from tests.report.test_browser import browser, opened  # noqa: F401

RBTS = reconfig.load("rbts")
FLAT = RBTS.replace(load_curve=None)
UNITS = "pmax_mw,forced_outage_rate\n" + "60,0.03\n" * 5
HOSTILE = "<script>alert(1)</script>"


def summary(case, **options):
    return reconfig.adequacy(case, **options).summary


def test_grades_begin_at_powers_of_ten():
    assert [severity_grade(minutes) for minutes in (0, 0.99, 1, 10, 99.9, 100, 1000)] == [0, 0, 1, 2, 2, 3, 4]


def test_a_load_factor_leaves_the_annual_peak_and_peak_mw_sets_it():
    scaled, moved = summary(RBTS, load_factor=1.2), summary(RBTS, peak_mw=222)
    assert scaled["eens_mwh"] == pytest.approx(moved["eens_mwh"])
    assert (scaled["peak_mw"], scaled["load_mw"], moved["peak_mw"]) == pytest.approx((185, 222, 222))
    assert scaled["severity_min"] == pytest.approx(1.2 * moved["severity_min"])
    assert scaled["energy_index"] == pytest.approx(scaled["epns_mw"] / 185)


def test_the_peak_is_that_of_the_curve():
    found = summary(RBTS.replace(load_curve={"factor": [0.5, 1.1]}), load="peak")
    assert (found["peak_mw"], found["period_h"]) == (pytest.approx(203.5), 8760)
    assert found["lolp"] == pytest.approx(summary(FLAT, load_factor=1.1)["lolp"])


def test_scenarios_are_weighed_with_their_outages_and_changes():
    heavy = {"id": "heavy", "probability": 0.25, "outages": "G1+L1"}
    change = {"scenario": "light", "table": "generators", "id": "G2", "column": "pmax_mw", "value": 5}
    grid = FLAT.replace(scenarios=[heavy, {"id": "light", "load_factor": 0.8}], changes=[change])
    first = summary(FLAT.remove("generators", "G1"))
    second = summary(FLAT.update("generators", "G2", pmax_mw=5, p_mw=5), load_factor=0.8)
    result = reconfig.adequacy(grid)
    assert result.summary["eens_mwh"] == pytest.approx(0.25 * first["eens_mwh"] + 0.75 * second["eens_mwh"])
    assert (result.summary["lolf"], "do not average" in result.warnings[0]) == (None, True)
    assert result.tables["scenarios"]["lolf"].tolist() == [first["lolf"], second["lolf"]]
    light = summary(grid, scenario="light")
    assert light["severity_min"] == pytest.approx(second["severity_min"])


def test_the_cost_is_the_option_or_the_mean_of_the_buses():
    assert summary(FLAT)["interruption_cost"] is None
    partly = FLAT.update("buses", "3", cost_per_mwh=2000)
    assert "has no cost_per_mwh" in reconfig.adequacy(partly).warnings[0]
    priced = partly.update("buses", ["2", "4", "5", "6"], cost_per_mwh=150)
    found = summary(priced)
    assert found["interruption_cost"] == pytest.approx(found["eens_mwh"] * (85 * 2000 + 100 * 150) / 185)
    assert summary(priced, cost_per_mwh=7)["interruption_cost"] == pytest.approx(7 * found["eens_mwh"])


@pytest.mark.parametrize(
    ("case", "options", "words"),
    [
        (FLAT.update("generators", "G3", failure_rate_per_yr=None), {}, "no outages of G3"),
        ([{"pmax_mw": 10}], {"peak_mw": 5}, "no outages of any unit"),
        ([{"pmax_mw": 10, "bus": 7}], {"peak_mw": 5}, 'column "bus" is not used'),
        (FLAT, {"hourly_mw": [100, 180]}, "has 2 hours"),
        (FLAT.add("unit_maintenance", generator="G1", first_week=50, last_week=60), {}, "ends with week 52"),
        (
            FLAT.add("common_mode", id="fire", elements="G1+G2", failure_rate_per_yr=1, repair_time_h=9),
            {},
            "fire is left out",
        ),
        (FLAT.add("linked_changes", outage="G1", action="open", target="G2"), {}, "linked changes"),
        (FLAT, {"step_mw": 7}, "steps of 7 MW"),
    ],
)
def test_what_is_left_out_is_said(case, options, words):
    assert words in reconfig.adequacy(case, **options).warnings[0]


@pytest.mark.parametrize(
    ("case", "options", "words"),
    [
        ("rbts-bus2", {}, "Give a transmission case"),
        (FLAT, {"load": "hourly"}, "no table load_curve"),
        (FLAT, {"load": "daily"}, "choose one of"),
        (FLAT, {"load": "line"}, "Give min_load_mw"),
        (FLAT, {"load": "peak", "min_load_mw": 5}, "Drop one"),
        (FLAT, {"min_load_mw": 500}, "above the peak of 185"),
        (FLAT, {"load_factor": 0}, "above 0"),
        (FLAT, {"peak_mw": float("nan")}, "peak_mw"),
        (FLAT, {"uncertainty_pct": 40}, "at most 33.3"),
        (FLAT, {"target_lole_d": 1, "target_lole_h": 1}, "not both"),
        (FLAT, {"step_mw": 1e-9}, "memory"),
        (FLAT, {"scenario": "wet"}, "no scenario"),
        (FLAT, {"hourly_mw": 100}, "list of loads"),
        (FLAT, {"hourly_mw": []}, "no loads"),
        (FLAT, {"hourly_mw": [0, 0]}, "never above 0"),
        (FLAT, {"hourly_mw": [5, None]}, "row 1"),
        (FLAT, {"hourly_mw": "missing.csv"}, "missing.csv"),
        ([{"pmax_mw": 10}], {}, "Give peak_mw"),
        ([], {"peak_mw": 5}, "no rows"),
        ([60, 60], {"peak_mw": 5}, "pmax_mw"),
        ([{"pmax_mw": 10, "forced_outage_rate": 3}], {"peak_mw": 5}, "row 0, column forced_outage_rate"),
    ],
)
def test_mistakes_are_explained(case, options, words):
    with pytest.raises(InputError, match=words):
        reconfig.adequacy(case, **options)


@pytest.mark.parametrize(
    ("units", "options", "lolp", "words"),
    [
        ([{"pmax_mw": 10}], {}, 0, "carry a peak of 10 MW"),
        ([{"pmax_mw": 0}], {}, 1, "carry a peak of 0 MW"),
        ([{"pmax_mw": 10, "forced_outage_rate": 1}], {}, 1, "carry a peak of 0 MW"),
        ([{"pmax_mw": 10, "forced_outage_rate": 0.5}], {"target_lole_d": 400}, 0.5, "Every peak meets"),
    ],
)
def test_extreme_systems_are_printed_and_drawn(units, options, lolp, words):
    result = reconfig.adequacy(units, peak_mw=5, **options)
    assert result.summary["lolp"] == pytest.approx(lolp)
    assert words in str(result)
    assert words in result.to_html()


def test_the_command_has_the_options_of_the_function():
    command = {option.name for option in typer.main.get_command(app).commands["adequacy"].params}
    own = {"as_json", "out", "seed", "jobs", "scheduler", "samples", "flow"}
    assert command - own == set(inspect.signature(reconfig.adequacy).parameters)


def test_files_of_units_and_loads_are_studied_saved_and_read_back(tmp_path):
    (units := tmp_path / "units.csv").write_text(UNITS)
    (loads := tmp_path / "loads.csv").write_text("hour,load_mw\n1,240\n2,300\n")
    words = ["adequacy", units, "--hourly-mw", loads, "--out", tmp_path / "out"]
    document, text = strict_json(run(*words, "--json").stdout), run(*words)
    assert document["summary"]["lole_h"] == pytest.approx(2 * (1 - 0.97**5) - 5 * 0.03 * 0.97**4)
    stored = reconfig.Result.load(tmp_path / "out")
    assert (dict(stored.summary), str(stored)) == (document["summary"], text.stdout.rstrip("\n"))
    assert stored.plot().layout.title.text == "Risk against the peak load"
    assert dict(summary(pd.read_csv(units), hourly_mw=pd.read_csv(loads))) == document["summary"]


def test_a_file_of_units_is_blamed_by_row_and_never_overwritten(tmp_path):
    (units := tmp_path / "units.csv").write_text(UNITS)
    assert run("adequacy", units, "--peak-mw", 200, "--out", tmp_path).exit_code == 2
    assert units.read_text() == UNITS
    units.write_text(UNITS + "sixty,0.03\n")
    result = run("adequacy", units, "--peak-mw", 200)
    assert (result.exit_code, "units.csv, row 7, column pmax_mw" in result.stderr) == (2, True)


def test_a_sweep_takes_the_study(tmp_path):
    (units := tmp_path / "units.csv").write_text(UNITS)
    (loads := tmp_path / "loads.csv").write_text("load_mw\n240\n")
    grid = {"scale.generators.forced_outage_rate": [1, 2], "load_factor": [1, 1.25]}
    result = reconfig.sweep("adequacy", units, options={"hourly_mw": loads}, grid=grid)
    assert result.tables["runs"]["lolp"].tolist()[1::2] == pytest.approx([1 - 0.97**5, 1 - 0.94**5])
    assert result.plot("lole_h:load_factor").layout.title.text == "LOLE against load_factor"


@pytest.fixture(scope="module")
def full():
    grid = RBTS.update("generators", "G1", id=HOSTILE).update("settings", "name", value=HOSTILE)
    grid = grid.add("unit_maintenance", generator=HOSTILE, first_week=10, last_week=14)
    return reconfig.adequacy(grid, uncertainty_pct=3, cost_per_mwh=4000)


def test_the_figures_add_up_and_names_stay_text(full):
    for name in ("weeks", "forecast"):
        assert sum(full.plot(name).data[0].y) == pytest.approx(full.summary["lole_h"])
    assert "<script>alert" not in full.to_html() + full._repr_html_()
    assert "<script>" not in str(full.plot("units").to_dict())


@pytest.mark.peer
def test_the_page_draws_every_figure_without_trouble(browser, full, tmp_path):  # noqa: F811
    with opened(browser, full, tmp_path) as (page, trouble):
        assert page.locator(".plot .plot-container").count() == 6
        page.set_viewport_size({"width": 400, "height": 800})
        page.wait_for_function("document.documentElement.scrollWidth <= 400")
        assert trouble == []
