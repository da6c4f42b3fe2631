"""Seeded random placement problems, small enough to enumerate."""

import random

import reconfig
from reconfig.distribution.placement.choices import build_choices
from reconfig.distribution.placement.problem import Placement
from reconfig.distribution.placement.request import Request
from reconfig.distribution.reliability.channels import Conventions
from tests.support.random_networks import random_network

CONVENTIONS = ("durations", "cost_form", "momentary_min")


def random_catalog(rng, kinds):
    rows = []
    for kind in kinds:
        fast = kind in ("recloser", "remote_switch")
        row = {"kind": kind, "price": rng.choice([100, 250, 400.5]), "annual_cost": rng.uniform(5, 400)}
        row["switching_time_h"] = rng.choice([0.01, 0.25] if fast else [0.25, 1.0, 2.0])
        row["fuse_saving"] = kind == "recloser" and rng.random() < 0.5
        if rng.random() < 0.15:
            row |= {"failure_rate_per_yr": 0.02, "repair_time_h": 3}
        rows.append(row)
    return rows


def random_placement(seed, exact=True, buses=None, max_devices=3):
    """A network and the options of `place`. With `exact`, none that the MILP would only relax."""
    rng = random.Random(seed)
    network = random_network(
        seed, buses or rng.randint(4, 9), meshes=not exact, capacities=not exact, density=0.25
    )
    kinds = rng.sample(["fuse", "switch", "remote_switch", "remote_switch", "recloser"], rng.randint(1, 5))
    network = network.replace(catalog=random_catalog(rng, dict.fromkeys(kinds)))
    options = {
        "minimize": rng.choice(["total-cost", "total-cost", "cost", "saidi", "saifi", "eens"]),
        "max_devices": max_devices and rng.randint(1, max_devices),
        "budget": rng.choice([None, 300, 650]),
        "max_in_series": rng.choice([None, None, 2, 3]),
        "moves": rng.random() < 0.25,
        "fuses_anywhere": rng.random() < 0.3,
        "durations": rng.choice(["fixed", "fixed", "race"]),
        "cost_form": "per-fault" if exact or rng.random() < 0.7 else "mean-duration",
    }
    today = reconfig.evaluate(network, durations=options["durations"]).summary
    for cap, index in (("max_saidi_h", "saidi_h"), ("max_saifi", "saifi")):
        if rng.random() < 0.2:
            options[cap] = today[index] * rng.uniform(0.7, 1.0)
    return network, options


def as_problem(network, options):
    request = Request(**{name: value for name, value in options.items() if name not in CONVENTIONS})
    conventions = Conventions(**{name: options[name] for name in CONVENTIONS if name in options})
    return Placement(build_choices(network, request), request, conventions, jobs=1)
