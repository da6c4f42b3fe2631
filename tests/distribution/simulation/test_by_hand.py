"""Each part of the model against a closed form."""

import itertools
import math

import numpy as np
import pytest
from scipy import special, stats

import reconfig
from tests.support.build import device, line, network, tie


def one_line(rate=1.0, repair_h=4.0, **tables):
    return network([line("S-A", rate, repair_h)], [device("CB", "breaker", "S-A")], {"A": 1.0}, **tables)


def two_lines(rate=2.0, repair_h=20.0, **tables):
    """In parallel, each between its own breakers."""
    lines = [line("S-A", rate, repair_h) | {"id": name} for name in "XY"]
    return network(
        lines, [device(n + bus, "breaker", n, bus=bus) for n in "XY" for bus in "SA"], {"A": 1.0}, **tables
    )


def near(figures, name, expected, share=0.001):
    value, error = np.asarray(figures[name]), np.asarray(figures[f"{name}_se"])
    assert np.all(error <= 0.05 * np.abs(expected)), "the test has too few years to tell"
    assert np.all(abs(value - expected) <= 4 * error + share * np.abs(expected)), (name, value, expected)


def test_counts_are_poisson_and_the_longest_follows_from_them():
    result = reconfig.simulate(
        one_line(2.0, 1.0), years=100_000, limit={"fic": [0, 3], "dmic_h": 2}, celid_s_h=3
    )
    near(
        result.tables["risks"], "probability", [*stats.poisson.sf([0, 3], 2), 1 - math.exp(-2 * math.exp(-2))]
    )
    near(result.summary, "cemi", stats.poisson.sf(2, 2))
    near(result.summary, "celid_s", 1 - math.exp(-2 * math.exp(-3)))
    counts = result.tables["distributions"].query("index == 'fic'")[:5]
    assert list(counts["from"]) == list(counts["to"]) == [0, 1, 2, 3, 4]
    near(counts, "probability", stats.poisson.pmf(range(5), 2))


@pytest.mark.parametrize(
    ("law", "cv", "known"),
    [
        ("exponential", None, stats.expon(scale=4)),
        ("lognormal", 1.5, stats.lognorm(math.sqrt(math.log(3.25)), scale=4 / math.sqrt(3.25))),
        ("weibull", math.sqrt(4 / math.pi - 1), stats.weibull_min(2, scale=4 / special.gamma(1.5))),
    ],
)
def test_repair_times_follow_their_law(law, cv, known):
    result = reconfig.simulate(one_line(), years=200_000, repair_law=law, repair_cv=cv)
    tails = result.tables["quantiles"].query("index == 'duration_h'")
    near(tails, "quantile", known.ppf(tails["level"]), share=0.003)
    near(
        tails, "cvar", [known.expect(lb=known.ppf(p), conditional=True) for p in tails["level"]], share=0.003
    )
    # The errors of a quantile and of a CVaR, by their asymptotic formulas.
    level, count = tails["level"].to_numpy(), 200_000 * result.summary["saifi"]
    expected = np.sqrt(level * (1 - level) / count) / known.pdf(known.ppf(level))
    assert list(tails["quantile_se"]) == pytest.approx(expected, rel=0.35)
    if law == "exponential":
        assert list(tails["cvar_se"]) == pytest.approx(
            4 * np.sqrt((1 + level) / (1 - level) / count), rel=0.1
        )


def test_with_fixed_times_every_year_is_the_same():
    case = one_line(8760 / (2190 - 7), 7.0)  # four cycles a year
    result = reconfig.simulate(case, years=3_000, failure_law="fixed", repair_law="fixed")
    assert [result.summary[key] for key in ("saifi", "saidi_h", "dmic_h", "saifi_se")] == pytest.approx(
        [4, 28, 7, 0]
    )
    assert result.tables["loads"]["dmic_h_cvar"][0] == 7


@pytest.mark.parametrize(
    ("law", "cv"), [("weibull", 0.3), ("lognormal", 0.4), ("fixed", None), ("weibull", 2)]
)
def test_no_element_begins_as_new(law, cv):
    """Over 5 years, parts that last 50 on average fail at their long-run rate."""
    spurs = [line(f"S-{i}", 0.02) for i in range(6_000)]
    case = network(
        spurs, [device(f"F{i}", "breaker", f"S-{i}") for i in range(6_000)], {str(i): 1 for i in range(6_000)}
    )
    result = reconfig.simulate(case, years=5, failure_law=law, failure_cv=cv, watch="0")
    assert result.summary["saifi"] == pytest.approx(0.02, rel=0.2)
    assert any("bad years come in runs" in warning for warning in result.warnings) == (cv == 2)


