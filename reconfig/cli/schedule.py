"""`reconfig schedule`"""

from typing import Annotated

import typer

from reconfig.cli import options as o
from reconfig.cli.options import option
from reconfig.cli.output import run_command


def schedule(
    context: typer.Context,
    case: o.Case,
    data: o.Data = None,
    typical_rates: o.TypicalRates = False,
    period: Annotated[str | None, option("Default: week, unless a request has days.", "week|day")] = None,
    max_outages: Annotated[int | None, option("Cap on the requests that are out at once.", "N")] = None,
    flow: o.FlowKind = "dc",
    load_levels: Annotated[int, option("Cluster the hours into so many levels.", "N")] = 20,
    load_factor: Annotated[float, option("Multiplies the loads.", "FACTOR")] = 1.0,
    scenario: o.Scenario = None,
    limits: o.Limits = "normal",
    redispatch: Annotated[bool, option("Let units rise above their schedule.")] = False,
    radial: Annotated[bool, typer.Option("--radial", help="Count radial branches as contingencies.")] = False,
    exclude: Annotated[list[str] | None, option("Not a contingency. Repeatable.", "ID")] = None,
    monitor: o.Monitor = None,
    control: o.Control = None,
    solver: Annotated[str, option("How to search.", "auto|milp|exhaustive")] = "auto",
    evaluations: Annotated[int | None, option("Cap on the sets of outages scored.", "N")] = None,
    time_limit: Annotated[float | None, option("Default: 300.", "SECONDS")] = None,
    seed: o.Seed = 1,
    jobs: o.Jobs = None,
    scheduler: Annotated[str | None, option("Score the outages on this Dask cluster.", "ADDRESS")] = None,
    as_json: o.Json = False,
    out: o.SearchOut = None,
) -> None:
    """Place planned outages in the year at least added risk."""
    run_command(context, searching=True)
