"""The evaluator against published systems."""

import pytest

import reconfig
from tests.support.build import by_load, device, line, network, tie

# SAIFI, SAIDI and EENS in kWh, from an independent fault-by-fault calculation.
RBTS_EXACT = {
    "rbts-bus2:A": (0.2482109539, 3.612587264, 37745.679),
    "rbts-bus2:B": (0.6023529874, 22.49643475, 231263.3525),
    "rbts-bus2:C": (0.2482109539, 4.162988732, 43824.44),
    "rbts-bus2:D": (0.6023529874, 6.749831499, 67286.0715),
    "rbts-bus2:E": (0.2482109539, 0.7655746855, 8843.829),
    "rbts-bus2:F": (0.6023529874, 9.934075734, 149187.6505),
    "rbts-bus2:A:cables": (0.1585083857, 5.016295597, 54655.002),
    "rbts-bus2:B:cables": (0.4091100629, 29.25993711, 305625.84),
    "rbts-bus2:C:cables": (0.1585083857, 7.302578616, 79905.24),
    "rbts-bus2:D:cables": (0.4091100629, 9.037753145, 92998.842),
    "rbts-bus2:E:cables": (0.1585083857, 2.169283019, 25753.152),
    "rbts-bus2:F:cables": (0.4091100629, 13.10252201, 198790.149),
    "rbts-bus4:A": (0.299655838, 3.465248012, 54293.335),
    "rbts-bus4:B": (0.6821291588, 24.64275502, 374085.2188),
    "rbts-bus4:C": (0.299655838, 4.417770716, 74012.45),
    "rbts-bus4:D": (0.6821291588, 5.443582392, 88403.32375),
    "rbts-bus4:E": (0.299655838, 0.6206152438, 12740.335),
    "rbts-bus4:F": (0.6821291588, 12.44646124, 225985.0088),
    "rbts-bus4:A:cables": (0.1901619586, 4.293423729, 73605.03),
    "rbts-bus4:B:cables": (0.4616497175, 32.35953547, 524518.5),
    "rbts-bus4:C:cables": (0.1901619586, 8.250056497, 155515.2),
    "rbts-bus4:D:cables": (0.4616497175, 6.974220967, 119538.84),
    "rbts-bus4:E:cables": (0.1901619586, 1.44879096, 32052.03),
    "rbts-bus4:F:cables": (0.4616497175, 16.79521155, 325445.82),
    "rbts-bus5:A": (0.2324816305, 3.55118317, 40119.3607),
    "rbts-bus5:E": (0.2324816305, 0.70118317, 7953.4057),
    "rbts-bus6:A": (1.006649081, 6.668780803, 72641.45615),
    "rbts-bus6:E": (1.006649081, 3.820720899, 49345.27115),
}


@pytest.mark.parametrize("name", RBTS_EXACT)
def test_rbts_to_ten_digits(name):
    summary = reconfig.evaluate(name).summary
    found = (summary["saifi"], summary["saidi_h"], 1000 * summary["eens_mwh"])
    assert found == pytest.approx(RBTS_EXACT[name], rel=1e-8)


def test_rbts_bus2_as_printed_by_allan_et_al():
    result = reconfig.evaluate("rbts-bus2")
    printed = {"saifi": (0.248, 3), "saidi_h": (3.61, 2), "caidi_h": (14.55, 2), "asai": (0.999588, 6)}
    for name, (value, digits) in (printed | {"aens_kwh": (19.78, 2)}).items():
        assert round(result.summary[name], digits) == value
    first = result.tables["loads"].iloc[0]
    assert first["interruptions_per_yr"] == pytest.approx(0.240, abs=0.0011)
    assert first["outage_h_per_yr"] == pytest.approx(3.58, abs=0.011)
    assert first["mean_duration_h"] == pytest.approx(14.90, abs=0.06)


@pytest.mark.parametrize(("name", "cost"), [("rbts-bus2", 186249.6247), ("rbts-bus2:E", 32935.3276)])
def test_cost_at_mean_duration_on_the_built_in_curves(name, cost):
    summary = reconfig.evaluate(name, cost_form="mean-duration").summary
    assert summary["interruption_cost"] == pytest.approx(cost, rel=1e-8)


