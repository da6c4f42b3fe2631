"""`evaluate`"""

from __future__ import annotations

from dataclasses import replace

from reconfig.api.given import Case, Data, Names, names, with_data
from reconfig.api.loading import load_feeders
from reconfig.core.errors import InputError, require_flags
from reconfig.result import Result


def evaluate(
    case: Case,
    *,
    durations: str = "fixed",
    cost_form: str = "per-fault",
    momentary_min: float = 5.0,
    second_order: bool = False,
    explain: Names = None,
    restoration: str = "capacity",
    min_vm_pu: float | None = None,
    max_vm_pu: float | None = None,
    max_loading_pct: float | None = None,
    as_opendss: bool = False,
    data: Data = None,
    feeder: Names = None,
    rates_per: str | None = None,
) -> Result:
    """Work out the reliability indices by load point, feeder and system, and each branch's share of them.

    Where the case has impedances, it gives losses, voltages and loading too.

    Args:
        durations: how long a load is out if switching after s hours, or repair after r, brings it back.
            "fixed" is min(s, r). "race" is s r / (s + r), the mean of the earlier of two exponential times.
        cost_form: "per-fault" prices each interruption at its own duration; "mean-duration" prices all of
            a load's sustained interruptions at their mean.
        momentary_min: an interruption of this many minutes or less is momentary.
        second_order: also count the pairs of faults that do more harm together than alone.
        explain: the id of a load, or several. It adds their minimal `paths` and `cuts` as tables.
        restoration: what limits a transfer through a tie: its "capacity" alone, or the power "flow" too.
        min_vm_pu, max_vm_pu, max_loading_pct: the limits of that flow; by default 0.9, 1.1 and 100.
        as_opendss: count as OpenDSS's RelCalc does: permanent faults only, by meter zone, with no switching.
        data, feeder, rates_per: as for `load`.

    >>> round(evaluate("rbts-bus2").summary["saidi_h"], 4)
    3.6126
    """
    from reconfig.distribution.evaluation import evaluate_case, transfer_limits
    from reconfig.distribution.reliability.channels import Conventions

    conventions = Conventions(durations, cost_form, momentary_min)
    limits = transfer_limits(restoration, min_vm_pu, max_vm_pu, max_loading_pct)
    require_flags(second_order=second_order, as_opendss=as_opendss)
    loads = names("explain", explain)
    if as_opendss and (durations != "fixed" or momentary_min != 5.0 or second_order or limits):
        raise InputError(
            "as_opendss has its own rules. Leave out durations, momentary_min, second_order and restoration."
        )
    read = load_feeders(case, feeder=feeder, rates_per=rates_per)
    network = load_feeders(read, data=data)
    if as_opendss:
        from reconfig.distribution.relcalc import as_relcalc
        from reconfig.formats.opendss.reader import as_written

        network, conventions = as_relcalc(*as_written(read, network)), replace(conventions, momentary_min=0.0)
    outcome = evaluate_case(network, conventions, limits, second_order, loads)
    outcome = replace(outcome, options={**outcome.options, "as_opendss": bool(as_opendss)})
    return Result._of(with_data(outcome, data, feeder=feeder, rates_per=rates_per))
