"""Time and proof of `place`, beside the same Pyomo model handed whole to HiGHS at its defaults."""

from __future__ import annotations

import statistics
import time
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.solver.solvers.highs import Highs

import reconfig

from .feeders import TWO_SWITCH_TYPES, synthetic_tables
from .timing import header, median_seconds, row, sized

PEER_LIMIT_S = 60
# Feeders, sites in each, budget.
CASES = sized([(4, 50, 250_000), (1, 200, 100_000), (20, 50, 1_200_000)], [(2, 8, 30_000)])


def two_switch_case(feeders: int, sites: int, remote: bool) -> reconfig.Network:
    return reconfig.Network(**synthetic_tables(feeders, sites + 1, remote=remote), catalog=TWO_SWITCH_TYPES)


def plain_highs(network: reconfig.Network, budget: float) -> tuple[float, float]:
    """Seconds and gap, with no start, no splitting and no tuning. Building the model is not counted."""
    models: list[pyo.ConcreteModel] = []
    reconfig.place(network, budget=budget, amend=lambda model: models.append(model.clone()))
    started = time.perf_counter()
    settings: dict[str, Any] = {"raise_exception_on_nonoptimal_result": False, "load_solutions": False}
    result = Highs().solve(models[0], time_limit=PEER_LIMIT_S, rel_gap=1e-6, **settings)
    return time.perf_counter() - started, 1 - result.objective_bound / result.incumbent_objective


def proofs() -> None:
    reconfig.place("rbts-bus6")  # loads the kernels and Pyomo
    header(
        "Sites / feeders",
        "Breakers and ties",
        "`auto`, s",
        "Gap",
        "Plain HiGHS, s",
        "Its gap",
        "Ratio",
        "Tabu in 5 s, median / worst",
    )
    for feeders, sites, budget in CASES:
        for remote in (True, False):
            network = two_switch_case(feeders, sites, remote)
            result = reconfig.place(network, budget=budget)
            seconds, gap, bound = result.run["seconds"], result.summary["gap"], result.summary["bound"]
            peer_s, peer_gap = plain_highs(network, budget)
            tabu = [
                reconfig.place(network, budget=budget, solver="tabu", time_limit=sized(4.8, 0.1), seed=seed)
                for seed in range(5)
            ]
            excess = [100 * (run.summary["objective"] / bound - 1) for run in tabu]
            row(
                f"{feeders * sites:,} / {feeders}",
                "remote" if remote else "may be upgraded",
                f"{seconds:.1f}",
                "proved" if result.status == "optimal" else f"{100 * gap:.3f} %",
                f"{peer_s:.1f}",
                "proved" if peer_gap <= 1e-6 else f"{100 * peer_gap:.3f} %",
                f"{peer_s / seconds:.1f}",
                f"{statistics.median(excess):.3f} / {max(excess):.3f} %",
            )


def counts() -> None:
    reconfig.place("rbts-bus6")  # loads the kernels and Pyomo
    network = reconfig.Network(
        **synthetic_tables(1, nodes := sized(900, 60), ties_each=0), catalog=TWO_SWITCH_TYPES[:1]
    )
    curve = reconfig.place(network, minimize="eens", curve=True).tables["curve"]
    every_s = median_seconds(lambda: reconfig.place(network, minimize="eens", curve=True))
    one = reconfig.place(network, minimize="eens", max_devices=20, solver="milp")
    difference = abs(curve["objective"][20] / one.summary["objective"] - 1)
    header("Nodes", "Counts", "Tree program, all counts, s", "MILP, 20 devices, s", "Ratio", "They differ by")
    row(
        nodes,
        len(curve),
        f"{every_s:.2f}",
        f"{one.run['seconds']:.1f}",
        f"{one.run['seconds'] / every_s:.0f}",
        f"{difference:.0e}",
    )


def limits() -> None:
    """What the default time limit leaves unproved as one feeder grows."""
    header("Sites in one feeder", "Seconds", "Proved gap")
    for sites in sized([500, 1_000, 5_000], [20]):
        result = reconfig.place(two_switch_case(1, sites, remote=True), budget=100_000)
        gap = "optimal" if result.status == "optimal" else f"{100 * result.summary['gap']:.1f} %"
        row(f"{sites:,}", f"{result.run['seconds']:.0f}", gap)
