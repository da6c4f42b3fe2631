"""Spread loads over a synthetic layout."""

from __future__ import annotations

import numpy as np
import pandas as pd

from reconfig.distribution.synthetic.forest import best_of_each
from reconfig.distribution.synthetic.layout import Layout
from reconfig.distribution.synthetic.size import Size

# Round figures of a plausible order. `size` is that of a load point, relative to a residential one.
_SECTORS = pd.DataFrame(
    [
        ("residential", 0.70, 1.0, 0.96, 1.7, 1.5),
        ("commercial", 0.16, 1.8, 0.92, 1.6, 12.0),
        ("industrial", 0.05, 4.0, 0.88, 1.3, 150.0),
        ("rural", 0.09, 0.5, 0.93, 1.8, 3.0),
    ],
    columns=["sector", "share", "size", "power_factor", "peak_over_mean", "kw_per_customer"],
)
_FEEDER_MW = (2.0, 5.0)


def spread_loads(layout: Layout, size: Size, rng: np.random.Generator) -> pd.DataFrame:
    """One row a load, in the order of their nodes. The smallest loads are the ones with a transformer."""
    feeder, forest = layout.feeder, layout.forest
    # Every feeder gets a load, and then every dead end: nobody builds a line to nowhere.
    claim = rng.random(size.lines) + ~np.isin(np.arange(size.lines), forest.parent)
    claim[best_of_each(feeder, claim)] += 2
    node = np.sort(np.resize(np.argsort(-claim, kind="stable"), size.loads))
    kind = _SECTORS.iloc[rng.choice(len(_SECTORS), size.loads, p=_SECTORS["share"])].reset_index(drop=True)

    # Waves a few km long make busy and quiet neighborhoods.
    phase = layout.xy_m[node] @ rng.normal(0, 1 / 700, (2, 6)) + rng.uniform(0, 2 * np.pi, 6)
    weight = kind["size"].to_numpy() * rng.lognormal(0.35 * np.sin(phase).sum(axis=1), 0.5)
    # Light and heavy feeders come in a shuffled ladder, so that even two of them differ.
    rung = (rng.permutation(size.feeders) + rng.uniform(0.25, 0.75, size.feeders)) / size.feeders
    feeder_mw = np.interp(rung, (0, 1), _FEEDER_MW)
    p_mw = weight * (feeder_mw / np.bincount(feeder[node], weight))[feeder[node]]
    has_transformer = np.zeros(size.loads, bool)
    has_transformer[np.argsort(p_mw, kind="stable")[: size.transformers]] = True
    return pd.DataFrame(
        {
            "node": node,
            "has_transformer": has_transformer,
            "p_mw": p_mw,
            "q_mvar": p_mw * np.tan(np.arccos(kind["power_factor"])),
            "peak_mw": p_mw * kind["peak_over_mean"],
            "peak_mva": p_mw * kind["peak_over_mean"] / kind["power_factor"],
            "kw_per_customer": kind["kw_per_customer"],
            "sector": kind["sector"],
        }
    )
