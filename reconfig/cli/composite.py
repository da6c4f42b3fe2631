"""`reconfig composite`"""

from typing import Annotated

import typer

from reconfig.cli import options as o
from reconfig.cli.options import option
from reconfig.cli.output import run_command


def composite(
    context: typer.Context,
    case: o.Case,
    data: o.Data = None,
    typical_rates: o.TypicalRates = False,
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
    monitor: o.Monitor = None,
    control: o.Control = None,
    exclude_radial: Annotated[
        bool, typer.Option("--exclude-radial", help="Leave out radially fed loads.")
    ] = False,
    fail: Annotated[
        list[str] | None,
        option("What may fail: an id, a type, generators, branches, 230kv, area:ID. Repeatable.", "WHAT"),
    ] = None,
    order: Annotated[
        int | None, option("List all states with up to N outages, in place of sampling.", "N")
    ] = None,
    floor: Annotated[float, option("Leave out listed states that are less likely.", "PROBABILITY")] = 0.0,
    samples: Annotated[int | None, option("Draw so many states; with --precision, at most.", "N")] = None,
    precision: Annotated[
        float | None, option("Stop at this relative error of LOLP and EPNS. Default: 0.02.", "FRACTION")
    ] = None,
    importance: Annotated[
        bool, typer.Option("--importance", help="Importance sampling, for rare failures.")
    ] = False,
    control_variate: Annotated[bool, option("Sample only what the network adds to generation alone.")] = True,
    by_class: Annotated[
        bool, typer.Option("--by-class", help="Run again for each class of element alone.")
    ] = False,
    outage: Annotated[list[str] | None, option("Also judge this state. Repeatable.", "ID[+ID]")] = None,
    watch: Annotated[
        list[str] | None,
        option("Distributions of a branch, bus:ID, area:ID, interchange:A/B or all. Repeatable.", "WHAT"),
    ] = None,
    cost_per_mwh: Annotated[
        float | None, option("Of energy not supplied. Default: each bus's.", "PRICE")
    ] = None,
    keep: Annotated[int, option("List so many of the contingencies.", "N")] = 1000,
    seed: o.Seed = 1,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    as_json: o.Json = False,
    out: o.Out = None,
) -> None:
    """Work out the load that is shed as units and branches fail."""
    run_command(context)
