"""`modes`, `security` and `tune` on the command line, and what they leave on disk."""

import inspect

import pytest
import typer

import reconfig
from reconfig.cli.commands import app
from tests.cli.test_commands import run, strict_json
from tests.support.psse import write_case

QUICK = {
    "modes": [],
    "security": ["--noise-pct", 2, "--samples", 20, "--no-conforming"],
    "tune": ["--evaluations", 30],
}


@pytest.mark.parametrize("name", QUICK)
def test_a_command_has_the_options_of_its_function(name):
    command = {option.name for option in typer.main.get_command(app).commands[name].params}
    assert command - {"as_json", "out", "seed", "scheduler"} == set(
        inspect.signature(getattr(reconfig, name)).parameters
    ) - {"seed", "scheduler"}


@pytest.mark.parametrize("name", QUICK)
def test_a_study_of_raw_and_dyr_files_is_printed_saved_and_read_back(name, tmp_path):
    raw, dyr = write_case(tmp_path)
    words = [name, raw, "--dynamics", dyr, "--outage", "4-3", *QUICK[name], "--out", tmp_path / "out"]
    document, text = strict_json(run(*words, "--json").stdout), run(*words)
    assert (text.exit_code, document["study"], document["summary"]["scenarios"]) == (0, name, 2)
    assert "without 4-3" in text.stdout
    stored = reconfig.Result.load(tmp_path / "out")
    assert dict(stored.summary) == document["summary"]
    assert str(stored) == text.stdout.rstrip("\n")
    assert "without 4-3" in stored.to_html()
    assert (tmp_path / "out" / "stabilizers.dyr").exists() == (name == "tune")


def test_a_target_out_of_reach_exits_with_3_and_takes_the_old_answer_away(tmp_path):
    words = ["tune", "two-area", "--evaluations", 20, "--out", tmp_path]
    assert run(*words).exit_code == 0
    result = run(*words, "--target-pct", 99)
    assert (result.exit_code, "The nearest settings" in result.stdout) == (3, True)
    assert not {"case", "stabilizers.dyr"} & {path.name for path in tmp_path.iterdir()}


@pytest.mark.parametrize("name", QUICK)
def test_a_case_with_no_operating_point_exits_with_3(name, tmp_path):
    reconfig.convert(reconfig.load("two-area").update("buses", "9", p_mw=9000), tmp_path / "case")
    result = run(name, tmp_path / "case", "--out", tmp_path / "out")
    assert (result.exit_code, "does not converge" in result.stdout) == (3, True)
    assert "No scenario has an operating point" in (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "power flow diverged" in run("check", tmp_path / "case").stdout


def test_out_never_takes_records_that_are_read_or_were_edited(tmp_path):
    records, words = tmp_path / "stabilizers.dyr", ["two-area", "--out", tmp_path]
    assert run("tune", *words, "--evaluations", 20).exit_code == 0
    written = records.read_text()
    assert run("modes", *words, "--dynamics", records).exit_code == 0
    assert run("tune", *words, "--dynamics", records).exit_code == 2
    assert run("modes", *words, "--scenario", "none").exit_code == 2
    assert (records.read_text(), (tmp_path / "case").is_dir()) == (written, True)
    records.write_text(f"@! mine\n{written}")
    assert run("tune", *words).exit_code == 2
    assert records.read_text().startswith("@! mine")
