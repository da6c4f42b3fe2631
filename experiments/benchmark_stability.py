"""The stability studies: the fitness of `tune` beside ANDES, its answers, noise draws, and large systems.

Name some of fitness, tuning, noise and large to run only those.
"""

from __future__ import annotations

import json
import logging
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import andes
import numpy as np
from grids import chain, lattice
from timing import header, median_seconds, row

import reconfig as rc
from reconfig.core.threads_blas import one_blas_thread
from reconfig.stability.evaluator import Evaluator, Physics
from reconfig.stability.states import Selection, list_states
from reconfig.stability.tuning.plant import Plant
from reconfig.stability.tuning.request import Request
from reconfig.stability.tuning.sites import Sites

CASES = Path(andes.__file__).parent / "cases"
FILES = {
    "Kundur": ("kundur/kundur.raw", "kundur/kundur_full.dyr"),
    "NPCC": ("npcc/npcc.raw", "npcc/npcc_full.dyr"),
}


def loaded(name: str) -> rc.Grid:
    return rc.load(CASES / FILES[name][0], dynamics=CASES / FILES[name][1])


def least_damping_pct(values: np.ndarray) -> float:
    values = values[values.imag > 1e-3]
    return float((-100 * values.real / abs(values)).min())


def peer_system(name: str, grid: rc.Grid) -> andes.System:
    with tempfile.TemporaryDirectory() as folder:
        rc.convert(grid, dyr := Path(folder, "all.dyr"))
        system = andes.load(
            str(CASES / FILES[name][0]), addfile=str(dyr), setup=False, no_output=True, default_config=True
        )
    system.IEEEST.A1.v[:], system.IEEEST.A2.v[:] = [2e-4] * system.IEEEST.n, [1e-8] * system.IEEEST.n
    system.setup()
    system.PFlow.run()
    system.EIG.run()
    return system


def fitness_row(name: str) -> None:
    """New settings on every exciter, and all eigenvalues. ANDES changes them in place."""
    grid, rng = loaded(name), np.random.default_rng(1)
    sites = Sites(grid, Request(), list(grid.exciters["generator"]))
    plans = rng.uniform([1, 0.1, 0.05, 0.1, 0.05], [10, 0.4, 0.05, 0.4, 0.05], (20, len(sites.names), 5))
    state = list_states(grid, Selection((), (), 0))[0][0]
    plant = Plant(Evaluator(sites.bare(sites.names), Physics()).operate(state), sites.names, True)
    system = peer_system(name, sites.with_settings(sites.names, plans[0]))

    def theirs() -> list[float]:
        found = []
        for plan in plans:
            system.IEEEST.KS.v[:], system.IEEEST.T1.v[:], system.IEEEST.T3.v[:] = plan[:, [0, 1, 3]].T
            system.j_update(system.exist.pflow_tds)
            found.append(least_damping_pct(np.linalg.eigvals(np.array(system.EIG.calc_As()))))
        return found

    def ours() -> list[float]:
        return [plant.worst(plan[None])[0] for plan in plans]

    with one_blas_thread():
        pairs = np.array([[median_seconds(one, 1) / len(plans) for one in (ours, theirs)] for _ in range(5)])
        apart = abs(np.array(ours()) - theirs()).max()
    ours_ms, theirs_ms = 1e3 * np.median(pairs, axis=0)
    row(name, plant.size, f"{ours_ms:.2f}", f"{theirs_ms:.2f}", f"{theirs_ms / ours_ms:.1f}", f"{apart:.3f}")


def fitness() -> None:
    header("Case", "States", "ms", "ANDES, ms", "Ratio", "Damping differs by, points")
    for name in FILES:
        fitness_row(name)


def tuning() -> None:
    problems = {
        "five-bus-tuning": (rc.load("five-bus-tuning"), []),
        "Kundur, 2 outages": (loaded("Kundur"), ["7-8-1", "8-9-1"]),
        "new-england-static": (rc.load("new-england-static"), []),
    }
    header("Case", "Solver", "Seeds", "Worst, %", "Median, %", "Best, %", "Slowest, s", "Cores busy")
    for name, (grid, outage) in problems.items():
        for solver, seeds in {"auto": 10, "slp": 3, "de": 3, "es": 3, "cma": 3, "tabu": 3}.items():
            started = time.perf_counter(), time.process_time()
            results = [rc.tune(grid, outage=outage, solver=solver, seed=seed) for seed in range(1, seeds + 1)]
            busy = (time.process_time() - started[1]) / (time.perf_counter() - started[0])
            found = np.quantile([result.summary["min_damping_pct"] for result in results], [0, 0.5, 1])
            slowest = max(result.run["seconds"] for result in results)
            row(name, solver, seeds, *(f"{value:.2f}" for value in found), f"{slowest:.1f}", f"{busy:.1f}")


def noise() -> None:
    header("Case", "Draws", "One core, s", "All cores, s")
    for name, options in (("five-bus:noise", {}), ("new-england", {"noise_pct": 3, "contingencies": 0})):
        runs = [
            rc.security(name, scenario="medium", samples=10_000, jobs=jobs, **options) for jobs in (1, None)
        ]
        row(name, "10,000", *(f"{result.run['seconds']:.1f}" for result in runs))


def large() -> None:
    """The whole command, in a process of its own. The memory is the most that any so far has taken."""
    header("Case", "Buses", "Machines", "States", "Seconds", "Peak MB")
    for grid in (chain(182, 50), chain(182, 0.05), lattice(40, 50)):
        with tempfile.TemporaryDirectory() as folder:
            rc.convert(grid, folder)
            started = time.perf_counter()
            output = subprocess.run(
                [sys.executable, "-m", "reconfig", "modes", folder, "--json"], capture_output=True, check=True
            )
        seconds, peak_mb = (
            time.perf_counter() - started,
            resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024,
        )
        states = json.loads(output.stdout)["summary"]["states"]
        row(
            grid.name,
            f"{len(grid.buses):,}",
            len(grid.machines),
            f"{states:,}",
            f"{seconds:.0f}",
            f"{peak_mb:.0f}",
        )


if __name__ == "__main__":
    logging.getLogger("andes").setLevel(logging.ERROR)
    warnings.filterwarnings("ignore", "An ill-conditioned matrix")
    for part in (large, fitness, tuning, noise):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
