import numpy as np
import pytest

import reconfig as rc
from tests.support.small_grids import bus, down, line, two_lines, unit

U1, U2 = down(2, 10), down(3, 10)
ONE, BOTH = U1 * (1 - U2) + U2 * (1 - U1), U1 * U2


def exact(grid, **options):
    return rc.composite(grid, order=9, **options)


def part(result, scope, column="epns_mw"):
    table = result.tables["indices"]
    return table[table["scope"] == scope].set_index("id")[column].to_dict()


def test_every_index_of_two_lines():
    result = exact(two_lines(), cost_per_mwh=1540, by_class=True, outage=["AB1", "AB1+AB2"])
    epns_mw, lolf = 40 * ONE + 100 * BOTH, 5 * (1 - U1) * (1 - U2)
    expected = {"lolp": ONE + BOTH, "epns_mw": epns_mw, "lolf": lolf, "lold_h": 8760 * (ONE + BOTH) / lolf}
    expected |= {
        "severity_min": 60 * 87.6 * epns_mw,
        "interruption_cost": 1540 * 8760 * epns_mw,
        "n1_adherence": 0,
    }
    expected |= {"problem_frequency": lolf, "efficacy_pct": 0, "energy_index": epns_mw / 100, "coverage": 1}
    assert {key: result.summary[key] for key in expected} == pytest.approx(expected)
    assert result.summary["qualitative_grade"] == "G2"
    assert part(result, "mode") == pytest.approx({"overload": 40 * ONE, "deficit alone": 100 * BOTH})
    assert part(result, "class") == pytest.approx({"line": epns_mw})
    assert result.tables["contingencies"]["id"].tolist() == ["AB2", "AB1", "AB1 + AB2"]
    assert result.tables["outages"]["shed_mw"].tolist() == pytest.approx([40, 100])


def test_a_truncated_list_brackets_the_truth():
    summary = rc.composite(two_lines(50), order=1).summary
    assert (summary["lolp"], summary["lolp_upper"]) == pytest.approx((0, BOTH))
    assert summary["eens_upper_mwh"] == pytest.approx(8760 * 50 * BOTH)
    assert rc.composite(two_lines(), order=2, floor=1e-5).summary["states"] == 3


def test_emergency_limits_and_redispatch():
    grid = two_lines(
        branches=[line("AB1", 60, 2, emergency_mva=75), line("AB2", 60, 3, emergency_mva=75)],
        generators=[unit("G", "A", 200), unit("H", "B", 30, p_mw=5)],
    )
    options = [{}, {"redispatch": False}, {"limits": "emergency"}, {"load_factor": 1.05}]
    shed_mw = [
        rc.composite(grid, order=0, outage="AB1", **one).tables["outages"]["shed_mw"][0] for one in options
    ]
    assert shed_mw == pytest.approx([10, 35, 0, 15])
    assert exact(grid, limits="emergency").summary["efficacy_pct"] == pytest.approx(100 * ONE / (ONE + BOTH))


def test_a_common_mode_event():
    event = {"id": "tower", "elements": "AB1+AB2", "failure_rate_per_yr": 0.5, "repair_time_h": 16}
    assert exact(two_lines(50, common_mode=[event])).summary["lolp"] == pytest.approx(
        1 - (1 - BOTH) * (1 - down(0.5, 16))
    )


def test_a_tapped_substation_is_lost_with_either_section():
    grid = two_lines(
        buses=[bus("A"), bus("B", 20), bus("C", 5)],
        branches=[line("AB"), line("AC", rate=2, circuit="tee"), line("CB", rate=3, circuit="tee")],
    )
    result = exact(grid)
    assert part(result, "bus", "lolf") == pytest.approx({"B": 0, "C": 5 * (1 - U1) * (1 - U2)})


@pytest.mark.parametrize(("delay_h", "share"), [(0, 0), (2, 0.2), (15, 1)])
def test_a_spare_line_is_closed_after_a_delay(delay_h, share):
    link = {"outage": "AB1", "action": "close", "target": "AB2", "delay_h": delay_h}
    grid = two_lines(50, branches=[line("AB1", rate=2), line("AB2", in_service=False)], linked_changes=[link])
    summary = exact(grid).summary
    assert (summary["lolp"], summary["lolf"]) == pytest.approx((share * U1, 2 * (1 - U1) * (share > 0)))
    if share == 0.2:
        drawn = rc.composite(grid, samples=200_000).summary
        assert abs(drawn["lolf"] - summary["lolf"]) < 4 * drawn["lolf_se"]


