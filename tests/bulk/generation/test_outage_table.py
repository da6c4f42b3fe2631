"""`OutageTable` on the examples of Maciel Barbosa (2005), recomputed to more digits."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reconfig import InputError, OutageTable

SMALL = OutageTable().add(2, 0.01, count=2).add(3, 0.02)
PRINTED = OutageTable(320, {0: 0.85, 40: 0.14, 80: 0.0095, 120: 0.0005, 160: 0})


def levels(table, column="probability"):
    frame = table.to_frame()
    return dict(zip(frame["outage_mw"], frame[column], strict=True))


def near(expected, error):
    return pytest.approx(expected, abs=error, rel=0)


def test_units_are_added():
    expected = {0: 0.960498, 2: 0.019404, 3: 0.019602, 4: 0.000098, 5: 0.000396, 7: 0.000002}
    assert levels(SMALL) == near(expected, 1e-12)
    expected = {0: 0.93168306, 2: 0.01882188, 3: 0.01901394, 4: 0.02891, 5: 0.00038412, 6: 0.00058212}
    expected |= {7: 0.00059, 8: 0.00000294, 9: 0.00001188, 11: 0.00000006}
    assert levels(SMALL.add(4, 0.03)) == near(expected, 1e-8)
    assert levels(OutageTable().add(10, 0.01, count=24))[30] == near(0.00163889, 1e-8)


def test_a_derated_unit_is_added():
    table = OutageTable().add(25, 0.02, count=2).add(50, {0: 0.96, 20: 0.033, 50: 0.007})
    expected = {0: 1, 20: 0.078016, 25: 0.0463228, 45: 0.0086908, 50: 0.0073972, 70: 0.0002904}
    assert levels(table, "cumulative") == near(expected | {75: 0.0002772, 100: 0.0000028}, 1e-7)


def test_rounding_keeps_the_mean_outage_and_is_said():
    table = SMALL.round(3)
    assert levels(table) == near({0: 0.966966, 3: 0.03273533, 6: 0.000298, 9: 0.00000067}, 1e-8)
    assert sum(mw * chance for mw, chance in levels(table).items()) == pytest.approx(0.1)
    assert table.add(1, 0.1, count=40).warnings == ("The table is rounded to steps of 3 MW.",)
    assert (SMALL.warnings, SMALL.round(1).rounded_to_mw, table.lolp(0)) == ((), None, 0)


def test_truncation_reports_what_it_drops():
    table = SMALL.truncate(1e-4)
    assert (list(levels(table)), table.dropped) == ([0, 2, 3, 5], pytest.approx(1e-4))
    larger = table.add(1, 0.1, count=40)
    assert sum(levels(larger).values()) + larger.dropped == pytest.approx(1)
    assert "dropped a probability of 0.0001" in repr(larger)


def test_a_unit_is_removed_by_rebuilding_or_by_division():
    table = OutageTable().add(5, 0.02, count=2).add(10, 0.03)
    assert levels(table, "cumulative") == near(
        {0: 1, 5: 0.068412, 10: 0.030388, 15: 0.001188, 20: 12e-6}, 1e-9
    )
    for whole in (table, OutageTable(20, levels(table))):
        rest = whole.remove(10, 0.03)
        assert (rest.installed_mw, rest.warnings) == (10, ())
        assert [rest.lolp(load_mw) for load_mw in (11, 10, 5)] == near([1, 0.0396, 0.0004], 1e-12)


def test_removal_is_exact_after_rounding_and_for_a_unit_that_is_mostly_out():
    assert levels(SMALL.add(7, 0.9).round(3).remove(7, 0.9)) == near(levels(SMALL.round(3)), 1e-15)


def test_a_printed_table_that_does_not_quite_hold_the_unit_says_so():
    assert PRINTED.lolp(240, 160) == near(0.00025, 1e-12)
    rest = PRINTED.remove(40, 0.01)
    assert list(levels(rest).items())[:4] == [
        (mw, near(chance, 1e-6))
        for mw, chance in {0: 0.858586, 40: 0.132742, 80: 0.008255, 120: 0.000422}.items()
    ]
    assert 160 not in levels(rest)
    assert "-4.26e-06 at 160 MW" in rest.warnings[0]


def test_three_sizes_of_unit():
    table = OutageTable().add(20, 0.03, count=3).add(50, 0.05, count=2).add(70, 0.08)
    expected = {
        0: 0.757792,
        20: 0.070311,
        40: 0.002175,
        50: 0.079768,
        60: 0.000022,
        70: 0.073296,
        90: 0.006343,
    }
    expected |= {
        100: 0.002099,
        110: 0.000191,
        120: 0.007131,
        130: 2e-6,
        140: 0.00065,
        160: 2e-5,
        170: 0.000183,
    }
    assert levels(table) == near(expected | {180: 0, 190: 0.000017, 210: 0, 230: 0}, 1e-6)
    assert table.lolp(150, 50) == near(0.00455264, 1e-8)


def test_the_conditional_method_overstates_the_exact_risk():
    lines = OutageTable().add(250, 10 / 8770, count=2)
    plant = OutageTable().add(60, 0.01, count=6)
    assert plant.lolp(290, 100) == near(3.905498e-4, 1e-10)
    assert plant.lolp_through(lines, 290, 100) == near(
        {"conditional": 8.712204e-4, "exact": 8.707073e-4}, 1e-10
    )


def test_two_of_three_lines_fall_short_only_above_their_sum():
    firm, two_left = OutageTable().add(1000, 0), OutageTable(300, {100: 1})
    assert firm.lolp_through(two_left, 200)["exact"] == 0
    assert firm.lolp_through(two_left, 250, 150) == pytest.approx({"conditional": 0.5, "exact": 0.5})


UNITS = st.lists(
    st.tuples(st.sampled_from([0.1, 0.2, 0.3, 5, 12.5, 100 / 3]), st.floats(0.001, 0.4)),
    min_size=1,
    max_size=5,
)


def built(units):
    table = OutageTable()
    for unit in units:
        table = table.add(*unit)
    return table


@settings(max_examples=30)
@given(UNITS)
def test_division_undoes_an_addition(units):
    whole, rest = built(units), built(units[1:])
    exact = dict(zip(whole._table.outage_mw, whole._table.probability, strict=True))
    divided = OutageTable(whole.installed_mw, exact).remove(*units[0])
    for load_mw in np.linspace(0, whole.installed_mw, 7):
        assert divided.epns_mw(load_mw) == near(rest.epns_mw(load_mw), 1e-10)
    assert not divided.warnings


@settings(max_examples=30)
@given(UNITS, UNITS, st.floats(0.01, 40))
def test_delivery_equals_the_sum_over_pairs_of_states(units, lines, span_mw):
    plant, network = built(units), built(lines)
    one, other = plant.to_frame(), network.to_frame()
    shares = (span_mw + 1 - np.minimum.outer(*(np.array(t["available_mw"]) for t in (one, other)))) / span_mw
    expected = one["probability"] @ shares.clip(0, 1) @ other["probability"]
    assert plant.lolp_through(network, span_mw + 1, 1)["exact"] == near(expected, 1e-6)


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda: SMALL.add(10, 3), "from 0 to 1"),
        (lambda: SMALL.add(-10, 0.1), "capacity_mw"),
        (lambda: SMALL.add(10, "2 %"), "forced outage rate"),
        (lambda: SMALL.add(10, {0: 0.9, 20: 0.1}), "more than all 10 MW"),
        (lambda: SMALL.add(10, 0.1, count=1.5), "whole number"),
        (lambda: OutageTable(10, {0: 1, 10: 0.1}), "add up to 1.1"),
        (lambda: SMALL.remove(3, 0.5), "No unit of 3 MW"),
        (lambda: PRINTED.remove(30, 0.01), "no such unit"),
        (lambda: PRINTED.remove(400, 0), "larger than the table"),
        (lambda: PRINTED.remove(40, 0.5), "Build the table again"),
        (lambda: SMALL.round(0), "above 0"),
        (lambda: SMALL.truncate(1), "nothing would be left"),
        (lambda: SMALL.lolp(3, 5), "peak first"),
        (lambda: SMALL.lolp_through([250], 5), "must be an OutageTable"),
    ],
)
def test_mistakes_are_explained(mistake, words):
    with pytest.raises(InputError, match=words):
        mistake()
