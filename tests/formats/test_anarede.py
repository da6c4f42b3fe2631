"""ANAREDE pwf files."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reconfig
from reconfig.grid.circuit import Circuit
from reconfig.grid.flow import PowerFlow

DECK = """\
TITU
DBAR is the title here
DCTE
BASE   200. DASE   100.
99999
DBAR
(Num)OETGb(   nome   )Gl( V)( A)( Pg)( Qg)( Qn)( Qm)(Bc  )( Pl)( Ql)( Sh)Are
    1 L2 AUSINA SÃO    11040  0.  70.                                      1
    2 L1 BTERMICA      11020-2.5  40.      -20. 9999     3
    3 L  BCIDADE       1 998-4.1                           100.  30.  10.  2
    4 D  BDESLIGADA                                         50.
    5    BBOMBA         1.01      -8.
99999
DLIN
(De )d O d(Pa )NcEP ( R% )( X% )(Mvar)(Tap)(Tmn)(Tmx)(Phs)(Bc  )(Cn)(Ce)
    1         2 1            500       1025  900 1100  150      120.150.
    2         3 1       85   7.2 14900                          9999
    3         2         1.    8.
    3         4 1       1.    8.
    1D        3 1       1.    8.
99999
DCSC
(De ) O  (Pa )NcEPB      (Xmin)(Xmax)( Xv )
    3        5 1            -3.   -1.   -2.
99999
DSHL
(De ) O  (Pa )Nc (Shde)(Shpa) ED EP
    3        2 1    -6.   -4.  L  D