@pytest.mark.parametrize(
    ("action", "target", "value", "shed_mw"),
    [
        ("load_mw", "B", -25, 10),
        ("generation_mw", "H", 15, 20),
        ("open", "H", None, 40),
        ("close", "S", None, 28),
    ],
)
def test_linked_changes(action, target, value, shed_mw):
    units = [unit("G", "A", 200), unit("H", "B", 30, p_mw=5), unit("S", "B", 9, p_mw=7, in_service=False)]
    grid = two_lines(
        generators=units,
        linked_changes=[{"outage": "AB1", "action": action, "target": target, "value": value}],
    )
    assert exact(grid, redispatch=False, outage="AB1").tables["outages"]["shed_mw"][0] == pytest.approx(
        shed_mw
    )


def star(**columns):
    """The loss of H leaves 30 MW too little for the loads of 40 and 80 MW."""
    own = [{key: values[at] for key, values in columns.items()} for at in range(2)]
    return rc.Grid(
        buses=[
            bus("A", area="west"),
            bus("B", 40, area="west", **own[0]),
            bus("C", 80, area="east", **own[1]),
        ],
        branches=[line("AB"), line("AC1", 45, 1), line("AC2", 45)],
        generators=[unit("G", "A", 90), unit("H", "A", 50, 4)],
    )


@pytest.mark.parametrize(
    ("columns", "options", "shed_mw"),
    [
        ({}, {}, {"B": 10, "C": 20}),
        ({"priority": [1, 2]}, {}, {"B": 30, "C": 0}),
        ({"priority": [1, 2]}, {"control": "east"}, {"B": 0, "C": 30}),
        ({}, {"monitor": "west"}, {"B": 10}),
        ({}, {"exclude_radial": True}, {"C": 20}),
    ],
)
def test_who_is_shed_and_counted(columns, options, shed_mw):
    result = exact(star(**columns), fail="generators", **options)
    assert part(result, "bus") == pytest.approx({name: mw * down(4, 50) for name, mw in shed_mw.items()})
    assert result.summary["uncounted_eens_mwh"] + result.summary["eens_mwh"] == pytest.approx(
        8760 * 30 * down(4, 50)
    )
    assert result.summary["peak_mw"] == (40 if "monitor" in options else 120)


def test_each_bus_has_its_price():
    summary = exact(star(cost_per_mwh=[100, 1000]), fail="H").summary
    assert summary["interruption_cost"] == pytest.approx(8760 * down(4, 50) * (10 * 100 + 20 * 1000))
    assert exact(star(cost_per_mwh=[100, None])).summary["interruption_cost"] is None


LEVELS = [{"id": "heavy", "class": "load"}, {"id": "light", "class": "load", "load_factor": 0.5}]


def test_scenarios_with_rates_are_the_same_as_a_load_curve():
    """Eight heavy hours and sixteen light ones, each day."""
    moves = [
        {"from_scenario": "heavy", "to_scenario": "light", "rate_per_yr": 8760 / 8},
        {"from_scenario": "light", "to_scenario": "heavy", "rate_per_yr": 8760 / 16},
    ]
    lolf = (5 * (1 - U1) * (1 - U2) + ONE * 1095) / 3 + 2 / 3 * BOTH * 2 * 876
    expected = {
        "lolp": ONE / 3 + BOTH,
        "epns_mw": (40 * ONE + 100 * BOTH) / 3 + 2 / 3 * 50 * BOTH,
        "lolf": lolf,
    }
    curve = [{"factor": factor} for factor in ([1] * 8 + [0.5] * 16) * 365]
    for grid in (two_lines(scenarios=LEVELS, scenario_transitions=moves), two_lines(load_curve=curve)):
        summary, drawn = exact(grid).summary, rc.composite(grid, samples=100_000).summary
        assert {key: summary[key] for key in expected} == pytest.approx(expected)
        assert all(abs(drawn[key] - value) < 4 * drawn[f"{key}_se"] for key, value in expected.items())


def test_without_rates_a_year_has_no_frequency():
    result = exact(two_lines(scenarios=LEVELS))
    assert (result.summary["lolf"], result.summary["lold_h"]) == (None, None)
    assert "scenario_transitions" in " ".join(result.warnings)
    assert part(result, "scenario", "lolp") == pytest.approx({"heavy": ONE + BOTH, "light": BOTH})
    assert exact(two_lines(scenarios=LEVELS), scenario="light").summary["peak_mw"] == 100


