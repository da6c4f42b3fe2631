"""`reconfig n11` and `reconfig criterion`"""

from typing import Annotated

import typer

from reconfig.cli import options as o
from reconfig.cli.options import option
from reconfig.cli.output import run_command

_GrantBelow = Annotated[float | None, option("Grant what adds less severity than this.", "MINUTES")]
_DenyAbove = Annotated[float | None, option("Deny what adds more than this.", "MINUTES")]
_RhoBelow = Annotated[
    float | None, option("Between them, the rise allowed under emergency limits.", "PERCENT")
]
_RiskLimit = Annotated[
    float | None, option("Recommend thresholds that admit at most this in all.", "MINUTES")
]


def n11(
    context: typer.Context,
    case: o.Case,
    data: o.Data = None,
    typical_rates: o.TypicalRates = False,
    outage: Annotated[
        list[str] | None, option("A request. Repeatable. Default: every branch.", "ID[+ID]")
    ] = None,
    urgent: Annotated[list[str] | None, option("An urgent request. Repeatable.", "ID[+ID]")] = None,
    requests: Annotated[bool, typer.Option("--requests", help="Decide the case's table requests.")] = False,
    already_out: Annotated[list[str] | None, option("Out in the reference too. Repeatable.", "ID")] = None,
    load_factor: Annotated[
        list[float] | None, option("A load level, of the peak. Repeatable. Default: 1.", "FACTOR")
    ] = None,
    load_step: Annotated[
        float | None, option("Add levels this far apart, down to the lightest.", "FACTOR")
    ] = None,
    scenario: o.Scenario = None,
    grant_below_min: _GrantBelow = 1.0,
    deny_above_min: _DenyAbove = 5.0,
    rho_below_pct: _RhoBelow = 5.0,
    risk_limit_min: _RiskLimit = None,
    flow: o.FlowKind = "dc",
    screening: Annotated[str, option("Which pairs need no solving.", "exact|approximate|none")] = "exact",
    taps: Annotated[bool, option("In AC, move taps within their range.")] = True,
    shunts: Annotated[bool, option("In AC, switch shunts within their range.")] = True,
    switching: Annotated[bool, option("In AC, open a line against overvoltage.")] = False,
    monitor: o.Monitor = None,
    control: o.Control = None,
    radial: Annotated[
        bool, typer.Option("--radial", help="Count radial branches as second contingencies.")
    ] = False,
    exclude: Annotated[list[str] | None, option("Not a second contingency. Repeatable.", "ID")] = None,
    seed: o.NoSeed = 1,
    jobs: o.Jobs = None,
    scheduler: Annotated[str | None, option("Assess the outages on this Dask cluster.", "ADDRESS")] = None,
    as_json: o.Json = False,
    out: o.Out = None,
) -> None:
    """Grant or deny planned outages by the risk that each adds."""
    run_command(context)


def criterion(
    context: typer.Context,
    outages: Annotated[
        str, typer.Argument(metavar="TABLE", help="The folder that n11 wrote, or a CSV file.")
    ],
    grant_below_min: _GrantBelow = None,
    deny_above_min: _DenyAbove = None,
    rho_below_pct: _RhoBelow = None,
    risk_limit_min: _RiskLimit = None,
    seed: o.NoSeed = 1,
    jobs: o.NoJobs = None,
    scheduler: o.NoScheduler = None,
    as_json: o.Json = False,
    out: o.Out = None,
) -> None:
    """Try other thresholds on an N-1-1 table, and recommend some.

    Thresholds that are not given stay as n11 had them. For a CSV file they are 1, 5 and 5.
    """
    run_command(context)
