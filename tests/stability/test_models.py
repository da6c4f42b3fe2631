"""The device models: against a twin, hand calculations, and each other."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reconfig
from reconfig.stability.blocks import Blocks
from reconfig.stability.models import _saturation
from tests.support.random_grids import NATIVE, device, distance, random_grid, values_of
from tests.support.swing_twin import twin_eigenvalues


def on_infinite_bus(machine, exciter=None, governor=None, stabilizer=None):
    tables = {"machines": machine, "exciters": exciter, "governors": governor, "stabilizers": stabilizer}
    return reconfig.Grid(
        buses=[{"id": "A", "type": "pv", "p_mw": 0}, {"id": "B", "type": "slack", "p_mw": 0}],
        branches=[{"id": "AB", "from_bus": "A", "to_bus": "B", "x_pu": 0.3}],
        generators=[{"id": "G", "bus": "A", "pmax_mw": 100, "p_mw": 80, "vm_pu": 1.04}],
        **{name: [row] for name, row in tables.items() if row},
    )


def spectrum(*devices):
    return values_of(reconfig.modes(on_infinite_bus(*devices)))


def assert_same(first, second, tolerance=1e-8):
    assert max(distance(first, second), distance(second, first)) < tolerance


def rotor(values):
    return values[(values.imag > 4) & (values.imag < 12) & (values.real > -3)]


GENROU = device("G", "genrou")


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_every_eigenvalue_equals_the_twins(seed):
    grid = random_grid(seed, NATIVE, ["ieee_type1"], [], ["lead_lag", "biquad"])
    found, twin = values_of(reconfig.modes(grid)), twin_eigenvalues(grid)
    twin = twin[(twin.imag >= 0) & (abs(twin) > 1e-5)]
    assert len(found) == len(twin)
    assert_same(found, twin, 2e-5)


@settings(max_examples=30)
@given(st.integers(0, 10**6))
@pytest.mark.slow
def test_any_mix_of_models_starts_at_rest_and_owes_nothing_to_order_or_base(seed):
    grid = random_grid(seed)
    result = reconfig.modes(grid)
    assert list(result.tables["scenarios"]["status"]) == ["solved"]
    names = ("buses", "generators", "machines", "exciters", "governors", "stabilizers")
    branches = grid.branches.assign(
        x_pu=lambda t: 3 * t.x_pu, r_pu=lambda t: 3 * t.r_pu, b_pu=lambda t: t.b_pu / 3
    )
    other = grid.replace(
        settings={"base_mva": 300, "frequency_hz": grid.settings["frequency_hz"]},
        branches=branches,
        **{name: getattr(grid, name)[::-1] for name in names},
    )
    assert_same(values_of(result), values_of(reconfig.modes(other)), 1e-5)


def test_a_classical_machine_swings_as_the_textbook_says():
    terminal = 1.04 * np.exp(1j * np.arcsin(0.8 * 0.3 / 1.04))
    emf = terminal + 0.25j * (terminal - 1) / 0.3j
    wanted = np.roots([2 * 4, 3, 2 * np.pi * 60 * emf.real / 0.55])
    assert spectrum(device("G", "order2", h_s=4, d_pu=3, xd1_pu=0.25, ra_pu=0)) == pytest.approx(wanted[:1])


def test_a_machine_without_inertia_is_an_infinite_bus_behind_its_reactance():
    grid = on_infinite_bus(GENROU).update("branches", "AB", x_pu=0.3 - 1e-7)
    grid = grid.add("generators", id="far", bus="B", pmax_mw=0)
    grid = grid.add("machines", generator="far", model="gencls", h_s=0, xd1_pu=1e-7)
    assert_same(values_of(reconfig.modes(grid)), spectrum(GENROU), 1e-5)


@pytest.mark.parametrize("curve", [_saturation.machine_quadratic, _saturation.machine_exponential])
def test_a_saturation_curve_passes_through_its_two_points(curve):
    points = type("P", (), {"s10": np.array([0.1, 0.0]), "s12": np.array([0.4, 0.0])})
    assert curve(np.array([[1.0], [1.2]]), points) == pytest.approx(np.array([[0.1, 0], [0.4, 0]]))


def matched_exponential(flux):
    """The S(1.0) and S(1.2) of the exponential curve that touches GENROU's quadratic one at this flux."""
    level, slope = np.array([_saturation.quadratic(flux + 1e-20j, 1, 0.08, 1.2, 0.35)]).view(float)
    power = slope / 1e-20 * flux / level
    return {"s10": level / flux**power, "s12": level / flux**power * 1.2**power}


def test_genroe_is_genrou_where_their_curves_touch():
    terminal = 1.04 * np.exp(1j * np.arcsin(0.8 * 0.3 / 1.04))
    flux = abs(terminal + (0.004 + 0.22j) * (terminal - 1) / 0.3j)
    assert_same(spectrum(device("G", "genroe", **matched_exponential(flux))), spectrum(GENROU))
    assert distance(spectrum(device("G", "genroe")), spectrum(GENROU)) > 1e-3


