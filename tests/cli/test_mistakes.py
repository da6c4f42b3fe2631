"""The slips that a new user makes, and what is said of each."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

import reconfig
from reconfig.cli.commands import app


@pytest.fixture(autouse=True)
def _beside_a_feeder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    said("template feeder.xlsx")


def said(line, status=0):
    done = CliRunner().invoke(app, line.split(), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done.output


@pytest.mark.parametrize("name", ["feder.xlsx", "feeder.xls", "feeder"])
def test_a_mistyped_file_is_suggested(name):
    assert 'Did you mean "feeder.xlsx"?' in said(f"evaluate {name}", 2)


def test_another_workbook_is_not_suggested():
    assert "Did you mean" not in said("evaluate north.xlsx", 2)


def test_the_folder_in_place_of_its_file():
    assert "give that: feeder.xlsx." in said("evaluate .", 2)


def test_a_saidi_in_minutes():
    assert "not minutes" in said("calibrate feeder.xlsx --saifi 1.5 --saidi-h 120")
    assert "not minutes" not in said("calibrate feeder.xlsx --saifi 1.5 --saidi-h 12")


def test_a_damping_ratio_for_a_percentage():
    line = "tune two-area --objective gain --target-pct 0.05 --evaluations 5"
    assert "For a ratio of 0.05, give 5." in said(line)


def test_an_unwritable_folder_is_refused_before_the_study(monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_: False)  # root may write anywhere
    output = said("evaluate feeder.xlsx --out plan/a", 2)
    assert ("Cannot write here" in output, "SAIFI" in output, Path("plan").exists()) == (True, False, False)


def test_help_cuts_no_summary_short():
    listed = CliRunner().invoke(app, ["-h"], terminal_width=78).output.partition("Commands:")[2]
    assert ("sweep" in listed, "..." in listed) == (True, False)


def test_an_ascii_terminal_gets_plus_or_minus():
    script = "import reconfig.cli as cli; cli.app = lambda **_: print('1 \\xb1 2 S\\xe3o'); cli.main()"
    env = os.environ | {"PYTHONIOENCODING": "ascii"}
    assert subprocess.check_output([sys.executable, "-c", script], env=env).strip() == rb"1 +/- 2 S\xe3o"


def test_a_voltage_in_volts():
    case = reconfig.load("loss-33")
    for kv, warned in ((12.66, False), (12_660, True)):
        result = reconfig.evaluate(case.replace(sources=case.sources.assign(kv=kv)))
        assert ("not in volts" in " ".join(result.warnings)) == warned
