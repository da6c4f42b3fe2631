"""The `reconfigure` study: search, then score the answer afresh and lay it out."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from reconfig.core import progress
from reconfig.core.arrays import Floats, Ints
from reconfig.core.compiled import study_clock_s
from reconfig.core.errors import InputError
from reconfig.core.outcome import Outcome, run_record
from reconfig.distribution.evaluation import Chooser, evaluate_case, with_before
from reconfig.distribution.flow.scorer import Limits
from reconfig.distribution.network import Network
from reconfig.distribution.reliability.channels import INDICES, Conventions
from reconfig.distribution.reliability.devices import device_models
from reconfig.distribution.reliability.reshaping import Slots
from reconfig.distribution.switching import setup
from reconfig.distribution.switching.advice import spare_warning, switching_warnings
from reconfig.distribution.switching.groups import Groups
from reconfig.distribution.switching.order import (
    direct_steps,
    switched_network,
    switching_order,
    switching_tables,
    unsound_warning,
)
from reconfig.distribution.switching.problem import AGAINST, Reconfiguration
from reconfig.distribution.switching.request import Request
from reconfig.distribution.switching.scoring import DIVERGED, OPERATIONS, Goal, Scoring
from reconfig.distribution.switching.solve import Search
from reconfig.distribution.switching.topology import Topology
from reconfig.search.best import Best, Scored
from reconfig.search.stop import Stop
from reconfig.search.tables import history_table, with_ranks
from reconfig.search.tuning import Tuning
from reconfig.search.verdict import Verdict

_DEFAULT_TIME_LIMIT_S = 50.0


def reconfigure_network(
    network: Network,
    request: Request,
    conventions: Conventions,
    limits: Limits,
    tuning: Tuning,
    start: Collection[str] | None,
    seed: int,
    jobs: int | None,
    choose: Chooser | None = None,
) -> Outcome:
    started_s, goals = study_clock_s(), request.goals
    circuit = setup.circuit_for(network, request.power_flow, limits, any("loss_kw" in goal for goal in goals))
    before = evaluate_case(network, conventions)
    free, notes = setup.free_devices(network)
    notes += setup.rating_warning(circuit, limits)
    options = asdict(request) | asdict(limits) | asdict(conventions) | tuning.options()

    def outcome(
        status: str,
        verdict: Verdict,
        evaluations: int,
        summary: dict[str, Any],
        tables: dict[str, Any],
        after: Outcome | None,
    ) -> Outcome:
        record = run_record(
            network.name,
            study_clock_s() - started_s,
            seed=seed,
            evaluations=evaluations,
            stopped_by=verdict.stopped_by,
        )
        run = {
            **(after or before).run,
            **record,
            "solver": verdict.solver,
            "model_objective": verdict.model_objective,
        }
        today = {"objective": _value(goals[0], before), **before.summary}
        warnings = [*notes, *(after or before).warnings]
        if list(goals[0]) == ["loss_kw"] and not goals[1]:
            warnings = [warning for warning in warnings if "no failure rates" not in warning]
        summary = {"objective": None, "bound": verdict.bound, "gap": None} | summary
        return Outcome(
            "reconfigure",
            status,
            summary,
            tables,
            run,
            today,
            options,
            tuple(warnings),
            after and after.network,
        )

    if looped := setup.loop_warning(network, free, np.zeros(0, np.int64)):
        notes.insert(0, looped)
        return outcome("infeasible", Verdict(request.solver, None), 0, {}, {}, None)

    models, device_model = device_models(network)
    slots = Slots.of(network, device_model, np.zeros(0, np.int64))
    topology = Topology(network, slots, np.append(free, np.zeros(len(slots.model) - len(free), bool)))

    def problem_for(*wanted: Goal) -> Reconfiguration:
        scoring = Scoring(topology, models, wanted, conventions, circuit, limits, jobs)
        return Reconfiguration(scoring, request.max_operations)

    whole = problem_for(*goals)
    search = Search(whole, request, tuning, seed)
    problem = search.problem
    against = AGAINST if goals[1] else OPERATIONS if request.against or request.solver == "nsga2" else None
    options["against"] = "operations" if against == OPERATIONS else request.against
    best = Best(problem, request.keep, against)
    stop = Stop(problem, started_s + _time_limit_s(request, tuning), request.evaluations or math.inf)
    best.offer(_starts(problem, topology, start)[stop.affordable(2)])
    with progress.watching(best, stop):
        verdict = search.run(best, stop, lambda: problem_for(*goals[::-1]))
    evaluations = problem.evaluations
    if not best.feasible:
        notes.insert(0, _why_infeasible(whole, best, verdict, search))
        return outcome("infeasible", verdict, evaluations, {}, {}, None)

    def trees(found: Sequence[Scored]) -> Ints:
        plans = np.array([one.plan for one in found])
        return problem.trees(plans) if isinstance(problem, Groups) else plans

    ranked, ids = best.ranked(), network._tables["devices"]["id"].to_numpy(object)
    moves = (direct_steps(topology, tree) for tree in trees(ranked))
    plans = ((switched_network(network, [(ids[slot], action) for slot, action in one]), 0.0) for one in moves)
    order, unsound = switching_order(whole, trees(ranked)[choose(plans) if choose else 0])
    steps = [(ids[slot], action) for slot, action in order]
    after = evaluate_case(switched_network(network, steps), conventions) if steps else before
    figures = problem_for(*({name: 1.0} for name in (*INDICES, "loss_kw")))
    tables = switching_tables(network, after.network, steps)
    if against is not None:
        tables["front"] = _state_table(figures, trees(best.front), best.front, against)
    tables["best"] = with_ranks(_state_table(figures, trees(ranked), ranked, against))
    tables |= {"history": history_table(best), **with_before(after, before)}

    objective = _value(goals[0], after)
    assert objective is not None
    known = objective if request.best_known is None else request.best_known
    ten = tables["best"]["objective"][:10]
    summary = {
        "objective": objective,
        "bound": None if verdict.bound is None else min(verdict.bound, objective),
        "gap": verdict.gap(best.objective),
        **after.summary,
        "operations": len(steps),
        "q_pct": 100 * (ten.mean() - known) / known if known and len(ten) == 10 else None,
    }
    notes += _advice(search, verdict) + unsound_warning(unsound) + switching_warnings(network, after.network)
    notes += spare_warning(after.network) if whole.scoring.reliability else []
    return outcome(verdict.status(best.objective), verdict, evaluations, summary, tables, after)


def _value(goal: Goal, outcome: Outcome) -> float | None:
    figures = [outcome.summary[name] for name in goal]
    return None if None in figures else float(np.dot(list(goal.values()), figures))


def _time_limit_s(request: Request, tuning: Tuning) -> float:
    if request.time_limit is not None:
        return request.time_limit
    counted = request.solver not in ("auto", "milp") and (request.evaluations or tuning.iterations)
    return math.inf if request.solver == "exhaustive" or counted else _DEFAULT_TIME_LIMIT_S


def _starts(problem: Reconfiguration | Groups, topology: Topology, start: Collection[str] | None) -> Ints:
    if start is None:
        return problem.start()[None]
    tree = setup.tree_of(topology, start)
    plan = problem.of_tree(tree) if isinstance(problem, Groups) else tree
    if plan is None:
        raise InputError(
            "The start does not open one switch in each group. Raise --group-reach, or use loops."
        )
    return np.array([plan, problem.start()])


def _state_table(
    figures: Reconfiguration, plans: Ints, found: Sequence[Scored], against: int | None
) -> pd.DataFrame:
    scoring, topology = figures.scoring, figures.topology
    scores: Floats = np.array([one.score for one in found])
    table = pd.DataFrame({"objective": scores[:, 0]})
    if against is not None:
        table["against"] = scores[:, against]
    table[[*INDICES, "loss_kw"]] = np.maximum(figures.score(plans)[:, :OPERATIONS], 0)
    if flow := scoring.flow:
        highest_pu = topology.network._tables["sources"]["vm_pu"].min()
        voltages = (abs(flow.solve(state).voltage_pu) for state in scoring.flow_states(scoring.states(plans)))
        table["vmin_pu"] = [np.fmin.reduce(vm_pu, axis=None, initial=highest_pu) for vm_pu in voltages]
    else:
        table[["loss_kw", "vmin_pu"]] = np.nan
    ids, today = topology.network._tables["devices"]["id"].to_numpy(object)[topology.slot], topology.today > 0
    states = topology.opened(plans)
    return table.assign(
        operations=scores[:, OPERATIONS].astype(np.int64),
        close=["; ".join(ids[today & ~state]) for state in states],
        open=["; ".join(ids[state & ~today]) for state in states],
    )


def _advice(search: Search, verdict: Verdict) -> list[str]:
    notes = []
    if not len(search.whole.sizes):
        notes.append("There is nothing to choose: no switchable device lies on a loop.")
    elif search.problem is not search.whole:
        notes.append("Only the switches of the groups were tried. --encoding loops tries the others too.")
    if verdict.stopped_by == "solver_failed":
        notes.append("HiGHS failed on the model, so the answer is not proved.")
    return notes


def _why_infeasible(whole: Reconfiguration, best: Best, verdict: Verdict, search: Search) -> str:
    proved = verdict.bound == math.inf
    said = (
        "No radial state meets the limits."
        if proved
        else "No radial state that meets the limits was found, though one may exist."
    )
    if best.score[DIVERGED] or whole.scoring.flow is None:
        cure = " The power flow diverges in every state tried: check kv, and the units of p_mw and r_ohm."
        return said + (
            cure
            if best.score[DIVERGED]
            else f" It takes {best.score[OPERATIONS]:.0f} operations to make it radial."
        )
    problem, scoring = search.problem, whole.scoring
    tree = problem.trees(best.plan[None]) if isinstance(problem, Groups) else best.plan[None]
    flow = whole.scoring.flow.solve(scoring.flow_states(scoring.states(tree))[0])
    vm_pu = abs(flow.voltage_pu)
    loading_pct = 100 * (abs(flow.current_pu) / whole.scoring.flow.circuit.rating_mva).max(axis=0)
    branch = whole.topology.network._tables["branches"]["id"].iloc[loading_pct.argmax()]
    loaded = f" and a loading of {loading_pct.max():.1f} % on branch {branch} (see --max-loading-pct)."
    return (
        f"{said} The closest found takes {best.score[OPERATIONS]:.0f} operations, with voltages of "
        f"{np.fmin.reduce(vm_pu, axis=None):.4f} to {np.fmax.reduce(vm_pu, axis=None):.4f} pu"
        + (loaded if loading_pct.any() else ".")
    )
