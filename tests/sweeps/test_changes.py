"""Changes to the data, against cases that are edited by hand."""

import numpy as np
import pytest

import reconfig as rc


def changed(case, **options):
    """The case as a study is handed it."""
    seen = []
    result = rc.sweep(lambda case: seen.append(case) or 0, case, options=options)
    assert result.summary["finished"] == 1, result.warnings
    return seen[0]


@pytest.fixture(scope="module")
def mixed():
    """Rates stand in branches, in types (per km and per year) and in a device."""
    return rc.Network(
        sources=[{"bus": "S"}],
        types=[
            {"type": "line", "failure_rate_per_km_yr": 0.1, "repair_time_h": 4},
            {"type": "transformer", "failure_rate_per_yr": 0.02, "repair_time_h": 10},
        ],
        branches=[
            {"id": "L1", "from_bus": "S", "to_bus": "A", "type": "line", "length_km": 2},
            {"id": "L2", "from_bus": "A", "to_bus": "B", "type": "line", "length_km": 3},
            {"id": "L3", "from_bus": "B", "to_bus": "C", "failure_rate_per_yr": 0.4, "repair_time_h": 2},
            {"id": "T", "from_bus": "C", "to_bus": "D", "type": "transformer"},
        ],
        devices=[
            {"id": "CB", "kind": "breaker", "branch": "L1", "bus": "S"},
            {
                "id": "SW",
                "kind": "switch",
                "branch": "L2",
                "bus": "A",
                "failure_rate_per_yr": 0.05,
                "repair_time_h": 6,
            },
        ],
        loads=[{"id": "town", "bus": "D", "p_mw": 2}, {"id": "sun", "bus": "A", "p_mw": -1, "customers": 0}],
    )


@pytest.mark.parametrize(
    ("options", "saifi", "saidi_h"),
    [
        ({}, 0.97, 3.3),  # 0.2 + 0.3 + 0.4 + 0.02 + 0.05, and 0.8 + 1.2 + 0.8 + 0.2 + 0.3
        ({"scale.failure_rates": 1.5}, 1.5 * 0.97, 1.5 * 3.3),
        ({"scale": {"repair-times": 2}}, 0.97, 6.6),
        ({"scale.failure_rates[id=L1]": 3}, 0.97 + 0.4, 3.3 + 1.6),
        ({"scale.failure_rates[type=line]": 0}, 0.47, 1.3),
        ({"scale.repair_times[id=T|SW]": 2}, 0.97, 3.8),
        ({"scale.failure_rates[id=L1]": 2, "scale.branches.length_km": 2}, 1.87, 6.9),
        ({"scale.repair_times": 2, "set.branches.repair_time_h": 1}, 0.97, 2 * (0.92 + 0.3)),
        ({"set.types.repair_time_h[type=line]": 8}, 0.97, 5.3),
        ({"set.types.repair_time_h": "default"}, 0.97, 3.3),
    ],
)
def test_rates_and_times_by_hand(mixed, options, saifi, saidi_h):
    row = rc.sweep("evaluate", mixed, options=options).tables["runs"].iloc[0]
    assert (row["saifi"], row["saidi_h"]) == pytest.approx((saifi, saidi_h))


def test_load_flags_text_and_settings(mixed):
    options = {
        "scale.load": 1.5,
        "scale.switching_times[kind=switch]": 0.5,
        "set.devices.locked[id=CB]": True,
    }
    options |= {
        "set.loads.sector": "commercial",
        "scale.settings.discount_rate": 0.5,
        "set.settings.currency": "EUR",
    }
    case = changed(mixed, **options)
    assert case.loads["p_mw"].tolist() == [3, -1]
    assert case.devices["switching_time_h"].tolist() == [1, 0.5]
    assert case.devices["locked"].fillna(False).tolist() == [True, False]
    assert set(case.loads["sector"]) == {"commercial"}
    assert (case.settings["discount_rate"], case.settings["currency"]) == (0.04, "EUR")


