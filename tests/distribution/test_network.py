"""Building, editing and checking networks in Python."""

import pickle

import pandas as pd
import pytest

import reconfig
from tests.support.build import device, line, network


def faults(action):
    with pytest.raises(reconfig.InputError) as caught:
        action()
    return caught.value.issues


@pytest.fixture
def small():
    return network([line("S-A", 0.1), line("A-B", 0.2)], [device("CB", "breaker", "S-A")], {"A": 1, "B": 2})


def test_edits_return_a_new_network(small):
    edited = small.add("devices", id="F", kind="fuse", branch="A-B", bus="A").update(
        "loads", ["A", "B"], customers=5
    )
    assert reconfig.evaluate(edited).summary["saifi"] == pytest.approx((0.1 + 0.3) / 2)
    assert reconfig.evaluate(edited.remove("devices", "F")).summary["saifi"] == pytest.approx(0.3)
    assert small.devices["id"].tolist() == ["CB"]


def test_neither_networks_nor_results_can_be_changed(small):
    table = small.loads
    table["p_mw"] = 0
    assert small.loads["p_mw"].tolist() == [1, 2]
    with pytest.raises(AttributeError, match="replace"):
        small.loads = table
    result = reconfig.evaluate(small)
    del result.tables["loads"]["id"]
    assert "id" in result.tables["loads"]
    with pytest.raises(TypeError):
        result.summary["saifi"] = 0


def test_networks_results_and_errors_survive_pickling(small):
    result = pickle.loads(pickle.dumps(reconfig.evaluate(small)))
    assert reconfig.evaluate(result.network).summary == result.summary
    error = reconfig.InputError(faults(lambda: small.update("loads", "A", customers=-1)))
    assert pickle.loads(pickle.dumps(error)).issues == error.issues


def test_dataframes_may_have_numeric_ids_and_a_named_index():
    built = reconfig.Network(
        sources=pd.DataFrame({"bus": [1]}),
        branches=pd.DataFrame({"id": [7], "from_bus": [1.0], "to_bus": [2]}).set_index("id"),
        loads=pd.DataFrame({"id": ["007"], "bus": ["2"], "p_mw": [1]}),
    )
    assert (built.branches["id"][0], built.branches["from_bus"][0], built.loads["id"][0]) == ("7", "1", "007")


def test_a_type_fills_only_the_blanks():
    branches = [
        {"id": "1", "from_bus": "S", "to_bus": "A", "type": "ohl", "length_km": 2},
        {
            "id": "2",
            "from_bus": "A",
            "to_bus": "B",
            "type": "ohl",
            "failure_rate_per_yr": 1,
            "repair_time_h": 10,
        },
    ]
    types = [{"type": "ohl", "failure_rate_per_km_yr": 0.1, "failure_rate_per_yr": 0.05, "repair_time_h": 4}]
    summary = reconfig.evaluate(network(branches, [], {"B": 1}, types=types)).summary
    assert summary["saidi_h"] == pytest.approx(0.25 * 4 + 10)


