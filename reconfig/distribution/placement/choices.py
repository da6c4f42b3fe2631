"""The choices open to a placement: a gene for each site or existing device, and its options."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from reconfig.core.arrays import Bools, Ints
from reconfig.core.errors import InputError
from reconfig.distribution.network import Network
from reconfig.distribution.placement.catalog import priced_catalog
from reconfig.distribution.placement.request import Request
from reconfig.distribution.placement.rules import Rules
from reconfig.distribution.reliability.devices import Models, device_models
from reconfig.distribution.reliability.layout import Layout, build_layout
from reconfig.distribution.schema import split_kinds

_REMOTE_H = 0.1  # for telling what remote control would save, if the catalog has none


class Offer(NamedTuple):
    """One thing that can be done at a site or to a device. `like` is the kind of device that a move moves."""

    action: str  # keep, add, upgrade, move_out or move_in
    kind: str = ""
    price: float = 0.0
    annual_cost: float = 0.0
    upkeep_per_yr: float = 0.0
    like: int = -1


@dataclass(frozen=True)
class Choices:
    """Genes are in the order of their slots, so those of a feeder are together and depth first."""

    network: Network
    catalog: pd.DataFrame
    layout: Layout
    models: Models
    rules: Rules
    offers: list[Offer]
    slot: Ints
    end: Ints  # the branch end
    device: Ints  # the row of `devices`, or -1 at a site
    offer: Ints  # [gene, option], padded with -1
    model: Ints  # [gene, option]
    remote_model: Ints  # by row of `devices`: its model under remote control
    warnings: list[str]

    @property
    def sizes(self) -> Ints:
        return (self.offer >= 0).sum(axis=1)

    def table(self, field: str) -> np.ndarray:
        """[gene, option]: one field of the offers."""
        return np.array([getattr(offer, field) for offer in [*self.offers, self.offers[0]]])[self.offer]

    def place_of(self, gene: int) -> tuple[str, str]:
        """The branch and the bus."""
        wiring, end = self.network._wiring, self.end[gene]
        return wiring.branches[end // 2], wiring.buses[wiring.end_bus[end]]


def build_choices(network: Network, request: Request) -> Choices:
    wiring, devices, catalog = network._wiring, network.devices, priced_catalog(network)
    kinds = list(catalog.index) if request.kinds is None else list(dict.fromkeys(request.kinds))
    if missing := [kind for kind in kinds if kind not in catalog.index]:
        raise InputError(
            f'The catalog has no "{missing[0]}". Add its row, or choose from: {", ".join(catalog.index)}.'
        )
    remote_h = catalog["switching_time_h"].get("remote_switch", _REMOTE_H)
    remote = devices.assign(switching_time_h=devices["switching_time_h"].clip(upper=remote_h))
    traits = ["kind", "switching_time_h", "recloses", "fuse_saving", "failure_rate_per_yr", "repair_time_h"]
    models, model = device_models(
        network, pd.concat([table[traits].astype(object) for table in (devices, remote, catalog)])
    )
    present, remote_model, new_model = np.split(model, [len(devices), 2 * len(devices)])

    free = ~devices["locked"].fillna(False).to_numpy(bool)
    movable = (
        free
        & request.moves
        & ~wiring.device_open
        & devices["kind"].isin(set(catalog.index) - {"breaker"}).to_numpy()
    )
    if movable.any():
        movable &= ~_guards_feeder(build_layout(network, models, present), models)
    site_end, site_kinds = _sites(network)
    layout = build_layout(network, models, present, site_end, movable)
    rules = Rules(network, layout, models, movable, request)

    offers, warnings = [Offer("keep")], []
    slot = np.concatenate([layout.site_slot, layout.device_slot])
    at_site, at_device = np.arange(len(site_end)), len(site_end) + np.arange(len(devices))
    matters = layout.slot_blocks[slot, 0] >= 0
    columns: list[tuple[Ints, Ints | int]] = [(np.arange(len(slot)), layout.plan[slot])]

    def offer_at_sites(offer: Offer, model: int) -> None:
        asked = (
            np.array([not listed or offer.kind in listed for listed in site_kinds], bool) & matters[at_site]
        )
        sound = rules.allows(model, layout.site_slot)
        named = np.array([offer.kind in listed for listed in site_kinds], bool)
        if offer.action == "add" and (refused := np.count_nonzero(asked & named & ~sound)):
            warnings.append(
                f"{refused} candidate site(s) for a {offer.kind} break the rule for fuses and were left out."
            )
        offers.append(offer)
        columns.append((at_site[asked & sound], model))

    for kind in kinds:
        row = catalog.loc[kind]
        offer = Offer("add", kind, row["price"], row["annual_cost"], row["upkeep_per_yr"])
        offer_at_sites(offer, new_model[catalog.index.get_loc(kind)])
    if request.upgrades and "remote_switch" in kinds:
        row = catalog.loc["remote_switch"]
        offers.append(
            Offer("upgrade", "", row["upgrade_price"], row["upgrade_annual_cost"], row["upkeep_per_yr"])
        )
        able = (
            free
            & devices["kind"].isin(["switch", "breaker", "recloser"]).to_numpy(bool)
            & (remote_model != present)
            & matters[at_device]
        )
        columns.append((at_device[able], remote_model[able]))
    alike = pd.DataFrame({"kind": devices["kind"], "model": present})[movable].groupby(
        ["kind", "model"], sort=False
    )
    for like, ((kind, model), group) in enumerate(alike):
        offers.append(Offer("move_out", kind, like=like))
        columns.append((at_device[group.index], 0))
        row = catalog.loc[kind]
        offer_at_sites(Offer("move_in", kind, row["move_price"], row["move_annual_cost"], like=like), model)
    unsold = {kind for listed in site_kinds for kind in listed} - set(catalog.index)
    if unsold:
        warnings.append(f"The candidates name {', '.join(sorted(unsold))}, which the catalog does not have.")

    offer_table, model_table = _option_tables(len(slot), columns)
    genes = np.flatnonzero((offer_table >= 0).sum(axis=1) > 1)
    genes = genes[np.argsort(slot[genes])]
    end = np.concatenate([site_end, wiring.device_end])
    device = np.concatenate([np.full(len(site_end), -1), np.arange(len(devices))])
    return Choices(
        network,
        catalog,
        layout,
        models,
        rules,
        offers,
        slot[genes],
        end[genes],
        device[genes],
        offer_table[genes],
        model_table[genes],
        remote_model,
        warnings,
    )


def _sites(network: Network) -> tuple[Ints, list[list[str]]]:
    """The branch end of each candidate site, and the kinds allowed there (all, if there are none)."""
    wiring, candidates = network._wiring, network._tables["candidates"]
    if len(candidates):
        return wiring.ends(candidates), [split_kinds(cell) for cell in candidates["kinds"]]
    ends = np.setdiff1d(wiring.supply()[1], np.append(wiring.device_end, -1))
    return ends, [[]] * len(ends)


def _guards_feeder(layout: Layout, models: Models) -> Bools:
    """The protective devices with no other above them. To move one would leave its feeder unprotected."""
    nodes = len(layout.node_block)
    first = np.zeros(len(layout.plan), bool)
    first[:nodes] = Rules.in_series(layout, models) <= 1
    first[layout.slot_blocks[:, 0] < 0] = True
    return first[layout.device_slot] & models.protective[layout.plan[layout.device_slot]]


def _option_tables(places: int, columns: list[tuple[Ints, Ints | int]]) -> tuple[Ints, Ints]:
    """Pack each place's offers to the left. `columns` has, for each offer, its places and models."""
    size = np.bincount(np.concatenate([where for where, _ in columns]), minlength=places)
    offer = np.full((places, size.max(initial=1)), -1)
    model, filled = np.zeros(offer.shape, np.int32), np.zeros(places, np.int64)
    for number, (where, models) in enumerate(columns):
        offer[where, filled[where]], model[where, filled[where]] = number, models
        filled[where] += 1
    return offer, model