def test_gensae_is_genroe_whose_q_damper_does_nothing():
    """With x'q = x''q the damper drops out, and the transient winding is the salient pole's only one."""
    round_rotor = device("G", "genroe", xq1_pu=0.22, tq01_s=0.06, tq02_s=0)
    assert_same(spectrum(device("G", "gensae")), spectrum(round_rotor))


def test_gensal_is_genrou_without_saturation_and_saturates_by_its_field_flux():
    plain = {"s10": 0, "s12": 0}
    round_rotor = device("G", "genrou", xq1_pu=0.22, tq01_s=0.06, tq02_s=0, **plain)
    assert_same(spectrum(device("G", "gensal", **plain)), spectrum(round_rotor))
    # On open circuit the field decays at (1 + d(S E)/dE) / T'd0, and S E = B (E - A)² passes 0.08 at E = 1.
    idle = on_infinite_bus(device("G", "gensal", td02_s=0)).update("generators", "G", p_mw=0, vm_pu=1)
    found = values_of(reconfig.modes(idle.update("branches", "AB", x_pu=1e7)))
    slope = 2 * np.sqrt(0.08) * (np.sqrt(0.35 * 1.2) - np.sqrt(0.08)) / 0.2
    assert distance([-(1 + slope) / 7], found) < 1e-6


def test_scrx_is_sexs_when_solid_fed_and_feeds_the_voltage_back_when_bus_fed():
    assert_same(spectrum(GENROU, device("G", "scrx", solid_fed=1)), spectrum(GENROU, device("G", "sexs")))
    # With no lags, Efd = K V (ref - V) has the slope -(K V - Efd / V). Order 3 gives Efd by hand.
    machine, quick = device("G", "order3", ra_pu=0), {"tb_s": 0, "te_s": 0}
    terminal = 1.04 * np.exp(1j * np.arcsin(0.8 * 0.3 / 1.04))
    current = (terminal - 1) / 0.3j
    behind = terminal + 1.7j * current
    efd = abs(behind) + 0.1 * (1j * current * np.exp(-1j * np.angle(behind))).real
    equal = device("G", "sexs", ka=80 * 1.04 - efd / 1.04, **quick)
    assert_same(spectrum(machine, device("G", "scrx", **quick)), spectrum(machine, equal))


def test_esst1a_is_exst1_with_either_stage_alone():
    wanted = spectrum(GENROU, device("G", "exst1"), None, device("G", "lead_lag"))
    for stages in ({"tc1_s": 0, "tb1_s": 0}, {"tc1_s": 1, "tb1_s": 5, "tc_s": 0, "tb_s": 0}):
        assert_same(spectrum(GENROU, device("G", "esst1a", **stages), None, device("G", "lead_lag")), wanted)


def test_esst1a_takes_a_late_stabilizer_without_its_gain_and_its_limiter_quickens_the_field():
    bare = {"tb_s": 0, "tb1_s": 0, "ta_s": 0}
    early = spectrum(GENROU, device("G", "esst1a", vos=1, **bare), None, device("G", "lead_lag", gain=5))
    assert_same(
        spectrum(GENROU, device("G", "esst1a", vos=2, **bare), None, device("G", "lead_lag", gain=500)), early
    )
    # T de/dt = K err - (1 + KLR) Ifd is the same machine with T and K divided by 1 + KLR.
    limited = spectrum(GENROU, device("G", "esst1a", kf_s=0, klr=3, ilr_pu=0.5))
    assert_same(limited, spectrum(GENROU | {"td01_s": 7 / 4}, device("G", "esst1a", kf_s=0, ka=25)))
    assert_same(
        spectrum(GENROU, device("G", "esst1a", klr=3, ilr_pu=9)), spectrum(GENROU, device("G", "esst1a"))
    )


@pytest.mark.parametrize(
    ("place", "model", "constants"),
    [
        (0, "genrou", "td02_s tq02_s"),
        (1, "exst1", "tr_s ta_s"),  # the rate feedback then closes an algebraic loop
        (1, "esst3a", "tr_s ta_s tm_s"),
        (1, "ieeex1", "tr_s ta_s te_s"),
        (2, "ieeeg1", "t3_s t4_s t6_s"),
        (2, "hygov", "tf_s tg_s"),
        (3, "st2cut", "t1_s t2_s"),
    ],
)
def test_a_zero_time_constant_is_the_limit_of_a_small_one(place, model, constants):
    def with_constants(seconds):
        devices = [GENROU, device("G", "sexs"), None, None]
        devices[place] = device("G", model, **dict.fromkeys(constants.split(), seconds))
        return spectrum(*devices)

    bypassed, quick = with_constants(0), with_constants(1e-8)
    assert_same(bypassed, quick[abs(quick) < 1e5], 1e-3)


