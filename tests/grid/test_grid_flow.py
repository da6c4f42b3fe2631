"""The transmission power flow, against a plain twin, hand calculations and pandapower."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csc_matrix

import reconfig
from reconfig.grid.circuit import Circuit
from reconfig.grid.flow import PowerFlow
from reconfig.grid.newton import Solver
from tests.support.random_grids import random_grid
from tests.support.swing_twin import power_flow


def circuit_of(grid):
    return Circuit.of(grid._tables, grid.settings["base_mva"])


def line(load_mw, **generator):
    """A slack, 0.2 pu to a load, and 0.1 pu on to a condenser."""
    return reconfig.Grid(
        buses=[
            {"id": "S", "type": "slack", "p_mw": 0},
            {"id": "L", "type": "pq", "p_mw": load_mw},
            {"id": "C", "type": "pv", "p_mw": 0},
            {"id": "stub", "type": "pq", "p_mw": 0},
        ],
        branches=[
            {"id": "SL", "from_bus": "S", "to_bus": "L", "x_pu": 0.2, "rating_mva": 200},
            {"id": "LC", "from_bus": "L", "to_bus": "C", "x_pu": 0.1},
            {"id": "spur", "from_bus": "L", "to_bus": "stub", "x_pu": 0.1},
        ],
        generators=[
            {"id": "G", "bus": "S", "pmax_mw": 500},
            {"id": "K", "bus": "C", "pmax_mw": 0} | generator,
        ],
    )


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_it_equals_the_twin(seed):
    grid = random_grid(seed)
    assert PowerFlow(circuit_of(grid)).solve().voltage_pu == pytest.approx(power_flow(grid), abs=1e-8)


def test_a_load_behind_a_reactance_follows_the_nose_curve_and_has_no_voltage_beyond_it():
    solver = PowerFlow(circuit_of(line(0, in_service=False)))
    for p_pu in (1.0, 2.6, 2.4):  # the nose is at 1 / 2x, and a failure must not spoil the next flow
        flow = solver.solve(np.array([0, p_pu, 0, 0], complex))
        if p_pu > 2.5:
            assert (flow.status, len(flow.voltage_pu)) == ("diverged", 0)
        else:
            assert abs(flow.voltage_pu[1]) ** 2 == pytest.approx(0.5 + np.sqrt(0.25 - (0.2 * p_pu) ** 2))


def test_a_generator_at_its_reactive_limit_lets_the_voltage_go():
    circuit = circuit_of(line(200, qmax_mvar=10, qmin_mvar=-10))
    free, held = (PowerFlow(circuit, limits) for limits in (False, True))
    outputs = [one.generation_pu(one.solve().voltage_pu, circuit.load_pu)[1].imag for one in (free, held)]
    assert outputs[0] > 0.2
    assert outputs[1] == pytest.approx(0.1)
    fixed = line(200, q_mvar=10).update("buses", "C", type="pq")
    assert held.solve().voltage_pu == pytest.approx(PowerFlow(circuit_of(fixed)).solve().voltage_pu)


@settings(max_examples=25)
@given(st.integers(0, 10**6))
@pytest.mark.slow
def test_with_limits_each_generator_holds_its_voltage_or_rests_on_the_right_limit(seed):
    grid = random_grid(seed, size=14)
    circuit = circuit_of(grid.update("generators", list(grid.generators["id"]), qmin_mvar=-4, qmax_mvar=9))
    solver = PowerFlow(circuit, reactive_limits=True)
    voltage_pu = solver.solve().voltage_pu
    own = circuit.bus_type[circuit.generator_bus] == "pv"
    q_mvar = 100 * solver.generation_pu(voltage_pu, circuit.load_pu).imag[own]
    above_pu = (abs(voltage_pu[circuit.generator_bus]) - circuit.set_point_pu)[own]
    assert ((q_mvar > -4.001) & (q_mvar < 9.001)).all()
    assert q_mvar[above_pu < -1e-6] == pytest.approx(9)
    assert q_mvar[above_pu > 1e-6] == pytest.approx(-4)


def test_islands_are_found_before_solving_and_an_empty_one_does_no_harm():
    circuit = circuit_of(line(100))
    assert PowerFlow(circuit.without(["SL"])).solve()[:2] == ("islanded", "no slack bus reaches bus L, C")
    flow = PowerFlow(circuit.without(["spur"])).solve()
    assert (flow.status, flow.voltage_pu[3]) == ("solved", 0)


def test_the_largest_plant_takes_over_from_a_slack_that_is_out():
    circuit = circuit_of(line(100)).without(["G"])
    solver = PowerFlow(circuit)
    assert solver.generation_pu(solver.solve().voltage_pu, circuit.load_pu).real == pytest.approx([0, 1])


def test_loading_is_that_of_the_heavier_end():
    circuit = circuit_of(line(100, in_service=False))
    voltage_pu = PowerFlow(circuit).solve().voltage_pu
    assert circuit.loading(voltage_pu) == pytest.approx([0.5 / abs(voltage_pu[1]), 0, 0])


def test_kundurs_system_has_its_published_flow():
    tables = reconfig.modes("two-area").tables
    assert list(tables["generation"]["q_mvar"]) == pytest.approx([185, 235, 176, 202], abs=0.6)
    assert tables["generation"]["p_mw"][2] == pytest.approx(719, abs=0.2)


@pytest.mark.peer
@pytest.mark.parametrize("limits", [False, True])
def test_it_equals_pandapower_on_118_buses(limits):
    pandapower = pytest.importorskip("pandapower")
    net = pytest.importorskip("pandapower.networks").case118()
    net.trafo["i0_percent"] = 0.0
    pandapower.runpp(net, enforce_q_lims=limits, tolerance_mva=1e-9, numba=False)
    bus, branch, slack = net._ppc["bus"].real, net._ppc["branch"].real, net.ext_grid.iloc[0]
    kinds = dict.fromkeys(net.gen["bus"], "pv") | {slack["bus"]: "slack"}
    demand = net.load.groupby("bus")[["p_mw", "q_mvar"]].sum().reindex(net.bus.index, fill_value=0)
    grid = reconfig.Grid(
        buses=demand.assign(
            id=net.bus.index,
            type=[kinds.get(i, "pq") for i in net.bus.index],
            shunt_mvar=bus[:, 5],
            vm_pu=slack["vm_pu"],
        ).reset_index(drop=True),
        branches=dict(
            zip(
                ["from_bus", "to_bus", "r_pu", "x_pu", "b_pu", "tap"],
                branch[:, [0, 1, 2, 3, 4, 8]].T,
                strict=True,
            )
        )
        | {"id": range(len(branch))},
        generators=net.gen[["bus", "p_mw", "vm_pu"]].assign(
            id=net.gen.index, pmax_mw=999, qmin_mvar=net.gen["min_q_mvar"], qmax_mvar=net.gen["max_q_mvar"]
        ),
    )
    found = PowerFlow(circuit_of(grid), limits).solve().voltage_pu
    assert abs(found) == pytest.approx(net.res_bus["vm_pu"].to_numpy(), abs=1e-7)


def test_limits_that_no_solution_respects_give_no_operating_point():
    """Held to less reactive power, these two machines would rise above their set points."""
    grid = (
        reconfig.load("two-area")
        .update("generators", "G1", qmax_mvar=150)
        .update("generators", "G2", qmax_mvar=200)
    )
    assert PowerFlow(circuit_of(grid), True).solve()[:2] == (
        "diverged",
        "the power flow does not converge within the reactive limits",
    )


def test_a_unit_with_one_limit_keeps_within_it_beside_a_unit_with_none():
    circuit = circuit_of(line(200, qmax_mvar=5).add("generators", id="K2", bus="C", pmax_mw=0))
    free, held = (PowerFlow(circuit, limits) for limits in (False, True))
    outputs = [one.generation_pu(one.solve().voltage_pu, circuit.load_pu)[1:].imag for one in (free, held)]
    assert outputs[0][0] > 0.05 >= outputs[1][0]
    assert outputs[0].sum() == pytest.approx(outputs[1].sum())


@pytest.mark.parametrize("bus", [1, 2])
def test_a_nan_never_converges(bus):
    admittance = csc_matrix(10j * np.array([[-1, 1, 0], [1, -2, 1], [0, 1, -1]]))
    power_pu = np.where(np.arange(3) == bus, np.nan, 0) + 0j
    assert Solver(np.arange(3) == 0, np.zeros(3, bool)).run(admittance, power_pu, np.ones(3, complex)) is None
