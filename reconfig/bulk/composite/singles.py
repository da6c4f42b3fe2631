"""The intact state and each single contingency at the highest load; and outages that the user names."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reconfig.bulk.bench import Bench
from reconfig.bulk.conditions import Condition
from reconfig.bulk.events import States
from reconfig.bulk.load import Load
from reconfig.bulk.state import ISLANDING, UNCURED, problem_words
from reconfig.bulk.verdicts import Verdicts
from reconfig.core.arrays import Floats, Ints
from reconfig.core.execution import Workers
from reconfig.grid.names import named_outages


class Looks(NamedTuple):
    states: States
    problems: Ints
    shed_mw: Floats  # NaN if unsolved

    @classmethod
    def of(cls, condition: Condition, states: States, verdicts: Verdicts) -> Looks:
        return cls(
            states,
            verdicts.problems,
            np.where(verdicts.unsolved, np.nan, verdicts.counted_mw(condition.counted)),
        )


def _look(bench: Bench, task: tuple[int, States]) -> Looks:
    at, states = task
    return Looks.of(bench.conditions[at], states, bench.judge(at).judge(states))


def judge_singles(bench: Bench, level: float, workers: Workers) -> list[list[Looks]]:
    tasks, found = [], list[list[Looks]]([] for _ in bench.conditions)
    for at, condition in enumerate(bench.conditions):
        events = np.append(-1, np.flatnonzero(condition.odds.rank == 0))[:, None]
        tasks += [
            (at, States.of_rows(events[first : first + bench.block], level))
            for first in range(0, len(events), bench.block)
        ]
    with closing(bench.in_order(workers, partial(_look, bench), tasks)) as answers:
        for (at, _), looks in zip(tasks, answers, strict=True):
            found[at].append(looks)
    return found


def single_figures(
    conditions: Sequence[Condition], singles: Sequence[Sequence[Looks]]
) -> tuple[dict[str, Any], pd.DataFrame]:
    """The table lists those that have a problem."""
    parts = [
        pd.DataFrame(
            {
                "scenario": condition.id,
                "outage": condition.odds.describe(looks.states),
                "alike": condition.odds.ways(looks.states),
                "problems": problem_words(looks.problems),
                "shed_mw": looks.shed_mw,
                "intact": np.diff(looks.states.start) == 0,
                "fails": (looks.shed_mw != 0) | (looks.problems & UNCURED > 0),
            }
        )
        for condition, listed in zip(conditions, singles, strict=True)
        for looks in listed
    ]
    table = pd.concat(parts, ignore_index=True)
    intact, fails, troubled = table.pop("intact"), table.pop("fails"), table["problems"] != ""
    proposed, sheds = table["alike"][~intact].sum(), table["shed_mw"] > 0
    grades = {"G1": sheds & intact, "G2": sheds, "G5": troubled & (not fails.any())}
    summary = {
        "n1_adherence": 1 - table["alike"][fails & ~intact].sum() / proposed if proposed else None,
        "qualitative_grade": next((grade for grade, rows in grades.items() if rows.any()), None),
    }
    return summary, table[troubled].sort_values(
        "shed_mw", ascending=False, kind="stable", na_position="first", ignore_index=True
    )


def least_variance(conditions: Sequence[Condition], singles: Sequence[Sequence[Looks]], load: Load) -> float:
    """What the single outages of the network add to the variance of one sample's MW, drawn or not.

    Under a varying load only islanding counts, whose shedding is about in proportion to the load.
    """
    variance, varies = 0.0, len(load.level) > 1
    scale = load.probability @ (load.level / (load.level[0] or 1)) ** 2
    for condition, listed in zip(conditions, singles, strict=True):
        for states, problems, shed_mw in listed:
            counts = (states.total(1.0 - condition.odds.is_unit) > 0) & (
                (problems & ISLANDING > 0) | (not varies)
            )
            chance = condition.odds.chance(states) * counts
            variance += condition.probability**2 * (chance * (1 - chance) * np.nan_to_num(shed_mw) ** 2).sum()
    return float(scale * variance)


def named_tables(bench: Bench, outages: Sequence[str], level: float) -> dict[str, pd.DataFrame]:
    totals, by_bus = [], []
    for at, condition in enumerate(bench.conditions):
        named = list(named_outages(outages, {*condition.openings, *condition.odds.names}))
        states = States.of([[condition.failure_of(name) for name in names] for names in named], level)
        verdicts, labels = (
            bench.judge(at).judge(states),
            np.array([" + ".join(names) for names in named], object),
        )
        looks = Looks.of(condition, states, verdicts)
        columns = {"outage": labels, "problems": problem_words(looks.problems), "shed_mw": looks.shed_mw}
        totals.append(pd.DataFrame({"scenario": condition.id} | columns))
        row, bus = np.nonzero(verdicts.shed_mw * condition.counted)
        columns = {
            "outage": labels[row],
            "bus": condition.system.circuit.buses[bus],
            "shed_mw": verdicts.shed_mw[row, bus],
        }
        by_bus.append(pd.DataFrame({"scenario": condition.id} | columns))
    return {
        "outages": pd.concat(totals, ignore_index=True),
        "outage_buses": pd.concat(by_bus, ignore_index=True),
    }