def test_ieeest_without_filters_is_the_lead_lag_and_its_filter_is_the_biquad():
    exciter, unfiltered = device("G", "exst1"), dict.fromkeys(["a1", "a2", "a3", "a4", "a5", "a6"], 0)
    like = {"gain": 5, "t1_s": 0.2, "t2_s": 0.04, "t3_s": 0.3, "t4_s": 0.1, "t5_s": 8, "t6_s": 8}
    standard = device("G", "ieeest", **unfiltered | like)
    assert_same(
        spectrum(GENROU, exciter, None, standard), spectrum(GENROU, exciter, None, device("G", "lead_lag"))
    )
    for bottom in ({"a1": 0.9, "a2": 1.9}, {"a3": 0.9, "a4": 1.9}):
        filtered = standard | bottom | {"a5": 0.7, "a6": 1.7, "t2_s": 0, "t4_s": 0, "t5_s": 3, "t6_s": 3}
        assert_same(
            spectrum(GENROU, exciter, None, filtered), spectrum(GENROU, exciter, None, device("G", "biquad"))
        )


def test_the_inputs_of_a_stabilizer_are_related_as_physics_has_it():
    def with_input(code, **values):
        machine = GENROU | {"d_pu": 0}
        return rotor(
            spectrum(machine, device("G", "exst1"), None, device("G", "ieeest", input1=code, **values))
        )

    # Accelerating power is 2H times the rate of speed, so a lag on it is a washout on speed.
    assert with_input(4, gain=1, t5_s=0, t6_s=5) == pytest.approx(with_input(1, gain=1, t5_s=10, t6_s=5))
    assert with_input(3, gain=-1) == pytest.approx(with_input(4, gain=1))
    assert with_input(6, gain=0.1, t5_s=0, t6_s=0) == pytest.approx(
        with_input(5, gain=0.1, t5_s=1, t6_s=0.02)
    )
    assert with_input(2, bus1="B") == pytest.approx(with_input(0))  # an infinite bus never changes frequency
    effects = [with_input(code) - with_input(0) for code in (2, 1)]
    assert 0.2 < abs(effects[0] / effects[1]) < 0.9  # the terminal swings less than the rotor


def test_a_cross_compound_governor_drives_both_machines():
    """Two like halves, one on each shaft, swing together as one machine does."""
    halves = {"k1": 0.3, "k3": 0.7, "k5": 0, "k7": 0, "k2": 0.3, "k4": 0.7}
    grid = on_infinite_bus(GENROU, None, device("G", "ieeeg1", **halves)).update(
        "generators", "G", p_mw=40, mva=50
    )
    grid = grid.add("generators", id="LP", bus="A", pmax_mw=50, p_mw=40, mva=50).add(
        "machines", **device("LP", "genrou")
    )
    both = values_of(reconfig.modes(grid.update("governors", "G", generator2="LP")))
    assert distance(spectrum(GENROU, None, device("G", "ieeeg1", **halves)), both) < 1e-8


def test_a_self_excited_field_starts_with_its_regulator_at_zero():
    exciter = device("G", "esdc2a", ke=0, vrmax_pu=1e-5, vrmin_pu=-1e-5)
    assert reconfig.modes(on_infinite_bus(GENROU, exciter)).warnings == ()


def test_a_start_beyond_a_limit_or_with_no_equilibrium_names_the_device():
    result = reconfig.modes(on_infinite_bus(GENROU, device("G", "sexs", emax_pu=1.5)))
    assert "The output of the SEXS of generator G starts beyond its limit" in result.warnings[0]
    result = reconfig.modes(on_infinite_bus(GENROU, device("G", "esst3a", kc=50)))
    assert (result.status, result.tables["scenarios"]["status"][0]) == ("infeasible", "no_equilibrium")
    assert "the ESST3A of generator G does not start at rest" in result.warnings[0]


def test_a_model_whose_start_is_wrong_is_caught(monkeypatch):
    monkeypatch.setattr(Blocks, "lead_lag", lambda self, name, signal, *_: signal + 1e-4)
    assert (
        "the SEXS of generator G" in reconfig.modes(on_infinite_bus(GENROU, device("G", "sexs"))).warnings[0]
    )


def test_two_first_order_filters_of_ieeest_take_a_second_order_numerator():
    def with_filter(**bottom):
        values = {"a2": 0, "a3": 0, "a4": 0, "a5": 0.2, "a6": 0.03} | bottom
        return spectrum(GENROU, device("G", "exst1"), None, device("G", "ieeest", **values))

    assert_same(with_filter(a1=0.1, a3=0.3), with_filter(a1=0.4, a2=0.03))


def test_the_step_is_in_the_voltage_reference_wherever_the_stabilizer_enters():
    grids = [on_infinite_bus(GENROU, device("G", "esst1a", vos=place)) for place in (1, 2)]
    early, late = (reconfig.modes(grid).tables["step_response"]["vm_pu"].to_numpy() for grid in grids)
    assert late == pytest.approx(early)
