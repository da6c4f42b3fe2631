"""The N-1-1 study, from a case to its outcome."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from contextlib import closing
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from reconfig.bulk.criterion import request as asked
from reconfig.bulk.criterion.assessor import VARIANTS, Assessor, criterion_rules
from reconfig.bulk.criterion.decisions import Thresholds
from reconfig.bulk.criterion.proposal import propose
from reconfig.bulk.criterion.request import Level, Outage, Request
from reconfig.bulk.criterion.rows import Record, Rows, figures
from reconfig.bulk.load import Load
from reconfig.bulk.setting import Setting
from reconfig.bulk.state import Rules
from reconfig.core import progress
from reconfig.core.case import TableCase
from reconfig.core.compiled import study_clock_s
from reconfig.core.errors import InputError, some
from reconfig.core.execution import Workers
from reconfig.core.outcome import Outcome, options_of, run_record
from reconfig.grid.names import named_outages

_MOST_ROWS, _ROWS_A_TASK = 500_000, {"dc": 8, "ac": 1}
_PAIR_COLUMNS = [
    "second",
    "delta_severity_min",
    "severity_min",
    "probability",
    *(f"shed_{name}_mw" for name in VARIANTS),
]
_log = logging.getLogger("reconfig")


def assess_outages(
    case: TableCase,
    request: Request,
    rules: Rules,
    limits: Thresholds,
    risk_limit_min: float | None,
    workers: Workers,
) -> Outcome:
    started = study_clock_s()
    setting = Setting(case, request.scenario, rules, request.flow)
    named, levels = asked.asked_outages(case, request), asked.asked_levels(setting, request)
    gone, excluded = (
        [*chain(*named_outages(texts, known))]
        for texts, known in (
            (request.already_out, asked.elements_of(case)),
            (request.exclude, asked.elements_of(case) | set(case._tables["common_mode"]["id"])),
        )
    )
    scenarios = [asked.without(one, gone) for one in setting.scenarios]
    peak_mw = setting.severity_peak_mw()
    variants = criterion_rules(rules)
    assessor = Assessor(
        scenarios,
        case.settings["base_mva"],
        peak_mw,
        request.flow,
        variants,
        request.radial,
        excluded,
        request.screening,
    )
    if not any(len(one.odds.up) for one in assessor.conditions):
        raise InputError("No branch in service has outage data. Give some with data, or use typical_rates.")
    tasks = [
        (level, one) for level in levels for one in named or asked.every_branch(scenarios[level.scenario])
    ]
    if len(tasks) > _MOST_ROWS:
        raise InputError(
            f"That makes {len(tasks):,} rows; the most is {_MOST_ROWS:,}. Ask for fewer outages or levels."
        )
    _log.info("assessing the outages")
    with closing(assessor.bench.in_order(workers, Rows(assessor, setting.top, {}).assess, levels)) as found:
        rows = Rows(assessor, setting.top, dict(zip(levels, found, strict=True)))
    answers = _answers(rows, tasks, workers)
    places = {level: _place(setting, level) for level in levels}
    table = pd.DataFrame(
        [
            {"id": one.id, "decision": "", "rule": ""}
            | row
            | places[level]
            | {"elements": " + ".join(one.elements), "urgent": one.urgent}
            | {
                "move_to": _refuge(setting, assessor, levels, level, one)
                if one.urgent and row["breaks_limits"]
                else ""
            }
            for (level, one), (row, _, _) in zip(tasks, answers, strict=True)
        ]
    )
    summary, tables = propose(table, limits, risk_limit_min)
    tables["pairs"] = _listed(
        [
            ({"id": one.id} | places[level], pairs)
            for (level, one), (_, pairs, _) in zip(tasks, answers, strict=True)
        ],
        ["id"],
    )
    tables["reference"] = pd.DataFrame(
        [places[level] | figures(one) for level, one in rows.references.items()]
    )
    listed = [(places[level], rows.pairs(level, one)) for level, one in rows.references.items()]
    tables["reference_contingencies"] = (
        _listed(listed, []).drop(columns="delta_severity_min").rename(columns={"second": "id"})
    )
    summary |= {
        "levels": len(levels),
        "reference_severity_min": tables["reference"]["severity_min"].max(),
        "peak_mw": peak_mw,
    }
    summary["states_unsolved"] = int(table["states_unsolved"].sum())
    judged = sum(count for _, _, count in answers) + sum(one.judged for one in rows.references.values())
    run = run_record(case.name, study_clock_s() - started, evaluations=judged)
    options = options_of(request) | options_of(limits) | {"risk_limit_min": risk_limit_min}
    options |= {key: value for key, value in options_of(rules).items() if key not in ("limits", "redispatch")}
    notes = (
        *case.warnings,
        *setting.warnings,
        *_idle(assessor, named),
        *_warnings(assessor, request, tables),
    )
    return Outcome("n11", "done", summary, tables, run, {}, options, notes, case)


def _answers(
    rows: Rows, tasks: Sequence[tuple[Level, Outage]], workers: Workers
) -> list[tuple[Record, list[Record], int]]:
    bench, answers = rows.assessor.bench, list[Any]()
    step = min(_ROWS_A_TASK[bench.flow], len(tasks) // 64 + 1)
    batches = (tasks[first : first + step] for first in range(0, len(tasks), step))
    with (
        closing(bench.in_order(workers, lambda batch: [*map(rows, batch)], batches)) as found,
        progress.counting(answers.__len__, len(tasks)),
    ):
        for batch in found:
            answers += batch
    return answers


def _place(setting: Setting, level: Level) -> Record:
    load_mw = asked.load_mw(setting, level)
    hourly_mw = setting.curve / setting.top * setting.peaks_mw.sum(axis=1).max()
    lighter_h = (hourly_mw <= load_mw * (1 + 1e-9)).sum() if len(hourly_mw) else np.nan
    return {
        "scenario": setting.scenarios[level.scenario].id,
        "load_factor": level.factor,
        "load_mw": load_mw,
        "lighter_h": lighter_h,
    }


def _listed(groups: Sequence[tuple[Record, list[Record]]], keys: list[str]) -> pd.DataFrame:
    records = [head | pair for head, pairs in groups for pair in pairs]
    return pd.DataFrame(records, columns=[*keys, *_PAIR_COLUMNS, "scenario", "load_factor"])


def _refuge(setting: Setting, assessor: Assessor, levels: Sequence[Level], own: Level, outage: Outage) -> str:
    """The heaviest other level at which it breaks no limit. With no other studied, the curve gives 3."""
    if len(levels) == 1 and len(setting.curve):
        levels = [
            own._replace(factor=round(one / setting.top, 2))
            for one in Load.of(setting.curve, 3).level.tolist()
        ]
    for level in sorted(set(levels) - {own}, key=lambda level: (-asked.load_mw(setting, level), level)):
        if not assessor.breaks_alone(level.scenario, outage.elements, level.factor * setting.top):
            where = f"{setting.scenarios[level.scenario].id}, " * (len(setting.scenarios) > 1)
            return f"{where}load factor {level.factor:g}"
    return ""


def _idle(assessor: Assessor, named: Sequence[Outage]) -> list[str]:
    running = set[str]()
    for one in assessor.conditions:
        circuit, intact = one.system.circuit, one.base.intact
        running |= {*circuit.branches[intact.branch_on]}
        running |= {*circuit.generators[intact.unit_on].difference(circuit.branches)}
    idle = list(dict.fromkeys(name for one in named for name in one.elements if name not in running))
    return [f"Asked for, but out of service in the reference already: {some(idle)}."] if idle else []


def _warnings(assessor: Assessor, request: Request, tables: dict[str, pd.DataFrame]) -> list[str]:
    notes, reference, outages = [], tables["reference"], tables["outages"]
    for row in reference[reference["shed_alone_mw"] != 0].head(3).itertuples():
        what = "has no solution" if np.isnan(row.shed_alone_mw) else f"sheds {row.shed_alone_mw:.4g} MW"
        notes.append(
            f"With nothing taken out, {row.scenario} at load factor {row.load_factor:g} {what}. Only the "
            "slack bus may rise above its schedule, so check the units' p_mw and the limits."
        )
    singles = tables["reference_contingencies"]
    if len(weak := singles["id"][singles["shed_normal_mw"] > 0].unique()):
        notes.append(
            f"With nothing taken out, the loss of {some(list(weak))} already sheds load. Where it does, the "
            "deterministic rule denies nearly every outage. See reference_contingencies, and exclude."
        )
    if len(doubtful := outages["id"][outages["delta_upper_min"].notna()].unique()):
        notes.append(
            f"No solver finished some states of {some(list(doubtful))}. Their decisions take each as a "
            "loss of all load: see delta_upper_min."
        )
    if count := reference["states_unsolved"].sum():
        notes.append(f"No solver finished {count:,} states of the reference. They are in no severity.")
    if outages["states_uncured"].any():
        notes.append(
            "Some states keep an overvoltage that the controls cannot remove: see states_uncured. It adds no "
            "severity. Give taps or shunts a range, or allow switching."
        )
    bare = dict.fromkeys(
        name for one in assessor.seconds for name, odds in zip(one.names, one.odds, strict=True) if not odds
    )
    if bare:
        notes.append(
            f"Branches with no outage data count only for the deterministic rule: {some(list(bare))}."
        )
    return notes + [
        "The screening is approximate: a pair that is harmless in DC may still shed load in AC."
    ] * (request.screening == "approximate")
