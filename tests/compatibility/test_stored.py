"""What any release stored opens whole. The files under `stored` are never written again."""

import csv
import json
import shutil

import pandas as pd
import pytest

import reconfig
from reconfig.core.version import CASE_FORMAT, RESULT_FORMAT, SWEEP_FORMAT
from tests.compatibility.runs import STORED


def each(pattern):
    return pytest.mark.parametrize(
        "path", sorted(STORED.glob(pattern)), ids=lambda path: path.relative_to(STORED).as_posix()
    )


def test_todays_formats_have_stored_files():
    assert (STORED / f"case{CASE_FORMAT}-result{RESULT_FORMAT}-sweep{SWEEP_FORMAT}").is_dir()


def same(text, value):
    if pd.api.types.is_bool(value):
        return text == ("yes" if value else "no")
    return text == value if isinstance(value, str) else float(text) == value


@each("**/settings.csv")
def test_a_stored_case_keeps_every_cell(path):
    case = reconfig.load(path.parent)
    for file in set(path.parent.glob("*.csv")) - {path}:
        with file.open(encoding="utf-8-sig", newline="") as lines:
            stored = list(csv.DictReader(lines))
        for old, new in zip(stored, getattr(case, file.stem).to_dict("records"), strict=True):
            assert [key for key, text in old.items() if text and not same(text, new[key])] == [], file.name


@each("*/*.xlsx")
def test_a_stored_workbook_is_the_case_stored_beside_it(path):
    book, folder = reconfig.load(path), reconfig.load(path.with_suffix(""))
    assert dict(book.settings) == dict(folder.settings)
    for table in {file.stem for file in path.with_suffix("").glob("*.csv")} - {"settings"}:
        pd.testing.assert_frame_equal(getattr(book, table), getattr(folder, table))


@each("*/evaluate/result.json")
def test_a_stored_case_means_what_it_meant(path):
    stored = json.loads(path.read_text("utf-8"))["summary"]
    stored = {key: value for key, value in stored.items() if value is not None}
    summary = reconfig.evaluate(path.parents[1] / "feeder").summary
    assert {key: summary[key] for key in stored} == pytest.approx(stored, rel=1e-9)


@each("**/result.json")
def test_a_stored_result_opens_prints_and_draws(path):
    stored, result = json.loads(path.read_text("utf-8")), reconfig.Result.load(path.parent)
    assert json.loads(result.to_json()) == stored
    assert (result.network is not None) == (path.parent / "case").is_dir()
    assert stored["run"]["case"] in str(result) or stored["study"] == "sweep"
    assert stored["run"]["case"] in result.to_html()


@each("*/sweep.toml")
def test_a_stored_sweep_goes_on_and_loses_no_run(path, tmp_path):
    shutil.copy(path, tmp_path)
    for name in ("feeder", "sweep-results"):
        shutil.copytree(path.parent / name, tmp_path / name)
    before = reconfig.Result.load(tmp_path / "sweep-results")
    runs = {file: file.read_bytes() for file in tmp_path.glob("sweep-results/runs/*/*.json")}
    result = reconfig.sweep(tmp_path / path.name)
    assert {file: file.read_bytes() for file in runs} == runs
    assert list(result.tables["runs"]["objective"]) == pytest.approx(list(before.tables["runs"]["objective"]))
    if before.run["version"] == reconfig.__version__:  # another version runs them again, beside the old
        assert result.run["reused"] == 2
