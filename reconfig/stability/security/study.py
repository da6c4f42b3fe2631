"""The `security` study."""

from __future__ import annotations

import time
from dataclasses import asdict
from typing import Any

import pandas as pd

from reconfig.core.case import TableCase
from reconfig.core.execution import Workers
from reconfig.core.outcome import Outcome, run_record
from reconfig.core.threads_blas import one_blas_thread
from reconfig.stability.evaluator import Evaluator, Physics
from reconfig.stability.modes import shared_options
from reconfig.stability.security.assessment import Assessment, Criteria
from reconfig.stability.security.indices import CODES
from reconfig.stability.security.sampling import Plan
from reconfig.stability.states import Selection, list_states


def assess(
    case: TableCase,
    noise: pd.DataFrame,
    selection: Selection,
    physics: Physics,
    criteria: Criteria,
    plan: Plan,
    workers: Workers,
) -> Outcome:
    started_s, evaluator = time.perf_counter(), Evaluator(case, physics)
    states, odds = list_states(case, selection)
    with one_blas_thread():
        study = Assessment(evaluator, states, criteria, workers)
        feasible = study.base_rows["solved"].any()
        sampled = bool(feasible and len(noise) and plan.samples)
        stopped_by, tables = study.sample(noise, plan) if sampled else ("finished", {})
        mixture = study.mixture()
        figures, scenarios = study.figures(mixture), study.scenario_table(mixture)
        indices = _index_table(figures)
        if criteria.adjust and feasible:
            figures |= _adjusted(study, plan.seed, scenarios, tables)
    figures |= {
        "probability_unlisted": max(round(1 - study.probability.sum(), 12), 0.0),
        "scenarios": len(states),
        "infeasible_scenarios": (~study.base_rows["solved"]).sum(),
        "min_damping_pct": scenarios["min_damping_pct"].min(),
        "samples": mixture.counts.max() if sampled else 0,
    }
    options = shared_options(case, selection, physics) | asdict(criteria)
    if sampled:
        options |= {key: value for key, value in asdict(plan).items() if key != "seed"}
        tables["noise"] = noise.assign(conforming=noise["conforming"].to_numpy(bool, na_value=True))
    seed = plan.seed if sampled or criteria.adjust else None
    run = run_record(
        case.name,
        time.perf_counter() - started_s,
        seed=seed,
        evaluations=len(mixture.rows),
        stopped_by=stopped_by,
    )
    return Outcome(
        "security",
        "done" if feasible else "infeasible",
        figures,
        {"indices": indices, "scenarios": scenarios, **tables},
        run,
        options=options,
        warnings=(*study.warnings(mixture), *odds, *case.warnings),
        network=case if feasible else None,
    )


def _index_table(figures: dict[str, Any]) -> pd.DataFrame:
    names = [name for name in figures if not name.endswith("_se")]
    codes = [CODES.get(name, "PAM" if name.startswith("probability_damping") else "") for name in names]
    columns = {
        "value": [figures[name] for name in names],
        "se": [figures.get(f"{name}_se") for name in names],
    }
    return pd.DataFrame({"name": names, "code": codes} | columns).astype(dict.fromkeys(columns, float))


def _adjusted(
    study: Assessment, seed: int, scenarios: pd.DataFrame, tables: dict[str, pd.DataFrame]
) -> dict[str, Any]:
    """Adds to the tables too. The loads are as given, without noise."""
    from reconfig.stability.security.adjust import adjust, adjusting

    request = adjusting(study.criteria.target_pct, study.criteria.oscillatory_only)
    weights = study.mixture(rows=study.base_rows).weights
    rows, tables["adjustments"] = adjust(
        study.evaluator, study.states, study.base_rows, weights, request, seed, study.workers.cores
    )
    scenarios["adjusted_damping_pct"] = rows["damping_pct"]
    after = study.figures(study.mixture(rows=rows))
    keys = (
        "probability_unstable",
        "probability_partial_success",
        "probability_full_success",
        "expected_damping_pct",
    )
    return {"expected_adjustment_gain": tables["adjustments"]["gain"].sum()} | {
        f"adjusted_{key}": after[key] for key in keys
    }
