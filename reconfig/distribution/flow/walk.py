"""A compiled tabu search for least loss, which solves the flow only for the exchanges that it makes.

It ranks exchanges by the estimate of Civanlar et al. (1988), which holds the load currents fixed. An
*episode* takes a few ties whose loops overlap, kicks them, walks on, and goes back to the best state that it
met. So a gain in one place never waits on luck in another, and the work grows in step with the network.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from reconfig.core.arrays import Bools, Floats, Ints
from reconfig.core.compiled import kernel, step
from reconfig.distribution.flow.circuit import Phasors
from reconfig.distribution.flow.sweep import Data, Work, score_block, squared
from reconfig.distribution.forest.trace import Mesh

STEPS, VISITS, GAINS, RANDOM = range(4)
_TOLERANCE_PU = 1e-8
_SMALLEST_GAIN = 1e-6  # of a feeder's loss; well above the error that the tolerance leaves
_LARGEST_REGION = 24  # ties
_VIOLATION_PRICE, _DIVERGED_PRICE = 1e3, 1e9  # in units of the loss at the start


class Walk(NamedTuple):
    """The state between calls. Only `ties` and `counts` are of use outside."""

    ties: Ints  # the open branches that may close
    counts: Ints
    is_open: Bools
    openable: Bools
    price_kw: float
    # By node:
    parent: Ints
    edge: Ints
    depth: Ints
    root: Ints
    voltage_pu: Phasors  # [level, node]
    current_pu: Phasors
    # By branch:
    value_kw: Floats  # of the block below a root
    tabu_until: Ints
    marked: Ints  # with the step at which the episode began
    touched: Ints
    # Lists:
    roots: Ints  # whose blocks the episode has touched
    region: Ints
    kept: Ints
    loop: Ints
    places: Ints  # [node, parent or edge; place]

    @classmethod
    def of(cls, mesh: Mesh, is_open: Bools, openable: Bools, levels: int, size_kw: float, seed: int) -> Walk:
        nodes, edges = mesh.nodes + 1, len(is_open) + 2
        return cls._make(
            [
                np.flatnonzero(is_open & openable),
                np.array([0, 0, 0, seed], np.int64),
                is_open.copy(),
                openable,
                float(size_kw),
                *np.zeros((4, nodes), np.int64),
                np.ones((levels, nodes), complex),
                np.zeros((levels, nodes), complex),
                np.zeros(edges),
                *np.full((7, edges), -1),
                np.zeros((3, nodes), np.int64),
            ]
        )


@step
def _below(walk: Walk, count: int) -> int:
    """A random whole number, by Knuth's linear congruential generator."""
    walk.counts[RANDOM] = walk.counts[RANDOM] * 6364136223846793005 + 1442695040888963407
    return ((walk.counts[RANDOM] >> 33) & 0x7FFFFFFF) % count


@kernel
def _refresh(mesh: Mesh, data: Data, work: Work, walk: Walk, root: int) -> float:
    """Trace the block under a root and solve it. Returns how much its value has risen."""
    node, parent, edge = walk.places[0], walk.places[1], walk.places[2]
    node[1], parent[1], edge[1] = mesh.ends[root, 0] + mesh.ends[root, 1], 0, root
    at, stop = 1, 2 - walk.is_open[root]
    while at < stop:
        here, above = node[at], node[parent[at]]
        walk.parent[here], walk.edge[here], walk.root[here] = above, edge[at], root
        walk.depth[here] = walk.depth[above] + 1
        for level in range(len(data.loss_weights)):
            work.voltage_pu[level, at] = walk.voltage_pu[level, here]
        for i in range(mesh.start[here], mesh.start[here + 1]):
            node[stop], parent[stop], edge[stop] = mesh.other[i], at, mesh.edge[i]
            stop += (mesh.edge[i] != edge[at]) & (not walk.is_open[mesh.edge[i]])
        at += 1
    loss_kw, violation, diverged = score_block(1, stop, node, parent, edge, data, work, _TOLERANCE_PU)
    for level in range(len(data.loss_weights)):
        for at in range(1, stop):  # with no solution, the currents at nominal voltage point the way out
            walk.voltage_pu[level, node[at]] = 1.0 if diverged else work.voltage_pu[level, at]
            own = data.demand_mva[level, node[at]].conjugate()
            walk.current_pu[level, node[at]] = own if diverged else work.current_pu[level, at]
        for at in range(stop - 1 if diverged else 0, 1, -1):
            walk.current_pu[level, node[parent[at]]] += walk.current_pu[level, node[at]]
    walk.counts[VISITS] += stop * len(data.loss_weights)
    before = walk.value_kw[root]
    walk.value_kw[root] = loss_kw + walk.price_kw * (
        _VIOLATION_PRICE * violation + _DIVERGED_PRICE * diverged
    )
    return walk.value_kw[root] - before


