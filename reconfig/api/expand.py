"""`expand`"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from reconfig.api.given import Case, Data, Names, data_sources, names, with_data
from reconfig.api.loading import load_grid
from reconfig.core.execution import Workers
from reconfig.result import Result


def expand(
    case: Case,
    *,
    data: Data = None,
    typical_rates: bool = False,
    minimize: str = "investment",
    max_severity_min: float = 1.0,
    max_delta_severity_min: float = 1.0,
    budget: float | None = None,
    cost_per_mwh: float | None = None,
    flow: str = "dc",
    load_factor: float | Sequence[float] | None = None,
    scenario: Names = None,
    radial: bool = False,
    exclude: Names = None,
    monitor: Names = None,
    control: Names = None,
    solver: str = "auto",
    evaluations: int | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    tuning: Mapping[str, Any] | str | None = None,
    seed: int = 1,
    jobs: int | None = None,
) -> Result:
    """Choose among a transmission case's `reinforcements`, at least cost and by the merit order.

    If no plan meets every target, the status is "infeasible" and the result holds the plan that came nearest.

    Args:
        data, typical_rates: as for `load`. The candidates may come as data.
        minimize: the "investment" that meets both targets, or the yearly "total-cost" of works and
            interruptions.
        max_severity_min: the severity of the system as built must be under this, in system-minutes.
        max_delta_severity_min: what the outage of any one branch adds to it must be under this.
        budget: cap on the sum of prices.
        cost_per_mwh: of energy not supplied. By default that of the buses, if they all have the same.
        flow: "dc", or "ac", which also keeps voltages and needs the extra `ac`.
        load_factor: one or several multiples of the peak load, at each of which the targets hold.
        scenario: only these of their class.
        radial: radial feeds count as contingencies, and their own targets are never waived.
        exclude: branches and common-mode events that are neither taken out nor fail.
        monitor, control: as for `composite`.
        solver: "auto", "milp", "exhaustive", "tabu", "es" or "de"; or "merit" for the merit order alone.
        evaluations: cap on the plans scored.
        time_limit: seconds; by default 300.
        iterations: make so many steps of tabu search, or generations.
        tuning: settings of the solver, such as `{"population": 40}` or `"population=40"`.
        seed: of the random choices.
        jobs: cores to use; by default all. The answer does not depend on it.

    >>> twins = [{"id": f"{name}b", "kind": "twin", "branch": name, "price": 5} for name in ("L5", "L9")]
    >>> import reconfig
    >>> case = reconfig.load("rbts").replace(reinforcements=twins)
    >>> result = expand(case, load_factor=0.5, max_delta_severity_min=50)
    >>> result.status, result.tables["works"]["id"].tolist()
    ('optimal', ['L5b', 'L9b'])
    """
    from reconfig.bulk.expansion.request import Request, as_factors
    from reconfig.bulk.expansion.study import expand_case
    from reconfig.search.tuning import Tuning

    request = Request(
        minimize=minimize,
        max_severity_min=max_severity_min,
        max_delta_severity_min=max_delta_severity_min,
        budget=budget,
        cost_per_mwh=cost_per_mwh,
        flow=flow,
        load_factor=as_factors(load_factor),
        scenario=names("scenario", scenario),
        radial=radial,
        exclude=names("exclude", exclude),
        monitor=names("monitor", monitor),
        control=names("control", control),
        solver=solver,
        evaluations=evaluations,
        time_limit=time_limit,
        tuning=Tuning.of(tuning, iterations),
        seed=seed,
    )
    workers, data = Workers(jobs), data_sources(data)
    outcome = expand_case(load_grid(case, data=data, typical_rates=typical_rates), request, workers)
    return Result._of(with_data(outcome, data, typical_rates))
