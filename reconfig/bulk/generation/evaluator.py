"""The indices over the scenarios and the classes of the forecast, at any peak."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from reconfig.bulk.generation.conditions import Condition
from reconfig.bulk.generation.demand import Demand
from reconfig.core.arrays import Floats

INDICES = ("lole_d", "lole_h", "eens_mwh")
_RESOLUTION_MW = 1e-7
_DOUBLINGS = 40


@dataclass(frozen=True)
class Evaluator:
    conditions: Sequence[Condition]
    classes: Sequence[tuple[float, float]]  # as `forecast_classes` gives them
    shift: bool  # another peak moves all loads by as many MW, and not in proportion

    @cached_property
    def heaviest(self) -> Condition:
        """The scenario with the highest load, and the likeliest such."""
        return max(self.conditions, key=lambda one: (one.demand.high_mw.max(), one.probability))

    @cached_property
    def load_mw(self) -> float:
        return float(self.heaviest.demand.high_mw.max())

    def under(self, maintenance: str) -> Evaluator:
        fleets = {id(one.fleet): one.fleet.under(maintenance) for one in self.conditions}
        return replace(
            self, conditions=[one._replace(fleet=fleets[id(one.fleet)]) for one in self.conditions]
        )

    def by_slot(self, peak_mw: float, only: Condition | None = None) -> Floats:
        """[index, slot], in the order of `INDICES`. `only` gives one scenario, as if it always held."""
        total = np.zeros((len(INDICES), len(self.heaviest.demand.high_mw)))
        for condition in [only._replace(probability=1.0)] if only else self.conditions:
            for weight, demand in self._demands(condition, peak_mw):
                lolp, epns_mw = condition.fleet.shortfall(demand)
                slots = [demand.days_short(lolp), lolp * demand.slot_h, epns_mw * demand.slot_h]
                total += condition.probability * weight * np.array(slots)
        return total

    def indices(self, peak_mw: float, only: Condition | None = None) -> dict[str, float]:
        return dict(zip(INDICES, self.by_slot(peak_mw, only).sum(axis=1).tolist(), strict=True))

    def losses(self, condition: Condition) -> Floats:
        """As `Fleet.losses`. The forecast errs by the same for the whole period, so its classes average."""
        weights, demands = zip(*self._demands(condition, self.load_mw), strict=True)
        return np.array(weights) @ np.array([condition.fleet.losses(demand) for demand in demands])

    def peak_carried_mw(self, index: str, limit: float) -> float:
        """The highest peak, to the kW below, that meets the limit of the index. NaN if all or none do."""

        def meets(peak_mw: float) -> bool:
            return self.indices(peak_mw)[index] <= limit * (1 + 1e-12)

        low_mw, high_mw = 0.0, max(self.load_mw, self.heaviest.fleet.whole.installed_mw)
        for _ in range(_DOUBLINGS):
            if not meets(high_mw):
                break
            low_mw, high_mw = high_mw, 2 * high_mw
        else:
            return math.nan
        if not meets(low_mw):
            return math.nan
        # The index rises in steps, so only bisection is safe.
        for _ in range(math.ceil(math.log2(high_mw / _RESOLUTION_MW))):
            middle_mw = (low_mw + high_mw) / 2
            low_mw, high_mw = (middle_mw, high_mw) if meets(middle_mw) else (low_mw, middle_mw)
        return math.floor(1000 * (low_mw + _RESOLUTION_MW)) / 1000

    def _demands(self, condition: Condition, peak_mw: float) -> Iterator[tuple[float, Demand]]:
        for factor, weight in self.classes:
            if self.shift:
                yield weight, condition.demand.changed(added_mw=factor * peak_mw - self.load_mw)
            else:
                yield weight, condition.demand.changed(factor * peak_mw / self.load_mw)
