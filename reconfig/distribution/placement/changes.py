"""A plan in the planner's terms: a list of changes, and the network that they make."""

from __future__ import annotations

from collections import defaultdict
from itertools import count
from typing import NamedTuple

import numpy as np
import pandas as pd

from reconfig.core.arrays import Ints
from reconfig.distribution.network import Network
from reconfig.distribution.placement.choices import Choices, Offer

_FROM_CATALOG = [
    "kind",
    "switching_time_h",
    "recloses",
    "fuse_saving",
    "failure_rate_per_yr",
    "repair_time_h",
    "stuck_probability",
]


class Change(NamedTuple):
    action: str  # add, upgrade or move
    id: str
    kind: str
    branch: str
    bus: str
    offer: Offer
    genes: tuple[int, int]  # where it goes, and where it comes from; the same but for a move
    device: int  # the row of `devices`, or -1 if it is new

    def __str__(self) -> str:
        if self.action == "upgrade":
            return f"upgrade {self.id}"
        return f"{self.kind if self.action == 'add' else f'move {self.id}'} on {self.branch} at {self.bus}"


def list_changes(choices: Choices, plan: Ints) -> list[Change]:
    devices = choices.network._tables["devices"]
    ids, kinds = devices["id"].to_numpy(object), devices["kind"].to_numpy(object)
    taken, numbers = set(ids), defaultdict[str, count](lambda: count(1))
    offers = {int(gene): choices.offers[choices.offer[gene, plan[gene]]] for gene in np.flatnonzero(plan)}
    spare: dict[int, list[int]] = defaultdict(list)
    for gene, offer in offers.items():
        if offer.action == "move_out":
            spare[offer.like].append(gene)
    changes = []
    for gene, offer in offers.items():
        place = choices.place_of(gene)
        if offer.action == "add":
            name = next(name for n in numbers[offer.kind] if (name := f"new-{offer.kind}-{n}") not in taken)
            changes.append(Change("add", name, offer.kind, *place, offer, (gene, gene), -1))
        elif offer.action != "move_out":
            origin = gene if offer.action == "upgrade" else spare[offer.like].pop(0)
            action, row = offer.action.removesuffix("_in"), int(choices.device[origin])
            kind = "remote_switch" if (action, kinds[row]) == ("upgrade", "switch") else kinds[row]
            changes.append(Change(action, ids[row], kind, *place, offer, (gene, origin), row))
    return changes


def annual_cost(changes: list[Change]) -> float:
    return float(sum(change.offer.annual_cost for change in changes))


def changed_network(choices: Choices, changes: list[Change]) -> Network:
    """New and moved devices go last, which puts them on the line side of any that share their branch end."""
    if not changes:
        return choices.network
    devices = choices.network.devices.astype(object)
    rows, moved = [], []
    for change in changes:
        place = {"id": change.id, "branch": change.branch, "bus": change.bus}
        if change.action == "upgrade":
            remote_h = choices.catalog.at["remote_switch", "switching_time_h"]
            devices.loc[change.device, ["kind", "switching_time_h"]] = [change.kind, remote_h]
        elif change.action == "move":
            moved.append(change.device)
            rows.append(devices.loc[change.device].to_dict() | place)
        else:
            rows.append({column: choices.catalog.at[change.kind, column] for column in _FROM_CATALOG} | place)
    return choices.network.replace(
        devices=pd.concat([devices.drop(index=moved), pd.DataFrame(rows, dtype=object)])
    )
