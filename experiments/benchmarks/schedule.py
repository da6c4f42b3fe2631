"""Time and gap of `schedule` on RTS-79 as the requests grow, and what clustering the load costs."""

from __future__ import annotations

import numpy as np

import reconfig as rc

from .timing import each, header, row, sized

# Requests, crews, and the longest window in weeks.
SIZES = [(30, 3, 20), (40, 3, 20), (50, 3, 20), (50, 4, 20), (50, None, 52)]


def with_requests(count: int, crews: int | None, window_weeks: int, seed: int = 1) -> rc.Grid:
    """Each branch in turn, for one to three weeks. The windows are spread evenly over the year."""
    grid, rng = rc.load("rts79"), np.random.default_rng(seed)
    branches, rows = rng.permutation(grid.branches["id"]), []
    for at, middle in enumerate(np.linspace(1, 52, count).round()):
        half = rng.integers(window_weeks // 4, window_weeks // 2 + 1)
        rows.append(
            {"id": f"R{at + 1}", "elements": branches[at % len(branches)], "crew": "all"}
            | {"duration_weeks": rng.integers(1, 4)}
            | {"first_week": max(middle - half, 1), "last_week": min(middle + half, 52)}
        )
    return grid.replace(requests=rows, crews=[{"id": "all", "available": crews or count}])


def growth() -> None:
    header("Requests", "Crews", "Windows, weeks", "Status", "System-min", "Gap, %", "Sets scored", "Seconds")
    for count, crews, weeks in sized(SIZES, [(6, 2, 20)]):
        result = rc.schedule(with_requests(count, crews, weeks), jobs=1)
        summary, run = result.summary, result.run
        figures = f"{summary['objective']:.4f}", f"{100 * summary['gap']:.2f}", f"{run['evaluations']:,}"
        row(count, crews or "any", f"to {weeks}", result.status, *figures, f"{run['seconds']:.0f}")


def clustering() -> None:
    """Each plan is scored again with every distinct hour as a level of its own."""
    header("Load factor", "Levels", "System-min", "Hour by hour", "Error, %")
    for load_factor in each(1.0, 1.2):
        for levels in each(3, 10, 20, 50):
            result = rc.schedule("rts79", load_levels=levels, load_factor=load_factor)
            hourly = rc.schedule(result.network, load_levels=8736, load_factor=load_factor)
            own, true = result.summary["objective"], hourly.summary["objective"]
            row(load_factor, levels, f"{own:.4f}", f"{true:.4f}", f"{100 * (own / true - 1):+.2f}")
