"""PSS/E raw and dyr files."""

import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reconfig
from reconfig.grid.circuit import Circuit
from reconfig.grid.flow import PowerFlow
from tests.support.psse import DYR, raw_text, write_case
from tests.support.random_grids import distance, random_grid, values_of


def loaded(folder, ignore_model=None, **how):
    raw, dyr = write_case(folder, **how)
    return reconfig.load(raw, dynamics=dyr, ignore_model=ignore_model)


@pytest.mark.parametrize(
    ("version", "encoding"), [(32, "latin-1"), (33, "utf-8"), (34, "utf-16"), (35, "utf-8-sig")]
)
def test_each_version_gives_the_figures_worked_out_by_hand(tmp_path, version, encoding):
    grid = loaded(tmp_path, version=version, encoding=encoding)
    buses, branches, units = (table.set_index("id") for table in (grid.buses, grid.branches, grid.generators))
    assert (grid.settings["frequency_hz"], grid.settings["load_model"], buses["name"]["2"]) == (
        50,
        "impedance",
        "SÃO",
    )
    load = [50 + 5 * 0.98 + 4 * 0.98**2, 10 + 2 * 0.98 + 3 * 0.98**2, 1, 5]
    assert list(buses.loc["3", ["p_mw", "q_mvar", "shunt_mw", "shunt_mvar"]]) == pytest.approx(load)
    assert (buses["p_mw"]["5"], buses["shunt_mvar"]["2-3-4-7"]) == (0, -1)
    assert list(branches.loc["1-2-T1", ["x_pu", "tap", "shift_deg"]]) == pytest.approx([0.06, 1.02, 30])
    assert list(branches["x_pu"][-3:]) == pytest.approx([0.03, 0.07, 0.13])
    assert list(branches.loc["2-6-A", ["from_b_pu", "to_b_pu", "emergency_mva"]]) == pytest.approx(
        [-0.19, 0.01, 110]
    )
    assert list(branches.index[~branches["in_service"].fillna(True)]) == ["2-6-2", "6-5-1"]
    assert dict(units["source_x_pu"]) == {"1-G1": 0.25, "4-2": 0.4, "4-1": 1, "4-3": 0.3}
    machines = grid.machines.set_index("generator")
    assert dict(machines["xd1_pu"]) == {"1-G1": 0.3, "4-1": 1, "4-2": 0.4, "4-3": 0.3}
    assert (machines["ra_pu"]["1-G1"], machines["td02_s"]["1-G1"], grid.exciters["ka"][0]) == (
        0.003,
        0.03,
        100,
    )
    assert reconfig.modes(grid).summary["states"] == 6 + 3 + 2 + 5


@pytest.mark.parametrize("dest", ["copy", "copy.xlsx"])
def test_a_converted_case_has_the_same_modes(tmp_path, dest):
    grid = loaded(tmp_path)
    reconfig.convert(grid, tmp_path / dest)
    pd.testing.assert_frame_equal(
        reconfig.modes(tmp_path / dest).tables["modes"], reconfig.modes(grid).tables["modes"]
    )


@pytest.mark.parametrize("name", ["9bus", "300bus"])
def test_real_files_are_read_and_solved(outside, name):
    summary = reconfig.check(outside(f"samples/psse/{name}.raw")).summary
    assert (summary["buses"], summary["flow"]) == (int(name.removesuffix("bus")), "solved")


@pytest.mark.peer
@pytest.mark.parametrize("name", ["kundur/kundur", "npcc/npcc", "wecc/wecc"])
def test_the_flow_is_the_one_stored_in_the_file(name):
    from tests.support.andes_peer import andes_file

    circuit = Circuit.of(reconfig.load(andes_file(f"{name}.raw"))._tables, 100)
    assert abs(PowerFlow(circuit).solve().voltage_pu - circuit.start_pu).max() < 2e-3


@settings(max_examples=8)
@given(st.integers(0, 10**6))
@pytest.mark.slow
def test_models_written_as_dyr_come_back_the_same(tmp_path_factory, seed):
    grid = random_grid(
        seed, ("genrou", "gensae"), ("exdc2", "scrx", "esst1a", "esst3a"), stabilizers=("lead_lag", "st2cut")
    )
    grid = grid.replace(generators=grid.generators.assign(source_r_pu=grid.machines["ra_pu"]))
    path = tmp_path_factory.mktemp("dyr") / "all.dyr"
    reconfig.convert(grid, path)
    bare = grid.replace(machines=None, exciters=None, governors=None, stabilizers=None)
    assert distance(values_of(reconfig.modes(bare, dynamics=path)), values_of(reconfig.modes(grid))) < 1e-6


