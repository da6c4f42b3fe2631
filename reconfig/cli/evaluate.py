"""`reconfig evaluate`"""

from typing import Annotated

import typer

import reconfig
from reconfig.cli.options import Case, CostForm, Durations, Json, Momentary, NoScheduler, Out, option
from reconfig.cli.output import run_study


def evaluate(
    context: typer.Context,
    case: Case,
    durations: Durations = "fixed",
    cost_form: CostForm = "per-fault",
    momentary_min: Momentary = 5.0,
    restoration: Annotated[
        str, option("What limits a transfer through a tie.", "capacity|flow")
    ] = "capacity",
    min_vm_pu: Annotated[float | None, option("Lowest voltage in a transfer. Default: 0.9.", "PU")] = None,
    max_vm_pu: Annotated[float | None, option("Highest voltage in a transfer. Default: 1.1.", "PU")] = None,
    max_loading_pct: Annotated[
        float | None, option("Most loading in a transfer. Default: 100.", "PERCENT")
    ] = None,
    seed: Annotated[int, option("Has no effect: nothing here is random.", "N")] = 1,
    jobs: Annotated[int | None, option("Has no effect: one core is enough.", "N")] = None,
    scheduler: NoScheduler = None,
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Work out the reliability indices, losses and voltages of a feeder."""
    options = {
        name: value
        for name, value in context.params.items()
        if name not in ("seed", "jobs", "scheduler", "as_json", "out")
    }
    run_study(lambda: reconfig.evaluate(**options), case, as_json, out)
