"""pandapower's JSON, against hand calculations. These tests need no pandapower."""

import json
import math
import sys

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reconfig
from tests.support.nets import frame, net_text, small_tables

pandapowerNet = type("pandapowerNet", (dict,), {})


@pytest.fixture
def tables():
    return small_tables()


@pytest.fixture
def read(tmp_path):
    def load(given, kind="distribution"):
        (path := tmp_path / "net.json").write_text(given if isinstance(given, str) else net_text(given))
        return reconfig.load(path, kind=kind)

    return load


def live(tables):
    return pandapowerNet({name: pd.DataFrame(rows) for name, rows in tables.items()}, f_hz=50, name="ring")


def warned(case, words):
    return any(words in warning for warning in case.warnings)


def test_feeders_keep_their_switches_ohms_and_scaled_loads(read, tables):
    network = read(tables)
    assert network.devices[["id", "kind", "branch", "bus", "state"]].to_numpy().tolist() == [
        ["switch_0", "breaker", "line_0", "1", "closed"],
        ["switch_1", "switch", "line_1", "2", "closed"],
        ["switch_2", "switch", "line_2", "4", "open"],
    ]
    branches = network.branches.set_index("id")[["r_ohm", "x_ohm", "rating_mva"]]
    assert list(branches.loc["line_0"]) == pytest.approx([0.4, 0.2, math.sqrt(3) * 20 * 0.4])
    assert list(branches.loc["trafo_0"]) == pytest.approx([0, 0.1 * 20**2 / 25, 25])
    assert list(network.buses.iloc[3][["id", "x", "y"]]) == ["3", 3, 7.5]
    summary = reconfig.check(network).summary
    assert [summary[key] for key in ("buses", "length_km", "p_mw", "open_points")] == [5, 8, 5.5, 1]


@pytest.mark.parametrize(("side", "step"), [("hv", 0), ("hv", -2), ("lv", 3)])
def test_both_kinds_have_one_power_flow_at_any_tap(read, tables, side, step):
    tables["trafo"][0] |= {"tap_side": side, "tap_pos": step, "vkr_percent": 0.4}
    feeders = reconfig.evaluate(read(tables)).summary
    grid = reconfig.check(read(tables, "transmission")).summary
    assert feeders["loss_kw"] == pytest.approx(1000 * grid["loss_mw"], rel=1e-6)
    ratio = (1 + 0.025 * step) ** (1 if side == "lv" else -1)
    assert read(tables).sources["vm_pu"].item() == pytest.approx(ratio)


def test_a_live_net_and_older_layouts_give_the_same_case(read, tables):
    entries = json.loads(net_text(tables))["_object"]
    as_text = {"_class": "pandapowerNet", "_object": json.dumps(entries)}
    by_column = {name: json.loads(pd.DataFrame(rows).to_json()) for name, rows in tables.items()}
    for other in (reconfig.load(live(tables)), read(json.dumps(as_text)), read(json.dumps(by_column))):
        for name in ("sources", "branches", "devices", "loads", "buses"):
            pd.testing.assert_frame_equal(getattr(other, name), getattr(read(tables), name))


def test_what_is_assumed_or_left_out_is_said(read, tables):
    tables["switch"][1]["type"] = None
    tables["line"][0]["c_nf_per_km"] = 250.0
    tables["line"].append(tables["line"][1] | {"in_service": False})
    tables["load"][0]["in_service"] = False
    network = read(tables | {"svc": [{"bus": 2}], "measurement": [{"value": 1}] * 2}, kind=None)
    for words in (
        "read as a distribution case",
        "switch_1 is not of type",
        "62.8 kvar of line charging",  # 2 pi 50 Hz x 500 nF x (20 kV)^2
        "line_4 is out of service",
        "load_0 is out of service",
        "ignored: the table svc (1), measurement (2)",
        "without svc",
    ):
        assert warned(network, words), words


