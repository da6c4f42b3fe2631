"""The security indices of made-up draws, against the formulas of statistics."""

import numpy as np
import pytest
from scipy import stats

import reconfig
from reconfig.stability.security.draws import ROW, rows_of
from reconfig.stability.security.indices import Mixture


def one_state(margins, policy="drop"):
    """NaN is a draw with no operating point."""
    rows = np.zeros(len(margins), ROW)
    rows["margin"], rows["solved"] = margins, ~np.isnan(margins)
    return Mixture([rows], np.ones(1), [np.arange(1)], policy)


def test_the_band_runs_from_inter_area_to_intra_plant_modes():
    rows, _ = rows_of([np.array([-0.1 + 2j * np.pi * hz]) for hz in (0.05, 0.3, 1, 2.5, 4)], False)
    found = Mixture(list(rows[:, None]), np.array([1, 2, 4, 8, 16]) / 31, [], "drop").indices(5.0)
    assert found["probability_in_band"].value == pytest.approx(14 / 31)
    assert found["probability_above_band"].value == pytest.approx(16 / 31)


def test_once_infeasible_draws_are_redistributed_the_error_is_binomial_in_the_rest():
    found = one_state(np.repeat([1, -1, np.nan], [300, 200, 500]), "redistribute").unstable()
    assert found == pytest.approx((0.6, np.sqrt(0.6 * 0.4 / 500)), rel=0.002)


def test_the_error_of_a_normal_median():
    margins = stats.norm.ppf((np.arange(1000) + 0.5) / 1000)
    assert one_state(margins).median(margins).se == pytest.approx(np.sqrt(np.pi / 2 / 1000), rel=0.01)


def test_the_deviation_of_the_critical_mode_is_that_of_its_margins():
    result = reconfig.security("two-area", noise_pct=1, samples=20, seed=1)
    deviation = result.tables["spread"].set_index("variable")["sd"]["critical_real"]
    assert deviation**2 == pytest.approx(result.summary["variance_margin"] * 19 / 20)
