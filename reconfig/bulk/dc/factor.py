"""A sparse LDL' factorization whose pattern serves every topology of a network.

SuperLU cannot be called from a kernel, and would order and allocate anew for each outage.
"""

from __future__ import annotations

from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, diags_array
from scipy.sparse.linalg import splu

from reconfig.core.arrays import Bools, Floats, Ints
from reconfig.core.compiled import step


class Pattern(NamedTuple):
    """Column j holds its pivot at `start[j]`, and then the entries below it."""

    place: Ints  # of each bus
    start: Ints
    row: Ints
    left_start: Ints  # by row, into the next two: the entries left of its pivot
    left_entry: Ints
    left_column: Ints
    slot: Ints  # by branch: its entry

    @classmethod
    def of(cls, count: int, ends: Ints) -> Pattern:
        links = csc_array((np.ones(ends.shape[1]), tuple(ends.astype(np.int32))), shape=(count, count))
        links = links + links.T
        matrix = csc_array(diags_array(links.sum(axis=0) + 1.0) - links)
        place = splu(matrix, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True}).perm_c.astype(np.int64)
        low, high = np.sort(place[ends], axis=0)
        below: list[set[int]] = [set() for _ in range(count)]
        for column, row in zip(low.tolist(), high.tolist(), strict=True):
            below[column].add(row)
        for rows in below:
            if rows:
                below[min(rows)] |= rows - {min(rows)}
        start = np.cumsum([0, *(len(rows) + 1 for rows in below)])
        every = np.array([*chain(*([column, *sorted(rows)] for column, rows in enumerate(below)))], np.int64)
        columns = np.repeat(np.arange(count), np.diff(start))
        left = np.flatnonzero(every != columns)
        left = left[np.argsort(every[left], kind="stable")]
        slot = np.searchsorted(columns * count + every, low * count + high)
        left_start = np.searchsorted(every[left], np.arange(count + 1))
        return cls(place, start, every, left_start, left, columns[left], slot)


class Factors(NamedTuple):
    matrix: Floats  # to be filled before `refactor`
    factored: Floats  # the matrix as it was then
    value: Floats
    stale: Bools
    scratch: Floats

    @classmethod
    def blank(cls, pattern: Pattern) -> Factors:
        size, count = len(pattern.row), len(pattern.place)
        return cls(
            np.zeros(size), np.full(size, np.nan), np.zeros(size), np.zeros(count, bool), np.zeros(count)
        )


@step
def refactor(pattern: Pattern, factors: Factors) -> None:
    """Only the columns that a change reaches are redone, to the same bits as afresh."""
    start, row, value, scratch = pattern.start, pattern.row, factors.value, factors.scratch
    for column in range(len(scratch)):
        first, end, stale = start[column], start[column + 1], factors.stale[column]
        for at in range(first, end):
            stale |= factors.matrix[at] != factors.factored[at]
        if not stale:
            continue
        for at in range(first, end):
            scratch[row[at]] = factors.factored[at] = factors.matrix[at]
        for left in range(pattern.left_start[column], pattern.left_start[column + 1]):
            entry, other = pattern.left_entry[left], pattern.left_column[left]
            weight = value[entry] * value[start[other]]
            for at in range(entry, start[other + 1]):
                scratch[row[at]] -= weight * value[at]
        value[first], factors.stale[column] = scratch[column], False
        for at in range(first + 1, end):
            value[at] = scratch[row[at]] / value[first]
        if end > first + 1:
            factors.stale[row[first + 1]] = True


@step
def solve(pattern: Pattern, factors: Factors, by_bus: Floats) -> None:
    """In place."""
    start, row, value, scratch = pattern.start, pattern.row, factors.value, factors.scratch
    for bus in range(len(scratch)):
        scratch[pattern.place[bus]] = by_bus[bus]
    for column in range(len(scratch)):
        known = scratch[column]
        if known != 0:
            for at in range(start[column] + 1, start[column + 1]):
                scratch[row[at]] -= value[at] * known
    for column in range(len(scratch) - 1, -1, -1):
        total = scratch[column] / value[start[column]]
        for at in range(start[column] + 1, start[column + 1]):
            total -= value[at] * scratch[row[at]]
        scratch[column] = total
    for bus in range(len(scratch)):
        by_bus[bus] = scratch[pattern.place[bus]]
