"""Cases on disk."""

import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import reconfig
from reconfig.distribution.schema import BY_NAME
from reconfig.formats import case as case_format
from tests.support.build import line, network
from tests.support.random_networks import random_network

FORMS = ["case", "case.xlsx"]


def assert_same(first, second):
    assert dict(first.settings) == dict(second.settings)
    for name in BY_NAME.keys() - {"settings"}:
        assert_frame_equal(getattr(first, name), getattr(second, name), check_exact=True, check_dtype=False)


@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=8)
@given(seed=st.integers(0, 10**9))
def test_round_trip_is_exact(tmp_path_factory, form, seed):
    original, path = random_network(seed), tmp_path_factory.mktemp("trip") / form
    reconfig.convert(original, path)
    assert_same(reconfig.load(path), original)


@pytest.mark.parametrize("form", FORMS)
def test_text_stays_text(tmp_path, form):
    names = ["=1+1", "'=x", "@a", "-b", "-5", "007", "1e3", "NA", "São João", 'a,"b"', "two\nlines", "TRUE"]
    loads = [{"id": name, "bus": "A", "p_mw": 1, "=note": name} for name in names]
    original = network([line("S-A", 1)], [], {"A": 1}).replace(loads=loads)
    reconfig.convert(original, tmp_path / form)
    assert_same(reconfig.load(tmp_path / form), original)
    if form == "case":
        assert "\n'=1+1," in (tmp_path / "case/loads.csv").read_text("utf-8")
    else:
        assert not any(
            b"<f>" in zipfile.ZipFile(tmp_path / form).read(part)
            for part in zipfile.ZipFile(tmp_path / form).namelist()
        )


@pytest.mark.parametrize("form", FORMS)
def test_the_template_is_a_valid_case_with_every_column(tmp_path, form):
    reconfig.template(tmp_path / form)
    result = reconfig.check(tmp_path / form)
    assert (result.summary["loads"], result.summary["open_points"], result.warnings) == (4, 1, ())
    if form == "case":
        for name, table in BY_NAME.items():
            assert (tmp_path / form / f"{name}.csv").read_text().splitlines()[0] == ",".join(
                table.column_names
            )


@pytest.mark.parametrize("form", FORMS)
def test_an_existing_case_is_replaced_only_on_request_and_then_whole(tmp_path, form):
    reconfig.convert("rbts-bus2", tmp_path / form)
    with pytest.raises(reconfig.InputError, match="--overwrite"):
        reconfig.template(tmp_path / form)
    plain = network([line("S-A", 1)], [], {"A": 1})
    reconfig.convert(plain, tmp_path / form, overwrite=True)
    assert_same(reconfig.load(tmp_path / form), plain)


def test_a_failed_write_leaves_the_old_case_and_nothing_else(tmp_path, monkeypatch):
    reconfig.convert("rbts-bus2", tmp_path / "old")
    before, write = {path: path.read_bytes() for path in (tmp_path / "old").iterdir()}, case_format.write_csv

    def full_disk(frame, path):
        if path.name == "loads.csv":
            raise OSError(28, "No space left on device")
        write(frame, path)

    monkeypatch.setattr(case_format, "write_csv", full_disk)
    for dest in ("old", "new/deep"):
        with pytest.raises(reconfig.InputError, match="No space left"):
            reconfig.convert("rbts-bus4", tmp_path / dest, overwrite=True)
    assert {path: path.read_bytes() for path in (tmp_path / "old").iterdir()} == before
    assert [path.name for path in tmp_path.iterdir()] == ["old"]


def test_workbook_faults_name_the_sheet_and_cell(tmp_path):
    path = tmp_path / "case.xlsx"
    reconfig.template(path)
    book = openpyxl.load_workbook(path)
    book["loads"].insert_rows(2)
    book["loads"]["C4"] = "a lot"
    book["branches"]["F2"] = "=1/2"  # never calculated, so it must not pass for a blank
    book.save(path)
    with pytest.raises(reconfig.InputError) as caught:
        reconfig.load(path)
    found = [(issue.file.split(", ")[1], issue.cell, issue.column) for issue in caught.value.issues]
    assert found == [('sheet "branches"', "F2", "failure_rate_per_yr"), ('sheet "loads"', "C4", "p_mw")]


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace(",", ";").replace("\n", "\r\n").encode(),
        lambda text: ("\n" + text.replace("\n", "\n,,\n")).encode(),
        lambda text: text.replace("p_mw", " P_MW ").replace("breaker", "Breaker").encode(),
    ],
)
def test_harmless_differences_in_csv_files(tmp_path, resave):
    reconfig.convert("rbts-bus2", tmp_path)
    for path in tmp_path.iterdir():
        path.write_bytes(resave(path.read_text()))
    assert_same(reconfig.load(tmp_path), reconfig.load("rbts-bus2"))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"id,bus,p_mw\nS\0o,A,1\n", "line 2: This is not a text file"),
        (b"id,bus,p_mw\nP,A,1,5\n", "row 2: This row has more cells"),
        (b'id,bus,p_mw\n"P,A,1\nQ,A,1\n', "row 2: This row cannot be read"),
        (b"", "no rows"),
    ],
)
def test_unreadable_files(tmp_path, content, words):
    reconfig.template(tmp_path)
    (tmp_path / "loads.csv").write_bytes(content)
    with pytest.raises(reconfig.InputError, match=words):
        reconfig.load(tmp_path)


