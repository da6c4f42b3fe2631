import openpyxl
import pandas as pd
import pytest

import reconfig
from reconfig.core.errors import InputError
from reconfig.formats import sheet_rows
from reconfig.formats.workbook import write_workbook


def written(frame, path):
    write_workbook({"loads": frame}, reconfig.Network._SCHEMA, path)
    return openpyxl.load_workbook(path)["loads"]


def test_openpyxl_reads_back_every_value(tmp_path, monkeypatch):
    monkeypatch.setattr(sheet_rows, "_ROWS_AT_ONCE", 2)
    rows = [
        ("007", 0.1 + 0.2, True),
        ("=1+1", 1e-300, False),
        (" <a> &amp; </sheetData> ", None, None),
        ("São\r\nJoão", -3e22, True),
        (None, 4, None),
    ]
    sheet = written(pd.DataFrame(rows, columns=["id", "p_mw", "flag"]), tmp_path / "a.xlsx")
    assert list(sheet.values) == [("id", "p_mw", "flag"), *rows]
    assert [cell.data_type for cell in sheet[3]] == ["s", "n", "b"]
    assert sheet["A2"].number_format == "@"


@pytest.mark.parametrize("text", ["a\x01", "a" * 40_000], ids=["control", "long"])
def test_text_that_no_sheet_holds_is_refused(tmp_path, text):
    with pytest.raises(InputError, match='row 3, "id"'):
        written(pd.DataFrame({"id": ["a", text]}), tmp_path / "a.xlsx")


def test_too_many_rows_are_refused(tmp_path):
    with pytest.raises(InputError, match="1,048,575 rows"):
        written(pd.DataFrame({"p_mw": range(1_048_576)}), tmp_path / "a.xlsx")
