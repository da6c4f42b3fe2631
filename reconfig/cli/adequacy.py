"""`reconfig adequacy`"""

from typing import Annotated

import typer

from reconfig.cli.options import Data, Json, NoJobs, NoScheduler, NoSeed, Out, Scenario, TypicalRates, option
from reconfig.cli.output import run_command


def adequacy(
    context: typer.Context,
    case: Annotated[
        str, typer.Argument(metavar="CASE", help="A transmission case, or one CSV file that lists the units.")
    ],
    data: Data = None,
    typical_rates: TypicalRates = False,
    load: Annotated[
        str | None, option("Default: hourly if there is a load curve, else peak.", "peak|hourly|line")
    ] = None,
    peak_mw: Annotated[float | None, option("The annual peak, in place of the case's.", "MW")] = None,
    min_load_mw: Annotated[float | None, option("Use a straight duration curve down to this.", "MW")] = None,
    hourly_mw: Annotated[
        str | None, option("Loads from the column load_mw of this file.", "FILE.csv")
    ] = None,
    load_factor: Annotated[float, option("Multiplies every load.", "FACTOR")] = 1.0,
    scenario: Scenario = None,
    maintenance: Annotated[str, option("How the case's plan counts.", "exact|shortcut|none")] = "exact",
    uncertainty_pct: Annotated[float, option("Standard deviation of the forecast peak.", "PERCENT")] = 0.0,
    uncertainty_weights: Annotated[str, option("Of its seven classes.", "rounded|exact")] = "rounded",
    load_change: Annotated[str, option("How the other loads follow another peak.", "scale|shift")] = "scale",
    target_lole_d: Annotated[
        float | None, option("Find the peak that has this LOLE. Default: 0.1.", "DAYS")
    ] = None,
    target_lole_h: Annotated[float | None, option("Or this one.", "HOURS")] = None,
    reserve_pct: Annotated[float, option("The reserve of the percentage rule.", "PERCENT")] = 20.0,
    cost_per_mwh: Annotated[
        float | None, option("Of energy not supplied. Default: the buses'.", "PRICE")
    ] = None,
    step_mw: Annotated[float | None, option("Of the outage table. Default: exact, if quick.", "MW")] = None,
    samples: Annotated[int | None, option("Has no effect: the answer is exact.", "N")] = None,
    flow: Annotated[str | None, option("Has no effect: the network is left out.", "dc|ac")] = None,
    seed: NoSeed = 1,
    jobs: NoJobs = None,
    scheduler: NoScheduler = None,
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Work out the risk that generation falls short of the load."""
    run_command(context)
