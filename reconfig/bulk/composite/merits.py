"""The table of contingencies, each with its part of the indices.

A sample meets most contingencies once, which says little of their part. So it only finds them: their
probability is known, and under the DC flow a few load levels give their shedding at every other.
"""

from __future__ import annotations

from contextlib import closing
from functools import partial

import numpy as np
import pandas as pd

from reconfig.bulk.composite.ranking import Entries
from reconfig.bulk.composite.run import Run
from reconfig.bulk.composite.tally import Counter
from reconfig.bulk.dc.network import TIE_MW
from reconfig.bulk.events import States
from reconfig.bulk.state import problem_words
from reconfig.core.arrays import Floats, Ints
from reconfig.core.execution import Workers

_LEAST_SCORED, _AT_ONCE = 50, 64


def contingency_table(
    counter: Counter, run: Run, keep: int, eens_mwh: float, workers: Workers
) -> pd.DataFrame:
    load, bench, parts = counter.load, counter.bench, []
    varies = len(load.level) > 1
    scored = bool(run.samples) and (bench.flow == "dc" or not varies)
    keep = min(keep, max(bench.block // 16, _LEAST_SCORED)) if scored and varies else keep
    for at, (condition, ranking) in enumerate(zip(bench.conditions, run.rankings, strict=True)):
        odds = condition.odds
        entries = ranking.largest(keep, odds.chance if scored else None)
        means, squares = (entries.sums[:, first::2] / (run.samples or 1) for first in (0, 1))
        if scored:
            means = odds.chance(entries.states)[:, None] * _given(counter, at, entries, workers)
        columns = {
            "id": odds.describe(entries.states),
            "scenario": condition.id,
            "order": np.diff(entries.states.start),
            "alike": odds.ways(entries.states),
            "problems": problem_words(entries.problems),
            "probability": odds.chance(entries.states),
            "mean_shed_mw": means[:, 1] / means[:, 0],
        }
        for column, name, scale in ((0, "lolp", 1.0), (1, "eens_mwh", load.period_h)):
            columns[name] = condition.probability * scale * means[:, column]
            if run.samples and not scored:
                variance = np.maximum(squares - means**2, 0)[:, column] / (run.samples - 1)
                columns[f"{name}_se"] = condition.probability * scale * np.sqrt(variance)
        parts.append(pd.DataFrame(columns))
    table = pd.concat([part for part in parts if len(part)] or parts[:1])
    table = table.sort_values("eens_mwh", ascending=False, kind="stable", ignore_index=True).head(keep)
    total_mwh = max(eens_mwh, table["eens_mwh"].sum())  # a sampled total can fall short of its exact parts
    return table.assign(share_pct=100 * table["eens_mwh"] / (total_mwh or np.nan))


def _given(counter: Counter, at: int, entries: Entries, workers: Workers) -> Floats:
    """[contingency; the chance of shedding and the mean MW, while it lasts]"""
    count = len(entries.most_mw)
    if len(counter.load.level) == 1 or not count:
        return np.column_stack([np.ones(count), entries.most_mw])
    tasks = (
        entries.states.take(np.arange(first, min(first + _AT_ONCE, count)))
        for first in range(0, count, _AT_ONCE)
    )
    with closing(counter.bench.in_order(workers, partial(_over_the_year, counter, at), tasks)) as answers:
        return np.vstack(list(answers))


def _over_the_year(counter: Counter, at: int, states: States) -> Floats:
    """The least shedding is convex in the load: where a middle level lies on the chord, all between do."""
    load, judge, count = counter.load, counter.bench.judge(at), len(states.level)
    shed_mw = np.full((count, len(load.level)), np.nan)

    def judged(row: Ints, level: Ints) -> Floats:
        verdicts = judge.judge(states.take(row)._replace(level=load.level[level]))
        shed_mw[row, level] = verdicts.counted_mw(judge.condition.counted)
        return shed_mw[row, level]

    row, high, low = np.arange(count), np.zeros(count, int), np.full(count, len(load.level) - 1)
    judged(np.tile(row, 2), np.append(high, low))
    while (wide := low - high > 1).any():
        row, high, low, middle = row[wide], high[wide], low[wide], (high + low)[wide] // 2
        along = (load.level[high] - load.level[middle]) / (load.level[high] - load.level[low])
        chord_mw = shed_mw[row, high] + along * (shed_mw[row, low] - shed_mw[row, high])
        bent = abs(judged(row, middle) - chord_mw) > TIE_MW / 10
        row, high, low = (
            np.tile(row[bent], 2),
            np.append(high[bent], middle[bent]),
            np.append(middle[bent], low[bent]),
        )
    for one in shed_mw:
        known = ~np.isnan(one)
        one[:] = np.interp(-load.level, -load.level[known], one[known])
    return np.column_stack([(values * load.probability).sum(axis=1) for values in (shed_mw > 0, shed_mw)])
