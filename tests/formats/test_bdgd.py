import shutil
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reconfig as rc
from reconfig.formats.bdgd import geodatabase
from tests.support import bdgd
from tests.support.bdgd import customer, distributor, segment, switch

pytest.importorskip("pyogrio")
SAMPLE = "samples/bdgd/mux_energia_2024.gdb.zip"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return bdgd.write(tmp_path_factory.mktemp("bdgd") / "small.gdb", distributor())


@pytest.fixture(scope="module")
def small(folder):
    return rc.load(folder)


@pytest.fixture
def read(tmp_path):
    return lambda layers, **options: rc.load(bdgd.write(tmp_path / "x.gdb", layers), **options)


def said(network, *words):
    return any(all(word in warning for word in words) for warning in network.warnings)


def ends(network, branch):
    return set(network.branches.set_index("id").loc[branch, ["from_bus", "to_bus"]])


def zipped(folder, path, inner):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in sorted(folder.iterdir()):
            archive.write(file, inner + file.name)
    return path


def test_the_tables_are_those_worked_out_by_hand(small):
    total = rc.check(small).summary
    keys = ("feeders", "length_km", "devices", "open_points", "customers", "p_mw")
    assert [total[key] for key in keys] == pytest.approx([2, 4.5, 5, 1, 4, 0.106])
    kinds = small.devices.set_index("id")["kind"].to_dict()
    assert kinds == {"DJN": "breaker", "DJS": "breaker", "CH": "remote_switch", "FU": "fuse", "TIE": "switch"}
    assert small.sources.to_numpy().tolist() == [["N0", 13.8, 1.02], ["S0", 13.8, 1.02]]
    line = small.branches.set_index("id").loc["b", ["r_ohm", "x_ohm", "rating_mva"]]
    assert line.tolist() == pytest.approx([1.0, 0.8, 3**0.5 * 13.8 * 0.2])
    sectors = small.loads.set_index("id")["sector"].to_dict()
    assert sectors == {"T1": "residential", "T2": "rural", "mv:S2": "industrial"}
    shares = small.load_mix.set_index("sector")["share"].to_dict()
    assert shares == pytest.approx({"residential": 0.75, "commercial": 0.25})
    points = small.buses.set_index("id")
    for bus in bdgd.KM:
        assert points.loc[bus].tolist() == pytest.approx(bdgd.degrees(bus), abs=1e-6)


def test_rates_are_fitted_to_the_record(small):
    # North: all 3 customers see 3 km and one sees 0.5 km more, against a mean FIC of 3.25.
    rates = small.branches.set_index("id")["failure_rate_per_yr"]
    assert rates[["a", "d"]].tolist() == pytest.approx([3.25 / (3 + 0.5 / 3), 1])
    feeders = rc.evaluate(small).tables["feeders"]
    assert feeders[["saifi", "saidi_h"]].to_numpy() == pytest.approx(np.array([[3.25, 7], [1, 2]]))
    assert said(small, "fitted", "recorded 2.688")


@pytest.mark.slow
def test_a_search_repeats_what_the_reader_assumed(small):
    for result in (rc.place(small, max_devices=1), rc.reconfigure(small)):
        assert set(small.warnings) <= set(result.warnings)


def test_a_tie_that_only_the_map_shows_is_joined(small):
    assert ends(small, "switch:TIE") == {"N4", "S2"}
    assert said(small, "joined to the line", "TIE")


@pytest.mark.slow
@pytest.mark.parametrize("why", ["far", "voltage", "two ends", "unknown type"])
def test_a_doubtful_tie_is_not_joined(read, why):
    layers = distributor()
    if why == "far":
        layers["SSDMT"][3] = segment("d", "S", "S1", "S2", 990, drawn=("S1", (3, -0.01)))
    elif why == "voltage":
        layers["CTMT"][1]["TEN_NOM"] = "72"
    elif why == "two ends":
        layers["SSDMT"].append(segment("e", "S", "S1", "S3", 1000, drawn=("S1", "S2")))
    else:
        layers["UNSEMT"][4]["TIP_UNID"] = "57"
    network = read(layers)
    assert ends(network, "switch:TIE") == {"N4", "loose"}
    assert said(network, "nothing beyond", "TIE")
    assert said(network, "unknown type 57 become switches", "TIE") == (why == "unknown type")
    assert network.devices.set_index("id").loc["TIE", "kind"] == "switch"


@pytest.mark.parametrize(("filed_at", "hung_at"), [("N3", "N4"), ("N1", "N1")])
def test_a_misfiled_span_moves_only_within_its_zone(read, filed_at, hung_at):
    layers = distributor()
    layers["SSDMT"].append(segment("stub", "N", "tip", filed_at, 50, drawn=("N4", (3, 0.05))))
    network = read(layers)
    assert ends(network, "stub") == {"tip", hung_at}
    assert said(network, "hung where", "stub") == (filed_at != hung_at)


