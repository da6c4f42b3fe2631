"""How `expand` fares on RTS-79 with its illustrative candidates, on one core."""

from __future__ import annotations

import time
from typing import Any

import reconfig as rc

from .timing import each, header, row, sized

QUESTIONS: dict[str, dict[str, Any]] = {
    "Both targets at 1": {},
    "Outages under 5": {"max_delta_severity_min": 5},
    "Load 1.05": {"load_factor": 1.05},
    "A budget of 45 million": {"budget": 45e6},
    "Total cost, load 1.15, `--radial`": {
        "minimize": "total-cost",
        "cost_per_mwh": 1e4,
        "load_factor": 1.15,
        "radial": True,
    },
}


def timed(**options: Any) -> tuple[rc.Result, float]:
    started = time.process_time()
    return rc.expand("rts79", jobs=1, **options), time.process_time() - started


def questions() -> None:
    timed(evaluations=1)
    header("Question", "Merit order, millions", "MILP", "Unmet", "Proved", "Plans scored", "CPU s")
    for name, options in each(*QUESTIONS.items()):
        result, seconds = timed(solver="milp", time_limit=sized(60, 2), **options)
        summary, key = result.summary, "total_cost" if "minimize" in options else "price"
        costs = (f"{summary[one] / 1e6:.4g}" for one in (f"merit_{key}", key))
        proved = "yes" if result.run["proved"] else "no"
        row(name, *costs, summary["targets_unmet"], proved, result.run["evaluations"], f"{seconds:.1f}")


def heuristics() -> None:
    timed(evaluations=1)
    header("Solver", "Price, millions", "CPU s")
    for solver in each("tabu", "es", "de"):
        result, seconds = timed(solver=solver, evaluations=sized(1000, 20), seed=1)
        row(solver, f"{result.summary['price'] / 1e6:g}", f"{seconds:.0f}")
