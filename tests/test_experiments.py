"""The experiments run and agree, use the public API alone, and are judged strictly."""

import ast
import math
import runpy
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import reconfig

FOLDER = Path(__file__).parents[1] / "experiments"
SCRIPTS = sorted([*FOLDER.glob("published/*.py"), *FOLDER.glob("uses/*.py")])
KNOWN_MISMATCHES = {
    "five_bus": 4,
    "least_losses": 3,
    "pelicano": 12,
    "rbts_feeders": 1,
    "rts_indices": 2,
    "solver_comparison": 3,
    "transfer_limits": 1,
}


@pytest.fixture
def reproduce(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    return runpy.run_path(str(FOLDER / "reproduce.py"))


@pytest.fixture
def comparison(reproduce):
    return sys.modules["comparison"]


def python(script, *arguments, cwd):
    command = [sys.executable, str(FOLDER / script), *arguments]
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=False)


def files():
    return {path for path in FOLDER.rglob("*") if "__pycache__" not in path.parts}


@pytest.mark.parametrize("path", SCRIPTS, ids=lambda path: path.stem)
def test_a_script_uses_the_public_api_alone(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom) and "reconfig" in ast.unparse(node):
            assert ast.unparse(node) == "import reconfig as rc"
        if isinstance(node, ast.Attribute):
            assert not node.attr.startswith("_")
            if isinstance(node.value, ast.Name) and node.value.id == "rc":
                assert node.attr in reconfig.__all__


@pytest.mark.parametrize(
    ("ours", "reference", "more", "verdict"),
    [
        (3.619, "3.61", {}, "agrees"),
        (3.599, "3.61", {}, "DIFFERS"),
        (13.52, "13.50", {}, "DIFFERS"),
        (5.783e-6, "5.781e-6", {}, "DIFFERS"),
        (-100.9, "-100", {"share": 0.01}, "agrees"),
        (114, "100", {"se": 3, "reference_se": 4}, "agrees"),
        (116, "100", {"se": 3, "reference_se": 4}, "DIFFERS"),
        (9, "8", {"tolerance": 0}, "DIFFERS"),
        (9.5, "8", {"known": "Why."}, "known mismatch"),
        (math.nan, "8", {"known": "Why."}, "DIFFERS"),
        (None, "8", {}, "DIFFERS"),
        (None, "8", {"skipped": "Why."}, "skipped"),
        ("grant", "grant", {}, "agrees"),
        ("grant", "deny", {}, "DIFFERS"),
    ],
)
def test_verdicts(comparison, ours, reference, more, verdict):
    assert comparison.Figure("x", ours, reference, **more).judged(quick=False)["verdict"] == verdict


def test_only_a_quick_run_widens_a_tolerance(comparison):
    figure = comparison.Figure("x", 103, "100", share=0.01, se=1)
    found = [figure.judged(quick) for quick in (False, True)]
    assert [(row["tolerance"], row["verdict"]) for row in found] == [(1, "DIFFERS"), (4, "agrees")]


def test_a_group_hides_no_mismatch(comparison, capsys):
    values = {"near": 1.01, "far": 1.09, "wrong": 1.5, "worse": 2}
    figures = [comparison.Figure(name, ours, "1.0", group="G") for name, ours in values.items()]
    figures.append(comparison.Figure("odd", 3, "1.0", group="G", known="The reason."))
    comparison.show(comparison.judge(figures, quick=False))
    names = [line.split("  ")[0] for line in capsys.readouterr().out.splitlines()[1:]]
    assert names == ["G, worst of 2: far", "G: wrong", "G: worse", "G: odd", "[1] The reason."]


@pytest.mark.parametrize(
    ("body", "status"),
    [
        ("Figure('x', 1, '1.0')", 0),
        ("Figure('x', 2, '1.0', known='Why.')", 0),
        ("Figure('x', 2, '1.0')", 1),
        ("1 / 0", 1),
    ],
)
def test_the_exit_status(reproduce, tmp_path, capsys, body, status):
    for name, figure in {"first": body, "second": "Figure('still runs', 1, '1')"}.items():
        path = reproduce["SCRIPTS"][name] = tmp_path / f"{name}.py"
        path.write_text(f"'About.'\nfrom comparison import Figure\ndef figures(quick):\n    yield {figure}\n")
    assert reproduce["main"](["first", "second"]) == status
    assert "still runs" in capsys.readouterr().out


def test_an_unknown_name_is_refused(reproduce, capsys):
    with pytest.raises(SystemExit, match="2"):
        reproduce["main"](["pelican"])
    assert "pelicano" in capsys.readouterr().err


@pytest.mark.slow
def test_every_experiment_at_a_small_size(tmp_path):
    pytest.importorskip("casadi")
    before = files()
    done = python("reproduce.py", "--quick", "--out", "all", cwd=tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    verdicts = {path.stem: pd.read_csv(path)["verdict"] for path in tmp_path.glob("all/*.csv")}
    assert {*verdicts, "comparison"} == {path.stem for path in FOLDER.glob("published/*.py")}
    assert all((found == "agrees").any() for found in verdicts.values())
    known = {name: (found == "known mismatch").sum() for name, found in verdicts.items()}
    assert {name: count for name, count in known.items() if count} == KNOWN_MISMATCHES
    assert len(list(tmp_path.glob("all/*/report.html"))) == 2
    assert len(list(tmp_path.glob("all/parameter_sweep/*/report.html"))) == 2
    assert files() == before


@pytest.mark.slow
@pytest.mark.parametrize(
    ("script", "text"),
    [("published/rbts_feeders.py", "known mismatch"), ("uses/parameter_sweep.py", "24 runs")],
)
def test_a_script_runs_alone_and_leaves_nothing(tmp_path, script, text):
    before = files()
    done = python(script, "--quick", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert text in done.stdout
    assert (files(), list(tmp_path.iterdir())) == (before, [])
