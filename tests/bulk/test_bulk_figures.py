"""Figures and options off the main path of the bulk studies, each by hand."""

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

import reconfig as rc
from reconfig.bulk.composite.estimates import Estimates, ratio
from tests.bulk.station.test_station_by_hand import fed_twice, only
from tests.support.small_grids import down, line, two_lines, unit

U1, U2 = down(2, 10), down(3, 10)
ONE, BOTH = U1 * (1 - U2) + U2 * (1 - U1), U1 * U2


def test_the_error_of_a_ratio_allows_for_the_covariance():
    """Relative errors of 10 % and 20 %, with a correlation of 0.5."""
    value, variance = ratio(np.array([6, 0.6**2]), np.array([2, 0.4**2]), 0.5 * 0.6 * 0.4)
    assert (value, variance) == approx((3, 3**2 * (0.01 + 0.04 - 2 * 0.5 * 0.1 * 0.2)))


def test_variances_of_scenarios_add_by_their_squared_probabilities():
    parts = [Estimates({"lolp:place": np.array([[mean], [4.0]])}, np.array([2.0])) for mean in (1, 5)]
    overall = Estimates.overall(parts, [0.25, 0.75])
    assert overall.figures["lolp:place"][:, 0] == approx([4, 4 * 10 / 16])
    assert overall.covariances == approx([2 * 10 / 16])


def test_the_tables_of_buses_and_load_levels():
    """For a quarter of the time the load needs both lines."""
    tables = rc.composite(two_lines(load_curve={"factor": [1, 0.5, 0.5, 0.5]}), order=2, load="hourly").tables
    levels, peak_mw, low_mw = tables["load_levels"], 40 * ONE + 100 * BOTH, 50 * BOTH
    levels = levels.sort_values("probability")
    assert levels["lolp"].tolist() == approx([ONE + BOTH, BOTH])
    assert levels["epns_mw"].tolist() == approx([peak_mw, low_mw])
    assert levels["eens_mwh"].tolist() == approx([peak_mw, 3 * low_mw])
    assert tables["buses"]["mean_shed_mw"].tolist() == approx([(peak_mw + 3 * low_mw) / (ONE + 4 * BOTH)])


def test_a_contingency_counts_by_the_probability_of_its_scenario():
    scenarios = {"id": ["heavy", "light"], "probability": [0.25, 0.75], "load_factor": [1, 0.5]}
    table = rc.composite(two_lines(scenarios=scenarios), order=2).tables["contingencies"]
    both = table[table["order"] == 2].set_index("scenario")["eens_mwh"].to_dict()
    assert both == approx({"heavy": 0.25 * 8760 * 100 * BOTH, "light": 0.75 * 8760 * 50 * BOTH})


def test_the_frequency_under_an_uncertain_forecast_weighs_its_classes():
    """Only the top class, three deviations up, needs both units. The others need either."""
    grid = two_lines(47, generators=[unit("G", "A", 60, 4), unit("H", "A", 60, 4)])
    out, top = down(4, 50), 0.006
    lolf = top * 8 * (1 - out) ** 2 + (1 - top) * 8 * out * (1 - out)
    assert rc.adequacy(grid, uncertainty_pct=10).summary["lolf"] == approx(lolf)


def test_the_unavailability_of_a_derated_unit_is_its_mean_loss_of_capacity():
    states = {"generator": "G", "state": list("abc"), "available_mw": [200, 150, 0]}
    grid = two_lines(unit_states=states | {"probability": [0.7, 0.2, 0.1]})
    row = rc.adequacy(grid).tables["units"].iloc[0]
    assert (row["mean_outage_mw"], row["unavailability"]) == approx((30, 0.15))


def test_the_lolp_of_an_outage_is_that_of_the_states_that_shed():
    assert rc.n11(two_lines(50), outage="AB1").tables["outages"]["lolp"][0] == approx(U2)


def test_a_pair_is_charged_only_with_what_it_sheds_beyond_the_outage_alone():
    pair = rc.n11(two_lines(), outage="AB1").tables["pairs"].iloc[0]
    assert pair["delta_severity_min"] == approx(60 * 87.6 * U2 * ((100 - 40) - (1 - U1) * 40))


def test_the_rise_with_redispatch_is_over_the_reference_without():
    grid = two_lines(generators=[unit("G", "A", 200), unit("H", "B", 30, p_mw=5)])
    row = rc.n11(grid, outage="AB1").tables["outages"].iloc[0]
    assert row["rho_redispatch_pct"] == approx(100 * ((10 * (1 - U2) + 70 * U2) / (35 * ONE) - 1))


def test_the_energy_at_risk_in_each_week_of_a_schedule():
    request = {"id": "work", "elements": "AB1", "duration_weeks": 1}
    grid = two_lines(50, requests=[request], load_curve={"factor": np.repeat([1, 0.4], 168)})
    assert rc.schedule(grid).tables["periods"]["delta_eens_mwh"].tolist() == approx([0, U2 * 168 * 20])


@pytest.mark.parametrize(("rate", "annuity"), [(0, 0.1), (0.1, 0.162745)])
def test_a_work_costs_its_annuity_and_its_upkeep(rate, annuity):
    twin = {"id": "AB3", "kind": "twin", "branch": "AB1", "price": 1000, "life_yr": 10, "upkeep_per_yr": 50}
    result = rc.expand(two_lines(50, reinforcements=[twin], settings={"discount_rate": rate}))
    assert result.summary["annual_cost"] == approx(1000 * annuity + 50, rel=1e-5)


def test_a_line_with_no_rate_fails_as_the_typical_one_in_proportion_to_its_length():
    branches = [line("AB1", 60, length_km=25), line("AB2", 60, length_km=200)]
    parts = rc.substation(two_lines(branches=branches), bus="B", arrangement="single-bus").tables["parts"]
    lines = parts.set_index("id").loc[["AB1", "AB2"]]
    assert (lines["repair_probability"] / lines["normal_probability"]).tolist() == approx(
        0.3061 * np.array([0.25, 2]) * 10.91 / 8760
    )


def test_a_stations_events_shed_while_the_load_is_high_and_count_in_full_for_each_part():
    grid = fed_twice(
        only("breaker", failure_rate_per_yr=0, passive_rate_per_yr=1), load_curve={"factor": [1, 0.5]}
    )
    tables = rc.substation(grid, bus="B", arrangement="single-bus", load="hourly").tables
    odds = 10 / 8760
    assert tables["events"].set_index("id")["mean_shed_mw"]["AB1 breaker repair"] == approx(40)
    assert tables["parts"].set_index("id")["eens_mwh"]["AB1 breaker"] == approx(
        (odds * 40 + 2 * odds**2 * 150) / (1 + odds) ** 3
    )
