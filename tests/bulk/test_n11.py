import itertools
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reconfig as rc
from tests.support.shedding_twin import Twin, random_grid
from tests.support.small_grids import bus, down, line, two_lines, unit

SEEDS = st.integers(0, 10**6)
SEVERITIES = ["severity_min", "emergency_severity_min", "redispatch_severity_min"]


def verdicts(result):
    table = result.tables["outages"]
    return list(zip(table["decision"], table["rule"], strict=True))


@pytest.mark.parametrize("case", ["rts79", "rbts"])
def test_reference_tables(outside, case):
    expected, result = (
        pd.read_csv(outside(f"data/{case}/expected_n11.csv")),
        rc.n11(case, load_factor=[1, 0.85, 0.55]),
    )
    columns = {
        "shed_alone_mw": "shed_alone_mw",
        "shedding_states": "states_with_shedding",
        "lolp_normal": "lolp",
    }
    columns |= dict(zip(["sev_normal", "sev_emergency", "sev_emergency_redispatch"], SEVERITIES, strict=True))
    for name, rows in (
        ("reference", expected["outage"] == "reference"),
        ("outages", expected["outage"] != "reference"),
    ):
        found = result.tables[name]
        assert found[list(columns.values())].to_numpy() == pytest.approx(
            expected[rows][list(columns)].to_numpy(), rel=1e-5
        )
    assert found["delta_severity_min"].tolist() == pytest.approx(
        expected[rows]["delta_sev"].tolist(), rel=1e-5
    )
    assert (found["decision"] + "_" + found["rule"]).tolist() == expected[rows]["decision"].tolist()


def test_l5_by_hand():
    result = rc.n11("rts79", outage="L5")
    row, pair = result.tables["outages"].iloc[0], result.tables["pairs"].iloc[0]
    assert row["delta_severity_min"] == pytest.approx(0.00128652 * 136 * 8760 * 60 / 2850, rel=1e-5)
    assert (row["drivers"], pair["second"], pair["shed_normal_mw"]) == ("L10", "L10", 136)


def test_the_published_decisions():
    """Lima (2007): the added severity and its rise, of six outages in four scenarios."""
    cells = [
        [(19.2766, 0.20), (0.0062, 0.20), (13.2017, 0.20), (0.0041, 0.20)],
        [(17.7427, 1179.22), (15.1988, 0.20), (0.0156, 0.27), (0.0041, 0.42)],
        [(0.3739, 0.02), (0.0002, 0.04), (0.0020, 0.02), (0.0006, 0.03)],
        [(16.2920, 576.23), (0.3459, 1.78), (13.2626, 140.65), (0.3023, 19.52)],
        [(0.5403, 35.94), (0.2023, 0.02), (0.2721, 5.23), (0.0004, 0.02)],
        [(30.2171, 218.32), (0.5131, 38.83), (11.9891, 108.88), (2.0036, 99.66)],
    ]
    scenarios = ["heavy 2007", "heavy 2009", "medium 2007", "medium 2009"]
    rows = [
        {"id": number, "scenario": name, "delta_severity_min": delta, "rho_pct": rho}
        for number, row in enumerate(cells, 1)
        for name, (delta, rho) in zip(scenarios, row, strict=True)
    ]
    table = rc.criterion(pd.DataFrame(rows)).tables["outages"]
    assert table["rule"].value_counts().to_dict() == {"g2": 15, "g1": 8, "g3.2": 1}
    assert table.query("rule == 'g3.2'")[["id", "scenario"]].to_numpy().tolist() == [["6", "medium 2009"]]
    assert table.query("scenario == 'medium 2007' and decision == 'grant'")["id"].tolist() == ["2", "3", "5"]


def test_boundary_values():
    rows = [(1, 4.9, 9), (5, 5, 4.9), (5, 5, 5), (5.001, 0, 0), (0.999, None, None), (-3, 0, 0)]
    table = pd.DataFrame(rows, columns=["delta_severity_min", "rho_pct", "rho_redispatch_pct"]).assign(
        id=list("abcdef")
    )
    expected = [
        ("grant", "g3.1"),
        ("grant", "g3.2"),
        ("deny", "g3.2"),
        ("deny", "g1"),
        ("grant", "g2"),
        ("grant", "g2"),
    ]
    assert verdicts(rc.criterion(table)) == expected


