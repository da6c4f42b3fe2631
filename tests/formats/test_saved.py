"""Tables as people save them give the clean file's case, or a message that names the cause and the cell."""

import datetime
import unicodedata
import zipfile

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reconfig as rc
from reconfig.core.schema import Column
from reconfig.formats.numbers import plain_number
from reconfig.formats.outage_list import read_outages
from reconfig.formats.unit_list import read_loads

OTHERS = {
    "sources": [["bus"], [0]],
    "branches": [
        ["id", "from_bus", "to_bus", "failure_rate_per_yr", "repair_time_h"],
        ["L1", 0, 1, 1, 4],
        ["L2", 1, 2, 2, 4],
    ],
    "devices": [["id", "kind", "branch", "bus"], ["CB", " Breaker ", "L1", 0]],
}
HEADER = ["id", "bus", "p_mw", "customers"]
LOADS = "id,bus,p_mw,customers\nSão João,1,1.5,1200\n007,2,0.25,30\n"
EXPECTED = [["São João", "1", 1.5, 1200], ["007", "2", 0.25, 30]]
BRAZILIAN = "id;bus;p_mw;customers\r\nSão João;1;1,5;1.200\r\n007;2;0,25;30\r\n"


def folder(home, loads, name="loads.csv"):
    for table, rows in OTHERS.items():
        (home / f"{table}.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    (home / name).write_bytes(loads if isinstance(loads, bytes) else loads.encode())
    return home


def workbook(home, rows, edit=None, others=OTHERS):
    book = openpyxl.Workbook()
    for title, cells in (others | {" LOADS ": rows}).items():
        sheet = book.create_sheet(title)
        for row in cells:
            sheet.append(row)
    if edit:
        edit(sheet)
    book.save(home / "case.xlsx")
    return home / "case.xlsx"


def loads_of(path):
    return rc.load(path).loads[HEADER].to_numpy().tolist()


def fault(path, **options):
    with pytest.raises(rc.InputError) as caught:
        rc.load(path, **options)
    (issue,) = caught.value.issues
    return issue


SAVED = {
    **{code: LOADS.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "decomposed accents": unicodedata.normalize("NFD", LOADS),
    "old Mac": LOADS.replace("\n", "\r"),
    "Brazilian": BRAZILIAN.encode("cp1252"),
    "French": BRAZILIAN.replace("1.200", "1\u202f200"),
    "Swiss": LOADS.replace(",", ";").replace("1200", "1'200"),
    "American": LOADS.replace("1200", '"1,200"'),
    "Unicode text": BRAZILIAN.replace(";", "\t").encode("utf-16"),
    "sep line": "sep=;\n" + BRAZILIAN,
    "headers": LOADS.replace("id,bus,p_mw,customers", " ID ,Bus,P (MW),Customers\xa0"),
    "title and gaps": 'Loads, 2024; "draft\n\n' + LOADS.replace("\n0", "\n,,,\n\n0") + ",,,\n",
    "total": LOADS + "Total,,1.75,1230\n",
    "total of the buses too": LOADS + "TOTAL,3,1.75,1230\n",
    "code fence": f"```csv\n{LOADS}```\n",
    "extra columns": LOADS.replace("\n", ",note,\n"),
    "a note at the side": LOADS.replace("\n", ",\n").replace("\n0", "\n,,,,ask\n0") + ",,,,checked\n",
    "two byte-order marks": "\ufeff\ufeff" + LOADS.replace("id", '"id"'),
    "pandas ids": LOADS.replace(",1,", ",1.0,").replace(",2,", ",2.0,"),
}


@pytest.mark.parametrize("way", SAVED)
def test_csv_as_saved(tmp_path, way):
    assert loads_of(folder(tmp_path, SAVED[way])) == EXPECTED


@pytest.mark.parametrize("name", ["Loads .CSV", "loads.csv.csv", "loads.txt"])
def test_file_names(tmp_path, name):
    assert loads_of(folder(tmp_path, LOADS, name)) == EXPECTED


def test_a_skipped_total_is_named(tmp_path):
    assert any(
        "row 4 is taken for a total" in one for one in rc.load(folder(tmp_path, SAVED["total"])).warnings
    )


def test_a_load_named_total_stays(tmp_path):
    assert loads_of(folder(tmp_path, LOADS + "Total,2,1,1\n"))[-1] == ["Total", "2", 1, 1]


@pytest.mark.parametrize(("last", "count", "words"), [(990, 3, "read as data"), (150, 2, "is skipped")])
def test_a_total_must_add_up(tmp_path, last, count, words):
    (tmp_path / "units.csv").write_text(f"id,pmax_mw\nA,100\nB,50\nSoma,{last}\n")
    grid = rc.load(tmp_path / "units.csv")
    assert len(grid.generators) == count
    assert any(words in warning for warning in grid.warnings)


def test_letter_case_of_sectors_changes_no_cost(tmp_path):
    def cost(sector):
        return rc.evaluate(folder(tmp_path, f"id,bus,p_mw,sector\nP,1,1,{sector}\n")).summary[
            "interruption_cost"
        ]

    assert cost(" COMMERCIAL") == cost("commercial") != cost("residential")


@pytest.mark.parametrize(
    "text", ["id;bus;p_mw;customers\nP;1;1;1,200", "id\tbus\tp_mw\tcustomers\nP\t1\t1\t1.200"]
)
def test_customers_are_a_count(tmp_path, text):
    assert loads_of(folder(tmp_path, text))[0][3] == 1200
    assert "could be" in fault(folder(tmp_path, "id;bus;p_mw;customers\nP;1;1.5;1.200")).message


def test_mishaps_of_saving_are_named(tmp_path):
    assert "save it as CSV" in fault(folder(tmp_path, b"", "Loads.xlsx")).message
    assert "in one cell" in fault(folder(tmp_path, '"id;bus;p_mw"\n"P;1;1,5"\n')).message


def test_an_ambiguous_number_is_refused_until_the_mark_is_stated(tmp_path):
    issue = fault(folder(tmp_path, "id;bus;p_mw\nP;1;1.234\n"))
    assert (issue.row, issue.column) == (2, "p_mw")
    assert "could be 1.234 or 1234" in issue.message
    for mark, value in (("Point", 1.234), ("comma", 1234)):
        (tmp_path / "settings.csv").write_text(f"key;value\ndecimal_mark;{mark}\n")
        assert loads_of(tmp_path)[0][2] == value


def test_a_stray_comma_makes_no_thousands_in_silence(tmp_path):
    issue = fault(folder(tmp_path, 'id,bus,p_mw,q_mvar\nP,1,1.234,0.25\nQ,2,"0,5",0.1\n'))
    assert (issue.row, issue.column) == (2, "p_mw")
    assert "could be 1.234 or 1234" in issue.message
    warnings = rc.load(folder(tmp_path, 'id,bus,p_mw\nP,1,1.234\nQ,2,"0,5"\n')).warnings
    assert any('"1.234" in column p_mw is read as 1234' in one for one in warnings)


def test_a_point_and_a_comma_are_not_both_decimal_marks(tmp_path):
    folder(tmp_path, 'id,bus,p_mw,customers\nP,1,"1,234",25.000\n')
    (tmp_path / "sources.csv").write_text('bus,kv\n0,"13,8"\n')
    assert "could be 25.000 or 25000" in fault(tmp_path).message
    (tmp_path / "settings.csv").write_text("key,value\ndecimal_mark,comma\n")
    assert loads_of(tmp_path) == [["P", "1", 1.234, 25000]]


def test_a_count_with_three_decimals_is_not_taken_for_thousands(tmp_path):
    assert "could be" in fault(folder(tmp_path, "id;bus;p_mw;customers\nP;1;1,535;210,000\n")).message


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('id,bus,p_mw,note\nP,1,1,"\nQ,2,1,"\nR,2,1,\n', "row 2 has a cell of several lines"),
        ('id,bus,p_mw,note\nP,1,1,"\nQ,2,1,"\n', "row 2 has a cell of several lines"),
        ("id,bus,p_mw,customers,note\nP,1,1.5,1,200,\n", 'row 2 has "200" past'),
        ("id,bus,p_mw,\nP,1,1,5\n", 'row 2 has "5" past'),
        ("id,bus,p_mw\nP,1,1\n\nLP: 2,2,\n", "row 4 is taken for a note"),
        ("id,bus,p_mw,,,\nP,1,1\n,,,Q,2,1\n", "row 3 is filled only outside"),
    ],
)
def test_what_may_be_lost_is_named(tmp_path, text, words):
    assert any(words in one for one in rc.load(folder(tmp_path, text)).warnings)


