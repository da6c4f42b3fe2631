"""Past a limit there is a refusal that names it. Within them, a very deep network works."""

import os
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import reconfig as rc
from reconfig.core import limits


def refusal(call, *arguments, **options):
    with pytest.raises(rc.InputError) as caught:
        call(*arguments, **options)
    return str(caught.value)


@pytest.mark.parametrize(
    ("name", "piece", "limit"),
    [
        ("units.csv", "\n1", limits.MAX_ROWS),
        ("units.csv", ",a", limits.MAX_COLUMNS),
        ("units.csv", "a", limits.MAX_CELL_CHARACTERS),
        ("case.raw", " ", limits.MAX_RECORD_CHARACTERS),
    ],
)
def test_too_much_text(tmp_path, name, piece, limit):
    (tmp_path / name).write_text("id,pmax_mw" + piece * (limit + 1))
    assert f"{limit:,}" in refusal(rc.load, tmp_path / name)


@pytest.mark.parametrize("name", ["units.csv", "case.xlsx", "case.raw", "plan.toml"])
def test_a_large_file_is_not_read(tmp_path, name):
    call, limit = (rc.sweep, limits.MAX_SWEEP_BYTES) if "toml" in name else (rc.load, limits.MAX_FILE_BYTES)
    (tmp_path / name).touch()
    os.truncate(tmp_path / name, limit + 1)
    assert f"bytes; the limit is {limit:,}" in refusal(call, tmp_path / name)


def test_a_workbook_that_unzips_too_far(tmp_path, monkeypatch):
    with zipfile.ZipFile(path := tmp_path / "case.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 11 * 1024**2)
    assert "times its size when unzipped; the limit is 200" in refusal(rc.load, path)
    monkeypatch.setattr("reconfig.formats.workbook.MAX_UNZIPPED_BYTES", 1000)
    assert "bytes when unzipped; the limit is 1,000" in refusal(rc.load, path)


def test_a_cell_in_the_far_corner_costs_nothing(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["A2"], book.active["XFD1048576"] = "pmax_mw", 5, " "
    book.save(tmp_path / "units.xlsx")
    assert rc.load(tmp_path / "units.xlsx").generators["pmax_mw"].tolist() == [5]


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_not_waited_for(tmp_path):
    os.mkfifo(tmp_path / "units.csv")
    assert "a pipe" in refusal(rc.load, tmp_path / "units.csv")


def test_the_size_of_a_sweep():
    def sweep(names, values):
        return rc.sweep(lambda **options: 1, grid={f"x{number}": values for number in range(names)})

    assert "over 10^15 runs; the limit is 100,000" in refusal(sweep, 50, [1, 2, 3])
    assert "51 names in grid; the limit is 50" in refusal(sweep, 51, [1])
    assert sweep(50, [1]).summary["finished"] == 1


def test_the_manual_states_each_limit():
    page = (Path(__file__).parents[2] / "docs/limits.md").read_text("utf-8")
    for name, limit in vars(limits).items():
        if name.startswith("MAX_"):
            assert (f"{limit // 1024**2:,} MiB" if "BYTES" in name else f"| {limit:,}") in page, name


@pytest.mark.slow
def test_a_chain_of_100_000_branches(tmp_path):
    count = 100_000
    buses = [f"B{number}" for number in range(count + 1)]
    branches = pd.DataFrame({"id": buses[1:], "from_bus": buses[:-1], "to_bus": buses[1:]})
    chain = rc.Network(
        sources=[{"bus": "B0"}],
        branches=branches.assign(failure_rate_per_yr=1e-4, repair_time_h=4),
        devices=[{"id": "CB", "kind": "breaker", "branch": "B1", "bus": "B0"}],
        loads=pd.DataFrame({"id": buses[1:], "bus": buses[1:], "p_mw": 1e-5}),
    )
    rc.convert(chain, tmp_path / "chain")
    assert rc.check(tmp_path / "chain").summary["branches"] == count
    result = rc.evaluate(tmp_path / "chain")
    assert (result.summary["saifi"], result.summary["saidi_h"]) == pytest.approx((10, 40))
    result.save(tmp_path / "out")
    assert "SAIDI" in (tmp_path / "out/report.html").read_text("utf-8")
