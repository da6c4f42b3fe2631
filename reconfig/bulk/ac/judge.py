"""The verdict on one state in AC."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from reconfig.bulk.ac.cures import SLACK_PU, active_excess, broken_limits, cure, reactive_excess_pu
from reconfig.bulk.ac.flow import FlowSolver, IslandFlow
from reconfig.bulk.ac.flows import flows_of
from reconfig.bulk.ac.island import Island, Plants, Point
from reconfig.bulk.ac.model import Model
from reconfig.bulk.ac.network import Network
from reconfig.bulk.ac.plans import Plans
from reconfig.bulk.ac.shedding import Shedding
from reconfig.bulk.ac.switching import openings
from reconfig.bulk.state import DEFICIT, ISLANDING, NO_FLOW, VOLTAGE, State, System, Verdict
from reconfig.core.arrays import Bools, Floats, Ints

ZERO_MW = 0.01
_MOST_OPENED = 4


class _Correction(NamedTuple):
    island: Island  # less the lines that were opened
    point: Point | None
    shed_mw: float  # infinite with no point
    infeasible: bool = False


class _Finding(NamedTuple):
    """On one island."""

    problems: int
    shed_mw: Floats | None
    before: Point | None
    after: Point | None  # None if the island is lost, or unsolved


class AcJudge:
    """A verdict depends on its state alone. One thread at a time may use a judge."""

    def __init__(self, system: System) -> None:
        self.system, self._network = system, Network(system)
        self._solver = FlowSolver(self._network)

    @cached_property
    def _model(self) -> Model:
        return Model(self._network)

    @cached_property
    def _plans(self) -> Plans:
        return Plans(self._model, self._solver)

    @cached_property
    def _intact_parts(self) -> Ints:
        return self._network.parts(self.system.circuit.branch_on)

    def judge(self, state: State, flows: bool = False) -> Verdict:
        network, plants = self._network, Plants.of(self._network, state)
        label = network.parts(state.branch_on)
        if label.any():
            main, parts = self._main(label), np.unique(label)
            cut_off = ~main & self.system.monitored & (state.load_mw > 0)
            problems = ISLANDING * bool(cut_off.any())
        else:
            main, parts, problems = label == 0, label[:1], 0
        shed_mw, findings = np.zeros(network.count), []
        for part in parts:
            inside = label == part
            if island := Island.of(network, state, plants, inside):
                findings.append(finding := self._examine(island, main, flows))
                problems |= finding.problems
                lost_mw = finding.shed_mw
            else:
                lost_mw = np.maximum(state.load_mw, 0.0) * inside
                problems |= DEFICIT * bool(lost_mw[self.system.monitored].any())
            if lost_mw is not None:
                shed_mw += lost_mw
        if shed_mw.sum() < ZERO_MW:
            shed_mw[:] = 0.0
        solved = all(finding.shed_mw is not None for finding in findings)
        if not flows:
            return Verdict(problems, shed_mw if solved else None)
        before, after = (
            [one.before for one in findings if one.before],
            [one.after for one in findings if one.after],
        )
        return Verdict(
            problems,
            shed_mw if solved else None,
            flows_of(network, state, before, corrected=False) if len(before) == len(findings) else None,
            flows_of(network, state, after, corrected=True) if solved else None,
        )

    def _main(self, label: Ints) -> Bools:
        """The buses in what is left of their intact island: its part with the most load, then buses."""
        count, intact = len(label), self._intact_parts
        pieces, piece = np.unique(intact * count + label, return_inverse=True)
        load_pu = np.bincount(piece, np.maximum(self.system.circuit.load_pu.real, 0))
        order = np.lexsort((-np.bincount(piece), -load_pu))
        first = np.unique(pieces[order] // count, return_index=True)[1]
        return np.isin(piece, order[first])

    def _examine(self, island: Island, main: Bools, flows: bool) -> _Finding:
        system, flow = self.system, self._solver.of(island)
        before = flow.solve(island.plants.schedule_pu.real)
        need_pu = (before.generation_pu if before else island.load_pu).real.sum()
        problems = DEFICIT * bool(need_pu > island.plants.ceiling_pu @ island.inside + SLACK_PU)
        if before is None:
            problems, strain = problems | NO_FLOW, 0
        else:
            problems |= broken_limits(self._network, island, before, (system.vmin_pu, system.vmax_pu))
            strain = (
                DEFICIT
                if active_excess(island, before)
                else VOLTAGE * bool(reactive_excess_pu(island, before))
            )
            if not problems and not strain:
                return _Finding(0, np.zeros(len(main)), before, before)

        corrected, after, total_mw, infeasible = self._correct(flow, before)
        shed_pu = None
        if after:
            if total_mw < ZERO_MW and after.cut is not None:
                shed_pu = np.zeros(len(main))
            else:
                shed_pu = after.shed_pu(island)
            if flows:
                after = Shedding(self._model, corrected).nearest(after)
        elif not (island.load_pu.real > 0).any() or (infeasible and not main[island.inside].any()):
            # A fragment that cannot be run within its limits is switched off.
            shed_pu = np.maximum(island.load_pu.real, 0.0)
        if not problems and (shed_pu is None or shed_pu.any()):
            problems = strain
        if not system.monitored[island.inside].any():
            problems &= ~(DEFICIT | NO_FLOW | VOLTAGE)
        return _Finding(
            problems, None if shed_pu is None else shed_pu * system.circuit.base_mva, before, after
        )

    def _correct(self, flow: IslandFlow, before: Point | None) -> _Correction:
        best = self._without_switching(flow, before)
        island, point = flow.island, before
        for _ in range(_MOST_OPENED * self.system.rules.switching):
            if best.shed_mw < ZERO_MW or not (choices := openings(self._solver, island, point)):
                break
            for opened, its_flow in choices:
                found = self._without_switching(self._solver.of(opened), its_flow)
                if found.shed_mw < best.shed_mw - ZERO_MW or found.shed_mw < ZERO_MW:
                    best = found
                if best.shed_mw < ZERO_MW:
                    break
            island, point = choices[0]
        return best

    def _without_switching(self, flow: IslandFlow, before: Point | None) -> _Correction:
        island = flow.island
        if island.load_pu.real.sum() <= island.ceiling_pu.sum():
            point = cure(flow, before)
            if point is None and (planned := self._plans.applied(island)):
                point = cure(self._solver.of(planned), None)
            if point:
                return _Correction(island, point, 0.0)
        shedding = Shedding(self._model, island)
        if point := shedding.least(self._solver.start_pu, before):
            return _Correction(island, point, point.shed_pu(island).sum() * self.system.circuit.base_mva)
        return _Correction(island, None, np.inf, shedding.infeasible)
