"""`calibrate`"""

from __future__ import annotations

from reconfig.api.given import Case, Data, Names, with_data
from reconfig.api.loading import load_feeders
from reconfig.core.errors import InputError, require_number
from reconfig.result import Result


def calibrate(
    case: Case,
    *,
    saifi: float | None = None,
    saidi_h: float | None = None,
    durations: str = "fixed",
    momentary_min: float = 5.0,
    data: Data = None,
    feeder: Names = None,
    rates_per: str | None = None,
) -> Result:
    """Scale failure rates and repair times until the case gives the recorded SAIFI and SAIDI.

    The result's `network` is the calibrated case, or None if no record can be met.

    Args:
        saifi, saidi_h: the record of the whole case. With neither, each feeder is fitted to its row of the
            table `history`, or else to the records of its loads.
        durations, momentary_min: as for `evaluate`. Use the same in the studies that follow.
        data, feeder, rates_per: as for `load`.

    >>> round(calibrate("rbts-bus2", saifi=0.5, saidi_h=6).summary["saidi_h"], 4)
    6.0
    """
    from reconfig.distribution.calibration.study import calibrate_case
    from reconfig.distribution.reliability.channels import Conventions

    for name, value in (("saifi", saifi), ("saidi_h", saidi_h)):
        require_number(name, value)
        if value == 0:
            raise InputError(f"{name} is 0, and no rate can be fitted to that. Give the mean of more years.")
    conventions = Conventions(durations, momentary_min=momentary_min)
    network = load_feeders(case, data=data, feeder=feeder, rates_per=rates_per)
    outcome = calibrate_case(network, conventions, saifi, saidi_h)
    return Result._of(with_data(outcome, data, feeder=feeder, rates_per=rates_per))
