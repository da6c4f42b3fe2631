"""The placement MILP in Pyomo. Its named parts are documented, so that users can amend it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from reconfig.core.arrays import Floats, Ints
from reconfig.distribution.placement.formulation import Formulation
from reconfig.distribution.placement.problem import COUNT, OBJECTIVE, PRICE, SAIDI, SAIFI, Placement
from reconfig.search.logic import Form

_ACTIONS = {"add": 3, "upgrade": 1, "move_out": 1, "move_in": 3}  # and the length of their index


class PlacementModel:
    def __init__(self, problem: Placement, formulation: Formulation) -> None:
        self.problem, self._formulation = problem, formulation
        self.pyomo = pyo.ConcreteModel("placement")
        self._variables: dict[int, Any] = {}
        self.choices: dict[tuple[int, int], Any] = {}
        self.mirrors: list[tuple[tuple[int, int], Any]] = []
        self._add_choices()
        self._add_chains()
        self._add_objective()
        self._add_limits()
        self._add_rules()

    @property
    def shared_rows(self) -> list[Any]:
        """The constraints that couple the feeders."""
        model = self.pyomo
        return [model.limit, model.move_balance, model.shared_ties]

    def _add_choices(self) -> None:
        choices, model = self.problem.choices, self.pyomo
        ids, action, like = (
            choices.network.devices["id"].tolist(),
            choices.table("action"),
            choices.table("like"),
        )
        named_after: dict[int, str] = {}  # a kind of device to move goes by the id of its first member
        for gene, option in np.argwhere(action == "move_out"):
            named_after.setdefault(like[gene, option], ids[choices.device[gene]])
        indices: dict[str, dict[Any, tuple[int, int]]] = {name: {} for name in _ACTIONS}
        for gene, option in np.argwhere(choices.offer > 0).tolist():
            offer = choices.offers[choices.offer[gene, option]]
            at_site = choices.device[gene] < 0
            index = (
                (*choices.place_of(gene), named_after.get(offer.like, offer.kind))
                if at_site
                else ids[choices.device[gene]]
            )
            indices[offer.action][index] = (gene, option)
        for name, keys in indices.items():
            model.add_component(
                name, pyo.Var(pyo.Set(initialize=list(keys), dimen=_ACTIONS[name]), domain=pyo.Binary)
            )
            self.choices |= {key: model.component(name)[index] for index, key in keys.items()}

        model.one_per_site = pyo.ConstraintList()
        for gene, size in enumerate(self.problem.sizes.tolist()):
            if size > 2:
                model.one_per_site.add(sum(self.choices[gene, option] for option in range(1, size)) <= 1)
        # The second feeder of a tie works with a copy of its upgrade, so that feeders can be solved apart.
        model.tie_copy, model.shared_ties = pyo.VarList(domain=pyo.Binary), pyo.ConstraintList()
        key: Any
        for node, key in self._formulation.logic.choices.items():
            block, gene, option = key
            self._variables[node] = self.choices[gene, option]
            if block != self.problem.gene_blocks[gene, 0]:
                self._variables[node] = model.tie_copy.add()
                self.mirrors.append(((gene, option), self._variables[node]))
                model.shared_ties.add(self._variables[node] == self.choices[gene, option])

    def _add_chains(self) -> None:
        found, model = self._formulation, self.pyomo
        wanted_low = [*found.indices.values(), *found.fuse_rule]
        rows = list(found.logic.rows(wanted_low))
        nodes = sorted(
            {node for form in [*rows, *wanted_low] for node, weight in form.items() if weight}
            - {0, *self._variables}
        )
        model.state = pyo.Var(range(len(nodes)), bounds=(0, 1))
        self._variables |= dict(zip(nodes, model.state.values(), strict=True))
        model.chains = pyo.ConstraintList()
        self._at_most_zero(model.chains, rows)

    def _add_objective(self) -> None:
        model, usage = self.pyomo, self.problem.usage
        model.price = pyo.Expression(expr=self._total(usage[..., PRICE]))
        model.changes = pyo.Expression(expr=self._total(usage[..., COUNT]))
        outages = self._sum(self._formulation.indices[OBJECTIVE])
        model.objective = pyo.Objective(expr=outages + self._total(usage[..., OBJECTIVE]))

    def _add_limits(self) -> None:
        model, limits = self.pyomo, self.problem.limits
        names = {PRICE: "budget", COUNT: "max_devices", SAIDI: "max_saidi_h", SAIFI: "max_saifi"}
        used = {PRICE: model.price, COUNT: model.changes}
        used |= {
            column: self._sum(form)
            for column, form in self._formulation.indices.items()
            if column != OBJECTIVE
        }
        model.limit = pyo.Constraint(list(names.values()))
        for column, name in names.items():
            if column == PRICE and (self.problem.request.curve or np.isfinite(limits[PRICE])):
                model.limit[name] = (None, used[PRICE], self.budget())
            elif np.isfinite(limits[column]):
                model.limit[name] = (None, used[column], float(limits[column]) * (1 + 1e-9))
        model.move_balance = pyo.ConstraintList()
        for stock in np.moveaxis(self.problem.stock, 2, 0):
            model.move_balance.add((0, self._total(stock), 0))

    def _add_rules(self) -> None:
        found, model = self._formulation, self.pyomo
        model.fuse_rule = pyo.ConstraintList()
        self._at_most_zero(model.fuse_rule, found.fuse_rule)
        model.devices_in_series, model.in_series = pyo.VarList(), pyo.ConstraintList()
        count: dict[int, Any] = defaultdict(int)
        for node, parent, counted, most in found.in_series:
            count[node] = count[parent]
            if any(counted.values()):
                count[node] = model.devices_in_series.add()
                count[node].bounds = (0, most)
                model.in_series.add(count[node] >= count[parent] + self._sum(counted))

    def _sum(self, form: Form, constant: bool = True) -> Any:
        terms = [
            MonomialTermExpression((weight, self._variables[node]))
            for node, weight in form.items()
            if node and weight
        ]
        return LinearExpression([form.get(0, 0.0), *terms] if constant else terms)

    def _at_most_zero(self, constraints: Any, forms: Iterable[Form]) -> None:
        for form in forms:
            constraints.add((None, self._sum(form, constant=False), -form.get(0, 0.0)))

    def _total(self, table: np.ndarray) -> Any:
        terms = [
            MonomialTermExpression((float(table[key]), variable))
            for key, variable in self.choices.items()
            if table[key]
        ]
        return LinearExpression([0.0, *terms])

    def budget(self) -> float:
        """The budget, less the remainder that no plan can spend and that would only weaken the bounds."""
        prices, step = self.problem.usage[..., PRICE], self.problem.price_step
        budget = float(min(self.problem.limits[PRICE], prices.max(axis=1).sum())) * (1 + 1e-9)
        return math.floor(budget / step) * step if step else budget

    def start(self, plan: Ints) -> list[tuple[Any, float]]:
        """The value of each binary variable under a plan."""
        return [
            (variable, float(plan[gene] == option))
            for (gene, option), variable in [*self.choices.items(), *self.mirrors]
        ]

    def plan(self, values: Floats) -> Ints:
        """The plan whose variables, in the order of `choices`, have these values."""
        plan = np.zeros(len(self.problem.sizes), np.int64)
        for (gene, option), value in zip(self.choices, values, strict=True):
            if value > 0.5:
                plan[gene] = option
        return plan
