"""Plans as OpenDSS commands. OpenDSS runs them, and RelCalc must then count what the plan's case does."""

import pytest

import reconfig
from tests.support.opendss import HAND, engine, metered, random_feeder, relcalc, said, script

pytest.importorskip("dss")
slow = pytest.mark.slow
BARE = HAND.split("New Recloser")[0]
# n3 is supplied through c, which fails a lot. The tie from n2 is the better way.
LOOP = HAND + "Line.c.faultrate=5\nNew Line.s n4 n3 switch=y\nLine.c.bus2=n4\nDisable Fuse.f\n"
LOOP += "New Fuse.g Line.c 1\nNew Line.t n2 n3 switch=y\n"


def check(path, result, folder):
    changes = script(folder, result.to_opendss(), "changes.dss")
    summary = reconfig.evaluate(result.network, as_opendss=True).summary
    assert relcalc(path, changes)["m"] == pytest.approx((summary["saifi"], summary["saidi_h"]), rel=1e-9)
    return reconfig.load(script(folder, f'Redirect "{path}"\nRedirect changes.dss', "both.dss"))


def test_a_placement_is_written_with_the_result_and_after_loading_it(tmp_path):
    path, out = script(tmp_path, BARE), tmp_path / "out"
    result = reconfig.place(path, minimize="saifi", max_devices=2, kinds="recloser")
    assert "--rates-per" in said(result), "the reader's warnings must reach the plan"
    check(path, result, tmp_path)
    assert relcalc(path, tmp_path / "changes.dss")["m"] == pytest.approx((0.35, 1.34))
    result.save(out)
    result.save(out)
    assert (out / "changes.dss").read_text() == result.to_opendss() == reconfig.Result.load(out).to_opendss()

    dss = engine(path, out / "changes.dss")
    dss.Text.Commands(["Edit Relay.head PhaseTrip=1e6 GroundTrip=1e6", "solve"])
    assert -dss.ActiveCircuit.TotalPower[0] == pytest.approx(600, rel=0.01), "new protection must not trip"

    (out / "changes.dss").write_text("! mine")
    with pytest.raises(reconfig.InputError, match="overwritten"):
        result.save(out)
    assert (out / "changes.dss").read_text() == "! mine"


@slow
@pytest.mark.parametrize("name", ["case", "case.xlsx"])
def test_a_converted_case_still_names_its_elements(tmp_path, name):
    path = script(tmp_path, BARE)
    reconfig.convert(path, tmp_path / name)
    result = reconfig.place(
        tmp_path / name, minimize="saifi", max_devices=1, kinds="fuse", fuses_anywhere=True
    )
    assert "fuse" in check(path, result, tmp_path).devices["kind"].tolist()


@pytest.mark.parametrize(
    "tie",
    [
        "Disable Line.t",
        *(
            pytest.param(text, marks=slow)
            for text in (
                "Open Line.t 1",
                "Open Line.t 2",
                "New SwtControl.t Line.t 2 State=open Lock=yes",
                "New SwtControl.t Line.t 1 Action=open",
                "New Recloser.t Line.t 1 State=open",
                "New Relay.t Line.t 2 State=open",
                "New Fuse.t Line.t 1 State=[open open open]",
            )
        ),
    ],
)
def test_open_points_change(tmp_path, tie):
    path = script(tmp_path, LOOP + tie)
    result = reconfig.reconfigure(path, minimize="saifi")
    assert sorted(result.tables["switching"]["action"]) == ["close", "open"]
    again = check(path, result, tmp_path)
    assert again.devices.query("state == 'open'")["branch"].tolist() == ["line.s"]
    assert "one is open" not in said(again)


@slow
def test_a_moved_recloser_leaves_its_line(tmp_path):
    text = BARE + "New Line.d n3 n4 length=0.01\nNew Load.p4 bus1=n4 kw=1\nNew Recloser.r Line.d 1\n"
    path = script(tmp_path, text)
    result = reconfig.place(path, minimize="saifi", kinds="recloser", moves=True, budget=6000)
    assert result.tables["changes"]["action"].tolist() == ["move"]
    assert check(path, result, tmp_path).devices.set_index("id").at["recloser.r", "branch"] == "line.b"


@slow
@pytest.mark.parametrize("seed", range(4))
def test_any_plan_reads_back_as_the_same_devices(tmp_path, seed):
    lines = [
        line
        for line in random_feeder(seed, 15, loops=False).splitlines()
        if ".d" not in line or "_" not in line
    ]
    path = script(tmp_path, "\n".join(lines))
    options = {"reconfigure": True, "power_flow": False} if seed % 2 else {"moves": True}
    result = reconfig.place(path, minimize="saidi", max_devices=6, solver="tabu", evaluations=2000, **options)
    changes = script(tmp_path, result.to_opendss(), "changes.dss")
    engine(path, changes).Text.Commands(["set controlmode=off", "solve", "relcalc"])
    again = reconfig.load(script(tmp_path, "Redirect master.dss\nRedirect changes.dss", "both.dss"))

    def guards(case):
        devices = case.devices[case.devices["kind"].isin(["breaker", "recloser", "fuse"])]
        opened = case.devices.query("state == 'open'")["branch"]
        return sorted(zip(devices["kind"], devices["branch"], devices["bus"], strict=True)), set(opened)

    assert guards(again) == guards(result.network)
    assert reconfig.evaluate(again).summary["saifi"] == pytest.approx(result.summary["saifi"], rel=0.05)


@slow
def test_reclosers_on_the_123_bus_feeder(outside, tmp_path):
    path = script(tmp_path, metered(outside, "123"))
    check(path, reconfig.place(path, minimize="saifi", max_devices=10, kinds="recloser"), tmp_path)


def test_other_results_have_no_commands(tmp_path):
    result = reconfig.place("rbts-bus6", max_devices=1, solver="tabu", evaluations=50)
    with pytest.raises(reconfig.InputError, match="case from OpenDSS"):
        result.to_opendss()
    result.save(tmp_path)
    assert not (tmp_path / "changes.dss").exists()


@pytest.mark.slow
def test_a_search_with_no_plan_says_so(tmp_path):
    text = HAND + "New Line.t n2 n3 switch=yes enabled=no\nLine.a.normamps=1\n"
    with pytest.raises(reconfig.InputError, match="found no plan"):
        reconfig.reconfigure(script(tmp_path, text)).to_opendss()
