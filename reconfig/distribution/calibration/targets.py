"""The recorded indices, and the loads and branches that each of them speaks for."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reconfig.core.arrays import Floats, Ints
from reconfig.core.errors import InputError, Issue, some, suggest
from reconfig.distribution.network import Network
from reconfig.distribution.reliability.study import describe_loads
from reconfig.distribution.wiring import positions

UNFITTED, SHARED = -1, -2
_HISTORY = 'table "history"'


@dataclass(frozen=True)
class Targets:
    """One entry for each group of loads. NaN: not recorded. A load or branch of no group is `UNFITTED`."""

    names: list[str]
    saifi: Floats
    saidi_h: Floats
    load_group: Ints
    branch_group: Ints
    notes: tuple[str, ...] = ()


def system_targets(network: Network, saifi: float | None, saidi_h: float | None) -> Targets:
    loads, branches = (np.zeros(len(network._tables[name]), np.int64) for name in ("loads", "branches"))
    return Targets(["system"], np.array([saifi], float), np.array([saidi_h], float), loads, branches)


def feeder_targets(network: Network) -> Targets:
    """From the table `history`, or else from the loads' own records."""
    loads = describe_loads(network)
    history = network._tables["history"]
    if not len(history):
        history = history_of(network._tables["loads"].assign(feeder=loads["feeder"]))
    known = sorted(set(loads["feeder"][loads["customers"] > 0]))
    if unknown := sorted(set(history["feeder"]) - set(known)):
        cure = f"The feeders with customers are {some(known, 10)}."
        raise InputError(
            Issue(f'There is no feeder "{name}".{suggest(name, known)} {cure}', _HISTORY, column="feeder")
            for name in unknown[:10]
        )
    if not len(history):
        message = "Nothing is recorded to calibrate to. Give --saifi and --saidi-h, or add a table history."
        raise InputError(Issue(message, network.name))
    history = history[usable(history)]
    if not len(history):
        message = "Every row is blank or has a 0, and no rate can be fitted to that. Enter a longer record."
        raise InputError(Issue(message, _HISTORY))
    load_group = positions(history["feeder"], loads["feeder"])
    notes = []
    if rest := sorted(set(known) - set(history["feeder"])):
        notes.append(f"Feeder {some(rest)} has no record, or one of 0, so it is not calibrated.")
    saifi, saidi_h = (history[name].to_numpy(float) for name in ("saifi", "saidi_h"))
    branch_group = _branch_groups(network, load_group)
    return Targets(list(history["feeder"]), saifi, saidi_h, load_group, branch_group, tuple(notes))


def usable(history: pd.DataFrame) -> pd.Series:
    """A year without an interruption does not show that a feeder never fails."""
    indices = history[["saifi", "saidi_h"]]
    return indices.notna().any(axis=1) & (indices != 0).all(axis=1)


def history_of(loads: pd.DataFrame) -> pd.DataFrame:
    """The means over each feeder's customers that have a record."""
    means = {}
    for index, column in (("saifi", "recorded_fic"), ("saidi_h", "recorded_dic_h")):
        weight = loads["customers"].where(loads[column].notna(), 0.0)
        totals = [
            part.groupby(loads["feeder"], sort=False).sum() for part in (weight * loads[column], weight)
        ]
        means[index] = totals[0] / totals[1].where(totals[1] > 0)
    return pd.DataFrame(means).dropna(how="all").rename_axis("feeder").reset_index()


def _branch_groups(network: Network, load_group: Ints) -> Ints:
    """A branch belongs to the customers below it or, if there are none, to those above it."""
    wiring, vacant = network._wiring, -3
    order, parents = (part.tolist() for part in wiring.supply_tree())
    group = [vacant] * len(parents)

    def join(node: int, other: int) -> None:
        if other != vacant:
            group[node] = other if group[node] in (vacant, other) else SHARED

    served = network._tables["loads"]["customers"].to_numpy(float) > 0
    for bus, own in zip(wiring.load_bus[served].tolist(), load_group[served].tolist(), strict=True):
        join(bus, own)
    for node in order[:0:-1]:
        join(parents[node], group[node])
    for node in order[1:]:
        if group[node] == vacant:
            group[node] = group[parents[node]]
    found = np.array(group[len(wiring.buses) : -1], np.int64)
    return np.where(found == vacant, UNFITTED, found)