def test_columns_that_the_user_added_are_read(read, tables):
    tables["line"][1] |= {"failure_rate_per_yr": 0.5, "repair_time_h": 4}
    tables["load"][2]["customers"] = 8
    assert reconfig.evaluate(read(tables)).summary["saifi"] == pytest.approx(0.5 * 2 / 10)


def test_a_static_generator_holds_no_voltage_beside_a_plant(read, tables):
    unit = {"bus": 3, "p_mw": 1.0, "in_service": True}
    grid = read(tables | {"gen": [unit | {"vm_pu": 1.0}], "sgen": [unit | {"q_mvar": 0.3}]}, "transmission")
    assert list(grid.generators.set_index("id").loc["sgen_0", ["qmin_mvar", "qmax_mvar"]]) == [0.3, 0.3]
    assert warned(grid, "has no finite max_p_mw")


@pytest.mark.parametrize(
    ("table", "column", "cell", "words"),
    [
        ("switch", "closed", None, "Enter True or False"),
        ("switch", "closed", "false", "Enter True or False"),
        ("switch", "element", 9, "No line has this index"),
        ("switch", "bus", 3, "Enter a bus of line_0"),
        ("line", "to_bus", 77, "No bus has this index"),
        ("line", "length_km", "2 km", "Enter a finite number"),
        ("bus", "vn_kv", 0, "above 0"),
        ("trafo", "vkr_percent", 11, "no more than vk_percent"),
    ],
)
def test_a_fault_names_its_element_and_column(read, tables, table, column, cell, words):
    tables[table][0][column] = cell
    with pytest.raises(reconfig.InputError, match=words) as caught:
        read(tables)
    (issue,) = caught.value.issues
    assert (issue.file.endswith(f"net.json, {table} 0"), issue.column) == (True, column)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (net_text()[:-9], "not JSON"),
        ("[" * 100_000, "JSON"),
        ('{"study": "place", "summary": {}}', "holds a result"),
        ('{"bus": {}, "ext_grid": {}, "sn_kva": 1000}', "pandapower 1"),
        (net_text(line=frame([]) | {"_object": "lines.json"}), '"line" cannot be read'),
    ],
    ids=range(5),
)
def test_other_json_is_refused(read, text, words):
    with pytest.raises(reconfig.InputError, match=words):
        read(text)


def test_no_module_that_a_file_names_is_imported(read, tmp_path, monkeypatch):
    (tmp_path / "own_controller.py").write_text("class Control: pass")
    monkeypatch.syspath_prepend(tmp_path)
    named = {"_module": "own_controller", "_class": "Control", "_object": "{}"}
    network = read(net_text(extra=named, controller=frame([{"object": named}])))
    assert warned(network, "controller (1)")
    assert "own_controller" not in sys.modules


def test_open_points_go_into_a_copy_of_the_net(tables):
    net = live(tables)
    result = reconfig.reconfigure(net, start=net)
    assert list(result.to_pandapower(net)["switch"]["closed"]) == [True, False, True]
    assert list(net["switch"]["closed"]) == [True, True, False]
    tables["line"][1]["to_bus"] = 4
    tables["switch"].pop(1)
    with pytest.raises(reconfig.InputError, match="does not have branch line_1"):
        result.to_pandapower(live(tables))
    with pytest.raises(reconfig.InputError, match="Give a pandapower net"):
        result.to_pandapower("net.json")


def test_with_no_switches_lines_out_of_service_are_ties(tables):
    tables["switch"] = []
    tables["line"][2]["in_service"] = False
    result = reconfig.reconfigure(net := live(tables))
    assert warned(result, "every line gets one")
    assert list(result.to_pandapower(net)["line"]["in_service"]) == [True, False, True, True]


