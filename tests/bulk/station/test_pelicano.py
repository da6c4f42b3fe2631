"""The Pelicano station of Violin et al. (2012): what the data give, and what of the paper that reproduces."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import reconfig as rc
from reconfig.bulk.ac.shedding import Shedding
from reconfig.grid.circuit import Circuit
from reconfig.grid.flow import PowerFlow

ALL, AC = "T1+T2+T3+T4+T5", {"flow": "ac", "limits": "emergency", "order": 1}


@cache
def published(variant):
    return rc.substation(f"brazilian-birds:{variant}", scope="published", cuts=True)


def chances(variant, kind):
    return published(variant).tables["states"].set_index("lost")[f"{kind}_probability"]


def last_digit(text):
    digits, _, exponent = text.partition("e")
    return pytest.approx(float(text), abs=10 ** (int(exponent or 0) - len(digits.partition(".")[2])), rel=0)


def test_typical_components():
    bare = rc.load("brazilian-birds").replace(station_types=None)
    bare = bare.update("branches", "Arara-Pelicano", failure_rate_per_yr=None, length_km=100)
    result = rc.substation(bare, order=1, cuts=True)
    parts = result.tables["parts"].set_index("id")
    for name, figures in {
        "T1 breaker": "0.999204905 5.885728e-6 1.067060e-4",
        "T1 disconnector": "0.999981842 1.347008e-6 1.681065e-5",
        "B1": "0.999895131 1.232747e-6 1.232131e-5",
        "T1": "0.999601460 1.746450e-5 3.810753e-4",
        "T4": "0.999549222 3.331831e-6 2.648805e-4",
    }.items():
        found = [parts.loc[name, f"{state}_probability"] for state in ("normal", "fault", "repair")]
        assert found == list(map(last_digit, figures.split()))
    assert "typical" in result.warnings[0]
    assert not published("OpN1").warnings


@pytest.mark.parametrize(
    ("variant", "first", "second", "stuck"),
    [
        ("OpN1", "T1+T2+T5", "T3+T4", "1.606915e-8 5.216234e-9"),
        ("OpN2", "T1+T3+T5", "T2+T4", "1.398539e-8 7.299993e-9"),
    ],
)
def test_the_seven_cases_from_the_data(variant, first, second, stuck):
    found = [*chances(variant, "fault")[[ALL, first, second]], *chances(variant, "stuck")[[first, second]]]
    found += [chances(variant, kind)[ALL] for kind in ("out_fault", "out_out")]
    wanted = f"5.849749e-6 2.412455e-5 1.693706e-5 {stuck} 1.147233e-8 2.970030e-8"
    assert found == list(map(last_digit, wanted.split()))
    assert published(variant).summary["intact_probability"] == last_digit("0.9930969")


def test_faults_equal_the_published_ones_but_for_the_intact_probability():
    faults = chances("OpN1", "fault")[[ALL, "T1+T2+T5", "T3+T4"]].to_numpy()
    assert faults[1:] / faults[0] == pytest.approx([4.124031, 2.895349], rel=1e-6)
    scaled = faults * 0.9814568 / published("OpN1").summary["intact_probability"]
    assert scaled == pytest.approx([5.781184e-6, 2.384178e-5, 1.673855e-5], rel=1e-6, abs=0)


def test_indices():
    found = [
        published(variant).summary[key] for variant in ("OpN1", "OpN2") for key in ("lole_h", "eens_mwh")
    ]
    assert found == list(map(last_digit, ["0.41149", "23.0938", "0.26306", "19.6049"]))
    assert found == pytest.approx([0.4082, 22.917, 0.2616, 19.461], rel=0.01)
    assert found[3] < found[1]
    assert "published scope" in str(published("OpN1"))


def test_the_loss_of_one_terminal_counts_by_default():
    result = rc.substation("brazilian-birds", order=1)
    coruja = result.tables["states"].iloc[0]
    assert (coruja["lost"], result.summary["scope"]) == ("T3", "all")
    found = coruja[["probability", "mean_shed_mw", "lole_h", "eens_mwh"]].tolist()
    assert found == list(map(last_digit, ["1.970656e-4", "63.000000", "1.726", "108.8"]))


@pytest.mark.parametrize(
    ("arrangement", "switches", "figures"),
    [
        ("single-bus", (5, 10), [0.994027, 0.325842, 0.325842, 1.634446, 0.000187]),
        ("main-and-transfer", (6, 17), [0.994027, 0.325842, 0.325842, 1.634446, 0.000187]),
        ("double-bus-4", (6, 22), [0.993097, 0.410943, 0.051244, 0, 0.000186]),
        ("double-bus-5", (6, 27), [0.993007, 0.469494, 0.051239, 0, 0.000186]),
        ("ring", (5, 15), [0.994041, 0.256463, 0, 0, 0.000373]),
        ("breaker-and-a-half", (8, 21), [0.991356, 0.102308, 0, 0, 0.000172]),
        ("double-breaker", (10, 20), [0.989798, 0, 0, 0, 0]),
    ],
)
def test_arrangements(arrangement, switches, figures):
    result = rc.substation("brazilian-birds", arrangement=arrangement, scope="published", cuts=True, order=1)
    states, summary = result.tables["states"], result.summary
    fault, out, stuck = (8760 * states[f"{kind}_probability"] for kind in ("fault", "out", "stuck"))
    found = [
        summary["intact_probability"],
        fault.sum(),
        fault[states["lost"] == ALL].sum(),
        out.sum(),
        stuck.sum(),
    ]
    assert found == pytest.approx(figures, abs=1e-6)
    assert (summary["breakers"], summary["disconnectors"]) == switches


def test_the_base_case(outside):
    wanted, grid = (
        pd.read_csv(outside("data/brazilian-birds/computed_base_case.csv")),
        rc.load("brazilian-birds"),
    )
    flow = PowerFlow(circuit := Circuit.of(grid._tables, 100), reactive_limits=True)
    voltage_pu = flow.solve().voltage_pu
    assert list(circuit.buses) == wanted["bus"].astype(str).tolist()
    assert voltage_pu == pytest.approx(
        (wanted["vm_pu"] * np.exp(1j * np.radians(wanted["va_deg"]))).to_numpy(), abs=1e-5
    )
    output = 100 * circuit.by_bus(flow.generation_pu(voltage_pu, circuit.load_pu))
    assert output == pytest.approx(
        (wanted["gen_mw"] + 1j * wanted["gen_mvar"]).fillna(0).to_numpy(), abs=0.01
    )


def ac_cuts(case, **options):
    pytest.importorskip("casadi")
    return rc.substation(case, **AC | options).tables["states"].set_index("lost")["mean_shed_mw"]


def test_ac_cuts():
    cuts = ac_cuts("brazilian-birds:scheduled", taps=True)
    wanted = {ALL: 63, "T1+T2+T5": 20.69, "T3+T4": 63, "T3": 63, "T1": 0, "T2": 0, "T4": 0}
    assert cuts[list(wanted)].to_dict() == pytest.approx(wanted, abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(("tiziu_mw", "cut_mw"), [(128, 22.92), (118, 13.09)])
def test_ac_cuts_equal_an_independent_optimal_flow_if_no_unit_may_fall(monkeypatch, tiziu_mw, cut_mw):
    free = Shedding._variable_bounds

    def held(self, capped=True):
        bounds = free(self, capped)
        most = bounds["p"][1]
        return bounds | {"p": (most * (self._model.plants != self._island.reference), most)}

    monkeypatch.setattr(Shedding, "_variable_bounds", held)
    grid = rc.load("brazilian-birds:scheduled").update("buses", "151", p_mw=tiziu_mw)
    assert ac_cuts(grid, taps=True, scope="published")["T1+T2+T5"] == pytest.approx(cut_mw, abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("taps", [True, False])
def test_ac_cuts_of_the_second_configuration(taps):
    cuts = ac_cuts("brazilian-birds:scheduled:OpN2", scope="published", taps=taps)
    assert cuts[["T1+T3+T5", "T2+T4"]].tolist() == pytest.approx([63, 0], abs=0.05)


@pytest.mark.slow
def test_with_fixed_taps_the_loss_of_b1_is_unsolved_and_not_zero():
    pytest.importorskip("casadi")
    result = rc.substation("brazilian-birds:scheduled", **AC)
    states = result.tables["states"].set_index("lost")
    unsolved = states[states["status"] == "unsolved"]
    assert "T1+T2+T5" in unsolved.index
    assert unsolved["eens_mwh"].isna().all()
    assert result.summary["unsolved_probability"] == pytest.approx(unsolved["probability"].sum())
    assert states.loc[["T3+T4", "T3", "T1"], "mean_shed_mw"].tolist() == pytest.approx([63, 63, 0], abs=0.05)
    assert "at least" in result.to_html().split("<h1>")[1][:80]
