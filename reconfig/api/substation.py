"""`substation`"""

from __future__ import annotations

from reconfig.api.given import Case, Data, Names, data_sources, names, with_data
from reconfig.api.loading import load_grid
from reconfig.core.cells import as_text
from reconfig.core.execution import Workers
from reconfig.result import Result


def substation(
    case: Case,
    *,
    data: Data = None,
    bus: str | int | None = None,
    arrangement: str | None = None,
    compare: bool = False,
    assign: bool = False,
    scope: str = "all",
    order: int = 2,
    cuts: bool = False,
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
    cost_per_mwh: float | None = None,
    keep: int = 1000,
    solver: str = "auto",
    evaluations: int | None = None,
    time_limit: float | None = None,
    seed: int = 1,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Work out how much load the whole network sheds as the equipment of one station fails.

    Args:
        data: as for `load`.
        bus: the bus that the station stands for. By default the one that the table `station_parts` has.
        arrangement: in place of the case's own station: "single-bus", "main-and-transfer", "double-bus-4",
            "double-bus-5", "ring", "breaker-and-a-half" or "double-breaker". With neither, the best of these.
        compare: add the table `arrangements`, which ranks them all.
        assign: search for the busbar, or else the place, of each bay that gives the least EENS.
        scope: "all" events, or the "published" scope, which leaves out losses of one terminal and most pairs.
        order: 1 for single events and stuck breakers, 2 for double contingencies too.
        cuts: take the load shed from the table `station_cuts`, and solve no network.
        flow, load, load_levels, load_factor, scenario: as for `composite`. In AC a curve has 10 levels.
        limits, redispatch, taps, shunts, switching, cost_per_mwh: as for `composite`.
        keep: list so many of the events.
        solver: for `assign`: "auto", "exhaustive", "tabu", "es" or "de".
        evaluations: cap on the assignments scored. With no time limit, a heuristic gets 200.
        time_limit: seconds for the search.
        seed: of the search's random choices.
        jobs, scheduler: have no effect; the study runs on one core.

    >>> summary = substation("brazilian-birds", scope="published", cuts=True).summary
    >>> round(summary["lole_h"], 4), round(summary["eens_mwh"], 2)
    (0.4115, 23.09)
    """
    from reconfig.bulk.state import Rules, require_rules
    from reconfig.bulk.station.request import Request
    from reconfig.bulk.station.study import assess

    request = Request(
        bus=None if bus is None else as_text(bus),
        arrangement=arrangement,
        compare=compare,
        assign=assign,
        scope=scope,
        order=order,
        cuts=cuts,
        flow=flow,
        load=load,
        load_levels=load_levels,
        load_factor=load_factor,
        scenario=names("scenario", scenario),
        cost_per_mwh=cost_per_mwh,
        keep=keep,
        solver=solver,
        evaluations=evaluations,
        time_limit=time_limit,
        seed=seed,
    )
    require_rules(rules := Rules(limits, redispatch, taps, shunts, switching), flow)
    request.require_fit(rules)
    Workers(jobs, scheduler)
    data = data_sources(data)
    return Result._of(with_data(assess(load_grid(case, data=data), request, rules), data, False))
