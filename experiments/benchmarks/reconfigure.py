"""Quality and time of `reconfigure`, beside pandapower's power flow if that is installed."""

from __future__ import annotations

import statistics
from importlib.util import find_spec

import pandas as pd

import reconfig

from .timing import each, header, median_seconds, row, sized

BEST_KW = {33: 139.5513, 69: 99.6189, 84: 469.8775, 118: 869.7299, 136: 280.1932}
# Least cost at mean duration, SAIDI and EENS over the switch groups of Nascimento (2009).
GROUP_OPTIMA = {
    "rbts-bus2:A": (186249.6247, 3.58355189, 37.678521),
    "rbts-bus2:E": (32453.1936, 0.73653931, 8.776671),
    "rbts-bus4:A": (120074.6045, 3.46368048, 54.2517025),
    "rbts-bus4:E": (35622.8621, 0.61904771, 12.6987025),
}


def pandapower_seconds(network: reconfig.Network) -> float:
    """For one power flow."""
    import pandapower as pp

    lines, loads = network.branches, network.loads
    number = {bus: i for i, bus in enumerate({*lines["from_bus"], *lines["to_bus"]})}
    lines = lines[~lines["id"].isin(network.devices.query("state == 'open'")["branch"])]
    net = pp.create_empty_network()
    pp.create_buses(net, len(number), network.sources["kv"][0])
    for source in network.sources.itertuples():
        pp.create_ext_grid(net, number[source.bus], source.vm_pu)
    ends = [lines[end].map(number).to_numpy() for end in ("from_bus", "to_bus")]
    pp.create_lines_from_parameters(net, *ends, 1, *lines[["r_ohm", "x_ohm"]].to_numpy().T, 0, 1)
    pp.create_loads(net, loads["bus"].map(number).to_numpy(), *loads[["p_mw", "q_mvar"]].to_numpy().T)
    return median_seconds(lambda: pp.runpp(net, init="flat"))


def beside_peer(network: reconfig.Network, runs: list[reconfig.Result]) -> str:
    """How many states we score in the time of one of its flows."""
    if not find_spec("pandapower"):
        return "-"
    rate = statistics.median(result.run["evaluations"] / result.run["seconds"] for result in runs)
    return f"{rate * pandapower_seconds(network):,.0f}"


def seconds(runs: list[reconfig.Result]) -> str:
    times_s = [result.run["seconds"] for result in runs]
    return f"{statistics.median(times_s):.2f} / {max(times_s):.2f}"


def copies(network: reconfig.Network, count: int) -> reconfig.Network:
    """Side by side, so that the best loss is known."""

    def repeated(frame: pd.DataFrame) -> pd.DataFrame:
        names = [name for name in ("id", "from_bus", "to_bus", "branch", "bus") if name in frame]
        return pd.concat(
            frame.assign(**{name: f"{i}." + frame[name] for name in names}) for i in range(count)
        )

    tables = ("sources", "branches", "devices", "loads")
    return network.replace(**{name: repeated(getattr(network, name)) for name in tables})


def auto() -> None:
    header(
        "Case",
        "Best known, kW",
        "Seeds that reach it",
        "Seconds, median / worst",
        "Proved gap",
        "States per pandapower flow",
    )
    for buses, best_kw in each(*BEST_KW.items()):
        network = reconfig.load(f"loss-{buses}")
        runs = [reconfig.reconfigure(network, seed=seed) for seed in range(sized(20, 2))]
        hits = sum(abs(result.summary["loss_kw"] - best_kw) < 0.01 for result in runs)
        gap = f"{100 * runs[0].summary['gap']:.0f} %"
        row(
            f"`loss-{buses}`",
            f"{best_kw:.2f}",
            f"{hits} of {len(runs)}",
            seconds(runs),
            gap,
            beside_peer(network, runs),
        )


