"""Lay substations, trunks, laterals and ties out in the plane.

Lines follow the edges of one triangulation, so they do not cross. Until the last step, distances are in
blocks of a street grid.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csgraph, csr_array
from scipy.spatial import Delaunay

from reconfig.core.arrays import Bools, Floats, Ints
from reconfig.distribution.synthetic.forest import Forest, best_of_each
from reconfig.distribution.synthetic.size import Size
from reconfig.distribution.synthetic.ties import backup_sites, choose_ties

_FEEDERS_PER_SUBSTATION = 6
_BUILT_SHARE = 0.75  # of the street corners
_FEEDER_AREA_KM2 = 8.0  # at every size, so that more branches mean more detail and not a deeper sag


@dataclass(frozen=True)
class Layout:
    """Node `i` stands for a bus and for the line that feeds it. Sources follow the nodes in `xy_m`."""

    xy_m: Floats
    forest: Forest
    upper: Ints  # the node or source at the other end of each line
    feeder: Ints
    trunk: Bools
    ties: Ints  # [tie, end]; only the second end may be a source
    substations: int  # the sources after these are backups
    block_m: float

    def length_km(self, first: Ints, second: Ints) -> Floats:
        return np.hypot(*(self.xy_m[first] - self.xy_m[second]).T) / 1000


def lay_out(size: Size, rng: np.random.Generator) -> Layout:
    count = size.lines
    xy = _street_corners(count, rng)
    stations, station_of, sector, centrality = _sectors(xy, size.feeders, rng)
    reach = np.hypot(*(xy - stations[station_of[sector]]).T)
    heads = best_of_each(sector, -reach)
    edges = _neighbors(xy)
    span = np.hypot(*(xy[edges[:, 0]] - xy[edges[:, 1]]).T)
    # Squared, so that lines keep to the streets and do not cut across blocks.
    effort = span**2 * rng.uniform(0.7, 1.4, len(span))

    # A bus that is cut off from its own sector joins the feeder next to it.
    forest, head = _grow(edges, effort * np.where(np.ptp(sector[edges], axis=1), 1e4, 1), heads, count)
    feeder = sector[head]
    spine = forest.paths_to(best_of_each(feeder, reach * centrality))
    inner = np.ptp(feeder[edges], axis=1) == 0

    def regrow(old: Forest, kept: Bools, discount: float, weight: Floats) -> Forest:
        weight = weight * np.where(_in_use(edges, old, kept), discount, 1)
        return _grow(edges[inner], weight[inner], heads, count)[0]

    forest = regrow(forest, spine, 0.2, effort)
    backups = min(size.ties, 2) if size.feeders == 1 else 0
    free = ~_in_use(edges, forest, np.ones(count, bool))
    ties = choose_ties(size.ties - backups, edges[free], span[free], feeder, reach, forest, rng)
    backed, backup_xy = backup_sites(backups, xy)
    ends = np.concatenate([ties.ravel(), backed, best_of_each(feeder, reach * centrality)])
    trunk = forest.paths_to(ends)
    # Laterals wander more than trunks do.
    forest = regrow(forest, trunk, 1e-12, effort * rng.lognormal(0, 0.7, len(span)))

    ties = np.vstack([ties, np.column_stack([backed, count + len(stations) + np.arange(backups)])])
    upper = np.where(forest.parent < 0, count + station_of[feeder], forest.parent)
    block_m = 1000 * math.sqrt(_FEEDER_AREA_KM2 * _BUILT_SHARE * size.feeders / count)
    xy_m = np.round(np.vstack([xy, stations, backup_xy]) * block_m, 1)
    return Layout(xy_m, forest, upper, feeder, trunk, ties, len(stations), block_m)


def _street_corners(count: int, rng: np.random.Generator) -> Floats:
    side = math.ceil(math.sqrt(count / _BUILT_SHARE))
    corner = np.sort(rng.choice(side * side, count, replace=False))
    return np.column_stack(np.divmod(corner, side)) + rng.uniform(-0.22, 0.22, (count, 2))


def _districts(xy: Floats, nodes: Ints, feeders: int) -> Iterator[tuple[Ints, int]]:
    """Cut the area in two until one substation can serve each part. Gives its nodes and its feeders."""
    stations = math.ceil(feeders / _FEEDERS_PER_SUBSTATION)
    if stations == 1:
        yield nodes, feeders
        return
    first = round(feeders * (stations // 2) / stations)
    nodes = nodes[np.argsort(xy[nodes, np.ptp(xy[nodes], axis=0).argmax()], kind="stable")]
    cut = len(nodes) * first // feeders
    yield from _districts(xy, nodes[:cut], first)
    yield from _districts(xy, nodes[cut:], feeders - first)


def _sectors(xy: Floats, feeders: int, rng: np.random.Generator) -> tuple[Floats, Ints, Ints, Floats]:
    """The substations, that of each feeder, each node's feeder, and how near it is to the sector's axis."""
    stations: list[Floats] = []
    station_of: list[int] = []
    sector, centrality = np.zeros(len(xy), np.int64), np.zeros(len(xy))
    for nodes, count in _districts(xy, np.arange(len(xy)), feeders):
        site = xy[nodes].mean(axis=0) + rng.uniform(-0.1, 0.1, 2) * np.ptp(xy[nodes], axis=0)
        start = rng.uniform(0, 2 * np.pi)
        if count <= 2:  # too few to surround their substation
            site[0], start = xy[nodes, 0].min() - 0.5, np.pi
        site = np.floor(site) + 0.5  # inside a block, clear of every bus
        east, north = (xy[nodes] - site).T
        nodes = nodes[np.argsort((np.arctan2(north, east) - start) % (2 * np.pi), kind="stable")]
        for part in np.array_split(nodes, count):
            sector[part] = len(station_of)
            centrality[part] = np.sin(np.linspace(0.2, np.pi - 0.2, len(part)))
            station_of.append(len(stations))
        stations.append(site)
    return np.array(stations), np.array(station_of), sector, centrality


def _neighbors(xy: Floats) -> Ints:
    """[edge, end] of the Delaunay triangulation."""
    start, second = Delaunay(xy).vertex_neighbor_vertices
    edges = np.column_stack([np.repeat(np.arange(len(xy)), np.diff(start)), second])
    edges = edges[edges[:, 0] < edges[:, 1]]
    return edges[np.lexsort(edges.T)]  # whatever order Qhull found them in


def _grow(edges: Ints, weight: Floats, heads: Ints, count: int) -> tuple[Forest, Ints]:
    """The lightest path from any head to each node, and that head."""
    graph = csr_array((weight, tuple(edges.T.astype(np.int32))), shape=(count, count))
    _, parent, head = csgraph.dijkstra(graph, False, heads, return_predecessors=True, min_only=True)
    return Forest(np.maximum(parent, -1).astype(np.int64)), head


def _in_use(edges: Ints, forest: Forest, nodes: Bools) -> Bools:
    """The edges that feed one of `nodes`."""
    return ((forest.parent[edges] == edges[:, ::-1]) & nodes[edges]).any(axis=1)
