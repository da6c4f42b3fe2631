"""All that a simulation needs of a case, apart from its devices. Plans that share it share their faults."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from reconfig.core.arrays import Floats, Ints
from reconfig.core.errors import InputError
from reconfig.distribution.cuts.board import Demand
from reconfig.distribution.demand import mean_mw, peak_mw
from reconfig.distribution.network import Network
from reconfig.distribution.reliability import curves
from reconfig.distribution.reliability.channels import Conventions, sector_prices
from reconfig.distribution.simulation import metrics as m
from reconfig.distribution.simulation.elements import Hazards
from reconfig.distribution.simulation.histograms import Bins
from reconfig.distribution.simulation.regulation import quiet_years, terms_of, with_defaults
from reconfig.distribution.simulation.request import Request, risk_settings
from reconfig.distribution.simulation.tally import Loads, Rules
from reconfig.distribution.simulation.weather import Climate

SYSTEM_BINS = Bins.of(-20, 64, 7)
_STEPS = 10  # of the load, if the case has no transfer levels
# Loads' bins are halved in number until they fit in this many cells, and below 4 to a doubling in the second.
_FEW_CELLS, _MOST_CELLS = 1_000_000, 15_000_000
_DOUBLINGS = 14


class Setup:
    """`feeder` numbers the loads' feeders. Without it there are no feeders' figures and no histograms."""

    def __init__(
        self,
        network: Network,
        request: Request,
        conventions: Conventions,
        regulation: pd.DataFrame,
        feeder: Ints | None = None,
    ) -> None:
        loads, race = network._tables["loads"], conventions.durations == "race"
        self.second_order, self.settings = (
            request.second_order,
            risk_settings(network, request.settings, race),
        )
        self.hazards = Hazards(network, self.settings)
        self.climate = Climate(
            *(self.settings[key] for key in ("storms_per_yr", "storm_h", "storm_repair_factor"))
        )
        self.curve = _load_curve(network, request.load)
        mean = mean_mw(loads)
        self.mw = _basis_mw(loads, self.curve, request.curve_basis) if len(self.curve) else mean
        self.demand, self.hour_level = _levels(network, self.curve, self.mw)

        self.regulation = with_defaults(regulation)
        terms = terms_of(self.regulation, loads)
        self.terms = terms if len(regulation) else None
        prices = sector_prices(network)
        kw = np.column_stack([1000 * self.mw * one.share if one.per_kwh else one.kw for one in prices])
        priced, curve = np.array(np.nonzero(kw))
        customers = loads["customers"].to_numpy(float)
        self.loads = Loads(
            np.zeros(0, np.int64),
            self.mw,
            customers / customers.sum(),
            np.zeros(len(loads), np.int64) if feeder is None else feeder.astype(np.int64),
            np.searchsorted(priced, np.arange(len(loads) + 1)),
            curve.copy(),
            kw[priced, curve],
            quiet_years(terms),
        )
        if not len(regulation) and ("penalty" in request.precision_of or "penalty" in dict(request.limit)):
            raise InputError("There is no penalty without a regulation. Add one, such as --regulation pbr.")
        self.indices = {name: at for name, at in m.SYSTEM_INDICES.items() if at < self.metrics}
        self.load_risks = [(name, limit) for name, limit in request.limit if name in m.LOAD_INDICES]
        self.system_risks = [(name, limit) for name, limit in request.limit if name in m.SYSTEM_INDICES]
        self.conventions = race, conventions.threshold_h, network.settings["reclosing_time_s"] / 3600
        self.rules = Rules(
            curves.pack([one.curve for one in prices]),
            np.array([one.per_kwh for one in prices]),
            np.zeros(1),
            np.array([request.cemi, request.celid_s_h, request.celid_t_h], float),
            *risk_arrays(self.load_risks),
            *(
                _load_bins(len(loads), lowest) if feeder is not None else Bins.of(0, 1, 0)
                for lowest in (-1, -3)
            ),
        )

    @property
    def metrics(self) -> int:
        return self.loads.quiet.shape[1]

    def stretches(self, years: int) -> Iterator[tuple[int, int]]:
        """The first year and the length of each run of years that is simulated without a break.

        They grow, so that a short study stops soon. They do not depend on the rates or the devices, so that
        two variants of a network meet the same faults.
        """
        longest = int(np.clip(min(1.2e6 / len(self.mw), 1e6 / (self.climate.storms_per_yr + 1)), 50, 50_000))
        done = 0
        while done < years:
            length = min(max(done // 4, 1_000), longest, years - done)
            yield done, length
            done += length


def risk_arrays(risks: list[tuple[str, float]]) -> tuple[Ints, Floats]:
    metric = m.LOAD_INDICES | m.SYSTEM_INDICES
    return np.array([metric[name] for name, _ in risks], np.int64), np.array(
        [limit for _, limit in risks], float
    )


def _load_bins(loads: int, lowest_power: int) -> Bins:
    def fits(split: int) -> bool:
        return (loads * len(m.LOAD_INDICES) * _DOUBLINGS << split) <= (
            _FEW_CELLS if split > 2 else _MOST_CELLS
        )

    return Bins.of(lowest_power, _DOUBLINGS, next(filter(fits, range(6, 0, -1)), 0))


def _load_curve(network: Network, load: str | None) -> Floats:
    curve = np.array(network._tables["load_curve"]["factor"], float)
    if load == "hourly" and not len(curve):
        raise InputError("Hourly load needs the table load_curve. Add it, or choose --load mean.")
    if load != "mean" and len(curve) and not curve.any():
        raise InputError("Every factor of load_curve is 0. Correct them, or choose --load mean.")
    return curve[:0] if load == "mean" else curve


def _basis_mw(loads: pd.DataFrame, curve: Floats, basis: str) -> Floats:
    """What the curve multiplies. A load with no peak of its own gets the one that keeps its mean."""
    if basis == "mean":
        return mean_mw(loads)
    return np.where(loads["peak_mw"].isna(), mean_mw(loads) / curve.mean(), peak_mw(loads))


def _levels(network: Network, curve: Floats, mw: Floats) -> tuple[Demand | None, Ints]:
    if not len(curve):
        return None, np.zeros(1, np.int64)
    table = network._tables["transfer_levels"].sort_values("from_factor")
    if len(table):
        start, load, capacity = (np.array(table[name], float) for name in table.columns[:3])
        level = np.searchsorted(start, curve, side="right") - 1
    else:
        load, capacity = np.linspace(curve.min(), curve.max(), _STEPS + 1)[1:], np.ones(_STEPS)
        level = np.searchsorted(load, curve)
    used, level = np.unique(level, return_inverse=True)
    return Demand(mw, load[used], capacity[used]), level.astype(np.int64)
