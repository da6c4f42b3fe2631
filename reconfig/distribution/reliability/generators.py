"""The local generators of a network, as the kernels read them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reconfig.core.arrays import Floats, Ints
from reconfig.distribution.network import Network
from reconfig.distribution.reliability.devices import Models
from reconfig.distribution.wiring import id_ranks, positions

BARE = 1 << 62  # the rank of a node with no load and no generator


class Generators(NamedTuple):
    """In the order of their nodes. Those that no fault can cut off are left out."""

    node_first: Ints  # by node: the span of its generators
    node_stop: Ints
    node_rank: Ints  # by node: order of the ids of its loads, or else generators, which settles draws
    capacity_mw: Floats
    availability: Floats
    level: Ints  # of its start
    rank: Ints  # order of the ids

    @classmethod
    def of(cls, network: Network, models: Models, bus_node: Ints, nodes: int) -> Generators:
        table, wiring = network._tables["local_generators"], network._wiring
        node = bus_node[positions(wiring.buses, table["bus"])]
        order = np.flatnonzero(node)[np.argsort(node[node > 0], kind="stable")]
        start, node_rank = np.searchsorted(node[order], np.arange(nodes + 1)), np.full(nodes, BARE)
        if len(order):
            np.minimum.at(node_rank, node, len(wiring.load_bus) + id_ranks(table))
            np.minimum.at(node_rank, bus_node[wiring.load_bus], id_ranks(network._tables["loads"]))
        capacity_mw, availability, start_h = (
            table[name].to_numpy(float)[order] for name in ("capacity_mw", "availability", "start_time_h")
        )
        level = np.searchsorted(models.level_time_h, start_h)
        return cls(start[:-1], start[1:], node_rank, capacity_mw, availability, level, id_ranks(table)[order])

    def at(self, nodes: Ints) -> Generators:
        """For a graph whose nodes are these."""
        return self._replace(
            node_first=self.node_first[nodes],
            node_stop=self.node_stop[nodes],
            node_rank=self.node_rank[nodes],
        )
