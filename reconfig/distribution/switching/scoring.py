"""The figures of radial states, from the reliability evaluator and the power flow together.

A state has an entry for each slot: the model of its device, or `~model` if that is open.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from reconfig.core.arrays import Bools, Floats, Ints
from reconfig.distribution.flow import sweep
from reconfig.distribution.flow.circuit import Circuit
from reconfig.distribution.flow.scorer import FlowScorer, Limits
from reconfig.distribution.reliability.channels import Conventions, build_channels
from reconfig.distribution.reliability.devices import Models
from reconfig.distribution.reliability.reshaping import DEAD_TIE, ReliabilityScorer
from reconfig.distribution.switching.topology import Topology

Goal = Mapping[str, float]  # the weight of each figure: an index, or loss_kw
OPERATIONS, VIOLATION, DIVERGED = range(-3, 0)  # the columns after those of the goals
_BATCH_ENTRIES = 1_000_000


class Scoring:
    """A row has a column for each goal, then the three above. A state that diverges has infinite goals."""

    def __init__(
        self,
        topology: Topology,
        models: Models,
        goals: Sequence[Goal],
        conventions: Conventions,
        circuit: Circuit | None,
        limits: Limits,
        jobs: int | None,
    ) -> None:
        self.topology, self.goals, self.evaluations = topology, goals, 0
        network, slots = topology.network, topology.slots
        self.today: Ints = np.where(slots.is_open, ~slots.model, slots.model)
        self.reliability = self.flow = None
        if wanted := [name for name in conventions.indices if any(name in goal for goal in goals)]:
            channels = build_channels(network, conventions, wanted)
            switches = np.isin(np.arange(len(slots.model)), topology.slot)
            self.reliability = ReliabilityScorer(network, slots, switches, models, channels, jobs)
            self.channel_weights = np.array(
                [[goal.get(name, 0.0) for goal in goals] for name in channels.index]
            )
        if circuit is not None:
            self.flow = FlowScorer(circuit, limits, jobs)
        self.loss_weights = np.array([goal.get("loss_kw", 0.0) for goal in goals])
        self._by_dead = np.flatnonzero(slots.dead()[slots.sides].any(axis=1) & slots.is_open)

    def states(self, plans: Ints, models: Ints | None = None) -> Ints:
        """The states of the topology's plans."""
        slot, slots = self.topology.slot, self.topology.slots
        states = np.tile(self.today, (len(plans), 1))
        if models is not None:
            states = np.where(slots.is_open, ~models, models).astype(np.int64)
        held = np.maximum(states[:, slot], ~states[:, slot])
        states[:, slot] = np.where(plans, ~held, held)
        return states

    def _settled(self, states: Ints) -> Ints:
        """With idle spares cut off, and the ties that lead to no supply made useless."""
        if not len(self._by_dead):
            return states
        topology, by_dead = self.topology, self._by_dead
        is_open = topology.opened(states[:, topology.slot] < 0)
        unfed = topology.unfed(is_open)[:, topology.piece_node[topology.slots.sides[by_dead]]].any(axis=2)
        states = states.copy()
        states[:, by_dead] = np.where(unfed, DEAD_TIE, states[:, by_dead])
        return states

    def flow_states(self, states: Ints) -> Ints:
        assert self.flow is not None
        row, slot = np.nonzero(states < 0)
        branches = len(self.flow.mesh.ends)
        cells = row * branches + self.topology.slots.branch[slot]
        return -np.bincount(cells, minlength=len(states) * branches).reshape(len(states), branches)

    def score(self, states: Ints) -> Floats:
        self.evaluations += len(states)
        states = self._settled(states)
        return self._rows(
            ((states < 0) != (self.today < 0)).sum(axis=1),
            self.reliability.score(states) if self.reliability else None,
            self.flow.score(self.flow_states(states)) if self.flow else None,
        )

    @property
    def batch(self) -> int:
        """How many whole states to hold at a time."""
        return max(1, _BATCH_ENTRIES // (len(self.today) + len(self.topology.slots.branch_piece)))

    def score_changes(self, state: Ints, slots: Ints, new: Ints) -> Floats:
        """After each move has put its two `new` entries in its two `slots`, which may be the same."""
        rows = np.zeros((len(slots), len(self.goals) + 3))
        # A change at a spare can wake or idle others, so those states are scored whole.
        whole = (
            np.isin(slots, self._by_dead).any(axis=1) if len(self._by_dead) else np.zeros(len(slots), bool)
        )
        moves = np.flatnonzero(whole)
        for part in np.array_split(moves, -(-len(moves) // self.batch)) if len(moves) else ():
            states = np.tile(state, (len(part), 1))
            states[np.arange(len(part))[:, None], slots[part]] = new[part]
            rows[part] = self.score(states)
        rows[~whole] = self._score_shifts(self._settled(state[None]), slots[~whole], new[~whole])
        return rows

    def _score_shifts(self, states: Ints, slots: Ints, new: Ints) -> Floats:
        state, counted = states[0], np.column_stack([np.ones(len(slots), bool), slots[:, 0] != slots[:, 1]])
        closes = ((state[slots] < 0).astype(np.int64) - (new < 0)) * counted
        operations = ((state < 0) != (self.today < 0)).sum() + np.where(
            self.today[slots] < 0, closes, -closes
        ).sum(axis=1)
        reliability = flow = None
        fresh: Bools = np.zeros(len(slots), bool)
        if self.reliability:
            reliability, fresh = self.reliability.score_shifts(state, slots, (new - state[slots]) * counted)
        if self.flow:
            branches = self.topology.slots.branch[slots] * (closes != 0)
            flow, also = self.flow.score_shifts(self.flow_states(states)[0], branches, closes)
            fresh = fresh | also
        self.evaluations += int(fresh.sum())
        return self._rows(operations, reliability, flow)

    def _rows(self, operations: Ints, reliability: Floats | None, flow: Floats | None) -> Floats:
        rows = np.zeros((len(operations), len(self.goals) + 3))
        rows[:, OPERATIONS] = operations
        if reliability is not None:
            # Not a matrix product, whose rounding can depend on the size of the batch.
            rows[:, :OPERATIONS] = np.einsum("jc,ck->jk", reliability, self.channel_weights)
        if flow is not None:
            rows[:, :OPERATIONS] += flow[:, sweep.LOSS, None] * self.loss_weights
            rows[:, VIOLATION], rows[:, DIVERGED] = flow[:, sweep.VIOLATION], flow[:, sweep.DIVERGED]
            rows[rows[:, DIVERGED] > 0, :OPERATIONS] = np.inf
            # So that a state which can be solved is always nearer to the limits than one which cannot.
            rows[:, DIVERGED] *= 1e6
        return rows
