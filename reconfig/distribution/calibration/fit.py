"""Two factors for each group of loads: one on its failure rates, and one on its repair times."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reconfig.core.arrays import Bools, Floats, Ints
from reconfig.core.errors import InputError, Issue, some
from reconfig.core.outcome import Outcome
from reconfig.core.units import HOURS_PER_YEAR
from reconfig.distribution.calibration.targets import UNFITTED, Targets
from reconfig.distribution.network import Network
from reconfig.distribution.rates import branch_rates
from reconfig.distribution.reliability.channels import Conventions
from reconfig.distribution.reliability.study import evaluate_network

# Where a fit starts on lines with no data. Only what the fit leaves alone depends on them.
START_RATE_PER_KM_YR, START_REPAIR_H = 0.1, 4.0
_MET, _SETTLED = 1e-3, 1e-9
_SECANT_STEPS, _MOST_STEPS = 20, 60
_MOST_LOG_FACTOR = 25.0


@dataclass(frozen=True)
class Fit:
    """`before` and `after` are evaluations, and `after.network` is the fitted case. Arrays are by group."""

    before: Outcome
    after: Outcome
    rate_factor: Floats
    repair_factor: Floats
    met: Bools
    evaluations: int
    notes: tuple[str, ...]


def group_means(values: pd.Series | Floats, weights: pd.Series | Floats, group: Ints, count: int) -> Floats:
    """NaN for a group with no weight."""
    inside, weight = group >= 0, np.asarray(weights, float)
    total = np.bincount(group[inside], np.where(weight > 0, weight * np.asarray(values), 0)[inside], count)
    mass = np.bincount(group[inside], weight[inside], count)
    return np.divide(total, mass, np.full(count, np.nan), where=mass > 0)


def indices(evaluated: Outcome, targets: Targets) -> tuple[Floats, Floats]:
    """SAIFI and SAIDI by group."""
    loads = evaluated.tables["loads"]
    saifi, saidi_h = (
        group_means(loads[name], loads["customers"], targets.load_group, len(targets.names))
        for name in ("interruptions_per_yr", "outage_h_per_yr")
    )
    return saifi, saidi_h


def fit(network: Network, targets: Targets, conventions: Conventions) -> Fit:
    start, notes = _with_starting_rates(network, targets)
    before = after = evaluate_network(start, conventions)
    live = indices(before, targets)[0] > 0
    if not live.any():
        message = (
            "No fault causes a sustained interruption, so there is nothing to scale. Give the branches a "
            "length_km, or a failure_rate_per_yr and a repair_time_h in any proportion that you trust."
        )
        raise InputError(Issue(message, network.name))
    log_rate, log_repair = np.zeros((2, len(live)))
    step, last_gap, evaluations = np.zeros(len(live)), np.zeros(len(live)), 1
    while True:
        with np.errstate(divide="ignore", invalid="ignore"):
            gaps = np.log(np.array([targets.saifi, targets.saidi_h]) / np.array(indices(after, targets)))
        gaps[np.isnan([targets.saifi, targets.saidi_h])] = 0
        met = (abs(gaps) < _MET).all(axis=0)
        rate_gap, hours_gap = np.where(np.isfinite(gaps), gaps, 0)
        # The rates scale both indices alike, and the repair times must close what that leaves.
        gap = np.where(np.isnan(targets.saidi_h), 0, hours_gap - rate_gap)
        slope = np.divide(last_gap - gap, step, np.ones(len(live)), where=abs(step) > _SETTLED)
        # SAIDI never grows faster than the repair times, so a slope of 1 is slow but cannot overshoot.
        slope = np.clip(slope, 0.05 if evaluations < _SECANT_STEPS else 1, 1)
        step = np.clip(log_repair + np.clip(gap / slope, -3, 3), -_MOST_LOG_FACTOR, _MOST_LOG_FACTOR)
        step, last_gap = step - log_repair, gap
        if max(abs(step).max(), abs(rate_gap).max()) < _SETTLED or evaluations == _MOST_STEPS:
            break
        log_rate = np.clip(log_rate + rate_gap, -_MOST_LOG_FACTOR, _MOST_LOG_FACTOR)
        log_repair = log_repair + step
        scaled = _scaled(start, targets.branch_group, log_rate, log_repair, conventions.momentary_min / 60)
        after, evaluations = evaluate_network(scaled, conventions), evaluations + 1
    return Fit(before, after, np.exp(log_rate), np.exp(log_repair), met, evaluations, tuple(notes))


def _with_starting_rates(network: Network, targets: Targets) -> tuple[Network, list[str]]:
    """The lines of a group in which no branch fails get one rate per km. With no lengths, each is 1 km."""
    branches, group = network.branches, targets.branch_group
    rates = branch_rates(branches, network._tables["types"])
    failing = np.unique(group[rates.permanent_per_yr + rates.temporary_per_yr > 0])
    measured = bool((branches["length_km"] > 0).any())
    length_km = branches["length_km"].to_numpy(float) if measured else np.ones(len(group))
    bare = ~np.isin(group, [UNFITTED, *failing]) & (length_km > 0)
    if not bare.any():
        return network, []
    branches.loc[bare, "failure_rate_per_yr"] = START_RATE_PER_KM_YR * length_km[bare]
    branches.loc[bare & np.isnan(rates.repair_time_h), "repair_time_h"] = START_REPAIR_H
    names = [targets.names[index] for index in np.unique(group[bare]) if index >= 0] or ["shared branches"]
    spread = "by length" if measured else "as if every branch were 1 km long, since the case has no lengths"
    note = (
        f"With no failure rates for {some(names)}, faults are spread {spread}. The factors apply to "
        f"{START_RATE_PER_KM_YR:g} faults a year and km, and {START_REPAIR_H:g} h where no repair time is "
        "given. A figure that is not fitted keeps that illustrative value."
    )
    return network.replace(branches=branches), [note]


def _scaled(network: Network, group: Ints, log_rate: Floats, log_repair: Floats, brief_h: float) -> Network:
    # The last two entries are those of SHARED and UNFITTED.
    rate, repair = (np.exp(np.append(logs, [logs.mean(), 0]))[group] for logs in (log_rate, log_repair))

    def repaired(hours: Floats, factor: Floats) -> Floats:
        """A repair must not turn momentary, which would take its faults out of SAIFI."""
        return np.clip(hours * factor, np.minimum(hours, 1.01 * brief_h), np.maximum(hours, HOURS_PER_YEAR))

    branches, devices = network.branches, network.devices
    rates = branch_rates(branches, network._tables["types"])
    for column, old, new in (
        ("failure_rate_per_yr", rates.permanent_per_yr, rates.permanent_per_yr * rate),
        ("temporary_rate_per_yr", rates.temporary_per_yr, rates.temporary_per_yr * rate),
        ("repair_time_h", rates.repair_time_h, repaired(rates.repair_time_h, repair)),
    ):
        branches[column] = np.where(old != new, new, branches[column])
    on = network._wiring.device_end // 2
    devices["failure_rate_per_yr"] *= rate[on]
    devices["repair_time_h"] = repaired(devices["repair_time_h"].to_numpy(float), repair[on])
    return network.replace(branches=branches, devices=devices)