def test_a_types_law_takes_the_place_of_the_setting():
    types = [{"type": "t", "failure_rate_per_yr": 1, "repair_time_h": 5, "repair_law": "fixed"}]
    case = network(
        [line("S-A", None, None, type="t")], [], {"A": 1}, types=types, settings={"repair_law": "weibull"}
    )
    assert reconfig.simulate(case, years=1_000).summary["caidi_h"] == pytest.approx(5)


def test_overlapping_outages_of_lines_in_series_merge():
    case = network([line("S-A", 20, 100), line("A-B", 10, 200)], [], {"B": 1.0})
    up = 1 / (1 + 20 * 100 / 8760) / (1 + 10 * 200 / 8760)
    summary = reconfig.simulate(case, years=20_000).summary
    near(summary, "saifi", 30 * up)
    near(summary, "saidi_h", 8760 * (1 - up))


def test_parallel_lines_are_out_together_as_their_markov_chain_says():
    down = 40 / (8760 + 40)
    summary = reconfig.simulate(two_lines(), years=300_000).summary
    near(summary, "saidi_h", 8760 * down**2)
    near(summary, "saifi", 2 * 2 * down * (1 - down))
    assert reconfig.simulate(two_lines(), years=1_000, second_order=False).summary["saifi"] == 0


def test_a_backup_that_is_itself_out_gives_the_second_order_cut():
    lines = [line("S-A", 2, 20), line("A-B"), line("T-B", 3, 30)]
    devices = [device("CB", "breaker", "S-A"), device("D", "switch", "A-B"), device("CT", "breaker", "T-B")]
    case = network(lines, [*devices, tie("TIE", "T-B", bus="B")], {"B": 1.0}, sources="ST")
    first, both = (reconfig.evaluate(case, second_order=on).summary["saidi_h"] for on in (False, True))
    assert (first, both) == pytest.approx((2, 2 + 2 * 3 * 20 * 30 / 8760))
    near(reconfig.simulate(case, years=100_000).summary, "saidi_h", both, share=0.02)


def test_storms_keep_the_rate_and_bunch_the_faults():
    storms = {"storms_per_yr": 5, "storm_h": 10, "storm_share": 0.6}
    near(reconfig.simulate(one_line(1, 0.1, settings=storms), years=100_000).summary, "saifi", 1, share=0.01)
    # Two lines and the weather are a Markov chain of 8 states.
    share, rates = 50 / 8760, np.zeros((2, 2, 2, 2, 2, 2))
    for storm, x, y in np.ndindex(2, 2, 2):
        fail = 2 / 8760 * (0.6 / share if storm else 0.4 / (1 - share))
        rates[storm, x, y, 1 - storm, x, y] = 1 / 10 if storm else 5 / (8760 - 50)
        rates[storm, x, y, storm, 1 - x, y] = 1 / 20 if x else fail
        rates[storm, x, y, storm, x, 1 - y] = 1 / 20 if y else fail
    rates = rates.reshape(8, 8)
    chance = np.linalg.lstsq(np.vstack([(rates - np.diag(rates.sum(axis=1))).T, np.ones(8)]), np.eye(9)[8])[0]
    near(
        reconfig.simulate(two_lines(), years=100_000, **storms).summary,
        "saidi_h",
        8760 * chance[[3, 7]].sum(),
    )
    slow = reconfig.simulate(one_line(0.1, 0.1), years=200_000, storm_repair_factor=3, **storms)
    near(slow.summary, "caidi_h", 0.1 * (0.4 + 0.6 * 3))


def test_a_common_mode_fault_takes_both_lines():
    both = [{"id": "poles", "branches": "X; Y", "failure_rate_per_yr": 0.5, "repair_time_h": 6}]
    case = two_lines(0.0, common_mode=both)
    near(reconfig.simulate(case, years=50_000).summary, "saidi_h", 3)
    assert "leave out the case's common-mode faults" in reconfig.evaluate(case).warnings[-1]


def test_planned_work_cuts_only_who_cannot_be_switched_and_is_no_part_of_dmic():
    lines = [line("S-A", type="wire"), line("A-B"), line("B-T")]
    devices = [device("CB", "breaker", "S-A"), device("D", "switch", "A-B"), tie("TIE", "B-T", bus="T")]
    work = [{"id": "trim", "type": "wire", "rate_per_yr": 2, "duration_h": 3}]
    loads = reconfig.simulate(
        network(lines, devices, {"A": 1, "B": 1}, "ST", maintenance=work), years=4_000
    ).tables["loads"]
    assert list(loads["outage_h_per_yr"]) == pytest.approx([6, 0], abs=0.01)
    assert list(loads["longest_h"]) == [0, 0]


