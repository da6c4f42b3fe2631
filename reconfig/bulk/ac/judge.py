"""The verdict on one state in AC."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from reconfig.bulk.ac.correction import ZERO_MW, Corrector
from reconfig.bulk.ac.cures import active_excess, reactive_excess_pu
from reconfig.bulk.ac.flow import FlowSolver, IslandFlow
from reconfig.bulk.ac.island import Island, Plants, Point
from reconfig.bulk.ac.kernels import SLACK_PU
from reconfig.bulk.ac.network import Network
from reconfig.bulk.ac.quantities import flows_of
from reconfig.bulk.state import DEFICIT, ISLANDING, NO_FLOW, UNCURED, VOLTAGE, State, System, Verdict
from reconfig.core.arrays import Bools, Floats, Ints


class _Finding(NamedTuple):
    """On one live island, before correction."""

    flow: IslandFlow
    before: Point | None
    problems: int
    strain: int  # the problem that a unit past its limits counts as, if no other explains the shedding
    is_main: bool


class AcJudge:
    """A verdict depends on its state alone. One thread at a time may use a judge."""

    def __init__(self, system: System) -> None:
        self.system, self._network = system, Network(system)
        self._solver = FlowSolver(self._network)
        self._corrector = Corrector(self._solver)

    def problems(self, state: State) -> int:
        """What the power flow alone shows. Nothing is corrected."""
        return self._survey(state)[0]

    def judge(self, state: State, flows: bool = False) -> Verdict:
        problems, shed_mw, findings = self._survey(state)
        solved, after = True, []
        for finding in findings:
            point = finding.before
            if finding.problems or finding.strain:
                lost_mw, point, uncured = self._corrector.correct(finding.flow, point, finding.is_main, flows)
                problems |= (VOLTAGE | UNCURED) * uncured
                if lost_mw is None:
                    solved = False
                else:
                    shed_mw += lost_mw
                if not finding.problems and (lost_mw is None or lost_mw.any()):
                    problems |= finding.strain * self._is_watched(finding.flow.island.inside)
            after += [point] if point else []
        if shed_mw.sum() < ZERO_MW:
            shed_mw[:] = 0.0
        verdict = Verdict(problems, shed_mw if solved else None)
        if not flows:
            return verdict
        before = [finding.before for finding in findings if finding.before]
        return verdict._replace(
            before=flows_of(self._network, state, before, False) if len(before) == len(findings) else None,
            after=flows_of(self._network, state, after, True) if solved else None,
        )

    def _survey(self, state: State) -> tuple[int, Floats, list[_Finding]]:
        """The problems, the load of the dead islands, and the live ones."""
        network, plants = self._network, Plants.of(self._network, state)
        label = network.parts(state.branch_on)
        problems, shed_mw, findings = 0, np.zeros(network.count), []
        if label.any():
            main, parts = self._main(label), np.unique(label)
            problems = ISLANDING * self._is_watched(~main & (state.load_mw > 0))
        else:
            main, parts = label == 0, label[:1]
        for part in parts:
            inside = label == part
            if island := Island.of(network, state, plants, inside):
                findings.append(finding := self._examine(island, bool(main[island.reference])))
                if finding.problems and self._is_watched(inside):
                    problems |= finding.problems
            else:
                shed_mw += np.maximum(state.load_mw, 0.0) * inside
                problems |= DEFICIT * self._is_watched(inside & (state.load_mw > 0))
        return problems, shed_mw, findings

    def _examine(self, island: Island, is_main: bool) -> _Finding:
        system, flow = self.system, self._solver.of(island)
        before = flow.solve(island.plants.schedule_pu.real)
        need_pu = (before.generation_pu if before else island.load_pu).real.sum()
        problems = DEFICIT * bool(need_pu > island.ceiling_pu.sum() + SLACK_PU)
        if before is None:
            return _Finding(flow, None, problems | NO_FLOW, 0, is_main)
        problems |= self._network.broken_limits(
            before.voltage_pu, island.branch_on, system.vmin_pu, system.vmax_pu
        )
        strain = (
            DEFICIT if active_excess(island, before) else VOLTAGE * bool(reactive_excess_pu(island, before))
        )
        return _Finding(flow, before, problems, strain, is_main)

    def _is_watched(self, buses: Bools) -> bool:
        return bool(self.system.monitored[buses].any())

    @cached_property
    def _intact_parts(self) -> Ints:
        return self._network.parts(self.system.circuit.branch_on)

    def _main(self, label: Ints) -> Bools:
        """The buses in what is left of their intact island: its part with the most load, then buses."""
        count = len(label)
        pieces, piece = np.unique(self._intact_parts * count + label, return_inverse=True)
        load_pu = np.bincount(piece, np.maximum(self.system.circuit.load_pu.real, 0))
        order = np.lexsort((-np.bincount(piece), -load_pu))
        is_main = np.zeros(len(pieces), bool)
        is_main[order[np.unique(pieces[order] // count, return_index=True)[1]]] = True
        return is_main[piece]
