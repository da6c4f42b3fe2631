"""The AC judge in CPU time: shedding, contingencies beside pandapower, large grids, and indices."""

from __future__ import annotations

import statistics
import time
import warnings
from collections import Counter

import numpy as np

import reconfig as rc
from reconfig.bulk.ac.judge import AcJudge
from reconfig.bulk.state import Rules, State, System

from .grids import lattice
from .timing import cpu_s, each, header, peak_mb, row, sized

WORKS = (
    "pandapower `run_contingency`, reactive limits on",
    "power flow and problems",
    "the same, with a new judge",
    "with correction",
)


def judge_of(grid: rc.Grid, **rules: bool) -> AcJudge:
    return AcJudge(System.of(grid._tables, grid.settings["base_mva"], Rules(**rules)))


def less(intact: State, branch_up: np.ndarray | bool = True, unit_up: np.ndarray | bool = True) -> State:
    return intact._replace(
        branch_on=intact.branch_on & branch_up,
        unit_on=intact.unit_on & unit_up,
        capacity_mw=intact.capacity_mw * unit_up,
        ceiling_mw=intact.ceiling_mw * unit_up,
    )


def single_outages(judge: AcJudge, step: int = 1) -> list[State]:
    intact, branches = judge.system.intact(), np.arange(len(judge.system.circuit.branches))
    return [less(intact, branches != branch) for branch in branches[::step]]


def shedding() -> None:
    judge = judge_of(rc.load("rts79"))
    circuit = judge.system.circuit
    header("RTS-79 at peak, out", "MW shed", "ms", "ms with flows")
    for out in each(["L1"], ["G22"], ["L4"], ["L10"], ["L27"], ["L12", "L13"], ["G22", "G23"]):
        state = less(judge.system.intact(), ~circuit.branches.isin(out), ~circuit.generators.isin(out))
        shed_mw = judge.judge(state, True).shed_mw.sum()
        seconds = [
            statistics.median(cpu_s(judge.judge, state, flows) for _ in range(9)) for flows in (False, True)
        ]
        row(" + ".join(out), f"{shed_mw:.2f}", *(f"{1e3 * one:.1f}" for one in seconds))


def from_pandapower(net: object) -> rc.Grid:
    """After its power flow, which leaves the branches in per unit."""
    bus, branch = net._ppc["bus"].real, net._ppc["branch"].real
    kinds = dict.fromkeys(net.gen["bus"], "pv") | dict.fromkeys(net.ext_grid["bus"], "slack")
    demand = net.load.groupby("bus")[["p_mw", "q_mvar"]].sum().reindex(net.bus.index, fill_value=0)
    units = net.gen.to_dict("records") + net.ext_grid.assign(p_mw=net.res_ext_grid["p_mw"]).to_dict("records")
    names = {"pmax_mw": "max_p_mw", "qmin_mvar": "min_q_mvar", "qmax_mvar": "max_q_mvar"}
    names |= {name: name for name in ("bus", "p_mw", "vm_pu")}
    columns = {"from_bus": 0, "to_bus": 1, "r_pu": 2, "x_pu": 3, "b_pu": 4, "rating_mva": 5, "tap": 8}
    return rc.Grid(
        buses=demand.assign(
            id=net.bus.index,
            type=[kinds.get(i, "pq") for i in net.bus.index],
            shunt_mvar=bus[:, 5],
            vmin_pu=net.bus["min_vm_pu"],
            vmax_pu=net.bus["max_vm_pu"],
        ).reset_index(drop=True),
        branches={"id": range(len(branch))} | {name: branch[:, at] for name, at in columns.items()},
        generators=[
            {"id": f"G{i}"} | {ours: unit[theirs] for ours, theirs in names.items()}
            for i, unit in enumerate(units)
        ],
    )


def contingency_rounds(count: int) -> np.ndarray:
    """Seconds for one contingency, by round and by the works of `WORKS`."""
    import pandapower
    from pandapower.contingency import run_contingency
    from pandapower.networks import case118

    warnings.simplefilter("ignore")
    net = case118()
    net.trafo["i0_percent"] = 0.0  # a few are negative in pandapower's copy
    # Left to itself, pandapower hands its flows to lightsim2grid when it can.
    options = {"enforce_q_lims": True, "lightsim2grid": False}
    pandapower.runpp(net, **options)
    judge = judge_of(from_pandapower(net))
    step = sized(1, 30)
    states = single_outages(judge, step)
    cases = {kind: {"index": net[kind].index[::step]} for kind in ("line", "trafo")}
    # Our runs are short, so each round takes the mean of several.
    repeats = [
        (lambda: run_contingency(net, cases, options, options), 1),
        (lambda: [judge.problems(state) for state in states], 15),
        (lambda: list(map(AcJudge(judge.system).problems, states)), 15),
        (lambda: [judge.judge(state) for state in states], 5),
    ]
    repeats[-1][0]()
    rounds = [[np.mean([cpu_s(work) for _ in range(n)]) for work, n in repeats] for _ in range(count)]
    return np.array(rounds) / len(states)


