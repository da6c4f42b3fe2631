"""Words and ticks that could mislead."""

import numpy as np
import pytest

from reconfig.core.outcome import Outcome
from reconfig.report.figures import log_scale
from reconfig.report.proof import proof


def grounds(study, asked, ran):
    run = {"solver": ran, "stopped_by": "time_limit", "seconds": 8.0, "evaluations": 50}
    return proof(Outcome(study, "best_found", {"objective": 1, "gap": None}, {}, run, {}, {"solver": asked}))[1]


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
