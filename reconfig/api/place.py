"""`place`"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from reconfig.api.given import Case, Data, Names, with_data
from reconfig.api.loading import load_feeders
from reconfig.api.start import load_start
from reconfig.core.errors import InputError
from reconfig.core.execution import Workers
from reconfig.core.outcome import Outcome
from reconfig.distribution.risk_schema import Regulation
from reconfig.distribution.schema import split_kinds
from reconfig.result import Result


def place(
    case: Case,
    *,
    minimize: str = "total-cost",
    budget: float | None = None,
    max_devices: int | None = None,
    max_saidi_h: float | None = None,
    max_saifi: float | None = None,
    max_in_series: int | None = None,
    kinds: str | Iterable[str] | None = None,
    upgrades: bool = True,
    moves: bool = False,
    max_fuse_mw: float = 1.0,
    fuses_anywhere: bool = False,
    reconfigure: bool = False,
    max_operations: int | None = None,
    min_vm_pu: float | None = None,
    max_vm_pu: float | None = None,
    max_loading_pct: float | None = 100.0,
    power_flow: bool = True,
    curve: bool = False,
    curve_points: int = 25,
    solver: str = "auto",
    gap: float = 1e-6,
    evaluations: int | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    keep: int | None = None,
    start: Case | Result | None = None,
    tuning: Mapping[str, Any] | str | None = None,
    amend: Callable[[Any], object] | None = None,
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
    """Choose where to put which device, and prove how far from optimal the plan can be.

    Args:
        minimize: "cost" (of interruptions, a year), "total-cost" (that plus the devices' yearly cost),
            "saidi", "saifi", "eens", or the simulated "penalty" of a regulation, or "total-penalty".
        budget: cap on the sum of prices.
        max_devices: cap on the number of additions, upgrades and moves.
        max_saidi_h, max_saifi: caps on the system's indices.
        max_in_series: cap on the protective devices on any path from a source.
        kinds: the kinds of the catalog that may be bought. Upgrades need "remote_switch".
        upgrades: whether switches, ties, breakers and reclosers may get remote control.
        moves: whether existing devices may move to a candidate site.
        max_fuse_mw: the most peak load that a new fuse may have below it.
        fuses_anywhere: lift the rule that fuses go only on laterals.
        reconfigure: choose the open points too, in the same search. A new switch may be one of them.
        max_operations, min_vm_pu, max_vm_pu, max_loading_pct, power_flow: with that, as for `reconfigure`.
        curve: add the table `curve`, the best plan at each budget up to that of the answer.
        curve_points: the most steps that it has. The tree program gives them all.
        solver: "auto", "milp", "dp", "exhaustive", "tabu", "es", "de", or "nsga2", which adds the table
            `front`.
        gap: the MILP stops once it has proved this relative gap.
        evaluations: cap on the plans scored.
        time_limit: seconds. By default 50, and none for "dp" and "exhaustive".
        iterations: make so many steps of tabu search, or generations.
        keep: above 1, adds the table `best` with so many of the best distinct plans. By default 1, or 10
            if plans are simulated.
        start: a plan of your own to start from: the case with its devices changed, or an earlier result.
        tuning: settings of the solver, such as `{"population": 40}` or `"population=40"`.
        amend: called with the Pyomo model before it is solved, to add constraints or fix variables.
        rank_by: adds the table `ranking`: the best plans by simulated "cost", "penalty" or "cost+penalty".
        regulation, years, scheduler: as for `simulate`, for that or for the penalty as the objective.
        seed: of the random choices.
        jobs: cores to use; by default all. The answer does not depend on it.
        durations, cost_form, momentary_min: as for `evaluate`.
        data, feeder, rates_per: as for `load`.

    >>> result = place("rbts-bus6", minimize="saidi", max_devices=2)
    >>> result.status, len(result.tables["changes"])
    ('optimal', 2)
    """
    from reconfig.distribution.appraisal.referee import USUAL_KEEP, Appraisal, appraised
    from reconfig.distribution.evaluation import Chooser
    from reconfig.distribution.flow.scorer import Limits
    from reconfig.distribution.placement.request import Request
    from reconfig.distribution.placement.study import place_devices
    from reconfig.distribution.reliability.channels import Conventions
    from reconfig.search.tuning import Tuning

    if keep is None:
        keep = USUAL_KEEP if rank_by or str(minimize).endswith("penalty") else 1
    request = Request(
        minimize=minimize,
        budget=budget,
        max_devices=max_devices,
        max_saidi_h=max_saidi_h,
        max_saifi=max_saifi,
        max_in_series=max_in_series,
        kinds=None
        if kinds is None
        else tuple(split_kinds(kinds if isinstance(kinds, str) else ",".join(map(str, kinds)))),
        upgrades=upgrades,
        moves=moves,
        max_fuse_mw=max_fuse_mw,
        fuses_anywhere=fuses_anywhere,
        reconfigure=reconfigure,
        max_operations=max_operations,
        power_flow=power_flow,
        solver=solver,
        gap=gap,
        evaluations=evaluations,
        time_limit=time_limit,
        curve=curve,
        curve_points=curve_points,
        keep=keep,
        tuning=Tuning.of(tuning, iterations),
    )
    conventions = Conventions(durations, cost_form, momentary_min)
    appraisal = Appraisal(rank_by, regulation, years, seed, Workers(jobs, scheduler))
    limits = Limits(min_vm_pu, max_vm_pu, max_loading_pct)
    if amend is not None and (reconfigure or rank_by or minimize.endswith("penalty")):
        other = (
            "reconfigure does not use" if reconfigure else "gives one plan, and the simulation needs several"
        )
        raise InputError(f"amend changes the MILP, which {other}. Leave one of them out.")
    if not reconfigure and (max_operations is not None or limits != Limits(max_loading_pct=100.0)):
        raise InputError("Limits on operations, voltage and loading apply to open points. Add --reconfigure.")
    network, own = load_feeders(case, data=data, feeder=feeder, rates_per=rates_per), load_start(start)

    def search(request: Request, conventions: Conventions, choose: Chooser | None) -> Outcome:
        if reconfigure:
            from reconfig.distribution.joint.study import place_and_reconfigure

            return place_and_reconfigure(network, request, conventions, limits, seed, jobs, own, choose)
        return place_devices(network, request, conventions, seed, jobs, amend, own, choose)

    outcome = appraised(network, request, conventions, appraisal, search)
    return Result._of(with_data(outcome, data, feeder=feeder, rates_per=rates_per))