def test_flows_before_and_after_correction():
    result = exact(two_lines(), watch=["AB1", "G"])
    flow, plant = result.tables["flows"].to_dict("records")
    alone, intact = U2 * (1 - U1), (1 - U1) * (1 - U2)
    expected = {
        "before_mean": 50 * intact + 100 * alone,
        "after_mean": 50 * intact + 60 * alone,
        "before_max": 100,
    }
    expected |= {
        "before_probability_above": alone,
        "after_probability_above": 0,
        "after_p50": 50,
        "upper_limit": 60,
    }
    assert {key: flow[key] for key in expected} == pytest.approx(expected)
    assert plant["after_mean"] == pytest.approx(100 - result.summary["epns_mw"])
    masses = result.tables["flow_masses"].query("quantity == 'p_mw'")[
        ["value", "before_probability", "after_probability"]
    ]
    assert masses.to_numpy() == pytest.approx(
        np.array([[0, U1, U1], [50, intact, intact], [60, 0, alone], [100, alone, 0]])
    )
    drawn = rc.composite(two_lines(), watch="AB1", samples=20_000).tables["flows"].iloc[0]
    assert abs(drawn["before_mean"] - flow["before_mean"]) < 4 * drawn["before_mean_se"] < 0.2
    assert rc.composite(two_lines(), watch="AB1", order=1).tables["flows"]["after_uncovered"][
        0
    ] == pytest.approx(BOTH)


@pytest.mark.parametrize("flow", ["dc", "ac"])
def test_an_interchange_meets_its_target(flow):
    def grid(p_mw):
        return rc.Grid(
            buses=[bus("A", 50, area="1"), bus("B", 100, area="2"), bus("C", 20, area="2")],
            branches=[line("AB", r_pu=0.01), line("CA", r_pu=0.02), line("BC")],
            generators=[unit("G", "A", 200), unit("H", "B", 150, p_mw=100)],
            scenarios=[{"id": "trade"}],
            interchanges=[{"scenario": "trade", "from_area": "1", "to_area": "2", "p_mw": p_mw}],
        )

    for p_mw in (90, -20):
        flows = rc.composite(grid(p_mw), flow=flow, order=0, watch="interchange:1/2").tables["flows"]
        assert flows["before_mean"][0] == pytest.approx(p_mw, abs=1e-3)
    with pytest.raises(rc.InputError, match=r"should be 140 MW, but the units reach 120\.\d MW"):
        rc.composite(grid(140), flow=flow, order=0)


def test_a_state_with_no_solution_is_no_success():
    """With the third line out, the shifter drives more round the loop than any shedding can cure."""
    lines = [line("AB1", 20, x_pu=0.05), line("AB2", shift_deg=5, x_pu=0.1), line("AB3", rate=2, x_pu=0.001)]
    result = exact(two_lines(10, branches=lines))
    expected = {
        "lolp": 0,
        "unsolved_probability": U1,
        "lolp_upper": U1,
        "states_unsolved": 1,
        "efficacy_pct": 0,
        "n1_adherence": 0,
    }
    assert {key: result.summary[key] for key in expected} == pytest.approx(expected)
    assert "No solver finished 1 of the states" in " ".join(result.warnings)


def test_uncured_overvoltage_sheds_nothing_and_is_no_cure():
    """Shedding 165 MW would bring L21's outage within the band, by making the flows longer."""
    options = {"flow": "ac", "load": "peak", "load_factor": 0.55, "redispatch": False}
    result = rc.composite("rts79", fail="L21", order=1, jobs=1, **options)
    expected = {
        "lolp": 0,
        "states_unsolved": 0,
        "uncured_probability": 1,
        "efficacy_pct": 0,
        "n1_adherence": 0,
    }
    assert {key: result.summary[key] for key in expected} == pytest.approx(expected)
    assert result.summary["qualitative_grade"] is None
    assert part(result, "problem", "problem_probability")["uncured overvoltage"] == pytest.approx(1)
    assert "overvoltage is left" in " ".join(result.warnings)


def test_watched_flows_of_scenarios_with_other_ratings():
    """Each flow is half of its own rating."""
    grid = two_lines(
        10,
        branches=[line("AB", 20)],
        scenarios=[
            {"id": "day", "probability": 0.4},
            {"id": "night", "probability": 0.6, "load_factor": 3},
            {"id": "never", "probability": 0, "load_factor": 0.1},
        ],
        changes=[{"scenario": "night", "table": "branches", "id": "AB", "column": "rating_mva", "value": 60}],
    )
    tables = rc.composite(grid, order=0, watch="AB").tables
    assert tables["flow_masses"]["value"].tolist() == pytest.approx([10, 30])
    columns = ["before_min", "before_p5", "before_p50", "before_probability_above", "upper_limit"]
    assert tables["flows"].loc[0, columns].tolist() == pytest.approx([10, 10, 30, 0, 20])


