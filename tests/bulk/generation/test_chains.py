"""`markov` and `common_mode`, against closed forms and the examples of Maciel Barbosa (2005)."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reconfig
from reconfig import InputError, common_mode, markov

SINGLE = {(1, 2): 1, (1, 3): 2, (2, 4): 2, (3, 4): 1, (2, 1): 10, (3, 1): 20, (4, 2): 20, (4, 3): 10}
TWO = [(1, 876), (2, 438)]
RISK = ["frequency_per_yr", "duration_h", "time_h_per_yr"]


def test_a_unit_that_is_run_on_demand():
    rates = {("idle", "on"): 0.98 / 20, ("on", "idle"): 1 / 4, ("idle", "missed"): 0.02 / 20}
    rates |= {("on", "missed"): 1 / 200, ("missed", "on"): 1 / 50, ("missed", "out"): 1 / 4}
    rates |= {("out", "missed"): 1 / 20, ("out", "idle"): 1 / 50}
    states = markov({pair: 8760 * rate for pair, rate in rates.items()}, groups={"needed": ["on", "missed"]})
    assert states["probability"][:4].tolist() == pytest.approx([0.77381, 0.15, 0.016667, 0.059524], abs=1e-6)
    assert states.loc["needed", "duration_h"] == pytest.approx(4)
    unit = {"pmax_mw": 9, "failure_rate_per_yr": 8760 / 200, "repair_time_h": 50, "idle_h": 20, "need_h": 4}
    summary = reconfig.adequacy([unit | {"start_failure_probability": 0.02}], peak_mw=5).summary
    assert summary["lolp"] == pytest.approx(0.1)


def test_four_and_five_states():
    four = markov(SINGLE | {(1, 4): 0.5, (4, 1): 5})["probability"]
    assert four.tolist() == pytest.approx([0.79659471, 0.09881423, 0.08513226, 0.0194588], abs=1e-8)
    assert common_mode(TWO, (0.5, 1752), repair="either").loc["exact", "probability"] == pytest.approx(
        four[4]
    )
    five = markov(SINGLE | {(1, 5): 0.5, (5, 1): 5, (5, 3): 3, (5, 2): 4}, groups={"down": [4, 5]})
    expected = [0.78397213, 0.09096848, 0.0835445, 0.00884938, 0.03266551]
    assert five["probability"].tolist()[:5] == pytest.approx(expected, abs=1e-8)
    outages = common_mode(TWO, (0.5, 1752), first_back_h=(8760 / 3, 8760 / 4))
    assert outages.loc["exact"].tolist() == pytest.approx(five.loc["down"].tolist())
    assert outages.loc["approximate", "probability"] == pytest.approx(2 / 200 + 0.5 / 12)


@settings(max_examples=25)
@given(st.lists(st.floats(0.01, 100), min_size=6, max_size=6))
def test_the_four_state_chain_has_its_closed_form(rates):
    l1, l2, l12, m1, m2, m12 = rates
    total = (l1 + m1) * (l2 + m2) * sum(rates) + (l1 + m1) * (m12 * l1 + l12 * m1)
    total += (l2 + m2) * (m12 * l2 + l12 * m2)
    expected = (l1 * l2 * (l1 + l2 + m1 + m2) + l12 * (l1 + m2) * (l2 + m1)) / total
    outages = common_mode([(l1, 8760 / m1), (l2, 8760 / m2)], (l12, 8760 / m12), repair="either")
    assert outages.loc["exact", "probability"] == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(
    ("own", "common", "repair", "approximate", "exact"),
    [
        (11, (0, None), "separate", [0.414384, 7.5, 3.107877], [0.399203, 7.5, 2.994026]),
        (11, (0, 15), "together", [0.414384, 7.5, 3.107877], [0.399203, 7.5, 2.994026]),
        (10.45, (0.55, None), "separate", [0.923981, 7.5, 6.929859], [0.900045, 7.5, 6.750338]),
        (10.45, (0.55, 15), "either", [0.923981, 5, 4.619906], [0.895398, 5, 4.476992]),
        (10.45, (0.55, 15), "together", [0.923981, 11.964377, 11.054859], [0.890971, 11.964377, 10.659913]),
    ],
)
def test_two_lines_in_a_corridor(own, common, repair, approximate, exact):
    outages = common_mode([(own, 15)] * 2, common, repair=repair)[RISK]
    assert outages.loc["approximate"].tolist() == pytest.approx(approximate, abs=1e-6)
    assert outages.loc["exact"].tolist() == pytest.approx(exact, abs=1e-6)
    assert outages.loc["common_only", "frequency_per_yr"] == pytest.approx(common[0])


def test_three_components():
    outages = common_mode([(1, 10)] * 3, (0.01, 20))
    assert outages["frequency_per_yr"].tolist() == pytest.approx([0.0099695, 0.01000391, 0.01], abs=1e-8)
    assert outages["time_h_per_yr"].tolist() == pytest.approx([0.199325, 0.200013, 0.2], abs=1e-6)


def test_a_pair_with_its_own_event_overlaps_the_third():
    outages = common_mode([(0, 10), (2, 30), (0, 10)], (0, 20), pairs={(2, 0): (0.5, 8)})
    assert outages.loc["approximate", RISK].tolist() == pytest.approx([38 / 8760, 240 / 38, 240 / 8760])
    assert outages.loc["exact", "probability"] == pytest.approx(4 / 8764 * 60 / 8820)
    assert common_mode([(0, 1)] * 2, (0, 1))["probability"].tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda: markov([[0, 1], [1, 0]]), "as a dict"),
        (lambda: markov({("a", "b"): 1}), "can be reached"),
        (lambda: markov({("a", "a"): 1}), "unlike states"),
        (lambda: markov({("a", "b"): -1, ("b", "a"): 1}), "from a to b"),
        (lambda: markov(SINGLE, groups={"down": [7]}), "no state"),
        (lambda: markov(SINGLE, groups={1: [2]}), "name of a state"),
        (lambda: common_mode(TWO[:1], (1, 1)), "two or three"),
        (lambda: common_mode(TWO, 0.5), "repair time in hours"),
        (lambda: common_mode(TWO, (0.5, None)), "repair time of common"),
        (lambda: common_mode(TWO, (0.5, 3), repair="separate"), "Give None"),
        (lambda: common_mode([*TWO, (1, 1)], (0.5, 3), repair="either"), "only return together"),
        (lambda: common_mode([*TWO, (1, 1)], (0.5, 3), pairs={(1, 3): (1, 1)}), "pairs has the key"),
        (lambda: common_mode(TWO, (0.5, 3), pairs={(0, 1): (1, 1)}), "three components"),
        (lambda: common_mode(TWO, (0.5, 3), first_back_h=(0, 1)), "above 0"),
    ],
)
def test_mistakes_are_explained(mistake, words):
    with pytest.raises(InputError, match=words):
        mistake()
