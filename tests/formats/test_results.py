"""Results on disk."""

import json

import pytest

import reconfig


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
        "result.json",
        "loads.csv",
        "feeders.csv",
        "branches.csv",
    }


@pytest.mark.parametrize("name", ["loads.csv", "sources.csv", "changes.csv", "result.json", "case/loads.csv"])
def test_the_users_own_files_are_never_overwritten(tmp_path, placed, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    with pytest.raises(reconfig.InputError, match="Choose another"):
        placed.save(tmp_path)
    assert [path.read_text() for path in tmp_path.rglob("*") if path.is_file()] == ["mine"]


def test_a_result_from_a_newer_version_is_refused(tmp_path):
    (tmp_path / "result.json").write_text('{"format": 2}')
    with pytest.raises(reconfig.InputError, match="newer reconfig"):
        reconfig.Result.load(tmp_path)
