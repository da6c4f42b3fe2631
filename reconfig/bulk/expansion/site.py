"""A case with all its candidates, from which the network of any plan is cut."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from reconfig.bulk.conditions import Scenario, list_scenarios
from reconfig.bulk.expansion.request import Request
from reconfig.bulk.expansion.trial import Key, Test, Trial, Yardstick
from reconfig.bulk.expansion.works import Built, Works
from reconfig.bulk.interchange import with_interchanges
from reconfig.bulk.setting import Setting
from reconfig.bulk.state import Rules
from reconfig.core.case import TableCase
from reconfig.core.errors import InputError, Issue, some, suggest
from reconfig.grid.circuit import filled


class Site:
    """It can go to a worker."""

    def __init__(self, case: TableCase, request: Request) -> None:
        self.request, self.works = request, Works(case)
        rules = Rules(redispatch=False, monitor=request.monitor, control=request.control)
        setting, buses = Setting(case, request.scenario, rules, request.flow), case._tables["buses"]
        monitored = buses["area"].isin(request.monitor).to_numpy() | (not request.monitor)
        peak_mw = setting.severity_peak_mw()
        _require_known(case, request)
        self.yardstick = Yardstick(request, case.settings["base_mva"], peak_mw, setting.top)
        self.warnings = [*setting.warnings, *self.works.warnings]
        self.cost_per_mwh = _price_of_energy(buses[monitored], request)
        if request.minimize == "total-cost":
            _require_costs(self.works, self.cost_per_mwh)
        self._trials: dict[Built, Trial] = {}
        new = tuple(np.flatnonzero(~self.works.uprates).tolist())
        self.scenarios = list_scenarios(self.works.reinforced(case, new), request.scenario)[0]
        # Radial whatever is built. The criterion leaves such feeds out, unless they are asked for.
        every = Trial(self.yardstick, self.scenarios)
        self._radial = [every.radial_feeds(at) for at in range(len(self.scenarios))]
        if not any(seconds.odds.any() for seconds in every.assessor.seconds):
            self.warnings.append(
                "No contingency has outage data, so only an outage that sheds load by itself has a severity. "
                "Give failure rates as data, or ask for typical rates."
            )

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_trials": {}}

    def stays_radial(self, key: Key) -> bool:
        return key.outage in self._radial[key.scenario]

    def is_waived(self, key: Key) -> bool:
        return self.stays_radial(key) and not self.request.radial

    def trial(self, built: Built, until_s: float = math.inf) -> Trial:
        """The last few are kept, since the merit order tries the same plans on one test after another."""
        if (trial := self._trials.get(built)) is None:
            if len(self._trials) > 2 * len(self.works.ids):
                self._trials = {}
            trial = self._trials[built] = Trial(
                self.yardstick, [self._cut(one, built) for one in self.scenarios]
            )
        trial.until_s = until_s
        return trial

    def tests(self, built: Built, outages: bool, until_s: float = math.inf) -> list[Test]:
        """Those that bind. Without `outages`, only the severity of the system as built."""
        trial = self.trial(built, until_s)
        return [trial.test(key) for key in trial.targets(outages) if not self.is_waived(key)]

    def weight(self, key: Key) -> float:
        """The share of the year. The load factors have equal ones."""
        return self.scenarios[key.scenario].probability / len(self.request.load_factor)

    @property
    def cost_per_min(self) -> float:
        return self.cost_per_mwh * self.yardstick.peak_mw / 60

    def interruption_cost(self, tests: list[Test]) -> float:
        """An unsolved state is charged as a blackout, so that it is never a gain."""
        own = [test for test in tests if not test.key.outage]
        return self.cost_per_min * sum(
            self.weight(one.key) * (one.severity_min + one.unsolved_min) for one in own
        )

    def _cut(self, scenario: Scenario, built: Built) -> Scenario:
        works, branches = self.works, scenario.tables["branches"]
        unbuilt = {name for row, name in enumerate(works.ids) if row not in built}
        branches = branches[[name not in unbuilt for name in branches["id"].tolist()]].reset_index(drop=True)
        if uprated := sorted((row for row in built if works.uprates[row]), key=works.factor.__getitem__):
            factors = {works.table["branch"][row]: works.factor[row] for row in uprated}
            factor = [factors.get(name, 1.0) for name in branches["id"].tolist()]
            branches = branches.assign(rating_mva=branches["rating_mva"] * factor)
        scenario = replace(scenario, tables={**scenario.tables, "branches": branches})
        return with_interchanges(scenario, self.yardstick.base_mva, self.request.flow)


def _require_known(case: TableCase, request: Request) -> None:
    known = {
        name for table in ("branches", "common_mode", "reinforcements") for name in case._tables[table]["id"]
    }
    for name in (name for name in request.exclude if name not in known):
        cure = suggest(name, known) or " Give its id."
        raise InputError(f'exclude: "{name}" is no branch, candidate or common-mode event.{cure}')


def _price_of_energy(buses: pd.DataFrame, request: Request) -> float:
    """NaN if there is no single one. The evaluator gives the total shed, not where."""
    if request.cost_per_mwh is not None:
        return float(request.cost_per_mwh)
    prices = np.unique(filled(buses, "cost_per_mwh", np.nan)[filled(buses, "p_mw") > 0])
    return float(prices[0]) if len(prices) == 1 else math.nan


def _require_costs(works: Works, cost_per_mwh: float) -> None:
    if math.isnan(cost_per_mwh):
        raise InputError("The total cost needs one price for all energy not supplied. Give cost_per_mwh.")
    if bare := [name for name, cost in zip(works.ids, works.annual_cost, strict=True) if math.isnan(cost)]:
        message = f"The total cost needs a yearly cost for {some(bare)}. Enter a life_yr or an annual_cost."
        raise InputError(Issue(message, 'table "reinforcements"', column="life_yr"))
