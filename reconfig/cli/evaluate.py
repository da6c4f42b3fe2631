"""`reconfig evaluate`"""

from typing import Annotated

import typer

from reconfig.cli.options import (
    Case,
    CostForm,
    Data,
    Durations,
    Feeder,
    Json,
    Momentary,
    NoJobs,
    NoScheduler,
    NoSeed,
    Out,
    RatesPer,
    Restoration,
    TransferLoading,
    TransferMaxVm,
    TransferMinVm,
    option,
)
from reconfig.cli.output import run_command


def evaluate(
    context: typer.Context,
    case: Case,
    durations: Durations = "fixed",
    cost_form: CostForm = "per-fault",
    momentary_min: Momentary = 5.0,
    second_order: Annotated[bool, typer.Option("--second-order", help="Also count pairs of faults.")] = False,
    explain: Annotated[
        list[str] | None, option("List this load's minimal paths and cuts. Repeatable.", "LOAD")
    ] = None,
    restoration: Restoration = "capacity",
    min_vm_pu: TransferMinVm = None,
    max_vm_pu: TransferMaxVm = None,
    max_loading_pct: TransferLoading = None,
    as_opendss: Annotated[
        bool, typer.Option("--as-opendss", help="Count as OpenDSS's RelCalc does.")
    ] = False,
    seed: NoSeed = 1,
    jobs: NoJobs = None,
    scheduler: NoScheduler = None,
    data: Data = None,
    feeder: Feeder = None,
    rates_per: RatesPer = None,
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Work out a feeder's reliability, losses and voltages."""
    run_command(context)