def recloser_system(pair_h):
    """Nascimento (2009), chapter 3. RNF and RNA are the transfer pair."""
    mains = {"G1-a": 0.0488, "a-b": 0.039, "b-c": 0.052, "c-d": 0.0488, "d-e": 0.052, "e-f": 0.0488}
    mains |= {"f-g": 0.039, "G2-h": 0.039, "h-i": 0.052, "i-j": 0.0488, "c-j": 0}
    laterals = {"a-1": 0.52, "a-2": 0.488, "b-3": 0.52, "i-4": 0.39, "h-k": 0.52, "k-5": 0.488}
    laterals |= {"5-6": 0.39, "e-8": 0.52, "8-10": 0.488, "10-9": 0.52, "g-11": 0.39}
    taps = [f"{'d' if i == 7 else i}-BLP{i}" for i in range(1, 12)]
    kw = [535, 535, 535, 566, 566, 454, 454, 1000, 1150, 535, 535]
    customers = [210, 210, 210, 1, 1, 10, 10, 1, 1, 210, 210]
    return reconfig.Network(
        sources=[{"bus": "G1"}, {"bus": "G2"}],
        branches=[line(name, rate, 5) for name, rate in mains.items()]
        + [line(name, rate, 3) for name, rate in laterals.items()]
        + [line(name, 0.015, 2) for name in taps],
        devices=[device(name, "breaker", name) for name in ("G1-a", "G2-h")]
        + [device(name, "switch", name) for name in ("a-b", "b-c", "c-d", "d-e", "e-f", "h-i", "i-j")]
        + [device(name, "fuse", name) for name in taps]
        + [device("RNF", "recloser", "b-c", pair_h, bus="c"), tie("RNA", "c-j", pair_h)],
        loads=[
            {"id": f"BLP{i + 1}", "bus": f"BLP{i + 1}", "p_mw": kw[i] / 1000, "customers": customers[i]}
            for i in range(11)
        ],
    )


UNAFFECTED = [(1.6838, 3.7658)] * 2 + [(1.6844, 2.6266), (1.9445, 2.5834)] + [(1.9438, 4.7975)] * 2
MANUAL = [(3.7906, 3.0925), (3.7919, 6.7492), (3.7925, 6.7501), (3.7925, 6.7501), (3.7913, 7.9917)]
AUTOMATIC = [(2.1216, 1.8290)] + [(2.1216, 5.4837)] * 3 + [(2.1216, 6.7270)]


@pytest.mark.parametrize(
    ("pair_h", "beyond", "system"), [(1.0, MANUAL, (2.5348, 4.9616)), (0.01, AUTOMATIC, (1.8629, 4.4526))]
)
def test_recloser_system(pair_h, beyond, system):
    result = reconfig.evaluate(recloser_system(pair_h), durations="race", momentary_min=1)
    found = result.tables["loads"][["interruptions_per_yr", "outage_h_per_yr"]].to_numpy()
    for ours, printed in zip(found, UNAFFECTED + beyond, strict=True):
        assert tuple(ours) == pytest.approx(printed, rel=1e-3)
    assert (result.summary["saifi"], result.summary["saidi_h"]) == pytest.approx(system, rel=1e-3)


@pytest.mark.parametrize("faulted", ["A-B", "B-G2", "A-C", "B-D"])
def test_meshed_example_of_nascimento(faulted):
    """Figure 2.3: D waits for the repair after any line fault, and C is switched back."""
    names = ["G1-A", "A-B", "B-G2", "B-D", "A-C", "C-G3"]
    devices = [
        device("DJ1", "breaker", "G1-A"),
        device("DJ2", "breaker", "B-G2", bus="G2"),
        device("CH1", "switch", "B-D"),
        device("DJ3", "breaker", "A-C", bus="C"),
        tie("DJA1", "C-G3"),
    ]
    branches = [line(name, float(name == faulted), 5) for name in names]
    result = reconfig.evaluate(network(branches, devices, {"D": 1, "C": 1}, ["G1", "G2", "G3"]))
    assert by_load(result) == {"D": 5, "C": 1}
    assert result.run["path"] == "general"


def test_transfer_limit_example_of_nascimento():
    """After a fault on S4 of Bus 2, an 800 kW tie takes LP7 alone, not LP5 to LP7."""
    case = reconfig.load("rbts-bus2").update(
        "types", ["line", "transformer"], failure_rate_per_km_yr=0, failure_rate_per_yr=0
    )
    case = case.update("branches", "S4", failure_rate_per_yr=1)
    free, limited = (
        by_load(reconfig.evaluate(case.update("devices", "T1", capacity_mw=mw))) for mw in (None, 0.8)
    )
    assert [free[f"LP{i}"] for i in range(1, 8)] == [1, 1, 5, 5, 1, 1, 1]
    assert [limited[f"LP{i}"] for i in range(1, 8)] == [1, 1, 5, 5, 5, 5, 1]


@pytest.mark.parametrize(
    ("reserves", "eens_mwh"),
    [((), 10.602992), ((36,), 10.209952), ((62,), 5.223666), ((88,), 4.291020), ((36, 62, 88), 4.166481)],
)
def test_cineldi(outside, reserves, eens_mwh):
    case = reconfig.load(outside("samples/cineldi")).remove("sources", {36, 62, 88} - set(reserves))
    assert reconfig.evaluate(case).summary["eens_mwh"] == pytest.approx(eens_mwh, abs=5e-7)