def test_work_on_one_line_waits_for_the_other_but_a_fault_does_not_wait_for_the_work():
    work = [{"id": name, "branches": name, "rate_per_yr": 4, "duration_h": 50} for name in "XY"]
    assert reconfig.simulate(two_lines(0.0, maintenance=work), years=2_000).summary["saifi"] == 0
    summary = reconfig.simulate(two_lines(0.1, 1.0, maintenance=work), years=200_000).summary
    near(summary, "saifi", 2 * 0.1 * 200 / 8760)


def test_protection_that_sticks_passes_the_fault_up_a_device_at_a_time():
    lines = [line("S-A"), line("A-B", 1.0, 5), line("S-C")]
    devices = [
        device("CB", "breaker", "S-A", 0.5, stuck_probability=0.3),
        device("FU", "fuse", "A-B", 2.0),
        device("CB2", "breaker", "S-C"),
    ]
    case = network(lines, devices, {"B": 1, "A": 1, "C": 1})
    loads = reconfig.simulate(case, years=100_000, stuck_probability=0.2).tables["loads"]
    near(loads, "interruptions_per_yr", [1, 0.2, 0.2 * 0.3])
    near(loads, "outage_h_per_yr", [5, 0.2 * 2, 0.2 * 0.3 * 0.5])


def test_a_local_generator_carries_its_island_only_in_the_hours_that_it_can():
    lines, devices = [line("S-A", 1.0, 5), line("A-B")], [device("D", "switch", "A-B")]
    unit = {"id": "G", "bus": "B", "capacity_mw": 1.0, "availability": 0.9}
    case = network(
        lines, devices, {"B": 1}, local_generators=[unit], load_curve={"factor": [0.2] * 18 + [1.0] * 6}
    )
    carried = 0.9 * 18 / 24  # its peak is 2.5 MW, which keeps its mean at 1
    near(reconfig.simulate(case, years=100_000).summary, "saidi_h", carried * 1 + (1 - carried) * 5)
    near(reconfig.simulate(case, years=100_000, load="mean").summary, "saidi_h", 0.9 * 1 + 0.1 * 5)


def test_energy_and_its_cost_follow_the_curve_but_a_cost_per_kw_does_not():
    curve = {"factor": [0.25, 0.5, 1.0, 0.25]}
    for column, cost in (("cost_per_kwh", 8 * 500 * 3), ("cost_per_kw", 1000 * 3)):
        case = one_line(1, 8, load_curve=curve, damage=[{"sector": "all", "duration_h": 8, column: 3}])
        summary = reconfig.simulate(case, years=500, repair_law="fixed", curve_basis="mean").summary
        assert summary["eens_mwh"] == pytest.approx(0.5 * summary["saidi_h"])
        assert summary["interruption_cost"] == pytest.approx(cost * summary["saifi"])


def every_month(hours, times=1):
    return one_line(
        8760 / (730 / times - hours), hours, settings={"failure_law": "fixed", "repair_law": "fixed"}
    )


@pytest.mark.parametrize(
    ("hours", "times", "terms", "paid"),
    [
        (7, 1, "", 0),
        (8, 1, "", 8 * 50 / 730 * 34),  # 18.63
        (1, 5, "", 5 / 4 * 7 * 50 / 730 * 34),
        (4, 5, "", 20 * 50 / 730 * 34),  # the larger of DIC and FIC
        (600, 1, "", 18 * 50),
        (8, 1, ",penalty_factor=0.001", 0.01),
        (0.05, 5, "", 5 / 4 * 7 * 50 / 730 * 34),  # 3 minutes count here, although they are momentary
        (0.04, 5, "", 0),
    ],
)
def test_monthly_compensation(hours, times, terms, paid):
    result = reconfig.simulate(
        every_month(hours, times), years=50, regulation=f"prodist,monthly_bill=50,dmic_h=9{terms}"
    )
    assert result.summary["compensation"] == pytest.approx(12 * paid)
    assert any("not been checked for compliance" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("terms", "name", "hours_bills"),
    [
        ("dmic", "dmic_fine", 12 * 10 * (8 - 6)),
        ("dmic,cap_bills=0.01", "dmic_fine", 87.6),
        ("pbr", "fic_penalty", 10 * 6 * (12 - 1.2)),
        ("pbr,fic_shape=jump", "fic_penalty", 10 * 6 * (12 - 1)),
        ("pbr", "dic_penalty", 10 * (96 - 6)),
        ("pbr,dic_shape=edge", "dic_penalty", 10 * (96 - 7.2)),
        ("pbr,dic_h=90", "dic_penalty", 0),
        ("pbr,dic_h=200,bonus_factor=2", "dic_bonus", 2 * (200 - 96)),
        ("pbr,dic_h=200,dic_shape=edge", "dic_bonus", 140 - 96),
        ("pbr", "dmic_penalty", 12 * 10 * (8 - 6)),
        ("pbr,dmic_per=year,dmic_shape=edge", "dmic_penalty", 10 * (8 - 7.2)),
        ("pbr,cap_bills=0.01", "penalty", 3 * 87.6),
    ],
)
def test_fines_and_both_shapes_of_rates(terms, name, hours_bills):
    summary = reconfig.simulate(every_month(8), years=20, regulation=terms).summary
    assert summary[name] == pytest.approx(200 * hours_bills)


