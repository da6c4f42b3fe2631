"""The search, bad input, the command and the page."""

import itertools
import json
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import reconfig as rc
from reconfig.bulk.station.arrangements import ARRANGEMENTS, arranged
from reconfig.bulk.station.parts import Part
from reconfig.cli.commands import app
from reconfig.report.station_layout import lay_out
from tests.support import station_twin
from tests.support.small_grids import bus, line, two_lines, unit

PARTS = [
    {"id": "Bar", "kind": "busbar"},
    {"id": "AB1", "kind": "branch"},
    {"id": "AB2", "kind": "branch"},
    {"id": "<b>Town", "kind": "load"},
    *(
        {"id": f"Q{at}", "kind": "breaker", "node": "Bar", "to_node": to}
        for at, to in enumerate(["AB1", "AB2", "<b>Town"])
    ),
]
PARTS = [part | {"bus": "B"} for part in PARTS]


def chain(order=("AB1", "AB2", "BC")):
    return rc.Grid(
        buses=[bus("A"), bus("B", 30), bus("C", 70)],
        branches=[line(name, 100) for name in order],
        generators=[unit("G", "A", 200)],
    )


@pytest.mark.slow
def test_the_best_busbars_equal_a_trial_of_all(tmp_path):
    result = rc.substation(chain(), bus="B", arrangement="double-bus-4", assign=True, order=1)
    parts, tried = result.network.station_parts.set_index("id"), []
    for sides in itertools.product([("closed", "open"), ("open", "closed")], repeat=4):
        for name, states in zip(("AB1", "AB2", "BC", "load"), sides, strict=True):
            parts.loc[[f"{name} selector B1", f"{name} selector B2"], "state"] = states
        tried.append(rc.substation(chain().replace(station_parts=parts), order=1).summary["eens_mwh"])
    assert (result.status, result.run["evaluations"]) == ("optimal", 16)
    assert result.summary["eens_mwh"] == pytest.approx(min(tried))
    result.save(tmp_path / "out")
    assert rc.substation(tmp_path / "out/case", order=1).summary["eens_mwh"] == pytest.approx(min(tried))
    assert str(rc.Result.load(tmp_path / "out")) == str(result)


def test_the_best_order_in_a_ring_parts_the_two_feeds():
    options = {"bus": "B", "arrangement": "ring", "order": 1}
    tried = [
        rc.substation(chain(order), **options).summary["eens_mwh"]
        for order in itertools.permutations(["AB1", "AB2", "BC"])
    ]
    result = rc.substation(chain(), assign=True, **options)
    assert result.summary["eens_mwh"] == pytest.approx(min(tried))
    assert result.summary["eens_mwh"] < result.before["eens_mwh"]
    assert len(result.tables["moves"]) == 2
    assert rc.substation(result.network, order=1).summary["eens_mwh"] == pytest.approx(min(tried))
    assert "Moving 2 bays" in result.to_html()
    found = rc.substation(chain(), assign=True, solver="tabu", **options)
    assert (found.status, found.summary["eens_mwh"]) == ("best_found", pytest.approx(min(tried)))


@pytest.mark.parametrize("limit", [{"evaluations": 3}, {"time_limit": 0}])
def test_a_search_that_is_cut_short_proves_nothing(limit):
    result = rc.substation("brazilian-birds", assign=True, solver="exhaustive", cuts=True, order=1, **limit)
    assert (result.status, result.run["stopped_by"], result.summary["gap"]) == ("best_found", *limit, None)
    assert result.run["evaluations"] <= 3


def test_every_arrangement_works_at_a_bus_with_one_terminal_or_clashing_names():
    grid = chain().add("buses", id="D", type="pq", p_mw=0).add("branches", **line("CD") | {"id": "load"})
    grid = grid.add("generators", id="load", bus="C", pmax_mw=5).add(
        "generators", id="B1", bus="C", pmax_mw=5
    )
    for at, terminals in (("D", 1), ("C", 5)):
        result = rc.substation(grid, bus=at, order=1)
        table = result.tables["arrangements"]
        assert (set(table["id"]), result.summary["terminals"]) == (set(ARRANGEMENTS), terminals)
        assert result.summary["eens_mwh"] == pytest.approx(table["eens_mwh"].min())
        assert result.tables["parts"]["id"].is_unique


@pytest.mark.parametrize(
    ("row", "change", "column", "words"),
    [
        (4, {"node": "bar"}, "node", 'Did you mean "Bar"'),
        (4, {"to_node": ""}, "to_node", "joins two nodes"),
        (1, {"element": "AB3"}, "element", "is no branch at bus B"),
        (2, {"element": "AB1"}, "element", "has a terminal already"),
        (0, {"state": "open"}, "state", "Only a breaker"),
        (5, {"type": "braker"}, "type", 'Did you mean "breaker"'),
    ],
)
def test_a_bad_part_is_named_by_its_cell(row, change, column, words):
    with pytest.raises(rc.InputError) as caught:
        two_lines(station_parts=[part | change if at == row else part for at, part in enumerate(PARTS)])
    assert any((one.row, one.column) == (row, column) and words in one.message for one in caught.value.issues)


