"""A small pandapower net as its JSON, written for these tests, so that they need no pandapower."""

import json


def small_tables():
    """A 110/20 kV transformer and a ring of four lines, open at the far end of line 2."""
    line = {"length_km": 2.0, "r_ohm_per_km": 0.2, "x_ohm_per_km": 0.1, "c_nf_per_km": 0.0, "max_i_ka": 0.4}
    trafo = {"hv_bus": 0, "lv_bus": 1, "sn_mva": 25.0, "vn_hv_kv": 110.0, "vn_lv_kv": 20.0}
    trafo |= {"vk_percent": 10.0, "vkr_percent": 0.0, "shift_degree": 150.0, "tap_side": "hv", "tap_pos": 0}
    trafo |= {"tap_neutral": 0, "tap_step_percent": 2.5, "tap_changer_type": "Ratio"}
    tables = {
        "bus": [
            {"vn_kv": 20.0 if bus else 110.0, "geo": json.dumps({"coordinates": [bus, 7.5], "type": "Point"})}
            for bus in range(5)
        ],
        "ext_grid": [{"bus": 0, "vm_pu": 1.0}],
        "trafo": [trafo],
        "line": [line | {"from_bus": a, "to_bus": b} for a, b in ((1, 2), (2, 3), (3, 4), (4, 1))],
        "load": [
            {"bus": bus, "p_mw": p, "q_mvar": 0.2, "scaling": 0.5} for bus, p in ((2, 6), (3, 4), (4, 1))
        ],
    }
    tables = {name: [row | {"in_service": True} for row in rows] for name, rows in tables.items()}
    sites = ((1, 0, "CB", True), (2, 1, "LBS", True), (4, 2, "LBS", False))
    tables["switch"] = [{"bus": b, "element": e, "et": "l", "type": t, "closed": c} for b, e, t, c in sites]
    return tables


def frame(rows):
    columns = list(dict.fromkeys(key for row in rows for key in row))
    data = [[row.get(key) for key in columns] for row in rows]
    text = json.dumps({"columns": columns, "index": list(range(len(rows))), "data": data})
    return {"_module": "pandas.core.frame", "_class": "DataFrame", "_object": text, "orient": "split"}


def net_text(tables=None, **entries):
    frames = {name: frame(rows) for name, rows in (tables or small_tables()).items()}
    net = frames | {"f_hz": 50.0, "sn_mva": 1} | entries
    return json.dumps({"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": net})
