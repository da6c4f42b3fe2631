"""`reconfig tune`"""

from typing import Annotated

import typer

from reconfig.cli.options import (
    Case,
    Contingencies,
    Data,
    Dynamics,
    IgnoreModel,
    Jobs,
    Json,
    LoadModel,
    NoScheduler,
    OscillatoryOnly,
    Outage,
    ReactiveLimits,
    Scenario,
    SearchOut,
    Seed,
    Tuning,
    TypicalRates,
    option,
)
from reconfig.cli.output import run_command


def tune(
    context: typer.Context,
    case: Case,
    dynamics: Dynamics = None,
    ignore_model: IgnoreModel = None,
    data: Data = None,
    typical_rates: TypicalRates = False,
    scenario: Scenario = None,
    outage: Outage = None,
    contingencies: Contingencies = 0,
    load_model: LoadModel = None,
    reactive_limits: ReactiveLimits = False,
    objective: Annotated[
        str, option("What to make best.", "worst-damping|expected-damping|instability|gain")
    ] = "worst-damping",
    target_pct: Annotated[
        float | None, option("Damping that every mode must have. For gain: 10.", "PERCENT")
    ] = None,
    site: Annotated[
        list[str] | None,
        option("Tune at this generator or bus. Repeatable. Default: all with an exciter.", "ID"),
    ] = None,
    max_sites: Annotated[int | None, option("Choose the best so many of the sites.", "K")] = None,
    add: Annotated[bool, option("Give a stabilizer to a site that has none.")] = True,
    replace: Annotated[
        bool, typer.Option("--replace", help="Give a new one to a site that has one, too.")
    ] = False,
    gain: Annotated[str, option("Bounds of K.", "LEAST:MOST")] = "0.1:50",
    lead_s: Annotated[str, option("Bounds of T1 and T3.", "LEAST:MOST")] = "0.05:1.5",
    lag_s: Annotated[str, option("Bounds of T2 and T4. One number fixes them.", "LEAST:MOST")] = "0.05",
    washout_s: Annotated[float, option("Washout of a new stabilizer.", "SECONDS")] = 10.0,
    max_hf_gain: Annotated[float | None, option("Cap on K T1 T3 / (T2 T4).", "GAIN")] = None,
    oscillatory_only: OscillatoryOnly = False,
    infeasible: Annotated[
        str, option("What a scenario with no operating point counts as.", "failure|drop")
    ] = "failure",
    solver: Annotated[str, option("How to search.", "auto|slp|de|es|cma|tabu")] = "auto",
    evaluations: Annotated[int | None, option("Cap on the settings scored.", "N")] = None,
    time_limit: Annotated[float | None, option("Default: 600.", "SECONDS")] = None,
    iterations: Annotated[
        int | None, option("Steps of tabu search, generations, or rounds of auto and slp.", "N")
    ] = None,
    tuning: Tuning = None,
    seed: Seed = 1,
    jobs: Jobs = None,
    scheduler: NoScheduler = None,
    as_json: Json = False,
    out: SearchOut = None,
) -> None:
    """Set the stabilizers so that every scenario is well damped."""
    run_command(context, searching=True, dynamics=dynamics or [])