def large() -> None:
    header(
        "Network",
        "Ties",
        "Seeds",
        "Worst over the best, kW",
        "Seconds, median / worst",
        "States per pandapower flow",
    )
    one = reconfig.load("loss-136")
    for name, network, seeds, known_kw in each(
        ("3 copies of `loss-136`", copies(one, 3), 10, 3 * 280.193208),
        ("Synthetic, 400 buses", reconfig.synthetic(458, ties=60, switch_share=1), 10, None),
        ("75 copies of `loss-136`", copies(one, 75), 2, 75 * 280.193208),
        ("Synthetic, 10,000 buses", reconfig.synthetic(10_252, ties=260, switch_share=1), 2, None),
    ):
        runs = [
            reconfig.reconfigure(network, minimize="losses", seed=seed) for seed in range(sized(seeds, 1))
        ]
        losses_kw = [result.summary["loss_kw"] for result in runs]
        over_kw = max(losses_kw) - (known_kw or min(losses_kw))
        ties = len(runs[0].tables["open_points"])
        row(name, f"{ties:,}", len(runs), f"{over_kw:.3f}", seconds(runs), beside_peer(network, runs))


def heuristics() -> None:
    header(
        "Solver",
        "RBTS optima reached",
        "`loss-33` reached",
        "`loss-136` over the best, median / worst",
        "Its seconds, median / worst",
        "Its Q, mean",
    )
    for solver in each("tabu", "es", "de"):
        rbts = [
            reconfig.reconfigure(
                case, minimize=goal, solver=solver, seed=seed, cost_form="mean-duration"
            ).summary["objective"]
            <= least * (1 + 1e-7)
            for case, optima in GROUP_OPTIMA.items()
            for goal, least in zip(("cost", "saidi", "eens"), optima, strict=True)
            for seed in range(sized(10, 1))
        ]
        small, runs = (
            [
                reconfig.reconfigure(f"loss-{buses}", solver=solver, seed=seed, best_known=BEST_KW[buses])
                for seed in range(sized(10, 1))
            ]
            for buses in (33, 136)
        )
        hits = sum(result.summary["loss_kw"] < BEST_KW[33] + 0.01 for result in small)
        over = [100 * (result.summary["loss_kw"] / BEST_KW[136] - 1) for result in runs]
        q_pct = statistics.mean(result.summary["q_pct"] for result in runs)
        spread = f"{statistics.median(over):.3f} / {max(over):.3f} %"
        row(
            solver,
            f"{sum(rbts)} of {len(rbts)}",
            f"{hits} of {len(small)}",
            spread,
            seconds(runs),
            f"{q_pct:.3f} %",
        )


def tabu() -> None:
    header(
        "Ties",
        "Switches on the trunks",
        "Power flow",
        "Seconds",
        "States scored",
        "Times as fast as `evaluate` on each",
    )
    for ties, share in each((6, 0.3), (20, 1.0)):
        network = reconfig.synthetic(2_900, feeders=4, loads=760, ties=ties, switch_share=share)
        one_s = median_seconds(lambda: reconfig.evaluate(network))  # noqa: B023
        for flow in (True, False):
            run = reconfig.reconfigure(
                network, solver="tabu", iterations=sized(200, 3), power_flow=flow, jobs=1
            ).run
            ratio = one_s * run["evaluations"] / run["seconds"]
            row(
                ties,
                f"{100 * share:.0f} %",
                "yes" if flow else "no",
                f"{run['seconds']:.1f}",
                f"{run['evaluations']:,}",
                f"{ratio:.0f}",
            )


def milp() -> None:
    header("Case", "Loss, kW", "Proved gap", "Seconds")
    for buses in each(*BEST_KW):
        result = reconfig.reconfigure(f"loss-{buses}", solver="milp")
        gap = "optimal" if result.status == "optimal" else f"{100 * result.summary['gap']:.2f} %"
        row(f"`loss-{buses}`", f"{result.summary['loss_kw']:.2f}", gap, f"{result.run['seconds']:.0f}")
