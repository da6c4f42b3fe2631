"""Seeded random networks with impedances, and their radial states by brute force."""

import itertools
import random

import numpy as np
import pandas as pd

from tests.support.random_networks import random_network
from tests.support.twin import SUPPLY, Twin


def electrified(network, seed, generation=False, ohm=3.0):
    rng, loads, branches = np.random.default_rng(seed), network.loads, network.branches
    loads["q_mvar"] = loads["p_mw"] * rng.uniform(-0.3 * generation, 0.6, len(loads))
    if generation:
        loads.loc[rng.random(len(loads)) < 0.3, "p_mw"] *= -3
    branches[["r_ohm", "x_ohm"]] = rng.uniform(0.05, 1, (len(branches), 2)) * ohm
    branches["rating_mva"] = rng.choice([np.nan, np.nan, 2.0, 4.0], len(branches))
    sources = network.sources.assign(kv=11.0)
    sources["vm_pu"] = rng.choice([1.0, 1.0, 1.03], len(sources))
    return network.replace(loads=loads, branches=branches, sources=sources)


def random_switching(seed, buses=None, most_switches=8, **features):
    """It has a tie or more. Some ties are open at both ends, and some networks start with closed loops."""
    rng = random.Random(seed)
    while True:
        network = random_network(
            rng.randrange(10**9), buses or rng.randint(4, 9), **{"meshes": rng.random() < 0.2} | features
        )
        devices = network.devices
        if 0 < (devices["state"] == "open").sum() <= 3:
            break
    if rng.random() < 0.3:
        tie = devices[devices["state"] == "open"].iloc[0]
        ends = network.branches.set_index("id").loc[tie["branch"], ["from_bus", "to_bus"]]
        twin = tie.to_dict() | {"id": "far", "bus": next(bus for bus in ends if bus != tie["bus"])}
        devices = pd.concat([devices.astype(object), pd.DataFrame([twin], dtype=object)], ignore_index=True)
    opened = (devices["state"] == "open").to_numpy()
    chosen = rng.sample(list(np.flatnonzero(~opened)), min((~opened).sum(), most_switches - opened.sum()))
    devices["switchable"] = devices.index.isin(chosen) | (opened & [rng.random() < 0.75 for _ in opened])
    return network.replace(devices=devices)


def with_open(network, ids):
    devices = network.devices
    return network.replace(devices=devices.assign(state=np.where(devices["id"].isin(ids), "open", "closed")))


def radial_states(network):
    """The sets of open ids that feed all that is fed today by one path, and energize nothing for no use."""
    twin, devices = Twin(network), network.devices
    today = set(devices["id"][devices["state"] == "open"])
    dead = [name for name in devices["id"] if not twin.next["device", name] & twin.fed]
    free = [
        name
        for name in devices["id"][devices["switchable"].astype(bool)]
        if name in today or name not in dead
    ]
    needed = {vertex for vertex in twin.fed if vertex[0] != "device"}

    def fed(ids):
        return twin.reach(SUPPLY, {("device", name) for name in ids})

    for picks in itertools.product([False, True], repeat=len(free)):
        ids = today - set(free) | set(itertools.compress(free, picks))
        live = fed(ids)
        radial = sum(len(twin.next[vertex] & live) for vertex in live) == 2 * (len(live) - 1)
        if radial and needed <= live and not any(needed <= fed(ids | {name}) for name in today - ids):
            yield ids
