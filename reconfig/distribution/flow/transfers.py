"""How much load each tie can pick up before a voltage or a loading passes its limit."""

from __future__ import annotations

import numpy as np

from reconfig.core.arrays import Bools, Floats, Ints
from reconfig.distribution.demand import mean_mw
from reconfig.distribution.flow import sweep
from reconfig.distribution.flow.scorer import FlowScorer
from reconfig.distribution.forest.trace import Tasks, Tracer
from reconfig.distribution.network import Network

NOTHING_MW = -1.0  # not even a part with no demand, which may hold generation or capacitors


def transfer_limits_mw(network: Network, scorer: FlowScorer) -> Floats:
    """[open device, side]: the most demand that it can pick up on its bus side, and on its line side.

    Each device on the way from that side to the source is tried as the isolating point, nearest first, by a
    power flow of the feeder that takes the load on. The network must be radial.
    """
    wiring, circuit = network._wiring, scorer.circuit
    tie_end = wiring.device_end[wiring.device_open]
    state, mesh = circuit.state(tie_end // 2), circuit.mesh
    parent, edge = np.zeros((2, mesh.nodes), np.int64)
    root = np.full(mesh.nodes, -1)  # of the nodes that are fed
    below_mw = np.bincount(circuit.bus_node[wiring.load_bus], mean_mw(network._tables["loads"]), mesh.nodes)
    for blocks, forest in Tracer(mesh).forests(state[None], Tasks.whole(1, scorer.roots)):
        node, sums = forest.node[1:], np.cumsum(np.append(0, below_mw[forest.node]))
        parent[node], edge[node] = forest.node[forest.parent[1:]], forest.edge[1:]
        root[node] = scorer.roots[blocks].repeat(np.diff(forest.block_start))
        below_mw[node] = sums[forest.subtree_end[1:]] - sums[1:-1]
    cuttable = np.isin(edge, wiring.device_end // 2).tolist()
    above = parent.tolist()

    def path(node: int) -> list[int]:
        nodes = []
        while node:
            nodes.append(node)
            node = above[node]
        return nodes

    limits_mw, trials = np.full((len(tie_end), 2), np.inf), []
    for tie, end in enumerate(tie_end):
        for side in range(2 if state[end // 2] == -1 else 0):
            near, far = circuit.bus_node[wiring.end_bus[[end ^ side, end ^ side ^ 1]]]
            shared, receiver = set(path(far)), root[far] if far else end // 2
            if circuit.joins_voltages[end // 2]:
                limits_mw[tie, side] = NOTHING_MW
            elif root[near] >= 0 and receiver >= 0:
                trials += [
                    (tie, side, top, receiver) for top in path(near) if cuttable[top] and top not in shared
                ]
    ties, sides, tops, receivers = np.array(trials, np.int64).reshape(-1, 4).T
    sound = _within_limits(scorer, state, receivers, np.column_stack([tie_end[ties] // 2, edge[tops]]))
    for i in np.flatnonzero(~sound)[::-1]:  # the nearest failure is written last
        passed = i > 0 and (ties[i - 1], sides[i - 1]) == (ties[i], sides[i])
        fits_mw = below_mw[tops[i - 1]] if passed else NOTHING_MW
        # Two parts may have the same demand, and only the smaller pass.
        limits_mw[ties[i], sides[i]] = min(fits_mw, below_mw[tops[i]] * (1 - 1e-6) - 1e-12)
    return limits_mw


def _within_limits(scorer: FlowScorer, state: Ints, receiver: Ints, exchanged: Ints) -> Bools:
    shifts = np.tile([1, -1], (len(receiver), 1))
    totals = scorer.score_tasks(
        state[None], Tasks(np.zeros_like(receiver), receiver.copy(), exchanged, shifts)
    )
    return (totals[:, sweep.VIOLATION] <= 1e-9) & (totals[:, sweep.DIVERGED] == 0)
