"""The fitness of `tune` beside ANDES, its answers, noise draws, and `modes` on large systems."""

from __future__ import annotations

import logging
import re
import tempfile
import time
import warnings
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import reconfig as rc
from reconfig.core.threads_blas import one_blas_thread
from reconfig.stability.evaluator import Evaluator, Physics
from reconfig.stability.states import Selection, list_states
from reconfig.stability.tuning.plant import Plant
from reconfig.stability.tuning.request import Request
from reconfig.stability.tuning.sites import Sites

from .grids import chain, lattice
from .timing import command, each, header, median_seconds, row, sized

FILES = {
    "Kundur": ("kundur/kundur.raw", "kundur/kundur_full.dyr"),
    "NPCC": ("npcc/npcc.raw", "npcc/npcc_full.dyr"),
}


def files(name: str) -> list[Path]:
    return [Path(find_spec("andes").origin).parent / "cases" / file for file in FILES[name]]


def loaded(name: str) -> rc.Grid:
    raw, dyr = files(name)
    return rc.load(raw, dynamics=dyr)


def least_damping_pct(values: np.ndarray) -> float:
    values = values[values.imag > 1e-3]
    return float((-100 * values.real / abs(values)).min())


def peer_system(name: str, grid: rc.Grid) -> object:
    import andes

    logging.getLogger("andes").setLevel(logging.ERROR)
    warnings.filterwarnings("ignore", "An ill-conditioned matrix")
    with tempfile.TemporaryDirectory() as folder:
        rc.convert(grid, dyr := Path(folder, "all.dyr"))
        system = andes.load(
            str(files(name)[0]), addfile=str(dyr), setup=False, no_output=True, default_config=True
        )
    system.IEEEST.A1.v[:], system.IEEEST.A2.v[:] = [2e-4] * system.IEEEST.n, [1e-8] * system.IEEEST.n
    system.setup()
    system.PFlow.run()
    system.EIG.run()
    return system


def fitness_of(name: str) -> tuple[float, float, int, float]:
    """Our seconds, those of ANDES, the states, and how far apart the damping is.

    The work is new settings on every exciter, and all eigenvalues. ANDES changes them in place.
    """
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
    return *np.median(pairs, axis=0), plant.size, apart


def fitness() -> None:
    header("Case", "States", "ms", "ANDES, ms", "Ratio", "Damping differs by, points")
    for name in each(*FILES):
        ours_s, theirs_s, states, apart = fitness_of(name)
        row(
            name,
            states,
            f"{1e3 * ours_s:.2f}",
            f"{1e3 * theirs_s:.2f}",
            f"{theirs_s / ours_s:.1f}",
            f"{apart:.3f}",
        )


def tuning() -> None:
    problems = {
        "five-bus-tuning": (rc.load("five-bus-tuning"), []),
        "Kundur, 2 outages": (loaded("Kundur"), ["7-8-1", "8-9-1"]),
        "new-england-static": (rc.load("new-england-static"), []),
    }
    header("Case", "Solver", "Seeds", "Worst, %", "Median, %", "Best, %", "Slowest, s", "Cores busy")
    for name, (grid, outage) in each(*problems.items()):
        for solver, seeds in sized(
            {"auto": 10, "slp": 3, "de": 3, "es": 3, "cma": 3, "tabu": 3}, {"auto": 1}
        ).items():
            started = time.perf_counter(), time.process_time()
            results = [rc.tune(grid, outage=outage, solver=solver, seed=seed) for seed in range(1, seeds + 1)]
            busy = (time.process_time() - started[1]) / (time.perf_counter() - started[0])
            found = np.quantile([result.summary["min_damping_pct"] for result in results], [0, 0.5, 1])
            slowest = max(result.run["seconds"] for result in results)
            row(name, solver, seeds, *(f"{value:.2f}" for value in found), f"{slowest:.1f}", f"{busy:.1f}")


def noise() -> None:
    draws = sized(10_000, 20)
    header("Case", "Draws", "One core, s", "All cores, s")
    for name, options in (("five-bus:noise", {}), ("new-england", {"noise_pct": 3, "contingencies": 0})):
        runs = [
            rc.security(name, scenario="medium", samples=draws, jobs=jobs, **options) for jobs in (1, None)
        ]
        row(name, f"{draws:,}", *(f"{result.run['seconds']:.1f}" for result in runs))


def large() -> None:
    """The whole command."""
    header("Case", "Buses", "Machines", "States", "Seconds", "Peak MB")
    for grid in (chain(sized(182, 2), 50), chain(sized(182, 2), 0.05), lattice(*sized((40, 50), (4, 5)))):
        with tempfile.TemporaryDirectory() as folder:
            rc.convert(grid, folder)
            done = command("modes", folder, "--json")
        states = "" if done.failure else re.search(r'"states": (\d+)', done.output)[1]
        row(grid.name, f"{len(grid.buses):,}", len(grid.machines), states, *done.cells())