def test_a_bus_that_looks_like_a_note_is_not_lost(tmp_path):
    folder(tmp_path, LOADS)
    (tmp_path / "branches.csv").write_text("id,from_bus,to_bus\nL1,SE: A,1\nL2,SE: B,2\n")
    (tmp_path / "devices.csv").write_text("id,kind,branch,bus\n")
    (tmp_path / "sources.csv").write_text("bus\n\nSE: A\n\nSE: B\n\nNote: draft\n")
    network = rc.load(tmp_path)
    assert list(network.sources["bus"]) == ["SE: A", "SE: B"]
    assert any("row 7 is taken for a note" in one for one in network.warnings)


@pytest.mark.parametrize(
    ("cell", "words"), [("#DIV/0!", "spreadsheet error"), ("01/05/2024", "date"), ("5%", "expected a number")]
)
def test_a_fault_has_the_row_and_the_line(tmp_path, cell, words):
    issue = fault(folder(tmp_path, f'Title\n\nid,bus,p_mw\n"two\nlines",1,1\n\nQ,2,{cell}\n'))
    assert (issue.row, issue.line, issue.column) == (6, 7, "p_mw")
    assert words in issue.message


@given(st.integers(-(10**12), 10**12), st.sampled_from([",.", ".,", " ,", "'."]))
def test_grouped_numbers(cents, signs):
    text = f"{cents / 100:,.2f}".translate(str.maketrans(",.", signs))
    assert float(plain_number(text, signs[1], Column("p_mw", "number", ""))) == cents / 100


