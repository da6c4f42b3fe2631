"""The `place` study: search, then score the answer afresh and lay it out."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from reconfig.core.arrays import Floats, Ints
from reconfig.core.compiled import study_clock_s
from reconfig.core.outcome import Outcome, run_record
from reconfig.core.threads import core_count
from reconfig.distribution.network import Network
from reconfig.distribution.placement import advice
from reconfig.distribution.placement.changes import Change, changed_network, list_changes
from reconfig.distribution.placement.choices import build_choices
from reconfig.distribution.placement.curve import budget_curve
from reconfig.distribution.placement.problem import COUNT, OBJECTIVE, PRICE, SAIDI, SAIFI, Placement
from reconfig.distribution.placement.request import OBJECTIVES, Request
from reconfig.distribution.placement.solve import Found, Search
from reconfig.distribution.reliability.channels import INDICES, Conventions, build_channels
from reconfig.distribution.reliability.evaluator import Evaluator
from reconfig.distribution.reliability.study import evaluate_network
from reconfig.search.stop import Stop

DEFAULT_TIME_LIMIT_S = 50.0


def place_devices(
    network: Network,
    request: Request,
    conventions: Conventions,
    seed: int,
    jobs: int | None,
    amend: Callable[[Any], object] | None = None,
) -> Outcome:
    started_s = study_clock_s()
    before = evaluate_network(network, conventions)
    problem = Placement(build_choices(network, request), request, conventions, jobs)
    search = Search(problem, amend, seed, core_count(jobs))
    limit_s = request.time_limit
    if limit_s is None:
        unlimited = request.solver in ("exhaustive", "dp") or (
            request.solver == "tabu" and request.evaluations
        )
        limit_s = math.inf if unlimited else DEFAULT_TIME_LIMIT_S
    stop = Stop(problem, started_s + limit_s, request.evaluations or math.inf)
    shared = request.curve and request.solver != "dp"
    found = search.run(
        stop.part(0.3 if request.time_limit else 1.0, np.ceil(0.3 * stop.evaluations)) if shared else stop
    )

    summary: dict[str, Any] = {"objective": None, "bound": None, "gap": None}
    tables, changed, stopped_by = {}, None, found.stopped_by
    if found.feasible:
        indices = _Indices(problem, conventions, jobs)
        if request.curve:
            points, cut_short = budget_curve(search, found, stop)
            if points[-1].score[OBJECTIVE] < found.score[OBJECTIVE] * (
                1 - 1e-9
            ):  # a smaller budget did better
                found = Found(
                    points[-1].plan,
                    points[-1].score,
                    True,
                    found.bound,
                    found.solver,
                    stopped_by,
                    found.relaxed_for,
                )
            tables["curve"], stopped_by = (
                _curve_table(problem, indices, points, before),
                cut_short or stopped_by,
            )
        changes = list_changes(problem.choices, found.plan)
        changed = changed_network(problem.choices, changes)
        after = evaluate_network(changed, conventions)
        summary = _summary(request, found, changes, before, after)
        tables = {"changes": _change_table(problem, indices, found.plan, changes), **tables}
        tables |= {"blockers": advice.blockers(problem, found.plan), **after.tables}
        notes = advice.warnings(problem, found, tables["blockers"])
    else:
        summary["bound"] = found.bound
        notes = [_why_infeasible(problem, found, amend is not None), *problem.choices.warnings]

    run = dict(before.run) | run_record(
        network.name,
        study_clock_s() - started_s,
        seed=seed,
        evaluations=problem.evaluations,
        stopped_by=stopped_by,
    )
    run |= {"solver": found.solver, "relaxed": bool(found.relaxed_for), "amended": amend is not None}
    figures = {"objective": before.summary[OBJECTIVES[request.minimize]], **before.summary}
    options = asdict(request) | asdict(conventions) | {"kinds": request.kinds and list(request.kinds)}
    return Outcome(
        "place", found.status, summary, tables, run, figures, options, (*notes, *before.warnings), changed
    )


class _Indices:
    """All the indices of plans, where the search scored only those that it needed."""

    def __init__(self, problem: Placement, conventions: Conventions, jobs: int | None) -> None:
        channels = build_channels(problem.choices.network, conventions)
        self._problem, self._to_indices = problem, np.column_stack([channels.of(name) for name in INDICES])
        self._evaluator = Evaluator(problem.choices.layout, problem.choices.models, channels, jobs)

    def of(self, plans: Ints) -> Floats:
        return np.maximum(self._evaluator.score(self._problem.slots(plans)) @ self._to_indices, 0)

    def without(self, plan: Ints, genes: Ints) -> Floats:
        """How much each index would rise if each row of `genes` were left as it is today."""
        choices, slots = self._problem.choices, self._problem.slots(plan[None])[0]
        rise = (
            self._evaluator.score_changes(slots, choices.slot[genes], choices.model[genes, 0])
            @ self._to_indices
        )
        return np.where(abs(rise) > 1e-12 * (1 + self.of(plan[None])), rise, 0.0)


def _payback_yr(price: float, net_saving_per_yr: float) -> float:
    return price / net_saving_per_yr if net_saving_per_yr > 0 else math.nan


def _summary(
    request: Request, found: Found, changes: list[Change], before: Outcome, after: Outcome
) -> dict[str, Any]:
    price, annual_cost, upkeep = (
        float(sum(getattr(change.offer, field) for change in changes))
        for field in ("price", "annual_cost", "upkeep_per_yr")
    )
    saving = before.summary["interruption_cost"] - after.summary["interruption_cost"]
    objective = after.summary[OBJECTIVES[request.minimize]] + annual_cost * (request.minimize == "total-cost")
    return {
        "objective": objective,
        "bound": None if found.bound is None else min(found.bound, objective),
        "gap": found.gap,
        **after.summary,
        "changes": len(changes),
        "price": price,
        "annual_cost": annual_cost,
        "total_cost": after.summary["interruption_cost"] + annual_cost,
        "saving_per_yr": saving,
        "payback_yr": _payback_yr(price, saving - upkeep) if changes else None,
    }


def _change_table(problem: Placement, indices: _Indices, plan: Ints, changes: list[Change]) -> pd.DataFrame:
    saves = indices.without(plan, np.array([change.genes for change in changes], np.int64).reshape(-1, 2))
    rows = []
    for change, saved in zip(changes, saves, strict=True):
        origin = problem.choices.place_of(change.genes[1]) if change.action == "move" else (None, None)
        payback_yr = _payback_yr(change.offer.price, saved[-1] - change.offer.upkeep_per_yr)
        rows.append((*change[:5], *origin, change.offer.price, change.offer.annual_cost, *saved, payback_yr))
    columns = [*Change._fields[:5], "old_branch", "old_bus", "price", "annual_cost"]
    table = pd.DataFrame(rows, columns=[*columns, *(f"saves_{name}" for name in INDICES), "payback_yr"])
    return table.sort_values(
        f"saves_{OBJECTIVES[problem.request.minimize]}", ascending=False, kind="stable", ignore_index=True
    )


def _curve_table(problem: Placement, indices: _Indices, points: list[Found], before: Outcome) -> pd.DataFrame:
    plans = np.array([point.plan for point in points])
    today = before.summary[OBJECTIVES[problem.request.minimize]]
    rows, last = [], np.zeros_like(plans[0])

    def only_in(plan: Ints, other: Ints) -> str:
        # A move is a pair of genes, so moves are compared as whole changes.
        if problem.stock.size:
            others = set(map(str, list_changes(problem.choices, other)))
            return "; ".join(
                text for text in map(str, list_changes(problem.choices, plan)) if text not in others
            )
        return "; ".join(map(str, list_changes(problem.choices, plan * (plan != other))))

    for point, figures in zip(points, indices.of(plans), strict=True):
        objective = float(point.score[OBJECTIVE])
        benefit = today - objective if point.plan.any() else 0.0
        proof = (
            point.status,
            math.nan if point.bound is None else point.bound,
            math.nan if point.gap is None else point.gap,
        )
        changes = (only_in(point.plan, last), only_in(last, point.plan))
        rows.append(
            (
                round(point.score[PRICE], 6),
                round(point.score[COUNT]),
                objective,
                benefit,
                *proof,
                *figures,
                *changes,
            )
        )
        last = point.plan
    columns = [
        "budget",
        "changes",
        "objective",
        "benefit",
        "status",
        "bound",
        "gap",
        *INDICES,
        "added",
        "dropped",
    ]
    return pd.DataFrame(rows, columns=columns)


def _why_infeasible(problem: Placement, found: Found, amended: bool) -> str:
    proved = found.bound == math.inf
    verdict = (
        "No plan meets the limits."
        if proved
        else "No plan that meets the limits was found, though one may exist."
    )
    names = {SAIDI: "SAIDI", SAIFI: "SAIFI"}
    missed = [
        f"{name} {found.score[column]:.5g} against a cap of {problem.limits[column]:g}"
        for column, name in names.items()
        if found.score[column] > problem.limits[column]
    ]
    if amended or not missed:
        return verdict
    return f"{verdict} The closest one found has {' and '.join(missed)}, for a price of {found.score[PRICE]:,.0f}."