@pytest.mark.parametrize(("feeder", "backup", "saidi_h"), [("N", "S2", 7), ("São João", "N4", 2)])
def test_one_feeder_keeps_its_neighbor_as_a_backup(folder, small, feeder, backup, saidi_h):
    network = rc.load(folder, feeder=feeder)
    assert network.sources["bus"].tolist()[1:] == [backup]
    assert said(network, "backup supplies", "TIE")
    assert rc.evaluate(network).summary["saidi_h"] == pytest.approx(saidi_h)
    alone, whole = (one.branches.set_index("id")["repair_time_h"].dropna() for one in (network, small))
    assert alone.tolist() == pytest.approx(whole[alone.index].tolist())


def test_an_unknown_feeder_lists_the_known_ones(folder):
    with pytest.raises(rc.InputError, match=r'no feeder "W".*N.*S'):
        rc.load(folder, feeder="W")


def test_the_older_model_gives_the_same_case(read, small):
    layers = {name.removesuffix("_tab"): rows for name, rows in distributor().items()}
    layers["UNTRD"] = layers.pop("UNTRMT")
    for row in layers["UCBT"] + layers["UCMT"]:
        for stem in ("FIC", "DIC"):
            row[stem] = sum(row.pop(f"{stem}_{month:02}") for month in range(1, 13))
    for row in layers["UNSEMT"]:
        row["TIP_UNID"], row["TLCD"] = int(row["TIP_UNID"]), str(row["TLCD"])
    old = {"UNI_TR_MT": "uni_tr_d", "PAC_INI": "pac", "NOME": "nom"}
    network = read(
        {
            name.lower(): [{old.get(key, key.lower()): value for key, value in row.items()} for row in rows]
            for name, rows in layers.items()
        }
    )
    for table in ("sources", "branches", "devices", "loads", "history", "buses"):
        pd.testing.assert_frame_equal(getattr(network, table), getattr(small, table))


def test_nothing_is_guessed_or_dropped_in_silence(read):
    layers = distributor()
    layers["UNSEMT"][2]["P_N_OPE"] = " "
    layers["UNSEMT"].append(switch("BY", "N", "N1", "N2", 19, "0"))
    layers["SSDMT"].append(segment("adrift", "N", "X1", "X2", 300, drawn=((9, 9), (9, 9.3))))
    layers["UCBT_tab"].append(customer("N", "RE1", 1, 1, 1, UNI_TR_MT="T9"))
    layers["UGBT_tab"] = [customer("N", "RE1", 1, 0, 0, UNI_TR_MT="T1")]
    layers["PONNOT"] = [{"COD_ID": "pole"}]
    for row in layers["SSDMT"]:
        row["COMP"] /= 1000
    network = read(layers)
    assert network.devices.set_index("id")["state"][["CH", "BY"]].tolist() == ["closed", "open"]
    assert network.loads.set_index("id").loc["generation:T1", "p_mw"] == pytest.approx(-0.001)
    for words in (
        ("taken as closed", "CH"),
        ("taken as open", "BY"),
        ("joined to no feeder", "adrift"),
        ("left out", "T9"),
        ("ignored", "PONNOT"),
        ("Check its unit",),
    ):
        assert said(network, *words), words


def test_a_feeder_with_no_record_gets_illustrative_rates(read):
    network = read(distributor() | {"UCMT_tab": [customer("S", "IN", 100, 0, 0, PAC="S2")]})
    assert network.branches.set_index("id").loc["d", "failure_rate_per_yr"] == pytest.approx(0.1)
    assert said(network, "illustrative", "S.")


@pytest.mark.parametrize(
    ("layers", "message"),
    [
        ({"CTMT": []}, "no feeders"),
        ({"SSDMT": []}, "no medium-voltage segments"),
        ({"UCBT_tab": [], "UCMT_tab": []}, "No customer"),
        ({"UNSEMT": [bdgd.unit("CH", "N", "N2", "N3")]}, "no field P_N_OPE"),
    ],
)
def test_a_missing_part_is_named(read, layers, message):
    with pytest.raises(rc.InputError, match=message):
        read(distributor() | layers)


@pytest.mark.parametrize("inner", ["small.gdb/", "a b/SMALL.GDB/", ""])
def test_a_zip_gives_the_same_case_and_leaves_nothing(folder, small, tmp_path, inner):
    path = zipped(folder, tmp_path / "São.gdb.zip", inner)
    pd.testing.assert_frame_equal(rc.load(path).branches, small.branches)
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.slow
def test_a_converted_case_gives_the_same_indices(folder, small, tmp_path):
    files = sorted(folder.iterdir())
    rc.convert(folder.parent, tmp_path / "case")
    assert rc.evaluate(tmp_path / "case").summary == pytest.approx(rc.evaluate(small).summary)
    assert sorted(folder.iterdir()) == files


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"MAX_UNZIPPED_BYTES": 1000}, "bytes when unzipped; the limit is 1,000"),
        ({"_SMALL_BYTES": 0, "MAX_EXPANSION": 1}, "unzip it and give the folder"),
        ({"MAX_SEGMENTS": 3}, "the limit is 3. Choose fewer feeders"),
    ],
)
def test_limits(folder, tmp_path, monkeypatch, limits, message):
    for name, value in limits.items():
        monkeypatch.setattr(geodatabase, name, value)
    with pytest.raises(rc.InputError, match=message):
        rc.load(zipped(folder, tmp_path / "x.zip", "x.gdb/"))


