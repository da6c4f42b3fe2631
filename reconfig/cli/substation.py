"""`reconfig substation`"""

from typing import Annotated

import typer

from reconfig.cli import options as o
from reconfig.cli.options import option
from reconfig.cli.output import run_command

_ARRANGEMENTS = (
    "single-bus, main-and-transfer, double-bus-4, double-bus-5, ring, breaker-and-a-half or double-breaker. "
    "Default: the case's own station, or else the best of these."
)


def substation(
    context: typer.Context,
    case: o.Case,
    data: o.Data = None,
    bus: Annotated[str | None, option("The station's bus. Default: the one in station_parts.", "ID")] = None,
    arrangement: Annotated[str | None, option(_ARRANGEMENTS, "NAME")] = None,
    compare: Annotated[bool, typer.Option("--compare", help="Rank all the arrangements too.")] = False,
    assign: Annotated[
        bool, typer.Option("--assign", help="Search for each bay's best busbar or place.")
    ] = False,
    scope: Annotated[str, option("published leaves out losses of one terminal.", "all|published")] = "all",
    order: Annotated[int, option("2 adds the double contingencies.", "1|2")] = 2,
    cuts: Annotated[bool, typer.Option("--cuts", help="Take the load shed from station_cuts.")] = False,
    flow: o.FlowKind = "dc",
    load: Annotated[str | None, option("Default: hourly, if the case has a curve.", "peak|hourly")] = None,
    load_levels: Annotated[int | None, option("Cluster the hours into so many levels.", "N")] = None,
    load_factor: Annotated[float, option("Multiplies the loads.", "FACTOR")] = 1.0,
    scenario: o.Scenario = None,
    limits: o.Limits = "normal",
    redispatch: Annotated[bool, option("Let units rise above their schedule.")] = True,
    taps: Annotated[bool, option("In AC, move taps within their range.")] = False,
    shunts: Annotated[bool, option("In AC, switch shunts within their range.")] = True,
    switching: Annotated[bool, option("In AC, open a line against overvoltage.")] = False,
    cost_per_mwh: Annotated[
        float | None, option("Of energy not supplied. Default: each bus's.", "PRICE")
    ] = None,
    keep: Annotated[int, option("List so many of the events.", "N")] = 1000,
    solver: Annotated[str, option("For --assign.", "auto|exhaustive|tabu|es|de")] = "auto",
    evaluations: Annotated[int | None, o.option("Cap on the assignments scored.", "N")] = None,
    time_limit: Annotated[float | None, option("For the search.", "SECONDS")] = None,
    seed: o.Seed = 1,
    jobs: Annotated[int | None, option("Has no effect: the study runs on one core.", "N")] = None,
    scheduler: o.NoScheduler = None,
    as_json: o.Json = False,
    out: o.SearchOut = None,
) -> None:
    """Score a station's layout by the load that the network sheds."""
    run_command(context, searching=assign)
