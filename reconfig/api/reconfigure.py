"""`reconfigure`"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from reconfig.api.given import Case, Data, Names, with_data
from reconfig.api.loading import load_feeders
from reconfig.api.start import open_ids
from reconfig.core.execution import Workers
from reconfig.core.outcome import Outcome
from reconfig.distribution.risk_schema import Regulation
from reconfig.result import Result


def reconfigure(
    case: Case,
    *,
    minimize: str | Mapping[str, float] | None = None,
    against: str | Mapping[str, float] | None = None,
    max_operations: int | None = None,
    min_vm_pu: float | None = None,
    max_vm_pu: float | None = None,
    max_loading_pct: float | None = 100.0,
    power_flow: bool = True,
    solver: str = "auto",
    encoding: str = "loops",
    group_reach: int = 3,
    keep: int = 10,
    best_known: float | None = None,
    gap: float = 1e-6,
    evaluations: int | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    start: Case | Result | Iterable[str] | None = None,
    tuning: Mapping[str, Any] | str | None = None,
    rank_by: str | None = None,
    regulation: Regulation = None,
    years: int | None = None,
    seed: int = 1,
    jobs: int | None = None,
    scheduler: str | None = None,
    durations: str = "fixed",
    cost_form: str = "per-fault",
    momentary_min: float = 5.0,
    data: Data = None,
    feeder: Names = None,
    rates_per: str | None = None,
) -> Result:
    """Choose which devices stand open, so that the network is radial and feeds every load.

    Args:
        minimize: "cost" (of interruptions, a year), "saidi", "saifi", "eens" or "losses"; or weights for
            several, such as `{"saidi": 2, "losses": 0.01}` or `"saidi=2,losses=0.01"`. By default "cost", or
            "losses" if the case has impedances and no failure rates. Or the simulated "penalty".
        against: a second objective of that kind, or "operations". It adds the table `front`.
        max_operations: cap on the number of devices that change state. To move an open point takes two.
        min_vm_pu, max_vm_pu, max_loading_pct: limits on the power flow, at every load level.
        power_flow: whether to solve the power flow of each candidate, if the case has impedances.
        solver: "auto", "milp", "exhaustive", "tabu", "es", "de" or "nsga2".
        encoding: "loops" may open any switch. "groups" keeps each open point in a group of switches.
        group_reach: how many switches on each side of a tie its group holds.
        keep: the rows of the table `best`.
        best_known: the objective against which `q_pct` is measured; by default the answer's.
        gap: the MILP stops once it has proved this relative gap.
        evaluations: cap on the states scored.
        time_limit: seconds. By default 50, and none for "exhaustive".
        iterations: make so many steps of tabu search, or generations.
        start: a state of your own to start from: the ids of its open devices, a case or an earlier result.
        tuning: settings of the solver, such as `{"population": 40}` or `"population=40"`.
        rank_by: adds the table `ranking`: the best plans by simulated "cost", "penalty" or "cost+penalty".
        regulation, years, scheduler: as for `simulate`, for that or for the penalty as the objective.
        seed: of the random choices.
        jobs: cores to use; by default all. The answer does not depend on it.
        durations, cost_form, momentary_min: as for `evaluate`.
        data, feeder, rates_per: as for `load`.

    >>> result = reconfigure("loss-33")
    >>> result.status, round(result.before["loss_kw"], 2), round(result.summary["loss_kw"], 2)
    ('optimal', 202.68, 139.55)
    """
    from reconfig.distribution.appraisal.referee import Appraisal, appraised
    from reconfig.distribution.evaluation import Chooser
    from reconfig.distribution.flow.scorer import Limits
    from reconfig.distribution.reliability.channels import Conventions
    from reconfig.distribution.switching.request import Request, goal_text, usual_goal
    from reconfig.distribution.switching.study import reconfigure_network
    from reconfig.search.tuning import Tuning

    network = load_feeders(case, data=data, feeder=feeder, rates_per=rates_per)
    request = Request(
        minimize=usual_goal(network) if minimize is None else goal_text(minimize),
        against=None if against is None else goal_text(against),
        max_operations=max_operations,
        power_flow=power_flow,
        solver=solver,
        encoding=encoding,
        group_reach=group_reach,
        keep=keep,
        best_known=best_known,
        gap=gap,
        evaluations=evaluations,
        time_limit=time_limit,
    )
    conventions = Conventions(durations, cost_form, momentary_min)
    limits, settings = Limits(min_vm_pu, max_vm_pu, max_loading_pct), Tuning.of(tuning, iterations)
    appraisal = Appraisal(rank_by, regulation, years, seed, Workers(jobs, scheduler))
    own = None if start is None else open_ids(network, start)

    def search(request: Request, conventions: Conventions, choose: Chooser | None) -> Outcome:
        return reconfigure_network(network, request, conventions, limits, settings, own, seed, jobs, choose)

    outcome = appraised(network, request, conventions, appraisal, search)
    return Result._of(with_data(outcome, data, feeder=feeder, rates_per=rates_per))
