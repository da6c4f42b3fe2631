"""`adequacy` on the two test systems, and on the examples of Maciel Barbosa (2005), recomputed."""

import pandas as pd
import pytest

import reconfig

RTS = reconfig.load("rts79")
RISKS = ("lole_d", "lole_h", "eens_mwh")
# The sizes of the units that are away, in MW, by week.
PLAN = """3-5 76; 6-7 155; 8 197 155; 9 197 155 20 12; 10 400 197 20 12; 11 400 197 155; 12-13 400 155 20 20;
14 400 155; 15 400 197 76; 16-17 197 76 50; 18 197; 20 100; 21-22 100 50; 26 155 12; 27 155 100 50 12;
28 155 100 50; 29 155 100; 30 76; 31-32 350 76 50; 33 350 20 12; 34 350 76 20 12; 35 400 350 76;
36 400 155 76; 37 400 155; 38-39 400 155 50 12; 40 400 197; 41-42 197 100 50 12; 43 197 100"""


def digits(figures, **expected):
    """Each expected value is text, and must be met to one unit of its last digit."""
    for key, text in expected.items():
        mantissa, _, power = text.partition("e")
        unit = 10.0 ** (int(power or 0) - len(mantissa.partition(".")[2]))
        assert figures[key] == pytest.approx(float(text), abs=unit, rel=0), key


def units(count, size_mw, rate):
    return [{"pmax_mw": size_mw, "forced_outage_rate": rate}] * count


def test_rts79():
    result = reconfig.adequacy(RTS)
    digits(result.summary, lole_h="9.394175", lole_d="1.368863", eens_mwh="1176.298", severity_min="24.76418")
    digits(result.summary, lolf="2.019675", lold_h="4.65133")
    digits(result.summary, lolf_by_failures_per_yr="0.347423", lolf_by_steps_per_yr="1.672252")
    assert [result.summary[key] for key in ("severity_grade", "period_h", "peak_mw")] == [2, 8736, 2850]
    outages = result.tables["capacity_outages"]
    assert (len(outages), result.warnings) == (3180, ())
    digits(outages.iloc[0], probability="0.23639512")
    assert result.tables["weeks"]["lole_h"].sum() == pytest.approx(result.summary["lole_h"])


def test_ties_and_rounded_loads_would_give_other_answers():
    load_mw = 2850 * RTS.load_curve["factor"]
    digits(reconfig.adequacy(RTS, hourly_mw=load_mw + 1e-5).summary, lole_h="9.418253", lole_d="1.380681")
    digits(reconfig.adequacy(RTS, hourly_mw=load_mw.round(6).round()).summary, lole_h="9.367832")


@pytest.mark.parametrize("case", ["rts79", "rbts"])
def test_the_reference_indices(case, outside):
    rows = pd.read_csv(outside(f"data/{case}/expected_computed.csv"), dtype=str)
    rows = rows[rows["study"] == "generation_only"].set_index("load").loc[["peak", "hourly"], "lolp":"lold_h"]
    for load, row in rows.iterrows():
        digits(reconfig.adequacy(case, load=load).summary, **row.dropna().rename({"lolf_per_yr": "lolf"}))


def test_rbts_at_its_peak():
    summary = reconfig.adequacy("rbts", load="peak").summary
    digits(summary, lolp="0.008341607", eens_mwh="823.2555", lolf="2.852235", severity_min="267.0018")


@pytest.mark.parametrize(
    ("two_states", "expected"),
    [
        (["G23", "G32"], "1.161242 7.767243 941.281"),
        (["G32"], "0.969859 6.329591 744.260"),
        ([], "0.882577 5.665974 650.751"),
    ],
)
def test_rts79_with_derated_units(two_states, expected):
    result = reconfig.adequacy(reconfig.load("rts79:derated").remove("unit_states", two_states))
    digits(result.summary, **dict(zip(RISKS, expected.split(), strict=True)))
    assert result.summary["lolf"] is None
    assert "only probabilities" in result.warnings[0]


@pytest.mark.parametrize(
    ("deviation_pct", "days", "hours"),
    [
        (2, "1.451098", "10.019622"),
        (5, "1.911288", "13.552291"),
        (10, "3.986842", "30.251170"),
        (15, "8.205761", "68.422328"),
    ],
)
def test_rts79_with_an_uncertain_forecast(deviation_pct, days, hours):
    digits(reconfig.adequacy(RTS, uncertainty_pct=deviation_pct).summary, lole_d=days, lole_h=hours)


def test_rts79_with_maintenance():
    rows = []
    for weeks, *sizes_mw in map(str.split, PLAN.split(";")):
        free = RTS.generators.set_index("id")["pmax_mw"]
        for size_mw in sizes_mw:
            free = free.drop(unit := free.index[free == float(size_mw)][0])
            span = weeks.split("-")
            rows.append({"generator": unit, "first_week": span[0], "last_week": span[-1]})
    result = reconfig.adequacy(RTS.replace(unit_maintenance=rows))
    digits(result.summary, lole_d="2.666587", lole_h="17.911573", eens_mwh="2092.636")
    methods = result.tables["maintenance"].set_index("method")["lole_d"]
    digits(methods, exact="2.666587", shortcut="4.161886", none="1.368863")


