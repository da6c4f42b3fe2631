"""The indices, with their standard errors if they were sampled."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from reconfig.bulk.composite.estimates import Estimates, ratio
from reconfig.bulk.composite.run import Run
from reconfig.bulk.composite.tally import CAUSES, COUNTS, MODES, Counter
from reconfig.bulk.conditions import Condition
from reconfig.bulk.events import LOAD
from reconfig.bulk.severity import severity_grade, severity_min
from reconfig.bulk.state import PROBLEMS
from reconfig.core.arrays import Floats
from reconfig.core.units import HOURS_PER_YEAR


class Figures:
    def __init__(self, counter: Counter, run: Run, peaks_mw: Floats) -> None:
        """`peaks_mw` is [scenario, bus]."""
        self._counter, self._run, self._conditions = counter, run, counter.bench.conditions
        self._chances, self._period_h = [one.probability for one in self._conditions], counter.load.period_h
        self.overall = Estimates.overall(run.estimates, self._chances)
        peaks_mw = peaks_mw * self._conditions[0].system.monitored
        self._peaks_mw = np.append((counter.regions @ peaks_mw.T).max(axis=1), peaks_mw.max(axis=0))
        self._years = self._period_h / HOURS_PER_YEAR if counter.has_frequency else np.nan

    def _twins(self, name: str, figure: Floats, scale: Any = 1.0) -> dict[str, Any]:
        """`figure` is a mean and its variance."""
        if name in ("lolf", "problem_frequency"):  # their terms have both signs, so noise can pass zero
            figure = np.maximum(figure, 0)
        error = {f"{name}_se": scale * np.sqrt(figure[1])} if self._run.samples else {}
        return {name: scale * figure[0]} | error

    def _indices(self, lolp: Floats, epns_mw: Floats, peak_mw: Any) -> dict[str, Any]:
        minutes = np.vectorize(severity_min, otypes=[float])(self._period_h, peak_mw)
        return (
            self._twins("lolp", lolp)
            | self._twins("lole_h", lolp, self._period_h)
            | self._twins("epns_mw", epns_mw)
            | self._twins("eens_mwh", epns_mw, self._period_h)
            | self._twins("severity_min", epns_mw, minutes)
        )

    def _places(self, estimates: Estimates) -> pd.DataFrame:
        lolp, epns_mw, frequency = (
            estimates.figures[f"{name}:place"] for name in ("lolp", "epns_mw", "frequency_per_yr")
        )
        prices = np.mean(self._counter.prices, axis=0)
        cost = estimates.figures["epns_mw:cost"]
        priced = np.isfinite(np.append(self._counter.regions @ prices, prices))
        return pd.DataFrame(
            self._indices(lolp, epns_mw, self._peaks_mw)
            | self._twins("lolf", frequency, self._years)
            | self._duration("lold_h", lolp, frequency, estimates.covariances[:-2])
            | self._twins("interruption_cost", cost, np.where(priced, self._period_h, np.nan))
        )

    def _duration(self, name: str, chance: Floats, frequency: Floats, covariance: Floats) -> dict[str, Any]:
        return self._twins(name, ratio(chance, frequency, covariance), self._period_h / self._years)

    def system_row(self) -> dict[str, Any]:
        return dict(self._places(self.overall).iloc[0])

    def summary(self) -> dict[str, Any]:
        figures, summary, samples = self.overall.figures, self.system_row(), self._run.samples
        lolp, problem, frequency = (
            figures["lolp:place"][:, 0],
            figures["lolp:trouble"][:, 0],
            figures["frequency_per_yr:trouble"][:, 0],
        )
        cured = ratio(figures["lolp:left"][:, 0], problem, self.overall.covariances[-1])
        unknown = figures["unsolved"][0, 0] + (
            1 - np.dot(self._chances, self._run.coverage) if self._run.coverage else 0
        )
        counts = np.sum([one.sums["counts"] for one in self._run.tallies], axis=0).astype(int)
        load_mw = max(map(_most_load_mw, self._conditions))
        unseen = bool(samples) and not counts[2]
        unknown = max(unknown, 0) + (3 / samples if samples and unseen and not self._run.pilot_states else 0)
        bounded = not samples or (unknown > 0 and not (unseen and self._run.pilot_states))
        return (
            summary
            | {"severity_grade": severity_grade(summary["severity_min"])}
            | self._twins("energy_index", figures["epns_mw:place"][:, 0], 1 / (self._peaks_mw[0] or np.nan))
            | self._twins("problem_probability", problem)
            | self._twins("problem_frequency", frequency, self._years)
            | self._duration("problem_duration_h", problem, frequency, self.overall.covariances[-2])
            | self._twins("efficacy_pct", np.array([1 - cured[0], cured[1]]), 100)
            | self._twins("unsolved_probability", figures["unsolved"][:, 0])
            | self._twins("uncured_probability", figures["uncured"][:, 0])
            | self._twins("uncounted_eens_mwh", figures["uncounted"][:, 0], self._period_h)
            | {
                "coverage": np.dot(self._chances, self._run.coverage) if self._run.coverage else None,
                "lolp_upper": min(lolp[0] + unknown, 1.0) if bounded else None,
                "eens_upper_mwh": summary["eens_mwh"]
                + unknown * load_mw * self._counter.load.level[0] * self._period_h
                if bounded
                else None,
                "samples": samples,
                "precision": self.overall.precision if samples else None,
                "peak_mw": self._peaks_mw[0],
                "period_h": self._period_h,
            }
            | dict(zip(COUNTS, counts, strict=False))
        )

    def indices(self, classes: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
        """One table for every breakdown. A scenario's row is as if it lasted all year."""
        places, areas, conditions = self._places(self.overall), self._counter.areas, self._conditions
        places.insert(0, "scope", ["system", *["area"] * len(areas), *["bus"] * len(conditions[0].counted)])
        places.insert(1, "id", ["all", *areas, *conditions[0].system.circuit.buses])
        counted = np.any([one.counted for one in conditions], axis=0)
        shown = (np.append(self._counter.regions @ counted, counted) > 0) & (self._peaks_mw > 0)
        places = places[shown | (places["lolp"] > 0) | (places["scope"] == "system")].assign(
            peak_mw=pd.Series(self._peaks_mw)
        )
        parts = [places]
        if len(conditions) > 1:
            rows = pd.concat([self._places(one).iloc[:1] for one in self._run.estimates])
            parts.append(
                rows.assign(scope="scenario", id=[one.id for one in conditions], probability=self._chances)
            )
        for scope, names in (("mode", MODES), ("problem", tuple(PROBLEMS)), ("cause", CAUSES)):
            lolp, epns_mw = (self.overall.figures[f"{measure}:{scope}"] for measure in ("lolp", "epns_mw"))
            rows = pd.DataFrame(
                {"scope": scope, "id": names} | self._indices(lolp, epns_mw, self._peaks_mw[0])
            )
            before = (
                self._twins("problem_probability", self.overall.figures["lolp:trouble"][:, 1:])
                if scope == "problem"
                else {}
            )
            parts.append(
                rows.assign(**before)[(rows["lolp"] > 0) | (before.get("problem_probability", 0) > 0)]
            )
        parts += [pd.DataFrame([{"scope": "class", "id": name, **row}]) for name, row in classes.items()]
        return pd.concat(
            [part.dropna(axis=1, how="all") for part in parts if len(part)], ignore_index=True
        ).reindex(columns=list(dict.fromkeys(column for part in parts for column in part)))

    def load_levels(self) -> pd.DataFrame:
        """LOLP and EPNS are those while the load is at the level; EENS is its part of the whole."""
        bands, (lolp, epns_mw) = (
            self._counter.load.bands,
            (self.overall.figures[f"{name}:level"] for name in ("lolp", "epns_mw")),
        )
        within = 1 / bands["probability"].to_numpy()
        return bands.assign(
            **self._twins("lolp", lolp, within)
            | self._twins("epns_mw", epns_mw, within)
            | self._twins("eens_mwh", epns_mw, self._period_h)
        )

    def elements(self) -> pd.DataFrame:
        """The part of the indices that falls in states with each element out. Like units share alike."""
        parts = []
        for condition, estimates in zip(self._conditions, self._run.estimates, strict=True):
            odds, powers = condition.odds, [[condition.probability], [condition.probability**2]]
            values = np.vstack(
                [estimates.figures[f"{name}:element"] * powers for name in ("lolp", "epns_mw")]
            )
            plant = np.arange(len(odds.up)) - odds.rank[odds.start[:-1]]
            frame = pd.DataFrame(values.T).groupby(plant).transform("mean")
            parts.append(
                frame.assign(
                    id=[one.id for one in odds.components], group=[one.group for one in odds.components]
                )
            )
        table = pd.concat(parts).groupby(["id", "group"], sort=False).sum()
        table = table[table[0] > 0].sort_values(2, ascending=False, kind="stable")
        lolp, epns_mw = np.split(table.to_numpy(float).T, 2)
        names = {"id": table.index.get_level_values(0), "class": table.index.get_level_values(1)}
        return pd.DataFrame(
            names | self._twins("lolp", lolp) | self._twins("eens_mwh", epns_mw, self._period_h)
        )


def _most_load_mw(condition: Condition) -> float:
    """At level 1, with all that linked changes can add."""
    load_mw, effects = condition.base.intact.load_mw, condition.base.effects
    adds = (effects.kind == LOAD) & (effects.value > 0)
    added_mw = np.bincount(effects.target[adds], effects.value[adds], len(load_mw))
    return float(np.maximum(load_mw + added_mw, 0)[condition.counted].sum())


def bus_table(indices: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    buses = indices.loc[indices["scope"] == "bus", ["id", "peak_mw", *columns]].reset_index(drop=True)
    return buses.assign(mean_shed_mw=buses["epns_mw"] / buses["lolp"].where(buses["lolp"] > 0))