@kernel
def _loop(mesh: Mesh, walk: Walk, tie: int) -> int:
    """List the nodes under the edges of a tie's loop. Those on its second side stand as ~node."""
    first, second, count = mesh.ends[tie, 0], mesh.ends[tie, 1], 0
    while first != second:
        if walk.depth[first] >= walk.depth[second]:
            walk.loop[count], first = first, walk.parent[first]
        else:
            walk.loop[count], second = ~second, walk.parent[second]
        count += 1
    return count


@step
def _best_exchange(mesh: Mesh, data: Data, walk: Walk, tie: int, estimate_kw: Floats) -> tuple[float, int]:
    """The least estimated change of loss by closing this tie, and the branch to open for it."""
    count, r_loop = _loop(mesh, walk, tie), data.z_pu[tie].real
    for i in range(count):
        estimate_kw[i] = 0.0
        r_loop += data.z_pu[walk.edge[max(walk.loop[i], ~walk.loop[i])]].real
    for level in range(len(data.loss_weights)):
        current, drop = walk.current_pu[level], 0j
        for i in range(count):
            node, sign = max(walk.loop[i], ~walk.loop[i]), 1.0 if walk.loop[i] < 0 else -1.0
            drop += sign * data.z_pu[walk.edge[node]].real * current[node]
        for i in range(count):
            moved, sign = current[max(walk.loop[i], ~walk.loop[i])], -2.0 if walk.loop[i] < 0 else 2.0
            linear = sign * (moved.real * drop.real + moved.imag * drop.imag)
            estimate_kw[i] += data.loss_weights[level] * (r_loop * squared(moved) + linear)
    least, choice = math.inf, -1
    for i in range(count):
        edge = walk.edge[max(walk.loop[i], ~walk.loop[i])]
        allowed = walk.openable[edge] & (walk.tabu_until[edge] < walk.counts[STEPS]) & (estimate_kw[i] != 0)
        if allowed and estimate_kw[i] < least:
            least, choice = estimate_kw[i], edge
    walk.counts[VISITS] += count * len(data.loss_weights) // 8
    return least, choice


@step
def _choose_region(mesh: Mesh, walk: Walk, stamp: int) -> int:
    """A random tie, and others whose loops share an edge with those already taken."""
    ties, count, taken = len(walk.ties), 0, -1
    wanted, first = min(ties, 2 + _below(walk, _LARGEST_REGION - 1)), _below(walk, ties)
    for i in range(ties):
        walk.region[i] = i
    while taken < count < wanted:
        taken = count
        for i in range(count, ties):
            other = first if count == 0 else i + _below(walk, ties - i)
            walk.region[i], walk.region[other] = walk.region[other], walk.region[i]
            tie = walk.ties[walk.region[i]]
            near, far = walk.root[mesh.ends[tie, 0]], walk.root[mesh.ends[tie, 1]]
            if count and walk.touched[near] != ~stamp and walk.touched[far] != ~stamp:
                continue
            length, overlaps = _loop(mesh, walk, tie), count == 0
            for j in range(length):
                overlaps |= walk.marked[walk.edge[max(walk.loop[j], ~walk.loop[j])]] == stamp
            if overlaps:
                for j in range(length):
                    walk.marked[walk.edge[max(walk.loop[j], ~walk.loop[j])]] = stamp
                walk.touched[near] = walk.touched[far] = ~stamp
                walk.region[i], walk.region[count] = walk.region[count], walk.region[i]
                count += 1
                if count == wanted:
                    break
    walk.counts[VISITS] += ties // 2
    return count