def test_a_later_file_replaces_an_earlier_ones_record(tmp_path):
    raw, dyr = write_case(tmp_path)
    (tmp_path / "new.dyr").write_text("1 'SEXS' G1 0.1 10 50 0.1 -5 5 /")
    assert list(reconfig.load(raw, dynamics=[dyr, tmp_path / "new.dyr"]).exciters["model"]) == ["sexs"]


def test_an_unknown_model_is_an_error_that_can_be_overridden_aloud(tmp_path):
    dyr = DYR + "4 'GGOV1' 3 1 2 3 /\n1 'USRMDL' G1 'MINE' 4 0 /\n"
    with pytest.raises(reconfig.InputError) as caught:
        loaded(tmp_path, dyr=dyr)
    assert [(issue.row, issue.message.split(",")[0]) for issue in caught.value.issues] == [
        (9, "Model GGOV1"),
        (10, "Model MINE"),
    ]
    with pytest.raises(reconfig.InputError, match="--ignore-model MINE"):
        loaded(tmp_path, "ggov1", dyr=dyr)
    grid = loaded(tmp_path, "all", dyr=dyr)
    assert len(grid.governors) == 0
    assert sum("is left out, as asked" in warning for warning in reconfig.modes(grid).warnings) == 2


def test_controllers_without_their_machine_and_records_without_a_generator_are_named(tmp_path):
    grid = loaded(tmp_path, dyr=DYR + "4 'SEXS' 1 0.1 10 50 0.1 -5 5 /\n9 'GENCLS' 1 3 0 /")
    warnings = " ".join(reconfig.modes(grid).warnings)
    assert "The exciter of 4-1 has no machine with a field winding" in warnings
    assert "the case has no generator 9 '1'" in warnings


@pytest.mark.parametrize(
    ("old", "new", "row", "message"),
    [
        ("'1 ' 3.0 2.0 /", "'1 ' 3.0 2.0", 5, "GENCLS takes 2 values, not 7"),
        ("0.3 0.55 0.22", "0.3 O.55 0.22", 2, 'Found the text "O.55"'),
        ("0.22 0.12", "0.22 0.62", 2, "must be below xd1_pu"),
        ("1.0D+02", "0", 4, "EXST1 needs a number above 0"),
        ("'gencls' 2", "'gencls' 1", 6, "has a machine in row 5"),
        ("Line_1 1.0 /", "Line_1 1.0", 8, "does not end"),
        ("0.5 0.05\n", "0.5 0.05 /\n", 2, "takes 14 values, not 4"),
        (DYR, "\n", None, "no records"),
    ],
)
def test_a_fault_in_a_dyr_file_names_its_row(tmp_path, old, new, row, message):
    with pytest.raises(reconfig.InputError, match=message) as caught:
        loaded(tmp_path, dyr=DYR.replace(old, new))
    assert (caught.value.issues[0].file, caught.value.issues[0].row) == (str(tmp_path / "case.dyr"), row)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda text: text.replace("100.00, 33", "100.00, 30"), "row 1: This raw file is of version 30"),
        (lambda text: text.replace("'C', 115.0", "'C', 11x"), 'row 6: .*"11x"'),
        (lambda text: text[: text.index("1,2,0,'T1'")], "ends before its data do"),
        (lambda text: text.replace("20.0,3,", "20.0,2,"), "slack|reference"),
        (
            lambda text: text.replace("3,'1 ',1,1,1,50", "3,'1 ,1,1,1,50"),
            "row 11: A quotation mark is not closed",
        ),
        (lambda text: text.replace("'A ',0.01,0.1,", "'A ',0.01,,"), "row 22, column X"),
        (lambda text: text.replace("2,6,'2 '", "6,2,'A '"), "row 23: This branch repeats that of row 22"),
        (lambda text: text.replace("13.8,2,", "13.8,7,"), "row 7, column IDE"),
        (lambda text: "\0" + text, "not a text file"),
    ],
)
def test_a_fault_in_a_raw_file_is_named(tmp_path, edit, message):
    with pytest.raises(reconfig.InputError, match=message):
        loaded(tmp_path, raw=edit(raw_text()))


