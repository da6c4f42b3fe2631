"""Each controller by itself, against the transfer function of its published block diagram."""

from types import SimpleNamespace

import numpy as np
import pytest

import reconfig
from reconfig.stability.blocks import Blocks
from reconfig.stability.model import blank_value
from reconfig.stability.models import MODELS
from tests.stability.test_models import GENROU, on_infinite_bus
from tests.support.random_grids import device, distance, values_of

S = 0.3 + 2j  # the complex frequency at which they are compared
AT_REST = {
    "vm": 1.0,
    "speed": 1.0,
    "p": 0.8,
    "q": 0.2,
    "pe": 0.8,
    "pm": 0.8,
    "efd": 2.0,
    "ifd": 2.0,
    "vs": 0.0,
}
AT_REST |= {"bus1_vm": 1.0, "bus1_angle": 0.0, "bus2_vm": 1.0, "bus2_angle": 0.0, "generator2_pm": 0.0}


def at_rest(name, signals=(), **given):
    model, row = MODELS[name], device("G", name, **given)
    known = {key: row.get(key, blank_value(key)) for key in model.parameters}
    known |= {"omega_rad_s": 120 * np.pi, "generator2_size": 1.0}
    parameters = SimpleNamespace(**{key: np.float64(value) for key, value in known.items()})
    values = AT_REST | dict(signals)

    @np.errstate(invalid="ignore")
    def run(values):
        model.equations(parameters, SimpleNamespace(**values), blocks := Blocks(values))
        return blocks

    with np.errstate(invalid="ignore"):
        return run, run(values | model.start(parameters, SimpleNamespace(**values)))


def gain(name, cause, effect, **given):
    """By central differences, where the product takes a complex step."""
    run, steady = at_rest(name, **given)
    names, values = list(steady.equations), steady.values

    def slopes(key):
        up, down = (run(values | {key: values[key] + step}).equations for step in (1e-6, -1e-6))
        return [(up[one].rate - down[one].rate) / 2e-6 for one in names]

    times_s = np.diag([steady.equations[one].time_s for one in names])
    answer = np.linalg.solve(S * times_s - np.transpose([slopes(one) for one in names]), slopes(cause))
    return pytest.approx(answer[names.index(effect)], rel=1e-6, abs=1e-9)


def lag(time_s):
    return 1 / (1 + S * time_s)


def test_sexs_takes_its_lead_as_a_share_of_its_lag():
    assert gain("sexs", "vref", "efd") == 80 * (1 + 1.6 * S) * lag(8) * lag(0.08)


@pytest.mark.parametrize("reset_s", [6, 11])
def test_hygov(reset_s):
    flow = 0.8 / 1.1 + 0.08  # and the gate, since the head is 1
    governor = (1 + reset_s * S) / (0.4 * reset_s * S) * lag(0.05)
    gate = -governor / (1 + 0.05 * governor) * lag(0.3)
    turbine = 1.1 * (1 - (flow - 0.08) * 1.2 * S) * lag(flow * 1.2 / 2)
    assert gain("hygov", "speed", "pm", tr_s=reset_s) == turbine * gate - 0.4 * flow


def test_ieeeg1_gives_each_shaft_its_part_of_each_stage():
    stages = -20 * (1 + 0.05 * S) * lag(0.2) * lag(0.2) * np.cumprod(lag(np.array([0.2, 7, 0.4, 0.3])))
    even = {"k2": 0.05, "k4": 0.1, "k6": 0.2, "k8": 0.4}
    assert gain("ieeeg1", "speed", "pm", **even) == stages @ [0.3, 0.3, 0.25, 0.15]
    assert gain("ieeeg1", "speed", "generator2_pm", **even) == stages @ list(even.values())


def test_two_shafts_of_unlike_size_swing_together_as_one_machine():
    governor = device("G", "ieeeg1", k1=0.3, k3=0.7, k5=0, k7=0, k2=0.1, k4=0.7 / 3)
    whole = on_infinite_bus(GENROU, None, governor)
    parts = whole.update("generators", "G", p_mw=60, mva=75)
    parts = parts.add("generators", id="LP", bus="A", pmax_mw=25, p_mw=20, mva=25)
    parts = parts.add("machines", **device("LP", "genrou")).update("governors", "G", generator2="LP")
    assert distance(values_of(reconfig.modes(whole)), values_of(reconfig.modes(parts))) < 1e-8


@pytest.mark.parametrize(
    ("code", "cause", "sensed"),
    [
        (2, "bus2_angle", S * lag(0.02) / (120 * np.pi)),
        (3, "pe", 1),
        (3, "pm", 0),
        (4, "pe", -1),
        (4, "pm", 1),
        (5, "bus2_vm", 1),
        (5, "bus1_vm", 0),
        (6, "bus2_vm", S * lag(0.02)),
    ],
)
def test_the_second_input_of_st2cut(code, cause, sensed):
    stages = (1 + 0.2 * S) ** 2 * (1 + 0.1 * S) * lag(0.05) * lag(0.1) * lag(0.06)
    assert gain("st2cut", cause, "signal", input2=code) == sensed * 0.2 * lag(0.03) * 5 * S * lag(5) * stages


@pytest.mark.parametrize(
    ("load", "ceiling_pu", "supply_pu"),
    [(0.3, 9, 4 * (1 - 0.577 * 0.3)), (0.6, 9, 4 * 0.39**0.5), (0.9, 9, 4 * 0.1732), (0.3, 2.5, 2.5)],
)
def test_the_rectifier_of_esst3a_in_each_of_its_modes_and_at_its_ceiling(load, ceiling_pu, supply_pu):
    """A source of 4 pu, and a field current of 2 pu."""
    inner = 8 * lag(0.4) * supply_pu
    found = gain("esst3a", "vref", "efd", ki=0, xl_pu=0, kc=2 * load, vbmax_pu=ceiling_pu)
    assert found == 30 * (1 + S) * lag(5) * lag(0.02) * inner / (1 + inner)


@pytest.mark.parametrize(
    ("name", "limit", "given", "bounds"),
    [
        ("ieeex1", "regulator output", {}, (-4, 5)),
        ("exdc2", "regulator output", {}, (-3.6, 4.5)),
        ("esdc2a", "regulator output", {}, (-3.6, 4.5)),
        ("exst1", "field voltage", {"kc": 0.1}, (-3.8, 4.3)),
        ("esst1a", "field voltage", {"kc": 0.1}, (-3.6, 4.3)),
    ],
)
def test_limits_follow_the_terminal_voltage_and_the_field_current(name, limit, given, bounds):
    _, steady = at_rest(name, {"vm": 0.9}, vrmin_pu=-4, vrmax_pu=5, **given)
    assert [(one.least, one.most) for one in steady.limits if one.name == limit] == [pytest.approx(bounds)]


def test_a_classical_machine_takes_part_in_its_mode_by_its_rotor_alone():
    modes = reconfig.modes(on_infinite_bus(device("G", "order2"))).tables["modes"]
    assert modes["rotor_share_pct"].tolist() == pytest.approx([100])
