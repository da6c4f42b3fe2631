"""How the figures spread within a setting, and how they follow each axis. No two settings are pooled."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from reconfig.core.arrays import Floats
from reconfig.sweeps.axes import Axis
from reconfig.sweeps.table import Tidy

_QUANTILES = {"median": 0.5, "q1": 0.25, "q3": 0.75, "min": 0.0, "max": 1.0}
_MEASURES = ("swing_pct", "elasticity", "rank_correlation", "p_value")
_FEWEST_POINTS = 3


def spread(tidy: Tidy, figures: Sequence[str]) -> pd.DataFrame:
    """A row for each case and point of the grid, over the points of the sample and the seeds.

    A statistic is named as in `max(saidi_h)`, since `max_saidi_h` may be an axis.
    """
    design, frame = tidy.design, tidy.frame
    repeats = design.points * len(design.seeds)
    setting = np.arange(len(frame)) // repeats
    names = ["case", *(tidy.columns[axis.name] for axis in design.grid)]
    table = {name: frame[name].to_numpy()[::repeats] for name in names}
    table["runs"] = (~frame["status"].isin(["failed", "missing"])).groupby(setting).sum().to_numpy()
    for figure in figures:
        groups = frame[figure].astype(float).groupby(setting)
        table |= {
            f"{name}({figure})": groups.quantile(share).to_numpy() for name, share in _QUANTILES.items()
        }
        if f"{figure}_se" in tidy.numeric:
            table[f"median({figure}_se)"] = frame[f"{figure}_se"].groupby(setting).median().to_numpy()
    return pd.DataFrame(table)


def sensitivity(tidy: Tidy, figures: Sequence[str]) -> pd.DataFrame:
    """A row for each figure, axis, case and setting of the grid's other axes."""
    parts = [part for figure in figures for part in _parts(tidy, figure)]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def _parts(tidy: Tidy, figure: str) -> Iterator[pd.DataFrame]:
    design, cube = tidy.design, tidy.cube(figure)

    def rows(axis: Axis, places: Sequence[Any], **measures: Any) -> pd.DataFrame:
        table = pd.DataFrame([{"figure": figure, "axis": axis.name} | tidy.setting(at) for at in places])
        return table.assign(**dict.fromkeys(_MEASURES, np.nan) | measures)

    of_settings = _medians(cube.reshape(*cube.shape[:-2], -1))
    for number, axis in enumerate(design.grid, start=1):
        if len(axis.values) > 1:
            lines = np.moveaxis(of_settings, number, -1)
            places = [(*at[:number], None, *at[number:]) for at in np.ndindex(lines.shape[:-1])]
            lines = lines.reshape(len(places), -1)
            yield rows(axis, places, swing_pct=_swings_pct(lines), elasticity=_elasticities([axis], lines)[0])
    if design.sample:
        every = list(np.ndindex(cube.shape[:-2]))
        lines = _medians(cube).reshape(len(every), -1)
        for axis, elasticity in zip(design.sample, _elasticities(design.sample, lines), strict=True):
            if _is_numeric(axis):
                rho, p_value = np.array([_spearman(np.array(axis.cells, float), line) for line in lines]).T
                yield rows(axis, every, elasticity=elasticity, rank_correlation=rho, p_value=p_value)


def _is_numeric(axis: Axis) -> bool:
    return not isinstance(axis.cells[0], str | bool)


def _medians(values: Floats) -> Floats:
    """Along the last axis, over the runs that gave a number."""
    flat = pd.Series(values.ravel())
    medians = flat.groupby(flat.index // values.shape[-1]).median()
    return medians.to_numpy().reshape(values.shape[:-1])


def _swings_pct(lines: Floats) -> Floats:
    reach, middle = np.fmax.reduce(lines, 1) - np.fmin.reduce(lines, 1), abs(_medians(lines))
    swings_pct = np.divide(100 * reach, middle, out=np.where(reach == 0, 0, np.nan), where=middle > 0)
    return np.where(np.isfinite(lines).sum(1) > 1, swings_pct, np.nan)


def _elasticities(axes: Sequence[Axis], lines: Floats) -> Floats:
    """By axis and line: the slopes of log y on the logs of the axes, by least squares.

    Sampled axes vary together, so they are fitted together. An axis with no logarithm is fitted too, as it
    is, but gets no elasticity.
    """
    if not any(map(_is_numeric, axes)):
        return np.full((len(axes), len(lines)), np.nan)
    terms, logged = [np.ones((lines.shape[1], 1))], {}
    for number, axis in enumerate(axes):
        if not _is_numeric(axis):
            terms.append(pd.get_dummies(axis.cells, drop_first=True, dtype=float).to_numpy())
        elif (x := np.array(axis.cells, float)[:, None]).min() <= 0:
            terms.append(x)
        elif np.ptp(x):
            logged[number] = sum(term.shape[1] for term in terms)
            terms.append(np.log(x))
    slopes, matrix = np.full((len(axes), len(lines)), np.nan), np.hstack(terms)
    for i, line in enumerate(lines if logged else ()):
        used = ~np.isnan(line)
        if used.any() and line[used].min() > 0:
            fit, _, rank, _ = np.linalg.lstsq(matrix[used], np.log(line[used]))
            if rank == matrix.shape[1]:
                slopes[list(logged), i] = fit[list(logged.values())]
    return slopes.round(9) + 0.0


def _spearman(x: Floats, y: Floats) -> tuple[float, float]:
    from scipy.stats import spearmanr

    x, y = x[np.isfinite(y)], y[np.isfinite(y)]
    if len(x) < _FEWEST_POINTS or not np.ptp(x) or np.ptp(y) <= 1e-10 * abs(y).max():
        return np.nan, np.nan
    found = spearmanr(x, y)
    return found.statistic, found.pvalue