@settings(max_examples=12)
@given(SEEDS, st.integers(3, 11), st.booleans(), st.booleans())
def test_the_screened_table_is_the_unscreened_one(seed, buses, oddities, radial):
    grid = random_grid(seed, buses, oddities=oddities)
    grid = grid.replace(
        branches=grid.branches.assign(emergency_mva=1.2 * grid.branches["rating_mva"]),
        generators=grid.generators.assign(p_mw=0.9 * grid.generators["pmax_mw"]),
    )
    first, second = (
        rc.n11(grid, load_factor=[1, 0.5], radial=radial, screening=how, jobs=1) for how in ("exact", "none")
    )
    keys = ["id", "decision", "rule", "deterministic", "states_with_shedding", "shed_alone_mw", *SEVERITIES]
    pd.testing.assert_frame_equal(
        first.tables["outages"][keys], second.tables["outages"][keys], rtol=1e-7, atol=1e-6
    )
    assert first.run["evaluations"] <= second.run["evaluations"]


@settings(max_examples=5)
@given(SEEDS)
@pytest.mark.slow
def test_severities_are_those_of_the_formula(seed):
    grid = random_grid(seed, 5)
    rates = {row.id: down(row.failure_rate_per_yr, row.repair_time_h) for row in grid.branches.itertuples()}
    table = rc.n11(grid, outage=["L0", "L1+L2", "G1"], load_factor=0.7, radial=True).tables["outages"]
    for row, (key, redispatch) in itertools.product(
        table.to_dict("records"), zip(SEVERITIES[::2], (False, True), strict=True)
    ):
        twin, out = Twin(grid, redispatch), row["elements"].split(" + ")
        rest = {name: chance for name, chance in rates.items() if name not in out}
        shed_mw = twin.shed_mw(out, 0.7) + sum(
            u / (1 - u) * twin.shed_mw([*out, name], 0.7) for name, u in rest.items()
        )
        none = np.prod([1 - u for u in rest.values()])
        assert row[key] == pytest.approx(60 * 8760 * none * shed_mw / grid.buses["p_mw"].sum())


def test_screening_spares_most_pairs():
    assert rc.n11("rts79").run["evaluations"] < 38 * 37 / 4


def test_urgent_requests():
    requests = [{"id": "leak", "elements": "AB1", "urgent": True}, {"id": "paint", "elements": "AB1"}]
    requests += [{"id": "tower", "elements": "AB1+AB2", "urgent": True}]
    result = rc.n11(two_lines(requests=requests), requests=True, load_factor=[1, 0.6, 0.3])
    assert verdicts(result)[:4] == [("grant", "h"), ("deny", "f"), ("grant", "i"), ("grant", "i")]
    assert result.tables["outages"]["move_to"][0] == "load factor 0.6"
    assert verdicts(rc.n11(two_lines(), urgent="AB1")) == [("grant", "i")]


def test_what_is_already_out_belongs_to_the_reference():
    """With L10 gone, L5 is radial: no second contingency, and no outage to grant."""
    result = rc.n11("rts79", already_out="L10")
    table = result.tables["outages"].set_index("id")
    assert ("L10" in table.index, table.loc["L5", "rule"], result.summary["reference_severity_min"]) == (
        False,
        "f",
        0,
    )
    assert rc.n11("rts79", already_out="L10", outage="L1", radial=True).summary["reference_severity_min"] > 13
    assert rc.n11("rts79", outage="L5", exclude="L10").summary["granted"] == 1


def test_a_branch_with_no_rate_counts_for_the_deterministic_rule():
    result = rc.n11(two_lines(50, branches=[line("AB1", 60, 2), line("AB2", 60)]), outage="AB1")
    assert result.tables["outages"].loc[0, ["decision", "deterministic"]].tolist() == ["grant", "deny"]
    assert "AB2" in result.warnings[-1]


