"""Results on disk."""

import csv
import json

import openpyxl
import pandas as pd
import pytest

import reconfig
from reconfig.formats.csv_file import read_csv


@pytest.fixture(scope="module")
def placed():
    return reconfig.place("rbts-bus6", max_devices=1)


def test_a_saved_result_reads_back_the_same(tmp_path, placed):
    placed.save(tmp_path)
    again = reconfig.Result.load(tmp_path)
    assert json.loads(again.to_json()) == json.loads(placed.to_json())
    assert str(again) == str(placed)
    assert reconfig.evaluate(again.network).summary["saidi_h"] == placed.summary["saidi_h"]


def test_a_later_result_replaces_the_earlier_one_and_nothing_else(tmp_path, placed):
    (tmp_path / "notes.txt").write_text("mine")
    placed.save(tmp_path)
    reconfig.evaluate("rbts-bus2").save(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {
        "notes.txt",
        "case",  # which may be what was evaluated
        "result.json",
        "report.html",
        "loads.csv",
        "feeders.csv",
        "branches.csv",
    }
    assert "<title>Feeder evaluation: rbts-bus2</title>" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    "name", ["loads.csv", "sources.csv", "changes.csv", "result.json", "report.html", "case/loads.csv"]
)
def test_the_users_own_files_are_never_overwritten(tmp_path, placed, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    with pytest.raises(reconfig.InputError, match="Choose another"):
        placed.save(tmp_path)
    assert [path.read_text() for path in tmp_path.rglob("*") if path.is_file()] == ["mine"]


@pytest.mark.parametrize("name", ["notes.txt", "devices.csv"])
def test_a_written_case_is_replaced_only_if_nobody_has_touched_it(tmp_path, placed, name):
    placed.save(tmp_path)
    placed.save(tmp_path)
    (tmp_path / "case" / name).write_text("mine")
    with pytest.raises(reconfig.InputError, match="Choose another"):
        placed.save(tmp_path)
    assert (tmp_path / "case" / name).read_text() == "mine"


def test_an_infeasible_result_takes_the_earlier_plan_away(tmp_path, placed):
    placed.save(tmp_path)
    with pytest.raises(reconfig.InputError, match="holds a result, not a case"):
        reconfig.load(tmp_path)
    reconfig.place("rbts-bus6", max_devices=0, max_saifi=0.01).save(tmp_path)
    assert not (tmp_path / "case").exists()


def test_a_result_from_a_newer_version_is_refused(tmp_path):
    (tmp_path / "result.json").write_text('{"format": 2}')
    with pytest.raises(reconfig.InputError, match="newer reconfig"):
        reconfig.Result.load(tmp_path)


def test_a_page_of_the_users_beside_an_earlier_result_is_kept(tmp_path, placed):
    placed.save(tmp_path)
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(reconfig.InputError, match="Choose another"):
        placed.save(tmp_path)
    assert (tmp_path / "report.html").read_text() == "mine"


def test_a_failed_write_leaves_the_earlier_report(tmp_path, placed, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    placed.save(tmp_path)
    earlier = (tmp_path / "report.html").read_bytes()
    monkeypatch.setattr("reconfig.formats.results.write_csv", full_disk)
    with pytest.raises(reconfig.InputError, match="No space"):
        reconfig.evaluate("rbts-bus2").save(tmp_path)
    assert (tmp_path / "report.html").read_bytes() == earlier


FORMULAS = ["=1+1", "+x", "-x", "@x", "'=1+1", '=HYPERLINK("a","b")']


@pytest.fixture(scope="module")
def formulas():
    """A placement in which every name, of every sort, looks like a formula."""
    lines = list(zip(["=S", *FORMULAS], FORMULAS, strict=False))
    network = reconfig.Network(
        settings={"name": "=A1", "currency": "@cash"},
        sources=[{"bus": "=S"}],
        types=[{"type": "-line", "failure_rate_per_yr": 0.5, "repair_time_h": 9}],
        branches=[{"id": b, "from_bus": a, "to_bus": b, "type": "-line"} for a, b in lines],
        devices=[{"id": "=1+1", "kind": "breaker", "branch": "=1+1", "bus": "=S"}],
        loads=[{"id": bus, "bus": bus, "p_mw": 1, "feeder": "+feeder"} for bus in FORMULAS],
    )
    return reconfig.place(network, max_devices=2, solver="exhaustive", curve=True, curve_points=2)


def assert_same_case(path, network):
    again = reconfig.load(path)
    assert dict(again.settings) == dict(network.settings)
    for name in ("sources", "types", "branches", "devices", "loads"):
        pd.testing.assert_frame_equal(getattr(again, name), getattr(network, name))


def test_no_cell_of_any_csv_file_is_a_formula(tmp_path, formulas):
    formulas.save(tmp_path / "out")
    reconfig.convert(formulas.network, tmp_path / "converted")
    cells = {
        cell
        for path in tmp_path.rglob("*.csv")
        for row in csv.reader(path.read_text("utf-8").splitlines())
        for cell in row
    }
    assert {f"'{name}" for name in FORMULAS} <= cells
    assert all(
        pd.notna(pd.to_numeric(cell, errors="coerce")) for cell in cells if cell.startswith(tuple("=+-@"))
    )
    assert_same_case(tmp_path / "out/case", formulas.network)
    assert_same_case(tmp_path / "converted", formulas.network)
    assert list(read_csv(tmp_path / "out/loads.csv", {}).columns[0]) == FORMULAS
    assert reconfig.Result.load(tmp_path / "out").tables["loads"]["id"].tolist() == FORMULAS


def test_no_cell_of_a_workbook_is_a_formula(tmp_path, formulas):
    reconfig.convert(formulas.network, tmp_path / "case.xlsx")
    cells = [
        cell for sheet in openpyxl.load_workbook(tmp_path / "case.xlsx") for row in sheet for cell in row
    ]
    assert set(FORMULAS) <= {cell.value for cell in cells if cell.data_type == "s"}
    assert not [cell.coordinate for cell in cells if cell.data_type == "f"]
    assert_same_case(tmp_path / "case.xlsx", formulas.network)
