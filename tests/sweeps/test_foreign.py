"""Sweeps over the files of other programs give what the study gives alone."""

import pytest

import reconfig as rc
from tests.support import bdgd
from tests.support.matpower import write_case
from tests.support.nets import net_text, small_tables

SCRIPT = """new circuit.c bus1=s basekv=11
new line.a bus1=s bus2=b length=2 units=km faultrate=0.1 pctperm=100 repair=3
new load.p bus1=b kv=11 kw=100
"""


def runs(folder, text):
    (path := folder / "plan.toml").write_text(text, "utf-8")
    return rc.sweep(path).tables["runs"]


def test_a_pandapower_file_is_read_as_each_study_needs(tmp_path):
    (path := tmp_path / "net.json").write_text(net_text(small_tables()))
    feeders = runs(tmp_path, 'study = "evaluate"\ncases = "net.json"')
    assert feeders["loss_kw"].item() == rc.evaluate(path).summary["loss_kw"]
    grid = runs(tmp_path, 'study = "check"\ncases = "net.json"\n[options]\nkind = "Transmission"')
    assert grid["loss_mw"].item() == rc.check(path, kind="transmission").summary["loss_mw"]


def test_a_matpower_file_is_changed(tmp_path):
    path = write_case(tmp_path)
    found = runs(tmp_path, f'study = "check"\ncases = "{path.name}"\n[grid]\nscale.load = [1, 0.5]')
    p_mw = rc.load(path).buses["p_mw"].sum()
    assert found["p_mw"].tolist() == pytest.approx([p_mw, p_mw / 2])


def test_an_opendss_script_is_read_for_each_unit_of_its_rates(tmp_path):
    pytest.importorskip("dss")
    (tmp_path / "master.dss").write_text(SCRIPT)
    found = runs(tmp_path, 'study = "evaluate"\ncases = "master.dss"\n[grid]\nrates_per = ["km", "mi"]')
    assert found["saifi"].tolist() == pytest.approx([0.2, 0.2 / 1.609344])


def test_a_bdgd_is_read_for_each_feeder(tmp_path):
    pytest.importorskip("pyogrio")
    bdgd.write(tmp_path / "small.gdb", bdgd.distributor())
    found = runs(tmp_path, 'study = "evaluate"\ncases = "small.gdb"\n[grid]\nfeeder = ["N", "São João"]')
    assert found["saidi_h"].tolist() == pytest.approx([7, 2])
