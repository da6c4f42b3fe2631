"""Times `n11` on one core, beside the same table with every pair judged, and with a plain LP for each.

python experiments/benchmark_n11.py
"""

import resource

import numpy as np
from benchmark_composite import plain_states_per_s
from grids import lattice, rated
from timing import header, row

import reconfig as rc


def timed(name, grid, unscreened=True, **options):
    result = rc.n11(grid, jobs=1, **options)
    seconds, pairs = result.run["seconds"], result.summary["outages"] * (len(grid.branches) - 1)
    every = f"{rc.n11(grid, jobs=1, screening='none', **options).run['seconds']:.1f}" if unscreened else ""
    plain_s = pairs / plain_states_per_s(grid, max(3000 // len(grid.buses), 3))
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    counts = (f"{count:,}" for count in (pairs, result.run["evaluations"], result.summary["granted"]))
    row(name, *counts, f"{seconds:.1f}", every, f"{plain_s / seconds:,.0f}", f"{peak_mb:,.0f}")


def main():
    rts = rc.load("rts79")
    rc.n11(rts, outage="L1")
    header(
        "Work", "Pairs", "States judged", "Granted", "Seconds", "Unscreened", "Times a plain LP", "Peak MB"
    )
    timed("RTS-79 at three levels", rts, load_factor=[1, 0.85, 0.55])
    timed("300 buses, every branch", rated(lattice(15, 20), 3.0))
    large = rated(lattice(40, 50), 3.0)
    requests = np.random.default_rng(1).choice(large.branches["id"], 50, replace=False)
    timed("2,000 buses, 50 requests", large, outage=requests)


if __name__ == "__main__":
    main()
