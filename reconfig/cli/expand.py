"""`reconfig expand`"""

from typing import Annotated

import typer

from reconfig.cli import options as o
from reconfig.cli.options import option
from reconfig.cli.output import run_command


def expand(
    context: typer.Context,
    case: o.Case,
    data: o.Data = None,
    typical_rates: o.TypicalRates = False,
    minimize: Annotated[
        str,
        option("The price of meeting both targets, or works plus interruptions.", "investment|total-cost"),
    ] = "investment",
    max_severity_min: Annotated[float, option("Target for the system as built.", "MINUTES")] = 1.0,
    max_delta_severity_min: Annotated[float, option("Target for what any one outage adds.", "MINUTES")] = 1.0,
    budget: Annotated[float | None, option("Cap on the sum of prices.", "PRICE")] = None,
    cost_per_mwh: Annotated[
        float | None, option("Of energy not supplied. Default: the buses'.", "PRICE")
    ] = None,
    flow: o.FlowKind = "dc",
    load_factor: Annotated[
        list[float] | None, option("Multiplies the peak load. Repeatable. Default: 1.", "FACTOR")
    ] = None,
    scenario: o.Scenario = None,
    radial: Annotated[bool, typer.Option("--radial", help="Count radial feeds too.")] = False,
    exclude: Annotated[
        list[str] | None, option("A branch that is neither taken out nor fails. Repeatable.", "ID")
    ] = None,
    monitor: o.Monitor = None,
    control: o.Control = None,
    solver: Annotated[str, option("How to search.", "auto|milp|exhaustive|tabu|es|de|merit")] = "auto",
    evaluations: o.Evaluations = None,
    time_limit: Annotated[float | None, option("Default: 300.", "SECONDS")] = None,
    iterations: o.Iterations = None,
    tuning: o.Tuning = None,
    seed: o.Seed = 1,
    jobs: o.Jobs = None,
    scheduler: o.NoScheduler = None,
    as_json: o.Json = False,
    out: o.SearchOut = None,
) -> None:
    """Choose the reinforcements that let any branch be taken out."""
    run_command(context, searching=True)
