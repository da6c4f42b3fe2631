"""Run blocks until the figures are as precise as asked, or the years are up."""

from __future__ import annotations

import logging
import math
from contextlib import closing
from typing import NamedTuple

import numpy as np
import pandas as pd

from reconfig.core import progress
from reconfig.core.errors import InputError, some
from reconfig.core.execution import Workers
from reconfig.distribution.simulation import metrics as m
from reconfig.distribution.simulation.figures import Figures
from reconfig.distribution.simulation.request import Request
from reconfig.distribution.simulation.simulator import Simulator, Totals

USUAL_PRECISION = 0.01
LEAST_YEARS = 200
_LEAST_EVENTS = 30  # below this, a standard error cannot be trusted
_CAP_WORK, _MOST_WORK_A_YEAR = 5e8, 5e7  # the first takes about half a minute
_HELD_BYTES = 400e6
_MOST_REPAIRS = 3  # beyond it, one interruption outlasts the margins of a stretch
_log = logging.getLogger("reconfig")


class Ending(NamedTuple):
    totals: Totals
    stopped_by: str
    precision: float  # the largest relative standard error of what was watched
    running: pd.DataFrame


def affordable_years(simulator: Simulator, work: float, most: int) -> int:
    """A round number."""
    if simulator.work_per_year > _MOST_WORK_A_YEAR:
        raise InputError(
            f"One year has about {simulator.work_per_year:.2g} interruptions of loads; at most "
            f"{_MOST_WORK_A_YEAR:g} can be simulated. Check the units of the failure rates."
        )
    return int(np.clip(float(f"{work / simulator.work_per_year:.0e}"), LEAST_YEARS, most))


def run_blocks(simulator: Simulator, request: Request, loads: pd.DataFrame, workers: Workers) -> Ending:
    """Ctrl-C ends it with the blocks that are done."""
    precision = request.precision or (None if request.years else USUAL_PRECISION)
    if (stranded := simulator.repairs_under_way() > _MOST_REPAIRS).any():
        raise InputError(
            f"Load {some(list(loads['id'][stranded]))} would wait for some repair nearly all the time. "
            "Check the units of the failure rates and repair times."
        )
    cap = affordable_years(simulator, _CAP_WORK, 100_000_000)
    cap, totals, rows = request.years or cap, simulator.empty_totals(), []
    figures = Figures(simulator.setup, totals, loads, request.tail)
    most_held = max(int(_HELD_BYTES / sum(array.nbytes for array in totals.arrays)), 2)
    stopped_by, error, expected = "years", math.inf, cap
    _log.info("simulating")
    with (
        closing(workers.in_order(simulator, simulator.blocks(cap), most_held)) as blocks,
        progress.counting(lambda: totals.years * cap // expected, cap),
    ):
        while stopped_by == "years":
            try:
                block = next(blocks, None)
            except KeyboardInterrupt:
                if totals.years < 2:
                    raise
                block, stopped_by = None, "interrupted"
            if block is None:
                break
            totals += block
            del block
            means, error = (
                figures.system_means(),
                _worst_error(simulator, totals, figures, request.precision_of),
            )
            rows.append(
                {"years": totals.years}
                | {key: means[key] for key in means if key.removesuffix("_se") in simulator.setup.indices}
            )
            if precision and math.isfinite(error):
                expected = int(np.clip(totals.years * (error / precision) ** 2, totals.years, cap))
                stopped_by = "precision" if error <= precision and totals.years >= LEAST_YEARS else stopped_by
    return Ending(totals, stopped_by, error, pd.DataFrame(rows))


def _worst_error(
    simulator: Simulator, totals: Totals, figures: Figures, precision_of: tuple[str, ...]
) -> float:
    """Infinite while anything that is watched has seen too few events. What nothing can reach is left out."""
    setup, errors = simulator.setup, [0.0]
    means, events = figures.system_means(), totals.system.cells[0, :, :, 0].sum(axis=1)
    for at, name in enumerate(setup.indices):
        # A cost or an energy that is still zero after many interruptions has no price or no load behind it.
        void = name in ("eens_mwh", "interruption_cost") and not events[at] and events[0] >= _LEAST_EVENTS
        if name in (precision_of or setup.indices) and not void and len(simulator.elements.key):
            errors.append(means[f"{name}_se"] / means[name] if events[at] >= _LEAST_EVENTS else math.inf)
    if "loads" in precision_of:
        loads, exposed = pd.DataFrame(figures.load_means()), simulator.exposed
        for name in (m.LOAD_NAMES[m.COUNT], m.LOAD_NAMES[m.HOURS]):
            seen = totals.loads.moments[:, m.COUNT, 0] >= _LEAST_EVENTS
            errors.append(np.where(seen, loads[f"{name}_se"] / loads[name], np.inf)[exposed].max(initial=0))
    if "risks" in precision_of:
        risks = figures.risk_table()
        risks = risks[~risks["load"].isin(figures.ids[~simulator.exposed])]
        relative = (risks["probability_se"] / risks["probability"]).where(
            risks["events"] >= _LEAST_EVENTS, np.inf
        )
        errors.append(relative.to_numpy().max(initial=0))
    return float(max(errors))
