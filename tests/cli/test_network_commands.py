"""`composite` and `n11` on the command line, and what they leave on disk."""

import inspect

import pytest
import typer

import reconfig
from reconfig.cli.commands import app
from tests.cli.test_commands import run, strict_json


@pytest.mark.parametrize("name", ["composite", "n11", "criterion"])
def test_a_command_has_the_options_of_its_function(name):
    command = {option.name for option in typer.main.get_command(app).commands[name].params}
    function = set(inspect.signature(getattr(reconfig, name)).parameters)
    assert function <= command <= function | {"as_json", "out", "seed", "jobs", "scheduler"}


@pytest.mark.parametrize(
    "words",
    [
        ["composite", "rbts", "--samples", 3000, "--watch", "L1", "--outage", "L1+L6"],
        ["composite", "rbts", "--load", "peak", "--order", 0],
        ["n11", "rbts", "--load-factor", 1, "--load-factor", 0.55, "--urgent", "L1", "--outage", "L5"],
    ],
)
def test_a_study_is_printed_saved_and_read_back(words, tmp_path):
    document, text = strict_json(run(*words, "--json").stdout), run(*words, "--out", tmp_path)
    stored = reconfig.Result.load(tmp_path)
    assert (text.exit_code, document["study"], dict(stored.summary)) == (0, words[0], document["summary"])
    assert str(stored) == text.stdout.rstrip("\n")
    assert "rbts" in stored.to_html()


def test_a_sweep_takes_both_studies():
    table = reconfig.sweep("n11", cases="rbts", grid={"load_factor": [1.0, 0.55]}).tables["runs"]
    assert table["granted"].tolist() == [1, 6]
    options = {"load": "peak", "order": 1, "fail": "L9"}
    table = reconfig.sweep(
        "composite", cases="rbts", options=options, grid={"scale.failure_rates": [1, 2]}
    ).tables["runs"]
    assert table["lolp"].tolist() == pytest.approx([1 / 877, 2 / 878])
