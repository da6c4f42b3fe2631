"""The composite study, from a case to its outcome."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from reconfig.bulk.bench import Bench
from reconfig.bulk.components import Component
from reconfig.bulk.composite import advice
from reconfig.bulk.composite.enumeration import enumerate_states
from reconfig.bulk.composite.figures import Figures, bus_table
from reconfig.bulk.composite.flow_tables import flow_tables
from reconfig.bulk.composite.merits import contingency_table
from reconfig.bulk.composite.request import Request
from reconfig.bulk.composite.run import Run
from reconfig.bulk.composite.sampling import sample
from reconfig.bulk.composite.singles import judge_singles, named_tables, single_figures
from reconfig.bulk.composite.tally import Counter
from reconfig.bulk.composite.watch import Watch
from reconfig.bulk.conditions import Condition, picker, transitions
from reconfig.bulk.setting import Setting, usual_load
from reconfig.bulk.state import Rules
from reconfig.core.arrays import Floats
from reconfig.core.case import TableCase
from reconfig.core.compiled import study_clock_s
from reconfig.core.execution import Workers
from reconfig.core.outcome import Outcome, options_of, run_record
from reconfig.grid.circuit import filled


def assess(case: TableCase, request: Request, rules: Rules, workers: Workers) -> Outcome:
    started = study_clock_s()
    setting = Setting(case, request.scenario, rules, request.flow)
    setting.require_known(request.fail)
    request = replace(request, load=request.load or usual_load(case, request.load_levels))
    load = setting.load(request.load, request.load_factor, request.load_levels)
    moves = transitions(case, setting.scenarios)

    def counter_of(may_fail: Callable[[Component], bool], watch: tuple[str, ...] = ()) -> Counter:
        conditions = setting.conditions(may_fail, request.exclude_radial, pooled=not (moves and any(moves)))
        watches = [Watch(one.system, watch, request.flow) for one in conditions if watch]
        for other in watches[1:]:
            watches[0].join(other)
        return Counter(
            Bench(conditions, request.flow),
            load,
            moves,
            [_prices(one, request) for one in conditions],
            watches,
        )

    def run_of(counter: Counter) -> Run:
        runs.append((sample if request.order is None else enumerate_states)(counter, request, workers))
        return runs[-1]

    runs: list[Run] = []
    counter = counter_of(picker(request.fail), request.watch)
    bench, conditions, top = counter.bench, counter.bench.conditions, float(load.level[0])
    if not (request.samples or request.order is not None or any(len(one.odds.up) for one in conditions)):
        request = replace(request, order=0, precision=None, importance=False)  # every draw would be the same
    named = {}
    if request.outage:  # with their linked changes, whatever may fail in the study
        named = named_tables((counter_of(picker(())) if request.fail else counter).bench, request.outage, top)
    run = run_of(counter)
    classes: dict[str, dict[str, Any]] = {}
    for group in dict.fromkeys(
        one.group for condition in conditions for one in condition.odds.components if request.by_class
    ):
        if runs[-1].stopped_by != "interrupted":
            alone = counter_of(_of_class(group, picker(request.fail)))
            classes[group] = Figures(alone, run_of(alone), setting.peaks_mw).system_row()
    run.singles = run.singles or judge_singles(bench, top, workers)
    grades, singles = single_figures(conditions, run.singles)
    figures = Figures(counter, run, setting.peaks_mw)
    summary, indices = figures.summary() | grades, figures.indices(classes)
    tables = named | {
        "indices": indices,
        "buses": bus_table(indices, list(figures.system_row())),
        "contingencies": contingency_table(counter, run, request.keep, summary["eens_mwh"], workers),
        "elements": figures.elements(),
        "single_outages": singles,
    }
    if request.load == "hourly":
        tables["load_levels"] = figures.load_levels()
    if counter.watches:
        tables |= flow_tables(
            counter.watches[0], run.tallies, [one.probability for one in conditions], run.samples
        )
    if run.running is not None:
        tables["running"] = run.running
    judged = sum(
        one.pilot_states + sum(int(tally.sums["counts"][4]) for tally in one.tallies) for one in runs
    )
    stopped_by = "interrupted" if runs[-1].stopped_by == "interrupted" else run.stopped_by
    seed = request.seed if run.samples else None
    record = run_record(
        case.name, study_clock_s() - started, seed=seed, evaluations=judged, stopped_by=stopped_by
    )
    record |= {"method": request.method, "currency": case.settings["currency"]}
    notes = (*case.warnings, *setting.warnings, *advice.warnings(counter, request, run, summary, singles))
    options = options_of(request) | options_of(rules)
    return Outcome("composite", "done", summary, tables, record, {}, options, notes, case)


def _of_class(group: str, picked: Callable[[Component], bool]) -> Callable[[Component], bool]:
    return lambda one: one.group == group and picked(one)


def _prices(condition: Condition, request: Request) -> Floats:
    """By bus. NaN for a load that has none."""
    if request.cost_per_mwh is not None:
        return np.full(len(condition.counted), float(request.cost_per_mwh))
    loaded = condition.counted & (condition.base.intact.load_mw > 0)
    return filled(condition.system.tables["buses"], "cost_per_mwh", np.where(loaded, np.nan, 0))
