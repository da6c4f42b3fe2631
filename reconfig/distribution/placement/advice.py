"""What a planner should know about a plan, beside its figures."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from reconfig.core.arrays import Ints
from reconfig.core.errors import some
from reconfig.distribution.placement.choices import Choices
from reconfig.distribution.placement.problem import OBJECTIVE, PRICE, SAIDI, SAIFI, Placement
from reconfig.distribution.placement.rules import Rules
from reconfig.distribution.placement.solve import Found
from reconfig.distribution.sectors import unconverted

_EASY_TO_COORDINATE = 3


def blockers(problem: Placement, plan: Ints) -> pd.DataFrame:
    """The breakers, reclosers and ties that are still slow under the plan and hold remote switches back.

    `saves` is what remote control of that one device would take off the objective, before its own cost.
    `could_save` is the same if every site and switch that may be were remote too.
    """
    choices, devices = problem.choices, problem.choices.network._tables["devices"]
    layout, models, is_tie = choices.layout, choices.models, choices.network._wiring.device_open
    planned, everywhere = problem.slots(plan[None])[0], problem.slots(plan[None])[0]
    held = planned[layout.device_slot]
    needed = (is_tie | models.protective[held]) & (devices["kind"] != "fuse").to_numpy()
    rows = np.flatnonzero(needed & (models.level[held] > models.level[choices.remote_model]))
    action, kind = choices.table("action"), choices.table("kind")
    remote = ((action == "add") & (kind == "remote_switch")) | (
        (action == "upgrade") & ~problem.enabler[:, None]
    )
    gene, option = np.nonzero(remote & ~models.protective[planned[choices.slot], None])
    everywhere[choices.slot[gene]] = choices.model[gene, option]

    change = (layout.device_slot[rows, None], choices.remote_model[rows, None])
    weights = problem.to_columns[:, OBJECTIVE]
    saves, could_save = (
        -problem.evaluator.score_changes(slots, *change) @ weights for slots in (planned, everywhere)
    )
    table = pd.DataFrame(
        {
            "id": devices["id"].to_numpy(object)[rows],
            "role": np.where(is_tie[rows], "tie", devices["kind"].to_numpy(object)[rows]),
            "switching_time_h": devices["switching_time_h"].to_numpy(float)[rows],
            "saves": np.maximum(saves, 0),
            "could_save": np.maximum(np.maximum(saves, could_save), 0),
        }
    )
    noise = 1e-9 * float(problem.evaluator.score(planned[None])[0] @ weights)
    table = table[table["could_save"] > noise]
    return table.sort_values(["saves", "could_save"], ascending=False, kind="stable", ignore_index=True)


def warnings(problem: Placement, found: Found, blocking: pd.DataFrame, offered: Choices) -> list[str]:
    """`offered` are the choices that the search had."""
    choices, request = problem.choices, problem.request
    notes = list(offered.warnings)
    if not len(choices.network._tables["catalog"]):
        notes.append(
            "Prices are illustrative: the case has no catalog table, so built-in ones (US$) are used."
            + unconverted(choices.network.settings["currency"])
        )
    if not len(offered.slot):
        notes.append(
            "There is no device to choose: no candidate site or upgrade can change any interruption."
        )
    elif not request.counts_devices and request.budget is None and request.max_devices is None:
        notes.append("No budget or device count is set, so the plan buys every device that helps at all.")
    if len(blocking):
        named = [f"{row.role} {row.id} ({row.switching_time_h:g} h)" for row in blocking.itertuples()]
        notes.append(
            f"Slow devices block the benefit of remote switches: {some(named)}. A load returns only once the "
            'breaker or tie that it needs has been operated. The table "blockers" has the figures.'
        )
    most = Rules.in_series(choices.layout, choices.models, problem.slots(found.plan[None])[0]).max(initial=0)
    if most > _EASY_TO_COORDINATE:
        notes.append(
            f"Up to {most} protective devices stand in series; more than {_EASY_TO_COORDINATE} are hard to "
            "coordinate. --max-in-series limits what the plan adds."
        )
    if found.verdict.relaxed_for:
        notes.append(
            f"The MILP only relaxes this problem, because of {' and '.join(found.verdict.relaxed_for)}. "
            "Its bound holds, but the plan is not called optimal."
        )
    if found.verdict.stopped_by == "solver_failed":
        notes.append("HiGHS failed on the model or a part of it, so the plan is not proved.")
    return notes


def why_infeasible(problem: Placement, found: Found, amended: bool) -> str:
    proved = found.verdict.bound == math.inf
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
    return f"{verdict} The closest found costs {found.score[PRICE]:,.0f} and has {' and '.join(missed)}."
