"""`n11` on one core, beside the same table with every pair judged, and with a plain LP for each."""

import numpy as np

import reconfig as rc

from .composite import plain_states_per_s
from .grids import lattice, rated
from .timing import header, peak_mb, row, sized


def timed(name, grid, unscreened=True, **options):
    result = rc.n11(grid, jobs=1, **options)
    seconds, pairs = result.run["seconds"], result.summary["outages"] * (len(grid.branches) - 1)
    every = f"{rc.n11(grid, jobs=1, screening='none', **options).run['seconds']:.1f}" if unscreened else ""
    plain_s = pairs / plain_states_per_s(grid, max(3000 // len(grid.buses), 3))
    counts = (f"{count:,}" for count in (pairs, result.run["evaluations"], result.summary["granted"]))
    row(name, *counts, f"{seconds:.1f}", every, f"{plain_s / seconds:,.0f}", f"{peak_mb():,.0f}")


def tables() -> None:
    rts = rc.load("rts79")
    rc.n11(rts, outage="L1")
    header(
        "Work", "Pairs", "States judged", "Granted", "Seconds", "Unscreened", "Times a plain LP", "Peak MB"
    )
    timed("RTS-79 at three levels", rts, load_factor=[1, 0.85, 0.55])
    small = rated(lattice(*sized((15, 20), (4, 5))), 3.0)
    timed(f"{len(small.buses)} buses, every branch", small)
    large = rated(lattice(*sized((40, 50), (6, 8))), 3.0)
    requests = np.random.default_rng(1).choice(large.branches["id"], 50, replace=False)
    timed(f"{len(large.buses):,} buses, 50 requests", large, outage=requests)
