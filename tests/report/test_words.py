"""Words and ticks that could mislead."""

import numpy as np
import pytest

import reconfig as rc
from reconfig.core.outcome import Outcome
from reconfig.report.figures import log_scale
from reconfig.report.proof import proof
from reconfig.report.shedding import figure_of


def grounds(study, asked, ran):
    run = {"solver": ran, "stopped_by": "time_limit", "seconds": 8.0, "evaluations": 50}
    return proof(Outcome(study, "best_found", {"objective": 1, "gap": None}, {}, run, {}, {"solver": asked}))[
        1
    ]


def test_the_share_of_the_milp_is_not_called_the_time_limit():
    assert "its share of the time" in grounds("reconfigure", "auto", "tabu+milp")
    assert "at the time limit" in grounds("reconfigure", "auto", "tabu")
    assert "at the time limit" in grounds("reconfigure", "milp", "milp")


def test_tune_scores_settings():
    assert "50 settings scored" in grounds("tune", "de", "de")


@pytest.mark.parametrize(("low", "high"), [(0.2, 30), (12, 45), (2e-4, 7e-3), (300, 90_000)])
def test_a_log_axis_has_ticks_in_full(low, high):
    scale = log_scale([0, low, high, np.nan])
    assert [float(text.replace(",", "")) for text in scale["ticktext"]] == pytest.approx(scale["tickvals"])
    assert 3 <= sum(low <= tick <= high for tick in scale["tickvals"]) <= 8


def test_an_estimate_that_noise_took_to_zero_keeps_its_error():
    assert figure_of({"lolf": 0.0, "lolf_se": 1.3}, "lolf") == "0.0 ± 1.3"
    assert figure_of({"lolf": 0.0, "lolf_se": 0.0}, "lolf") == "0"


def test_a_short_security_run_has_no_empty_chart_and_its_own_words():
    page = rc.security("five-bus:noise", samples=10, load_model="current,impedance").to_html()
    assert "The estimate as the sample grew" not in page
    assert "Problems overlap" not in page
    assert "constant current in MW, and constant impedance in Mvar" in page


def test_a_sweep_names_its_objective():
    options = {"minimize": "saidi", "max_devices": 1, "solver": "exhaustive"}
    page = rc.sweep("place", "rbts-bus2", options=options, grid={"scale.failure_rates": [1, 2]}).to_html()
    assert "SAIDI ranges from" in page
