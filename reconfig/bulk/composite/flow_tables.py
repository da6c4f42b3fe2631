"""The tables of the probabilistic load flow, with before and after side by side."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from reconfig.bulk.composite.tally import Tally
from reconfig.bulk.composite.watch import QUANTILES, STAGES, Masses, Watch


def flow_tables(
    watch: Watch, tallies: Sequence[Tally], chances: Sequence[float], samples: int | None
) -> dict[str, pd.DataFrame]:
    """Means and quantiles are those of the states that have a flow; `uncovered` is the chance of the rest."""
    scales, count = [chance / (samples or 1) for chance in chances], len(watch.table)
    possible = [
        (one.masses, scale) for one, scale in zip(tallies, scales, strict=True) if one.masses and scale
    ]
    masses = Masses.joined([one for one, _ in possible], [scale for _, scale in possible])
    sums = np.array([one.sums["watch"] / (samples or 1) for one in tallies])  # [scenario, sum, series]
    mass, moment, square, below, above = np.einsum("s,sij->ij", chances, sums)
    with np.errstate(all="ignore"):
        mean, weights = moment / mass, np.square(chances) / ((samples or np.nan) - 1)
        offset = sums[:, 1] - mean * sums[:, 0]
        spread = np.maximum(sums[:, 2] - 2 * mean * sums[:, 1] + mean**2 * sums[:, 0] - offset**2, 0)
        figures = {"mean": mean, "mean_se": np.sqrt(weights @ spread) / mass}
        figures["sd"] = np.sqrt(np.maximum(square / mass - mean**2, 0))
    series, value = masses.key >> 32, masses.moment / masses.weight
    quantiles = np.full((len(QUANTILES), 2 * count), np.nan)
    for at, rows in pd.Series(series).groupby(series).indices.items():
        shares = np.cumsum(masses.weight[rows]) / masses.weight[rows].sum()
        quantiles[:, at] = value[rows][np.searchsorted(shares, np.array(QUANTILES) / 100 - 1e-12)]
    least, most = np.where(np.isinf(masses.extremes), np.nan, masses.extremes * [[1], [-1]])
    figures |= (
        {"min": least}
        | {f"p{pct}": row for pct, row in zip(QUANTILES, quantiles, strict=True)}
        | {"max": most}
    )
    for name, total, shares in (("below", below, sums[:, 3]), ("above", above, sums[:, 4])):
        figures[f"probability_{name}"] = total
        figures[f"probability_{name}_se"] = np.sqrt(weights @ np.maximum(shares * (1 - shares), 0))
    figures["uncovered"] = np.where(mass < 1 - 1e-12, 1 - mass, 0)
    flows = watch.table.replace([np.inf, -np.inf], np.nan)
    for name, values in figures.items():
        for stage, half in zip(STAGES, np.split(values, 2), strict=True):
            if samples or not name.endswith("_se"):
                flows[f"{stage}_{name}"] = half
    return {"flows": flows, "flow_masses": _masses(watch, masses)}


def _masses(watch: Watch, masses: Masses) -> pd.DataFrame:
    stage, quantity = np.divmod(masses.key >> 32, len(watch.table))
    places = pd.DataFrame({"at": quantity, "step": masses.key % 2**32, "moment": masses.moment})
    for at, name in enumerate(STAGES):
        places[f"{name}_probability"] = masses.weight * (stage == at)
    table = places.groupby(["at", "step"], as_index=False).sum()
    chances = table[[f"{name}_probability" for name in STAGES]]
    cumulative = (
        chances.groupby(table["at"]).cumsum().set_axis([f"{name}_cumulative" for name in STAGES], axis=1)
    )
    names = watch.table[["element", "quantity"]].iloc[table["at"]].reset_index(drop=True)
    return pd.concat([names.assign(value=table["moment"] / chances.sum(axis=1)), chances, cumulative], axis=1)
