"""`reconfig reconfigure`"""

from typing import Annotated

import typer

from reconfig.cli.options import (
    Case,
    CostForm,
    Data,
    Durations,
    Evaluations,
    Feeder,
    Iterations,
    Jobs,
    Json,
    Keep,
    MaxLoading,
    MaxOperations,
    MaxVm,
    MinVm,
    Momentary,
    PlanYears,
    PowerFlow,
    RankBy,
    RatesPer,
    Regulation,
    Scheduler,
    SearchOut,
    Seed,
    Tuning,
    option,
)
from reconfig.cli.output import run_command


def reconfigure(
    context: typer.Context,
    case: Case,
    minimize: Annotated[
        str | None,
        option(
            "What to make least, or a blend such as saidi=2,losses=0.01. Default: cost, or losses if the "
            "case has no failure rates.",
            "cost|saidi|saifi|eens|losses|penalty",
        ),
    ] = None,
    against: Annotated[
        str | None, option("A second objective, or operations: also give the front.", "OBJECTIVE")
    ] = None,
    max_operations: MaxOperations = None,
    min_vm_pu: MinVm = None,
    max_vm_pu: MaxVm = None,
    max_loading_pct: MaxLoading = 100.0,
    power_flow: PowerFlow = True,
    solver: Annotated[str, option("How to search.", "auto|milp|tabu|es|de|nsga2|exhaustive")] = "auto",
    encoding: Annotated[str, option("Every radial state, or switch groups.", "loops|groups")] = "loops",
    group_reach: Annotated[int, option("Switches on each side of a tie in its group.", "N")] = 3,
    keep: Keep = 10,
    best_known: Annotated[float | None, option("The objective against which Q is measured.", "VALUE")] = None,
    gap: Annotated[float, option("The MILP stops once this relative gap is proved.", "FRACTION")] = 1e-6,
    evaluations: Evaluations = None,
    time_limit: Annotated[float | None, option("Default: 50; none for exhaustive.", "SECONDS")] = None,
    iterations: Iterations = None,
    start: Annotated[
        str | None, option("Start from these open devices, this case or an earlier result.", "IDS|CASE")
    ] = None,
    tuning: Tuning = None,
    durations: Durations = "fixed",
    cost_form: CostForm = "per-fault",
    momentary_min: Momentary = 5.0,
    rank_by: RankBy = None,
    regulation: Regulation = None,
    years: PlanYears = None,
    seed: Seed = 1,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    data: Data = None,
    feeder: Feeder = None,
    rates_per: RatesPer = None,
    as_json: Json = False,
    out: SearchOut = None,
) -> None:
    """Choose which switches stand open."""
    run_command(context, searching=True)