def test_an_unsolved_pair_is_no_reason_to_grant():
    """With both stiff lines out, the shifter drives more round the loop than any shedding can cure."""
    stiff = [line(name, rate=2, x_pu=0.001) for name in ("AB3", "AB4")]
    result = rc.n11(two_lines(10, branches=[line("AB1", 20), line("AB2", shift_deg=5), *stiff]), outage="AB3")
    row = result.tables["outages"].iloc[0]
    assert (row["decision"], row["delta_severity_min"], row["states_unsolved"]) == ("deny", 0, 1)
    assert row["delta_upper_min"] == pytest.approx(60 * 8760 * down(2, 10))


def test_the_highest_load_of_each_element():
    lines = [line(f"AB{at}", 42, 2) for at in range(3)]
    grid = two_lines(branches=lines, load_curve=[{"factor": one} for one in (0.2, 0.35, 0.7, 1)])
    row = rc.n11(grid, load_step=0.1, grant_below_min=200, deny_above_min=200).tables["highest_loads"].iloc[0]
    # At 50 MW, 8 MW is shed when either other line fails: 2 * 0.00228 * 8 * 5256 = 191 minutes.
    assert row[["load_mw", "lighter_h", "deterministic_load_mw"]].tolist() == pytest.approx([50, 2, 40])


@settings(max_examples=15)
@given(SEEDS, st.sampled_from([0, 2, 7, 20]))
def test_no_thresholds_grant_more_than_those_recommended(seed, limit_min):
    rng = np.random.default_rng(seed)
    delta_min, rho_pct = rng.integers(-1, 7, 12) / 2, rng.integers(0, 4, 12) * 3.0
    table = pd.DataFrame({"id": range(12), "delta_severity_min": delta_min, "rho_pct": rho_pct})
    summary, cuts = rc.criterion(table, risk_limit_min=limit_min).summary, np.arange(0, 3.5, 0.25)
    every = [
        (delta_min < low) | ((delta_min <= high) & (rho_pct < rho))
        for low, high, rho in itertools.product(cuts, cuts, range(11))
        if low <= high
    ]
    most = max(one.sum() for one in every if np.maximum(delta_min, 0)[one].sum() <= limit_min)
    assert (summary["recommended_granted"], summary["recommended_admitted_min"] <= limit_min) == (most, True)


def test_a_stored_table_is_decided_again_as_a_new_run_would(tmp_path):
    options, limits = (
        {"load_factor": [1, 0.8], "urgent": "L1", "outage": ["L2", "L4", "L9"]},
        {"grant_below_min": 30, "deny_above_min": 200},
    )
    rc.n11("rbts", **options).save(tmp_path)
    expected = rc.n11("rbts", **options, **limits)
    for source in (tmp_path, tmp_path / "outages.csv"):
        found = rc.criterion(source, **limits)
        assert verdicts(found) == verdicts(expected)
        pd.testing.assert_frame_equal(found.tables["thresholds"], expected.tables["thresholds"])
        assert "Grant" in str(found)
    assert str(rc.Result.load(tmp_path)) == str(rc.n11("rbts", **options))


def test_ac_sees_what_dc_cannot():
    """On one long line the voltage sags, though no rating is passed."""
    grid = rc.Grid(
        buses=[bus("A"), bus("B", 100, q_mvar=30, vmin_pu=0.95)],
        branches=[line(f"AB{at}", rate=2, x_pu=0.2) for at in range(3)],
        generators=[unit("G", "A", 200, vm_pu=1.0)],
    )
    dc, ac = (rc.n11(grid, outage="AB0", flow=flow) for flow in ("dc", "ac"))
    assert (verdicts(dc), verdicts(ac), ac.run["evaluations"] >= 7) == (
        [("grant", "g2")],
        [("deny", "g1")],
        True,
    )
    assert "approximate" in rc.n11(grid, outage="AB0", flow="ac", screening="approximate").warnings[-1]


def test_an_overvoltage_is_denied_though_it_sheds_nothing():
    """The stiff line is what holds down the far end of the cable."""
    grid = rc.Grid(
        buses=[bus("A"), bus("B", 1, vmax_pu=1.05)],
        branches=[line("AB1", rate=2, x_pu=0.2, b_pu=1.0), line("AB2", rate=2, x_pu=0.02)],
        generators=[unit("G", "A", 200, vm_pu=1.0)],
    )
    result = rc.n11(grid, outage="AB2", flow="ac")
    assert (verdicts(result), result.tables["outages"]["shed_alone_mw"][0]) == ([("deny", "f")], 0)
    assert verdicts(rc.n11(grid, urgent="AB2", flow="ac", load_factor=[1, 0.5])) == [("grant", "i")] * 2


