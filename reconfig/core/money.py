"""Prices as yearly costs."""

from __future__ import annotations

from typing import Any

import numpy as np


def annuity(rate: float, life_yr: Any) -> Any:
    """The share of a price that, paid each year of its life, repays it at this discount rate."""
    return rate / -np.expm1(-life_yr * np.log1p(rate)) if rate > 0 else 1 / life_yr
