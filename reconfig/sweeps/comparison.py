"""Solvers against each other: medians and rank tests over the seeds, for each case and setting apart."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from reconfig.core.arrays import Floats
from reconfig.sweeps.axes import text_of
from reconfig.sweeps.table import Tidy

_LEVEL = 0.05
_DIGITS = 10  # two solvers that add up one plan in another order are tied

Row = dict[str, Any]


def compare(tidy: Tidy, figure: str) -> dict[str, pd.DataFrame]:
    """The tables `solvers`, `rank_tests` and `ranking`, as far as there are runs for them."""
    design = tidy.design
    number, axis = next((i, axis) for i, axis in enumerate(design.grid, 1) if axis.name == design.compare)
    names = [text_of(cell) for cell in axis.cells]

    def by_solver(values: Any) -> Any:
        return np.moveaxis(np.reshape(values, design.shape), number, -2)

    values, seconds, effort = (by_solver(tidy.cube(name)) for name in (figure, "seconds", "evaluations"))
    lost = by_solver((tidy.frame["status"] == "infeasible").to_numpy() | tidy.infinite(figure))
    # Only runs with one seed meet the same random faults, so only they can tie.
    rivals = 0 if tidy.is_sampled(figure) else None
    directions = by_solver([record["direction"] * (figure == "objective") for record in tidy.records])
    solvers: list[Row] = []
    tests: list[Row] = []
    ranks = []
    for at in np.ndindex(values.shape[:-2]):
        where = tidy.setting((*at[:number], None, *at[number:]))
        sign = -1 if (directions[at].sum() or directions.sum()) > 0 else 1
        # To leave out the runs that found nothing feasible would flatter their solver.
        scores = np.where(lost[at], np.inf, sign * _rounded(values[at]))
        samples = {name: row[~np.isnan(row)] for name, row in zip(names, scores, strict=True)}
        medians = pd.Series({name: _quantile(sample, 0.5) for name, sample in samples.items()})
        ranks.append(medians.rank())
        hits = np.isfinite(scores) & (scores == np.fmin.reduce(scores, axis=rivals))
        for i, (name, sample) in enumerate(samples.items()):
            row = where | {"solver": name, "runs": len(sample), "infeasible": int(np.isinf(sample).sum())}
            row |= _summary(sample, sign) | {"rank": ranks[-1][name]}
            row["hits"] = int(hits[i].sum())
            row |= {"median_evaluations": _median(effort[at][i]), "median_seconds": _median(seconds[at][i])}
            solvers.append(row)
        tests += [where | row for row in _tests(samples)]
    tables = {"solvers": solvers, "rank_tests": tests, "ranking": _ranking(pd.DataFrame(ranks).dropna())}
    return {name: pd.DataFrame(rows) for name, rows in tables.items() if rows}


def holm(p_values: Floats) -> Floats:
    """Holm's step-down correction for several tests."""
    order = np.argsort(p_values, kind="stable")
    stepped = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(stepped, 1.0)[np.argsort(order)]


def _rounded(values: Floats) -> Floats:
    return np.array([float(f"{value:.{_DIGITS}g}") for value in values.ravel()]).reshape(values.shape)


def _median(values: Floats) -> float:
    return _quantile(values[~np.isnan(values)], 0.5)


def _quantile(sample: Floats, share: float) -> float:
    """As numpy's, which cannot interpolate beside an infinite value."""
    if not len(sample):
        return np.nan
    high = np.quantile(sample, share, method="higher")
    return float(high if np.isinf(high) else np.quantile(np.minimum(sample, high), share))


def _summary(scores: Floats, sign: int) -> Row:
    shares = {"median": 0.5, "q1": 0.5 - sign / 4, "q3": 0.5 + sign / 4, "best": 0.0, "worst": 1.0}
    found = {name: sign * _quantile(scores, share) for name, share in shares.items()}
    return {name: value if np.isfinite(value) else np.nan for name, value in found.items()}


def _tests(samples: Mapping[str, Floats]) -> Iterator[Row]:
    from scipy.stats import kruskal, mannwhitneyu, rankdata

    samples = {name: sample for name, sample in samples.items() if len(sample) > 1}
    if len(samples) < 2:
        return
    # Both tests see only the order, and ranks are finite.
    pooled = rankdata(np.concatenate(list(samples.values())))
    ends = np.cumsum([len(sample) for sample in samples.values()])[:-1]
    ranked = dict(zip(samples, np.split(pooled, ends), strict=True))
    blank = {"solver": "", "versus": "", "statistic": 0.0, "p_value": 1.0}
    overall = blank | {"p_holm": np.nan, "win_share": np.nan, "better": ""}
    if np.ptp(pooled):
        overall["statistic"], overall["p_value"] = kruskal(*ranked.values())
    yield {"test": "Kruskal-Wallis"} | overall
    pairs = list(combinations(ranked, 2))
    found = [mannwhitneyu(ranked[one], ranked[other]) for one, other in pairs]
    p_values = np.nan_to_num([test.pvalue for test in found], nan=1.0)
    for (one, other), test, p_value, p_holm in zip(pairs, found, p_values, holm(p_values), strict=True):
        win_share = 1 - test.statistic / (len(ranked[one]) * len(ranked[other]))
        yield {
            "test": "Mann-Whitney",
            "solver": one,
            "versus": other,
            "statistic": test.statistic,
            "p_value": p_value,
            "p_holm": p_holm,
            "win_share": win_share,
            "better": "" if p_holm >= _LEVEL else one if win_share > 0.5 else other,
        }


def _ranking(ranks: pd.DataFrame) -> list[Row]:
    """Over the settings in which every solver has a median. Only their ranks meet, not their figures."""
    from scipy.stats import binomtest, friedmanchisquare

    if len(ranks) < 2:
        return []
    untied = ranks.nunique(axis=1) > 1
    test = "Friedman" if ranks.shape[1] > 2 else "sign"
    if not untied.any():
        p_value = 1.0
    elif test == "Friedman":
        p_value = friedmanchisquare(*ranks.to_numpy().T).pvalue
    else:
        p_value = binomtest(int((ranks.iloc[:, 0] == 1).sum()), int(untied.sum())).pvalue
    firsts = ranks.eq(ranks.min(axis=1), axis=0).sum()
    return [
        {"solver": name, "mean_rank": mean, "firsts": firsts[name], "settings": len(ranks)}
        | {"test": test, "p_value": p_value}
        for name, mean in ranks.mean().sort_values(kind="stable").items()
    ]
