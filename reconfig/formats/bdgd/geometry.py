"""The coordinates of the connection points, from the shapes of what ends at them."""

from __future__ import annotations

import math
import struct
from collections import Counter

import pandas as pd

from reconfig.formats.bdgd.notes import Notes

Point = tuple[float, float]
_FIRST_POINT_AT = {1: 5, 2: 9, 4: 14, 5: 18}  # by WKB type: point, line, and their multi forms
_KM_PER_DEGREE = 111.2


def coordinates(links: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """The table `buses`. A line need not be drawn from PAC_1 to PAC_2, so its neighbors decide."""
    drawn = [
        (first, second, ends, length_m)
        for first, second, shape, length_m in links[["PAC_1", "PAC_2", "shape", "COMP"]].to_numpy(object)
        if (ends := _ends(shape))
    ]
    votes = Counter((bus, point) for *buses, ends, _ in drawn for bus in buses for point in set(ends))
    points: dict[str, Point] = {}
    filed_km = drawn_km = 0.0
    for first, second, (start, stop), length_m in drawn:
        if votes[first, stop] + votes[second, start] > votes[first, start] + votes[second, stop]:
            start, stop = stop, start
        points.setdefault(first, start)
        points.setdefault(second, stop)
        if length_m > 0 and max(map(abs, (*start, *stop))) <= 180:
            east = (stop[0] - start[0]) * math.cos(math.radians(start[1]))
            drawn_km += _KM_PER_DEGREE * math.hypot(east, stop[1] - start[1])
            filed_km += length_m / 1000
    if drawn_km and not 1 / 3 < filed_km / drawn_km < 3:
        notes.append(
            f"COMP is read in meters and adds up to {filed_km:,.4g} km, but the segments span "
            f"{drawn_km:,.4g} km on the map. Check its unit."
        )
    return pd.DataFrame([(bus, *point) for bus, point in points.items()], columns=["id", "x", "y"])


def _ends(shape: object) -> tuple[Point, Point] | None:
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
