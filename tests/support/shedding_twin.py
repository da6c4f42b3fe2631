"""Minimum load shedding in the plainest way: a dense linear program, built afresh for each state."""

import itertools
import math

import numpy as np
from scipy.optimize import linprog

import reconfig as rc


def random_grid(seed, buses=7, priorities=False, oddities=False):
    """Sparse, so that outages make islands; with parallel and unrated branches, and twin units."""
    rng = np.random.default_rng(seed)
    pairs = [(int(rng.integers(bus)), bus) for bus in range(1, buses)]
    pairs += [tuple(rng.choice(buses, 2, replace=False).tolist()) for _ in range(rng.integers(buses))]
    pairs += [pairs[rng.integers(len(pairs))][::-1]]
    load_mw = rng.integers(5, 60, buses) * (rng.random(buses) < 0.8)
    if oddities:
        load_mw[rng.integers(buses)] = -10
    plants = [0, *rng.integers(buses, size=rng.integers(1, 4)).tolist()]
    sizes = np.ceil(rng.dirichlet([3] * len(plants)) * max(load_mw.sum(), 10) * rng.uniform(0.9, 1.6))
    units = [
        {"bus": bus, "pmax_mw": mw, "p_mw": round(mw * rng.random())}
        | {"failure_rate_per_yr": rng.uniform(2, 20), "repair_time_h": 50}
        for bus, mw in zip(plants, sizes, strict=True)
    ]
    return rc.Grid(
        buses=[
            {"id": bus, "type": "pv" if bus else "slack", "p_mw": mw, "area": "AB"[bus % 2]}
            | {"priority": rng.integers(1, 4) if priorities else None}
            for bus, mw in enumerate(load_mw)
        ],
        branches=[
            {"id": f"L{at}", "from_bus": first, "to_bus": second}
            | {"x_pu": rng.uniform(0.02, 0.3) if at or not oddities else -0.011}
            | {"shift_deg": rng.uniform(-1, 1) if oddities and at == 1 else None}
            | {"rating_mva": rng.integers(15, 90) * (rng.random() < 0.8)}
            | {"failure_rate_per_yr": rng.uniform(1, 10), "repair_time_h": 30}
            for at, (first, second) in enumerate(pairs)
        ],
        generators=[{"id": f"G{at}"} | unit for at, unit in enumerate([*units, units[-1]])],
    )


class Twin:
    def __init__(self, grid, redispatch=True, rating="rating_mva"):
        self.buses, self.branches, self.units = (
            table.to_dict("records") for table in (grid.buses, grid.branches, grid.generators)
        )
        self.place = {bus["id"]: at for at, bus in enumerate(self.buses)}
        self.redispatch, self.rating = redispatch, rating

    def _program(self, out, level):
        """Columns: shedding, output and angle of each bus."""
        n, load = len(self.buses), level * np.array([bus["p_mw"] for bus in self.buses], float)
        ceiling, live = np.zeros(n), set()
        for unit in self.units:
            if unit["id"] not in out and unit["pmax_mw"] > 0:
                at = self.place[unit["bus"]]
                free = self.redispatch or self.buses[at]["type"] == "slack"
                ceiling[at] += unit["pmax_mw"] if free else min(unit["p_mw"], unit["pmax_mw"])
                live.add(at)
        lines = [
            (self.place[one["from_bus"]], self.place[one["to_bus"]], one)
            for one in self.branches
            if one["id"] not in out
        ]
        while more := {end for a, b, _ in lines if {a, b} & live for end in (a, b)} - live:
            live |= more
        balance, demand = np.hstack([np.eye(n), np.eye(n), np.zeros((n, n))]), np.maximum(load, 0)
        sides, rows, limits = demand.copy(), [np.zeros(3 * n)], [0.0]
        for a, b, line in (line for line in lines if line[0] in live):
            flow = np.zeros(3 * n)
            flow[[2 * n + a, 2 * n + b]] = np.array([1, -1]) / line["x_pu"]
            shift = 100 * math.radians(np.nan_to_num(line["shift_deg"])) / line["x_pu"]
            balance[[a, b]] += [-flow, flow]
            sides[[a, b]] += [-shift, shift]
            if line[self.rating] > 0:
                rows += [flow, -flow]
                limits += [line[self.rating] + shift, line[self.rating] - shift]
        ceiling += np.maximum(-load, 0) * np.isin(range(n), list(live))
        bounds = [(0, mw) for mw in (*demand, *ceiling)] + [(None, None)] * n
        return demand, {"A_ub": rows, "b_ub": limits, "A_eq": balance, "b_eq": sides, "bounds": bounds}

    def shed_mw(self, out=(), level=1.0):
        demand, program = self._program(out, level)
        answer = linprog(np.pad(np.ones(len(demand)), (0, 2 * len(demand))), **program)
        return answer.fun * (answer.fun > 1e-6) if answer.success else math.nan

    def split_mw(self, out=(), level=1.0):
        """The least total; then the least of each priority, from the top; then the most even shares."""
        demand, program = self._program(out, level)
        n, priority = len(demand), np.nan_to_num([bus["priority"] for bus in self.buses], nan=1)
        program["A_ub"] = [np.append(row, 0) for row in program["A_ub"]]
        program["A_eq"] = np.pad(program["A_eq"], ((0, 0), (0, 1)))
        program["bounds"].append((0, 1))
        columns = np.eye(3 * n + 1)

        def least(cost, rows=(), limits=()):
            more = {"A_ub": [*program["A_ub"], *rows], "b_ub": [*program["b_ub"], *limits]}
            return linprog(cost, **program | more).fun

        def hold(cost, value):
            program["A_ub"].append(cost)
            program["b_ub"].append(value + 1e-8)

        for group in (priority > -1, *(priority == one for one in np.unique(priority)[::-1])):
            hold(cost := columns[:n][group].sum(axis=0), least(cost))
        shed_mw, waiting = np.zeros(n), np.flatnonzero(demand).tolist()
        while waiting:
            share = least(
                columns[-1], [columns[at] - demand[at] * columns[-1] for at in waiting], [0] * len(waiting)
            )
            caps = (columns[waiting], share * demand[waiting] + 1e-8)
            for at in [at for at in waiting if least(columns[at], *caps) > share * demand[at] - 1e-4]:
                shed_mw[at] = share * demand[at]
                hold(columns[at], shed_mw[at])
                waiting.remove(at)
        return shed_mw

    def indices(self, level=1.0):
        """LOLP, EPNS and the frequency with which failure is left, over every state."""
        parts = {
            one["id"]: (one["failure_rate_per_yr"], 8760 / one["repair_time_h"])
            for one in self.branches + self.units
            if one["failure_rate_per_yr"] > 0
        }
        states = [
            frozenset(out) for count in range(len(parts) + 1) for out in itertools.combinations(parts, count)
        ]
        shed = {out: self.shed_mw(out, level) for out in states}
        totals = np.zeros(3)
        for out in filter(shed.get, states):
            chance = math.prod(rates[name not in out] / sum(rates) for name, rates in parts.items())
            leaving = sum(rates[name in out] for name, rates in parts.items() if not shed[out ^ {name}])
            totals += chance * np.array([1, shed[out], leaving])
        return totals
