"""A network reduced to what decides the outcome of a fault.

A *slot* is a place that holds a device, or could. A *node* is all that hangs together between slots.
Node 0 is the supply, with everything that no fault can interrupt. The other nodes fall into *blocks*,
usually one a feeder: a fault in one block interrupts no other, so each is scored alone.

Nodes are numbered depth first along a spanning tree, block after block, and slot `v` is the one above
node `v`. After those come the slots that close meshes (*chords*), the ties, and slots with no effect.
A *plan* holds the model of the device in each slot.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reconfig.core.arrays import Bools, Floats, Ints
from reconfig.core.graphs import breadth_first, components
from reconfig.distribution.demand import mean_mw
from reconfig.distribution.network import Network
from reconfig.distribution.rates import Rates, branch_rates
from reconfig.distribution.reliability.devices import EMPTY, SOURCE, Models
from reconfig.distribution.reliability.generators import Generators
from reconfig.distribution.reliability.trees import common_ancestors, depth_first_numbers, subtree_sums
from reconfig.distribution.wiring import Wiring, id_ranks


class Graph(NamedTuple):
    """The part of the layout that kernels read. Each `*_start` has an entry per block, and one more."""

    block_start: Ints
    parent: Ints
    subtree_end: Ints
    chord_start: Ints  # slots
    slot_nodes: Ints  # [slot, 2]: the upper node, then the lower
    tie_start: Ints  # a tie has an entry for each of its ends that lies in a block
    tie_slot: Ints
    tie_node: Ints
    tie_far_node: Ints  # 0 if that end is outside the block
    tie_junction: Ints  # lowest common ancestor of the two ends
    tie_capacity_mw: Floats
    tie_rank: Ints  # order of the ids
    load_mw: Floats


def tie_traits(network: Network, slots: int) -> tuple[Floats, Ints]:
    """The capacity and rank of the devices, and of further slots up to that number."""
    devices = network._tables["devices"]
    return (
        np.append(
            devices["capacity_mw"].fillna(np.inf).to_numpy(float), np.full(slots - len(devices), np.inf)
        ),
        np.append(id_ranks(devices), np.arange(len(devices), slots)),
    )


class Contents(NamedTuple):
    """What lies at each node."""

    nodes: int
    rates: Rates
    branch_node: Ints
    load_node: Ints


@dataclass(frozen=True)
class Layout:
    """Rows that no fault can affect, or that no source feeds, lie at node 0."""

    graph: Graph
    plan: Ints
    rates: Rates
    branch_node: Ints
    load_node: Ints
    device_slot: Ints
    site_slot: Ints
    node_block: Ints
    meshed: Bools
    protection_above: Ints  # per block: protective devices between it and the source
    generators: Generators

    @property
    def block_count(self) -> int:
        return len(self.meshed)

    @property
    def contents(self) -> Contents:
        return Contents(len(self.node_block), self.rates, self.branch_node, self.load_node)

    def nodes(self, block: int) -> range:
        return range(self.graph.block_start[block], self.graph.block_start[block + 1])

    def ties(self, block: int) -> range:
        return range(self.graph.tie_start[block], self.graph.tie_start[block + 1])

    def capacity_limited(self) -> Bools:
        """The blocks with a tie that cannot carry all their load."""
        limited = np.zeros(self.block_count, bool)
        limited[self.node_block[self.graph.tie_node[np.isfinite(self.graph.tie_capacity_mw)]]] = True
        return limited

    def generator_counts(self, among: Bools | slice = slice(None)) -> Ints:
        """By block: how many local generators it has."""
        block = self.node_block.repeat(self.generators.node_stop - self.generators.node_first)
        return np.bincount(block[among], minlength=self.block_count)

    @cached_property
    def slot_blocks(self) -> Ints:
        """[slot, 2]: the blocks whose score depends on each slot. Only a tie has two; -1 is none."""
        blocks = np.sort(self.node_block[self.graph.slot_nodes], axis=1)[:, ::-1].copy()
        blocks[blocks[:, 0] == blocks[:, 1], 1] = -1
        return blocks

    def at_nodes(self, per_load: Floats) -> Floats:
        """Add up a quantity of the loads at their nodes."""
        return sum_rows(self.load_node, per_load, len(self.node_block))


def sum_rows(index: Ints, rows: Floats, count: int) -> Floats:
    """Add each row to the row of the result that `index` names."""
    width = math.prod(rows.shape[1:])
    cells = (index[:, None] * width + np.arange(width)).ravel()
    return (
        np.bincount(cells, rows.ravel(), count * width)
        .astype(float, copy=False)
        .reshape(count, *rows.shape[1:])
    )


def build_layout(
    network: Network,
    models: Models,
    device_model: Ints,
    site_ends: Ints | None = None,
    movable: Bools | None = None,
    transfer_mw: Floats | float = math.inf,
    also_faulty: Ints | None = None,
) -> Layout:
    """Lay a network out with an empty slot at each of `site_ends`. `movable` devices may not be there.

    `transfer_mw` caps what each open device may pick up on its bus side and on its line side.
    The branches `also_faulty` can go out although they have no failure rate.
    """
    wiring, tables = network._wiring, network._tables
    site_ends = np.zeros(0, np.int64) if site_ends is None else site_ends
    devices, sites, sources = len(device_model), len(site_ends), len(wiring.source_bus)
    model = np.concatenate([device_model, np.full(sites, EMPTY), np.full(sources, SOURCE)]).astype(np.int32)
    closed, fixed = np.ones((2, len(model)), bool)
    closed[:devices] = ~wiring.device_open
    if movable is not None:
        fixed[:devices] = ~movable
    rates = branch_rates(tables["branches"], tables["types"])

    bus_piece, branch_piece, sides = cut_at_slots(wiring, np.concatenate([wiring.device_end, site_ends]))
    faulty = branch_piece[rates.permanent_per_yr + rates.temporary_per_yr > 0]
    faulty = faulty if also_faulty is None else np.append(faulty, branch_piece[also_faulty])
    pieces = 1 + max(bus_piece.max(), branch_piece.max(), sides.max())
    fed, exposed, protection = exposure(pieces, sides[closed], model[closed], fixed[closed], models, faulty)
    sides[~fed[sides].all(axis=1)] = 0
    piece_node, parent, subtree_end, node_block = _number(exposed, sides[closed])
    slot, slot_nodes, chord_start = _order_slots(piece_node[sides], closed, parent, node_block)

    blocks = len(chord_start) - 1
    block_start = np.searchsorted(node_block, np.arange(blocks + 1))
    load_node = piece_node[bus_piece[wiring.load_bus]]
    load_mw = sum_rows(load_node, mean_mw(tables["loads"]), len(parent))
    ties = _ties(network, slot, piece_node[sides], transfer_mw, parent, subtree_end, node_block, load_mw)
    plan = np.zeros(len(slot_nodes), np.int32)
    plan[slot] = model
    entries = np.bincount(node_block[1:][parent[1:] == 0], minlength=blocks)
    above = np.zeros(len(slot_nodes), np.int64)
    above[slot] = protection[sides].max(axis=1)
    return Layout(
        Graph(block_start, parent, subtree_end, chord_start, slot_nodes, *ties, load_mw),
        plan,
        rates,
        piece_node[branch_piece],
        load_node,
        slot[:devices],
        slot[devices : devices + sites],
        node_block,
        (np.diff(chord_start) > 0) | (entries > 1),
        above[block_start[:-1]],
        Generators.of(network, models, piece_node[bus_piece], len(parent)),
    )


def cut_at_slots(wiring: Wiring, slot_end: Ints) -> tuple[Ints, Ints, Ints]:
    """Cut the network at the slots. Returns the piece of each bus, of each branch, and on both sides of
    each slot. Piece 0 is the supply, and a slot for each source follows those of `slot_end`.
    """
    buses, branches, slots = len(wiring.buses), len(wiring.branches), len(slot_end)
    bus_point, branch_point = 1 + wiring.end_bus, 1 + buses + np.arange(2 * branches) // 2
    # Each slot has a point on its line side. The slots of one end form a chain from the bus outward.
    outer = 1 + buses + branches + np.arange(slots)
    inner, last = bus_point[slot_end], bus_point.copy()
    order = np.argsort(slot_end, kind="stable")
    follows = slot_end[order[1:]] == slot_end[order[:-1]]
    inner[order[1:][follows]] = outer[order[:-1][follows]]
    np.maximum.at(last, slot_end, outer)
    piece = components(1 + buses + branches + slots, last, branch_point)
    feeds = np.column_stack([np.zeros_like(wiring.source_bus), 1 + wiring.source_bus])
    sides = piece[np.vstack([np.column_stack([inner, outer]), feeds])]
    return piece[1 : 1 + buses], piece[1 + buses : 1 + buses + branches], sides


def exposure(
    pieces: int, sides: Ints, model: Ints, fixed: Bools, models: Models, faulty: Ints
) -> tuple[Bools, Bools, Ints]:
    """Which pieces are fed, which of those a fault can interrupt, and how many protective devices
    stand above each of the safe ones. The arguments describe the closed slots.
    """
    fails = models.failure_rate_per_yr[model] > 0
    guard = models.protective[model] & ~models.fuse[model] & fixed & ~fails
    zone = components(pieces, sides[~guard, 0], sides[~guard, 1])
    unsafe = np.zeros(pieces, bool)
    # A fuse keeps its zone in the block, because the recloser that saves it interrupts the whole zone.
    unsafe[zone[np.concatenate([faulty, sides[fails | models.fuse[model], 0]])]] = True
    links = zone[sides[guard]]
    links = links[~unsafe[links].any(axis=1)]
    order, parent = breadth_first(pieces, links[:, 0], links[:, 1], 0)
    guards_above = np.full(pieces, -1)  # not counting the source
    for safe in order[1:]:
        guards_above[safe] = guards_above[parent[safe]] + 1
    fed = components(pieces, sides[:, 0], sides[:, 1]) == 0
    return fed, fed & ~np.isin(zone, order), np.maximum(guards_above[zone], 0)


def _number(exposed: Bools, sides: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """Returns each piece's node, and each node's parent, subtree end and block."""
    pieces = len(exposed)
    sides = np.where(exposed[sides], sides, 0)
    order, above = breadth_first(pieces, sides[:, 0], sides[:, 1], 0)
    inner = sides[(sides > 0).all(axis=1)]
    block = np.unique(components(pieces, inner[:, 0], inner[:, 1])[order], return_inverse=True)[1] - 1
    rank = np.zeros(pieces, np.int64)
    rank[order] = np.arange(len(order))
    parent = rank[np.maximum(above[order], 0)]
    number, size = depth_first_numbers(parent, block)
    back = np.argsort(number)
    return number[rank], number[parent][back], (number + size)[back], block[back]


def _order_slots(nodes: Ints, closed: Bools, parent: Ints, node_block: Ints) -> tuple[Ints, Ints, Ints]:
    """Returns each slot's number, the nodes of each numbered slot, and where each block's chords start."""
    nodes = np.sort(nodes, axis=1)
    upper, lower = nodes.T
    in_tree = np.flatnonzero(closed & (lower > 0) & (parent[lower] == upper))
    tree = in_tree[np.unique(lower[in_tree], return_index=True)[1]]
    chords = np.setdiff1d(np.flatnonzero(closed & (lower > 0)), tree)
    chords = chords[np.argsort(lower[chords], kind="stable")]
    order = np.concatenate([tree, chords, np.flatnonzero(~closed | (lower == 0))])
    chord_start = np.searchsorted(node_block[lower[chords]], np.arange(node_block.max() + 2))
    return 1 + np.argsort(order), np.vstack([[0, 0], nodes[order]]), len(parent) + chord_start


def _ties(
    network: Network,
    slot: Ints,
    sides: Ints,
    transfer_mw: Floats | float,
    parent: Ints,
    subtree_end: Ints,
    node_block: Ints,
    load_mw: Floats,
) -> tuple[Ints, Ints, Ints, Ints, Ints, Floats, Ints]:
    rows = np.flatnonzero(network._wiring.device_open)
    capacity_mw, rank = tie_traits(network, len(slot))
    near, far = sides[rows].ravel(), sides[rows, ::-1].ravel()
    block = node_block[near]
    far = np.where(node_block[far] == block, far, 0)
    junction = common_ancestors(parent, subtree_end, near, far)
    tops = 1 + np.flatnonzero(parent[1:] == 0)
    block_mw = sum_rows(node_block[tops], subtree_sums(parent, load_mw)[tops], node_block.max() + 2)
    capacity_mw = np.fmin(capacity_mw[rows].repeat(2), np.ravel(transfer_mw))
    capacity_mw = np.where(capacity_mw < block_mw[block], capacity_mw, np.inf)
    order = np.lexsort((junction, block))
    order = order[near[order] > 0]
    start = np.searchsorted(block[order], np.arange(node_block.max() + 2))
    tie = rows[order // 2]
    return start, slot[tie], near[order], far[order], junction[order], capacity_mw[order], rank[tie]
