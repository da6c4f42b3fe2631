"""A rerun does only what is missing or changed, and the folder survives whatever stops a sweep."""

import json
import os
import shutil
import signal
import threading
from pathlib import Path

import pandas as pd
import pytest

import reconfig as rc
from reconfig.sweeps.fingerprint import Fingerprints, case_hash
from tests.support.sweeps import timeless


def square(x):
    return x * x


def reused(*arguments, **keys):
    return rc.sweep(*arguments, **keys).run["reused"]


def test_only_new_runs_are_done(tmp_path, monkeypatch):
    case, out = rc.load("rbts-bus2"), tmp_path / "out"
    first = rc.sweep("evaluate", case, grid={"scale.load": [1, 2]}, out=out)
    more = rc.sweep("evaluate", case, grid={"durations": ["fixed", "race"], "scale.load": [1, 2.0]}, out=out)
    assert more.run["reused"] == 2
    assert (
        more.tables["runs"]
        .head(2)
        .drop(columns="durations")
        .equals(first.tables["runs"].astype({"scale.load": float}))
    )
    assert reused("evaluate", case.update("loads", "LP1", customers=211), out=out) == 0
    assert reused("check", case, out=out) == 0
    monkeypatch.setattr("reconfig.sweeps.plan.__version__", "99")
    assert reused("evaluate", case, out=out) == 0


def test_a_case_hashes_alike_in_any_format(tmp_path):
    rc.convert("loss-33", tmp_path / "case.xlsx")
    assert case_hash(rc.load(tmp_path / "case.xlsx")) == case_hash(rc.load("loss-33"))


def test_a_file_that_an_option_names_counts(tmp_path):
    (file := tmp_path / "number.txt").write_text("1")
    keys = {"study": lambda path: int(path.read_text()), "options": {"path": file}, "out": tmp_path / "out"}
    assert [reused(**keys), reused(**keys)] == [0, 1]
    file.write_text("2")
    assert rc.sweep(**keys).tables["runs"]["value"][0] == 2


NOTEBOOK = """
import numpy as np, pandas as pd
RATE, TABLE, real = 1, pd.DataFrame({"a": [1.0]}), 0
class Model:
    def gain(self): return 2
def helper(x): return x + RATE
def make(k):
    def study(x, power=3):
        return helper(x.real) ** power * k * Model().gain() + sum(TABLE["a"] * y for y in [4])
    return study
study = make(np.array([5]))
"""


@pytest.mark.parametrize(
    ("old", "new", "same"),
    [
        ("def helper", "# a comment\n\ndef helper", True),
        ("}), 0", "}), 9", True),
        ("= 1,", "= 9,", False),
        ("[1.0]", "[9.0]", False),
        ("return 2", "return 9", False),
        ("x + RATE", "x - RATE", False),
        ("power=3", "power=9", False),
        ("[4]", "[9]", False),
        ("[5]", "[9]", False),
    ],
)
def test_a_functions_hash_follows_what_it_reads(old, new, same):
    hashes = set()
    for source in (NOTEBOOK, NOTEBOOK.replace(old, new)):
        exec(source, names := {"__name__": "__main__"})
        hashes.add((prints := Fingerprints()).of(names["study"]))
        assert not prints.opaque
    assert old in NOTEBOOK
    assert len(hashes) == 2 - same


def test_a_module_that_a_function_imports_counts(tmp_path, monkeypatch):
    def study():
        import my_sweep_model

        return my_sweep_model.VALUE

    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "my_sweep_model.py").write_text("VALUE = 1")
    before = Fingerprints().of(study)
    (tmp_path / "my_sweep_model.py").write_text("VALUE = 2")
    assert Fingerprints().of(study) != before


def test_what_cannot_be_hashed_or_sent_is_said(tmp_path):
    lock = threading.Lock()
    assert "these types: lock" in rc.sweep(lambda: lock.locked()).warnings[0]
    with pytest.raises(rc.InputError, match="cannot be sent"):
        rc.sweep(lambda: lock.locked(), jobs=2, out=tmp_path / "new" / "out")
    assert not list(tmp_path.iterdir())


def test_a_failed_run_is_recorded_and_tried_again(tmp_path):
    def flaky(x):
        return 1 / (x or (tmp_path / "mended").exists())

    keys = {"grid": {"x": [1, 0, 2]}, "out": tmp_path / "out"}
    runs = rc.sweep(flaky, **keys).tables["runs"]
    assert runs["error"].tolist() == ["", "ZeroDivisionError: division by zero", ""]
    (note,) = tmp_path.glob("out/runs/*.failed.json")
    assert "in flaky" in json.loads(note.read_text())["traceback"]
    (tmp_path / "mended").touch()
    again = rc.sweep(flaky, **keys)
    assert (again.run["reused"], again.summary["failed"], note.exists()) == (2, 0, False)


def test_damaged_runs_are_done_again_and_newer_ones_refused(tmp_path):
    keys = {"grid": {"x": [1, 2, 3]}, "out": tmp_path}
    first = rc.sweep(square, **keys)
    folders = [tmp_path / "runs" / key for key in first.tables["runs"]["input_hash"]]
    assert str(rc.Result.load(folders[2])).split() == ["value", "9"]
    (folders[0] / "run.json").write_text("{")
    (folders[1] / "result.json").write_text("")
    again = rc.sweep(square, **keys)
    assert "2 stored runs could not be read" in again.warnings[0]
    assert timeless(again).equals(timeless(first))
    for file in (folders[2] / "run.json", tmp_path / "runs" / ".sweep"):
        file.write_text('{"format": 2}')
        with pytest.raises(rc.InputError, match=f"{file.name}.*Install a newer"):
            rc.sweep(square, **keys)


