"""How much load each tie can pick up before a voltage or a loading passes its limit."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from reconfig.core.arrays import Bools, Floats, Ints
from reconfig.distribution.demand import mean_mw
from reconfig.distribution.flow import sweep
from reconfig.distribution.flow.nominal import joins_voltages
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
    gives = (circuit.demand_mva.real < 0).any() or (circuit.demand_mva.imag < 0).any()
    parent, edge = np.zeros((2, mesh.nodes), np.int64)
    root = np.full(mesh.nodes, -1)  # of the nodes that are fed
    below_mw = np.bincount(circuit.bus_node[wiring.load_bus], mean_mw(network._tables["loads"]), mesh.nodes)
    below: dict[int, Ints] = {}  # each node's subtree
    for blocks, forest in Tracer(mesh).forests(state[None], Tasks.whole(1, scorer.roots)):
        node, sums = forest.node[1:], np.cumsum(np.append(0, below_mw[forest.node]))
        parent[node], edge[node] = forest.node[forest.parent[1:]], forest.edge[1:]
        root[node] = scorer.roots[blocks].repeat(np.diff(forest.block_start))
        below_mw[node] = sums[forest.subtree_end[1:]] - sums[1:-1]
        if gives:
            order = forest.node.copy()
            below |= {order[at]: order[at : forest.subtree_end[at]] for at in range(1, len(order))}
    cuttable = np.isin(edge, wiring.device_end // 2).tolist()
    above, mismatched = parent.tolist(), joins_voltages(network)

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
            if mismatched[end // 2]:
                limits_mw[tie, side] = NOTHING_MW
            elif root[near] >= 0 and receiver >= 0:
                arm = [top for top in path(near) if top not in shared]
                trials += [(tie, side, top, receiver, arm[-1]) for top in arm if cuttable[top]]
    ties, sides, tops, receivers, arms = np.array(trials, np.int64).reshape(-1, 5).T
    exchanged = np.column_stack([tie_end[ties] // 2, edge[tops]])
    sound = _within_limits(scorer, state, receivers, exchanged)
    if gives:
        # On the tie's own feeder, the fault may take away generation that held the voltage up, or load that
        # held it down.
        edited = FlowScorer(replace(circuit, demand_mva=circuit.demand_mva.copy()), scorer.limits)
        for i in np.flatnonzero(sound & (root[tops] == receivers)):
            exposed = np.setdiff1d(below[arms[i]], below[tops[i]])
            mva = circuit.demand_mva[:, exposed]
            for keep in (np.maximum, np.minimum):
                edited.data.demand_mva[:, exposed] = keep(mva.real, 0) + 1j * keep(mva.imag, 0)
                sound[i] &= _within_limits(edited, state, receivers[[i]], exchanged[[i]])[0]
            edited.data.demand_mva[:, exposed] = mva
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
