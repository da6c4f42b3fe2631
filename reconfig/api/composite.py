"""`composite`"""

from __future__ import annotations

from reconfig.api.given import Case, Data, Names, data_sources, names, with_data
from reconfig.api.loading import load_grid
from reconfig.core.execution import Workers
from reconfig.result import Result


def composite(
    case: Case,
    *,
    data: Data = None,
    typical_rates: bool = False,
    flow: str = "dc",
    load: str | None = None,
    load_levels: int | None = None,
    load_factor: float = 1.0,
    scenario: Names = None,
    limits: str = "normal",
    redispatch: bool = True,
    taps: bool = False,
    shunts: bool = True,
    switching: bool = False,
    monitor: Names = None,
    control: Names = None,
    exclude_radial: bool = False,
    fail: Names = None,
    order: int | None = None,
    floor: float = 0.0,
    samples: int | None = None,
    precision: float | None = None,
    importance: bool = False,
    control_variate: bool = True,
    by_class: bool = False,
    outage: Names = None,
    watch: Names = None,
    cost_per_mwh: float | None = None,
    keep: int = 1000,
    seed: int = 1,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Work out how much load a transmission case sheds, as its units and branches fail.

    Args:
        data, typical_rates: as for `load`.
        flow: "dc", or "ac", which also keeps voltages and needs the extra `ac`.
        load: "hourly", the default if there is a curve, or the "peak" all year.
        load_levels: cluster the hours into so many levels.
        load_factor: scales the loads, but not the peak that severity divides by.
        scenario: only these of their class.
        limits: "normal" or "emergency" ratings and voltage bands.
        redispatch: units may rise to their capacity. If not, only those at the slack bus may pass `p_mw`.
        taps, shunts, switching: in AC, taps and shunts may move, and a line be opened against overvoltage.
        monitor: the areas whose limits and shedding count. By default all.
        control: the areas in which corrections are made. By default all.
        exclude_radial: leave out the loads that one branch parts from every unit.
        fail: what may fail: ids, types, "generators", "branches", "lines", "transformers", "common-mode",
            a level such as "230kv", or "area:ID". By default all that has outage data.
        order: list every state with at most so many outages, in place of sampling.
        floor: leave out the listed states of lower probability, but no single outage.
        samples: draw so many in each scenario; with `precision`, at most so many.
        precision: stop once the standard errors of LOLP and EPNS are this share of them. By default 0.02.
        importance: learn where failures are, and draw there. For rare ones.
        control_variate: sample only what the network adds to the exact indices of generation alone.
        by_class: run again for each class of element, with only that class able to fail.
        outage: also judge these at the highest load: an element, or several with "+" between them.
        watch: give the distribution of their flows, voltages and output: a branch, a generator, "bus:ID",
            "area:ID", "interchange:AREA/AREA" or "all".
        cost_per_mwh: of energy not supplied. By default each bus's own.
        keep: list so many of the contingencies.
        seed: of the draws. Two cases meet the same outages under one seed.
        jobs: cores to use; by default all. The answer does not depend on it.
        scheduler: the address of a Dask cluster, which then judges the states.

    >>> summary = composite("rbts", load="peak", order=3).summary
    >>> round(summary["lolp"], 6), round(summary["eens_mwh"], 1), round(summary["coverage"], 6)
    (0.009709, 1034.2, 0.999942)
    """
    from reconfig.bulk.composite.request import Request
    from reconfig.bulk.composite.study import assess
    from reconfig.bulk.state import Rules, require_rules

    request = Request(
        flow=flow,
        load=load,
        load_levels=load_levels,
        load_factor=load_factor,
        scenario=names("scenario", scenario),
        fail=names("fail", fail),
        order=order,
        floor=floor,
        samples=samples,
        precision=precision,
        importance=importance,
        control_variate=control_variate,
        exclude_radial=exclude_radial,
        by_class=by_class,
        outage=names("outage", outage),
        watch=names("watch", watch),
        cost_per_mwh=cost_per_mwh,
        keep=keep,
        seed=seed,
    )
    rules = Rules(
        limits, redispatch, taps, shunts, switching, names("monitor", monitor), names("control", control)
    )
    require_rules(rules, flow)
    workers, data = Workers(jobs, scheduler), data_sources(data)
    outcome = assess(load_grid(case, data=data, typical_rates=typical_rates), request, rules, workers)
    return Result._of(with_data(outcome, data, typical_rates))