@step
def _random_edge(mesh: Mesh, walk: Walk, tie: int) -> int:
    """A branch of the tie's loop that may open, more often one near the tie; or -1."""
    count, openable = _loop(mesh, walk, tie), 0
    for i in range(count):
        edge = walk.edge[max(walk.loop[i], ~walk.loop[i])]
        walk.loop[openable] = edge
        openable += walk.openable[edge]
    return walk.loop[_below(walk, 1 + _below(walk, openable))] if openable else -1


@kernel
def run(
    mesh: Mesh, roots: Ints, data: Data, work: Work, walk: Walk, estimate_kw: Floats, steps: int, visits: int
) -> None:
    """Run episodes until `walk.counts` reaches either limit. The walk is then at its best state."""
    counts = walk.counts
    for root in roots[: 0 if counts[STEPS] else len(roots)]:
        _refresh(mesh, data, work, walk, root)
    while counts[STEPS] < steps and counts[VISITS] < visits:
        stamp = counts[STEPS] + 1
        size = _choose_region(mesh, walk, stamp)
        kicks, patience = _below(walk, 2 + size // 2), 2 + _below(walk, 3 * size)
        rise_kw, low_kw, idle, touched = 0.0, math.inf, 0, 0
        for i in range(size):
            walk.kept[i] = walk.ties[walk.region[i]]
        while idle < patience and counts[STEPS] < steps:
            counts[STEPS] += 1
            idle += kicks == 0
            least, slot, opened = math.inf, walk.region[_below(walk, size)], -1
            if kicks:
                kicks, opened = kicks - 1, _random_edge(mesh, walk, walk.ties[slot])
                low_kw = math.inf
            else:
                for i in range(size):
                    change_kw, edge = _best_exchange(mesh, data, walk, walk.ties[walk.region[i]], estimate_kw)
                    if change_kw < least:
                        least, slot, opened = change_kw, walk.region[i], edge
            if opened < 0:
                continue
            tie, size_kw = walk.ties[slot], 0.0
            walk.ties[slot], walk.is_open[tie], walk.is_open[opened] = opened, False, True
            walk.tabu_until[tie] = counts[STEPS] + 2 + _below(walk, 3 + size)
            near, far = mesh.ends[tie, 0], mesh.ends[tie, 1]
            near, far = walk.root[near] if near else tie, walk.root[far] if far else tie
            for side in range(1 + (near != far)):
                root = far if side else near
                if walk.touched[root] != stamp:
                    walk.touched[root], walk.roots[touched] = stamp, root
                    touched += 1
                rise_kw += _refresh(mesh, data, work, walk, root)
                size_kw += walk.value_kw[root]
            if rise_kw < low_kw - _SMALLEST_GAIN * size_kw:
                low_kw, idle = rise_kw, 0
            if rise_kw < -_SMALLEST_GAIN * size_kw:
                rise_kw = low_kw = 0.0
                counts[GAINS] += 1
                for i in range(size):
                    walk.kept[i] = walk.ties[walk.region[i]]
        for i in range(size):
            walk.is_open[walk.ties[walk.region[i]]] = False
        for i in range(size):
            walk.ties[walk.region[i]], walk.is_open[walk.kept[i]] = walk.kept[i], True
        for i in range(touched):
            _refresh(mesh, data, work, walk, walk.roots[i])
