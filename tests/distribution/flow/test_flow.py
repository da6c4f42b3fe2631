"""The power flow against a hand calculation, a plain twin and pandapower."""

import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

import reconfig
from tests.support import flow_twin
from tests.support.build import device, line, tie
from tests.support.random_networks import random_network
from tests.support.random_switching import electrified


def one_line(p_mw, **tables):
    return reconfig.Network(
        **{
            "sources": [{"bus": "S", "kv": 10}],
            "branches": [line("S-A", 0.1, r_ohm=5, x_ohm=0, rating_mva=4)],
            "loads": [{"id": "A", "bus": "A", "p_mw": p_mw}],
        }
        | tables
    )


def far_end_kv(p_mw):
    """V (10 - V) / 5 = P"""
    return 5 + math.sqrt(25 - 5 * p_mw)


@pytest.mark.parametrize("p_mw", [1.8, 4.99, -2.2])
def test_one_resistor_by_hand(p_mw):
    summary, kv = reconfig.evaluate(one_line(p_mw)).summary, far_end_kv(p_mw)
    assert summary["loss_kw"] == approx(1000 * (10 - kv) ** 2 / 5, rel=1e-7)
    assert (summary["vmin_pu"], summary["vmax_pu"]) == approx((min(kv / 10, 1), max(kv / 10, 1)), rel=1e-7)
    assert summary["max_loading_pct"] == approx(100 * abs(p_mw) / (kv / 10) / 4, rel=1e-7)


def test_generation_is_no_unserved_energy():
    loads = [{"id": "town", "bus": "A", "p_mw": 1}, {"id": "solar", "bus": "A", "p_mw": -3}]
    result = reconfig.evaluate(one_line(0, loads=loads))
    assert (result.summary["eens_mwh"], result.summary["p_mw"]) == approx((0.4, 1))
    assert result.summary["vmax_pu"] == approx(far_end_kv(-2) / 10)
    assert any("solar" in warning and "generation" in warning for warning in result.warnings)


def test_load_levels_weigh_the_losses_and_the_worst_gives_the_voltage():
    loads = [{"id": "town", "bus": "A", "p_mw": 1, "peak_mw": 3}, {"id": "solar", "bus": "A", "p_mw": -2}]
    levels = [
        {"id": "noon", "hours_per_yr": 1000, "factor": 0.5},
        {"id": "night", "hours_per_yr": 3000, "generation_factor": 0},
        {"id": "peak", "hours_per_yr": 0, "basis": "peak", "generation_factor": 0},
    ]
    result = reconfig.evaluate(one_line(0, loads=loads, load_levels=levels))
    noon, night, peak = (200 * (10 - far_end_kv(p_mw)) ** 2 for p_mw in (-1.5, 1, 3))
    assert result.tables["levels"]["loss_kw"].tolist() == approx([noon, night, peak])
    assert (result.summary["loss_kw"], result.summary["loss_mwh"]) == approx(
        (noon / 4 + 0.75 * night, noon + 3 * night)
    )
    assert (result.summary["vmin_pu"], result.summary["vmax_pu"]) == approx(
        (far_end_kv(3) / 10, far_end_kv(-1.5) / 10)
    )


@pytest.mark.parametrize(
    ("network", "status", "cause"),
    [
        (one_line(5.01), "diverged", "diverges on the feeder of branch S-A"),
        (one_line(1, sources=[{"bus": "S"}]), "no_data", "Fill in its kv"),
        (one_line(1, branches=[line("S-A", r_ohm=1), line("A-S", r_ohm=1)]), "meshed", "closed loops"),
    ],
)
def test_no_flow_is_a_status_and_no_number(network, status, cause):
    result = reconfig.evaluate(network)
    assert (result.run["flow"], result.summary["loss_kw"], result.summary["vmin_pu"]) == (status, None, None)
    assert any(cause in warning for warning in result.warnings)


