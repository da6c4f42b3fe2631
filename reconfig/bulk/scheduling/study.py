"""The study, from a case to its outcome."""

from __future__ import annotations

import logging
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from reconfig.bulk.conditions import Scenario
from reconfig.bulk.criterion.assessor import Assessor
from reconfig.bulk.scheduling.docket import Docket, period_of, read_docket
from reconfig.bulk.scheduling.feasible import conflict, first_plan, misfits
from reconfig.bulk.scheduling.figures import figures_of
from reconfig.bulk.scheduling.floor import floor_of, unrated
from reconfig.bulk.scheduling.options import Options
from reconfig.bulk.scheduling.scorer import Gauge, Scorer, Stopped
from reconfig.bulk.scheduling.solve import PROVED, Search, gap_of
from reconfig.bulk.scheduling.year import Year
from reconfig.bulk.setting import Setting
from reconfig.bulk.state import Rules
from reconfig.core.case import TableCase
from reconfig.core.compiled import study_clock_s
from reconfig.core.errors import InputError, some
from reconfig.core.execution import Workers
from reconfig.core.outcome import Outcome, options_of, run_record
from reconfig.grid.circuit import in_service
from reconfig.grid.names import named_outages
from reconfig.search.stop import Stop

_USUAL_LIMIT_S = 300.0
_MOST_PLANS = 5_000_000
_log = logging.getLogger(__name__)


def schedule_case(case: TableCase, options: Options, rules: Rules, workers: Workers) -> Outcome:
    started = study_clock_s()
    setting = Setting(case, options.scenario, rules, options.flow)
    options = replace(options, period=(period := period_of(case, options.period)))
    year = Year.of(setting.curve, period, options.load_levels, options.load_factor)
    docket = read_docket(case, year, options.max_outages)
    _require_few_plans(options, docket)
    excluded = _excluded(case, options)
    notes = [*case.warnings, *setting.warnings, *year.warnings, *_cautions(case), *_idle(setting, docket)]
    stop = Stop(deadline_s=started + (_USUAL_LIMIT_S if options.time_limit is None else options.time_limit))
    settings = options_of(options) | {
        key: value
        for key, value in options_of(rules).items()
        if key in ("limits", "redispatch", "monitor", "control")
    }
    del settings["seed"]

    def record(stopped_by: str, evaluations: int, methods: Sequence[str]) -> dict[str, Any]:
        seconds = study_clock_s() - started
        run = run_record(
            case.name, seconds, seed=options.seed, evaluations=evaluations, stopped_by=stopped_by
        )
        return run | {"solver": "+".join(methods) or "auto"}

    plan, stopped_by, causes = None, "finished", misfits(docket, period)
    try:
        if not causes and (plan := first_plan(docket, stop)) is None:
            causes = [conflict(docket, stop)]
    except (Stopped, KeyboardInterrupt) as error:
        stopped_by = str(error) or "interrupted"
        causes = ["The search ended before it found a plan or showed why there is none. Allow it more time."]
    if plan is None:
        empty = dict.fromkeys(("objective", "bound", "gap")) | {"requests": len(docket.jobs)}
        run = record(stopped_by, 0, ["milp"])
        return Outcome("schedule", "infeasible", empty, {}, run, {}, settings, (*causes, *notes))

    peak_mw = setting.severity_peak_mw()

    def assessor(scenarios: Sequence[Scenario]) -> Assessor:
        base_mva = case.settings["base_mva"]
        return Assessor(scenarios, base_mva, peak_mw, options.flow, [rules], options.radial, excluded)

    # Only then is the shedding that counts the optimum of one linear program, on a network that only shrinks.
    linear = options.flow == "dc" and not (
        rules.monitor or rules.control or len(case._tables["linked_changes"])
    )
    scorer = Scorer(Gauge(assessor(setting.scenarios), year.level, linear), docket, year, workers)
    scorer.stop = replace(stop, problem=scorer, evaluations=options.evaluations or math.inf)
    search = Search(
        scorer, plan, lambda: floor_of(scorer, assessor(unrated(setting.scenarios)) if linear else None)
    )
    first, stopped_by, plan = plan, search.run(options.solver, options.seed), search.best.plan

    _log.info("scoring the answer again")
    load_mw = sum(
        one.probability * np.maximum(one.base.intact.load_mw, 0)[one.counted].sum()
        for one in scorer.gauge.assessor.conditions
    )
    summary, before, tables, warnings = figures_of(scorer, plan, peak_mw, load_mw)
    objective, unsolved = summary["objective"], summary["states_unsolved"] + scorer.base_unsolved
    bound, gap = None, None
    if scorer.any_unsolved or unsolved:
        warnings.append(
            f"Some states could not be solved: {unsolved:,} under this plan or with nothing out. Each counts "
            "against an outage as the loss of all load, so the risk may be overstated and nothing is proved."
        )
    elif search.bound > objective and gap_of(objective, search.bound) > PROVED:
        stopped_by = "solver_failed"
    else:
        bound = min(search.bound, objective)
        gap = gap_of(objective, bound)
    proved = gap is not None and gap <= PROVED
    if plan == first and not proved and stopped_by in ("time_limit", "evaluations", "interrupted"):
        warnings.insert(
            0,
            "The search ended on its first plan, which keeps the rules but takes no heed of risk. "
            "Allow it more time or evaluations, or use fewer load_levels.",
        )
    tables["history"] = pd.DataFrame(search.best.history, columns=["evaluations", "objective"])
    return Outcome(
        "schedule",
        "optimal" if proved else "best_found",
        {"objective": objective, "bound": bound, "gap": gap} | summary,
        tables,
        record(stopped_by, scorer.evaluations, search.methods),
        before,
        settings,
        (*warnings, *notes),
        _fixed(case, period, [start + 1 for start in plan]),
    )


