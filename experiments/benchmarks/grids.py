"""A made-up transmission network of any size, for the benchmarks."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import spsolve

import reconfig as rc

_MODELS = {
    "machines": {"model": "genrou", "h_s": 4.5, "xd_pu": 1.8, "xq_pu": 1.7, "xd1_pu": 0.3, "xq1_pu": 0.55}
    | {"xd2_pu": 0.23, "xl_pu": 0.15, "td01_s": 7.0, "tq01_s": 0.5, "td02_s": 0.04, "tq02_s": 0.06}
    | {"s10": 0.08, "s12": 0.35},
    "exciters": {"model": "exst1", "tr_s": 0.02, "tc_s": 1.0, "tb_s": 5.0, "ka": 150.0, "ta_s": 0.02},
    "governors": {"model": "tgov1", "droop_pu": 0.05, "t1_s": 0.4, "t2_s": 2.0, "t3_s": 7.0},
    "stabilizers": {
        "model": "lead_lag",
        "gain": 5.0,
        "tw_s": 10.0,
        "t1_s": 0.2,
        "t2_s": 0.05,
        "t3_s": 0.2,
        "t4_s": 0.05,
    },
}


def lattice(rows: int, columns: int, seed: int = 1) -> rc.Grid:
    """A generator at every fourth bus, with an exciter and a governor. Every third has a stabilizer."""
    rng, count = np.random.default_rng(seed), rows * columns
    plants = [bus for bus in range(count) if not bus // columns % 2 and not bus % columns % 2]
    pairs = [(bus, bus + 1) for bus in range(count) if (bus + 1) % columns]
    pairs += [
        (bus, bus + columns) for bus in range(count - columns) if not bus % columns % 2 or rng.random() < 0.2
    ]
    load_mw, slack = rng.uniform(20, 60, count), plants[len(plants) // 2 + columns // 4]
    p_mw = 1.002 * load_mw.sum() / len(plants)
    devices = {
        table: [
            {"generator": f"G{bus}"}
            | {
                key: value if key == "model" else value * rng.uniform(0.8, 1.2)
                for key, value in typical.items()
            }
            for bus in plants[:: 3 if table == "stabilizers" else 1]
        ]
        for table, typical in _MODELS.items()
    }
    kinds = dict.fromkeys(plants, "pv") | {slack: "slack"}
    return rc.Grid(
        settings={"name": f"lattice of {count:,} buses"},
        buses=[
            {"id": bus, "type": kinds.get(bus, "pq"), "p_mw": mw, "q_mvar": mw / 5}
            for bus, mw in enumerate(load_mw)
        ],
        branches=[
            {"id": f"{a}-{b}-1", "from_bus": a, "to_bus": b, "x_pu": x, "r_pu": x / 12, "b_pu": 0.03}
            for (a, b), x in zip(pairs, rng.uniform(0.02, 0.06, len(pairs)), strict=True)
        ],
        generators=[
            {
                "id": f"G{bus}",
                "bus": bus,
                "pmax_mw": 1.3 * p_mw,
                "p_mw": p_mw,
                "vm_pu": 1.02,
                "mva": 1.4 * p_mw,
            }
            for bus in plants
        ],
        **devices,
    )


def chain(copies: int, tie_pu: float) -> rc.Grid:
    """Copies of `two-area` in a row. With weak ties, each mode becomes a tight cluster."""
    one, tables = rc.load("two-area"), {}
    names = ("id", "bus", "from_bus", "to_bus", "generator")
    for name in ("buses", "branches", "generators", "machines", "exciters"):
        frame = getattr(one, name)
        parts = [
            frame.assign(**{key: f"{copy}." + frame[key] for key in names if key in frame})
            for copy in range(copies)
        ]
        tables[name] = pd.concat(parts, ignore_index=True)
    buses, units = tables["buses"], tables["generators"]
    buses.loc[(buses["type"] == "slack") & (buses["id"] != "0.3"), "type"] = "pv"
    flow = rc.modes(one).tables
    units["p_mw"] = np.tile(flow["generation"]["p_mw"], copies)  # so that the ties carry nothing
    buses["vm_pu"], buses["va_deg"] = (np.tile(flow["voltages"][key], copies) for key in ("vm_pu", "va_deg"))
    ties = [
        {"id": f"tie{i}", "from_bus": f"{i - 1}.8", "to_bus": f"{i}.8", "x_pu": tie_pu}
        for i in range(1, copies)
    ]
    tables["branches"] = pd.concat([tables["branches"], pd.DataFrame(ties)])
    return rc.Grid(
        settings=dict(one.settings) | {"name": f"{copies} copies of two-area, ties of {tie_pu:g} pu"},
        **tables,
    )


def rated(grid: rc.Grid, headroom: float, seed: int = 1) -> rc.Grid:
    """With outage data, an uneven schedule, and ratings of `headroom` times each flow, or the median one."""
    rng, units, buses, branches = np.random.default_rng(seed), grid.generators, grid.buses, grid.branches
    schedule_mw = units["p_mw"] * rng.uniform(0.75, 1.25, len(units))
    units = units.assign(p_mw=schedule_mw * buses["p_mw"].sum() / schedule_mw.sum())
    index, count = pd.Index(buses["id"]), len(branches)
    ends = np.append(index.get_indexer(branches["from_bus"]), index.get_indexer(branches["to_bus"]))
    incidence = csr_array((np.repeat([1.0, -1.0], count), (np.tile(np.arange(count), 2), ends)))[:, 1:]
    law = diags_array(1 / branches["x_pu"].to_numpy()) @ incidence
    net_mw = (
        np.bincount(index.get_indexer(units["bus"]), units["p_mw"], len(index)) - buses["p_mw"].to_numpy()
    )
    flow_mw = abs(law @ spsolve((incidence.T @ law).tocsc(), net_mw[1:]))
    rating_mva = np.ceil(headroom * np.maximum(flow_mw, np.median(flow_mw)))
    return rc.Grid(
        settings={"name": grid.name},
        buses=buses,
        branches=branches.assign(
            rating_mva=rating_mva, emergency_mva=1.2 * rating_mva, failure_rate_per_yr=0.5, repair_time_h=8
        ),
        generators=units.assign(failure_rate_per_yr=2, repair_time_h=40),
    )


def fleet(count: int, decimals: int, maintained: bool) -> rc.Grid:
    """Units of 5 to 400 MW. The reserve is the mean outage and three standard deviations."""
    rng = np.random.default_rng(1)
    sizes_mw, weeks = rng.uniform(5, 400, count).round(decimals), rng.integers(5, 42, count)
    peak_mw = 0.95 * sizes_mw.sum() - 3 * np.sqrt(0.05 * 0.95 * sizes_mw @ sizes_mw)
    units = {"id": range(count), "bus": "B", "pmax_mw": sizes_mw}
    plan = {"generator": range(count), "first_week": weeks, "last_week": weeks + 2}
    return rc.Grid(
        buses=[{"id": "B", "type": "slack", "p_mw": peak_mw}],
        generators=units | {"failure_rate_per_yr": 5, "repair_time_h": 8760 / 95},
        load_curve=rc.load("rts79").load_curve,
        unit_maintenance=plan if maintained else None,
    )
