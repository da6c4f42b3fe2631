"""One piece of work beside each peer that is installed, both on one core."""

from __future__ import annotations

import statistics
import traceback
from collections.abc import Callable
from importlib.util import find_spec

import reconfig as rc

from . import ac, composite, evaluator, reconfigure, stability
from .timing import header, row, sized


def evaluation() -> tuple[float, float]:
    network = evaluator.network_of(*sized((10, 1000), (2, 50)), share=0.25)
    return evaluator.our_seconds(network, 1), evaluator.opendss(network)[0]


def feeder_flow() -> tuple[float, float]:
    network = rc.load("loss-136")
    runs = [rc.reconfigure(network, seed=seed, jobs=1).run for seed in range(sized(5, 1))]
    ours_s = statistics.median(run["seconds"] / run["evaluations"] for run in runs)
    return ours_s, reconfigure.pandapower_seconds(network)


def contingency() -> tuple[float, float]:
    theirs_s, ours_s = map(statistics.median, ac.contingency_rounds(sized(3, 1)).T[:2])
    return ours_s, theirs_s


def shedding() -> tuple[float, float]:
    grid = rc.load("rts79")
    run = rc.composite(grid, load="peak", samples=sized(1_000_000, 1000), jobs=1).run
    return run["seconds"] / run["evaluations"], 1 / composite.plain_states_per_s(grid, sized(300, 5))


# The work, the peer, its module, and what gives our seconds and the peer's.
PAIRS: list[tuple[str, str, str, Callable[[], tuple[float, ...]]]] = [
    (f"Evaluating a plan of {sized(10_000, 100):,} branches", "OpenDSS", "dss", evaluation),
    ("A state of `loss-136` in the search, or one power flow", "pandapower", "pandapower", feeder_flow),
    ("An AC contingency of 118 buses", "pandapower", "pandapower", contingency),
    ("Scoring stabilizer settings on Kundur", "ANDES", "andes", lambda: stability.fitness_of("Kundur")[:2]),
    ("A sampled DC state of RTS-79", "A plain LP", "scipy", shedding),
]


def side_by_side() -> None:
    header("Work", "Peer", "Ours, ms", "Peer's, ms", "Times as fast")
    failed = False
    for work, peer, module, measure in PAIRS:
        if not find_spec(module):
            row(work, peer, "", "not installed", "")
            continue
        try:
            ours_s, theirs_s = measure()
        except Exception:  # the other peers still count
            traceback.print_exc()
            row(work, peer, "failed", "", "")
            failed = True
        else:
            ratio = theirs_s / ours_s
            row(work, peer, f"{1e3 * ours_s:.3g}", f"{1e3 * theirs_s:.3g}", f"{ratio:,.{int(ratio < 10)}f}")
    raise SystemExit(failed)
