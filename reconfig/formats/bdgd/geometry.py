"""The coordinates of the connection points, from the shapes of what ends at them."""

from __future__ import annotations

import struct
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from reconfig.core.arrays import Floats
from reconfig.formats.bdgd.codes import ENDS
from reconfig.formats.bdgd.notes import Notes

Point = tuple[float, float]
Box = tuple[float, float, float, float]
_FIRST_POINT_AT = {1: 5, 2: 9, 4: 14, 5: 18}  # by WKB type: point, line, and their multi forms
_M_PER_DEGREE = 111_200.0


def coordinates(links: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """The table `buses`. The map also checks the unit of the lengths."""
    buses = pd.DataFrame([(bus, *at[0]) for bus, at in bus_points(links).items()], columns=["id", "x", "y"])
    lines = links[links["COMP"] > 0]
    spans = [
        (ends, length)
        for shape, length in lines[["shape", "COMP"]].to_numpy(object)
        if (ends := ends_of(shape))
    ]
    if spans:
        starts, stops = np.array([ends for ends, _ in spans]).transpose(1, 0, 2)
        drawn_km = np.hypot(*((stops - starts) * in_meters(starts)).T).sum() / 1000
        filed_km = sum(length_m for _, length_m in spans) / 1000
        if drawn_km and not 1 / 3 < filed_km / drawn_km < 3:
            notes.append(
                f"COMP is read in meters and adds up to {filed_km:,.4g} km, but the segments span "
                f"{drawn_km:,.4g} km on the map. Check its unit."
            )
    return buses


def bus_points(links: pd.DataFrame) -> dict[str, list[Point]]:
    """Where each bus may be, the likeliest place first.

    A line need not be drawn from PAC_1 to PAC_2, so a bus is where most of its links end. A dead end is
    opposite its neighbor or, if the map does not show the neighbor on that line, at either end.
    """
    rows = links[[*ENDS, "shape"]].to_numpy(object)
    drawn = [(first, second, ends) for first, second, shape in rows if (ends := ends_of(shape))]
    votes = Counter((bus, point) for *buses, ends in drawn for bus in buses for point in dict.fromkeys(ends))
    agreed = {bus: point for (bus, point), count in reversed(votes.most_common()) if count > 1}
    points: dict[str, list[Point]] = {}
    for first, second, ends in drawn:
        for bus, other, order in ((first, second, ends), (second, first, ends[::-1])):
            free = [point for point in order if point != agreed.get(other)]
            points.setdefault(bus, [agreed[bus]] if bus in agreed else free or [order[0]])
    return points


def in_meters(points: Sequence[Point] | Floats) -> Floats:
    """The length of a unit of x and of y. The format asks for degrees; larger figures are a projection's."""
    middle = np.median(points, axis=0)
    if abs(middle[0]) > 180 or abs(middle[1]) > 85:
        return np.ones(2)
    return _M_PER_DEGREE * np.array([np.cos(np.radians(middle[1])), 1])


def padded_box(shapes: Iterable[object], margin_m: float) -> Box | None:
    points = np.array([point for shape in shapes for point in ends_of(shape) or ()])
    if not len(points):
        return None
    margin = margin_m / in_meters(points)
    (west, south), (east, north) = points.min(axis=0) - margin, points.max(axis=0) + margin
    return west, south, east, north


def ends_of(shape: object) -> tuple[Point, Point] | None:
    """The first and last point of a two-dimensional shape in well-known binary."""
    if not isinstance(shape, bytes) or len(shape) < 21:
        return None
    order = "<" if shape[0] else ">"
    offset = _FIRST_POINT_AT.get(struct.unpack_from(f"{order}I", shape, 1)[0], len(shape))
    if offset + 16 > len(shape):
        return None
    x0, y0, x1, y1 = (
        round(value, 7)
        for at in (offset, len(shape) - 16)
        for value in struct.unpack_from(f"{order}2d", shape, at)
    )
    return ((x0, y0), (x1, y1)) if all(abs(value) < 1e9 for value in (x0, y0, x1, y1)) else None
