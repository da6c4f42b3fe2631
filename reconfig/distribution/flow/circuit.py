"""A network's electrical data, in per unit of 1 MVA and of each source's nominal voltage."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reconfig.core.arrays import Floats, Ints
from reconfig.core.errors import some
from reconfig.distribution.demand import Levels, load_levels
from reconfig.distribution.flow.nominal import bus_kv
from reconfig.distribution.forest.trace import Mesh
from reconfig.distribution.network import Network

Phasors = NDArray[Any]
_MOST_KV = 800


@dataclass(frozen=True)
class Circuit:
    """Edges are the branches. Bus `b` is node `b + 1`, but every source is node 0.

    A branch's state is minus the number of its open devices.
    """

    mesh: Mesh
    bus_node: Ints
    z_pu: Phasors
    source_pu: Floats  # by branch: the voltage of the source that it leaves
    rating_mva: Floats
    levels: Levels
    demand_mva: Phasors  # [level, node]
    warnings: tuple[str, ...]

    @property
    def loss_weights(self) -> Floats:
        """By level: from its loss in MW to its part of the mean loss in kW."""
        return 1000 * self.levels.hours_per_yr / self.levels.hours_per_yr.sum()

    def state(self, open_branches: Ints) -> Ints:
        return -np.bincount(open_branches, minlength=len(self.z_pu)).astype(np.int64)


def has_impedances(network: Network) -> bool:
    return bool(network._tables["branches"][["r_ohm", "x_ohm"]].notna().to_numpy().any())


def missing_data(network: Network) -> str | None:
    """What the case lacks for a power flow, and the cure."""
    if not has_impedances(network):
        return "the branches have no impedance. Fill in r_ohm and x_ohm"
    sources = network._tables["sources"]
    if blank := list(sources["bus"][~(sources["kv"] > 0)]):
        return f"source {some(blank)} has no voltage. Fill in its kv"
    if sources["kv"].nunique() > 1 and (
        mixed := list(sources["bus"][np.isnan(bus_kv(network)[network._wiring.source_bus])])
    ):
        return (
            f"sources {some(mixed)} are joined but differ in kv. "
            "Open a device between them, or refer the impedances to one kv"
        )
    return None


def build_circuit(network: Network) -> Circuit:
    """The case must have no `missing_data`."""
    wiring, tables = network._wiring, network._tables
    branches, sources, buses = tables["branches"], tables["sources"], len(wiring.buses)
    ends = wiring.end_bus.reshape(-1, 2)
    bus_node, source_pu = 1 + np.arange(buses), np.zeros(buses)
    bus_node[wiring.source_bus], source_pu[wiring.source_bus] = 0, sources["vm_pu"]

    base_kv = np.nan_to_num(bus_kv(network), nan=1.0)[ends[:, 0]]  # unknown only where no source can reach
    r_ohm, x_ohm, rating_mva = (branches[name].to_numpy(float) for name in ("r_ohm", "x_ohm", "rating_mva"))
    warnings = []
    if blank := list(branches["id"][np.isnan(r_ohm) | np.isnan(x_ohm)]):
        warnings.append(f"Branch {some(blank)} has a blank r_ohm or x_ohm, which the power flow takes as 0.")
    if in_volts := list(sources["bus"][sources["kv"] > _MOST_KV]):
        warnings.append(f"Source {some(in_volts)} has a kv over {_MOST_KV}. Check that it is not in volts.")
    levels = load_levels(tables["loads"], tables["load_levels"])
    demand_mva = np.zeros((len(levels.names), buses + 1), complex)
    for level, mva in zip(demand_mva, levels.mva, strict=True):
        np.add.at(level, 1 + wiring.load_bus, mva)
    demand_mva[:, 1 + wiring.source_bus] = 0
    return Circuit(
        Mesh.of(buses + 1, bus_node[ends]),
        bus_node,
        (np.nan_to_num(r_ohm) + 1j * np.nan_to_num(x_ohm)) / base_kv**2,
        source_pu[ends].max(axis=1),
        np.where(rating_mva > 0, rating_mva, np.inf),
        levels,
        demand_mva,
        tuple(warnings),
    )