def test_the_answer_is_the_same_on_any_cores():
    first, second = (json.loads(rc.n11("rts79", jobs=jobs).to_json())["tables"] for jobs in (1, 2))
    assert first == second


@pytest.mark.parametrize(
    ("case", "options", "message"),
    [
        ("two-area", {}, "typical_rates"),
        ("rbts", {"requests": True}, "no table requests"),
        ("rbts", {"grant_below_min": 9}, "Raise that too"),
        ("rbts", {"load_factor": "heavy"}, "load_factor"),
        ("rbts", {"screening": "approximate"}, "AC flow"),
        ("rbts", {"urgent": "L99"}, "no branch or generator"),
    ],
)
def test_bad_options(case, options, message):
    with pytest.raises(rc.InputError, match=message):
        rc.n11(case, **options)


def test_a_spare_that_is_already_out_is_not_switched_in():
    lines = [line("AB1", rate=2), line("AB2", rate=3), line("AB3", in_service=False)]
    grid = two_lines(branches=lines, linked_changes=[{"outage": "AB2", "action": "close", "target": "AB3"}])
    assert verdicts(rc.n11(grid, outage="AB1")) == [("grant", "g2")]
    assert verdicts(rc.n11(grid, outage="AB1", already_out="AB3")) == [("deny", "g1")]


def test_a_spur_trips_its_meshed_circuit():
    lines = [
        line("AB", rate=2),
        line("AT", circuit="c"),
        line("TB", circuit="c"),
        line("TS", rate=3, circuit="c"),
    ]
    grid = two_lines(buses=[bus("A"), bus("B", 100), bus("T"), bus("S")], branches=lines)
    row = rc.n11(grid, outage="AB").tables["outages"].iloc[0]
    assert row["delta_severity_min"] == pytest.approx(60 * 8760 * down(3, 10))


def test_a_named_outage_replaces_no_request():
    grid = two_lines(requests=[{"id": name, "elements": "AB1", "urgent": True} for name in ("AB1", "AB2")])
    assert verdicts(rc.n11(grid, requests=True, outage="AB1")) == [("grant", "i")] * 2
    with pytest.raises(rc.InputError, match="Rename the request"):
        rc.n11(grid, requests=True, outage="AB2")


def test_what_the_reference_decides_is_said():
    result = rc.n11(
        two_lines(branches=[line(f"AB{at}", 60, 2) for at in range(3)]), outage="AB0", already_out="AB0"
    )
    idle, weak = result.warnings[-2:]
    assert ("already: AB0" in idle, "AB1" in weak, "deterministic rule denies" in weak) == (True, True, True)


def test_the_recommendation_parts_many_equals():
    table = pd.DataFrame({"id": range(200), "delta_severity_min": 2.0, "rho_pct": np.arange(200) + 0.5})
    assert rc.criterion(table, risk_limit_min=2 * 102).summary["recommended_granted"] == 102
    tiny = table.assign(delta_severity_min=1e-9, rho_pct=0)
    assert rc.criterion(tiny, risk_limit_min=0).summary["recommended_granted"] == 0


def test_a_stored_result_keeps_its_thresholds(tmp_path):
    first = rc.n11(two_lines(50), grant_below_min=2000, deny_above_min=3000)
    (tmp_path / "result.json").write_text(first.to_json(), encoding="utf-8")
    for source in (first, tmp_path / "result.json"):
        again = rc.criterion(source, deny_above_min=4000)
        assert (verdicts(again), again.options["deny_above_min"]) == ([("grant", "g2")] * 2, 4000)


def test_the_text_says_nothing_of_what_a_table_lacks():
    table = pd.DataFrame({"id": list("aaa"), "delta_severity_min": [0.1, 0.2, 9], "load_mw": [40, 50, 100]})
    text = str(rc.criterion(table.assign(load_factor=[0.4, 0.5, None])))
    assert ("never" in text, "nan" in text) == (False, False)
