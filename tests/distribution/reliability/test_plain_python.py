"""A small case runs some kernels as plain Python, to save compiling them."""

import pytest
from pandas.testing import assert_frame_equal

import reconfig
from reconfig.core import compiled


@pytest.mark.parametrize("case", ["rbts-bus2", "rbts-bus4:E", "rbts-bus6", "synthetic:150"])
def test_plain_python_gives_the_same_digits(case, monkeypatch):
    network = reconfig.load(case)
    results = []
    for plain in (True, False):
        monkeypatch.setattr(compiled, "_is_small", lambda *_, plain=plain: plain)
        results.append(reconfig.evaluate(network, explain=list(network.loads["id"])))
    for name, table in results[0].tables.items():
        assert_frame_equal(table, results[1].tables[name], check_exact=True)


def test_plain_python_simulates_the_same_years(monkeypatch):
    """With stuck breakers and overlapping faults, whose outcomes are worked out as they occur."""
    summaries = []
    for plain in (True, False):
        monkeypatch.setattr(compiled, "_is_small", lambda *_, plain=plain: plain)
        summaries.append(dict(reconfig.simulate("rbts-bus6", years=300, stuck_probability=0.1).summary))
    assert summaries[0] == summaries[1]


def test_plain_python_scores_other_open_points_alike(monkeypatch):
    summaries = []
    for plain in (True, False):
        monkeypatch.setattr(compiled, "_is_small", lambda *_, plain=plain: plain)
        result = reconfig.reconfigure(
            "rbts-bus2", minimize="saidi", solver="tabu", iterations=2, power_flow=False
        )
        summaries.append(dict(result.summary))
    assert summaries[0] == summaries[1]
