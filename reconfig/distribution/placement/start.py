"""The user's own plan: from a changed case back to the choices that make it."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from reconfig.core.arrays import Ints
from reconfig.core.errors import InputError, Issue, some
from reconfig.distribution.network import Network
from reconfig.distribution.placement.choices import Choices

_PLACE, _UPGRADED = {"branch", "bus"}, {"kind", "switching_time_h"}


def plan_of(choices: Choices, start: Network) -> Ints:
    """Only the devices of `start` are read. A new or upgraded one takes its figures from the catalog."""
    _require_same_branches(choices.network, start)
    old, new = (network.devices.set_index("id").to_dict("index") for network in (choices.network, start))
    reader = _Reader(choices)
    issues = [
        f'Device "{name}" is missing, and place removes none. Put it back.' for name in old if name not in new
    ]
    for name, device in new.items():
        if fault := (reader.change(name, old[name], device) if name in old else reader.add(device)):
            issues.append(f'Device "{name}" {fault}')
    if issues:
        raise InputError(Issue(message, "start") for message in issues)
    return reader.plan


def _require_same_branches(case: Network, start: Network) -> None:
    def ends(network: Network) -> set[tuple[str, frozenset[str]]]:
        rows = network.branches[["id", "from_bus", "to_bus"]].itertuples(index=False)
        return {(name, frozenset(buses)) for name, *buses in rows}

    if differing := sorted({name for name, _ in ends(case) ^ ends(start)}):
        cure = "Give this same network with only its devices changed."
        raise InputError(
            Issue(f"Its branches differ from those of the case: {some(differing)}. {cure}", "start")
        )


def _differ(one: Any, other: Any) -> bool:
    return pd.isna(one) != pd.isna(other) or (not pd.isna(one) and one != other)


class _Reader:
    """Each method enters one change in `plan`, or says why it cannot."""

    def __init__(self, choices: Choices) -> None:
        self.plan = np.zeros(len(choices.slot), np.int64)
        self._action, self._kind, self._like = (choices.table(name) for name in ("action", "kind", "like"))
        ids = choices.network.devices["id"].to_numpy(object)
        self._sites = {choices.place_of(gene): gene for gene in np.flatnonzero(choices.device < 0).tolist()}
        self._devices = {ids[row]: gene for gene, row in enumerate(choices.device) if row >= 0}

    def _take(self, gene: int | None, action: str, kind: str = "", like: int | None = None) -> bool:
        if gene is None or self.plan[gene]:
            return False
        fits = (self._action[gene] == action) & (self._kind[gene] == kind)
        self.plan[gene] = np.argmax(fits if like is None else fits & (self._like[gene] == like))
        return bool(self.plan[gene])

    def add(self, device: dict[str, Any]) -> str | None:
        kind, branch, bus = device["kind"], device["branch"], device["bus"]
        if device["state"] == "open":
            return "is a new open point, and place adds none. Remove it, or add it to the case."
        if self._take(self._sites.get((branch, bus)), "add", kind):
            return None
        return (
            f"adds a {kind} on {branch} at {bus}, which is not on offer. Remove it, or see that the site is "
            "a free candidate and that the catalog, --kinds and the rule for fuses allow the kind."
        )

    def change(self, name: str, old: dict[str, Any], new: dict[str, Any]) -> str | None:
        changed, gene = (
            {column for column in old if _differ(old[column], new[column])},
            self._devices.get(name),
        )
        if not changed:
            return None
        if changed <= _PLACE:
            site = self._sites.get((new["branch"], new["bus"]))
            if gene is not None and self._take(gene, "move_out", old["kind"]):
                like = self._like[gene, self.plan[gene]]
                if self._take(site, "move_in", old["kind"], like):
                    return None
            return (
                f"moves to {new['branch']} at {new['bus']}, which is not on offer. Put it back, or give "
                "--moves and see that the device may move and the site is a free candidate."
            )
        remote = (old["kind"], new["kind"]) == ("switch", "remote_switch")
        faster = "kind" not in changed and new["switching_time_h"] < old["switching_time_h"]
        if changed <= _UPGRADED and (remote or faster):
            if self._take(gene, "upgrade"):
                return None
            return (
                "is upgraded, which is not on offer. Undo that, or allow upgrades and see that the device "
                "is not locked and that remote_switch is among the kinds."
            )
        return (
            f"has another {' and '.join(sorted(changed))} than in the case. place only adds, upgrades or "
            "moves a device: undo that, or make the same change in the case."
        )
