"""Figures and options off the main path of the feeder studies, each by hand."""

import cmath
import math

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

import reconfig
from reconfig.distribution.flow import sweep
from reconfig.distribution.flow.circuit import build_circuit
from reconfig.distribution.flow.scorer import FlowScorer, Limits
from reconfig.distribution.placement.catalog import priced_catalog
from reconfig.distribution.simulation.laws import Laws, first_waits
from tests.support.build import device, line, network


def one_line(branch, **tables):
    return network([branch], [device("CB", "breaker", "S-A")], {"A": 1.0}, **tables)


def test_a_falling_damage_curve_stops_at_zero():
    """A fault of 2.5 h costs 2 a kW, and one of 3.25 h takes nothing off that."""
    damage = {"sector": "residential", "duration_h": [1, 2], "cost_per_kw": [8, 4]}
    case = network([line("S-A", 1, 2.5), line("A-B", 1, 3.25)], [], {"B": 1}, damage=damage)
    assert reconfig.evaluate(case).summary["interruption_cost"] == approx(2000)


def test_temporary_faults_that_nothing_recloses_overlap_like_any_other():
    lines = [line("S-A", 2, 20, temporary_rate_per_yr=3) | {"id": name} for name in "XY"]
    breakers = [device(name + bus, "breaker", name, bus=bus) for name in "XY" for bus in "SA"]
    summary = reconfig.evaluate(network(lines, breakers, {"A": 1}), second_order=True).summary
    assert (summary["saifi"], summary["saidi_h"]) == approx((25 * 40 / 8760, 25 * 400 / 8760))


@pytest.mark.parametrize(("durations", "mean_h"), [("fixed", 5), ("race", 1 / (1 / 20 + 1 / 20 + 1 / 5))])
def test_a_double_outage_ends_with_either_repair_or_with_a_tie(durations, mean_h):
    lines = [*(line("S-A", 2, 20) | {"id": name} for name in "XY"), line("A-T")]
    devices = [device(name + bus, "breaker", name, 0, bus=bus) for name in "XY" for bus in "SA"]
    devices.append(device("tie", "switch", "A-T", 5, state="open"))
    summary = reconfig.evaluate(
        network(lines, devices, {"A": 1}, "ST"), second_order=True, durations=durations
    ).summary
    assert (summary["saifi"], summary["caidi_h"]) == approx((4 * 40 / 8760, mean_h))


def test_the_bus_and_branch_tables_of_one_line_at_two_levels():
    """With a source of 1 pu, V = |V|² + P conj(z), which is a quadratic in |V|²."""
    z_pu, kv = 0.05 + 0.1j, 10

    def far_end_pu(p_mw):
        half = 0.5 - p_mw * z_pu.real
        square = half + math.sqrt(half**2 - abs(p_mw * z_pu) ** 2)
        return square + p_mw * z_pu.conjugate()

    case = reconfig.Network(
        sources=[{"bus": "S", "kv": kv}],
        branches=[line("S-A", 0.1, r_ohm=z_pu.real * kv**2, x_ohm=z_pu.imag * kv**2)],
        loads=[{"id": "A", "bus": "A", "p_mw": 1}],
        load_levels={"id": ["low", "high"], "hours_per_yr": [6570, 2190], "factor": [0.4, 1]},
    )
    tables, low, high = reconfig.evaluate(case).tables, far_end_pu(0.4), far_end_pu(1)
    bus, branch = tables["buses"].set_index("id").loc["A"], tables["branches"].iloc[0]
    assert (bus["vm_pu"], bus["max_vm_pu"]) == approx((abs(high), abs(low)))
    assert bus["va_deg"] == approx(math.degrees(cmath.phase(high)))
    assert branch["loss_kw"] == approx(50 * (0.75 * abs(0.4 / low) ** 2 + 0.25 * abs(1 / high) ** 2))
    assert branch["flow_mva"] == approx(abs(1 + z_pu / abs(high) ** 2))
    raised = reconfig.evaluate(case.replace(sources=[{"bus": "S", "kv": kv / 1.05, "vm_pu": 1.05}]))
    assert raised.tables["branches"]["flow_mva"][0] == approx(branch["flow_mva"])


def test_simulated_availability_and_energy_per_customer_follow_from_the_hours():
    case = one_line(line("S-A", 2)).update("loads", "A", customers=50)
    summary = reconfig.simulate(case, years=200).summary
    hours, error = summary["saidi_h"], summary["saidi_h_se"]
    assert (summary["asai"], summary["asai_se"]) == approx((1 - hours / 8760, error / 8760))
    assert (summary["aens_kwh"], summary["aens_kwh_se"]) == approx((20 * hours, 20 * error))


