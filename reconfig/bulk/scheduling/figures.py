"""The figures and tables of a plan, from a fresh assessment."""

from __future__ import annotations

from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reconfig.bulk import events
from reconfig.bulk.scheduling.docket import Plan, members
from reconfig.bulk.scheduling.scorer import Scorer
from reconfig.core.errors import some
from reconfig.core.graphs import components


class Figures(NamedTuple):
    summary: dict[str, Any]
    before: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    warnings: list[str]


def figures_of(scorer: Scorer, plan: Plan, peak_mw: float, load_mw: float) -> Figures:
    """`load_mw` is the expected load at a load factor of 1."""
    docket, year, jobs, unit = scorer.docket, scorer.year, scorer.docket.jobs, scorer.year.period
    earliest = tuple(job.starts[0] for job in jobs)
    out, naive = docket.out(plan), docket.out(earliest)
    spans = [job.span(start) for job, start in zip(jobs, plan, strict=True)]
    singles = [[(period, 1 << at) for period in span] for at, span in enumerate(spans)]
    (added_min, uncured, unsolved), (naive_min, _, naive_unsolved), *alone = scorer.afresh(
        [list(enumerate(out)), list(enumerate(naive)), *singles]
    )

    @cache
    def shed_mw(some_out: int, level: float) -> float:
        return scorer.gauge.shed_mw(scorer.elements(some_out), level)

    def totals(sets: list[int], minutes: float, states_unsolved: int) -> dict[str, Any]:
        return {
            "objective": minutes,
            "delta_severity_min": minutes,
            "delta_eens_mwh": minutes * peak_mw / 60,
            "most_at_once": max(one.bit_count() for one in sets),
            "states_unsolved": states_unsolved,
        }

    schedule = pd.DataFrame(
        {
            "id": [job.id for job in jobs],
            "elements": [" + ".join(job.elements) for job in jobs],
            f"start_{unit}": [span.start + 1 for span in spans],
            f"end_{unit}": [span.stop for span in spans],
            f"first_{unit}": [job.window.start + 1 for job in jobs],
            f"last_{unit}": [job.window.stop for job in jobs],
            "fixed": [len(job.starts) == 1 for job in jobs],
            "alone_severity_min": [one.added_min.sum() for one in alone],
            "alone_shed_mw": [shed_mw(1 << at, year.highest[span].max()) for at, span in enumerate(spans)],
            "overlaps": [
                " + ".join(
                    jobs[other].id for other in sorted({o for p in span for o in members(out[p])} - {at})
                )
                for at, span in enumerate(spans)
            ],
        }
    )
    periods = pd.DataFrame(
        {
            unit: np.arange(1, len(year) + 1),
            "peak_mw": load_mw * year.highest,
            "requests": [" + ".join(jobs[at].id for at in members(one)) for one in out],
            "delta_severity_min": added_min,
            "delta_eens_mwh": added_min * peak_mw / 60,
            "before_delta_severity_min": naive_min,
            "reference_severity_min": scorer.base_min,
            "shed_mw": [shed_mw(one, level) for one, level in zip(out, year.highest, strict=True)],
            "splits_network": [_splits(scorer, one) for one in out],
        }
    )
    summary = totals(out, added_min.sum(), unsolved) | {
        "requests": len(jobs),
        "reference_severity_min": scorer.base_min.sum(),
        "overlap_severity_min": added_min.sum() - schedule["alone_severity_min"].sum(),
        "requests_shedding": int((schedule["alone_shed_mw"] > 0).sum()),
    }
    before = totals(naive, naive_min.sum(), naive_unsolved) | {"keeps_rules": docket.allows(earliest)}
    warnings = _cautions(schedule, periods, unit, shed_mw(0, year.highest.max()))
    if when := [str(at + 1) for at in np.flatnonzero(uncured)]:
        warnings.append(f"In {unit} {some(when, 10)}, some state keeps an overvoltage. That is not costed.")
    return Figures(summary, before, {"schedule": schedule, "periods": periods}, warnings)


def _splits(scorer: Scorer, out: int) -> bool:
    """Whether, in some scenario, it parts the loads and plants into more islands than there were."""
    for condition in scorer.gauge.assessor.conditions if out else ():
        circuit = condition.system.circuit
        live = circuit.load_pu != 0
        live[circuit.generator_bus[circuit.generator_on]] = True
        effects, left = condition.base.effects, circuit.branch_on.copy()
        entries = events.spans(
            effects.start, np.array([condition.openings[name] for name in scorer.elements(out)])
        )[1]
        left[effects.target[entries[effects.kind[entries] == events.BRANCH_OFF]]] = False
        old, new = (components(len(live), *circuit.ends[:, on])[live] for on in (circuit.branch_on, left))
        if len(set(new)) > len(set(old)):
            return True
    return False


def _cautions(schedule: pd.DataFrame, periods: pd.DataFrame, unit: str, intact_mw: float) -> list[str]:
    notes = []
    if intact_mw > 0:
        notes.append(f"At the highest load, the system sheds {intact_mw:.4g} MW with nothing out.")
    if names := list(schedule["id"][schedule["alone_shed_mw"] > 0]):
        notes.append(f"With no failure and no other outage, load is shed during {some(names, 10)}.")
    if len(bad := periods[unit][(periods["shed_mw"] > 0) & (periods["requests"] != "")]):
        notes.append(f"The plan sheds load with no failure in {unit} {some(list(map(str, bad)), 10)}.")
    if len(bad := periods[unit][periods["splits_network"]]):
        notes.append(
            f"The plan splits the network in {unit} {some(list(map(str, bad)), 10)}, and each island is "
            "taken to run by itself. If overlapping requests do that, not_with keeps them apart."
        )
    if len(bad := periods[unit][periods["shed_mw"].isna()]):
        notes.append(f"The highest hour of {unit} {some(list(map(str, bad)), 10)} could not be solved.")
    return notes