@pytest.mark.parametrize(
    ("fleet", "intact", "loads_mw", "percentage", "largest"),
    [
        ((24, 10, 0.01), "0.78567814", [200, 230], "3.62685e-6", "0.02385443"),
        ((12, 20, 0.01), "0.88638487", [200, 220], "2.05616e-4", "0.00617454"),
        ((12, 20, 0.03), "0.69384236", [200, 220], "4.84614e-3", "0.04864913"),
        ((22, 10, 0.01), "0.80163059", [220 / 1.2, 210], "6.33295e-5", "0.02022928"),
    ],
)
def test_one_reserve_rule_gives_unlike_risks(fleet, intact, loads_mw, percentage, largest):
    tables = reconfig.adequacy(units(*fleet), peak_mw=200).tables
    rules = tables["rules"].set_index("rule")
    digits(tables["capacity_outages"].iloc[0], probability=intact)
    digits(rules["lolp_at_peak"], percentage=percentage, largest_unit=largest)
    assert rules["load_mw"][:2].tolist() == pytest.approx(loads_mw)
    assert rules["met"][:2].tolist() == [load_mw >= 200 for load_mw in loads_mw]


def test_a_straight_curve():
    line = {"peak_mw": 240, "min_load_mw": 100}
    summary = reconfig.adequacy(units(5, 60, 0.03), **line).summary
    digits(summary, lolp="0.00374201", lole_d="1.365835", eens_mwh="1043.409")
    summary = reconfig.adequacy(units(5, 60, 0.01), **line).summary
    digits(summary, lolp="0.00042429", lole_d="0.154867", eens_mwh="113.747")


@pytest.mark.parametrize(
    ("load_change", "days"),
    [
        (
            "shift",
            [7.820394, 5.265388, 2.710383, 0.154867, 0.103762, 0.052656, 0.001549, 0.001035, 521e-6, 8e-6],
        ),
        (
            "scale",
            [6.257034, 4.513631, 2.501894, 0.154867, 0.113193, 0.063184, 0.002062, 0.001551, 894e-6, 16e-6],
        ),
    ],
)
def test_other_peaks(load_change, days):
    """Classes that are 20 MW apart give these peaks, with loads below zero at the lowest."""
    found = {}
    for peak_mw in (240, 180):
        low_mw = peak_mw - 140 if load_change == "shift" else peak_mw / 2.4
        options = {"min_load_mw": low_mw, "uncertainty_pct": 2000 / peak_mw, "load_change": load_change}
        table = reconfig.adequacy(units(5, 60, 0.01), peak_mw=peak_mw, **options).tables["forecast"]
        found |= dict(zip(table["load_mw"].round(), table["lole_d"], strict=True))
    assert [found[peak_mw] for peak_mw in range(300, 100, -20)] == pytest.approx(days, abs=1e-6)


@pytest.mark.parametrize(
    ("load_change", "low_mw", "weights", "days"),
    [
        ("shift", 60, "rounded", "0.071375"),
        ("scale", 200 / 2.4, "rounded", "0.076586"),
        ("shift", 60, "exact", "0.071901"),
        ("scale", 200 / 2.4, "exact", "0.077075"),
    ],
)
def test_an_uncertain_forecast(load_change, low_mw, weights, days):
    options = {"uncertainty_pct": 10, "uncertainty_weights": weights, "load_change": load_change}
    digits(
        reconfig.adequacy(units(5, 60, 0.01), peak_mw=200, min_load_mw=low_mw, **options).summary, lole_d=days
    )


@pytest.mark.parametrize(
    ("options", "days"),
    [
        ({}, "1.661715"),
        ({"uncertainty_pct": 40 / 3, "load_change": "shift"}, "3.226552"),
        ({"uncertainty_pct": 40 / 3}, "2.859135"),
    ],
)
def test_three_sizes_of_unit(options, days):
    fleet = units(3, 20, 0.03) + units(2, 50, 0.05) + units(1, 70, 0.08)
    digits(reconfig.adequacy(fleet, peak_mw=150, min_load_mw=50, **options).summary, lole_d=days)


@pytest.mark.parametrize(
    ("method", "days"), [("exact", "2.147868"), ("shortcut", "2.710383"), ("none", "0.052656")]
)
def test_a_unit_away_all_year(method, days):
    grid = reconfig.adequacy(units(5, 60, 0.01), peak_mw=200).network
    grid = grid.add("unit_maintenance", generator="G1", first_week=1, last_week=52)
    digits(reconfig.adequacy(grid, peak_mw=200, min_load_mw=60, maintenance=method).summary, lole_d=days)
