"""`reconfig modes`"""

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
    NoSeed,
    Out,
    Outage,
    ReactiveLimits,
    Scenario,
    TypicalRates,
    option,
)
from reconfig.cli.output import run_command


def modes(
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
    detail: Annotated[int, option("Rotor modes of each scenario to describe in full.", "N")] = 10,
    seed: NoSeed = 1,
    jobs: Jobs = None,
    scheduler: NoScheduler = None,
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Find the oscillation modes of a transmission network."""
    run_command(context)
