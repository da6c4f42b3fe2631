"""`n11` and `criterion`"""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any

import pandas as pd

from reconfig.api.given import Case, Data, Names, data_sources, names, with_data
from reconfig.api.loading import load_grid
from reconfig.core.errors import require_flags, require_number
from reconfig.core.execution import Workers
from reconfig.core.outcome import Outcome, options_of, run_record
from reconfig.result import Result


def n11(
    case: Case,
    *,
    data: Data = None,
    typical_rates: bool = False,
    outage: Names = None,
    urgent: Names = None,
    requests: bool = False,
    already_out: Names = None,
    load_factor: float | Iterable[float] | None = None,
    load_step: float | None = None,
    scenario: Names = None,
    grant_below_min: float = 1.0,
    deny_above_min: float = 5.0,
    rho_below_pct: float = 5.0,
    risk_limit_min: float | None = None,
    flow: str = "dc",
    screening: str = "exact",
    taps: bool = True,
    shunts: bool = True,
    switching: bool = False,
    monitor: Names = None,
    control: Names = None,
    radial: bool = False,
    exclude: Names = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Decide which planned outages to grant, by the severity that each adds. By default, of every branch.

    Args:
        data, typical_rates: as for `load`.
        outage, urgent: requests: each an element, or several with "+" between them. An urgent one is granted.
        requests: take them from the case's table `requests`.
        already_out: elements that are out in the reference too.
        load_factor: the load levels, as shares of the peak. They scale the loads alone.
        load_step: add levels, this far apart, down to the lightest of the year.
        scenario: only these of their class. Each scenario is studied at each level.
        grant_below_min, deny_above_min: added severities, in system-minutes, that decide by themselves.
        rho_below_pct: between those, grant if the severity under emergency limits rises by less than this.
        risk_limit_min: recommend the thresholds that grant most, with added severities that sum to at most
            this. By default, to what those in force admit.
        flow, shunts, switching, monitor, control: as for `composite`.
        screening: "exact" skips only pairs that are proved harmless, which in AC are none; "approximate"
            screens those by the DC flow; "none" judges all.
        taps: in AC, they may move within their range.
        radial: count branches whose loss splits the reference network as second contingencies too.
        exclude: others that are not to count as such.
        jobs: cores to use; by default all. The answer does not depend on it.
        scheduler: the address of a Dask cluster, which then assesses the outages.

    >>> summary = n11("rts79").summary
    >>> summary["granted"], summary["granted_deterministic"], summary["outages"]
    (28, 24, 38)
    """
    from reconfig.bulk.criterion.decisions import Thresholds
    from reconfig.bulk.criterion.request import Request
    from reconfig.bulk.criterion.study import assess_outages
    from reconfig.bulk.state import Rules, require_rules

    factors: Any = (
        load_factor if pd.api.types.is_list_like(load_factor) else [load_factor] * (load_factor is not None)
    )
    request = Request(
        flow,
        names("outage", outage),
        names("urgent", urgent),
        requests,
        names("already_out", already_out),
        tuple(factors),
        load_step,
        names("scenario", scenario),
        radial,
        names("exclude", exclude),
        screening,
    )
    require_flags(taps=taps)
    require_number("risk_limit_min", risk_limit_min)
    regions = names("monitor", monitor), names("control", control)
    require_rules(rules := Rules("normal", False, taps and flow == "ac", shunts, switching, *regions), flow)
    limits, workers, data = (
        Thresholds(grant_below_min, deny_above_min, rho_below_pct),
        Workers(jobs, scheduler),
        data_sources(data),
    )
    grid = load_grid(case, data=data, typical_rates=typical_rates)
    return Result._of(
        with_data(assess_outages(grid, request, rules, limits, risk_limit_min, workers), data, typical_rates)
    )


def criterion(
    outages: Result | pd.DataFrame | str | os.PathLike[str],
    *,
    grant_below_min: float | None = None,
    deny_above_min: float | None = None,
    rho_below_pct: float | None = None,
    risk_limit_min: float | None = None,
) -> Result:
    """Decide a table of outages again under other thresholds, and recommend some. Nothing is solved.

    Args:
        outages: a result of `n11`, its folder, or a CSV file or DataFrame like its table `outages`.
        grant_below_min, deny_above_min, rho_below_pct: as for `n11`. By default the result's, or 1, 5 and 5.
        risk_limit_min: as for `n11`.

    >>> criterion(n11("rts79"), grant_below_min=10, deny_above_min=10).summary["granted"]
    34
    """
    from reconfig.bulk.criterion.decisions import Thresholds
    from reconfig.bulk.criterion.proposal import propose
    from reconfig.formats.outage_list import read_outages

    require_number("risk_limit_min", risk_limit_min)
    table, name, notes, stored = read_outages(outages)
    given = {
        "grant_below_min": grant_below_min,
        "deny_above_min": deny_above_min,
        "rho_below_pct": rho_below_pct,
    }
    kept = {key: stored[key] for key in given if key in stored}
    limits = Thresholds(**kept | {key: value for key, value in given.items() if value is not None})
    summary, tables = propose(table, limits, risk_limit_min)
    options, run = (
        options_of(limits) | {"risk_limit_min": risk_limit_min},
        run_record(name, 0.0, evaluations=0),
    )
    return Result._of(Outcome("criterion", "done", summary, tables, run, {}, options, tuple(notes)))
