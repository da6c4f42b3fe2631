"""Seeded random networks that use every feature of the evaluator."""

import random

from reconfig.distribution.network import Network

KINDS = ["breaker", "recloser", "fuse", "switch", "switch", "remote_switch", "remote_switch"]
TIMES_H = [0.01, 0.25, 1.0, 1.0, 3.0]
DAMAGE = [
    {"sector": "residential", "duration_h": 0, "cost_per_kwh": 0.8},
    {"sector": "residential", "duration_h": 1, "cost_per_kwh": 0.4},
    {"sector": "residential", "duration_h": 6, "cost_per_kwh": 0.35},
    {"sector": "shops", "duration_h": 0.5, "cost_per_kw": 3},
    {"sector": "shops", "duration_h": 4, "cost_per_kw": 9},
    {"sector": "mill", "duration_h": 0, "cost_per_kw": 1.5},
    {"sector": "mill", "duration_h": 2, "cost_per_kw": 4},
]


def random_network(
    seed, buses=None, meshes=True, capacities=True, failing=True, ties=True, density=0.4, times_h=TIMES_H
):
    """Features that are switched on are each used in a good part of the seeds."""
    rng = random.Random(seed)
    buses = buses or rng.randint(3, 16)
    sources = rng.randint(1, min(3, buses - 1))
    temporary, failing = rng.random() < 0.6, failing and rng.random() < 0.5
    branches, devices = [], []

    def add_device(branch, bus, **columns):
        kind = columns.pop("kind", rng.choice(KINDS))
        recloses = kind == "recloser" or (kind == "breaker" and rng.random() < 0.3)
        device = {"id": f"D{rng.randrange(100)}.{len(devices)}", "kind": kind, "branch": branch, "bus": bus}
        device |= {"switching_time_h": rng.choice(times_h), "recloses": recloses or None}
        device["fuse_saving"] = recloses and rng.random() < 0.5
        if failing and rng.random() < 0.3:
            device |= {"failure_rate_per_yr": rng.uniform(0.01, 0.1), "repair_time_h": rng.choice([0.5, 4])}
        devices.append(device | columns)

    def add_branch(first, second):
        name, ends = f"L{len(branches)}", [f"B{first}", f"B{second}"]
        if first < sources and rng.random() < 0.7:
            add_device(name, ends[0], kind=rng.choice(["breaker", "recloser"]))
        for bus in ends:
            while rng.random() < density * (1 if bus == ends[0] else 0.4):
                add_device(name, bus)
        rng.shuffle(ends)
        rates = {
            "failure_rate_per_yr": rng.uniform(0.01, 0.5) * (rng.random() < 0.85),
            "temporary_rate_per_yr": rng.uniform(0, 2) * temporary * (rng.random() < 0.7),
            "repair_time_h": rng.choice([0.05, 0.5, 2, 5, 5, 5, 30, rng.uniform(1, 9)]),
        }
        branches.append({"id": name, "from_bus": ends[0], "to_bus": ends[1]} | rates)
        return name, ends

    for bus in range(sources, buses):
        add_branch(rng.randrange(max(0, bus - rng.choice([2, 3, 20])), bus), bus)
    for _ in range(rng.choice([0, 1, 2]) * meshes):
        add_branch(*sorted(rng.sample(range(buses), 2)))
    for _ in range(rng.choice([0, 1, 2, 3, 5]) * ties):
        name, ends = add_branch(*sorted(rng.sample(range(buses), 2)))
        capacity_mw = rng.choice([None, 0.3, 0.6, 1, 2]) if capacities else None
        add_device(name, ends[0], state="open", capacity_mw=capacity_mw)

    used = sorted({branch[end] for branch in branches for end in ("from_bus", "to_bus")})
    loads = [
        {"id": f"P{i}", "bus": rng.choice(used), "p_mw": rng.choice([0.1, 0.2, 0.3, 0.5])}
        | {"customers": rng.randint(1, 200), "sector": rng.choice(["", "residential", "shops", "mill"])}
        | {"peak_mw": rng.choice([None, 0.9])}
        for i in range(rng.randint(buses // 2 + 1, buses + 2))
    ]
    for table in (branches, devices, loads):
        rng.shuffle(table)
    return Network(
        settings={"reclosing_time_s": rng.choice([0, 10])},
        sources=[{"bus": f"B{bus}"} for bus in range(sources) if f"B{bus}" in used],
        branches=branches,
        devices=devices,
        loads=loads,
        damage=DAMAGE,
        load_mix=[
            {"load": "P0", "sector": "shops", "share": 0.25},
            {"load": "P0", "sector": "mill", "share": 0.75},
        ],
    )


def with_generators(network, seed):
    rng, buses = random.Random(seed), sorted({*network.branches["from_bus"], *network.branches["to_bus"]})
    units = [
        {
            "id": f"G{rng.randrange(100)}.{i}",
            "bus": rng.choice(buses),
            "capacity_mw": rng.choice([0.2, 0.5, 1, 3]),
        }
        | {"availability": rng.choice([1, 1, 0.9, 0.5, 0]), "start_time_h": rng.choice([0, 0.02, 0.5])}
        for i in range(rng.randint(1, 4))
    ]
    return network.replace(local_generators=units)
