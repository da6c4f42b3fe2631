"""What one interruption adds to an index, as a function of how long it lasts."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reconfig.core.arrays import Floats, Ints
from reconfig.core.compiled import kernel, sized_for, step

# A curve is a list of pieces (end_h, a, b, c): it is a + b d + c d^2 for durations d up to end_h.
Curve = list[tuple[float, float, float, float]]

COUNT: Curve = [(math.inf, 1.0, 0.0, 0.0)]
HOURS: Curve = [(math.inf, 0.0, 1.0, 0.0)]


def sustained(curve: Curve, threshold_h: float) -> Curve:
    return [(threshold_h, 0.0, 0.0, 0.0), *(piece for piece in curve if piece[0] > threshold_h)]


def momentary(curve: Curve, threshold_h: float) -> Curve:
    return [*((min(end_h, threshold_h), a, b, c) for end_h, a, b, c in curve), (math.inf, 0.0, 0.0, 0.0)]


def _lines(durations_h: Sequence[float], costs: Sequence[float]) -> list[tuple[float, float, float]]:
    slopes = np.diff(costs) / np.diff(durations_h)
    points = zip(durations_h[1:], costs[1:], slopes, strict=True)
    return [(end_h, cost - slope * end_h, slope) for end_h, cost, slope in points]


def per_kw(durations_h: Sequence[float], costs: Sequence[float]) -> Curve:
    """Linear from zero. The last slope continues, though never to below zero."""
    if durations_h[0] > 0:
        durations_h, costs = [0.0, *durations_h], [0.0, *costs]
    *lines, (_, a, b) = _lines(durations_h, costs) or [(0.0, costs[0], 0.0)]
    tail = [(math.inf, a, b, 0.0)] if b >= 0 else [(-a / b, a, b, 0.0), (math.inf, 0.0, 0.0, 0.0)]
    return [*((*line, 0.0) for line in lines), *tail]


def per_kwh(durations_h: Sequence[float], costs: Sequence[float]) -> Curve:
    """The duration times a unit cost that is linear between the points and constant outside them."""
    lines = [(durations_h[0], costs[0], 0.0), *_lines(durations_h, costs), (math.inf, costs[-1], 0.0)]
    return [(end_h, 0.0, a, b) for end_h, a, b in lines]


class Curves(NamedTuple):
    """Several curves, packed for the kernels."""

    start: Ints
    pieces: Floats


def pack(curves: Sequence[Curve]) -> Curves:
    start = np.cumsum([0, *map(len, curves)])
    return Curves(start, np.array([piece for curve in curves for piece in curve], np.float64).reshape(-1, 4))


@step
def outage_h(switched_h: float, repair_h: float, race: bool) -> float:
    """How long a load is out, if switching would bring it back after `switched_h`."""
    if race and switched_h < math.inf and switched_h + repair_h > 0:
        return switched_h * repair_h / (switched_h + repair_h)
    return min(switched_h, repair_h)


@step
def value_at(curves: Curves, curve: int, duration_h: float) -> float:
    pieces, i = curves.pieces, np.uint64(curves.start[curve])
    for piece in range(
        i, np.uint64(curves.start[curve + 1] - 1)
    ):  # a search would mispredict random durations
        i += np.uint64(duration_h > pieces[piece, 0])
    return pieces[i, 1] + duration_h * (pieces[i, 2] + duration_h * pieces[i, 3])


@kernel
def _tabulate(curves: Curves, switched_h: float, repair_h: Floats, race: bool, values: Floats) -> None:
    for i in range(len(repair_h)):
        duration_h = outage_h(switched_h, repair_h[i], race)
        for curve in range(values.shape[1]):
            values[i, curve] = value_at(curves, curve, duration_h)


def tabulate(curves: Curves, repair_h: Floats, switched_h: float = math.inf, race: bool = False) -> Floats:
    """[repair time, curve]: the value of one interruption that switching would end after `switched_h`."""
    values = np.empty((len(repair_h), len(curves.start) - 1))
    sized_for(_tabulate, values.size // 20 + 1)(
        curves, float(switched_h), np.array(repair_h, np.float64), race, values
    )
    return values
