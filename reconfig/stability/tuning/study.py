"""The `tune` study: search, check the answer by a fresh linearization, and lay it out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from reconfig.core.case import TableCase
from reconfig.core.compiled import study_clock_s
from reconfig.core.errors import InputError
from reconfig.core.outcome import Outcome, options_of, run_record
from reconfig.core.threads import core_count
from reconfig.core.threads_blas import one_blas_thread
from reconfig.stability.evaluator import Evaluator, Physics
from reconfig.stability.modes import shared_options
from reconfig.stability.spectrum import MOST_DENSE_STATES
from reconfig.stability.states import Selection, State, list_states
from reconfig.stability.step import step_response
from reconfig.stability.survey import Survey
from reconfig.stability.tuning import advice
from reconfig.stability.tuning.request import Request
from reconfig.stability.tuning.search import Search, hf_gain
from reconfig.stability.tuning.sites import SETTINGS

_DETAIL = 6


def tune_case(
    case: TableCase, selection: Selection, physics: Physics, request: Request, seed: int, jobs: int | None
) -> Outcome:
    with one_blas_thread():
        return _tune(case, selection, physics, request, seed, core_count(jobs))


def require_dense(evaluator: Evaluator, states: Sequence[State]) -> None:
    first = next((one for one in map(evaluator.operate, states) if one.solved), None)
    if first and first.partial:
        raise InputError(
            f"The case has {first.linear.states:,} states. Tuning scores every mode, and takes at most "
            f"{MOST_DENSE_STATES:,}. Reduce distant machines to classical ones. `modes` takes any size."
        )


def _tune(
    case: TableCase, selection: Selection, physics: Physics, request: Request, seed: int, workers: int
) -> Outcome:
    started_s, evaluator = study_clock_s(), Evaluator(case, physics)
    states, odds = list_states(case, selection)
    require_dense(evaluator, states)
    before = Survey(evaluator, states, 0, workers)
    options = shared_options(case, selection, physics) | options_of(request) | request.tuning.options()
    if not before.feasible:
        run = run_record(case.name, study_clock_s() - started_s, seed=seed, evaluations=0)
        notes, tables = (*before.warnings(), *case.warnings), {"scenarios": before.scenarios}
        summary = before.summary() | dict.fromkeys(("objective", "bound", "gap"))
        return Outcome(
            "tune", "infeasible", summary, tables, run | {"solver": request.solver}, {}, options, notes
        )
    solved = [
        state for state, status in zip(states, before.scenarios["status"], strict=True) if status == "solved"
    ]
    search = Search(evaluator, solved, request, workers)
    search.run(np.random.default_rng(seed))
    tuned = search.sites.with_settings(search.names, search.settings) if search.names else case
    after = Survey(Evaluator(tuned, physics), states, _DETAIL, workers)

    table = _stabilizers(search)
    sites = search.sites
    kept = sites.gain_today([name for name in sites.names if name not in search.names])
    summary = _figures(after, request, table["gain"].sum() + kept)
    summary |= {
        "stabilizers": len(table),
        "max_hf_gain": table["hf_gain"].max(),
        "stepped_generator": before.stepped(),
    }
    blocker = advice.blocker(after, search, solved, request)
    floor = _floor(after, search, solved, request)
    proved = not blocker and floor is not None and summary["objective"] <= floor + 1e-12
    gap = None if blocker or floor is None else 0.0 if proved else 1 - floor / summary["objective"]
    summary |= {"bound": None if blocker else floor, "gap": gap}
    notes = (
        *[blocker] * bool(blocker),
        *advice.notes(after, search, solved, request),
        *sites.notes(search.names),
    )
    notes += (
        *odds * (request.objective in ("expected-damping", "instability")),
        *after.warnings(),
        *case.warnings,
    )
    run = run_record(
        case.name,
        study_clock_s() - started_s,
        seed=seed,
        evaluations=search.effort.evaluations,
        stopped_by=search.stopped_by,
    )
    return Outcome(
        "tune",
        "infeasible" if blocker else "optimal" if proved else "best_found",
        summary,
        {"stabilizers": table, **_tables(before, after), "history": _history(search, request)},
        run | {"solver": "de+slp" if request.solver == "auto" else request.solver},
        _figures(before, request, sites.gain_today(sites.names)),
        options,
        notes,
        None if blocker else tuned,
    )


def _figures(survey: Survey, request: Request, gain: float) -> dict[str, Any]:
    table, figures = survey.scenarios, survey.summary()
    damping = table["min_oscillatory_damping_pct" if request.oscillatory_only else "min_damping_pct"]
    lost = figures["probability_infeasible"] * (request.infeasible == "failure")
    figures |= {
        "expected_damping_pct": (table["probability"] * damping).sum(),
        "probability_unstable": table["probability"][damping < 0].sum() + lost,
        "total_gain": gain,
    }
    objectives = {
        "worst-damping": damping.min(),
        "expected-damping": figures["expected_damping_pct"],
        "instability": figures["probability_unstable"],
        "gain": gain,
    }
    return {"objective": objectives[request.objective]} | figures


def _floor(after: Survey, search: Search, solved: Sequence[State], request: Request) -> float | None:
    """What no settings can get below, where that is known."""
    if request.objective == "instability":
        lost = after.summary()["probability_infeasible"] * (request.infeasible == "failure")
        return lost + sum(
            state.probability for state, stuck in zip(solved, search.stuck, strict=True) if stuck
        )
    idle = not search.names and not search.sites.gain_today(search.sites.names)
    return 0.0 if request.objective == "gain" and idle else None


def _stabilizers(search: Search) -> pd.DataFrame:
    rows = []
    for name, settings in zip(search.names, search.settings, strict=True):
        row, present = search.sites.row(name, settings), search.sites.present(name)
        rows.append([name, search.sites.action(name), row["model"], *settings, hf_gain(settings), *present])
    numbers = [*SETTINGS, "hf_gain", *(f"before_{key}" for key in SETTINGS)]
    return pd.DataFrame(rows, columns=["generator", "action", "model", *numbers]).astype(
        dict.fromkeys(numbers, float)
    )


def _tables(before: Survey, after: Survey) -> dict[str, pd.DataFrame]:
    earlier = before.scenarios[["min_damping_pct", "margin", "min_oscillatory_damping_pct"]].add_prefix(
        "before_"
    )
    tables = {"scenarios": after.scenarios.join(earlier), "modes": after.modes, "before_modes": before.modes}
    tables |= after.details()
    if stepped := before.stepped():
        state = before.states[before.worst]
        old, new = (step_response(survey.evaluator.operate(state), stepped) for survey in (before, after))
        tables["step_response"] = new.merge(
            old.set_index("time_s").add_prefix("before_").reset_index(), how="outer"
        )
    return tables


def _history(search: Search, request: Request) -> pd.DataFrame:
    table = pd.DataFrame(search.history, columns=["evaluations", "objective"]).astype(
        {"evaluations": "int64", "objective": float}
    )
    objective = table["objective"] * (-1 if request.objective.endswith("damping") else 1)
    table["objective"] = objective.round(7) if request.objective == "instability" else objective
    return (
        table.drop_duplicates("evaluations", keep="last").drop_duplicates("objective").reset_index(drop=True)
    )
