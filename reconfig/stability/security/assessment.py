"""The states of a security study, first as given and then under noise."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reconfig.core import progress
from reconfig.core.arrays import Floats, Ints
from reconfig.core.errors import InputError, require_choice, require_flags
from reconfig.core.execution import Workers
from reconfig.stability.band import BAND_DAMPING_PCT
from reconfig.stability.cautions import Caution, cautions, failures, told
from reconfig.stability.evaluator import Evaluator
from reconfig.stability.security.draws import rows_of
from reconfig.stability.security.indices import FREQUENCY_BANDS, Mixture, classes
from reconfig.stability.security.policies import POLICIES
from reconfig.stability.security.sampling import Plan, Sampler
from reconfig.stability.security.spread import BINS, spread_tables
from reconfig.stability.states import State
from reconfig.stability.tuning.request import require_target

_log = logging.getLogger("reconfig")
_ENOUGH_EVENTS = 10  # of each outcome, before an error is trusted to stop on
_NEED_ALL_MODES = {f"probability_{band}" for band in ("in_band", *FREQUENCY_BANDS)} | {
    f"{figure}_margin" for figure in ("expected", "mean", "median", "variance")
}
_CLASS_NAMES = {
    "failures": "failure",
    "partial_successes": "partial_success",
    "full_successes": "full_success",
}


@dataclass(frozen=True)
class Criteria:
    """The fields are arguments of `reconfig.security`, which documents them."""

    target_pct: float
    infeasible: str
    oscillatory_only: bool
    adjust: bool

    def __post_init__(self) -> None:
        require_target(self.target_pct, needed=True)
        require_choice("infeasible", self.infeasible, POLICIES)
        require_flags(oscillatory_only=self.oscillatory_only, adjust=self.adjust)


class _Base(NamedTuple):
    """A state with its loads as given."""

    row: np.ndarray
    status: str
    reason: str
    cautions: list[Caution]
    load_pu: float


class Assessment:
    def __init__(
        self, evaluator: Evaluator, states: Sequence[State], criteria: Criteria, workers: Workers
    ) -> None:
        self.evaluator, self.states, self.criteria, self.workers = evaluator, states, criteria, workers
        self._partial = False
        _log.info("finding the modes")
        self.bases = progress.map_counted(self._base, states, workers.cores)
        self.base_rows = np.concatenate([base.row for base in self.bases])
        self.probability = np.array([state.probability for state in states])
        self._levels = self._load_levels()
        self.sampler: Sampler | None = None

    def _base(self, state: State) -> _Base:
        operation = self.evaluator.operate(state)
        partial = operation.solved and operation.partial
        if partial and self.criteria.target_pct > BAND_DAMPING_PCT:
            raise InputError(
                f"On a system this large, no damping above {BAND_DAMPING_PCT:g} % is seen. Lower target_pct."
            )
        self._partial |= partial
        row = rows_of([operation.values()], self.criteria.oscillatory_only, partial)[0]
        return _Base(
            row,
            operation.status,
            operation.reason,
            cautions(operation),
            operation.flow.circuit.load_pu.real.sum(),
        )

    def _load_levels(self) -> list[Ints]:
        names, load_pu = (
            np.array([state.load_level for state in self.states]),
            np.array([one.load_pu for one in self.bases]),
        )
        return sorted(
            (np.flatnonzero(names == name) for name in dict.fromkeys(names)),
            key=lambda own: -load_pu[own].mean(),
        )

    def mixture(self, part: slice = slice(None), rows: np.ndarray | None = None) -> Mixture:
        """Of a part of each state's draws; or of `rows`, one for each state."""
        drawn = self.sampler.rows if self.sampler and rows is None else {}
        rows = self.base_rows if rows is None else rows
        own = [np.concatenate(drawn[i])[part] if i in drawn else rows[i : i + 1] for i in range(len(rows))]
        return Mixture(own, self.probability, self._levels, self.criteria.infeasible)

    def sample(self, noise: pd.DataFrame, plan: Plan) -> tuple[str, dict[str, pd.DataFrame]]:
        def precise() -> bool:
            mixture = self.mixture()
            value, error = mixture.unstable()
            failed = (mixture.rows["margin"] > 0) | ~mixture.rows["solved"]
            return (
                min(failed.sum(), (~failed).sum()) >= _ENOUGH_EVENTS
                and 0 < error <= (plan.precision or 0) * value
            )

        self.sampler, edges = Sampler(self.evaluator, self.states, noise, plan), self._pooled_edges()
        solved = np.flatnonzero(self.base_rows["solved"]).tolist()
        stopped_by = self.sampler.run(solved, edges, self.criteria.oscillatory_only, precise, self.workers)
        whole = self.mixture()
        tables = spread_tables(whole, self.mixture, self.sampler.pooled, edges)
        if plan.batches > 1:
            firsts = range(0, whole.counts.max(), plan.samples)
            batches = [self.figures(self.mixture(slice(first, first + plan.samples))) for first in firsts]
            keys = (
                "probability_unstable",
                "probability_infeasible",
                "expected_margin",
                "expected_damping_pct",
            )
            table = pd.DataFrame(batches)[[key + suffix for key in keys for suffix in ("", "_se")]]
            tables["batches"] = pd.concat([pd.Series(range(1, len(table) + 1), name="batch"), table], axis=1)
        return stopped_by, tables

    def _pooled_edges(self) -> Floats:
        """Real parts span decades, so their bins widen away from 0. The end bins take what lies beyond."""
        ends = np.arcsinh(
            [np.nanmin([-1, *self.base_rows["least_real"]]), np.nanmax([1, *self.base_rows["margin"]])]
        )
        return np.array([np.sinh(np.linspace(ends[0], ends[1], BINS + 1)), np.linspace(-100, 100, BINS + 1)])

    def figures(self, mixture: Mixture) -> dict[str, Any]:
        found = {}
        for name, (value, error) in mixture.indices(self.criteria.target_pct).items():
            if self._partial and name in _NEED_ALL_MODES:
                value = error = np.nan
            found[name] = value
            if mixture.counts.max() > 1:
                found[f"{name}_se"] = error
        return found

    def scenario_table(self, mixture: Mixture) -> pd.DataFrame:
        rows, kinds = self.base_rows, classes(self.base_rows, self.criteria.target_pct)
        table = pd.DataFrame({"id": [state.id for state in self.states], "probability": self.probability})
        table["weight"] = mixture.weights * mixture.feasible
        table["status"] = [base.status for base in self.bases]
        table["class"] = np.select(list(kinds.values()), [_CLASS_NAMES[name] for name in kinds], "infeasible")
        table = table.assign(
            min_damping_pct=rows["damping_pct"], frequency_hz=rows["frequency_hz"], margin=rows["margin"]
        )
        if not self.sampler:
            return table
        drawn = pd.DataFrame(
            {"share_unstable": mixture.rows["margin"] > 0, "share_infeasible": ~mixture.rows["solved"]}
        )
        drawn = drawn.assign(mean_damping_pct=mixture.rows["damping_pct"], mean_margin=mixture.rows["margin"])
        groups = drawn.astype(float).groupby(mixture.state)
        for name in drawn:
            table[name], table[f"{name}_se"] = groups[name].mean(), groups[name].sem()
        return table.assign(
            sd_damping_pct=groups["mean_damping_pct"].std(), sd_margin=groups["mean_margin"].std()
        )

    def warnings(self, mixture: Mixture) -> list[str]:
        pairs = list(zip(self.states, self.bases, strict=True))
        notes = failures([(state, base.reason) for state, base in pairs if base.reason])
        drawn = self.base_rows["solved"][mixture.state]
        if lost := (drawn & ~mixture.rows["solved"]).sum():
            notes.append(f"{lost:,} of {drawn.sum():,} draws have no operating point.")
        if empty := (mixture.rows["solved"] & (mixture.rows["modes"] == 0)).sum():
            counted = (
                f"with {BAND_DAMPING_PCT:g} % damping, the least that they have"
                if self._partial
                else "with no damping"
            )
            notes.append(f"In {empty:,} cases no mode was found. They count as full successes, {counted}.")
        return notes + told(((state, base.cautions) for state, base in pairs), len(pairs))
