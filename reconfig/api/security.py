"""`security`"""

from __future__ import annotations

from typing import Any

import pandas as pd

from reconfig.api.given import Case, Data, Files, Names, data_sources, names, with_data, with_files
from reconfig.api.loading import load_grid
from reconfig.core.errors import InputError
from reconfig.core.execution import Workers
from reconfig.result import Result
from reconfig.transmission import Grid

# The option behind each column of the table `noise`.
_NOISE_OPTIONS = {
    "sd_pct": "noise_pct",
    "sd_mw": "noise_mw",
    "buses": "noise_bus",
    "conforming": "conforming",
}


def security(
    case: Case,
    *,
    dynamics: Files = None,
    ignore_model: Names = None,
    data: Data = None,
    typical_rates: bool = False,
    scenario: Names = None,
    outage: Names = None,
    contingencies: int | None = None,
    load_model: str | None = None,
    reactive_limits: bool = False,
    target_pct: float = 10.0,
    infeasible: str = "failure",
    oscillatory_only: bool = False,
    adjust: bool = False,
    noise_pct: float | None = None,
    noise_mw: float | None = None,
    noise_bus: Names = None,
    noise_area: str | None = None,
    noise_kind: str | None = None,
    noise_coupling: str | None = None,
    noise_law: str | None = None,
    noise_shares: str | None = None,
    conforming: bool | None = None,
    samples: int = 1000,
    batches: int = 1,
    precision: float | None = None,
    seed: int = 1,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Work out how likely a transmission case is to be unstable or poorly damped.

    Args:
        dynamics, ignore_model, data, typical_rates: as for `load`.
        scenario, outage, load_model, reactive_limits: as for `modes`.
        contingencies: as for `modes`. By default 1 if branches have failure rates and no outage is named.
        target_pct: the least damping of a full success.
        infeasible: what a state with no operating point counts as: a "failure"; nothing ("drop"); or its
            probability goes to all others ("redistribute") or to the next "lighter" load level.
        oscillatory_only: leave real modes out.
        adjust: also retune the stabilizers for each state that misses the target, and give the mean change.
        noise_pct, noise_mw: the standard deviation of the loads. Either one replaces the case's table `noise`
            with one group, whose other columns are the following options.
        noise_bus, noise_area, noise_kind, noise_coupling, noise_law, noise_shares, conforming: of that group.
        samples: draws for each state in each batch; 0 turns the noise off.
        batches: independent repeats, which are listed one by one and pooled.
        precision: stop early once the standard error of `probability_unstable` is this share of it.
        seed: of the draws.
        jobs: cores to use; by default all. The answer does not depend on it.
        scheduler: the address of a Dask cluster, which then makes the draws.

    >>> summary = security("five-bus:pss").summary
    >>> round(summary["probability_unstable"], 3), round(summary["expected_damping_pct"], 2)
    (0.2, -16.12)
    """
    from reconfig.stability.evaluator import Physics
    from reconfig.stability.security.assessment import Criteria
    from reconfig.stability.security.sampling import Plan
    from reconfig.stability.security.study import assess
    from reconfig.stability.states import Selection, has_failure_rates

    dynamics, ignore_model = names("dynamics", dynamics), names("ignore_model", ignore_model)
    data = data_sources(data)
    physics, plan = Physics(load_model, reactive_limits), Plan(samples, batches, precision, seed)
    criteria, outages = Criteria(target_pct, infeasible, oscillatory_only, adjust), names("outage", outage)
    workers = Workers(jobs, scheduler)
    grid = load_grid(case, dynamics, ignore_model, data=data, typical_rates=typical_rates)
    if contingencies is None:
        contingencies = int(not outages and has_failure_rates(grid))
    group = {
        "sd_pct": noise_pct,
        "sd_mw": noise_mw,
        "buses": "+".join(names("noise_bus", noise_bus)) or None,
        "area": noise_area,
        "kind": noise_kind,
        "coupling": noise_coupling,
        "law": noise_law,
        "shares": noise_shares,
        "conforming": conforming,
    }
    selection = Selection(names("scenario", scenario), outages, contingencies)
    outcome = assess(grid, _noise(grid, group), selection, physics, criteria, plan, workers)
    return with_files(with_data(outcome, data, typical_rates), dynamics, ignore_model)


def _noise(grid: Grid, group: dict[str, Any]) -> pd.DataFrame:
    if all(value is None for value in group.values()):
        return grid.noise
    if group["sd_pct"] is None and group["sd_mw"] is None:
        raise InputError("The noise has no size. Give noise_pct or noise_mw.")
    try:
        return grid.replace(noise=[{"id": "options"} | group]).noise
    except InputError as error:
        issue = error.issues[0]
        message = issue.message.replace("sd_", "noise_").replace("Enter it", "Give it")
        raise InputError(
            f"{_NOISE_OPTIONS.get(issue.column or '', f'noise_{issue.column}')}: {message}"
        ) from None
