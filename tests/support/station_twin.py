"""A station's states in the plainest way, with sets. It knows no open switches, and so moves nothing."""

import math
from collections import Counter

import numpy as np

from tests.support.shedding_twin import Twin, random_grid

SWITCHES, TERMINALS = ("breaker", "disconnector"), ("branch", "generator", "load")


def random_station(seed):
    """A random grid, with a meshed station of closed switches at its busiest bus."""
    rng, grid = np.random.default_rng(seed), random_grid(seed, buses=4)
    branches, units = grid.branches, grid.generators
    bus = Counter([*branches["from_bus"], *branches["to_bus"]]).most_common(1)[0][0]
    ends = [("branch", one) for one in branches["id"][(branches[["from_bus", "to_bus"]] == bus).any(axis=1)]]
    ends += [("generator", one) for one in units["id"][units["bus"] == bus]] + [("load", "load")]
    pairs = [(f"n{at}", f"n{rng.integers(at)}") for at in range(1, 4)]
    pairs += [(name, f"n{rng.integers(4)}") for _, name in ends]
    pairs += [tuple(rng.choice([one for one, _ in pairs], 2, replace=False)) for _ in range(rng.integers(3))]
    parts = [{"id": name, "kind": kind, "node": name} for kind, name in ends]
    parts += [{"id": f"B{at}", "kind": "busbar", "node": f"n{at}"} for at in range(rng.integers(1, 3))]
    parts += [
        {"id": f"S{at}", "kind": SWITCHES[rng.random() < 0.3], "node": str(one), "to_node": str(other)}
        for at, (one, other) in enumerate(pairs)
    ]
    uses = Counter(node for part in parts for node in nodes(part))
    parts += [{"id": f"end {node}", "kind": "busbar", "node": node} for node in uses if uses[node] == 1]
    types = [
        {"id": part["id"], "stuck_probability": 0.01 * rng.random()}
        | {f"{name}_rate_per_yr": rng.random() for name in ("failure", "passive", "maintenance")}
        | {f"{name}_time_h": 20 * rng.random() for name in ("switching", "repair", "maintenance")}
        for part in parts
    ]
    parts = [part | {"bus": bus, "type": part["id"]} for part in parts]
    return grid.replace(station_parts=parts, station_types=types), parts, types


def nodes(part):
    return {part["node"], part.get("to_node", part["node"])}


def spread(start, switches):
    found = set(start)
    while more := {node for one in switches if nodes(one) & found for node in nodes(one)} - found:
        found |= more
    return found


def partition(parts, dead):
    switches = [one for one in parts if one["kind"] in SWITCHES and not nodes(one) & dead]
    ends = [one for one in parts if one["kind"] in TERMINALS and one["node"] not in dead]
    reached = [spread(nodes(one), switches) for one in ends]
    groups = {frozenset(one["id"] for one in ends if one["node"] in found) for found in reached}
    return frozenset(group for group in groups if len(group) > 1)


def in_use(parts, dead):
    """Without what is dead, what leads nowhere, and what no terminal reaches."""
    left = [one for one in parts if not nodes(one) & dead]
    while True:
        uses = Counter(node for one in left for node in nodes(one))
        stubs = [one for one in left if one["kind"] in SWITCHES and min(map(uses.get, nodes(one))) == 1]
        if not stubs:
            live = spread({one["node"] for one in left if one["kind"] in TERMINALS}, left)
            return [one for one in left if nodes(one) & live]
        left = [one for one in left if one not in stubs]


def zone(parts, part, stuck=None):
    return spread(nodes(part), [one for one in parts if one["kind"] == "disconnector" or one is stuck])


def steady_state(data, is_breaker):
    """By solving the Markov chain: normal, faulted, in repair, in maintenance; and stuck beside it."""
    rates = np.zeros((4, 4))
    rates[0, 1:] = [data[f"{name}_rate_per_yr"] / 8760 for name in ("failure", "passive", "maintenance")]
    rates[[1, 2, 3], [2, 0, 0]] = [
        1 / data[f"{name}_time_h"] for name in ("switching", "repair", "maintenance")
    ]
    balance = np.vstack([(rates - np.diag(rates.sum(axis=1))).T[1:], np.ones(4)])
    stuck = data["stuck_probability"] * is_breaker
    return [*(1 - stuck) * np.linalg.solve(balance, [0, 0, 0, 1]), stuck]


def states(parts, types):
    """The probability of each partition."""
    chances = {
        one["id"]: steady_state(data, one["kind"] == "breaker")
        for one, data in zip(parts, types, strict=True)
    }
    fault, repair, upkeep, stuck = ({name: p[at] / p[0] for name, p in chances.items()} for at in range(1, 5))
    found = Counter({partition(parts, set()): 1 + sum(stuck.values())})
    for first in parts:
        name, dead, faulted = first["id"], nodes(first), zone(parts, first)
        found[partition(parts, faulted)] += fault[name]
        found[partition(parts, dead)] += repair[name] + upkeep[name]
        for one in parts:
            if first["kind"] in TERMINALS and one["kind"] == "breaker" and len(nodes(one) & faulted) == 1:
                found[partition(parts, zone(parts, first, one))] += fault[name] * stuck[one["id"]]
        for second in (left := in_use(parts, dead)):
            found[partition(left, zone(left, second))] += (repair[name] + upkeep[name]) * fault[second["id"]]
            found[partition(left, nodes(second))] += (repair[name] / 2 + upkeep[name]) * repair[second["id"]]
    return {key: value * math.prod(p[0] for p in chances.values()) for key, value in found.items()}


def split_twin(grid, bus, groups):
    """Each group gets a new bus, and so does each terminal that is lost."""
    twin = Twin(grid)
    home = {name: "+".join(sorted(group)) for group in groups for name in group}
    old = twin.buses[twin.place[bus]]
    for row in [*twin.branches, *twin.units]:
        row |= {
            end: home.get(row["id"], row["id"])
            for end in ("from_bus", "to_bus", "bus")
            if row.get(end) == bus
        }
    named = {row.get(end) for row in [*twin.branches, *twin.units] for end in ("from_bus", "to_bus", "bus")}
    for name in sorted({*named, home.get("load", "load")} - {None, *twin.place}):
        twin.place[name] = len(twin.buses)
        twin.buses.append(old | {"id": name, "p_mw": old["p_mw"] * (name == home.get("load", "load"))})
    old["p_mw"] = 0
    return twin


def partition_of(row, names):
    rest = [group.split("+") for group in row.split.split("/") if group]
    return frozenset(map(frozenset, filter(None, rest or [set(names) - set(row.lost.split("+"))])))
