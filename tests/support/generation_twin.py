"""The generation-only indices by listing every combination of the units' states, hour by hour."""

import itertools
import math

import numpy as np

import reconfig


def random_units(rng, count):
    """Each is (MW available by state, rates a year as [from, to]). Some chains run in a one-way circle."""
    units = []
    for _ in range(count):
        size_mw, states = rng.choice([10, 20, 12.5, 0.1, 100 / 3, rng.uniform(5, 40)]), rng.choice([2, 2, 3])
        rates = rng.uniform(1, 300, (states, states)) * (rng.random((states, states)) < 0.5)
        rates[range(states), np.roll(range(states), -1)] = rng.uniform(1, 300, states)
        np.fill_diagonal(rates, 0)
        units.append((rng.permutation([size_mw, 0, rng.choice([0, size_mw / 2])][:states]), rates))
    return units


def one_bus(units, plan=()):
    """`plan` has (unit, first week, last week)."""
    return reconfig.Grid(
        buses=[{"id": "B", "type": "slack", "p_mw": 0}],
        generators=[{"id": at, "bus": "B", "pmax_mw": max(mw)} for at, (mw, _) in enumerate(units)],
        unit_states=[
            {"generator": at, "state": state, "available_mw": level_mw}
            for at, (mw, _) in enumerate(units)
            for state, level_mw in enumerate(mw)
        ],
        unit_transitions=[
            {"generator": at, "from_state": first, "to_state": second, "rate_per_yr": rate}
            for at, (_, rates) in enumerate(units)
            for (first, second), rate in np.ndenumerate(rates)
            if rate
        ],
        unit_maintenance=[{"generator": at, "first_week": a, "last_week": b} for at, a, b in plan],
    )


def _probabilities(rates):
    balance = np.vstack([(rates - np.diag(rates.sum(axis=1))).T[1:], np.ones(len(rates))])
    return np.linalg.solve(balance, np.eye(len(rates))[-1])


def indices(units, load_mw, plan=()):
    present = np.ones((len(units), len(load_mw)))
    for at, first, last in plan:
        present[at, 168 * (first - 1) : 168 * last] = 0
    chances = [_probabilities(rates) for _, rates in units]
    short_mw = {}
    for state in itertools.product(*(range(len(mw)) for mw, _ in units)):
        gap_mw = load_mw - np.array([mw[own] for (mw, _), own in zip(units, state, strict=True)]) @ present
        short_mw[state] = np.where(gap_mw > 1e-6, gap_mw, 0)
    found = dict.fromkeys(("lole_h", "lole_d", "eens_mwh", "lolf"), 0.0)
    for state, gap_mw in short_mw.items():
        chance, lost = math.prod(p[own] for p, own in zip(chances, state, strict=True)), gap_mw > 0
        found["lole_h"] += chance * lost.sum()
        found["lole_d"] += chance * len(set(np.flatnonzero(lost) // 24))
        found["eens_mwh"] += chance * gap_mw.sum()
        found["lolf"] += chance * (lost & ~np.roll(lost, 1)).sum()
        for at, (_, rates) in enumerate(units):
            for other, rate in enumerate(rates[state[at]]):
                after = short_mw[(*state[:at], other, *state[at + 1 :])] > 0
                found["lolf"] += chance * rate / 8760 * (after & ~lost).sum()
    return found
