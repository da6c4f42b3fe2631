"""Severity: the energy not supplied, as minutes of a blackout at the annual peak."""

from __future__ import annotations

import math
from bisect import bisect_right

GRADE_FLOORS_MIN = (1, 10, 100, 1000)  # where grades 1 to 4 begin
GRADE_WORDS = ("very low", "low", "medium", "serious", "very serious")  # the risk, by grade


def severity_min(eens_mwh: float, peak_mw: float) -> float:
    """In system-minutes. NaN if there is no load."""
    return 60 * eens_mwh / peak_mw if peak_mw > 0 else math.nan


def severity_grade(minutes: float) -> int:
    """From 0, under one minute, to 4, from a thousand. A system with no load has grade 0."""
    return 0 if math.isnan(minutes) else bisect_right(GRADE_FLOORS_MIN, minutes)
