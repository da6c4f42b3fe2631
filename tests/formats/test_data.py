"""Data that is added to a case, and typical rates."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import reconfig
from reconfig.cli.commands import app
from tests.support.matpower import write_case

NAN, RATE, BOTH = np.nan, "failure_rate_per_yr", "failure_rate_per_yr,repair_time_h"


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    """Branches 1-2-1, 2-1-2, 2-3-1, 1-3-1 and the transformer 3-4-1; units of 250, 40 and 70 MW."""
    return reconfig.load(write_case(tmp_path_factory.mktemp("case")))


@pytest.fixture
def added(grid, tmp_path):
    def add(text, name="outages", case=grid, **options):
        (path := tmp_path / f"{name}.csv").write_text(text.replace(" | ", "\n"))
        return reconfig.load(case, data=path, **options)

    return add


def rates(grid):
    return [*grid.branches[RATE].fillna(0), *grid.generators[RATE].fillna(0)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"id,{BOTH} | 2-3-1,1,9 | 2-2,2,9", [0, 0, 1, 0, 0, 0, 0, 2]),
        (f"table,row,{BOTH} | branches,2,1,9 | Generators,1,2,9", [0, 1, 0, 0, 0, 2, 0, 0]),
        (f"from_bus,to_bus,{BOTH} | 2,1,1,9 | 3,1,2,9", [1, 1, 0, 2, 0, 0, 0, 0]),
        (f"from_bus,to_bus,{BOTH} | 1,2,1,9 | 1,2,2,9", [1, 2, 0, 0, 0, 0, 0, 0]),
        (f"from_bus,to_bus,circuit,{BOTH} | 1,2,2,5,9 | 1,2,,1,9", [1, 5, 0, 0, 0, 0, 0, 0]),
        (f"bus,unit,{BOTH} | 2,,1,9 | 2,2,3,9", [0, 0, 0, 0, 0, 0, 1, 3]),
        (
            f"type,id,{BOTH} | ,1-3-1,7,9 | Line,,1,9 | transformer,,2,9 | generator,,3,9",
            [1, 1, 1, 7, 2, 3, 3, 3],
        ),
        (f"type,kv,{BOTH} | transformer,230,2,9 | ,230.0,1,9", [1, 1, 1, 1, 2, 0, 0, 0]),
        (f"type,id,{BOTH} | cable,,4,9 | cable,2-3-1,,", [0, 0, 4, 0, 0, 0, 0, 0]),
        ("pmax_mw;MTTF h;mttr_h | 40;876;50", [0, 0, 0, 0, 0, 0, 10, 0]),
        ("id,mttf_h,mttr_h,forced_outage_rate | 1-1,438,48.7,0.1", [0, 0, 0, 0, 0, 20, 0, 0]),
        (f"id,length_km,failure_rate_per_km_yr,{BOTH} | 2-3-1,50,0.02,0.5,9", [0, 0, 1.5, 0, 0, 0, 0, 0]),
    ],
)
def test_rows_find_their_elements(added, text, expected):
    found = added(text)
    assert rates(found) == pytest.approx(expected)
    assert not found.warnings
    assert not found.branches["circuit"].any()  # which would make the branches trip together


@pytest.mark.parametrize(
    ("text", "row", "column", "words"),
    [
        (f"id,{BOTH} | 1-2-1,1,9 |  | 2-3-7,1,9", 4, "id", 'Did you mean "2-3-1"'),
        (f"from_bus,to_bus,{BOTH} | 1,4,1,9", 2, "to_bus", 'joins "1" and "4"'),
        (f"from_bus,{BOTH} | 1,1,9", 2, "to_bus", "both ends"),
        (f"from_bus,to_bus,circuit,{BOTH} | 1,2,3,1,9", 2, "circuit", 'has circuit "3"'),
        (f"id,bus,{BOTH} | 1-1,2,1,9", 2, "bus", "with this row's id"),
        (f"type,{BOTH} | cable,1,9", 2, "type", "The case has line, transformer"),
        (f"row,{BOTH} | 1,1,9", 2, "row", 'column "table"'),
        (f"id,{BOTH} | ,1,9", 2, None, "what it is about"),
        (f"id,{BOTH} | 1-1,1,9 | 1-1,2,9", 3, RATE, "Row 2"),
        (f"id,{BOTH} | 1-1,-1,9", 2, RATE, "negative"),
        (f"id,{RATE} | 1-1,1", 2, "repair_time_h", "needs a repair time"),
        (f"id,mttf_h,{BOTH} | 1-1,5,1,9", 2, "mttf_h", "not both"),
        ("id,mttf_h,mttr_h | 1-1,0,9", 2, "mttf_h", "above 0"),
        ("id,mttf_h,mttr_h,forced_outage_rate | 1-1,450,50,0.2", 2, "forced_outage_rate", "make this 0.1"),
        ("id,pmin_mw | 1-1,300", 2, "pmin_mw", "above pmax_mw"),
        ("type,failure_rate_per_km_yr,mttr_h | line,1,9", 2, "failure_rate_per_km_yr", "--typical-rates"),
        ("id,failure_rate | 1-1,1", 1, None, f'Did you mean "{RATE}"'),
        (f"line,{BOTH} | 1,1,9", 1, None, "Add id"),
        (f"id,elements,{BOTH} | tower,1-2-1+9,1,9", 2, "elements", '"9" is no branch'),
        ("factor | 1 | high", 3, "factor", "expected a number"),
    ],
)
def test_a_fault_names_its_cell(added, text, row, column, words):
    with pytest.raises(reconfig.InputError) as caught:
        added(text)
    (issue,) = caught.value.issues
    assert (issue.file.endswith("outages.csv"), issue.row, issue.column) == (True, row, column)
    assert words in issue.message


def test_a_workbook_adds_tables_and_a_later_source_wins(grid, tmp_path):
    sheets = {
        "Branches": [{"type": "line", "failure_rate_per_km_yr": 0.1, "mttr_h": 8, "owner": "x"}],
        "hours": [{"factor": 0.5}, {"factor": 1}],
        "common_mode": [{"id": "tower", "elements": "1-2-1+2-1-2", "mttf_h": 87600, "mttr_h": 20}],
        "settings": [{"key": "frequency_hz", "value": 50}],
        "notes": [{"text": "from the 2020 records"}],
    }
    with pd.ExcelWriter(book := tmp_path / "more.xlsx") as writer:
        for name, rows in sheets.items():
            pd.DataFrame(rows).to_excel(writer, sheet_name=name, index=False)
    later = pd.DataFrame(
        {"id": ["1-2-1", "2-1-2", "2-3-1", "1-3-1"], "length_km": 20, RATE: [NAN, 7, NAN, 0]}
    )
    found = reconfig.load(grid, data=[book, later, {"common_mode": [{"id": "tower", "repair_time_h": 5}]}])
    assert rates(found)[:5] == pytest.approx([2, 7, 2, 0, 0])
    assert list(found.load_curve["factor"]) == [0.5, 1]
    assert list(found.common_mode.iloc[0]) == ["tower", "1-2-1+2-1-2", 0.1, 5]
    assert (found.name, found.settings["frequency_hz"], found.settings["base_mva"]) == ("small", 50, 100)
    assert ['"owner" is not used' in found.warnings[0], '"notes" is ignored' in found.warnings[1]] == [
        True
    ] * 2


def test_a_bus_takes_its_voltage_though_a_unit_stands_there(added):
    assert added("bus,kv | 2,500").buses["kv"][1] == 500


def test_a_share_of_time_replaces_the_rate_of_a_case(added):
    unit = added("id,forced_outage_rate | G1,0.3", "generators", "rbts").generators.iloc[0]
    np.testing.assert_equal(list(unit[["forced_outage_rate", RATE]]), [0.3, NAN])


def test_a_feeder_takes_data_and_loses_the_warning_that_it_has_none(added):
    bare = reconfig.load("loss-33")
    found = added(f"id,{BOTH} | {bare.branches['id'][0]},2,3", case=bare)
    assert found.branches[RATE].sum() == 2
    assert found.warnings == found.replace().warnings != bare.warnings
    with pytest.raises(reconfig.InputError, match="for transmission cases"):
        reconfig.load(bare, typical_rates=True)


def test_typical_rates_fill_only_blanks_and_say_so(added):
    text = f"id,length_km,{BOTH} | 1-2-1,,0, | 2-1-2,,3, | 2-3-1,100,,7 | 2-2,,5,6"
    found = added(text, typical_rates=True)
    length_km = 0.08 * 230**2 / (0.002513242 * 138**2)
    assert rates(found) == pytest.approx([0, 3, 2.46, 0.0246 * length_km, 0.6555, 1.3286, 1.624, 5])
    np.testing.assert_equal(list(found.branches["repair_time_h"]), [NAN, 1.3246, 7, 1.3246, 13.7296])
    assert "lines: 1, 88 km" in found.warnings[0]
    assert "not your own (lines: 3, transformers: 1, generators: 2)" in found.warnings[1]


def test_typical_rates_say_what_they_assume(grid):
    found = reconfig.load(grid.replace(buses=grid.buses.assign(kv=None)), typical_rates=True)
    assert rates(found)[0] == pytest.approx(0.0388 * 0.1 / 0.002513242)
    assert "138 kV" in found.warnings[0]
    assert "No typical rates were used" in reconfig.load("rbts", typical_rates=True).warnings[-1]


def test_a_rate_per_km_may_use_estimated_lengths(added):
    found = added("type,failure_rate_per_km_yr,mttr_h | line,1,9", typical_rates=True)
    assert rates(found)[0] == pytest.approx(0.1 * 230**2 / (0.002513242 * 138**2))


def test_commands_take_data_and_record_it(tmp_path):
    (data := tmp_path / "rates.csv").write_text(f"from_bus,to_bus,circuit,{BOTH}\n2,1,1,4,10\n")
    given = ["--data", str(data), "--typical-rates", "--json"]
    done = CliRunner().invoke(app, ["convert", str(write_case(tmp_path)), str(tmp_path / "case"), *given])
    assert "not your own" in json.loads(done.stdout)["warnings"][-1]
    assert rates(reconfig.load(tmp_path / "case"))[0] == 4
    data.write_text(f"id,{BOTH}\n7-8-1,4,10\n")
    result = reconfig.security("two-area:pss", data=data, jobs=1)
    assert (result.options["data"], result.options["contingencies"]) == ([str(data)], 1)


@pytest.mark.slow
def test_a_sweep_reruns_when_its_data_changes(tmp_path):
    file = tmp_path / "study.toml"
    file.write_text('study = "security"\ncases = "two-area:pss"\noptions.data = "a.csv"')
    figures = []
    for rate in (1, 200):
        (data := tmp_path / "a.csv").write_text(f"id,{BOTH}\n7-8-1,{rate},10\n")
        figures.append(reconfig.sweep(file, jobs=1).tables["runs"]["expected_damping_pct"][0])
    direct = reconfig.security("two-area:pss", data=data, jobs=1).summary["expected_damping_pct"]
    assert figures[0] != figures[1] == pytest.approx(direct)


_LABELS = (
    "id row table from_bus to_bus circuit bus unit type kv pmax_mw mttf_h mttr_h length_km factor key value"
)
_CELLS = [
    "",
    "",
    "1",
    "2",
    "0",
    "-1",
    "230",
    "1e400",
    "1-1",
    "1-2-1",
    "line",
    "branches",
    "buses",
    "base_mva",
]


@settings(max_examples=120)
@given(
    st.sampled_from(["any", "branches", "generators", "buses", "settings", "load_curve", "scenarios"]),
    st.lists(st.sampled_from([*_LABELS.split(), RATE, "failure_rate_per_km_yr"]), min_size=1, max_size=4),
    st.lists(st.lists(st.sampled_from(_CELLS), min_size=4, max_size=4), max_size=2),
    st.booleans(),
)
def test_any_table_gives_a_case_or_an_input_error(grid, name, header, rows, typical_rates):
    frame = pd.DataFrame([row[: len(header)] for row in rows], columns=header)
    try:
        found = reconfig.load(grid, data={name: frame}, typical_rates=typical_rates)
    except reconfig.InputError as error:
        found = error
    assert isinstance(found, reconfig.Grid) or all(issue.file for issue in found.issues)


def test_one_kv_at_every_bus_stands_for_none():
    def rate_per_yr(kv):
        grid = reconfig.Grid(
            buses=[
                {"id": at, "type": kind, "p_mw": 1, "kv": kv} for at, kind in (("A", "slack"), ("B", "pq"))
            ],
            branches=[{"id": "AB", "from_bus": "A", "to_bus": "B", "x_pu": 0.1}],
            generators=[{"id": "G", "bus": "A", "pmax_mw": 5}],
        )
        return reconfig.load(grid, typical_rates=True).branches["failure_rate_per_yr"].tolist()[0]

    assert rate_per_yr(1) == rate_per_yr(None) > 1
