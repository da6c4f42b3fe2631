"""`adequacy`"""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from reconfig.api.given import Case, Data, Names, data_sources, names, with_data
from reconfig.api.loading import load_grid
from reconfig.formats.unit_list import grid_of_units, read_loads
from reconfig.result import Result

_TARGET_LOLE_D = 0.1


def adequacy(
    case: Case | pd.DataFrame | Sequence[Mapping[str, Any]],
    *,
    data: Data = None,
    typical_rates: bool = False,
    load: str | None = None,
    peak_mw: float | None = None,
    min_load_mw: float | None = None,
    hourly_mw: Iterable[float] | str | os.PathLike[str] | None = None,
    load_factor: float = 1.0,
    scenario: Names = None,
    maintenance: str = "exact",
    uncertainty_pct: float = 0.0,
    uncertainty_weights: str = "rounded",
    load_change: str = "scale",
    target_lole_d: float | None = None,
    target_lole_h: float | None = None,
    reserve_pct: float = 20.0,
    cost_per_mwh: float | None = None,
    step_mw: float | None = None,
) -> Result:
    """Work out how likely generation is to fall short of the load, with no limit from the network.

    Args:
        case: a transmission case, or only its table `generators`: a CSV file, a DataFrame or a list of dicts.
        data, typical_rates: as for `load`.
        load: "hourly", the default if there is a curve; the "peak" all year; or a straight duration curve
            ("line"), the default with `min_load_mw`.
        peak_mw: the annual peak, in place of the case's.
        min_load_mw: where the straight curve ends.
        hourly_mw: loads in place of the case's: numbers, or a CSV file with a column `load_mw`.
        load_factor: scales the loads, but not the peak that severity divides by.
        scenario: only these of their class.
        maintenance: how `unit_maintenance` counts: "exact", by the "shortcut" of less capacity, or "none".
        uncertainty_pct: the standard deviation of the forecast peak.
        uncertainty_weights: of its seven classes: "rounded" to three digits, or "exact".
        load_change: whether the other loads "scale" with another peak, or "shift" by as many MW.
        target_lole_d, target_lole_h: the LOLE at which `peak_carried_mw` is found. By default 0.1 days.
        reserve_pct: the reserve of the percentage rule, as a share of the load.
        cost_per_mwh: of energy not supplied. By default the mean of the buses', weighted by load.
        step_mw: of the outage table. By default it is exact, unless that would take more than some seconds.

    >>> summary = adequacy("rts79").summary
    >>> round(summary["lole_h"], 6), round(summary["lole_d"], 6), round(summary["eens_mwh"], 3)
    (9.394175, 1.368863, 1176.298)
    """
    from reconfig.bulk.generation.request import Request
    from reconfig.bulk.generation.study import assess

    grid = grid_of_units(case) if isinstance(case, pd.DataFrame | list | tuple) else load_grid(case)  # type: ignore[arg-type]
    data = data_sources(data)
    grid = load_grid(grid, data=data, typical_rates=typical_rates)
    loads_mw = None if hourly_mw is None else read_loads(hourly_mw)
    if load is None:
        has_curve = loads_mw is not None or len(grid._tables["load_curve"])
        load = "line" if min_load_mw is not None else "hourly" if has_curve else "peak"
    request = Request(
        load,
        peak_mw,
        min_load_mw,
        load_factor,
        names("scenario", scenario),
        maintenance,
        uncertainty_pct,
        uncertainty_weights,
        load_change,
        _TARGET_LOLE_D if target_lole_d is None and target_lole_h is None else target_lole_d,
        target_lole_h,
        reserve_pct,
        cost_per_mwh,
        step_mw,
    )
    outcome = with_data(assess(grid, request, loads_mw), data, typical_rates)
    source = None if hourly_mw is None else "the list given"
    source = os.fspath(hourly_mw) if isinstance(hourly_mw, str | os.PathLike) else source
    return Result._of(replace(outcome, options={**outcome.options, "hourly_mw": source}))
