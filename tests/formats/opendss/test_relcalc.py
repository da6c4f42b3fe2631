"""`evaluate --as-opendss`, beside RelCalc itself."""

import json

import pytest
from typer.testing import CliRunner

import reconfig
from reconfig.cli.commands import app
from tests.support.opendss import HAND, counted, metered, random_edits, random_feeder, relcalc, said, script

pytest.importorskip("dss")
slow = pytest.mark.slow


def agree(path):
    theirs, ours = relcalc(path), counted(path)
    assert ours.keys() == theirs.keys()
    for meter, indices in theirs.items():
        assert ours[meter] == pytest.approx(indices, rel=1e-9)
    return ours


def test_the_hand_example_by_command(tmp_path):
    done = CliRunner().invoke(app, ["evaluate", str(script(tmp_path, HAND)), "--as-opendss", "--json"])
    summary = json.loads(done.stdout)["summary"]
    assert (summary["saifi"], summary["saidi_h"]) == pytest.approx((0.35, 1.34))


@slow
@pytest.mark.parametrize(("device", "indices"), [("Recloser.r", (0.56, 1.76)), ("Relay.head", (0.15, 0.54))])
def test_the_hand_example_without_a_device(tmp_path, device, indices):
    text = "\n".join(line for line in HAND.splitlines() if device not in line)
    assert agree(script(tmp_path, text))["m"] == pytest.approx(indices)


@pytest.mark.parametrize(
    ("name", "as_shipped", "per_km"),
    [
        ("123", (0.779660, 2.338980), (0.237592, 0.712775)),
        pytest.param("8500", (1180.396701, 3541.190102), (3.754530, 11.263591), marks=slow),
    ],
)
def test_the_ieee_feeders(outside, tmp_path, name, as_shipped, per_km):
    path = script(tmp_path, metered(outside, name))
    assert agree(path)["m"] == pytest.approx(as_shipped, abs=1e-6)
    # These figures leave out the lines with no unit, whose rates we keep as written.
    assert counted(path, rates_per="km")["m"] == pytest.approx(per_km, rel=1e-3)


@slow
def test_the_8500_node_feeder_with_its_fuses(outside, tmp_path):
    more = [
        f'Redirect "{outside("samples/opendss/8500-Node") / name}"\n'
        for name in ("TplxFaultrate.dss", "Fuses.DSS")
    ]
    path = script(tmp_path, metered(outside, "8500") + "".join(more))
    assert agree(path)["m"] == pytest.approx((2.001473, 6.004419), abs=1e-6)


@slow
@pytest.mark.parametrize(("name", "devices"), [("123", 25), ("123", 60), ("8500", 25), ("8500", 1500)])
@pytest.mark.parametrize("seed", range(2))
def test_the_ieee_feeders_with_random_devices_and_rates(outside, tmp_path, name, devices, seed):
    text = metered(outside, name)
    agree(script(tmp_path, text + random_edits(script(tmp_path, text), seed, devices)))


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=slow) for seed in range(3, 14))])
def test_random_feeders_agree_or_say_why_not(tmp_path, seed):
    path = script(tmp_path, random_feeder(seed, loops=seed > 3))
    (saifi, saidi_h), result = relcalc(path)["m"], reconfig.evaluate(path, as_opendss=True)
    assert result.summary["saidi_h"] == pytest.approx(saidi_h, rel=1e-9)
    assert (result.summary["saifi"] == pytest.approx(saifi, rel=1e-9)) != ("SAIFI differs" in said(result))


@slow
def test_a_meter_within_a_zone_starts_its_own(tmp_path):
    assert agree(script(tmp_path, HAND + "New EnergyMeter.inner Line.b 1\n")).keys() == {"m", "inner"}


def test_the_oddities_of_relcalc_are_named_and_not_copied(tmp_path):
    odd = "EnergyMeter.m.int_rate=1\nLoad.p3.relweight=2\nLine.c.faultrate=0\nRelCalc restore=y\n"
    result = reconfig.evaluate(script(tmp_path, HAND + odd), as_opendss=True)
    assert (result.summary["saifi"], result.summary["saidi_h"]) == pytest.approx((0.29, 0.98))
    assert all(word in said(result) for word in ("Int_Rate", "RelWeight", "NaN", "restore=y"))


def test_any_case_can_be_counted_so():
    """On a radial case it is the same as switching that is slower than any repair."""
    case = reconfig.load("rbts-bus2")
    devices = case.devices.assign(switching_time_h=1e3)
    expected = reconfig.evaluate(case.replace(devices=devices)).summary
    result = reconfig.evaluate(case, as_opendss=True)
    assert [result.summary[key] for key in ("saifi", "saidi_h")] == pytest.approx(
        [expected["saifi"], expected["saidi_h"]]
    )
    assert "as OpenDSS counts it" in str(result)
    with pytest.raises(reconfig.InputError, match="needs a zone"):
        reconfig.evaluate(case.replace(devices=devices[devices["kind"] == "switch"]), as_opendss=True)
    with pytest.raises(reconfig.InputError, match="own rules"):
        reconfig.evaluate(case, as_opendss=True, second_order=True)


def test_a_zone_ends_at_another_source():
    lines = [("a", "S", "A"), ("b", "A", "T"), ("c", "T", "B")]
    case = reconfig.Network(
        sources=[{"bus": "S"}, {"bus": "T"}],
        branches=[
            {"id": name, "from_bus": one, "to_bus": two, "failure_rate_per_yr": 0.1, "repair_time_h": 2}
            for name, one, two in lines
        ],
        devices=[{"id": name, "kind": "fuse", "branch": name, "bus": one} for name, one, _ in lines[::2]],
        loads=[{"id": bus, "bus": bus, "p_mw": 1} for bus in "AB"],
    )
    assert counted(case) == {"S": pytest.approx((0.2, 0.4)), "T": pytest.approx((0.1, 0.2))}


@slow
def test_a_disabled_fuse_protects_nothing_though_relcalc_counts_it(tmp_path):
    path = script(tmp_path, HAND + "BatchEdit Fuse..* enabled=no\n")
    result = reconfig.evaluate(path, as_opendss=True)
    assert (relcalc(path)["m"][0], result.summary["saifi"]) == pytest.approx((0.35, 0.39))
    assert "fuse.f. RelCalc still counts" in said(result)
