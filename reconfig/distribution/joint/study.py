"""`place` with `reconfigure`: search, then score the answer afresh and lay it out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from reconfig.core import progress
from reconfig.core.arrays import Floats, Ints
from reconfig.core.compiled import study_clock_s
from reconfig.core.outcome import Outcome
from reconfig.distribution.evaluation import Chooser, evaluate_case, with_before
from reconfig.distribution.flow.scorer import Limits
from reconfig.distribution.joint.problem import Joint, cheapest_switches
from reconfig.distribution.joint.solve import JointSearch
from reconfig.distribution.network import Network
from reconfig.distribution.placement import advice, figures
from reconfig.distribution.placement.changes import Change, annual_cost, changed_network, list_changes
from reconfig.distribution.placement.choices import build_choices
from reconfig.distribution.placement.problem import COUNT, OBJECTIVE, PRICE, Placement
from reconfig.distribution.placement.request import Request
from reconfig.distribution.placement.shortlist import Shortlist
from reconfig.distribution.placement.solve import Found
from reconfig.distribution.placement.start import plan_of
from reconfig.distribution.placement.study import placement_outcome, time_limit_s
from reconfig.distribution.reliability.channels import INDICES, Conventions
from reconfig.distribution.switching import setup
from reconfig.distribution.switching.advice import spare_warning, switching_warnings
from reconfig.distribution.switching.order import (
    direct_steps,
    switched_network,
    switching_order,
    switching_tables,
    unsound_warning,
)
from reconfig.distribution.switching.scoring import OPERATIONS
from reconfig.search.best import Scored
from reconfig.search.stop import Stop
from reconfig.search.tables import history_table, with_ranks
from reconfig.search.verdict import Verdict


def place_and_reconfigure(
    network: Network,
    request: Request,
    conventions: Conventions,
    limits: Limits,
    seed: int,
    jobs: int | None,
    start: Network | None,
    choose: Chooser | None = None,
) -> Outcome:
    started_s = study_clock_s()
    circuit = setup.circuit_for(network, request.power_flow, limits, False)
    before, choices = evaluate_case(network, conventions), build_choices(network, request)
    free, notes = setup.free_devices(network)
    notes += setup.rating_warning(circuit, limits)
    summary: dict[str, Any] = {"objective": None, "bound": None, "gap": None}
    tables: dict[str, pd.DataFrame] = {}
    verdict, evaluations, after = Verdict(request.solver, None), 0, None

    if looped := setup.loop_warning(network, free, choices.end[cheapest_switches(choices) > 0]):
        notes.insert(0, looped)
    else:
        problem = Joint(choices, request, conventions, free, circuit, limits, jobs)
        search = JointSearch(problem, request, conventions, seed, jobs)
        best = Shortlist(problem, request.keep, PRICE if request.solver == "nsga2" else None)
        stop = Stop(problem, started_s + time_limit_s(request), request.evaluations or math.inf)
        starts = [problem.start()] if start is None else [_plan_of(problem, start), problem.start()]
        best.offer(np.array(starts)[stop.affordable(2)])
        with progress.watching(best, stop):
            verdict = search.run(best, stop)
        evaluations = problem.evaluations
        if best.feasible:
            ranked = best.ranked()
            plan, score = ranked[choose(_built(problem, plan) for plan, _ in ranked) if choose else 0]
            found = Found(problem.bought(plan[None])[0], score, True, verdict)
            after, summary, tables, more = _answer(
                problem, best, plan, found, request, conventions, jobs, before
            )
            notes += more
        else:
            proved = verdict.bound == math.inf
            notes.insert(
                0,
                "No plan meets the limits."
                if proved
                else "No plan that meets the limits was found, though one may exist.",
            )
    options = asdict(limits) | {"start": None if start is None else start.name}
    run = {"seconds": study_clock_s() - started_s, "seed": seed, "evaluations": evaluations, "amended": False}
    return placement_outcome(
        request, conventions, verdict, before, after, summary, tables, notes, run, options
    )


def _names(problem: Joint, changes: list[Change]) -> dict[int, str]:
    """By slot: the id of its device."""
    ids = dict(enumerate(problem.choices.network._tables["devices"]["id"]))
    return ids | {problem.gene_slot[change.genes[0]]: change.id for change in changes}


def _built(problem: Joint, plan: Ints) -> tuple[Network, float]:
    changes = list_changes(problem.choices, problem.bought(plan[None])[0])
    ids, order = _names(problem, changes), direct_steps(problem.topology, plan[problem.count :])
    steps = [(ids[slot], action) for slot, action in order]
    return switched_network(changed_network(problem.choices, changes), steps), annual_cost(changes)


def _answer(
    problem: Joint,
    best: Shortlist,
    plan: Ints,
    found: Found,
    request: Request,
    conventions: Conventions,
    jobs: int | None,
    before: Outcome,
) -> tuple[Outcome, dict[str, Any], dict[str, pd.DataFrame], list[str]]:
    choices, network, indices = problem.choices, problem.choices.network, _Indices(problem, plan, conventions)
    changes = list_changes(choices, found.plan)
    ids = _names(problem, changes)
    order, unsound = switching_order(problem.switching, plan[problem.count :].astype(np.int8))
    steps = [(ids[slot], action) for slot, action in order]
    after = evaluate_case(switched_network(changed_network(choices, changes), steps), conventions)
    tables = {"changes": figures.change_table(choices, request, indices.without(changes), changes)}
    tables |= switching_tables(network, after.network, steps)
    if best.front:
        tables["front"] = indices.table(best.front[::-1])
    if request.keep > 1:
        tables["best"] = with_ranks(indices.table(best.ranked()))
    # Who holds whom back, and what stands in series, depends on the new flow.
    done = Placement(build_choices(after.network, request), request, conventions, jobs)
    tables |= {
        "blockers": advice.blockers(done, done.start()),
        "history": history_table(best),
        **with_before(after, before),
    }
    notes = advice.warnings(done, replace(found, plan=done.start()), tables["blockers"], choices)
    notes += (
        unsound_warning(unsound) + switching_warnings(network, after.network) + spare_warning(after.network)
    )
    summary = figures.summary(request, found, changes, before, after) | {"operations": len(steps)}
    return after, summary, tables, notes


class _Indices:
    """All the indices of plans, where the search scored only those that it needed."""

    def __init__(self, problem: Joint, plan: Ints, conventions: Conventions) -> None:
        self._problem, self._state = problem, problem.states(plan[None])[0]
        self._scoring = problem.scoring_for([{name: 1.0} for name in conventions.indices])

    def without(self, changes: Sequence[Any]) -> Floats:
        """How much each index would rise without each change. A new open point cannot be left out."""
        state, genes = self._state, np.array([change.genes for change in changes], np.int64).reshape(-1, 2)
        slots, model = self._problem.gene_slot[genes], self._problem.choices.model[genes, 0]
        whole = self._scoring.score(state[None])[:, :OPERATIONS]
        rise = (
            self._scoring.score_changes(state, slots, np.where(state[slots] < 0, ~model, model))[
                :, :OPERATIONS
            ]
            - whole
        )
        needed = (state[slots[:, :1]] < 0) & (model[:, :1] == 0)
        return np.where(needed, np.nan, np.where(abs(rise) > 1e-12 * (1 + whole), rise, 0.0))

    def table(self, found: Sequence[Scored]) -> pd.DataFrame:
        problem, topology = self._problem, self._problem.topology
        plans, scores = np.array([plan for plan, _ in found]), np.array([score for _, score in found])
        table = pd.DataFrame({"objective": scores[:, OBJECTIVE], "price": scores[:, PRICE].round(6) + 0.0})
        table["changes"], table["operations"] = scores[:, [COUNT, OPERATIONS]].round().astype(np.int64).T
        table[list(INDICES)] = np.maximum(self._scoring.score(problem.states(plans))[:, : len(INDICES)], 0)
        names = dict(enumerate(topology.network._tables["devices"]["id"]))
        texts = []
        for bought, is_open in zip(
            problem.bought(plans), topology.opened(plans[:, problem.count :]), strict=True
        ):
            words = list(map(str, list_changes(problem.choices, bought)))
            for switch in np.flatnonzero(is_open != topology.today):
                slot = topology.slot[switch]
                name = (
                    names.get(slot)
                    or f"that on {topology.network._wiring.branches[topology.slots.branch[slot]]}"
                )
                words.append(f"{'open' if is_open[switch] else 'close'} {name}")
            texts.append("; ".join(words) or "no change")
        return table.assign(plan=texts)


def _plan_of(problem: Joint, start: Network) -> Ints:
    """The user's own plan, with its devices and its open points."""
    network, devices = problem.choices.network, start.devices
    today = network.devices.set_index("id")
    same = {name: devices["id"].map(today[name]) for name in ("state", "switchable")}
    bought = plan_of(
        problem.choices,
        start.replace(
            devices=devices.assign(state=same["state"].fillna("closed"), switchable=same["switchable"])
        ),
    )
    opened = devices[start._wiring.device_open]
    new = opened[~opened["id"].isin(today.index)]
    sites = problem.gene_slot[
        (problem.choices.device < 0) & np.isin(problem.choices.end, network._wiring.ends(new))
    ]
    return np.append(bought, setup.tree_of(problem.topology, set(opened["id"]) - set(new["id"]), sites))
