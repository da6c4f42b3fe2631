"""The figures and tables of a result, all from the reinforced case itself."""

from __future__ import annotations

import time
from typing import Any

import numpy as np
import pandas as pd

from reconfig.bulk.expansion.merit import Step
from reconfig.bulk.expansion.site import Site
from reconfig.bulk.expansion.trial import Key, OutOfTime, Test, Trial
from reconfig.bulk.expansion.works import Built
from reconfig.bulk.setting import Setting
from reconfig.core.case import TableCase
from reconfig.core.errors import InputError

_PLACE = ["scenario", "load_factor"]


class Appraisal:
    """One plan, scored afresh on the case that a user would get."""

    def __init__(self, site: Site, case: TableCase, built: Built) -> None:
        self._site, self.built, request = site, built, site.request
        self.case = site.works.reinforced(case, built) if built else case
        setting = Setting(self.case, request.scenario, site.yardstick.rules, request.flow)
        trial = Trial(site.yardstick, setting.scenarios)
        self.tests = {key: trial.test(key) for key in trial.targets()}
        self.binding = [test for test in self.tests.values() if not site.is_waived(test.key)]
        self.unmet = [test for test in self.tests.values() if test.grade]

    def figures(self) -> dict[str, Any]:
        site, rows = self._site, list(self.built)
        deltas = [test for test in self.binding if test.key.outage]
        worst = max(deltas, key=lambda test: test.value_min, default=None)
        price, annual_cost = site.works.price_of(rows), float(site.works.annual_cost[rows].sum())
        interruption_cost, waived = site.interruption_cost(self.binding), len(self.unmet) - self.misses
        total_cost = annual_cost + interruption_cost
        return {
            "objective": price if site.request.minimize == "investment" else total_cost,
            "works": len(rows),
            "price": price,
            "annual_cost": annual_cost,
            "interruption_cost": interruption_cost,
            "total_cost": total_cost,
            "severity_min": max(test.value_min for test in self.binding if not test.key.outage),
            "max_delta_severity_min": worst and worst.value_min,
            "worst_outage": worst.key.outage if worst and worst.value_min > 0 else None,
            "targets": len(self.binding),
            "targets_unmet": self.misses,
            "targets_waived": waived,
            "targets_unsolved": sum(bool(test.unsolved) for test in self.binding),
        }

    @property
    def misses(self) -> int:
        return sum(bool(test.grade) for test in self.binding)


def works_table(site: Site, built: Built, merit: Built) -> pd.DataFrame:
    rows = [_work(site, row) | {"in_merit_order": row in merit} for row in built]
    return pd.DataFrame(rows, columns=[*_WORK, "in_merit_order"])


def merit_table(site: Site, steps: list[Step]) -> pd.DataFrame:
    prices = np.cumsum([site.works.price[step.work] for step in steps])
    rows = [
        {"step": at + 1}
        | _work(site, step.work)
        | {"cumulative_price": price, "test": _name(step.before.key), "cause": step.cause}
        | _place(site, step.before.key)
        | {"before_value_min": step.before.value_min, "value_min": step.after.value_min}
        for at, (step, price) in enumerate(zip(steps, prices, strict=True))
    ]
    columns = ["step", *_WORK, "cumulative_price", "test", "cause", *_PLACE, "before_value_min", "value_min"]
    return pd.DataFrame(rows, columns=columns)


def targets_table(site: Site, before: Appraisal, after: Appraisal) -> pd.DataFrame:
    rows = [
        _test(site, test)
        | {"before_value_min": before.tests[key].value_min if key in before.tests else np.nan}
        | {"met": not test.grade}
        for key, test in after.tests.items()
    ]
    return pd.DataFrame(rows, columns=[*_TEST[:-3], "before_value_min", *_TEST[-3:], "met"])


def unmet_table(site: Site, after: Appraisal, seconds: float) -> pd.DataFrame:
    """Those that bind come first, and then the worst. Their reasons are sought for so many `seconds`."""
    tests = sorted(after.unmet, key=lambda test: (site.is_waived(test.key), -test.value_min))
    try:
        utmost = (
            site.trial(tuple(range(len(site.works.ids))), time.time() + seconds) if after.misses else None
        )
    except InputError:  # an interchange is then out of reach
        utmost = None
    rows = [
        _test(site, test) | {"cause": _cause(test), "reason": _reason(site, test, utmost)} for test in tests
    ]
    return pd.DataFrame(rows, columns=[*_TEST, "cause", "reason"])


def _reason(site: Site, test: Test, utmost: Trial | None) -> str:
    if test.unsolved:
        return "No solver could finish some of its states"
    if site.stays_radial(test.key):
        return "A radial feed, and no candidate gives a second path"
    try:
        if utmost is None or utmost.test(test.key).grade:
            return "Still missed with every candidate built"
    except OutOfTime:
        return "Time ran out before the reason was found"
    if site.request.minimize == "total-cost":
        return "Met with every candidate built, but the total cost does not ask for that"
    if site.request.budget is not None:
        return "Met with every candidate built, but no better plan was found within the budget"
    if any(len(group) > 1 for group in site.works.groups):
        return "Met with every candidate built, but no better plan was found with one work of each group"
    return "Met with every candidate built, but no better plan was found"


def _cause(test: Test) -> str | None:
    """The contingency with the largest share. Blank if load is shed with none."""
    return test.shares[0].name if test.shares else None


_WORK = ["id", "kind", "branch", "from_bus", "to_bus", "rating_mva", "price", "annual_cost"]
_TEST = ["test", "outage", *_PLACE, "value_min", "target_min", "waived"]


def _work(site: Site, row: int) -> dict[str, Any]:
    works = site.works
    given = {key: works.table[key][row] for key in ("id", "kind", "branch", "rating_mva", "price")}
    ends = dict(zip(("from_bus", "to_bus"), works.ends(row), strict=True))
    return given | ends | {"annual_cost": works.annual_cost[row]}


def _name(key: Key) -> str:
    return "delta" if key.outage else "severity"


def _place(site: Site, key: Key) -> dict[str, Any]:
    return {"scenario": site.scenarios[key.scenario].id, "load_factor": site.request.load_factor[key.level]}


def _test(site: Site, test: Test) -> dict[str, Any]:
    figures = {"value_min": test.value_min, "target_min": test.target_min, "waived": site.is_waived(test.key)}
    return {"test": _name(test.key), "outage": test.key.outage} | _place(site, test.key) | figures
