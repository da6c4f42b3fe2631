"""The `place` study: search, then score the answer afresh and lay it out."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from reconfig.core.compiled import study_clock_s
from reconfig.core.outcome import Outcome
from reconfig.core.threads import core_count
from reconfig.distribution.evaluation import Chooser, evaluate_case, with_before
from reconfig.distribution.network import Network
from reconfig.distribution.placement import advice, figures
from reconfig.distribution.placement.changes import annual_cost, changed_network, list_changes
from reconfig.distribution.placement.choices import build_choices
from reconfig.distribution.placement.curve import budget_curve
from reconfig.distribution.placement.problem import OBJECTIVE, Placement
from reconfig.distribution.placement.request import HEURISTICS, OBJECTIVES, Request
from reconfig.distribution.placement.solve import Search
from reconfig.distribution.placement.start import plan_of
from reconfig.distribution.reliability.channels import Conventions
from reconfig.search.stop import Stop
from reconfig.search.tables import history_table, with_ranks
from reconfig.search.verdict import Verdict

DEFAULT_TIME_LIMIT_S = 50.0


def place_devices(
    network: Network,
    request: Request,
    conventions: Conventions,
    seed: int,
    jobs: int | None,
    amend: Callable[[Any], object] | None = None,
    start: Network | None = None,
    choose: Chooser | None = None,
) -> Outcome:
    started_s = study_clock_s()
    before = evaluate_case(network, conventions)
    problem = Placement(build_choices(network, request), request, conventions, jobs)
    own_plan = None if start is None else plan_of(problem.choices, start)
    search = Search(problem, amend, seed, core_count(jobs), own_plan)
    stop = Stop(problem, started_s + time_limit_s(request), request.evaluations or math.inf)
    if request.curve and request.solver not in ("dp", "nsga2"):  # leave most to the other budgets
        found = search.run(stop.part(0.3 if request.time_limit else 1.0, np.ceil(0.3 * stop.evaluations)))
    else:
        found = search.run(stop)

    summary: dict[str, Any] = {"objective": None, "bound": None, "gap": None}
    tables, after, stopped_by = {}, None, found.verdict.stopped_by
    if found.feasible:
        indices = figures.Indices(problem, conventions, jobs)
        if request.curve:
            points, cut_short = budget_curve(search, found, stop)
            last, stopped_by = points[-1], cut_short or stopped_by
            if last.score[OBJECTIVE] < found.score[OBJECTIVE] * (1 - 1e-9):  # a smaller budget did better
                found = replace(found, plan=last.plan, score=last.score)
                search.best.see(last.score[None], last.plan[None].__getitem__)
            tables["curve"] = figures.curve_table(problem, indices, points, before)
        if choose:
            ranked = search.best.ranked()
            lists = (list_changes(problem.choices, plan) for plan, _ in ranked)
            plan, score = ranked[
                choose((changed_network(problem.choices, one), annual_cost(one)) for one in lists)
            ]
            found = replace(found, plan=plan, score=score)
        changes = list_changes(problem.choices, found.plan)
        after = evaluate_case(changed_network(problem.choices, changes), conventions)
        summary = figures.summary(request, found, changes, before, after)
        tables = {
            "changes": figures.change_table(
                problem.choices, request, indices.without(found.plan, changes), changes
            ),
            **tables,
        }
        if search.best.front:
            tables["front"] = figures.front_table(problem, indices, search.best.front)
        if request.keep > 1:
            tables["best"] = with_ranks(figures.plan_table(problem, indices, search.best.ranked()))
        tables |= {"blockers": advice.blockers(problem, found.plan), **with_before(after, before)}
        notes = advice.warnings(problem, found, tables["blockers"], problem.choices)
    else:
        summary["bound"] = found.verdict.bound
        notes = [advice.why_infeasible(problem, found, amend is not None), *problem.choices.warnings]
    tables["history"] = history_table(search.best)
    if not search.start_is_feasible:
        notes.append("The start breaks a limit or a protection rule, so the answer may be worse than it.")

    run = {
        "seconds": study_clock_s() - started_s,
        "seed": seed,
        "evaluations": problem.evaluations,
        "amended": amend is not None,
    }
    verdict, options = (
        found.verdict._replace(stopped_by=stopped_by),
        {"start": None if start is None else start.name},
    )
    return placement_outcome(
        request, conventions, verdict, before, after, summary, tables, notes, run, options
    )


def placement_outcome(
    request: Request,
    conventions: Conventions,
    verdict: Verdict,
    before: Outcome,
    after: Outcome | None,
    summary: dict[str, Any],
    tables: dict[str, Any],
    notes: list[str],
    run: dict[str, Any],
    options: dict[str, Any],
) -> Outcome:
    """`after` is None if nothing is feasible. `run` and `options` hold what only the caller knows."""
    run = {**before.run, **run, "flow": (after or before).run["flow"], "stopped_by": verdict.stopped_by}
    run |= {
        "solver": verdict.solver,
        "relaxed": bool(verdict.relaxed_for),
        "model_objective": verdict.model_objective,
    }
    if len(before.network._tables["catalog"]):
        run["currency"] = before.network.settings["currency"]
    options = asdict(request) | asdict(conventions) | request.tuning.options() | options
    return Outcome(
        "place",
        verdict.status(math.inf if after is None else summary["objective"]),
        summary,
        tables,
        run,
        {"objective": before.summary[OBJECTIVES[request.minimize]], **before.summary},
        options | {"kinds": request.kinds and list(request.kinds)},
        (*notes, *(after or before).warnings),
        after and after.network,
    )


def time_limit_s(request: Request) -> float:
    if request.time_limit is not None:
        return request.time_limit
    ends_by_itself = request.solver in ("exhaustive", "dp") or (
        request.solver in HEURISTICS and (request.evaluations or request.tuning.iterations)
    )
    return math.inf if ends_by_itself else DEFAULT_TIME_LIMIT_S
