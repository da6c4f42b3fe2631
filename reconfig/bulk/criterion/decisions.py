"""The decision on each row of a table of outages. Nothing is solved here."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from reconfig.core.arrays import Bools, Floats
from reconfig.core.errors import InputError, require_number

_NONE_MIN = 1e-9


@dataclass(frozen=True)
class Thresholds:
    """The fields are arguments of `reconfig.n11`, which documents them."""

    grant_below_min: float = 1.0
    deny_above_min: float = 5.0
    rho_below_pct: float = 5.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            require_number(name, value, needed=True)
        if self.grant_below_min > self.deny_above_min:
            raise InputError(
                f"grant_below_min is {self.grant_below_min:g}, above the deny_above_min of "
                f"{self.deny_above_min:g}. Raise that too."
            )


class Evidence(NamedTuple):
    """What the rules look at. A rise that is not known is infinite."""

    delta_min: Floats
    rho_pct: Floats
    rho_redispatch_pct: Floats
    breaks: Bools
    urgent: Bools
    movable: Bools

    @classmethod
    def of(cls, table: pd.DataFrame) -> Evidence:
        return cls(
            np.fmax(table["delta_severity_min"], table["delta_upper_min"]).to_numpy(float),
            table["rho_pct"].fillna(np.inf).to_numpy(float),
            table["rho_redispatch_pct"].fillna(np.inf).to_numpy(float),
            table["breaks_limits"].to_numpy(bool),
            table["urgent"].to_numpy(bool),
            (table["move_to"] != "").to_numpy(bool),
        )

    def decided(self, limits: Thresholds) -> tuple[Bools, list[str]]:
        """Whether each is granted, and by which rule. They are tried in this order."""
        steps = [
            ("h", self.urgent & self.breaks & self.movable, True),
            ("i", self.urgent, True),
            ("f", self.breaks, False),
            ("g1", self.delta_min > limits.deny_above_min, False),
            ("g2", self.delta_min < limits.grant_below_min, True),
            ("g3.1", self.rho_pct < limits.rho_below_pct, True),
        ]
        names, tests, grants = map(list, zip(*steps, strict=True))
        granted = np.select(tests, grants, self.rho_redispatch_pct < limits.rho_below_pct)
        return granted.astype(bool), np.select(tests, names, "g3.2").tolist()


def rise_pct(severity_min: float, reference_min: float) -> float:
    """NaN where it is infinite: the reference, with its radial feeds left out, often has no risk at all."""
    if reference_min > _NONE_MIN:
        return 100 * (severity_min / reference_min - 1)
    return 0.0 if severity_min <= _NONE_MIN else np.nan