@pytest.mark.parametrize("law", ["lognormal", "weibull"])
def test_the_first_wait_has_the_mean_of_renewal_theory(law):
    laws, bits = Laws(), np.random.default_rng(1).integers(2**64, size=50_000, dtype=np.uint64)
    rows = np.full(len(bits), laws.row(law, 0.7))
    assert first_waits(laws.table, rows, bits).mean() == approx((1 + 0.7**2) / 2, rel=0.02)


def test_calibration_scales_temporary_faults_and_devices_with_the_lines():
    breaker = device("CB", "breaker", "S-A", failure_rate_per_yr=0.05, repair_time_h=4)
    case = network([line("S-A", 0.1, temporary_rate_per_yr=0.25)], [breaker], {"A": 1})
    fitted = reconfig.calibrate(case, saifi=1.2).network
    branch = fitted.branches.iloc[0]
    assert (branch["failure_rate_per_yr"], branch["temporary_rate_per_yr"]) == approx((0.3, 0.75))
    assert fitted.devices["failure_rate_per_yr"][0] == approx(0.15)


def test_a_trunk_that_two_feeders_share_takes_the_geometric_mean_of_their_factors():
    """Factors of 1 and 4 give the trunk 2, and the feeders 0.2 + 0.1 and 0.2 + 0.4 interruptions."""
    case = network(
        [line("S-T", 0.1), line("T-A", 0.1), line("T-B", 0.1)],
        [device(f"CB {name}", "breaker", name) for name in ("S-T", "T-A", "T-B")],
        {"A": 1, "B": 1},
    )
    case = case.replace(
        loads=case.loads.assign(feeder=["a", "b"]), history={"feeder": ["a", "b"], "saifi": [0.3, 0.6]}
    )
    rates = reconfig.calibrate(case).network.branches["failure_rate_per_yr"]
    assert rates.tolist() == approx([0.2, 0.1, 0.4], rel=1e-4)


@pytest.mark.parametrize(("rate", "annuity"), [(0, 0.1), (0.1, 0.162745)])
def test_capital_is_written_off_and_a_move_adds_no_upkeep(rate, annuity):
    switch = {"kind": "switch", "price": 1000, "switching_time_h": 1, "life_yr": 10, "upkeep_per_yr": 50}
    catalog = [switch | {"upgrade_price": 600, "move_price": 200}]
    costs = priced_catalog(one_line(line("S-A"), catalog=catalog, settings={"discount_rate": rate}))
    assert costs.loc["switch", ["annual_cost", "upgrade_annual_cost", "move_annual_cost"]].tolist() == approx(
        [1000 * annuity + 50, 600 * annuity + 50, 200 * annuity], rel=1e-5
    )


def test_a_search_prices_a_reclosing_by_the_damage_curve():
    """A second recloser spares A two reclosings a year, each at 3 a kW."""
    case = network(
        [line("S-A"), line("A-B", temporary_rate_per_yr=2)],
        [device("R", "recloser", "S-A")],
        {"A": 1, "B": 1},
        damage={"sector": "residential", "duration_h": [0, 1], "cost_per_kw": 3},
        catalog=[{"kind": "recloser", "price": 100, "annual_cost": 10, "switching_time_h": 1}],
    )
    assert reconfig.place(case).tables["changes"]["saves_interruption_cost"].tolist() == approx([6000])


def test_an_overload_counts_by_its_share_of_the_limit():
    """V (10 - V) / 5 = 1.8 gives 9 kV, and so 2 MVA at the nominal voltage."""
    case = reconfig.Network(
        sources=[{"bus": "S", "kv": 10}],
        branches=[line("S-A", r_ohm=5, x_ohm=0, rating_mva=2)],
        loads=[{"id": "A", "bus": "A", "p_mw": 1.8}],
    )
    scorer = FlowScorer(build_circuit(case), Limits(max_loading_pct=80))
    assert scorer.score(np.zeros((1, 1), np.int64))[0, sweep.VIOLATION] == approx(0.25)


@pytest.mark.parametrize(("factor", "paid"), [(34, 8 * 50 / 730 * 34), (0.001, 0.01)])
def test_the_bill_and_the_least_compensation_are_each_customers(factor, paid):
    """One interruption of 8 h in every month."""
    case = one_line(line("S-A", 8760 / 722, 8), settings={"failure_law": "fixed", "repair_law": "fixed"})
    terms = f"prodist,monthly_bill=50,dmic_h=9,penalty_factor={factor}"
    result = reconfig.simulate(case.update("loads", "A", customers=30), years=20, regulation=terms)
    assert result.summary["compensation"] == approx(12 * 30 * paid)
