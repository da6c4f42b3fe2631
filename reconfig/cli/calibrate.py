"""`reconfig calibrate`"""

from typing import Annotated

import typer

from reconfig.cli.options import (
    Case,
    Data,
    Durations,
    Feeder,
    Json,
    Momentary,
    NoJobs,
    NoScheduler,
    NoSeed,
    RatesPer,
    SearchOut,
    option,
)
from reconfig.cli.output import run_command


def calibrate(
    context: typer.Context,
    case: Case,
    saifi: Annotated[
        float | None, option("Recorded interruptions a year. Default: by feeder, from the case.", "N")
    ] = None,
    saidi_h: Annotated[float | None, option("Recorded hours without supply a year.", "HOURS")] = None,
    durations: Durations = "fixed",
    momentary_min: Momentary = 5.0,
    seed: NoSeed = 1,
    jobs: NoJobs = None,
    scheduler: NoScheduler = None,
    data: Data = None,
    feeder: Feeder = None,
    rates_per: RatesPer = None,
    as_json: Json = False,
    out: SearchOut = None,
) -> None:
    """Fit rates and repair times to recorded SAIFI and SAIDI."""
    run_command(context, searching=True)
