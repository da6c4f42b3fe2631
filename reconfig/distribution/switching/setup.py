"""From a network and the user's options to the states that a search may choose among."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from reconfig.core.arrays import Bools, Ints
from reconfig.core.errors import InputError, some, suggest
from reconfig.distribution.flow.circuit import Circuit, build_circuit, missing_data
from reconfig.distribution.flow.nominal import joins_voltages
from reconfig.distribution.flow.scorer import Limits
from reconfig.distribution.network import Network
from reconfig.distribution.switching.topology import Topology, switchable_devices, unswitchable_loops


def circuit_for(network: Network, flow: bool, limits: Limits, for_losses: bool) -> Circuit | None:
    """None if the search runs no power flow."""
    reason = missing_data(network) if flow else "it is switched off. Leave out --no-power-flow"
    asked = limits.min_vm_pu or limits.max_vm_pu or limits.max_loading_pct not in (None, 100, np.inf)
    if reason and (for_losses or asked):
        raise InputError(f"Losses, voltages and loading need the power flow, but {reason}.")
    return None if reason else build_circuit(network)


def rating_warning(circuit: Circuit | None, limits: Limits) -> list[str]:
    """Of a limit on loading that was asked for and cannot bind."""
    asked = limits.max_loading_pct not in (None, 100, np.inf)
    if not asked or circuit is None or np.isfinite(circuit.rating_mva).any():
        return []
    return ["The limit on loading has no effect, since no branch has a rating_mva."]


def free_devices(network: Network) -> tuple[Bools, list[str]]:
    """The devices whose state may change, and a warning of those that are held for safety."""
    free = switchable_devices(network)
    held = free & joins_voltages(network)[network._wiring.device_end // 2]
    names = list(network._tables["devices"]["id"][held])
    return free & ~held, [
        f"{some(names)} would join different voltages, and is left as it is. If a transformer lies between "
        "the sources, give both one kv and refer the impedances to it."
    ] * bool(names)


def loop_warning(network: Network, free: Bools, site_ends: Ints) -> str | None:
    """Why no state is radial, if none is."""
    loops = unswitchable_loops(network, np.append(network._wiring.device_end[free], site_ends))
    cure = "Add one, or set switchable to yes."
    return f"No state is radial: {loops} closed loop(s) hold no switchable device. {cure}" if loops else None


def tree_of(topology: Topology, open_ids: Collection[str], open_sites: Ints | None = None) -> Ints:
    """The user's own plan."""
    network, slots = topology.network, topology.slots
    ids = list(network._tables["devices"]["id"])
    for name in sorted(set(open_ids) - set(ids)):
        raise InputError(f'The start opens "{name}", which is not a device of the case.{suggest(name, ids)}')
    sites = [f"a new switch on {branch}" for branch in network._wiring.branches[slots.branch[len(ids) :]]]
    names, is_open = np.array(ids + sites, object), np.zeros(len(slots.is_open), bool)
    is_open[: len(ids)] = np.isin(names[: len(ids)], list(open_ids))
    is_open[[] if open_sites is None else open_sites] = True
    if stuck := list(names[np.setdiff1d(np.flatnonzero(is_open != slots.is_open), topology.slot)]):
        raise InputError(f"The start switches {some(stuck)}, which is not switchable or lies on no loop.")
    plan = topology.nearest_tree(is_open[topology.slot])
    if wrong := list(names[topology.slot[topology.opened(plan[None])[0] != is_open[topology.slot]]]):
        raise InputError(
            f"The start is not radial with every load fed. It would be if {some(wrong)} were switched."
        )
    return plan
