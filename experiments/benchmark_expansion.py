"""How `expand` fares on RTS-79 with its illustrative candidates, on one core.

python experiments/benchmark_expansion.py [--evaluations 1000] [--seeds 1]
"""

from __future__ import annotations

import argparse
import time
from typing import Any

from timing import header, row

import reconfig as rc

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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--evaluations", type=int, default=1000)
    parser.add_argument("--seeds", type=int, default=1)
    args = parser.parse_args()
    timed(evaluations=1)
    header("Question", "Merit order, millions", "MILP", "Unmet", "Proved", "Plans scored", "CPU s")
    for name, options in QUESTIONS.items():
        result, seconds = timed(solver="milp", time_limit=60, **options)
        summary, key = result.summary, "total_cost" if "minimize" in options else "price"
        costs = (f"{summary[one] / 1e6:.4g}" for one in (f"merit_{key}", key))
        proved = "yes" if result.run["proved"] else "no"
        row(name, *costs, summary["targets_unmet"], proved, result.run["evaluations"], f"{seconds:.1f}")
    header("Solver", "Price by seed, millions", "CPU s a run")
    for solver in ("tabu", "es", "de") if args.seeds else ():
        runs = [
            timed(solver=solver, evaluations=args.evaluations, seed=seed + 1) for seed in range(args.seeds)
        ]
        prices = ", ".join(f"{result.summary['price'] / 1e6:g}" for result, _ in runs)
        row(solver, prices, f"{sum(seconds for _, seconds in runs) / len(runs):.0f}")


if __name__ == "__main__":
    main()
