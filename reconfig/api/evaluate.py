"""`evaluate`"""

from __future__ import annotations

from reconfig.api.cases import Case, load
from reconfig.result import Result


def evaluate(
    case: Case, *, durations: str = "fixed", cost_form: str = "per-fault", momentary_min: float = 5.0
) -> Result:
    """Work out the reliability indices by load point, feeder and system, and each branch's share of them.

    Args:
        durations: how long a load is out if switching after s hours, or repair after r, brings it back.
            "fixed" is min(s, r). "race" is s r / (s + r), the mean of the earlier of two exponential times.
        cost_form: "per-fault" prices each interruption at its own duration; "mean-duration" prices all of
            a load's sustained interruptions at their mean.
        momentary_min: an interruption of this many minutes or less is momentary.

    >>> round(evaluate("rbts-bus2").summary["saidi_h"], 4)
    3.6126
    """
    from reconfig.distribution.reliability.channels import Conventions
    from reconfig.distribution.reliability.study import evaluate_network

    conventions = Conventions(durations, cost_form, momentary_min)
    return Result._of(evaluate_network(load(case), conventions))