def contingencies() -> None:
    rounds = contingency_rounds(sized(5, 1))
    header("Single contingencies of 118 buses", "ms each", "Times as fast", "Range")
    for name, seconds in zip(WORKS, rounds.T, strict=True):
        least, median, most = np.quantile(rounds[:, 0] / seconds, (0, 0.5, 1))
        row(
            name,
            f"{1e3 * np.median(seconds):.2f}",
            f"{median:.0f}",
            f"{least:.0f} to {most:.0f}",
        )


def large() -> None:
    header(
        "Lattice, buses", "Flow and problems, ms", "First state that sheds, s", "Each later one, s", "Peak MB"
    )
    for rows, columns in each((15, 20), (25, 40), (40, 50)):
        grid = lattice(rows, columns)
        grid = rc.Grid(
            buses=grid.buses.assign(vmin_pu=0.95, vmax_pu=1.05),
            branches=grid.branches.assign(rating_mva=250.0),
            generators=grid.generators.assign(qmin_mvar=-60.0, qmax_mvar=90.0),
        )
        judge, rng = judge_of(grid), np.random.default_rng(1)
        states = single_outages(judge, rows * columns // 30)
        judge.problems(states[0])
        flow_s = statistics.mean(cpu_s(judge.problems, state) for state in states)
        short = [
            less(judge.system.intact(), unit_up=rng.random(len(grid.generators)) > 0.3) for _ in range(4)
        ]
        first_s, *later_s = (cpu_s(judge.judge, state) for state in short)
        assert all(judge.judge(state).shed_mw.any() for state in short)
        row(
            f"{rows * columns:,}",
            f"{1e3 * flow_s:.1f}",
            f"{first_s:.1f}",
            f"{np.mean(later_s):.2f}",
            f"{peak_mb():.0f}",
        )


def sampled() -> None:
    """The excess over a network that loses and limits nothing, added to that one's exact result."""
    header("At peak", "Samples", "States", "Unsolved", "LOLP", "EPNS, MW", "ms a state")
    for name, samples in each(("rbts", sized(1_000_000, 1000)), ("rts79", 20_000)):
        judge, rng = judge_of(grid := rc.load(name)), np.random.default_rng(1)
        intact, branches = judge.system.intact(), len(grid.branches)
        outage_h = np.concatenate(
            [
                (t["failure_rate_per_yr"] * t["repair_time_h"]).fillna(0)
                for t in (grid.branches, grid.generators)
            ]
        )
        down = outage_h / (outage_h + 8760)
        counts = Counter(map(bytes, rng.random((samples, len(down))) >= down))
        started, excess, weights = time.process_time(), [], []
        for key, count in counts.items():
            up = np.frombuffer(key, bool)
            state = less(intact, up[:branches], up[branches:])
            if (shed_mw := judge.judge(state).shed_mw) is not None:
                short_mw = max(round(intact.load_mw.sum() - state.capacity_mw.sum(), 6), 0)
                excess.append((int(shed_mw.any()) - int(short_mw > 0), shed_mw.sum() - short_mw))
                weights.append(count)
        seconds = time.process_time() - started
        chance = np.ones(1)  # of each whole MW on line
        for mw, unavailability in zip(intact.capacity_mw.round().astype(int), down[branches:], strict=True):
            chance = np.pad(chance, (0, mw)) * unavailability + np.pad(chance, (mw, 0)) * (1 - unavailability)
        short_mw = np.maximum(round(intact.load_mw.sum()) - np.arange(len(chance)), 0)
        mean = np.average(excess, axis=0, weights=weights)
        error = np.sqrt(np.average((excess - mean) ** 2, axis=0, weights=weights) / samples)
        mean += chance @ (short_mw > 0), chance @ short_mw
        indices = (f"{value:.4g} ± {se:.2g}" for value, se in zip(mean, error, strict=True))
        unsolved = len(counts) - len(weights)
        row(
            name, f"{samples:,}", f"{len(counts):,}", unsolved, *indices, f"{1e3 * seconds / len(counts):.1f}"
        )
