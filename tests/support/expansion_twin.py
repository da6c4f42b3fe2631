"""Expansion in the plainest way: every subset of the works, and a fresh linear program for every state."""

import itertools
import math
from types import SimpleNamespace

import numpy as np
import pandas as pd

from tests.support.shedding_twin import Twin, random_grid


def random_case(seed, buses=4, works=3, oddities=False):
    grid, rng = random_grid(seed, buses, oddities=oddities), np.random.default_rng(seed + 1)
    branches, rows = grid.branches, []
    rated = list(branches["id"][branches["rating_mva"] > 0])
    for at in range(works):
        kind = rng.choice(["new", "twin", "uprate"], p=[0.5, 0.3, 0.2] if rated else [0.6, 0.4, 0])
        row = {"id": f"W{at}", "kind": kind, "price": rng.integers(1, 30), "annual_cost": rng.uniform(0, 60)}
        if kind == "uprate":
            row |= {"branch": rated.pop(rng.integers(len(rated))), "rating_mva": rng.integers(95, 150)}
        elif kind == "twin":
            row |= {"branch": rng.choice(branches["id"])}
        else:
            row |= dict(zip(("from_bus", "to_bus"), rng.choice(buses, 2, replace=False), strict=True))
            row |= {"x_pu": rng.uniform(0.02, 0.3), "rating_mva": rng.choice([0, 10, 40, 90])}
            row |= {"failure_rate_per_yr": rng.uniform(1, 10), "repair_time_h": 30}
        rows.append(row | {"group": "either" if rng.random() < 0.3 else None})
    # With enough at the slack bus, what is shed is the network's doing.
    return grid.update("generators", "G0", pmax_mw=400).replace(reinforcements=rows)


def _built(grid, works):
    rows = {row["id"]: row for row in grid.branches.to_dict("records")}
    today = dict(rows)
    for work in works:
        if work["kind"] == "uprate":
            rows[work["branch"]] = today[work["branch"]] | {"rating_mva": work["rating_mva"]}
        else:
            source = today[work["branch"]] if work["kind"] == "twin" else work | {"shift_deg": 0.0}
            rows[work["id"]] = source | {"id": work["id"]}
    return rows


def _bridges(rows):
    def joined(skipped):
        reached, others = {skipped["from_bus"]}, [row for row in rows.values() if row is not skipped]
        for _ in others:
            ends = ({row["from_bus"], row["to_bus"]} for row in others)
            reached = reached.union(*(pair for pair in ends if pair & reached))
        return skipped["to_bus"] in reached

    return {name for name, row in rows.items() if not joined(row)}


def severities(grid, works, radial=False, level=1.0):
    """In system-minutes, by the branch that is out. The blank name is the system as built."""
    rows, shed = _built(grid, works), {}
    tables = SimpleNamespace(
        buses=grid.buses, branches=pd.DataFrame(rows.values()), generators=grid.generators
    )
    twin, peak_mw = Twin(tables, redispatch=False), grid.buses["p_mw"].clip(lower=0).sum()
    left_out = set() if radial else _bridges(rows)
    odds = {name: row["failure_rate_per_yr"] * row["repair_time_h"] / 8760 for name, row in rows.items()}

    def shed_mw(*out):
        if (key := frozenset(out) - {""}) not in shed:
            shed[key] = twin.shed_mw(key, level)
        return shed[key]

    def severity_min(out):
        seconds = [name for name in rows if name != out and name not in left_out]
        mean_mw = shed_mw(out) + sum(odds[name] * shed_mw(out, name) for name in seconds)
        return 60 * 8760 / peak_mw * mean_mw / math.prod(1 + odds[name] for name in seconds)

    return {out: severity_min(out) for out in ("", *rows)}


class Listed:
    """Every plan of a case, with its severities."""

    def __init__(self, grid, radial=False, level=1.0):
        works = grid.reinforcements.to_dict("records")
        subsets = (one for size in range(len(works) + 1) for one in itertools.combinations(works, size))
        allowed = (one for one in subsets if sum(work["group"] == "either" for work in one) < 2)
        self.plans = [(one, severities(grid, one, radial, level)) for one in allowed]
        self._waived = set() if radial else _bridges(_built(grid, works))
        self._peak_mw = grid.buses["p_mw"].clip(lower=0).sum()

    def _within(self, budget):
        return [
            (works, found) for works, found in self.plans if _total(works, "price") <= (budget or math.inf)
        ]

    def misses(self, found, max_severity_min, max_delta_severity_min):
        ratios = [
            (found[out] - found[""]) / max_delta_severity_min for out in found.keys() - self._waived - {""}
        ]
        kinds = ([found[""] / max_severity_min], ratios)
        return tuple(sum(ratio >= 10**step for ratio in kind for step in range(5)) for kind in kinds)

    def least_investment(self, max_severity_min, max_delta_severity_min, budget=None):
        """The fewest misses as built, then of outages, and the least price with so few."""
        return min(
            (self.misses(found, max_severity_min, max_delta_severity_min), _total(works, "price"))
            for works, found in self._within(budget)
        )

    def least_total_cost(self, cost_per_mwh, budget=None):
        return min(
            _total(works, "annual_cost") + cost_per_mwh * found[""] * self._peak_mw / 60
            for works, found in self._within(budget)
        )

    def of(self, ids):
        return next(found for works, found in self.plans if {work["id"] for work in works} == set(ids))


def _total(works, column):
    return sum(work[column] for work in works)
