"""The simulated plans of a search, and what they add to its result."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reconfig.core.arrays import Floats
from reconfig.core.outcome import Outcome
from reconfig.distribution.appraisal.judge import Judge, Trial
from reconfig.distribution.network import Network
from reconfig.distribution.simulation.study import terms_table
from reconfig.search.tables import with_ranks


class Entry(NamedTuple):
    network: Network
    trial: Trial
    sums: Floats  # by batch: what is ranked
    value: float


class Panel:
    """Takes note of the plans of one search. With `decides`, it chooses the best as the answer."""

    def __init__(self, judge: Judge, today: Network, rank_by: str, with_devices: bool, decides: bool) -> None:
        self._judge, self._today, self._parts = judge, today, rank_by.split("+")
        self._with_devices, self._decides = with_devices, decides
        self.entries: list[Entry] = []
        self.interrupted = False

    def __call__(self, plans: Iterable[tuple[Network, float]]) -> int:
        try:
            self._judge.trial(self._today)  # first, so that nothing is left to simulate after Ctrl-C
            for network, annual_cost in plans:
                trial, fixed = self._judge.trial(network), annual_cost * self._with_devices
                sums = np.sum([getattr(trial, part) for part in self._parts], axis=0)
                self.entries.append(Entry(network, trial, sums, self._judge.mean(sums)[0] + fixed))
        except KeyboardInterrupt:
            self.interrupted = True
        return (
            int(np.argmin([entry.value for entry in self.entries])) if self._decides and self.entries else 0
        )

    @property
    def winner(self) -> Entry:
        return min(self.entries, key=lambda entry: entry.value)


def ranking_table(
    judge: Judge, rounds: list[tuple[Outcome, Panel]], answer: Entry, steering: bool
) -> pd.DataFrame:
    """`behind` is the gap to the first. Its error is small, because all plans meet the same faults."""
    rows: dict[int, tuple[Entry, dict[str, Any]]] = {}
    for outcome, panel in rounds:
        plans = outcome.tables["best"].to_dict("records")
        for entry, row in zip(panel.entries, plans, strict=not panel.interrupted):
            rows.setdefault(id(entry.trial), (entry, row))
    ranked = sorted(rows.values(), key=lambda one: (one[0].value, one[0].trial is not answer.trial))
    first, table = ranked[0][0], []
    for entry, row in ranked:
        figures = {
            "simulated": (entry.value, judge.mean(entry.sums)[1]),
            "behind": (entry.value - first.value, judge.mean(entry.sums - first.sums)[1]),
        } | _estimates(judge, entry.trial)
        searched = {"search_rank": row.pop("rank"), "objective": row.pop("objective")}
        table.append(_twins(figures) | ({} if steering else searched) | row)
    return with_ranks(pd.DataFrame(table))


def _estimates(judge: Judge, trial: Trial) -> dict[str, tuple[float, float]]:
    penalty = {"penalty": judge.mean(trial.penalty)} if judge.setup.terms is not None else {}
    return {"simulated_cost": judge.mean(trial.cost)} | penalty


def _twins(estimates: dict[str, tuple[float, float]]) -> dict[str, float]:
    return {
        name + end: value
        for name, pair in estimates.items()
        for end, value in zip(("", "_se"), pair, strict=True)
    }


def with_ranking(
    outcome: Outcome, judge: Judge, network: Network, answer: Entry, ranking: pd.DataFrame
) -> Outcome:
    notes = []
    if "search_rank" in ranking:
        own = ranking[ranking["search_rank"] == 1].iloc[0]
        notes += [
            f"In simulation, the search's plan {ranking['search_rank'][0]} costs "
            f"{own['behind']:,.0f} a year "
            f'less than the answer (standard error {own["behind_se"]:,.0f}). See the table "ranking".'
        ] * bool(own["behind"] > 2 * own["behind_se"] and own["behind"] > 1e-9 * own["simulated"])
    return replace(
        outcome,
        summary={**outcome.summary, **_twins(_estimates(judge, answer.trial))},
        before={**outcome.before, **_twins(_estimates(judge, judge.trial(network)))},
        tables={**outcome.tables, "ranking": ranking, **terms_table(judge.setup)},
        warnings=(*notes, *outcome.warnings),
    )


def as_simulated(outcome: Outcome, judge: Judge, network: Network, panel: Panel) -> Outcome:
    """Nothing that the search proved or recorded at its prices holds for the penalty itself."""
    today = _twins(dict.fromkeys(("objective", "penalty"), judge.mean(judge.trial(network).penalty)))
    summary = {**outcome.summary, "bound": None, "gap": None}
    if panel.entries:
        summary |= {"objective": panel.winner.value, "objective_se": summary["penalty_se"]}
        if outcome.options["minimize"] == "total-penalty":
            summary["total_penalty"], today["total_penalty"] = panel.winner.value, today["penalty"]
    elif panel.interrupted:
        summary |= dict.fromkeys(("objective", "objective_se", "penalty", "penalty_se"))
        if outcome.options["minimize"] == "total-penalty":
            summary["total_penalty"], today["total_penalty"] = None, today["penalty"]
    summary |= dict.fromkeys(summary.keys() & {"q_pct"})
    return replace(
        outcome,
        status="best_found" if panel.entries or panel.interrupted else outcome.status,
        summary=summary,
        before={**outcome.before, **today},
        tables={name: table for name, table in outcome.tables.items() if name not in ("best", "history")},
    )
