"""Put the tables of a synthetic network together."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from reconfig.distribution.network import Network
from reconfig.distribution.synthetic.conductors import KV, TYPES, size_lines, size_transformers
from reconfig.distribution.synthetic.demand import spread_loads
from reconfig.distribution.synthetic.devices import fit_devices
from reconfig.distribution.synthetic.layout import lay_out
from reconfig.distribution.synthetic.size import Size


def build(name: str, size: Size, switch_share: float, seed: int) -> Network:
    rng = np.random.default_rng(seed)
    layout = lay_out(size, rng)
    loads = spread_loads(layout, size, rng)
    lines, factor = size_lines(layout, loads, rng)
    for column in ("p_mw", "q_mvar", "peak_mw", "peak_mva"):
        loads[column] = (loads[column] * factor).round(8)

    backups = len(layout.xy_m) - size.lines - layout.substations
    sources = _names("SUB", layout.substations) + _names("BACKUP", backups)
    bus = np.array(_names("B", size.lines) + sources, object)
    low_bus = _names("LV", size.transformers)
    node, stepped = loads["node"].to_numpy(), loads["has_transformer"].to_numpy()
    ends = {
        "id": _names("L", size.lines) + _names("TIE", size.ties) + _names("T", size.transformers),
        "from_bus": bus[np.concatenate([layout.upper, layout.ties[:, 0], node[stepped]])],
        "to_bus": [*bus[: size.lines], *bus[layout.ties[:, 1]], *low_bus],
    }
    electrical = [lines, size_transformers(loads["peak_mva"].to_numpy()[stepped])]
    branches = pd.DataFrame(ends).join(pd.concat(electrical, ignore_index=True))

    load_bus = bus[node]
    load_bus[stepped] = low_bus
    # A transformer is drawn just off its street corner.
    offset_m = 0.15 * layout.block_m * rng.choice([-1, 1], (size.transformers, 2))
    xy_m = np.vstack([layout.xy_m, (layout.xy_m[node[stepped]] + offset_m).round(1)])
    tables: dict[str, Any] = {
        "settings": {"name": name, "currency": "USD"},
        "sources": pd.DataFrame({"bus": sources, "kv": KV}),
        "types": TYPES,
        "branches": branches,
        "devices": fit_devices(layout, branches, switch_share, rng),
        "loads": loads[["p_mw", "q_mvar", "peak_mw", "sector"]].assign(
            id=_names("P", size.loads),
            bus=load_bus,
            customers=np.maximum(1, (1000 * loads["p_mw"] / loads["kw_per_customer"]).round()),
        ),
        "buses": pd.DataFrame({"id": [*bus, *low_bus], "x": xy_m[:, 0], "y": xy_m[:, 1]}),
    }
    return Network(**tables)


def _names(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number}" for number in range(1, count + 1)]