@pytest.mark.parametrize(
    ("tables", "options", "words"),
    [
        ({"station_parts": None}, {}, "Say which bus"),
        ({}, {"bus": "Z"}, "there is no bus"),
        ({}, {"arrangement": "star"}, "choose one of: single-bus"),
        ({}, {"order": 3}, "give 1 for single"),
        ({}, {"solver": "tabu"}, "Give assign too"),
        ({}, {"cuts": True}, "no row for bus B"),
        ({}, {"cuts": True, "flow": "ac"}, "which cuts replaces"),
        ({"station_parts": PARTS[:3] + PARTS[4:6]}, {}, "no terminal for its load"),
        ({"station_cuts": [{"bus": "B", "lost": "AB3", "shed_mw": 1}]}, {}, "is no terminal"),
        ({"station_cuts": [{"bus": "B", "lost": "AB1+AB2", "shed_mw": 1}]}, {"cuts": True}, "is no state"),
        (
            {"station_types": [{"id": "a", "switching_time_h": 1, "passive_rate_per_yr": 1}]},
            {},
            "needs this time",
        ),
    ],
)
def test_bad_input(tables, options, words):
    with pytest.raises(rc.InputError, match=words):
        rc.substation(two_lines(**{"station_parts": PARTS} | tables), **options)


def test_the_command_takes_the_manuals_station_as_added_data(tmp_path):
    manual = (Path(__file__).parents[3] / "docs/substation.md").read_text("utf-8")
    (file := tmp_path / "station_parts.csv").write_text(re.search("```text\n(.*?)```", manual, re.DOTALL)[1])
    words = [
        "substation",
        "rts79",
        "--data",
        str(file),
        "--load",
        "peak",
        "--json",
        "--out",
        str(tmp_path / "out"),
    ]
    answer = json.loads(CliRunner().invoke(app, words, catch_exceptions=False).stdout)
    shed_mw = {row["id"]: row["mean_shed_mw"] for row in answer["tables"]["events"]}
    assert shed_mw["Section fault"] == pytest.approx(136)
    assert "West repair" not in shed_mw  # the spare breaker is closed
    assert (tmp_path / "out/report.html").exists()


def test_a_sweep_takes_the_study():
    grid = {"arrangement": ["ring", "single-bus"], "scale.failure_rates": [1, 2]}
    runs = rc.sweep("substation", "brazilian-birds", options={"order": 1}, grid=grid).tables["runs"]
    assert runs["eens_mwh"].iloc[0] == pytest.approx(
        rc.substation("brazilian-birds", arrangement="ring", order=1).summary["eens_mwh"]
    )
    assert runs["eens_mwh"].is_unique


def test_the_diagram_marks_the_worst_events_and_keeps_names_as_text():
    result = rc.substation(two_lines(station_parts=PARTS))
    notes = [note.text for note in result.plot("station").layout.annotations]
    assert "<b>&lt;b&gt;Town</b>" in notes
    marks = {int(rank) for note in notes for rank in re.findall(r"(?<=[>,])\d+(?=[<,])", note)}
    assert marks == set(range(1, 9))
    assert "<b>Town" not in result.to_html()


def check_layout(parts):
    """Each wire ends on its own nodes' bars, and neither wires nor bars run into others."""
    layout, busbars = lay_out(parts), {one.node for one in parts if one.kind == "busbar"}
    for part in (one for one in parts if one.kind != "busbar"):
        wire, bars = layout.wires[part.id], [layout.bars[node] for node in (part.node, part.to_node) if node]
        assert wire.top < wire.symbol < wire.bottom
        assert all(bar.row in (wire.top, wire.bottom) and wire.column in bar.columns for bar in bars)
    for one, other in itertools.combinations(layout.wires.values(), 2):
        assert one.column != other.column or one.bottom <= other.top or other.bottom <= one.top
    for (name, one), (twin, other) in itertools.combinations(layout.bars.items(), 2):
        if one.row == other.row:
            assert not {name, twin} & busbars
            assert max(one.columns) < min(other.columns) or max(other.columns) < min(one.columns)


@pytest.mark.parametrize("count", [1, 2, 5, 8])
def test_the_arrangements_are_drawn_true(count):
    for name in ARRANGEMENTS:
        check_layout(arranged(name, [Part(f"T{at}", "branch", "") for at in range(count)], {}))


@settings(max_examples=6)
@given(st.integers(0, 10**6))
def test_random_stations_are_drawn_true(seed):
    parts = station_twin.random_station(seed)[1]
    check_layout([Part(one["id"], one["kind"], one["node"], one.get("to_node", "")) for one in parts])


def test_a_branch_that_a_scenario_adds_gets_a_terminal():
    later = two_lines(
        branches=[line("AB1"), line("AB2", in_service=False)],
        scenarios=[{"id": "built"}],
        changes=[
            {"scenario": "built", "table": "branches", "id": "AB2", "column": "in_service", "value": "yes"}
        ],
    )
    found, expected = (
        rc.substation(grid, bus="B", arrangement="single-bus").summary["eens_mwh"]
        for grid in (later, two_lines(branches=[line("AB1"), line("AB2")]))
    )
    assert found == pytest.approx(expected)
