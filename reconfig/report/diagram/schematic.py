"""A tidy layout: trunks run straight, and laterals leave them at right angles.

A *run* is a straight line of buses that always follows the largest subtree. Each run is a box, and the boxes
of its laterals stand side by side along it, so nothing overlaps. Nothing here recurses.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reconfig.report.diagram.forest import Forest

Points = NDArray[np.complex128]  # x + iy
_ASPECT = 1.7  # of the space on the page


class Layout(NamedTuple):
    """A bus with many branches is drawn out from `bus` to `reach`, and a source into `bars`.

    `tap` is where the branch that feeds each bus leaves its parent.
    """

    bus: Points
    reach: Points
    tap: Points
    bars: list[tuple[complex, complex]]


@dataclass
class _Run:
    """Distances are from the tap at which the run starts. Side 0 faces back toward the source."""

    length: int = 0
    width: list[int] = field(default_factory=lambda: [0, 0])
    buses: list[tuple[int, int, int]] = field(default_factory=list)  # bus, distance, reach
    laterals: list[tuple[int, int, int]] = field(default_factory=list)  # first bus, distance, side


class _Plan(NamedTuple):
    """Where the sources stand, and where and to which side each feeder leaves their bars."""

    size: complex
    roots: dict[int, complex]
    feeders: list[tuple[int, complex, complex]]
    bars: list[tuple[complex, complex]]


def schematic(forest: Forest) -> Layout:
    """Buses outside `forest.order` get no position."""
    count, order, parent = len(forest.parent), forest.order.tolist(), forest.parent.tolist()
    size = forest.sum_below(np.ones(count)).tolist()
    children: dict[int, list[int]] = {bus: [] for bus in [-1, *order]}
    for bus in order:
        children[parent[bus]].append(bus)
    onward = {
        bus: max(children[bus], key=size.__getitem__) for bus in order if parent[bus] >= 0 and children[bus]
    }
    runs: dict[int, _Run] = {}
    for bus in reversed(order):
        if parent[bus] >= 0 and onward.get(parent[bus]) != bus:
            runs[bus] = _measure(bus, children, onward, runs, lead=1 if parent[parent[bus]] >= 0 else 2)

    plan, turned = _best_plan({root: children[root] for root in children[-1]}, runs)
    at, reach, tap = np.full((3, count), complex(math.nan, math.nan))
    at[list(plan.roots)] = reach[list(plan.roots)] = list(plan.roots.values())
    waiting = [(head, origin, along, 1 + 0j) for head, origin, along in plan.feeders]
    while waiting:
        head, origin, along, across = waiting.pop()
        run, last = runs[head], origin
        for bus, start, stop in run.buses:
            at[bus], tap[bus] = origin + start * along, last
            reach[bus] = last = origin + stop * along
        waiting += [
            (bus, origin + distance * along, across if side else -across, along)
            for bus, distance, side in run.laterals
        ]
    # Plans read from the top left, and y on the page runs upward.
    turn = (lambda points: -1j * points) if turned else np.conjugate
    return Layout(turn(at), turn(reach), turn(tap), [(turn(start), turn(stop)) for start, stop in plan.bars])


def _measure(
    head: int, children: dict[int, list[int]], onward: dict[int, int], runs: dict[int, _Run], lead: int
) -> _Run:
    run, taken, distance, bus = _Run(), [0, 0], lead - 1, head
    while bus >= 0:
        following, distance = onward.get(bus, -1), distance + 1
        laterals = [child for child in children[bus] if child != following]
        start = None
        for first in range(0, len(laterals), 2):
            pair = laterals[first : first + 2]
            fits = taken[1] + runs[pair[0]].width[0] < distance
            side = 1 if fits or taken[1] <= taken[0] else 0
            placed = list(zip(pair, (side, 1 - side), strict=False))
            distance = max(distance, *(taken[side] + runs[child].width[0] + 1 for child, side in placed))
            start = start or distance
            for child, side in placed:
                run.laterals.append((child, distance, side))
                taken[side] = distance + runs[child].width[1]
                run.width[side] = max(run.width[side], runs[child].length)
        run.buses.append((bus, start or distance, distance))
        bus = following
    run.length = max(distance, *taken)
    return run


def _best_plan(feeders: dict[int, list[int]], runs: dict[int, _Run]) -> tuple[_Plan, bool]:
    """The arrangement that can be drawn largest, and whether its feeders run across the page."""
    boxes = [runs[head] for heads in feeders.values() for head in heads]
    side = math.sqrt(sum((run.length + 2) * (sum(run.width) + 2) for run in boxes))

    def extent(choice: tuple[_Plan, bool, float]) -> float:
        plan, turned, penalty = choice
        wide, high = (plan.size.imag, plan.size.real) if turned else (plan.size.real, plan.size.imag)
        return max(wide / _ASPECT, high) * penalty * (1 if turned else 1.15)

    # The plainest arrangement wins unless another is much larger.
    choices = [
        (plan, turned, (1.3 if sides == 2 else 1) * (1 if limit == math.inf else 1.4))
        for sides, limit in product((1, 2), (math.inf, side, 1.4 * side, 2 * side))
        for plan in [_arrange(feeders, runs, sides, limit)]
        for turned in (True, False)
    ]
    return min(choices, key=extent)[:2]


def _arrange(feeders: dict[int, list[int]], runs: dict[int, _Run], sides: int, limit: float) -> _Plan:
    """Sources' bars lie end to end in rows. A bar longer than `limit` is folded, like the teeth of a comb."""
    rows: list[list[tuple[int, int, int, int]]] = [[]]  # root, first bus of a feeder or -1, x, side
    taken, widest = [0, 0], 0
    for root, heads in feeders.items():
        start = max(taken)
        if start and start + sum(sum(runs[head].width) + 2 for head in heads) > limit:
            rows.append([])
            start = 0
        taken = [start, start]
        if not heads:
            rows[-1].append((root, -1, start + 2, 0))
            taken = [start + 2] * 2
        for head in heads:
            if min(taken[:sides]) > limit:
                rows.append([])
                taken = [0, 0]
            side = min(range(sides), key=taken.__getitem__)
            x = taken[side] + runs[head].width[0] + 2
            rows[-1].append((root, head, x, side))
            taken[side] = x + runs[head].width[1]
            widest = max(widest, taken[side])

    placed, y = [], 0
    taps: dict[int, dict[int, list[int]]] = {root: {} for root in feeders}
    for row in rows:
        below, above = (
            max((runs[head].length for _, head, _, at in row if at == side and head >= 0), default=0)
            for side in (0, 1)
        )
        y += above
        for root, head, x, side in row:
            taps[root].setdefault(y, []).append(x)
            if head >= 0:
                placed.append((head, complex(x, y), -1j if side else 1j))
        y += below + 2
    roots, bars = {}, []
    for root, by_row in taps.items():
        top, bottom = min(by_row), max(by_row)
        left = 0 if top < bottom else min(by_row[top]) - (len(feeders[root]) > 1)
        roots[root] = complex(left, top)
        bars += [(complex(left, y), complex(max(xs), y)) for y, xs in by_row.items() if max(xs) > left]
        bars += [(complex(left, top), complex(left, bottom))] * (top < bottom)
    return _Plan(complex(widest, y), roots, placed, bars)
