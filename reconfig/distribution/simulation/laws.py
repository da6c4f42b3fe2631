"""The laws of random times, each scaled to a mean of 1."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from reconfig.core.arrays import Floats, Ints
from reconfig.core.compiled import step
from reconfig.core.streams import Keys, scrambled, scrambled_step, unit, unit_step

EXPONENTIAL, LOGNORMAL, WEIBULL, FIXED = range(4)


class Laws:
    """Gives each distinct law a row of `table`: its kind, its scale and its spread."""

    def __init__(self) -> None:
        self._rows: dict[tuple[float, float, float], int] = {}
        self.cv: dict[int, float] = {}  # by row, where it can be chosen; else 0

    def row(self, name: str, cv: float) -> int:
        row = self._rows.setdefault(_parameters(name, cv), len(self._rows))
        self.cv[row] = cv if name in ("lognormal", "weibull") else 0.0
        return row

    @property
    def table(self) -> Floats:
        return np.array(list(self._rows), float)


def _parameters(name: str, cv: float) -> tuple[float, float, float]:
    if name == "lognormal":
        return LOGNORMAL, 1 / math.sqrt(1 + cv**2), math.sqrt(math.log1p(cv**2))
    if name == "weibull":
        from scipy.optimize import brentq

        power = brentq(
            lambda x: math.lgamma(1 + 2 * x) - 2 * math.lgamma(1 + x) - math.log1p(cv**2), 1e-3, 10
        )
        return WEIBULL, 1 / math.gamma(1 + power), power  # the power is 1 over the shape
    return FIXED if name == "fixed" else EXPONENTIAL, 1.0, 0.0


@step
def draw(laws: Floats, law: int, bits: np.uint64) -> float:
    kind = laws[law, 0]
    if kind == FIXED:
        return 1.0
    waited = -math.log(unit_step(bits))
    if kind == EXPONENTIAL:
        return waited
    if kind == WEIBULL:
        return laws[law, 1] * waited ** laws[law, 2]
    normal = math.sqrt(2 * waited) * math.cos(2 * math.pi * unit_step(scrambled_step(bits)))
    return laws[law, 1] * math.exp(laws[law, 2] * normal)


def first_waits(laws: Floats, law: Ints, bits: Keys) -> Floats:
    """The time left at a random instant, so that the first year is like any other and nothing is as new.

    It is a uniform part of a stay that is drawn in proportion to its length.
    """
    part, pick = unit(bits), unit(scrambled(bits))
    kind, scale, spread = laws[law].T
    waits = np.where(kind == EXPONENTIAL, -np.log(part), part)
    at = kind == LOGNORMAL
    waits[at] *= scale[at] * np.exp(spread[at] * (spread[at] + special.ndtri(pick[at])))
    at = kind == WEIBULL
    waits[at] *= scale[at] * special.gammaincinv(1 + spread[at], pick[at]) ** spread[at]
    return waits