def test_a_load_takes_its_own_terms_then_its_sectors_then_the_general_ones():
    loads = [
        {"id": name, "bus": "A", "p_mw": 1, "sector": sector}
        for name, sector in zip("abcd", ["", "farm", "Farm", "office"], strict=True)
    ]
    rows = [
        {"load": "c", "dmic_h": 1},
        {"sector": "FARM", "dmic_h": 2},
        {"sector": "residential", "dmic_h": 3},
    ]
    case = every_month(8).replace(
        loads=loads, regulation=[row | {"scheme": "dmic", "tariff_per_kwh": 0.001} for row in rows]
    )
    for regulation in (None, "dmic"):
        result = reconfig.simulate(case, years=20, regulation=regulation)
        assert list(result.tables["loads"]["dmic_fine"]) == pytest.approx([120 * 5, 120 * 6, 120 * 7, 0])
        assert not any("Amounts" in warning for warning in result.warnings)
    assert "penalty" not in reconfig.simulate(case, years=20, regulation="none").summary


def test_a_fault_during_planned_work_is_fined_for_its_own_length():
    work = [{"id": "m", "branches": "S-A", "rate_per_yr": 4, "duration_h": 12}]
    result = reconfig.simulate(
        one_line(2, 1, maintenance=work), years=5000, repair_law="fixed", regulation="dmic"
    )
    assert (result.summary["dmic_fine"], result.summary["celid_s"]) == (0, 0)
    near(result.summary, "dmic_h", 1 - math.exp(-2))


def test_a_load_is_switched_when_a_storm_slows_the_repair():
    devices = [device("CB", "breaker", "S-A"), device("D", "switch", "A-B", 2)]
    case = network([line("S-A", 0), line("A-B", 1, 1)], devices, {"A": 1})
    storms = {"storms_per_yr": 100, "storm_h": 20, "storm_share": 1, "storm_repair_factor": 10}
    assert reconfig.simulate(case, years=2000, repair_law="fixed", **storms).summary[
        "caidi_h"
    ] == pytest.approx(2)


def test_a_load_that_was_transferred_at_light_demand_is_lost_with_its_backup():
    case = network(
        [line("S-X", 0), line("X-A", 0), line("A-B", 0), line("T-B", 10, 1)],
        [
            device("CB", "breaker", "S-X"),
            device("D", "switch", "X-A", 0.2),
            tie("TIE", "A-B", 0.2, capacity_mw=0.7),
            device("CT", "breaker", "T-B"),
        ],
        {"A": 1},
        sources=("S", "T"),
        maintenance=[{"id": "m", "branches": "S-X", "rate_per_yr": 1, "duration_h": 1000}],
        load_curve=[{"factor": 0.5}, {"factor": 1}],
    )
    summary = reconfig.simulate(case, years=20_000, repair_law="fixed", curve_basis="mean").summary
    near(summary, "saifi", 0.5 + 0.5 * 10 * 1000 / 8760, 0.01)


def test_a_generator_may_be_down_when_both_lines_are():
    unit = {"id": "G", "bus": "A", "capacity_mw": 2, "availability": 0.25, "start_time_h": 0}
    alone, helped = (
        reconfig.simulate(two_lines(5, local_generators=units), years=50_000).summary
        for units in ([], [unit])
    )
    near(helped, "saidi_h", 0.75 * alone["saidi_h"], 0.03)


def test_a_load_that_only_pairs_reach_is_watched():
    result = reconfig.simulate(two_lines(), precision=0.05, precision_of="loads")
    assert 0 < result.run["precision"] <= 0.05
    near(result.summary, "saifi", 2 * 2 * 40 / 8760, 0.02)


def test_a_load_that_is_always_out_is_refused():
    buses = ["S", *(f"N{i}" for i in range(100))]
    lines = [line(f"{a}-{b}", 0.1, 8760) for a, b in itertools.pairwise(buses)]
    with pytest.raises(reconfig.InputError, match="N99 would wait for some repair nearly all the time"):
        reconfig.simulate(network(lines, [device("CB", "breaker", "S-N0")], {"N99": 1}), years=100)


def test_storms_that_swallow_faults_are_warned_of():
    result = reconfig.simulate(one_line(), years=1000, storms_per_yr=1, storm_h=2, storm_share=0.7)
    assert any("storms are so few" in warning for warning in result.warnings)
