"""`tune`"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from reconfig.api.given import Case, Data, Files, Names, data_sources, names, with_data, with_files
from reconfig.api.loading import load_grid
from reconfig.core.errors import require_count, require_number
from reconfig.result import Result

Range = Sequence[float] | float | str


def tune(
    case: Case,
    *,
    dynamics: Files = None,
    ignore_model: Names = None,
    data: Data = None,
    typical_rates: bool = False,
    scenario: Names = None,
    outage: Names = None,
    contingencies: int = 0,
    load_model: str | None = None,
    reactive_limits: bool = False,
    objective: str = "worst-damping",
    target_pct: float | None = None,
    site: Names = None,
    max_sites: int | None = None,
    add: bool = True,
    replace: bool = False,
    gain: Range = (0.1, 50.0),
    lead_s: Range = (0.05, 1.5),
    lag_s: Range = 0.05,
    washout_s: float = 10.0,
    max_hf_gain: float | None = None,
    oscillatory_only: bool = False,
    infeasible: str = "failure",
    solver: str = "auto",
    evaluations: int | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    tuning: Mapping[str, Any] | str | None = None,
    seed: int = 1,
    jobs: int | None = None,
) -> Result:
    """Find the gains and lead-lag constants of stabilizers that serve all scenarios at once.

    Args:
        dynamics, ignore_model, data, typical_rates: as for `load`.
        scenario, outage, contingencies, load_model, reactive_limits: as for `modes`.
        objective: the greatest "worst-damping" or "expected-damping", the least probability of
            "instability", or the least total "gain" that meets the target.
        target_pct: the damping that every mode must have in every scenario. For "gain" it is by default 10.
        site: the generators, or their buses, to tune at. By default all that have an exciter.
        max_sites: choose the best so many of them, and leave the rest as they are.
        add: whether a site without a stabilizer gets one, with speed as its input.
        replace: whether a site with a stabilizer gets a new one too, or keeps its input and filters.
        gain, lead_s, lag_s: the bounds of K, of T1 and T3, and of T2 and T4. One number fixes them.
        washout_s: of a new stabilizer.
        max_hf_gain: cap on each K T1 T3 / (T2 T4).
        oscillatory_only: leave real modes out of the objective and the target.
        infeasible: a scenario with no operating point is a "failure", or is left out with "drop".
        solver: "auto", "slp", "de", "es", "cma" or "tabu".
        evaluations: cap on the settings scored. With no limit given, the last four solvers score 5,000.
        time_limit: seconds; by default 600.
        iterations: make so many steps of tabu search, generations, or rounds of "auto" and "slp".
        tuning: settings of the solver, such as `{"population": 40}` or `"population=40"`.
        seed: of the random choices.
        jobs: cores to use; by default all. The answer does not depend on it.

    >>> result = tune("five-bus-tuning", evaluations=200)
    >>> round(result.before["min_damping_pct"], 1), result.summary["min_damping_pct"] > 8.9
    (-11.8, True)
    """
    from reconfig.search.tuning import Tuning
    from reconfig.stability.evaluator import Physics
    from reconfig.stability.states import Selection
    from reconfig.stability.tuning.request import USUAL_TARGET_PCT, Request, as_range
    from reconfig.stability.tuning.study import tune_case

    dynamics, ignore_model = names("dynamics", dynamics), names("ignore_model", ignore_model)
    data = data_sources(data)
    selection = Selection(names("scenario", scenario), names("outage", outage), contingencies)
    request = Request(
        objective=objective,
        target_pct=USUAL_TARGET_PCT if target_pct is None and objective == "gain" else target_pct,
        site=names("site", site),
        max_sites=max_sites,
        add=add,
        replace=replace,
        gain=as_range("gain", gain),
        lead_s=as_range("lead_s", lead_s),
        lag_s=as_range("lag_s", lag_s),
        washout_s=washout_s,
        max_hf_gain=max_hf_gain,
        oscillatory_only=oscillatory_only,
        infeasible=infeasible,
        solver=solver,
        evaluations=evaluations,
        time_limit=time_limit,
        tuning=Tuning.of(tuning, iterations),
    )
    physics = Physics(load_model, reactive_limits)
    require_count("seed", seed)
    require_number("jobs", jobs, least=1, whole=True)
    outcome = tune_case(
        load_grid(case, dynamics, ignore_model, data=data, typical_rates=typical_rates),
        selection,
        physics,
        request,
        seed,
        jobs,
    )
    return with_files(with_data(outcome, data, typical_rates), dynamics, ignore_model)