@pytest.mark.parametrize(
    ("table", "key", "values", "column", "words"),
    [
        ("loads", "A", {"bus": "AA"}, "bus", 'Did you mean "A"'),
        ("loads", "A", {"id": "B"}, "id", "duplicate"),
        ("loads", "A", {"p_mw": "nan"}, "p_mw", "expected a number"),
        ("loads", "A", {"p_mw": "1,5"}, "p_mw", "decimal point"),
        ("loads", "A", {"p_mw": float("inf")}, "p_mw", "expected a number"),
        ("loads", "A", {"p_mw": None}, "p_mw", "blank"),
        ("loads", "A", {"id": "a\x1bb"}, "id", "control character"),
        ("branches", "A-B", {"failure_rate_per_yr": -1}, "failure_rate_per_yr", "negative"),
        ("branches", "A-B", {"repair_time_h": None}, "repair_time_h", "no repair time"),
        ("branches", "A-B", {"repair_time_h": "4 h"}, "repair_time_h", "without a unit"),
        ("branches", "A-B", {"failure_rate_per_yr": None, "type": "ohl"}, "type", '"types"'),
        ("devices", "CB", {"kind": "braker"}, "kind", 'Did you mean "breaker"'),
        ("devices", "CB", {"bus": "B"}, "bus", 'Enter "S" or "A"'),
        ("devices", "CB", {"branch": "S-X"}, "branch", "not the id of a branch"),
        ("devices", "CB", {"failure_rate_per_yr": 1}, "repair_time_h", "no repair time"),
        ("devices", "CB", {"fuse_saving": "yes"}, "fuse_saving", "recloses"),
        ("devices", "CB", {"kind": "fuse", "recloses": True}, "recloses", "Only a breaker"),
        ("devices", "CB", {"locked": "maybe"}, "locked", "yes or no"),
    ],
)
def test_one_fault_gives_one_message(small, table, key, values, column, words):
    (issue,) = faults(lambda: small.update(table, key, **values))
    assert (issue.file, issue.column) == (f'table "{table}"', column)
    assert words in issue.message


@pytest.mark.parametrize(
    ("tables", "column"),
    [
        ({"catalog": [{"kind": "fuse", "price": 1, "switching_time_h": 1}]}, "annual_cost"),
        ({"candidates": [{"branch": "A-B", "bus": "A", "kinds": "fuse; swich"}]}, "kinds"),
        ({"damage": [{"sector": "x", "duration_h": 1}]}, "cost_per_kw"),
        ({"load_mix": [{"load": "A", "sector": "rural", "share": 0.5}]}, "share"),
        ({"settings": {"discount_rate": 8}}, "value"),
        ({"settings": {"format": 2}}, "value"),
        ({"loads": []}, None),
    ],
)
def test_faults_in_the_other_tables(small, tables, column):
    assert [issue.column for issue in faults(lambda: small.replace(**tables))] == [column]


def test_a_sector_needs_a_curve_in_the_cases_own_damage_table(small):
    odd = small.update("loads", "A", sector="mine")
    assert any('"other"' in warning for warning in odd.warnings)
    damage = [{"sector": "residential", "duration_h": 1, "cost_per_kw": 1}]
    assert [(issue.row, issue.column) for issue in faults(lambda: odd.replace(damage=damage))] == [
        (0, "sector")
    ]


def test_an_open_device_that_cuts_loads_off(small):
    issues = faults(lambda: small.update("devices", "CB", state="open"))
    assert [issue.row for issue in issues] == [0, 1]
    assert "not supplied" in issues[0].message


def test_wrong_names_in_edits(small):
    assert "p_mw" in str(faults(lambda: small.update("loads", "A", pmw=1))[0])
    assert "No row" in str(faults(lambda: small.remove("devices", "nothing"))[0])
    assert "branches" in str(faults(lambda: small.replace(lines=[]))[0])


def test_many_faults_in_a_column_are_all_named_but_grouped(small):
    loads = [{"id": i, "bus": "A", "p_mw": 1, "customers": -1} for i in range(100)]
    error = reconfig.InputError(faults(lambda: small.replace(loads=loads)))
    assert len(error.issues) == 100
    assert "75 more, in rows 25-99" in str(error)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda case: case.update("devices", "CB", kind="remote_switch"), "takes 1 h"),
        (lambda case: case.update("branches", "A-B", failure_rate_per_yr=None, length_km=2), "never fails"),
        (lambda case: case.update("branches", "A-B", failure_rate_per_yr=500), "check the units"),
        (lambda case: case.replace(damage=[{"sector": "farm", "duration_h": 1, "cost_per_kw": 2}]), '"farm"'),
        (lambda case: case.replace(settings={"currency": "BRL"}), "not converted to BRL"),
    ],
)
def test_likely_mistakes_are_warned_of(small, edit, words):
    assert words not in " ".join(reconfig.evaluate(small).warnings)
    assert words in " ".join(reconfig.evaluate(edit(small)).warnings)
