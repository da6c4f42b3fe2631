"""MATPOWER case files."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reconfig
from tests.support.matpower import BRANCH, BUS, GEN, case_text, write_case

NAN = np.nan


@pytest.fixture
def read(tmp_path):
    return lambda text: reconfig.load(write_case(tmp_path, text))


def warned(grid, words):
    return any(words in warning for warning in grid.warnings)


def test_columns_go_where_the_format_says(read):
    grid = read(case_text("mpc.gencost = [2 0 0; 1];\nmpc.bus_name = {'A%1'; 'it''s'\n\"C\"; 'D ]'};"))
    bus = grid.buses.iloc[2]
    assert list(bus[["p_mw", "q_mvar", "shunt_mw", "shunt_mvar", "kv", "area"]]) == [90, 30, 1, 8, 230, "2"]
    assert list(grid.buses["name"]) == ["A%1", "it's", "C", "D ]"]
    assert list(grid.branches["id"]) == ["1-2-1", "2-1-2", "2-3-1", "1-3-1", "3-4-1"]
    np.testing.assert_equal(list(grid.branches["rating_mva"]), [100, 100, NAN, 150, 80])
    np.testing.assert_equal(list(grid.branches["emergency_mva"]), [120, 130, NAN, NAN, NAN])
    assert list(grid.branches.iloc[4][["tap", "shift_deg"]]) == [0.98, 2]
    unit = grid.generators.iloc[0]
    assert list(unit[["id", "pmax_mw", "pmin_mw", "qmin_mvar", "vm_pu", "mva"]]) == [
        "1-1",
        250,
        10,
        -90,
        1.02,
        200,
    ]
    assert grid.warnings == ("small.m: ignored: gencost.",)


SPELLINGS = {
    "commas": case_text(bus=BUS.replace(" ", ", "), gen=GEN.replace(" ", ",")),
    "no semicolons": case_text().replace(";", ""),
    "one line": case_text(bus=BUS.replace("\n", " ")),
    "windows": "\ufeff" + case_text().replace("\n", "\r\n"),
    "comments": case_text(
        "%{\nmpc.baseMVA = 1;\n%{\n%}\nmpc.bus = [\n%}", BUS.replace(";", "; % it's [\n# 1 2")
    ),
    "continued": case_text(bus=BUS.replace(" 230", "... kV's next\n230")),
    "arithmetic": case_text(gen=GEN.replace("250 10", "(2 + 3)*50 2^3 + sqrt(4)").replace("-90", "-3^2*1d1")),
    "other name": case_text().replace("mpc", "net"),
    "script": case_text().replace("function mpc = small", "clear all; clc").replace("mpc", "net"),
    "version 1": case_text()
    .replace("mpc.", "")
    .replace("mpc", "[baseMVA, bus, gen, branch, areas, gencost]"),
    "results": case_text(bus=BUS.replace(";", " 1 2 3 NaN;"), branch=BRANCH.replace(";", " -360 Inf 5;")),
    "appended": case_text("mpc.gen = [mpc.gen; " + GEN.splitlines()[2] + "];", gen=GEN.rsplit("\n", 1)[0]),
    "grown and cut": case_text(
        "mpc.gen(end+1, :) = mpc.gen(2, :); mpc.gen(2, :) = []; mpc.gen = mpc.gen([1 3 2], :);"
    ),
    "copied": case_text("other = mpc; other.baseMVA = 1; x = unknown(3); disp('done')"),
    "never reached": case_text("if 0, mpc = f(mpc); elseif 1 > 2\n junk\n end\nreturn\nmpc.baseMVA = 1;"),
    "local function": case_text("end\nfunction mpc = other\nmpc.baseMVA = 1;\nend"),
    "loop on costs": case_text("for k = 1:3\n mpc.gencost(k, 1) = 2;\nend"),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_other_spellings_give_the_same_case(read, name):
    plain, other = read(case_text()), read(SPELLINGS[name])
    assert other.settings == plain.settings
    for table in ("buses", "branches", "generators"):
        pd.testing.assert_frame_equal(getattr(other, table), getattr(plain, table))


def test_conditions_pick_rows_and_branches(read):
    after = """define_constants;
    heavy = find(mpc.bus(:, PD) > 30 & mpc.bus(:, BUS_AREA) == 2); factors = [1 2 3];
    if numel(heavy) == 1, k = 5; elseif length(heavy) == 2, k = factors(end); else, k = 7; end
    mpc.bus(heavy, PD) = k * mpc.bus(heavy, PD) ./ [1 2]';
    mpc.bus(mpc.bus(:, PD) < 30, QD:GS) = 0;"""
    buses = read(case_text(after)).buses
    assert (list(buses["p_mw"]), list(buses["q_mvar"])) == ([0, 20, 270, 60], [0, 0, 30, 10])


def test_a_feeder_in_ohms_and_kva_has_its_published_losses(read):
    feeder = reconfig.load("loss-33")
    loads = feeder.loads.set_index("bus")
    names = list(
        dict.fromkeys([*feeder.sources["bus"], *feeder.branches["from_bus"], *feeder.branches["to_bus"]])
    )
    opened = set(feeder.devices["branch"][feeder.devices["state"] == "open"])
    bus = "\n".join(
        f"{i} {1 + 2 * (i == 1)} {1e3 * loads['p_mw'].get(name, 0) / 0.8}"
        f" {1e3 * loads['q_mvar'].get(name, 0)} 0 0 1 1 0 12.66 1 1.1 0.9"
        for i, name in enumerate(names, 1)
    )
    branch = "\n".join(
        f"{names.index(row.from_bus) + 1} {names.index(row.to_bus) + 1} {row.r_ohm} {row.x_ohm}"
        f" 0 0 0 0 0 0 {int(row.id not in opened)}"
        for row in feeder.branches.itertuples()
    )
    after = """[~, ~, ~, ~, ~, ~, P, Q, ~, ~, ~, ~, ...
        ~, KV] = idx_bus;
    [F, T, R, X] = idx_brch();
    ohms = (mpc.bus(1, KV) * 1e3)^2 / (mpc.baseMVA * 1e6);
    mpc.branch(:, [R X]) = mpc.branch(:, [R X]) / ohms;
    mpc.bus(:, [P, Q]) = mpc.bus(:, [P, Q]) / 1e3;
    mpc.bus(:, P) = mpc.bus(:, P) * sin(acos(0.6));"""
    summary = reconfig.evaluate(read(case_text(after, bus, "1 0 0 10 -10 1 100 1 10 0", branch))).summary
    assert (summary["loss_kw"], summary["vmin_pu"]) == pytest.approx((202.677, 0.91309), rel=1e-5)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (case_text("mpc = scale_load(2, mpc);"), 22, '"scale_load" is not set'),
        (case_text("k = rand(1);\nmpc.bus(:, 3) = k * mpc.bus(:, 3);"), 22, '"rand"'),
        (case_text("[mpc, ok] = runpf(mpc);"), 22, "savecase"),
        (case_text("for k = 1:2\nmpc.bus(k, 3) = 1;\nend"), 22, '"for" is not supported'),
        (case_text("if nargin\nmpc.baseMVA = 1;\nend"), 22, '"nargin"'),
        (case_text("if nargin\nreturn\nend"), 22, '"nargin"'),
        (case_text("eval('mpc.baseMVA = 1')"), 22, "might change the data"),
        (case_text("my_changes"), 22, "might change the data"),
        (case_text("mpc.bus(:, 3) = mpc.bus(:, 3) * mpc.bus(:, 4);"), 22, '".*"'),
        (case_text("mpc.bus(1, 3) = mpc.bus(9, 3);"), 22, "from 1 to 4"),
        (case_text("mpc.bus(1, 3) = sqrt(-1);"), 22, "not a real number"),
        (case_text("mpc.bus = zeros(1e9, 13);"), 22, "at most"),
        (case_text("mpc.baseMVA = " + "(" * 5000 + "1" + ")" * 5000), 22, "too deeply"),
        (case_text(bus=BUS.replace("20 5", "20")), 6, "12 cells, and the others have 13"),
        (case_text(bus=BUS.replace("20 5", "20 5MW")), 6, "5MW"),
        (case_text(bus=BUS.replace("20 5", "20 5.1.2")), 6, "out of place"),
        (case_text(bus=BUS.replace("20 5", "NaN 5")), 6, "column PD"),
        (case_text(bus=BUS.replace("4 1 40", "3 1 40")), 8, "of its own"),
        (case_text(bus=BUS.replace("4 1 40", "4 7 40")), 8, "4 (isolated)"),
        (case_text(gen="1 0 0 90 -90"), 11, "needs 10. Add VG"),
        (case_text(branch=BRANCH.replace("2 3 0.02", "2 9 0.02")), 18, "No bus has this number"),
        (case_text(branch=BRANCH.replace("2 3 0.02", "2 2 0.02")), 18, "same bus"),
        (case_text()[:-20], 15, "cut short"),
        (case_text("mpc.baseMVA = 0;"), None, "above 0"),
        ("x = 1;", None, "A MATPOWER case sets"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_a_fault_names_its_line(read, text, line, words):
    with pytest.raises(reconfig.InputError) as caught:
        read(text)
    issue = caught.value.issues[0]
    assert (issue.file.endswith("small.m"), issue.row) == (True, line)
    assert words in str(issue)


def test_an_isolated_bus_takes_its_elements_and_load_out(read):
    grid = read(case_text("mpc.bus(2, 2) = 4; mpc.branch(5, 11) = 0;"))
    assert list(grid.branches["in_service"].fillna(True)) == [False, False, False, True, False]
    assert list(grid.generators["in_service"].fillna(True)) == [True, False, False]
    assert warned(grid, "bus 2 is isolated")
    assert warned(grid, "bus 2, 4. That load, 60 MW, is left out")
    assert reconfig.check(grid).summary["flow"] == "solved"


@pytest.mark.parametrize(
    ("after", "types", "words"),
    [
        ("mpc.bus(2, 2) = 3;", "slack pv", "second slack"),
        ("mpc.bus(1, 2) = 2;", "slack pv", "largest plant"),
        ("mpc.gen(1, 8) = 0;", "pv slack", "no generator in service"),
        ("mpc.branch(1:3, 11) = 0;", "slack slack", "largest plant"),
    ],
)
def test_each_island_gets_one_slack(read, after, types, words):
    grid = read(case_text(after))
    assert (" ".join(grid.buses["type"][:2]), warned(grid, words)) == (types, True)


def test_units_that_draw_power_and_dc_lines_become_loads(read):
    gen = f"{GEN}\n4 -10 -2 0 -2 1 100 1 0 -10\n2 -5 0 0 0 1.01 100 1 -5 -5"
    grid = read(case_text("mpc.dcline = [1 3 1 50 0 -4 6 1 1 0 99 -9 9 -9 9 1 0.02];", gen=gen))
    assert list(grid.buses["p_mw"]) == pytest.approx([50, 25, 90 - 48, 50])
    assert list(grid.buses["q_mvar"]) == pytest.approx([4, 5, 24, 12])
    assert reconfig.check(grid).summary["generators"] == 3
    assert warned(grid, "generator 4-1, 2-3 only draws")
    assert warned(grid, "DC line 1-3-1")


def test_limits_and_impedances_that_a_case_cannot_hold_are_changed_with_a_warning(read):
    grid = read(case_text("mpc.gen(1:2, [4 9]) = Inf; mpc.gen(3, 10) = 80; mpc.branch(3, 3:4) = 0;"))
    assert list(grid.generators["pmax_mw"]) == [300, 30, 70]
    assert grid.generators["qmax_mvar"][:2].isna().all()
    assert grid.branches["x_pu"][2] == 1e-4
    assert all(warned(grid, words) for words in ("twice the load", "its schedule", "PMIN", "no impedance"))


def test_fuels_become_types_unless_they_do_not_fit(read):
    assert list(read(case_text("mpc.genfuel = {'coal', 'ng', 'ng'}';")).generators["type"]) == [
        "coal",
        "ng",
        "ng",
    ]
    assert warned(read(case_text("mpc.genfuel = {'coal'};")), "genfuel is ignored")


PIECES = """mpc mpc.bus mpc.gen x ( ) [ ] { } ' " , ; : = == ~ . - * / ^ .* ... % %{ end if else for function
return 0 1 -1 0.5 1e9 1e308 Inf NaN true zeros( ones( find( size( sqrt( struct( idx_bus define_constants"""
FORMS = "[{},{}] [{};{}] {}:{} {}*{} {}.^{} {}>{} zeros({},{}) size({},{}) find({})+{}' mpc.bus({},{})"
_pieces = st.lists(st.sampled_from([*PIECES.split(), " ", "\n"]), max_size=8).map("".join)
_values = st.recursive(
    st.sampled_from(
        ["0", "1", "-2", "0.5", "1e308", "Inf", "NaN", "[]", ":", "end", "'a'", "{1}", "true", "mpc"]
    ),
    lambda inner: st.builds(str.format, st.sampled_from(FORMS.split()), inner, inner),
    max_leaves=4,
)
_statements = st.builds(
    str.format,
    st.sampled_from(
        ["mpc.bus({1},{2}) = {0}", "mpc.gen(:,9) = {}", "mpc.branch(1,:) = {}", "mpc.baseMVA = {}"]
    ),
    *[_values] * 3,
)
_edits = st.builds(
    lambda at, cut, new: (case_text()[:at] + new + case_text()[at + cut :]).encode(),
    st.integers(0, len(case_text())),
    st.integers(0, 3),
    _pieces,
)


@settings(max_examples=250)
@given(st.binary(max_size=60) | _edits | _statements.map(lambda after: case_text(after).encode()))
@pytest.mark.slow
def test_any_bytes_give_a_case_or_an_input_error(tmp_path_factory, data):
    (path := tmp_path_factory.getbasetemp() / "any.m").write_bytes(data)
    try:
        found = reconfig.load(path)
    except reconfig.InputError as error:
        found = error
    assert isinstance(found, reconfig.Grid | reconfig.Network) or all(issue.file for issue in found.issues)


def test_the_brazilian_birds_flow_equals_that_of_another_program(outside):
    summary = reconfig.check(outside("data/brazilian-birds/case_brazilian_birds.m")).summary
    voltages = pd.read_csv(outside("data/brazilian-birds/computed_base_case.csv"))
    assert summary["loss_mw"] == pytest.approx(voltages["gen_mw"].sum() - 960, abs=1e-3)
    assert summary["vmin_pu"] == pytest.approx(voltages["vm_pu"].min(), abs=1e-6)
