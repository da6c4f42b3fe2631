"""Nets against pandapower's own power flow and topology."""

import numpy as np
import pandas as pd
import pytest

import reconfig
from reconfig.grid.circuit import Circuit
from reconfig.grid.flow import PowerFlow

pytestmark = [pytest.mark.peer, pytest.mark.slow, pytest.mark.filterwarnings("ignore:::pandapower")]
FEEDERS = """mv_oberrhein case33bw create_cigre_network_mv create_cigre_network_lv simple_mv_open_ring_net
create_kerber_dorfnetz create_dickert_lv_network ieee_european_lv_asymmetric"""
GRIDS = """case9 case14 case24_ieee_rts case39 case57 case89pegase case118 case145 case300 case1354pegase
case1888rte case6515rte iceland GBreducednetwork create_cigre_network_hv example_multivoltage"""


@pytest.fixture(scope="module")
def pp():
    pytest.importorskip("pandapower.networks")
    pytest.importorskip("pandapower.topology")
    return pytest.importorskip("pandapower")


def solved(pp, net, tolerance_mva=1e-9):
    """Its voltages by our names of the buses, and its losses in kW."""
    pp.runpp(net, numba=False, voltage_depend_loads=False, tolerance_mva=tolerance_mva)
    loss_mw = sum(net[f"res_{name}"]["pl_mw"].sum() for name in ("line", "trafo", "trafo3w"))
    return net.res_bus["vm_pu"].rename(str), 1000 * loss_mw


def assert_same_grid_flow(pp, net, case):
    grid = reconfig.load(case, kind="transmission")
    flow = PowerFlow(Circuit.of(grid._tables, grid.settings["base_mva"])).solve()
    ours = pd.Series(abs(flow.voltage_pu), grid.buses["id"]).filter(regex=r"^\d+$")
    assert ours.to_numpy() == pytest.approx(solved(pp, net)[0][ours.index].to_numpy(), abs=1e-6)


@pytest.mark.parametrize("name", [*GRIDS.split(), *FEEDERS.split()])
def test_a_grid_has_pandapowers_voltages(pp, name, tmp_path):
    pp.to_json(net := getattr(pp.networks, name)(), path := str(tmp_path / "net.json"))
    assert isinstance(reconfig.load(net), reconfig.Grid) == (name in GRIDS.split())
    assert_same_grid_flow(pp, net, path)


@pytest.mark.parametrize("name", FEEDERS.split())
def test_feeders_have_pandapowers_flow_but_for_shunt_admittances(pp, name):
    net = getattr(pp.networks, name)()
    net.line["c_nf_per_km"] = net.trafo["pfe_kw"] = net.trafo["i0_percent"] = 0.0
    result, (vm_pu, loss_kw) = reconfig.evaluate(net), solved(pp, net, 1e-11)
    ours = result.tables["buses"].set_index("id")["vm_pu"].drop(result.network.sources["bus"])
    assert ours.to_numpy() == pytest.approx(vm_pu[ours.index].to_numpy(), abs=1e-6)
    assert result.summary["loss_kw"] == pytest.approx(loss_kw, rel=1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_random_taps_and_rare_elements_have_pandapowers_voltages(pp, seed):
    rng, net = np.random.default_rng(seed), pp.create_empty_network(sn_mva=10, f_hz=60)
    a, b, c, d, e, f = (pp.create_bus(net, kv) for kv in (110, 110, 20, 20, 10, 20))

    def tap(sides, kinds):
        kind = str(rng.choice(kinds))
        step = {"tap_step_percent": 0 if kind == "Ideal" else 1.5, "tap_step_degree": rng.choice([0.5, 2])}
        place = {"tap_side": str(rng.choice(sides)), "tap_pos": rng.integers(-3, 4), "tap_neutral": 1}
        return step | place | {"tap_changer_type": kind, "tap_min": -9, "tap_max": 9}

    pp.create_ext_grid(net, a, 1.02)
    pp.create_line_from_parameters(net, a, b, 20, 0.1, 0.4, 9, 0.6, g_us_per_km=0.2, parallel=2)
    two = tap(["hv", "lv"], ["Ratio", "Symmetrical", "Ideal"]) | {"parallel": 2}
    pp.create_transformer_from_parameters(net, b, c, 20, 115, 21, 0.4, 12, 20, 0.3, 150, **two)
    three = tap(["hv", "mv", "lv"], ["Ratio"]) | {"tap_at_star_point": bool(seed % 2)}
    figures = (110, 20.5, 10, 40, 25, 15, 10, 11, 12, 0.3, 0.31, 0.32, 30, 0.2, 150, 30)
    pp.create_transformer3w_from_parameters(net, b, d, e, *figures, **three)
    pp.create_impedance(net, c, d, 0.05, 0.2, 10)
    pp.create_switch(net, d, f, "b", z_ohm=0.3 * (seed % 3 == 0))
    pp.create_switch(
        net, f, pp.create_line_from_parameters(net, c, f, 5, 0.2, 0.1, 300, 0.3), "l", closed=False
    )
    pp.create_load(net, f, 6, 2, scaling=rng.uniform(0.5, 1))
    pp.create_motor(net, e, 2, 0.85, efficiency_percent=93, loading_percent=80)
    pp.create_storage(net, c, 1, 4, 0.2)
    pp.create_sgen(net, e, 3, -0.5, scaling=0.7)
    pp.create_shunt(net, c, -1, 0.01, vn_kv=21, step=2, max_step=3)
    pp.create_ward(net, d, 1, 0.3, 0.5, 0.2)
    pp.create_xward(net, c, 1, 0.3, 0.5, 0.2, 0.5, 6, 1.01)
    pp.create_dcline(net, b, e, 2, 1.5, 0.05, 1.015, 1.0)
    assert_same_grid_flow(pp, net, net)


@pytest.mark.parametrize("name", ["mv_oberrhein", "case33bw"])
def test_pandapower_confirms_the_open_points(pp, name):
    net = getattr(pp.networks, name)()
    changed = reconfig.reconfigure(net).to_pandapower(net)
    graph = pp.topology.create_nxgraph(changed)
    assert not pp.topology.unsupplied_buses(changed)
    assert graph.number_of_edges() == len(net.bus) - len(net.ext_grid)  # so each source has a tree
    assert solved(pp, changed)[1] < 0.95 * solved(pp, net)[1]