def test_a_moved_open_point_becomes_a_new_switch(tables):
    moved = reconfig.load(net := live(tables)).update("devices", "switch_2", branch="line_3", bus="1")
    switches = reconfig.check(moved).to_pandapower(net)["switch"]
    assert switches[["element", "bus", "closed"]].to_numpy().tolist()[2:] == [[2, 4, True], [3, 1, False]]


def test_a_sweep_takes_a_live_net(tables):
    net = live(tables)
    for cases in (net, [net], {"ring": net}):
        runs = reconfig.sweep("evaluate", cases).tables["runs"]
        assert (runs["case"].item(), runs["loss_kw"].item()) == (
            "ring",
            reconfig.evaluate(net).summary["loss_kw"],
        )


def every_table():
    tables = small_tables()
    common = {"bus": 3, "from_bus": 2, "to_bus": 4, "in_service": True}
    columns = {
        "gen": "p_mw vm_pu max_p_mw min_p_mw min_q_mvar max_q_mvar slack scaling",
        "sgen": "p_mw q_mvar sn_mva",
        "shunt": "p_mw q_mvar step vn_kv",
        "motor": "pn_mech_mw cos_phi efficiency_percent",
        "impedance": "rft_pu xft_pu sn_mva bf_pu",
        "xward": "ps_mw qs_mvar pz_mw qz_mvar r_ohm x_ohm vm_pu",
        "dcline": "p_mw loss_percent vm_from_pu vm_to_pu",
    }
    tables |= {name: [common | dict.fromkeys(keys.split(), 1)] for name, keys in columns.items()}
    winding = {"{}_bus": 2, "sn_{}_mva": 9, "vn_{}_kv": 20, "vk_{}_percent": 8, "vkr_{}_percent": 1}
    star = {key.format(side): value for key, value in winding.items() for side in ("hv", "mv", "lv")}
    tables["trafo3w"] = [tables["trafo"][0] | star | {"hv_bus": 0, "vn_hv_kv": 110, "lv_bus": 4}]
    tables["switch"].append({"bus": 3, "element": 4, "et": "b", "closed": True, "z_ohm": 0})
    return tables


_CELLS = [(name, i, key) for name, rows in every_table().items() for i, row in enumerate(rows) for key in row]
_values = st.sampled_from(
    [None, True, False, 0, 1, 2, 3, -1, 0.5, 1e-300, 1e-11, 9e14, -9e14, 1e308, 10**400, math.nan, math.inf]
) | st.sampled_from(
    ["", "b", "t", "t3", "lv", "Ideal", "\ud800\0", [], [[1]], {}, {"data": 1}, '{"coordinates": 1}']
)


def _with_cells(changes):
    tables = every_table()
    for (name, i, key), value in changes:
        tables[name][i][key] = value
    return net_text(tables).encode()


_files = st.one_of(
    st.binary(max_size=40),
    st.lists(st.tuples(st.sampled_from(_CELLS), _values), max_size=4).map(_with_cells),
    st.lists(st.tuples(st.sampled_from(_CELLS), _values), min_size=1, max_size=2).map(_with_cells),
    st.dictionaries(
        st.sampled_from([*every_table(), "f_hz", "sn_mva", "bus_geodata"]), _values, max_size=2
    ).map(lambda entries: net_text(**entries).encode()),
    st.builds(
        lambda at, cut, new: net_text().encode()[:at] + new + net_text().encode()[at + cut :],
        st.integers(0, len(net_text())),
        st.integers(0, 3),
        st.binary(max_size=2),
    ),
)


@pytest.mark.slow
@settings(max_examples=400)
@given(_files, st.sampled_from([None, "distribution", "transmission"]))
def test_any_bytes_give_a_case_or_an_input_error(tmp_path_factory, data, kind):
    (path := tmp_path_factory.getbasetemp() / "any.json").write_bytes(data)
    try:
        found = reconfig.check(path, kind=kind)
    except reconfig.InputError as error:
        found = error
    assert found.status == "done" if isinstance(found, reconfig.Result) else all(i.file for i in found.issues)