@pytest.mark.parametrize("name", ["runs.csv", "report.html", "result.json", "runs", "runs/mine.txt"])
def test_a_users_files_are_left_alone(tmp_path, name):
    (file := tmp_path / name).parent.mkdir(exist_ok=True)
    file.write_text("mine")
    before = set(tmp_path.rglob("*"))
    with pytest.raises(rc.InputError, match="Choose another folder"):
        rc.sweep(square, grid={"x": [1]}, out=tmp_path)
    assert (set(tmp_path.rglob("*")), file.read_text()) == (before, "mine")


def test_a_folder_frozen_at_any_move_resumes(tmp_path, monkeypatch):
    """A copy taken before each move of a file is what a kill at that moment would leave."""
    monkeypatch.setattr(rc.Result, "to_html", lambda _: '<meta name="generator" content="reconfig">')
    out, copies, move = tmp_path / "out", [], os.replace
    rc.sweep(square, grid={"x": [1]}, out=out)

    def copy_and_move(origin, target):
        copies.append(shutil.copytree(out, tmp_path / str(len(copies))))
        move(origin, target)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", copy_and_move)
        whole = rc.sweep(square, grid={"x": [1, 2]}, out=out)
    assert len(copies) > 10
    for number, folder in enumerate(copies):
        again = rc.sweep(square, grid={"x": [1, 2]}, out=folder)
        assert again.run["reused"] == (2 if number else 1)
        assert timeless(again).equals(timeless(whole))
        assert {path.relative_to(folder) for path in folder.rglob("*")} == {
            path.relative_to(out) for path in out.rglob("*")
        }


@pytest.fixture
def ctrl_c():
    """A suite that runs in the background starts with the signal ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("ctrl_c")
@pytest.mark.parametrize("passes_on", [lambda result: result, lambda result: result.summary["objective"]])
def test_a_search_cut_short_by_ctrl_c_is_not_kept(tmp_path, passes_on):
    def study(x):
        def objective(vector):
            if x == 2 and vector[0] != 0.5 and not (tmp_path / "calm").exists():
                signal.raise_signal(signal.SIGINT)
            return vector[0]

        return passes_on(rc.optimize(objective, [(0, 1)], evaluations=5))

    keys = {"grid": {"x": [1, 2, 3]}, "out": tmp_path / "out"}
    cut = rc.sweep(study, **keys)
    assert pd.read_csv(tmp_path / "out" / "runs.csv")["status"][1:].tolist() == ["missing"] * 2
    assert (cut.run["stopped_by"], "Run it again" in cut.warnings[0]) == ("interrupted", True)
    (tmp_path / "calm").touch()
    again = rc.sweep(study, **keys)
    assert (again.run["reused"], again.summary["finished"]) == (1, 3)


@pytest.mark.parametrize(
    "edited", ["my_pkg/__init__.py", "my_pkg/model.py", "my_pkg/deep/k.py", "my_rates.py"]
)
def test_imports_are_followed_without_running_them(tmp_path, monkeypatch, edited):
    def study():
        from my_pkg import model

        return model.K

    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "my_pkg" / "deep").mkdir(parents=True)
    (tmp_path / "my_pkg/__init__.py").write_text("raise SystemExit")
    (tmp_path / "my_pkg/model.py").write_text("from .deep.k import K")
    (tmp_path / "my_pkg/deep/k.py").write_text("import my_pkg.model, numpy\ndef K():\n    import my_rates")
    (tmp_path / "my_rates.py").write_text("RATE = 1")
    before = Fingerprints().of(study)
    assert Fingerprints().of(study) == before
    (tmp_path / edited).write_text("K = 2")
    assert Fingerprints().of(study) != before


def read(path="data/n.txt"):
    return int(Path(path).read_text())


@pytest.mark.parametrize(
    ("study", "options"),
    [
        (read, {}),
        (read, {"path": "data/n.txt"}),
        (lambda folder: read(f"{folder}/n.txt"), {"folder": "data"}),
        (lambda files: read(files["n"][0]), {"files": {"n": ["data/n.txt", 3]}}),
    ],
)
def test_files_count_in_defaults_folders_and_dicts(tmp_path, monkeypatch, study, options):
    monkeypatch.chdir(tmp_path)
    Path("data").mkdir()
    Path("data/n.txt").write_text("1")
    assert [reused(study, options=options, out="out") for _ in range(2)] == [0, 1]
    Path("data/n.txt").write_text("2")
    assert rc.sweep(study, options=options, out="out").tables["runs"]["value"][0] == 2


@pytest.mark.parametrize("folder", ["plots", "all", "all/out", ".", "..", "large"])
def test_output_and_wide_folders_do_not_undo_a_rerun(tmp_path, monkeypatch, folder):
    def study(x, folder):
        Path(folder).mkdir(exist_ok=True)
        return Path(folder, f"{x}.bin").write_bytes(os.urandom(8))

    (tmp_path / "here" / "large").mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "here")
    monkeypatch.setattr("reconfig.sweeps.paths._MOST_BYTES", 100)
    Path("large/file").write_bytes(bytes(101))
    keys = {"options": {"folder": folder}, "out": "all/out"}
    results = [rc.sweep(study, grid={"x": range(count)}, **keys) for count in (1, 2, 2)]
    assert [result.run["reused"] for result in results] == [0, 1, 2]
    assert ("will not notice" in str(results[0].warnings)) == (folder in (".", "..", "large"))


def test_an_input_that_the_runs_change_is_named(tmp_path):
    (log := tmp_path / "log.txt").write_text("")
    result = rc.sweep(lambda log: log.write_text("x"), options={"log": log}, out=tmp_path / "out")
    assert "log.txt changed during the sweep" in result.warnings[0]