def test_the_missing_extra_is_named(folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(rc.InputError, match=r'extra "bdgd".* pip install'):
        rc.load(folder)


def case_or_input_error(path, **options):
    try:
        network = rc.load(path, **options)
    except rc.InputError as error:
        return bool(str(error))
    return rc.evaluate(network).summary["saifi"] >= 0


@pytest.mark.slow
@settings(max_examples=8)
@given(st.randoms(use_true_random=True), st.booleans())
def test_any_bytes_give_a_case_or_an_input_error(folder, tmp_path_factory, random, in_zip):
    path = tmp_path_factory.mktemp("fuzz") / "x.gdb"
    if in_zip:
        path = file = zipped(folder, path.with_suffix(".zip"), random.choice(["x.gdb/", ""]))
    else:
        file = random.choice(sorted(shutil.copytree(folder, path).glob("*.gdbtabl?")))
    data = bytearray(file.read_bytes())
    for _ in range(random.choice([1, 3, 30])):
        data[random.randrange(len(data))] = random.choice([0, 255, random.randrange(256)])
    file.write_bytes(data[: random.choice([None, None, None, random.randrange(len(data))])])
    assert case_or_input_error(path)


@pytest.mark.slow
@settings(max_examples=40)
@given(st.randoms(use_true_random=True))
def test_any_cells_give_a_case_or_an_input_error(tmp_path_factory, random):
    layers = distributor()
    texts = [None, "", "0", "A", "F", "N", "S", "T1", "a", "29", "57", "T1:lv", "x'y", *bdgd.KM]
    for _ in range(random.choice([1, 3, 10])):
        if rows := layers[random.choice(list(layers))]:
            row, action = random.choice(rows), random.random()
            key = random.choice([*list(row)[:7], *["shape"] * ("shape" in row)])
            if action < 0.1:
                rows.remove(row)
            elif action < 0.2:
                rows.append(dict(row))
            elif isinstance(row[key], int | float):
                row[key] = random.choice([np.nan, np.inf, 0.0, -1.0, 1e14, 1e-14])
            else:
                row[key] = None if key == "shape" else random.choice(texts)
    path = bdgd.write(tmp_path_factory.mktemp("fuzz") / "x.gdb", layers)
    assert case_or_input_error(path, feeder=random.choice([None, None, "N", "S"]))


def test_mux_energia_has_its_totals_and_meets_its_record(outside):
    network = rc.load(outside(SAMPLE))
    total = rc.check(network).summary
    assert [total[key] for key in ("feeders", "devices", "open_points", "customers")] == [2, 211, 32, 13_340]
    assert total["length_km"] == pytest.approx(87.4, abs=0.05)
    assert said(network, "unknown type 57")
    loads = rc.evaluate(network).tables["loads"]
    low = loads[~loads["id"].str.startswith("mv:")]
    means = np.average(low[["interruptions_per_yr", "outage_h_per_yr"]], axis=0, weights=low["customers"])
    assert means == pytest.approx([2.4878, 1.5360], rel=0.02)
    # No segment spans more of the map than its length, so its ends are where they belong.
    points, branches = network.buses.set_index("id"), network.branches.query("type == 'line'")
    steps = points.loc[branches["from_bus"]].to_numpy() - points.loc[branches["to_bus"]].to_numpy()
    assert (np.hypot(*(steps * [98, 111]).T) < branches["length_km"] + 0.005).all()


@pytest.mark.slow
def test_the_tutorial_on_mux_energia(outside, tmp_path):
    path = outside(SAMPLE)
    assert rc.calibrate(path).summary["max_error_pct"] < 0.01
    for study in (rc.place, rc.reconfigure):
        result = study(path)
        assert result.summary["interruption_cost"] < result.before["interruption_cost"]
        result.save(tmp_path / study.__name__)
        again = rc.evaluate(tmp_path / study.__name__ / "case")
        assert again.summary["saidi_h"] == pytest.approx(result.summary["saidi_h"])


def test_a_missing_layer_of_customers_and_missing_months_are_named(read, small):
    layers = distributor()
    layers["UCBT_2024"] = layers.pop("UCBT_tab")
    del layers["UCMT_tab"][0]["ENE_12"]
    network = read(layers)
    assert network.loads["p_mw"].sum() == pytest.approx(0.1 * 11 / 12)
    assert said(network, "Layer UCBT is missing")
    assert said(network, "UCMT", "lack some months of ENE")
    assert not said(small, "is missing or empty")
    assert not said(small, "lack some months")