99999
DBSH
(NFr) O (NTo) Nc C (Vmn (Vmx Bctrl (Qini) T A (Extr
    3            D
(G  O E (U) UOp (Sht )
10        3   2     5.
20    L   1   0   -12.
30    D   1   1    99.
FBAN
99999
DCAI
(Num) O  Gr E (U) UOp ( P ) ( Q )
    3     1 L   3   2    4.    1.
99999
DINJ
    3        5.     2.     1.
99999
DGER
(No ) O (Pmn ) (Pmx )
    2      10.    90.
99999
DGBT
 A  13.8
 B  230.
99999
DGLT
 1   .95  1.05    .9   1.1
99999
DARE
  1      0.
99999
FIM
"""
LINK = """\
DCBA
  10   {}+RET           600.
  20   {}+INV           590.
99999
DCLI
  10      20 1      10.
99999
DCNV
   1       1   10   30 R
   2       3   20   40 I
99999
DCCV
   1   {} {} {}
   2   {} {} {}
99999
"""


def read(folder, text=DECK, more="", encoding="cp1252"):
    path = folder / "caso.PWF"
    path.write_bytes(text.replace("FIM\n", f"{more}FIM\n").replace("\n", "\r\n").encode(encoding))
    return reconfig.load(path)


def tables(grid):
    return (table.set_index("id") for table in (grid.buses, grid.branches, grid.generators))


def voltages_pu(grid):
    return PowerFlow(Circuit.of(grid._tables, grid.settings["base_mva"])).solve().voltage_pu


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8"])
def test_a_deck_gives_the_figures_worked_out_by_hand(tmp_path, encoding):
    grid = read(tmp_path, encoding=encoding)
    buses, branches, units = tables(grid)
    assert (grid.settings["base_mva"], buses["name"]["1"]) == (200, "USINA SÃO")
    assert list(buses["vm_pu"]) == [1.04, 1.02, 0.998, 1, 1.01]
    assert list(buses["kv"]) == [13.8, 230, 230, 230, 230]
    assert list(buses["p_mw"]) == [0, 0, 100 + 2 * 4 - 5, 0, 8]
    city = ["q_mvar", "shunt_mvar", "shunt_min_mvar", "shunt_max_mvar", "vmin_pu", "emergency_vmax_pu"]
    assert list(buses.loc["3", city]) == [30 + 2 - 2, 11 + 10, 11 - 12, 11 + 15, 0.95, 1.1]
    transformer = ["x_pu", "tap", "tap_min", "tap_max", "shift_deg", "rating_mva", "emergency_mva"]
    assert list(branches.loc["1-2-1", transformer]) == [0.05, 1.025, 0.9, 1.1, -1.5, 120, 150]
    line = branches.loc["2-3-1"]
    assert list(line[["r_pu", "x_pu", "b_pu", "to_b_pu"]]) == pytest.approx([0.0085, 0.072, 0.0745, -0.03])
    assert line[["rating_mva", "from_b_pu"]].isna().all()
    assert branches["x_pu"]["3-5-1"] == -0.02
    assert list(branches.index[branches["in_service"].fillna(True)]) == ["1-2-1", "2-3-1", "3-2-2", "3-5-1"]
    assert list(units.loc["2-1", ["p_mw", "pmin_mw", "pmax_mw", "qmin_mvar"]]) == [40, 10, 90, -20]
    assert np.isnan(units["qmax_mvar"]["2-1"])
    assert reconfig.check(grid).summary["flow"] == "solved"
    for words in ("ignored: DARE", "bus 4 is switched off", "1-3-1 is open at one end", "2-1 regulates"):
        assert words in " ".join(grid.warnings)


def test_later_records_change_and_remove_earlier_ones(tmp_path):
    more = f"DBAR\n    3M{'55.':>57}\n    5E\n99999\n"
    more += f"DLIN\n    2  E      3 2\n    2  M      1 1{'1.25':>26}\n99999\n"
    buses, branches, _ = tables(read(tmp_path, more=more))
    assert (buses["p_mw"]["3"], buses["q_mvar"]["3"], "5" in buses.index) == (58, 30, False)
    assert list(branches.index) == ["1-2-1", "2-3-1", "3-4-1", "1-3-1"]
    assert list(branches.loc["1-2-1", ["from_bus", "tap", "x_pu"]]) == ["1", 0.8, 0.05]


@pytest.mark.parametrize(
    "fields",
    [
        ("1", "0", " ", "P", "  600", "F", "P", "  999"),
        ("0", "1", " ", "P", "  600", "F", "P", "  999"),
        ("1", "0", "F", "P", "  999", " ", "P", "  590"),
        ("0", "1", " ", "C", "1000.", "F", "C", "1000."),
    ],
)
def test_a_dc_link_of_one_kiloampere_loses_ten_megawatts_however_it_is_set(tmp_path, fields):
    buses, _, _ = tables(read(tmp_path, more=LINK.format(*fields)))
    assert [buses["p_mw"]["1"], buses["p_mw"]["3"]] == pytest.approx([600, 103 - 590])


def test_commands_that_solve_print_and_save_change_nothing(tmp_path):
    more = "ULOG\n4\nDBAR 1.txt\nEXLF NEWT\nRELA RBAR CONV\nAREA     1\n99999\n"
    more += "ulog\n2\ncaso.sav\narqv inic\nsim\nARQV GRAV\n01\nULOG\n1\nobras.pwf\n"
    grid = read(tmp_path, more=more)
    assert all(a.equals(b) for a, b in zip(tables(grid), tables(read(tmp_path)), strict=True))
    assert "the data in obras.pwf" in " ".join(grid.warnings)


def test_a_deck_that_changes_a_stored_case_is_refused_as_such(tmp_path):
    with pytest.raises(reconfig.InputError, match="Save the whole case"):
        read(tmp_path, f"ULOG\n2\nBASE.SAV\nARQV REST\n2\nDBAR\n    3M{'55.':>57}\n99999\nFIM\n")


def test_a_static_compensator_holds_its_bus(tmp_path):
    grid = read(tmp_path, more="DCER\n    3    1  1     3     2.   5.  -50. 100.   L\n99999\n")
    assert abs(voltages_pu(grid)[2]) == pytest.approx(0.998)
    assert list(grid.generators.iloc[-1][["pmax_mw", "qmin_mvar", "qmax_mvar"]]) == [0, -50, 100]


def test_a_number_that_stops_short_of_its_implied_point_is_read_by_column_with_a_warning(tmp_path):
    grid = read(tmp_path, DECK.replace("   500   ", "   5     "))
    assert grid.branches["x_pu"][0] == 0.05
    assert "line 16 has a number with no decimal point" in grid.warnings[1]


@pytest.mark.parametrize(
    ("old", "new", "row", "words"),
    [
        (" 100.  30.", " 1O0.  30.", 10, 'column 59-63 (p_mw): Found "1O0."'),
        ("    3         4 1", "    3         9 1", 19, "There is no bus 9"),
        ("    5    BB", "    3    BB", 12, "Line 10 has this already"),
        ("    5    BB", "    5M   BB", 12, "what no earlier line has"),
        ("    4 D ", "    4 X ", 11, "Enter L or D"),
        ("    4 D ", "\t4 D ", 11, "has a tab"),
        ("99999\nDLIN", "DLIN", 6, "DBAR has no end"),
        ("99999\nDLIN", "9999\nDLIN", 13, "old format"),
        ("    3        2 1    -6.", "    3        2 7    -6.", 28, "no such circuit"),
        ("BASE   200.", "BASE     0.", 4, "above 0"),
    ],
)
def test_a_fault_names_its_line(tmp_path, old, new, row, words):
    with pytest.raises(reconfig.InputError) as caught:
        read(tmp_path, DECK.replace(old, new))
    assert caught.value.issues[0].row == row
    assert words in str(caught.value)


WHOLE = DECK.replace("FIM\n", LINK.format("1", "0", " ", "P", "   60", "F", "P", "   60")).encode("cp1252")
PIECES = st.binary(max_size=4) | st.text("0123456789 .-EMDL\n", min_size=1, max_size=6).map(str.encode)


@settings(max_examples=100)
@given(
    st.lists(st.tuples(st.integers(0, len(WHOLE)), PIECES), min_size=1, max_size=4), st.binary(max_size=99)
)
def test_any_bytes_give_a_case_or_an_input_error(tmp_path_factory, edits, noise):
    data, path = WHOLE, tmp_path_factory.getbasetemp() / "any.pwf"
    for at, piece in edits:
        data = data[:at] + piece + data[at + len(piece) :]
    for content in (data, noise):
        path.write_bytes(content)
        with suppress(reconfig.InputError):
            assert reconfig.check(path).summary["buses"] >= 1


@pytest.mark.parametrize("name", ["3bus", "9bus"])
def test_a_pwf_and_its_raw_namesake_give_the_same_flow(outside, name):
    ours, theirs = (
        reconfig.load(outside(f"samples/{file}")) for file in (f"anarede/{name}.pwf", f"psse/{name}.raw")
    )
    assert voltages_pu(ours) == pytest.approx(voltages_pu(theirs), abs=1e-9)


def test_the_300_bus_files_differ_only_by_their_data(outside):
    pwf, raw = (
        reconfig.load(outside(f"samples/{file}")) for file in ("anarede/300bus.pwf", "psse/300bus.raw")
    )

    def gap_pu(grid):
        return abs(voltages_pu(grid) - voltages_pu(raw)).max()

    def borrowed(grid, table, *columns):
        own, other = (getattr(case, table).set_index("id") for case in (grid, raw))
        return grid.replace(**{table: own.assign(**other[list(columns)])})

    omitted = raw.generators.set_index("id")["p_mw"].clip(upper=0)
    assert (omitted.sum(), pwf.generators["p_mw"].min()) == (pytest.approx(-1011.5, abs=0.1), 0)
    assert gap_pu(pwf) > 0.1
    pwf = borrowed(pwf, "generators", "p_mw", "vm_pu")
    pwf = borrowed(borrowed(pwf, "branches", "from_b_pu", "to_b_pu"), "buses", "shunt_mw")
    assert 1e-4 < gap_pu(pwf) < 5e-3
    rounded = borrowed(borrowed(pwf, "branches", "tap"), "buses", "p_mw", "va_deg")
    assert gap_pu(rounded) < 1e-8


def test_every_sample_is_read(outside):
    files = sorted(outside("samples/anarede").glob("*.pwf"))
    assert [len(reconfig.load(file).buses) for file in files] == [300, 3, 3, 3, 9, 9, 2]
