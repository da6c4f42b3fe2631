"""Where the diagram puts things."""

from itertools import combinations, pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from reconfig.report.diagram.forest import Forest, drawing_forest, supply_forest
from reconfig.report.diagram.geometry import Geometry, trimmed
from reconfig.report.diagram.schematic import schematic
from tests.support.build import line, network, tie
from tests.support.random_networks import random_network


def forest_of(parent):
    parent = np.array(parent)
    return Forest(np.arange(len(parent)), parent, np.where(parent >= 0, np.arange(len(parent)), -1))


@st.composite
def forests(draw):
    """Chains, bushes and sources with many feeders."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    roots, count = draw(st.integers(1, 4)), draw(st.integers(1, 150))
    chain, hub = draw(st.sampled_from([0, 0.5, 0.9])), draw(st.sampled_from([1, 3, 1000]))
    buses = range(roots, roots + count)
    return forest_of(
        [-1] * roots + [bus - 1 if rng.random() < chain else rng.integers(min(bus, hub)) for bus in buses]
    )


def geometry_of(case, coordinates=None):
    wiring = case._wiring
    table = case.buses if coordinates is None else pd.DataFrame(coordinates, columns=["id", "x", "y"])
    return Geometry(wiring, drawing_forest(wiring, supply_forest(wiring)), table)


def cells(start, stop):
    assert start.real == stop.real or start.imag == stop.imag
    return {complex(np.round(point)) for point in np.linspace(start, stop, round(abs(stop - start)) + 1)}


@settings(max_examples=60)
@given(forests())
def test_lines_are_square_and_meet_only_where_the_network_does(forest):
    layout = schematic(forest)
    owned = [cells(*ends) for ends in zip(layout.bus, layout.reach, strict=True)]
    for root in np.flatnonzero(forest.parent < 0):
        for _ in range(2):  # a folded bar's teeth join the source through its spine
            for bar in layout.bars:
                if cells(*bar) & owned[root]:
                    owned[root] |= cells(*bar)
    for bus in np.flatnonzero(forest.parent >= 0):
        assert layout.tap[bus] in owned[forest.parent[bus]]
        owned[bus] |= cells(layout.tap[bus], layout.bus[bus]) - {layout.tap[bus]}
    assert sum(map(len, owned)) == len(set().union(*owned))


def test_a_chain_ten_thousand_deep_is_one_straight_line():
    layout = schematic(forest_of(np.arange(10_001) - 1))
    assert np.ptp(layout.bus.imag) == 0
    assert (np.diff(layout.bus.real) > 0).all()


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from([0, 0.6, 1]))
@example(518224, 0.6)
def test_every_bus_and_device_has_a_point_of_its_own(seed, located):
    case, rng = random_network(seed), np.random.default_rng(seed)
    wiring = case._wiring
    known = [(bus, *rng.integers(0, 6, 2) * 100) for bus in wiring.buses if rng.random() < located]
    geometry = geometry_of(case, known)
    points = np.concatenate([geometry.bus, geometry.sites(wiring.device_end)])
    assert np.isfinite(points).all()
    assert geometry.drawn.all()
    assert all(abs(a - b) > 1e-3 for a, b in combinations(geometry.bus, 2))
    assert geometry.is_map or len(set(points.round(6))) == len(points)


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_joined_strokes_cover_the_same_lines(seed):
    geometry = geometry_of(random_network(seed, buses=30))
    rng = np.random.default_rng(seed)
    chosen, buses = rng.random(len(geometry.drawn)) < 0.7, rng.random(len(geometry.bus)) < 0.7

    def lines(path):
        return {frozenset(ends) for ends in pairwise(path) if np.isfinite(ends).all()}

    assert lines(geometry.strokes(chosen, buses)) == lines(geometry.strokes(chosen, buses, joined=False))


def test_a_backup_source_and_a_dead_part_hang_where_they_join():
    branches = [line(name) for name in ("S-A", "A-T", "A-D", "D-E")]
    case = network(branches, [tie("t", "A-T"), tie("d", "A-D")], {"A": 1}, sources=("S", "T"))
    wiring = case._wiring
    parent = drawing_forest(wiring, supply_forest(wiring)).parent
    above = {bus: wiring.buses[up] for bus, up in zip(wiring.buses, parent, strict=True) if up >= 0}
    assert above == {"A": "S", "T": "A", "D": "A", "E": "D"}


@pytest.fixture(scope="module")
def corner():
    return network([line("S-A"), line("A-B"), line("B-C")], [], {"C": 1})


@pytest.mark.parametrize(
    ("xs", "ys", "ratio"),
    [
        ((500_000, 500_200), (7e6, 7e6 + 100), 2),  # meters
        ((0, 2), (0, 1), 2),  # a sketch near the origin
        ((10.00, 10.02), (60.00, 60.01), 1),  # at 60 degrees north, a degree east is half as long
        ((179.99, -179.99), (-60.01, -60.00), 1),
    ],
)
def test_a_map_is_to_scale(corner, xs, ys, ratio):
    s, a, b, _ = geometry_of(corner, [("S", xs[0], ys[0]), ("A", xs[1], ys[0]), ("B", xs[1], ys[1])]).bus
    assert (a - s).real / (b - a).imag == pytest.approx(ratio, rel=1e-3)


def test_buses_without_coordinates_lie_between_those_with(corner):
    geometry = geometry_of(corner, [("S", 0, 0), ("C", 900, 0)])
    assert geometry.guessed == 2
    assert (np.diff(geometry.bus.real) > 0).all()


def test_a_trimmed_forest_keeps_the_changes_and_then_the_worst_feeder():
    forest = forest_of([-1, 0, 0, 0, 1, 2, 3, 4, 5, 6])  # three feeders of three buses
    concern = np.array([np.nan, 1, 1, 1, 1, 1, 1, 2, 9, 3])
    assert trimmed(forest, np.array([], int), concern, 4).order.tolist() == [0, 2, 5, 8]
    assert trimmed(forest, np.array([7]), concern, 6).order.tolist() == [0, 1, 2, 4, 5, 7]
