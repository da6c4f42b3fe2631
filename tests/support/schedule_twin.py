"""Outage scheduling in the plainest way: every plan, every hour and every contingency."""

import itertools
import math
from functools import cache

import numpy as np
import pandas as pd

from tests.support.shedding_twin import Twin, random_grid


def random_case(seed, requests=3, days=4):
    """Few days and long outages, so that overlaps are forced."""
    rng, grid = np.random.default_rng(seed), random_grid(seed, buses=4)
    names, rows = [*grid.branches["id"], "G1"], []
    for at in range(requests):
        duration = int(rng.integers(1, 4))
        rows.append(
            {"id": f"R{at}", "elements": "+".join(rng.choice(names, 1 + (rng.random() < 0.2), replace=False))}
            | {"duration_days": duration, "first_day": rng.integers(1, 3), "last_day": days}
            | {"crew": "C" if rng.random() < 0.6 else None}
            | {"not_with": "R0" if at and rng.random() < 0.1 else None}
            | {"after": f"R{at - 1}" if at and rng.random() < 0.1 else None}
        )
    high_h = rng.integers(0, 25, days)
    curve = [1.0 if hour < hours else 0.6 for hours in high_h for hour in range(24)]
    crews = [{"id": "C", "available": rng.integers(2, 4)}]
    return grid.replace(requests=rows, crews=crews, load_curve={"factor": curve})


class ScheduleTwin:
    """For requests in days, with every branch able to fail. `shed_mw(out, level)` judges a state."""

    def __init__(self, grid, shed_mw=None):
        self.shed_mw = cache(shed_mw or Twin(grid, redispatch=False).shed_mw)
        self.rows, self.crews = grid.requests.to_dict("records"), grid.crews.to_dict("records")
        self.days = grid.load_curve["factor"].to_numpy().reshape(-1, 24)
        self.peak_mw = self.days.max() * grid.buses["p_mw"].clip(lower=0).sum()
        branches = grid.branches
        self.odds = dict(
            zip(branches["id"], branches.eval("failure_rate_per_yr * repair_time_h / 8760"), strict=True)
        )
        self.added_min = cache(self._added_min)

    def epns_mw(self, out, level):
        left = {name: odds for name, odds in self.odds.items() if name not in out}
        failing = sum(odds * self.shed_mw(out | {name}, level) for name, odds in left.items())
        return (self.shed_mw(out, level) + failing) / math.prod(1 + odds for odds in left.values())

    def _added_min(self, day, out):
        mwh = sum(self.epns_mw(out, level) - self.epns_mw(frozenset(), level) for level in self.days[day - 1])
        return 60 * mwh / self.peak_mw

    def _working(self, starts, day):
        return [
            row
            for row, start in zip(self.rows, starts, strict=True)
            if 0 <= day - start < row["duration_days"]
        ]

    def total_min(self, starts):
        return sum(
            self.added_min(
                day,
                frozenset(name for row in self._working(starts, day) for name in row["elements"].split("+")),
            )
            for day in range(1, len(self.days) + 1)
        )

    def allows(self, starts):
        ends = {row["id"]: start + row["duration_days"] for row, start in zip(self.rows, starts, strict=True)}
        for day in range(1, len(self.days) + 1):
            working = self._working(starts, day)
            for crew in self.crews:
                counts = [row["crew_count"] for row in working if row["crew"] == crew["id"]]
                if pd.Series(counts, dtype=float).fillna(1).sum() > crew["available"]:
                    return False
            if {row["not_with"] for row in working} & {row["id"] for row in working}:
                return False
        return all(start >= ends.get(row["after"], 0) for row, start in zip(self.rows, starts, strict=True))

    def least_min(self):
        """Infinite if no plan keeps the rules."""
        windows = [
            range(int(row["first_day"]), int(row["last_day"] - row["duration_days"]) + 2) for row in self.rows
        ]
        return min(map(self.total_min, filter(self.allows, itertools.product(*windows))), default=math.inf)
