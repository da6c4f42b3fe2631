"""`composite` under the DC flow on one core, beside a linear program built afresh for each state."""

import time

import numpy as np
import pandas as pd
from scipy.optimize import linprog
from scipy.sparse import block_array, csr_array, diags_array, eye_array

import reconfig as rc

from .grids import lattice, rated
from .timing import header, peak_mb, row, sized


def plain_states_per_s(grid, count):
    """Each state has a branch and two units out."""
    rng, index, load_mw = np.random.default_rng(1), pd.Index(grid.buses["id"]), grid.buses["p_mw"].to_numpy()
    units, every, buses = grid.generators, grid.branches, len(index)
    ends = np.array([index.get_indexer(every[end]) for end in ("from_bus", "to_bus")])
    x_pu, rating_mw, size_mw = (
        every["x_pu"].to_numpy(),
        every["rating_mva"].to_numpy(),
        units["pmax_mw"].to_numpy(),
    )
    at, started = index.get_indexer(units["bus"]), time.perf_counter()
    for _ in range(count):
        on = np.delete(np.arange(len(every)), rng.integers(len(every)))
        running = np.delete(np.arange(len(at)), rng.integers(len(at), size=2))
        entries = (np.repeat([1.0, -1.0], len(on)), (np.tile(np.arange(len(on)), 2), ends[:, on].ravel()))
        incidence, own = csr_array(entries, (len(on), buses)), eye_array(buses)
        rows = [
            [own, own, None, -incidence.T],
            [None, None, diags_array(-1 / x_pu[on]) @ incidence, eye_array(len(on))],
        ]
        upper = np.concatenate(
            [load_mw, np.bincount(at[running], size_mw[running], buses), [np.inf] * buses, rating_mw[on]]
        )
        lower, cost = (
            np.append(np.zeros(2 * buses), -upper[2 * buses :]),
            1.0 * (np.arange(len(upper)) < buses),
        )
        linprog(
            cost,
            A_eq=block_array(rows),
            b_eq=np.pad(load_mw, (0, len(on))),
            bounds=np.column_stack([lower, upper]),
        )
    return count / (time.perf_counter() - started)


def timed(name, grid, plain_per_s, **options):
    result = rc.composite(grid, jobs=1, **options)
    seconds, states, summary = result.run["seconds"], result.run["evaluations"], result.summary
    error = f"{100 * summary['eens_mwh_se'] / summary['eens_mwh']:.2f} %" if summary["samples"] else ""
    per_s = states / seconds
    row(
        name,
        f"{states:,}",
        f"{seconds:.1f}",
        f"{per_s:,.0f}",
        f"{per_s / plain_per_s:,.0f}",
        error,
        f"{peak_mb():,.0f}",
    )


def studies() -> None:
    rts = rc.load("rts79")
    rc.composite(rts, samples=1000)
    plain = plain_states_per_s(rts, 300)
    header("Work", "States", "Seconds", "States a second", "Times a plain LP", "Error of EENS", "Peak MB")
    timed("RTS-79 at the peak", rts, plain, load="peak", samples=sized(1_000_000, 1000))
    timed("RTS-79 hourly, LOLP and EENS to 1 %", rts, plain, precision=sized(0.01, 0.3))
    timed("The same, with no control variate", rts, plain, precision=sized(0.01, 0.3), control_variate=False)
    timed("The same, by importance", rts, plain, precision=sized(0.01, 0.3), importance=True)
    timed(
        "RTS-79 at the peak, branches alone, by importance",
        rts,
        plain,
        load="peak",
        fail="branches",
        importance=True,
    )
    for rows, columns, headroom in sized([(40, 50, 3.0), (40, 50, 1.5), (100, 100, 3.0)], [(4, 5, 1.5)]):
        grid = rated(lattice(rows, columns), headroom)
        name = f"{rows * columns:,} buses rated at {headroom:g} times their flows, single contingencies"
        timed(name, grid, plain_states_per_s(grid, 3), order=1)
