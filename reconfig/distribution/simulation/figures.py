"""The summary and the tables of a simulation."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from reconfig.core.arrays import Floats, Ints
from reconfig.core.estimates import mean_of, ratio_of
from reconfig.core.units import HOURS_PER_YEAR
from reconfig.distribution.simulation import metrics as m
from reconfig.distribution.simulation.histograms import Spread
from reconfig.distribution.simulation.setup import SYSTEM_BINS, Setup
from reconfig.distribution.simulation.simulator import Totals

_LEVELS = (0.5, 0.9, 0.95, 0.99)
_LOADS_AT_A_TIME = 2_000
_PAID = {
    "dmic": {m.DMIC_FINE},
    "pbr": {m.FIC_PENALTY, m.DIC_PENALTY, m.DMIC_PENALTY, *range(m.FIC_BONUS, m.PENALTY), m.BONUS, m.BALANCE},
    "prodist": {m.COMPENSATION},
}


def _twins(name: str, estimate: tuple[Any, Any]) -> dict[str, Any]:
    return {name: estimate[0], f"{name}_se": estimate[1]}


class Figures:
    """`loads` has the columns that describe the loads, `feeder` among them."""

    def __init__(self, setup: Setup, totals: Totals, loads: pd.DataFrame, tail: float) -> None:
        self._setup, self._totals, self._loads, self._tail = setup, totals, loads, tail
        self.ids = loads["id"].to_numpy(object)
        paid = (
            metric for scheme in set(setup.regulation["scheme"]) for metric in (*_PAID[scheme], m.PENALTY)
        )
        self._used = {*range(m.UNREGULATED), *paid}

    def _means(self, moments: Floats, quiet: Floats, names: dict[int, str]) -> dict[str, Any]:
        mean, error = mean_of(moments[..., 0], moments[..., 1], self._totals.years)
        used = (metric for metric in names if metric in self._used)
        pairs = (_twins(names[at], (mean[..., at] + quiet[..., at], error[..., at])) for at in used)
        return {name: values[()] for pair in pairs for name, values in pair.items()}

    def system_means(self) -> dict[str, Any]:
        return self._means(
            self._totals.system.moments[0], self._setup.loads.quiet.sum(axis=0), m.SYSTEM_NAMES
        )

    def summary(self) -> dict[str, Any]:
        (moments,), (cross,), *_ = self._totals.system
        means, customers = self.system_means(), self._loads["customers"].sum()
        caidi = ratio_of(moments[m.HOURS], moments[m.COUNT], cross, self._totals.years)
        means |= _twins("caidi_h", tuple(map(float, caidi)))  # type: ignore[arg-type]
        means |= _twins("asai", (1 - means["saidi_h"] / HOURS_PER_YEAR, means["saidi_h_se"] / HOURS_PER_YEAR))
        means |= _twins(
            "aens_kwh", (1000 * means["eens_mwh"] / customers, 1000 * means["eens_mwh_se"] / customers)
        )
        for name, spread in self._system_spreads():
            means |= {f"{name}_{key}": value[0] for key, value in spread.tail(self._tail).items()}
        size = {"customers": customers, "p_mw": self._loads["p_mw"].clip(lower=0).sum()}
        return means | size | {"years": self._totals.years}

    def load_means(self) -> dict[str, Any]:
        return self._means(self._totals.loads.moments, self._setup.loads.quiet, m.LOAD_NAMES)

    def load_table(self) -> pd.DataFrame:
        (moments, cross, *_), count = self._totals.loads, len(self._loads)
        means = self.load_means()
        duration = ratio_of(moments[:, m.HOURS], moments[:, m.COUNT], cross, self._totals.years)
        first = {name: means.pop(name) for name in list(means)[:4]} | _twins("mean_duration_h", duration)
        parts = []
        for rows in np.array_split(np.arange(count), -(-count // _LOADS_AT_A_TIME)):
            tails = {name: spread.tail(self._tail) for name, spread in list(self._load_spreads(rows))[:3]}
            parts.append(
                pd.DataFrame({f"{name}_{key}": v for name, tail in tails.items() for key, v in tail.items()})
            )
        return pd.concat(
            [self._loads, pd.DataFrame(first | means), pd.concat(parts, ignore_index=True)], axis=1
        )

    def feeder_table(self) -> pd.DataFrame:
        feeder, sums = self._setup.loads.feeder, self._totals.feeders.reshape(-1, len(m.FEEDER_METRICS), 2)
        share, table = np.bincount(feeder, self._setup.loads.share), {"id": self._loads["feeder"].unique()}
        for at, metric in enumerate(m.FEEDER_METRICS):
            scale = np.where(share > 0, share, np.nan) if metric < m.ENERGY else 1.0
            mean, error = mean_of(sums[:, at, 0], sums[:, at, 1], self._totals.years)
            table |= _twins(m.SYSTEM_NAMES[metric], (mean / scale, error / scale))
        return pd.DataFrame(table | {"customers": np.bincount(feeder, self._loads["customers"])})

    def _system_spreads(self) -> Iterator[tuple[str, Spread]]:
        for at, name in enumerate(self._setup.indices):
            yield name, Spread(SYSTEM_BINS, self._totals.system.cells[:, at], self._totals.years)

    def _samples(self, metric: int) -> Floats:
        """By load: years, or for the single durations interruptions."""
        counts = self._totals.loads.moments[:, m.COUNT, 0]
        return counts if metric == m.DURATION else np.full(len(counts), float(self._totals.years))

    def _load_spreads(self, rows: Ints) -> Iterator[tuple[str, Spread]]:
        rules = self._setup.rules
        for at, (name, metric) in enumerate(m.LOAD_INDICES.items()):
            bins, cells = (
                rules.count_bins if metric == m.COUNT else rules.time_bins,
                self._totals.loads.cells[rows, at],
            )
            yield name, Spread(bins, cells, self._samples(metric)[rows], whole=metric == m.COUNT)

    def _spreads(self, rows: Ints) -> Iterator[tuple[Sequence[Any], str, Spread]]:
        """The system's, which have no id, and those of these loads."""
        yield from (([None], name, spread) for name, spread in self._system_spreads())
        yield from ((self.ids[rows], name, spread) for name, spread in self._load_spreads(rows))

    def quantile_table(self, rows: Ints) -> pd.DataFrame:
        parts = [
            pd.DataFrame(
                {"load": pd.Series(ids, dtype=object), "index": name, "level": level} | spread.tail(level)
            )
            for ids, name, spread in self._spreads(rows)
            for level in sorted({*_LEVELS, self._tail})
        ]
        return _by_load(parts)

    def distribution_table(self, rows: Ints) -> pd.DataFrame:
        """A row is for values above `from` and at most `to`, or for just that one if they are equal."""
        found = []
        for ids, name, spread in self._spreads(rows):
            for row, load in enumerate(ids):
                low, high, counts = spread.classes(row)
                samples = spread.samples[row]
                columns = {"load": np.full(len(low), load, object), "index": np.full(len(low), name, object)}
                columns |= {"from": low, "to": high} | _twins("probability", mean_of(counts, counts, samples))
                above = samples - np.cumsum(counts)
                found.append(columns | _twins("exceedance", mean_of(above, above, samples)))
        return _by_load(
            [pd.DataFrame({key: np.concatenate([one[key] for one in found]) for key in found[0]})]
        )

    def risk_table(self) -> pd.DataFrame:
        setup, totals, parts = self._setup, self._totals, []
        for at, (name, limit) in enumerate([*setup.system_risks, *setup.load_risks]):
            if at < len(setup.system_risks):
                ids, passed, samples = [None], totals.system.passed[:, at], np.array([totals.years])
            else:
                ids, samples = self.ids, self._samples(m.LOAD_INDICES[name])
                passed = totals.loads.passed[:, at - len(setup.system_risks)]
            columns = {"load": pd.Series(ids, dtype=object), "index": name, "limit": limit}
            columns |= _twins("probability", mean_of(passed, passed, samples))
            parts.append(pd.DataFrame(columns | {"events": passed.astype(np.int64)}))
        return _by_load(parts)


def _by_load(parts: list[pd.DataFrame]) -> pd.DataFrame:
    table = pd.concat(parts, ignore_index=True)
    return table.iloc[np.argsort(pd.factorize(table["load"])[0], kind="stable")].reset_index(drop=True)
