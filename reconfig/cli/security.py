"""`reconfig security`"""

from typing import Annotated

import typer

from reconfig.cli.options import (
    Case,
    Data,
    Dynamics,
    IgnoreModel,
    Jobs,
    Json,
    LoadModel,
    OscillatoryOnly,
    Out,
    Outage,
    ReactiveLimits,
    Scenario,
    Scheduler,
    Seed,
    TypicalRates,
    option,
)
from reconfig.cli.output import run_command


def security(
    context: typer.Context,
    case: Case,
    dynamics: Dynamics = None,
    ignore_model: IgnoreModel = None,
    data: Data = None,
    typical_rates: TypicalRates = False,
    scenario: Scenario = None,
    outage: Outage = None,
    contingencies: Annotated[
        int | None,
        option("N-1 or N-2. Default: 1 if branches have failure rates and no outage is named.", "0|1|2"),
    ] = None,
    load_model: LoadModel = None,
    reactive_limits: ReactiveLimits = False,
    target_pct: Annotated[float, option("The least damping of a full success.", "PERCENT")] = 10.0,
    infeasible: Annotated[
        str, option("What a state with no operating point counts as.", "failure|drop|redistribute|lighter")
    ] = "failure",
    oscillatory_only: OscillatoryOnly = False,
    adjust: Annotated[
        bool, typer.Option("--adjust", help="Also retune for each state that misses the target.")
    ] = False,
    noise_pct: Annotated[float | None, option("Standard deviation of the loads.", "PERCENT")] = None,
    noise_mw: Annotated[float | None, option("Or the same in MW, for each draw.", "MW")] = None,
    noise_bus: Annotated[
        list[str] | None, option("A bus that it applies to. Repeatable. Default: all.", "ID")
    ] = None,
    noise_area: Annotated[str | None, option("An area that it applies to.", "ID")] = None,
    noise_kind: Annotated[str | None, option("What varies. Default: load.", "load|zip|both")] = None,
    noise_coupling: Annotated[str | None, option("Which power varies. Default: pq.", "pq|p|q")] = None,
    noise_law: Annotated[
        str | None,
        option(
            "normal (the default), uniform, triangular, weibull, lognormal, laplace or exponential.", "LAW"
        ),
    ] = None,
    noise_shares: Annotated[
        str | None, option("The ZIP shares that vary. Default: zip.", "zip|zi|zp|ip")
    ] = None,
    conforming: Annotated[
        bool | None, option("One draw for all the buses, the default, or one each.")
    ] = None,
    samples: Annotated[int, option("Draws for each state and batch; 0 turns the noise off.", "N")] = 1000,
    batches: Annotated[int, option("Independent repeats of the draws.", "N")] = 1,
    precision: Annotated[
        float | None, option("Stop once the probability of instability has this relative error.", "FRACTION")
    ] = None,
    seed: Seed = 1,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Work out the risk of instability and of poor damping."""
    run_command(context)
