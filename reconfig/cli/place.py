"""`reconfig place`"""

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
    Start,
    Tuning,
    option,
)
from reconfig.cli.output import run_command


def place(
    context: typer.Context,
    case: Case,
    minimize: Annotated[
        str, option("What to make least.", "total-cost|cost|saidi|saifi|eens|penalty|total-penalty")
    ] = "total-cost",
    budget: Annotated[float | None, option("Cap on the sum of prices.", "MONEY")] = None,
    max_devices: Annotated[int | None, option("Cap on additions, upgrades and moves.", "N")] = None,
    max_saidi_h: Annotated[
        float | None, typer.Option("--max-saidi-h", "--max-saidi", help="Cap on SAIDI.", metavar="HOURS")
    ] = None,
    max_saifi: Annotated[float | None, option("Cap on SAIFI.", "COUNT")] = None,
    max_in_series: Annotated[int | None, option("Cap on protective devices in series.", "N")] = None,
    kinds: Annotated[str | None, option("Buy only these kinds, such as recloser,fuse.", "LIST")] = None,
    upgrades: Annotated[bool, option("Offer remote control for existing devices.")] = True,
    moves: Annotated[bool, typer.Option("--moves", help="Let existing devices move.")] = False,
    max_fuse_mw: Annotated[float, option("Most peak load below a new fuse.", "MW")] = 1.0,
    fuses_anywhere: Annotated[
        bool, typer.Option("--fuses-anywhere", help="Allow fuses off the laterals.")
    ] = False,
    reconfigure: Annotated[bool, typer.Option("--reconfigure", help="Choose the open points too.")] = False,
    max_operations: MaxOperations = None,
    min_vm_pu: MinVm = None,
    max_vm_pu: MaxVm = None,
    max_loading_pct: MaxLoading = 100.0,
    power_flow: PowerFlow = True,
    curve: Annotated[
        bool, typer.Option("--curve", help="Also give the best plan at each smaller budget.")
    ] = False,
    curve_points: Annotated[int, option("Most steps of the curve.", "N")] = 25,
    solver: Annotated[str, option("How to search.", "auto|milp|dp|exhaustive|tabu|es|de|nsga2")] = "auto",
    gap: Annotated[float, option("Stop once this relative gap is proved.", "FRACTION")] = 1e-6,
    evaluations: Evaluations = None,
    time_limit: Annotated[float | None, option("Default: 50; none for dp and exhaustive.", "SECONDS")] = None,
    iterations: Iterations = None,
    keep: Annotated[
        int | None, option("List so many of the best plans. Default: 1, or 10 if simulated.", "N")
    ] = None,
    start: Start = None,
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
    """Choose where to put switches, reclosers and fuses."""
    run_command(context, searching=True)
