"""`schedule`"""

from __future__ import annotations

from reconfig.api.given import Case, Data, Names, data_sources, names, with_data
from reconfig.api.loading import load_grid
from reconfig.core.execution import Workers
from reconfig.result import Result


def schedule(
    case: Case,
    *,
    data: Data = None,
    typical_rates: bool = False,
    period: str | None = None,
    max_outages: int | None = None,
    flow: str = "dc",
    load_levels: int = 20,
    load_factor: float = 1.0,
    scenario: Names = None,
    limits: str = "normal",
    redispatch: bool = False,
    radial: bool = False,
    exclude: Names = None,
    monitor: Names = None,
    control: Names = None,
    solver: str = "auto",
    evaluations: int | None = None,
    time_limit: float | None = None,
    seed: int = 1,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Place the case's outage `requests` in the year, so that they add least to the expected severity.

    Args:
        data, typical_rates: as for `load`.
        period: outages start and end with a "week" or a "day". By default weeks, unless a request has days.
        max_outages: cap on the requests that are out at once.
        flow, load_factor, scenario, limits, redispatch, monitor, control: as for `composite`.
        load_levels: cluster the hours into so many levels.
        radial: let the branches fail whose loss splits the intact network, too.
        exclude: branches or common-mode events that are taken not to fail.
        solver: "auto", "milp" or "exhaustive".
        evaluations: cap on the sets of simultaneous outages that the search scores.
        time_limit: seconds of search; by default 300.
        seed: of the local search.
        jobs: cores to use; by default all. The answer does not depend on it.
        scheduler: the address of a Dask cluster, which then scores the sets.

    >>> request = {"id": "paint", "elements": "L5", "duration_weeks": 2, "first_week": 20, "last_week": 45}
    >>> result = schedule("rbts", data={"requests": [request]})
    >>> result.status, result.tables["schedule"]["start_week"].tolist()
    ('optimal', [38])
    """
    from reconfig.bulk.scheduling.options import Options
    from reconfig.bulk.scheduling.study import schedule_case
    from reconfig.bulk.state import Rules, require_rules

    options = Options(
        period=period,
        max_outages=max_outages,
        flow=flow,
        load_levels=load_levels,
        load_factor=load_factor,
        scenario=names("scenario", scenario),
        radial=radial,
        exclude=names("exclude", exclude),
        solver=solver,
        evaluations=evaluations,
        time_limit=time_limit,
        seed=seed,
    )
    rules = Rules(limits, redispatch, monitor=names("monitor", monitor), control=names("control", control))
    require_rules(rules, flow)
    workers, data = Workers(jobs, scheduler), data_sources(data)
    outcome = schedule_case(load_grid(case, data=data, typical_rates=typical_rates), options, rules, workers)
    return Result._of(with_data(outcome, data, typical_rates))