def test_what_is_assumed_of_a_raw_file_is_said(tmp_path):
    raw = (
        raw_text()
        .replace("1, 50.00 /", "1, 0.00 /")
        .replace("'A ',0.01,0.1,", "'A ',0,0,")
        .replace("13.8,2,", "13.8,3,")
    )
    grid = loaded(tmp_path, raw=raw.replace("1.02,0,40", "1.02,3,40"))
    assert (grid.settings["frequency_hz"], grid.generators["vm_pu"].iloc[-1]) == (60, 1.01)
    for words in (
        "60 Hz is assumed",
        "2-6-A has no impedance",
        "4 is a second slack",
        "4-3 regulates another bus",
    ):
        assert words in " ".join(grid.warnings)


def test_without_the_extra_the_error_is_its_install_command(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "powerio", None)
    with pytest.raises(reconfig.InputError, match=r'extra "psse".* pip install'):
        loaded(tmp_path)


@settings(max_examples=60)
@given(st.integers(0, 10**6))
@pytest.mark.slow
def test_a_garbled_file_gives_a_case_or_an_input_error(tmp_path_factory, seed):
    rng = np.random.default_rng(seed)
    texts = {"raw": raw_text(int(rng.integers(32, 36))), "dyr": DYR}
    which = str(rng.choice(list(texts)))
    for at in rng.integers(len(texts[which]), size=rng.integers(1, 4)):
        scrap = rng.choice(["", "0", "-", "/", "'", ",", "\n", " ", "x", "1e400", "9"])
        texts[which] = texts[which][:at] + scrap + texts[which][at + int(rng.integers(0, 4)) :]
    try:
        outcome = reconfig.modes(loaded(tmp_path_factory.mktemp("garbled"), **texts)).status
    except reconfig.InputError as error:
        outcome = "refused" if str(error) else "silent"
    assert outcome in ("done", "infeasible", "refused")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("2,6,'A '", "2,-6,'A '"),
        ("'A ',0.01,", "'A ',1.0D-2,"),
        ("0 / END", "0,"),
        (",", " "),
        ("/ END", "/ Begin some data"),
    ],
)
def test_other_spellings_of_a_raw_file_give_the_same_case(tmp_path, old, new):
    pd.testing.assert_frame_equal(
        loaded(tmp_path, raw=raw_text().replace(old, new)).branches, loaded(tmp_path).branches
    )


def test_a_dc_line_is_a_load_and_an_infeed_however_its_section_is_called(tmp_path):
    converter = ",2,17.5,15.0,0,6.8,230,0.74,1.0,1.1,0.9,0.00625,0,0,0,0,'1',0\n"
    line = "0 / Begin Two-terminal dc line data\n"
    line += f"'DC1',1,0,20.0,460.0,0,0,0,'I',0,20,1.0\n2{converter}6{converter}"
    grid = loaded(tmp_path, raw=raw_text().replace("Q\n", f"{line}0\n0\n1,0.9,2.0,1.1,2.0\n0\nQ\n"))
    assert grid.buses.set_index("id").loc[["2", "6"], ["p_mw", "q_mvar"]].to_numpy().tolist() == [
        [20, 10],
        [-20, 10],
    ]
    assert "impedance correction tables are left out" in " ".join(grid.warnings)


def test_a_three_winding_transformer_goes_out_whole(tmp_path):
    names = reconfig.modes(loaded(tmp_path), outage="2-3-4-7").tables["scenarios"]["id"]
    assert names[1] == "base without 2-3-4-7-w1 + 2-3-4-7-w2 + 2-3-4-7-w3"


def test_records_keep_what_they_cannot_hold_and_names_with_an_apostrophe(tmp_path):
    grid = reconfig.load("two-area:pss")
    grid = grid.replace(generators=grid.generators.assign(unit="O'N"))
    reconfig.convert(grid, tmp_path / "all.dyr")
    back = reconfig.load(grid.replace(stabilizers=None), dynamics=tmp_path / "all.dyr")
    assert distance(values_of(reconfig.modes(back)), values_of(reconfig.modes(grid))) < 1e-8