def test_a_grid_scales_its_scenarios_loads_and_its_generators_rates():
    grid = rc.load("five-bus")
    grid = grid.replace(generators=grid.generators.assign(failure_rate_per_yr=4, repair_time_h=50))
    case = changed(grid, **{"scale.load": 1.1, "scale.failure_rates": 1.5})
    np.testing.assert_allclose(case.buses["p_mw"], 1.1 * grid.buses["p_mw"])
    assert case.generators["p_mw"].equals(grid.generators["p_mw"])
    assert set(case.generators["failure_rate_per_yr"]) == {6}
    old, new = grid.changes, case.changes
    loads = (old["table"] == "buses") & old["column"].isin(["p_mw", "q_mvar"])
    assert loads.any()
    np.testing.assert_allclose(new["value"][loads].astype(float), 1.1 * old["value"][loads].astype(float))
    assert new[~loads].equals(old[~loads])


def test_a_dyr_file_is_read_before_the_data_is_changed(tmp_path):
    rc.convert("two-area", tmp_path / "models.dyr")
    options = {"dynamics": tmp_path / "models.dyr", "scale.machines.h_s": 2}
    row = rc.sweep("modes", "two-area", options=options).tables["runs"].iloc[0]
    grid = rc.load("two-area", dynamics=tmp_path / "models.dyr")
    heavy = grid.replace(machines=grid.machines.assign(h_s=2 * grid.machines["h_s"]))
    assert row["min_damping_pct"] == rc.modes(heavy).summary["min_damping_pct"]


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("scale.branches.failure_rate_per_yr", 2, "would change nothing.*Try scale.failure_rates"),
        ("scale.temporary_rates", 2, "would change nothing"),
        ("set.damage.cost_per_kw", 2, "would change nothing"),
        ("set.devices.state[kind=fuse,state=open]", "closed", "would change nothing"),
        ("scale.failure_rate", 2, 'Did you mean "failure_rates"'),
        ("scale.lods.p_mw", 2, 'Did you mean "loads"'),
        ("scale.loads.pmw", 2, 'Did you mean "p_mw"'),
        ("scale.load[sectr=residential]", 2, 'Did you mean "sector"'),
        ("scale.load[sector=residential|comercial]", 2, 'Did you mean "commercial"'),
        ("scale.load[residential]", 2, "Pick rows as in"),
        ("scale.loads.sector", 2, "cannot be scaled"),
        ("scale.load", -1, "0 or more"),
        ("scale.load", "1.5", "give a number"),
        ("scale.load", True, "no factor"),
        ("set.load", 1, "Name a table and a column"),
        ("set.devices.kind", "swich", 'Did you mean "switch"'),
        ("set.loads.p_mw", [1, 2], "put them in the grid"),
        ("set.settings.discount_rate", 8, "1 or less"),
    ],
)
def test_bad_changes_are_refused(name, value, words):
    with pytest.raises(rc.InputError, match=words):
        rc.sweep("evaluate", "rbts-bus2", options={name: value})


@pytest.mark.parametrize("key", ["discount_rate", "stuck_probability"])
def test_a_setting_is_scaled_after_it_is_set(key):
    case = changed("rbts-bus2", **{f"scale.settings.{key}": 2, f"set.settings.{key}": 0.2})
    assert case.settings[key] == pytest.approx(0.4)


def test_picked_rows_are_set_after_the_whole_column():
    result = rc.sweep(
        lambda case: case._tables["devices"].groupby("kind")["switching_time_h"].max(),
        "rbts-bus2",
        options={"set.devices.switching_time_h[kind=switch]": 0.1},
        grid={"set.devices.switching_time_h": [1, 3]},
    )
    assert result.tables["runs"][["switch", "breaker"]].to_numpy().tolist() == [[0.1, 1], [0.1, 3]]
