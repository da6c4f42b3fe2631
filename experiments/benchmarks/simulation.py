"""Speed, memory and scaling of `simulate`, and how often its intervals hold the truth."""

from __future__ import annotations

import heapq
import random
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import reconfig as rc

from .timing import command, header, python, row, run, sized


def plain_python(network: rc.Network, years: int) -> tuple[float, float]:
    """Years a second and SAIDI of a bare event loop on the same cuts. It keeps only each load's hours."""
    loads = network.loads.set_index("id")
    cuts = rc.evaluate(network, explain=list(loads.index)).tables["cuts"]
    faults = [
        (own["interruptions_per_yr"].iloc[0], list(own[["load", "outcome", "mean_duration_h"]].values))
        for _, own in cuts.groupby("elements")
    ]
    rng, started = random.Random(1), time.perf_counter()
    agenda = sorted((rng.expovariate(rate / 8760), i) for i, (rate, _) in enumerate(faults))
    hours, back_h = dict.fromkeys(loads.index, 0.0), dict.fromkeys(loads.index, 0.0)
    while agenda[0][0] < years * 8760:
        (now_h, i), factor = agenda[0], rng.expovariate(1)
        for load, outcome, mean_h in faults[i][1]:
            until_h = max(now_h + mean_h * (factor if outcome == "repair" else 1), back_h[load])
            hours[load] += until_h - max(now_h, back_h[load])
            back_h[load] = until_h
        heapq.heapreplace(agenda, (now_h + rng.expovariate(faults[i][0] / 8760), i))
    rate = years / (time.perf_counter() - started)
    return rate, np.average(list(hours.values()), weights=loads["customers"]) / years


def years_a_second(case: object, years: int, **options: object) -> float:
    return years / rc.simulate(case, years=years, **options).run["seconds"]


def one_core() -> None:
    header("RBTS Bus 2", "Years a second", "Plain Python", "Ratio")
    network = rc.load("rbts-bus2")
    for label, case, options in [
        ("As it is", network, {}),
        ("Hourly load, race", "rbts-bus2:hourly", {"durations": "race"}),
        ("All three regulations", network, {"regulation": ["dmic", "pbr", "prodist"]}),
        ("40 storms a year", network, {"storms_per_yr": 40, "storm_h": 2, "storm_share": 0.5}),
    ]:
        years_a_second(case, 100, **options)
        runs = [
            (
                years_a_second(case, sized(3_000_000, 1000), jobs=1, **options),
                *plain_python(network, sized(100_000, 20_000)),
            )
            for _ in range(3)
        ]
        ours, theirs, saidi_h = map(statistics.median, zip(*runs, strict=True))
        assert abs(saidi_h / 3.6126 - 1) < 0.05
        row(label, f"{ours:,.0f}", f"{theirs:,.0f}", f"{ours / theirs:.0f}")


def scaling() -> None:
    sys.path.insert(0, str(Path(__file__).parents[2]))
    from tests.support.cluster import cluster

    header("Workers", "Years a second", "Over one core")
    with tempfile.TemporaryDirectory() as folder, cluster(folder) as dask:
        ways = {
            "One core": {"jobs": 1},
            "Two threads": {"jobs": 2},
            "Two Dask workers": {"scheduler": dask.address},
        }
        years_a_second("rbts-bus2", 1_000_000, scheduler=dask.address)
        years_a_second("rbts-bus2", 100)
        rates = np.array(
            [
                [years_a_second("rbts-bus2", sized(20_000_000, 10_000), **way) for way in ways.values()]
                for _ in range(5)
            ]
        )
    for label, rate, ratio in zip(
        ways, np.median(rates, axis=0), np.median(rates / rates[:, :1], axis=0), strict=True
    ):
        row(label, f"{rate:,.0f}", f"{ratio:.2f}")


def large() -> None:
    count = sized(200_000, 400)
    header(f"{count:,} branches, {count // 4:,} loads", "Seconds", "Peak MB", "Over `evaluate`")
    with tempfile.TemporaryDirectory() as folder:
        run(*python("cases.feeders", folder, count, count // 4)).checked()
        for warm in (["evaluate", "--second-order"], ["simulate", "--years", "2"]):
            command(*warm, "synthetic:2000")
        runs = []
        for words in (
            ["evaluate"],
            ["evaluate", "--second-order"],
            ["simulate", "--years", "1000", "--jobs", "1"],
            ["simulate", "--years", "1000"],
            ["simulate", "--years", "4000"],
        ):
            runs.append(done := command(*words, folder))
            ratio = "" if done.failure else f"{done.seconds / runs[0].checked().seconds:.1f}"
            row(f"`{' '.join(words)}`", *done.cells(), ratio)


def coverage() -> None:
    names = ["saifi", "saidi_h", "eens_mwh"]
    seeds = sized(400, 2)
    header(f"Of {seeds} seeds at 10,000 years", *names)
    for case in map(rc.load, ("rbts-bus2", "rbts-bus4", "rbts-bus5", "rbts-bus6")):
        truth = rc.evaluate(case).summary
        runs = [rc.simulate(case, years=10_000, seed=seed, watch="LP1").summary for seed in range(seeds)]
        held = ([abs(one[name] - truth[name]) < 1.96 * one[f"{name}_se"] for one in runs] for name in names)
        row(case.name, *(f"{100 * np.mean(hits):.1f} %" for hits in held))