def test_a_problem_that_only_a_lighter_load_has_is_listed():
    """B exports what it does not use."""

    def problem_probability(factors, **tables):
        grid = two_lines(
            buses=[bus("A", 100), bus("B", 100)],
            branches=[line("AB", 30)],
            generators=[unit("G", "A", 200), unit("H", "B", 200, p_mw=200)],
            load_curve=[{"factor": one} for one in factors],
            **tables,
        )
        return exact(grid).summary["problem_probability"]

    assert problem_probability([2, 1]) == pytest.approx(0.5)
    states = [{"generator": "H", "state": mw, "available_mw": mw, "probability": 0.5} for mw in (200, 100)]
    assert problem_probability([1, 0.5], unit_states=states) == pytest.approx(0.75)


def test_a_named_outage_does_not_depend_on_what_may_fail():
    grid = two_lines(
        branches=[line("AB1", 60, 2), line("AB2", 60)],
        generators=[unit("AB2", "A", 200, 1)],
        common_mode=[{"id": "tower", "elements": "AB1+AB2", "failure_rate_per_yr": 1, "repair_time_h": 9}],
        linked_changes=[{"outage": "AB1", "action": "load_mw", "target": "B", "value": -30}],
    )
    for fail in (None, "generators"):
        table = rc.composite(grid, order=0, fail=fail, outage=["AB1", "AB2", "tower"]).tables["outages"]
        assert table["shed_mw"].tolist() == pytest.approx([10, 40, 100])


def test_the_upper_bound_allows_for_linked_load():
    link = {"outage": "AB", "action": "load_mw", "target": "B", "value": 30}
    grid = two_lines(branches=[line("AB", rate=2)], linked_changes=[link])
    assert rc.composite(grid, order=0).summary["eens_upper_mwh"] == pytest.approx(8760 * 130 * U1)


def test_what_makes_a_figure_mislead_is_warned_of():
    grid = two_lines(
        buses=[bus("A", 5), bus("B", 50, cost_per_mwh=900)],
        load_curve=[{"factor": 1}] * 24,
        scenarios=[{"id": "some", "probability": 0.5}],
        linked_changes=[{"outage": "AB1", "action": "open", "target": "AB2", "delay_h": 1}],
    )
    text = " ".join(rc.composite(grid, samples=100).warnings)
    for words in ("has 24 hours", "add up to 0.5", "bus A has no cost_per_mwh", "linked to AB1"):
        assert words in text


def test_a_sampled_frequency_is_not_negative():
    summary = rc.composite(two_lines(300), samples=10).summary
    assert (summary["lolf"], summary["problem_frequency"]) == (0, 0)


def test_adequacy_reads_the_scenarios_as_composite_does():
    moves = [("low", "high", 10), ("high", "low", 90)]
    grid = two_lines(
        branches=[line("AB1"), line("AB2")],
        generators=[unit("G", "A", 100, 5), unit("AB2", "A", 50, 5)],
        scenarios=[{"id": "high", "outages": "AB2"}, {"id": "low", "load_factor": 0.4}],
        scenario_transitions=[{"from_scenario": a, "to_scenario": b, "rate_per_yr": n} for a, b, n in moves],
    )
    out = down(5, 50)
    epns_mw = 0.1 * (50 * out * (1 - out) + 100 * out**2) + 0.9 * 40 * out**2
    assert [one.summary["epns_mw"] for one in (exact(grid), rc.adequacy(grid))] == pytest.approx(
        [epns_mw] * 2
    )


def test_a_sample_that_missed_a_grave_outage_says_so():
    grid = two_lines(
        branches=[line("AB", rate=0.01)], generators=[unit("G", "A", 99.9), unit("H", "A", 1, 10)]
    )
    sampled, true_mwh = rc.composite(grid), exact(grid).summary["eens_mwh"]
    assert true_mwh - sampled.summary["eens_mwh"] > 10 * sampled.summary["eens_mwh_se"]
    assert "missed rare outages" in " ".join(sampled.warnings)
    assert "missed" not in " ".join(rc.composite(two_lines(), samples=20_000).warnings)


def test_the_shares_of_contingencies_do_not_pass_the_whole():
    result = rc.composite(two_lines(), samples=2000, seed=8)
    table = result.tables["contingencies"]
    assert table["eens_mwh"].sum() > result.summary["eens_mwh"]
    assert table["share_pct"].sum() == pytest.approx(100)
