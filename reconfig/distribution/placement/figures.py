"""The summary and the tables of a placement."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from reconfig.core.arrays import Floats, Ints
from reconfig.core.outcome import Outcome
from reconfig.distribution.placement.changes import Change, list_changes
from reconfig.distribution.placement.choices import Choices
from reconfig.distribution.placement.problem import COUNT, OBJECTIVE, PRICE, Placement
from reconfig.distribution.placement.request import OBJECTIVES, Request
from reconfig.distribution.placement.solve import Found
from reconfig.distribution.reliability.channels import INDICES, Conventions, build_channels
from reconfig.distribution.reliability.evaluator import Evaluator
from reconfig.search.best import Scored


class Indices:
    """All the indices of plans, where the search scored only those that it needed."""

    def __init__(self, problem: Placement, conventions: Conventions, jobs: int | None) -> None:
        channels = build_channels(problem.choices.network, conventions, conventions.indices)
        self._problem, self._to_indices = (
            problem,
            np.column_stack([channels.of(name) for name in conventions.indices]),
        )
        self._evaluator = Evaluator(problem.choices.layout, problem.choices.models, channels, jobs)

    def of(self, plans: Ints) -> Floats:
        return np.maximum(self._evaluator.score(self._problem.slots(plans)) @ self._to_indices, 0)[
            :, : len(INDICES)
        ]

    def without(self, plan: Ints, changes: list[Change]) -> Floats:
        """How much each index would rise without each change."""
        genes = np.array([change.genes for change in changes], np.int64).reshape(-1, 2)
        choices, slots = self._problem.choices, self._problem.slots(plan[None])[0]
        rise = (
            self._evaluator.score_changes(slots, choices.slot[genes], choices.model[genes, 0])
            @ self._to_indices
        )
        return np.where(
            abs(rise) > 1e-12 * (1 + self._evaluator.score(slots[None]) @ self._to_indices), rise, 0.0
        )


def _payback_yr(price: float, net_saving_per_yr: float) -> float:
    return price / net_saving_per_yr if net_saving_per_yr > 0 else math.nan


def summary(
    request: Request, found: Found, changes: list[Change], before: Outcome, after: Outcome
) -> dict[str, Any]:
    price, annual_cost, upkeep = (
        float(sum(getattr(change.offer, field) for change in changes))
        for field in ("price", "annual_cost", "upkeep_per_yr")
    )
    saving = before.summary["interruption_cost"] - after.summary["interruption_cost"]
    objective = after.summary[OBJECTIVES[request.minimize]] + annual_cost * request.counts_devices
    return {
        "objective": objective,
        "bound": None if found.verdict.bound is None else min(found.verdict.bound, objective),
        "gap": found.gap,
        **after.summary,
        "changes": len(changes),
        "price": price,
        "annual_cost": annual_cost,
        "total_cost": after.summary["interruption_cost"] + annual_cost,
        "saving_per_yr": saving,
        "payback_yr": _payback_yr(price, saving - upkeep) if changes else None,
    }


def change_table(choices: Choices, request: Request, saves: Floats, changes: list[Change]) -> pd.DataFrame:
    rows = []
    for change, saved in zip(changes, saves, strict=True):
        origin = choices.place_of(change.genes[1]) if change.action == "move" else (None, None)
        payback_yr = _payback_yr(
            change.offer.price, saved[INDICES.index("interruption_cost")] - change.offer.upkeep_per_yr
        )
        rows.append((*change[:5], *origin, change.offer.price, change.offer.annual_cost, *saved, payback_yr))
    columns = [*Change._fields[:5], "old_branch", "old_bus", "price", "annual_cost"]
    index = OBJECTIVES[request.minimize]
    saved_names = (f"saves_{name}" for name in dict.fromkeys((*INDICES, index)))
    table = pd.DataFrame(rows, columns=[*columns, *saved_names, "payback_yr"])
    return table.sort_values(
        f"saves_{index}",
        ascending=False,
        kind="stable",
        ignore_index=True,
    )


def plan_table(problem: Placement, indices: Indices, found: Sequence[Scored]) -> pd.DataFrame:
    """A row for each plan."""
    plans, scores = np.array([plan for plan, _ in found]), np.array([score for _, score in found])
    table = pd.DataFrame(
        {
            "objective": scores[:, OBJECTIVE],
            "price": scores[:, PRICE].round(6) + 0.0,
            "changes": scores[:, COUNT].round().astype(np.int64),
        }
    )
    table[list(INDICES)] = indices.of(plans)
    texts = ["; ".join(map(str, list_changes(problem.choices, plan))) or "no change" for plan in plans]
    return table.assign(plan=texts)


def front_table(problem: Placement, indices: Indices, front: Sequence[Scored]) -> pd.DataFrame:
    table = plan_table(problem, indices, front[::-1])
    return table[["price", "changes", "objective", *INDICES, "plan"]]


def curve_table(problem: Placement, indices: Indices, points: list[Found], before: Outcome) -> pd.DataFrame:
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
            math.nan if point.verdict.bound is None else point.verdict.bound,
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
