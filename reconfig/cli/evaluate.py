"""`reconfig evaluate`"""

from typing import Annotated, Any

import reconfig
from reconfig.cli.options import Case, CostForm, Durations, Json, Momentary, Out, option
from reconfig.cli.output import run_study


def evaluate(
    case: Case,
    durations: Durations = "fixed",
    cost_form: CostForm = "per-fault",
    momentary_min: Momentary = 5.0,
    seed: Annotated[int, option("Has no effect: nothing here is random.", "N")] = 1,
    jobs: Annotated[int | None, option("Has no effect: one core is enough.", "N")] = None,
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Work out the reliability indices of a feeder."""
    options: dict[str, Any] = {"durations": durations, "cost_form": cost_form, "momentary_min": momentary_min}
    run_study(lambda: reconfig.evaluate(case, **options), case, as_json, out)
