"""How the real part and the damping spread under noise: the critical mode's, the mean, and all pooled."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from reconfig.core.arrays import Floats
from reconfig.stability.security.draws import VARIABLES
from reconfig.stability.security.indices import Mixture

BINS = 40
_CHECKPOINTS = 24


def _variables(rows: np.ndarray) -> dict[str, tuple[Any, ...]]:
    """For each, by draw: the number of its values, their sum and sum of squares, the least and the most."""
    modes, found = rows["modes"], {}
    extremes = [(rows["least_real"], rows["margin"]), (rows["damping_pct"], rows["most_damping_pct"])]
    for i, name in enumerate(VARIABLES):
        mean = np.where(modes > 0, rows["sums"][:, i] / np.maximum(modes, 1), np.nan)
        for kind, values in (("critical", extremes[i][1 - i]), ("mean", mean)):
            found[f"{kind}_{name}"] = (
                1.0 * (modes > 0),
                np.nan_to_num(values),
                np.nan_to_num(values) ** 2,
                values,
                values,
            )
        found[f"pooled_{name}"] = modes, rows["sums"][:, i], rows["squares"][:, i], *extremes[i]
    return found


def _statistics(mixture: Mixture) -> list[dict[str, Any]]:
    """Over the draws that have an operating point, each weighted by its state."""
    found = []
    for name, (count, total, squares, least, most) in _variables(mixture.rows).items():
        if not (mass := mixture.total(count).value):
            continue
        mean = mixture.total(total).value / mass
        deviation = math.sqrt(max(mixture.total(squares).value / mass - mean**2, 0))
        error = mixture.total(total - mean * count).se / mass
        figures = {
            "mean": mean,
            "mean_se": error,
            "sd": deviation,
            "min": np.nanmin(least),
            "max": np.nanmax(most),
        }
        found.append({"variable": name} | figures | {"cv": error / abs(mean) if mean else math.nan})
    return found


def spread_tables(
    mixture: Mixture, first: Callable[[slice], Mixture], pooled: Mapping[int, Floats], edges: Floats
) -> dict[str, pd.DataFrame]:
    """`first` gives the mixture of a part of each state's draws."""
    most, running = int(mixture.counts.max()), []
    for count in np.unique(np.geomspace(min(10, most), most, _CHECKPOINTS).round().astype(int)).tolist():
        part = first(slice(count))
        figures = [
            {key: row[key] for key in ("variable", "mean", "mean_se", "cv")} for row in _statistics(part)
        ]
        value, error = part.unstable()
        figures.append(
            {
                "variable": "probability_unstable",
                "mean": value,
                "mean_se": error,
                "cv": error / value if value else math.nan,
            }
        )
        running += [{"samples": count} | row for row in figures]
    columns = ["variable", "mean", "mean_se", "sd", "min", "max", "cv"]
    return {
        "spread": pd.DataFrame(_statistics(mixture), columns=columns),
        "histograms": _histograms(mixture, pooled, edges),
        "running": pd.DataFrame(running),
    }


def _histograms(mixture: Mixture, pooled: Mapping[int, Floats], edges: Floats) -> pd.DataFrame:
    """A bin's probability is over all draws, so a histogram falls short of 1 by the infeasible ones."""
    weight = mixture.weights / mixture.counts
    rows: list[tuple[Any, ...]] = []
    for name, (count, _, _, values, _) in _variables(mixture.rows).items():
        if not count.any():
            continue
        if name.startswith("pooled"):
            which = VARIABLES.index(name.removeprefix("pooled_"))
            mass = np.sum([weight[state] * binned[which] for state, binned in pooled.items()], axis=0)
            bins, mass = edges[which], mass * mixture.total(count > 0).value / (mass.sum() or 1.0)
        else:
            has = count > 0
            mass, bins = np.histogram(values[has], _edges(values[has]), weights=weight[mixture.state][has])
        rows += zip([name] * len(mass), bins[:-1], bins[1:], mass, strict=True)
    return pd.DataFrame(rows, columns=["variable", "from", "to", "probability"])


def _edges(values: Floats) -> Floats:
    """Even bins with an edge at 0, which parts the stable draws from the rest."""
    width = max(np.ptp(values) / BINS, 1e-6 * max(abs(values).max(), 1e-3))
    return width * np.arange(math.floor(values.min() / width), math.floor(values.max() / width) + 2)
