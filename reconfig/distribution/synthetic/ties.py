"""Choose where the ties and backup sources of a synthetic network go."""

from __future__ import annotations

import heapq
from collections import Counter

import numpy as np

from reconfig.core.arrays import Floats, Ints
from reconfig.distribution.synthetic.forest import Forest

_NEAR_BLOCKS = 2.3


def choose_ties(
    count: int,
    edges: Ints,
    span: Floats,
    feeder: Ints,
    reach: Floats,
    forest: Forest,
    rng: np.random.Generator,
) -> Ints:
    """`count` of the unused `edges`: short, far from the substations, and shared evenly among the feeders."""
    across, near = np.ptp(feeder[edges], axis=1) > 0, span < _NEAR_BLOCKS
    penalty = 1.5 * rng.random(len(edges)) + span / 2 - 2 * reach[edges].min(axis=1) / reach.max()
    penalty += np.where(near, 0, 1e4)
    # All feeders meet at the substation, where a tie would restore next to nothing.
    penalty += 40 * (reach[edges].min(axis=1) < 0.5 * np.median(reach))
    if np.count_nonzero(across & near) >= 4 * count:
        edges, penalty = edges[across], penalty[across]
    else:  # the borders may run out, and a loop inside a feeder is of more use the longer it is
        penalty[~across] += 120 + 100 / _loop_lines(edges[~across], forest)

    ends, sides, base = edges.tolist(), np.sort(feeder[edges]).tolist(), penalty.tolist()
    at_node: Counter[int] = Counter()
    at_feeder: Counter[int] = Counter()
    at_border: Counter[tuple[int, ...]] = Counter()
    heap = [(cost, edge) for edge, cost in enumerate(base)]
    heapq.heapify(heap)
    chosen: list[int] = []
    while len(chosen) < count:
        known, edge = heapq.heappop(heap)
        # Crowding only grows, so an edge whose cost is up to date is the best one.
        crowding = sum(2 * min(at_feeder[side], 4) + 4 * (at_feeder[side] > 0) for side in sides[edge])
        crowding += 4 * min(at_border[tuple(sides[edge])], 6)
        cost = base[edge] + crowding + 100 * sum(at_node[node] for node in ends[edge])
        if cost > known:
            heapq.heappush(heap, (cost, edge))
            continue
        chosen.append(edge)
        at_node.update(ends[edge])
        at_feeder.update(sides[edge])
        at_border[tuple(sides[edge])] += 1
    return edges[sorted(chosen)]


def _loop_lines(edges: Ints, forest: Forest) -> Floats:
    """How many lines lie between the ends of each edge, which are in the same tree."""
    depth = forest.above(np.ones(len(forest.parent)))
    ends, lines, apart = edges.copy(), np.zeros(len(edges)), np.arange(len(edges))
    while len(apart):
        deeper = depth[ends[apart]].argmax(axis=1)
        ends[apart, deeper] = forest.parent[ends[apart, deeper]]
        lines[apart] += 1
        apart = apart[ends[apart, 0] != ends[apart, 1]]
    return lines


def backup_sites(count: int, xy: Floats) -> tuple[Ints, Floats]:
    """Up to two buses at the far corners of a lone feeder, and a site for a source just beyond each."""
    outward = np.array([[0.6, 0.8], [0.6, -0.8]])[:count]
    nodes = (xy @ outward.T).argmax(axis=0)
    return nodes, xy[nodes] + outward
