"""The indices as channels: a weight for each load, times a curve of the duration.

Every index is a sum over faults and interrupted loads of rate x weight x curve(duration), so the
kernels need to know no index by name.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

import numpy as np

from reconfig.core.arrays import Floats
from reconfig.core.cells import keyword
from reconfig.core.errors import InputError, require_choice, require_number
from reconfig.distribution.demand import mean_mw, peak_mw
from reconfig.distribution.network import Network
from reconfig.distribution.reliability import curves
from reconfig.distribution.reliability.curves import Curve, Curves
from reconfig.distribution.sectors import built_in_damage, curve_of
from reconfig.distribution.wiring import positions

INDICES = ("saifi", "saidi_h", "maifi", "eens_mwh", "interruption_cost")


class Price(NamedTuple):
    kw: Floats  # of each load
    curve: Curve
    per_kwh: bool
    share: Floats | float = 1.0  # of each load that it prices


@dataclass(frozen=True)
class Conventions:
    """The choices on which published figures differ."""

    durations: str = "fixed"
    cost_form: str = "per-fault"
    momentary_min: float = 5.0
    penalty: ClassVar[Sequence[Price]] = ()  # no option of the user's, and so no field

    def __post_init__(self) -> None:
        require_choice("durations", self.durations, ("fixed", "race"))
        require_choice("cost_form", self.cost_form, ("per-fault", "mean-duration"))
        if self.momentary_min is None:
            raise InputError("momentary_min is None; give a number of minutes.")
        require_number("momentary_min", self.momentary_min)

    def priced(self, penalty: Sequence[Price]) -> Conventions:
        """With one more index, "penalty", which these prices give."""
        priced = replace(self)
        object.__setattr__(priced, "penalty", penalty)
        return priced

    @property
    def indices(self) -> tuple[str, ...]:
        return (*INDICES, "penalty") if self.penalty else INDICES

    @property
    def threshold_h(self) -> float:
        return self.momentary_min / 60 * (1 + 1e-6)  # so that 0.08333334 h is 5 minutes


@dataclass(frozen=True)
class Channels:
    """`index[c]` names the index to which channel `c` adds. Cost has a channel for each sector."""

    index: tuple[str, ...]
    weights: Floats  # [load, channel]
    curves: Curves
    race: bool
    reclosing: Floats  # [channel]: the value of one reclosing, which is momentary whatever the threshold
    threshold_h: float
    mean_curves: Curves | None = None  # set if sustained interruptions are priced at their mean duration

    def of(self, name: str) -> Floats:
        """The vector that adds channels up to an index."""
        return np.array([index == name for index in self.index], dtype=float)

    def mean_duration_cost(self, count_per_yr: Floats, outage_h_per_yr: Floats) -> Floats:
        """[load, channel]: yearly cost per unit weight of the sustained interruptions, at their mean."""
        assert self.mean_curves is not None
        mean_h = np.divide(outage_h_per_yr, count_per_yr, np.zeros(len(count_per_yr)), where=count_per_yr > 0)
        return (
            count_per_yr[:, None] * curves.tabulate(self.mean_curves, mean_h) * self.of("interruption_cost")
        )


def build_channels(network: Network, conventions: Conventions, wanted: Collection[str] = INDICES) -> Channels:
    """In the mean-duration form, channels 0 and 1 always count sustained interruptions and their hours."""
    loads, threshold_h = network._tables["loads"], conventions.threshold_h
    share = loads["customers"].to_numpy(float) / loads["customers"].sum()
    by_mean = conventions.cost_form == "mean-duration" and "interruption_cost" in wanted
    rows = [
        ("saifi", share, curves.sustained(curves.COUNT, threshold_h)),
        ("saidi_h", share, curves.sustained(curves.HOURS, threshold_h)),
        ("maifi", share, curves.momentary(curves.COUNT, threshold_h)),
        ("eens_mwh", mean_mw(loads), curves.sustained(curves.HOURS, threshold_h)),
    ]
    rows = [row for i, row in enumerate(rows) if row[0] in wanted or (by_mean and i < 2)]
    if "interruption_cost" in wanted:
        rows += [("interruption_cost", one.kw, one.curve) for one in sector_prices(network)]
    if "penalty" in wanted:
        rows += [("penalty", one.kw, one.curve) for one in conventions.penalty]
    per_fault = [
        curves.momentary(curve, threshold_h) if by_mean and index == "interruption_cost" else curve
        for index, _, curve in rows
    ]
    names, whole = tuple(index for index, _, _ in rows), curves.pack([curve for _, _, curve in rows])
    at_reclosing = curves.tabulate(whole, np.array([network.settings["reclosing_time_s"] / 3600]))[0]
    return Channels(
        names,
        np.column_stack([weights for _, weights, _ in rows]),
        curves.pack(per_fault),
        conventions.durations == "race",
        np.array(
            [
                value if index == "interruption_cost" else index == "maifi"
                for index, value in zip(names, at_reclosing, strict=True)
            ],
            float,
        ),
        threshold_h,
        whole if by_mean else None,
    )


def sector_prices(network: Network) -> list[Price]:
    """One for each damage curve in use."""
    loads, mix, damage = (network._tables[name] for name in ("loads", "load_mix", "damage"))
    own = {keyword(sector) for sector in damage["sector"]}
    damage = (damage if own else built_in_damage()).sort_values("duration_h")
    plain = np.flatnonzero(~loads["id"].isin(mix["load"]))
    load = np.concatenate([plain, positions(loads["id"], mix["load"])])
    part = np.concatenate([np.ones(len(plain)), mix["share"].to_numpy(float)])
    sectors = [*loads["sector"].to_numpy(object)[plain], *mix["sector"]]
    priced_by = {sector: curve_of(keyword(sector), own) or "other" for sector in set(sectors)}
    names = np.array([priced_by[sector] for sector in sectors])
    found = []
    for name in sorted(set(priced_by.values())):
        points = damage[damage["sector"].map(keyword) == name]
        share = np.bincount(load[names == name], part[names == name], len(loads)).astype(float)
        if per_kw := points["cost_per_kw"].notna().all():
            mw = peak_mw(loads)
            curve = curves.per_kw(list(points["duration_h"]), list(points["cost_per_kw"]))
        else:
            mw = mean_mw(loads)
            curve = curves.per_kwh(list(points["duration_h"]), list(points["cost_per_kwh"]))
        found.append(Price(1000 * mw * share, curve, not per_kw, share))
    return found