def test_what_is_ignored_is_named(tmp_path):
    reconfig.convert("rbts-bus2", tmp_path)
    (tmp_path / "catalogue.csv").write_text("kind\n")
    loads = tmp_path / "loads.csv"
    loads.write_text(loads.read_text().replace("customers", "costumers"))
    warnings = " ".join(reconfig.load(tmp_path).warnings)
    assert 'Did you mean "catalog"' in warnings
    assert 'Did you mean "customers"' in warnings


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("rbts-bus3", "Did you mean"),
        ("rbts-bus5:B", "It has: A, E"),
        ("rbts-bus2:B:C", "exclude"),
        ("", "no such"),
    ],
)
def test_unknown_names(name, words):
    with pytest.raises(reconfig.InputError, match=words):
        reconfig.load(name)


def test_a_damaged_workbook(tmp_path):
    (tmp_path / "case.xlsx").write_text("not a zip file")
    with pytest.raises(reconfig.InputError, match="cannot be read as a workbook"):
        reconfig.load(tmp_path / "case.xlsx")


def test_a_garbled_row_does_not_hide_the_other_faults(tmp_path):
    reconfig.template(tmp_path)
    bus = reconfig.load(tmp_path).loads["bus"][0]
    (tmp_path / "loads.csv").write_text(f"id,bus,p_mw\nP,{bus},1,5\nQ,{bus},much\n")
    with pytest.raises(reconfig.InputError) as caught:
        reconfig.load(tmp_path)
    assert [(issue.row, issue.column) for issue in caught.value.issues] == [(2, None), (3, "p_mw")]


def test_a_workbook_with_the_users_own_sheet_is_not_replaced(tmp_path):
    path = tmp_path / "case.xlsx"
    reconfig.template(path)
    book = openpyxl.load_workbook(path)
    book.create_sheet("my notes")["A1"] = "keep"
    book.save(path)
    before = path.read_bytes()
    with pytest.raises(reconfig.InputError, match="my notes"):
        reconfig.convert("rbts-bus2", path, overwrite=True)
    assert path.read_bytes() == before


@pytest.mark.parametrize(("case", "own"), [("rbts-bus2", "changes"), ("two-area", "devices")])
def test_a_name_that_only_the_other_kind_of_case_reads_is_the_users_own(tmp_path, case, own):
    reconfig.convert(case, tmp_path / "case")
    (tmp_path / "case" / f"{own}.csv").write_text("keep")
    reconfig.convert(case, tmp_path / "case", overwrite=True)
    assert (tmp_path / "case" / f"{own}.csv").read_text() == "keep"

    reconfig.convert(case, path := tmp_path / "case.xlsx")
    book = openpyxl.load_workbook(path)
    book.create_sheet(own)["A1"] = "keep"
    book.save(path)
    with pytest.raises(reconfig.InputError, match=f"{own}.* would be lost"):
        reconfig.convert(case, path, overwrite=True)


@pytest.mark.parametrize("form", FORMS)
def test_one_kind_of_case_replaces_the_other_whole(tmp_path, form):
    for case in ("rbts-bus2", "two-area", "rbts-bus2"):
        reconfig.convert(case, tmp_path / form, overwrite=True)
        loaded = reconfig.load(tmp_path / form)
        assert (repr(loaded), loaded.warnings) == (repr(reconfig.load(case)), reconfig.load(case).warnings)


def test_a_result_folder_is_not_taken_for_a_case(tmp_path):
    reconfig.evaluate("rbts-bus2").save(tmp_path)
    with pytest.raises(reconfig.InputError, match="holds a result, not a case"):
        reconfig.load(tmp_path)