def test_each_source_has_its_own_voltage():
    network = reconfig.Network(
        sources=[{"bus": "S", "kv": 10}, {"bus": "T", "kv": 20}],
        branches=[line(name, r_ohm=ohm, x_ohm=0) for name, ohm in (("S-A", 5), ("T-B", 20), ("A-B", 1))],
        devices=[device("D", "switch", "S-A"), tie("T", "A-B")],
        loads=[{"id": bus, "bus": bus, "p_mw": 1.8} for bus in "AB"],
    )
    assert reconfig.evaluate(network).tables["buses"]["vm_pu"].tolist() == approx([1, 0.9, 1, 0.9])
    assert "T would join different voltages" in reconfig.reconfigure(network).warnings[0]


@settings(max_examples=30)
@given(st.integers(0, 10**9))
def test_against_the_twin(seed):
    network = electrified(random_network(seed, meshes=False), seed, generation=seed % 2, ohm=1.5)
    result, (loss_kw, vm_pu, loading_pct) = reconfig.evaluate(network), flow_twin.solve(network)
    assert result.summary["loss_kw"] == approx(loss_kw, rel=1e-7)
    assert result.tables["buses"].set_index("id")["vm_pu"].to_dict() == approx(vm_pu, abs=1e-9)
    ours = result.tables["branches"].set_index("id")["loading_pct"]
    assert ours[list(loading_pct)].to_dict() == approx(loading_pct, abs=1e-6, nan_ok=True)


@pytest.mark.slow
def test_plain_python_and_the_compiled_kernel_agree():
    code = "import reconfig; print(reconfig.evaluate('loss-136').summary['loss_kw'])"
    fresh = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    reconfig.evaluate("synthetic:2000")  # too large to be left to plain Python
    assert float(fresh.stdout) == approx(reconfig.evaluate("loss-136").summary["loss_kw"], rel=1e-14)


def test_cineldi(outside):
    assert reconfig.evaluate(outside("samples/cineldi")).summary["loss_kw"] == approx(205.35, abs=0.005)


@pytest.mark.peer
@pytest.mark.parametrize(
    "case", ["loss-33", "loss-69", "loss-84", "loss-118", "loss-136", "synthetic:600", 1, 2]
)
def test_against_pandapower(case):
    pp = pytest.importorskip("pandapower")
    with_generation = isinstance(case, int)
    network = (
        electrified(random_network(case, 25, meshes=False), case, True, 1)
        if with_generation
        else reconfig.load(case)
    )
    buses = reconfig.evaluate(network).tables["buses"]
    net, number = pp.create_empty_network(), {bus: i for i, bus in enumerate(buses["id"])}
    pp.create_buses(net, len(number), network.sources["kv"][0])
    for source in network.sources.itertuples():
        pp.create_ext_grid(net, number[source.bus], source.vm_pu)
    lines, loads = network.branches, network.loads
    lines = lines[~lines["id"].isin(network.devices.query("state == 'open'")["branch"])]
    ends = [lines[end].map(number).to_numpy() for end in ("from_bus", "to_bus")]
    pp.create_lines_from_parameters(net, *ends, 1, lines["r_ohm"].to_numpy(), lines["x_ohm"].to_numpy(), 0, 1)
    pp.create_loads(
        net, loads["bus"].map(number).to_numpy(), loads["p_mw"].to_numpy(), loads["q_mvar"].to_numpy()
    )
    pp.runpp(net, numba=False, init="flat", tolerance_mva=1e-8)
    ours, theirs = (
        table["vm_pu"] * np.exp(1j * np.radians(table[angle]))
        for table, angle in ((buses, "va_deg"), (net.res_bus, "va_degree"))
    )
    assert abs(ours.to_numpy() - theirs.to_numpy()).max() < 1e-8
    assert reconfig.evaluate(network).summary["loss_kw"] == approx(
        1000 * net.res_line["pl_mw"].sum(), rel=1e-6
    )
