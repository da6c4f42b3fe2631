"""Conversions of the readers, by hand, where otherwise only a peer would see a slip."""

import pytest
from pytest import approx  # noqa: PT013

import reconfig
from tests.support import bdgd
from tests.support.nets import net_text, small_tables


def grid_of(folder, tables):
    (folder / "net.json").write_text(net_text(tables))
    return reconfig.load(folder / "net.json", kind="transmission")


def test_an_idle_transformer_draws_its_iron_loss_and_is_derated(tmp_path):
    tables = small_tables()
    tables["load"] = [load | {"scaling": 0} for load in tables["load"]]
    tables["trafo"][0] |= {"pfe_kw": 14.0, "i0_percent": 0.07, "df": 0.8}
    grid = grid_of(tmp_path, tables)
    assert reconfig.check(grid).summary["loss_mw"] == approx(0.014, rel=1e-3)
    assert grid.branches.set_index("id")["rating_mva"]["trafo_0"] == approx(20)


def test_each_pair_of_three_windings_has_its_impedance_on_the_smaller_rating(tmp_path):
    tables, star = small_tables(), {"in_service": True}
    for side, bus, kv, mva, vk_pct in (("hv", 0, 110, 40, 10), ("mv", 2, 20, 25, 6), ("lv", 4, 20, 10, 8)):
        star |= {f"{side}_bus": bus, f"vn_{side}_kv": kv, f"sn_{side}_mva": mva}
        star |= {f"vk_{side}_percent": vk_pct, f"vkr_{side}_percent": 0}
    grid = grid_of(tmp_path, tables | {"trafo3w": [star]})
    x_pu = grid.branches.set_index("id")["x_pu"] / grid.settings["base_mva"]
    high, middle, low = (x_pu[f"trafo3w_0_{side}"] for side in ("hv", "mv", "lv"))
    assert (high + middle, middle + low, low + high) == approx((0.10 / 25, 0.06 / 10, 0.08 / 10))


def test_pandapowers_capacitor_draws_negative_mvar_at_its_own_rated_voltage(tmp_path):
    bank = {"bus": 2, "p_mw": 0.01, "q_mvar": -1.0, "step": 2, "vn_kv": 25.0, "in_service": True}
    bus = grid_of(tmp_path, small_tables() | {"shunt": [bank]}).buses.set_index("id").loc["2"]
    assert (bus["shunt_mw"], bus["shunt_mvar"]) == approx((0.02 * 0.64, 2 * 0.64))


def test_a_bdgd_lateral_keeps_its_loss_and_its_current_limit(tmp_path):
    """At 13.8 kV and 200 A. One wire carries it at the phase voltage, and two at the line voltage."""
    pytest.importorskip("pyogrio")
    layers = bdgd.distributor()
    layers["SSDMT"][1]["FAS_CON"], layers["SSDMT"][2]["FAS_CON"] = "AB", "CN"
    branches = reconfig.load(bdgd.write(tmp_path / "x.gdb", layers)).branches.set_index("id")
    for name, km, wires, kv in (("a", 1, 3, 13.8 * 3**0.5), ("b", 2, 2, 13.8), ("c", 0.5, 1, 13.8 / 3**0.5)):
        branch, mva = branches.loc[name], kv * 0.2
        assert branch["rating_mva"] == approx(mva)
        assert complex(branch["r_ohm"], branch["x_ohm"]) * (mva / 13.8) ** 2 == approx(
            wires * km * (0.5 + 0.4j) * 0.2**2
        )