def _fixed(case: TableCase, period: str, starts: list[int]) -> TableCase:
    columns = {"start_week": np.nan, "start_day": np.nan, f"start_{period}": starts}
    return case.replace(requests=case._tables["requests"].assign(**columns))


def _excluded(case: TableCase, options: Options) -> list[str]:
    known = {
        name for table in ("branches", "generators", "common_mode") for name in case._tables[table]["id"]
    }
    return [name for names in named_outages(options.exclude, known) for name in names]


def _require_few_plans(options: Options, docket: Docket) -> None:
    limited = options.time_limit is not None or options.evaluations
    plans = math.prod(len(job.starts) for job in docket.jobs)
    if options.solver == "exhaustive" and plans > _MOST_PLANS and not limited:
        raise InputError(
            f'There are more than {_MOST_PLANS:,} plans to try. Use solver="auto", or set a time_limit.'
        )


def _idle(setting: Setting, docket: Docket) -> list[str]:
    """Such a request looks free of risk, and is more likely the wrong circuit or a stale case."""
    tables = [one.tables[name] for one in setting.scenarios for name in ("branches", "generators")]
    serving = {name for table in tables for name in table["id"][in_service(table)]}
    names = [f"{name} ({job.id})" for job in docket.jobs for name in job.elements if name not in serving]
    return [f"Requests name what is already out of service in the case: {some(names)}."] * bool(names)


def _cautions(case: TableCase) -> list[str]:
    requests, notes = case._tables["requests"], []
    if examples := list(requests["id"][requests["illustrative"].fillna(False)]):
        which = "The requests" if len(examples) == len(requests) else f"Requests {some(examples)}"
        notes.append(f"{which} are illustrative: they describe no real work.")
    if not (case._tables["branches"]["failure_rate_per_yr"] > 0).any():
        notes.append(
            "No branch has a failure rate of its own, so little or nothing can fail during an outage. "
            "Give --data or --typical-rates."
        )
    return notes
