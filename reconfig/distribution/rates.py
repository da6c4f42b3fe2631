"""Each branch's failure data: its own, or else its type's."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from reconfig.core.arrays import Floats
from reconfig.distribution.wiring import positions


class Rates(NamedTuple):
    """NaN marks a repair time, or a length that a rate needs, which the case does not give."""

    permanent_per_yr: Floats
    temporary_per_yr: Floats
    repair_time_h: Floats


def branch_rates(branches: pd.DataFrame, types: pd.DataFrame) -> Rates:
    row = positions(types["type"], branches["type"])

    def of_type(column: str) -> Floats:
        return np.append(types[column].to_numpy(float), np.nan)[row]

    def own_or(column: str, fallback: Floats) -> Floats:
        own = branches[column].to_numpy(float)
        return np.where(np.isnan(own), fallback, own)

    def rate(stem: str) -> Floats:
        per_km = np.nan_to_num(of_type(f"{stem}_per_km_yr"))
        by_length = np.where(per_km > 0, per_km * branches["length_km"].to_numpy(float), 0.0)
        return own_or(f"{stem}_per_yr", by_length + np.nan_to_num(of_type(f"{stem}_per_yr")))

    repair_time_h = own_or("repair_time_h", of_type("repair_time_h"))
    return Rates(rate("failure_rate"), rate("temporary_rate"), repair_time_h)
