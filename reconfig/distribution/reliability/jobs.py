"""The unit of work of both kernels: one block, under one plan with a few slots changed."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reconfig.core.arrays import Bools, Ints
from reconfig.core.compiled import step


class Jobs(NamedTuple):
    row: Ints  # of the plans
    block: Ints
    slots: Ints  # [job, change]; slot 0 pads
    models: Ints

    @classmethod
    def whole(cls, plans: int, blocks: Ints) -> Jobs:
        """These blocks of every plan, unchanged. Block by block, so that its data stay in the CPU's cache."""
        none = np.zeros((plans * len(blocks), 0), np.int64)
        return cls(np.tile(np.arange(plans), len(blocks)), np.repeat(blocks, plans), none, none)

    @classmethod
    def touched_by(cls, slot_blocks: Ints, slots: Ints, models: Ints) -> tuple[Jobs, Ints]:
        """The blocks of plan 0 that each [move, change] touches, and the move that each job belongs to."""
        touched = np.sort(slot_blocks[slots].reshape(len(slots), 2 * slots.shape[1]), axis=1)
        touched[:, 1:][touched[:, 1:] == touched[:, :-1]] = -1
        move, which = np.nonzero(touched >= 0)
        return cls(
            np.zeros(len(move), np.int64), touched[move, which], slots[move], models[move].astype(np.int64)
        ), move

    def part(self, which: slice | Bools) -> Jobs:
        return Jobs(*(array[which] for array in self))


@step
def apply_changes(jobs: Jobs, job: int, plan: Ints, kept: Ints) -> None:
    for i in range(jobs.slots.shape[1]):
        kept[i] = plan[jobs.slots[job, i]]
        plan[jobs.slots[job, i]] = jobs.models[job, i]


@step
def undo_changes(jobs: Jobs, job: int, plan: Ints, kept: Ints) -> None:
    for i in range(jobs.slots.shape[1] - 1, -1, -1):
        plan[jobs.slots[job, i]] = kept[i]
