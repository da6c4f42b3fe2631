"""The study `expand`: search, score the answer again, and say what is proved."""

from __future__ import annotations

import logging
import math
from dataclasses import replace
from typing import Any

from reconfig.bulk.expansion import figures
from reconfig.bulk.expansion.problem import Expansion
from reconfig.bulk.expansion.request import USUAL_TIME_LIMIT_S, Request
from reconfig.bulk.expansion.site import Site
from reconfig.bulk.expansion.solve import Search
from reconfig.bulk.expansion.works import Built
from reconfig.core.case import TableCase
from reconfig.core.compiled import study_clock_s
from reconfig.core.errors import some
from reconfig.core.execution import Workers
from reconfig.core.outcome import Outcome, options_of, run_record
from reconfig.search.stop import Stop
from reconfig.search.tables import history_table

_log = logging.getLogger("reconfig")
_LEAST_REASONS_S = 3.0  # to find why targets are unmet, which can cost as much as scoring a plan
_MERIT_FIGURES = ("works", "price", "total_cost", "severity_min", "max_delta_severity_min", "targets_unmet")


def expand_case(case: TableCase, request: Request, workers: Workers) -> Outcome:
    started = study_clock_s()
    request = replace(request, time_limit=USUAL_TIME_LIMIT_S) if request.time_limit is None else request
    site = Site(case, request)
    problem = Expansion(site, workers)
    plans: dict[Built, figures.Appraisal] = {(): figures.Appraisal(site, case, ())}
    problem.know((), plans[()].binding)
    search, limit_s = Search(problem), request.time_limit or 0
    stop = Stop(problem, started + limit_s, request.evaluations or math.inf)
    verdict = search.run(stop)

    _log.info("scoring the answer again")
    built = search.merit.built if request.solver == "merit" else problem.built(problem.best.plan)
    plans |= {one: figures.Appraisal(site, case, one) for one in {search.merit.built, built} - {()}}
    after, summary = plans[built], plans[built].figures()
    objective = math.inf if problem.by_tests and after.misses else summary["objective"]
    verdict = verdict.checked(objective)
    if any(test.unsolved for test in after.binding if not test.key.outage):
        verdict = verdict._replace(bound=None)  # the objective is then only an upper bound
    summary |= {"bound": None if objective == math.inf else verdict.bound, "gap": verdict.gap(objective)}
    summary |= {f"merit_{key}": plans[search.merit.built].figures()[key] for key in _MERIT_FIGURES}
    tables = {
        "works": figures.works_table(site, built, search.merit.built),
        "merit_order": figures.merit_table(site, search.merit.steps),
        "unmet": figures.unmet_table(site, after, max(stop.seconds_left, limit_s / 10, _LEAST_REASONS_S)),
        "targets": figures.targets_table(site, plans[()], after),
        "history": history_table(problem.best),
    }
    seconds = study_clock_s() - started
    run = run_record(
        case.name, seconds, seed=request.seed, evaluations=problem.evaluations, stopped_by=verdict.stopped_by
    )
    run |= {"solver": verdict.solver, "currency": case.settings["currency"], "proved": search.proved}
    run |= {"illustrative": site.works.illustrative}
    options = options_of(request) | request.tuning.options()
    notes = (
        *_warnings(site, search, after, summary),
        *_bayless(site, case, built),
        *case.warnings,
        *site.warnings,
    )
    status = verdict.status(objective)
    return Outcome("expand", status, summary, tables, run, plans[()].figures(), options, notes, after.case)


def _bayless(site: Site, case: TableCase, built: Built) -> list[str]:
    works, stations = site.works, set(case._tables["station_parts"]["bus"])
    names = [works.ids[row] for row in built if not works.uprates[row] and stations & set(works.ends(row))]
    cure = "Add one to station_parts before you run substation on the reinforced case."
    return [f"The station that {some(names)} joins has no bay for it. {cure}"] * bool(names)


def _warnings(site: Site, search: Search, after: figures.Appraisal, summary: dict[str, Any]) -> list[str]:
    notes, request = [], site.request
    if after.misses and request.minimize == "investment":
        claim = "No plan meets" if search.proved else "No plan was found that meets"
        plan = "the merit order's" if request.solver == "merit" else "the one that came nearest"
        notes.append(
            f"{claim} every target{' within the budget' * (request.budget is not None)}. This is {plan}: "
            f"it leaves {after.misses:,} of {summary['targets']:,} unmet."
        )
    if feeds := list(dict.fromkeys(test.key.outage for test in after.unmet if site.is_waived(test.key))):
        notes.append(f"The missed target of a radial feed with no candidate is waived: {some(feeds)}.")
    if summary["targets_unsolved"]:
        notes.append(
            f"No solver could finish some states of {summary['targets_unsolved']:,} targets. Those count "
            "as unmet. Their figures leave the states out, and the cost takes each as a blackout."
        )
    if count := sum(test.overvoltage for test in after.binding):
        notes.append(f"Some states of {count:,} targets keep an overvoltage, which severity does not count.")
    if not search.merit.finished:
        notes.append("The merit order was cut short, so it may lack its last works.")
    return notes