def test_a_workbook_as_saved(tmp_path):
    rows = [["Loads"], [], [None, *map(str.upper, HEADER)], [None, "São João", 1.0, "1,5", 1200], []]
    assert loads_of(workbook(tmp_path, [*rows, [None, "007", 2, 0.25, "30"]])) == EXPECTED


def test_a_formula_gives_its_stored_value(tmp_path):
    path = workbook(tmp_path, [HEADER, ["P", 1, "=3/2", 1]])
    issue = fault(path)
    assert issue.cell == "C2"
    assert "no stored result" in issue.message
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "new.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"<f>3/2</f>", b"<f>3/2</f><v>1.5</v>"))
    assert loads_of(tmp_path / "new.xlsx") == [["P", "1", 1.5, 1]]


@pytest.mark.parametrize(
    ("value", "words"),
    [(datetime.date(2024, 5, 1), "date"), ("#REF!", "spreadsheet error"), ("(1)", "as -1")],
)
def test_a_fault_has_its_cell(tmp_path, value, words):
    issue = fault(workbook(tmp_path, [[], [None, "Loads"], [None, *HEADER], [], [None, "P", 1, value, 1]]))
    assert issue.cell == "D5"
    assert words in issue.message


def test_merged_cells_share_a_name_but_no_amount(tmp_path):
    rows = [HEADER, ["P", 1, 1, 1], ["Q", 2, 2, 1]]
    assert loads_of(workbook(tmp_path, rows, lambda sheet: sheet.merge_cells("B2:B3")))[1] == ["Q", "1", 2, 1]
    issue = fault(workbook(tmp_path, rows, lambda sheet: sheet.merge_cells("C2:C3")))
    assert issue.cell == "C3"
    assert "merged with C2" in issue.message


def test_added_data(tmp_path):
    text = "Taxas\n\nID;Failure rate per yr;REPAIR_TIME_H\nL1;1,25;1.200\n"
    (path := tmp_path / "Rates.CSV").write_text(text, "utf-16")
    first = rc.load("rbts", data=path).branches.iloc[0]
    assert (first["failure_rate_per_yr"], first["repair_time_h"]) == (1.25, 1200)
    path.write_text(text + "\nL2;x;1\n")
    issue = fault("rbts", data=path)
    assert (issue.file, issue.row, issue.column) == (str(path), 6, "failure_rate_per_yr")


def test_lists_of_units_loads_and_outages(tmp_path):
    (path := tmp_path / "list.csv").write_text("Usinas\nPmax MW;Forced outage rate\n1.200,5;2%\n50;0,04\n")
    units = rc.load(path).generators
    assert units[["pmax_mw", "forced_outage_rate"]].to_numpy().tolist() == [[1200.5, 0.02], [50, 0.04]]
    path.write_text("Load MW\n100,5\n99\n")
    assert read_loads(path).tolist() == [100.5, 99]
    book = workbook(tmp_path, [["Outages"], ["ID", "Delta severity min"], [7.0, "2,5"]], others={})
    assert read_outages(book)[0][["id", "delta_severity_min"]].to_numpy().tolist() == [["7", 2.5]]
