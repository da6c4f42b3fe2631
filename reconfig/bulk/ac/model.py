"""The optimal power flow of a system, built once. A state enters through its parameters and bounds."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csc_matrix

from reconfig.bulk.ac.network import Network
from reconfig.core.arrays import Floats, Ints
from reconfig.core.extras import require_extra

Values = Mapping[str, Any]

TIE_BREAK_MW = 0.005  # the most that the rule for the split can add to the total
_OPTIONS = {
    "print_level": 0,
    "sb": "yes",
    "option_file_name": "",  # or it would obey an ipopt.opt in the user's folder
    "max_iter": 200,
    "tol": 1e-7,
    "constr_viol_tol": 1e-7,
    "acceptable_tol": 1e-5,
    "acceptable_constr_viol_tol": 1e-6,
    "acceptable_compl_inf_tol": 1e-5,
    "honor_original_bounds": "yes",
    "mumps_pivot_order": 0,  # minimum degree, which draws no random numbers
    "mumps_mem_percent": 50,
}
_STRATEGIES: dict[str, dict[str, Any]] = {
    "quick": {"mu_strategy": "adaptive", "max_iter": 100},
    "near": {"mu_strategy": "monotone", "mu_init": 0.01, "bound_push": 1e-4, "max_iter": 200},
    "careful": {"mu_strategy": "monotone", "mu_init": 10.0, "max_iter": 400},
    # It stops on the central path, where the barrier still keeps it clear of every limit.
    "central": {"mu_strategy": "monotone", "mu_init": 1.0, "mu_target": 0.1, "max_iter": 40, "tol": 1e-3},
}


class Solution(NamedTuple):
    status: str  # solved, infeasible or unfinished
    values: dict[str, Floats]


class Model:
    """Variables: `vm`, `va`, `p`, `q`, `cut`, `shunt`, `turns`, `total`, and how far each plant's voltage
    is `above` or `below` its set point. Plants are the buses that have units."""

    def __init__(self, network: Network) -> None:
        casadi = require_extra("casadi", "ac", "Shedding load in AC")
        self._casadi, self.network = casadi, network
        self.plants: Ints = np.unique(network.circuit.generator_bus)
        self.rated: Ints = np.flatnonzero(np.isfinite(network.rating_pu))
        buses, plants = network.count, len(self.plants)
        controls = {"shunt": len(network.switched), "turns": len(network.tapped)}
        self._x = self._symbols(
            vm=buses, va=buses, p=plants, q=plants, cut=buses, above=plants, below=plants, total=1, **controls
        )
        self._given = self._symbols(
            **dict.fromkeys(("load_p", "load_q", "fixed_shunt"), buses),
            **dict.fromkeys(("qmin", "qmax", "schedule", "set_point"), plants),
            on=network.ends.shape[1],
            shedding=1,
            moving=1,
            holding=1,
        )
        self._rows = self._constraints()
        self._problem = {
            name: casadi.vertcat(*group.values())
            for name, group in (("x", self._x), ("p", self._given), ("g", self._rows))
        } | {"f": self._objective()}
        self._solvers: dict[str, Any] = {}

    def _symbols(self, **sizes: int) -> dict[str, Any]:
        return {name: self._casadi.SX.sym(name, size) for name, size in sizes.items()}

    def _spread(self, values: Any, at: Ints, count: int) -> Any:
        """The sum of the values at each place."""
        matrix = csc_matrix((np.ones(len(at)), (at, np.arange(len(at)))), (count, len(at)))
        return self._casadi.densify(self._casadi.mtimes(self._casadi.DM(matrix), values))

    def _branch_power(self) -> list[tuple[Any, Any]]:
        """P and Q into each end."""
        ca, network, x = self._casadi, self.network, self._x
        ports, outside = network.circuit.two_port_pu, network.from_shunt_pu
        (vm_from, vm_to), (va_from, va_to) = (
            [_at(x[name], end) for end in network.ends] for name in ("vm", "va")
        )
        inner = vm_from * (1 + self._spread(x["turns"] - 1, network.tapped, len(outside)))
        across = inner * vm_to
        cos, sin = across * ca.cos(va_from - va_to), across * ca.sin(va_from - va_to)
        powers = []
        for mutual, sign, shunts in (
            (ports[0, 1], 1, [(inner**2, ports[0, 0] - outside), (vm_from**2, outside)]),
            (ports[1, 0], -1, [(vm_to**2, ports[1, 1])]),
        ):
            p = cos * mutual.real + sin * (sign * mutual.imag) + sum(v2 * y.real for v2, y in shunts)
            q = sin * (sign * mutual.real) - cos * mutual.imag - sum(v2 * y.imag for v2, y in shunts)
            powers.append((self._given["on"] * p, self._given["on"] * q))
        return powers

    def _constraints(self) -> dict[str, Any]:
        ca, network, x, given = self._casadi, self.network, self._x, self._given
        count, square, powers = network.count, x["vm"] ** 2, self._branch_power()
        shunt = given["fixed_shunt"] + self._spread(x["shunt"], network.switched, count)
        rows = {
            "active": -square * network.circuit.shunt_pu.real - (1 - x["cut"]) * given["load_p"],
            "reactive": square * shunt - (1 - x["cut"]) * given["load_q"],
        }
        for part, (row, output) in enumerate((("active", "p"), ("reactive", "q"))):
            rows[row] += self._spread(x[output], self.plants, count)
            for end, power in zip(network.ends, powers, strict=True):
                rows[row] -= self._spread(power[part], end, count)
        for row, (p, q) in zip(("from_end", "to_end"), powers, strict=True):
            rows[row] = _at(p**2 + q**2, self.rated) / network.rating_pu[self.rated] ** 2
        rows["regulation"] = _at(x["vm"], self.plants) - x["above"] + x["below"]
        rows["total"] = ca.dot(x["cut"], ca.fmax(given["load_p"], 0)) - x["total"]
        return rows

    def _objective(self) -> Any:
        ca, network, x, given = self._casadi, self.network, self._x, self._given
        system, mva = network.system, network.circuit.base_mva
        order = np.column_stack([~system.controlled, system.priority])
        rank = np.unique(order, axis=0, return_inverse=True)[1].ravel()
        # A further MW costs a bus its rank plus half of the share that it has lost, which levels the shares
        # within a rank. Divided by the total the term stays under 1, so its weight bounds what it can cost.
        split = ca.dot(x["cut"] * ca.fmax(given["load_p"], 0), x["cut"] / 4 + rank) / (rank.max() + 0.25)
        shed_mw = mva * x["total"] + TIE_BREAK_MW * split / (x["total"] + 1 / mva)
        # In the sum of squares, 0.01 pu of voltage or tap counts as 0.1 pu of power.
        move = (
            ca.sumsqr(x["p"] - given["schedule"])
            + ca.sumsqr(x["cut"] * ca.fmin(given["load_p"], 0))
            + ca.sumsqr(x["shunt"])
            + 100 * ca.sumsqr((_at(x["vm"], self.plants) - given["set_point"]) * (given["set_point"] > 0))
            + 100 * ca.sumsqr(x["turns"] - 1)
        )
        # Zero only if each held voltage leaves its set point on the side of a reactive limit that is reached.
        spare = x["above"] * (x["q"] - given["qmin"]) + x["below"] * (given["qmax"] - x["q"])
        astray = ca.sum1(spare / ca.fmax(given["qmax"] - given["qmin"], 0.1))
        return given["shedding"] * shed_mw + given["moving"] * move + given["holding"] * astray

    def _solver(self, strategy: str) -> Any:
        options: dict[str, Any] = {"ipopt": _OPTIONS | _STRATEGIES[strategy]}
        options |= dict.fromkeys(("print_time", "show_eval_warnings", "calc_lam_p", "inputs_check"), False)
        options["no_nlp_grad"] = True
        if other := next(iter(self._solvers.values()), None):  # the derivatives take most of the building
            options["cache"] = {name: other.get_function(name) for name in other.get_function()}
        self._solvers[strategy] = self._casadi.nlpsol(strategy, "ipopt", self._problem, options)
        return self._solvers[strategy]

    def solve(self, strategy: str, start: Values, bounds: Values, limits: Values, given: Values) -> Solution:
        """`bounds` and `limits` hold a lower and an upper end for each variable and each constraint."""
        solver = self._solvers.get(strategy) or self._solver(strategy)
        (low, high), (least, most) = (
            [_packed(group, {name: pair[end] for name, pair in pairs.items()}) for end in (0, 1)]
            for group, pairs in ((self._x, bounds), (self._rows, limits))
        )
        first = np.clip(_packed(self._x, start), low, high)
        try:
            found = solver(x0=first, p=_packed(self._given, given), lbx=low, ubx=high, lbg=least, ubg=most)
        except SystemError as error:  # casadi 3.7 lets Ctrl-C out as the cause of this
            cause: BaseException | None = error
            while isinstance(cause, SystemError):
                cause = cause.__cause__
            if isinstance(cause, KeyboardInterrupt):
                raise cause from None
            raise
        if (ending := solver.stats()["return_status"]) == "NonIpopt_Exception_Thrown":
            raise KeyboardInterrupt  # casadi has caught it, and the state would only be tried again
        status = _STATUS.get(ending, "unfinished")
        cuts = np.cumsum([symbol.numel() for symbol in self._x.values()])[:-1]
        return Solution(status, dict(zip(self._x, np.split(found["x"].full().ravel(), cuts), strict=True)))


_STATUS = {
    "Solve_Succeeded": "solved",
    "Solved_To_Acceptable_Level": "solved",
    "Feasible_Point_Found": "solved",  # with as many equations as variables
    "Infeasible_Problem_Detected": "infeasible",
}


def _at(column: Any, places: Ints) -> Any:
    return column[places.tolist(), 0]


def _packed(group: Values, values: Values) -> Floats:
    return np.concatenate([np.full(symbol.numel(), values[name], float) for name, symbol in group.items()])
