"""What is joined to what in the normal state, and from which side each branch is fed."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reconfig.core.arrays import Bools, Ints
from reconfig.core.graphs import breadth_first, components


def positions(names: pd.Series | pd.Index, wanted: pd.Series) -> Ints:
    """The first row at which each wanted name stands, or -1. An index keeps its hash table between calls."""
    if not len(wanted):
        return np.zeros(0, np.int64)
    index = names if isinstance(names, pd.Index) else _index(names)
    if index.is_unique:
        return index.get_indexer(_index(wanted))
    rows = np.flatnonzero(~index.duplicated())
    return np.append(rows, -1)[index[rows].get_indexer(_index(wanted))]


def id_ranks(table: pd.DataFrame) -> Ints:
    """The place of each row among the ids, in text order."""
    return np.argsort(np.argsort(table["id"].to_numpy(object)))


def _index(names: Any) -> pd.Index:
    return pd.Index(np.asarray(names, dtype=object), dtype=object)


@dataclass(frozen=True)
class Wiring:
    """The network as index arrays. End `2 b` of branch `b` is at its `from_bus`, `2 b + 1` at its `to_bus`.

    Rows that refer to nothing get -1, so that the checks can use it on a faulty case.
    """

    buses: pd.Index
    branches: pd.Index
    end_bus: Ints
    source_bus: Ints
    load_bus: Ints
    device_end: Ints
    device_open: Bools

    @classmethod
    def of(
        cls, sources: pd.DataFrame, branches: pd.DataFrame, devices: pd.DataFrame, loads: pd.DataFrame
    ) -> Wiring:
        end_bus, names = pd.factorize(branches[["from_bus", "to_bus"]].to_numpy(object).ravel())
        buses, ids = _index(names), _index(branches["id"])
        return cls(
            buses,
            ids,
            end_bus.astype(np.int64),
            positions(buses, sources["bus"]),
            positions(buses, loads["bus"]),
            _ends(buses, ids, end_bus, devices),
            (devices["state"] == "open").to_numpy(bool),
        )

    def ends(self, table: pd.DataFrame) -> Ints:
        """The branch end named by the `branch` and `bus` of each row."""
        return _ends(self.buses, self.branches, self.end_bus, table)

    def closed_ends(self) -> Ints:
        closed = np.ones(len(self.end_bus) + 1, bool)
        closed[self.device_end[self.device_open]] = False
        return np.flatnonzero(closed[:-1])

    def supply_tree(self) -> tuple[Ints, Ints]:
        """As `breadth_first`, from the supply. The nodes are the buses, the branches and last the supply."""
        buses, ends = len(self.buses), self.closed_ends()
        root = buses + len(self.branches)
        sources = self.source_bus[self.source_bus >= 0]
        first = np.concatenate([self.end_bus[ends], np.full(len(sources), root)])
        return breadth_first(root + 1, first, np.concatenate([buses + ends // 2, sources]), root)

    def supply(self) -> tuple[Bools, Ints]:
        """Which buses are fed, and the end by which each branch is fed (-1 if it is dead)."""
        buses, parent = len(self.buses), self.supply_tree()[1]
        feeding = parent[buses:-1]
        fed_end = 2 * np.arange(len(feeding)) + (feeding != self.end_bus[::2])
        return parent[:buses] >= 0, np.where(feeding >= 0, fed_end, -1)

    def feeder_heads(self) -> tuple[Ints, Ints]:
        """For each bus and each branch, the first branch by which its feeder leaves a source, or -1."""
        buses, branches, ends = len(self.buses), len(self.branches), self.closed_ends()
        at_source = np.isin(self.end_bus[ends], self.source_bus)
        inner, heads = ends[~at_source], ends[at_source][::-1] // 2
        part = components(buses + branches, self.end_bus[inner], buses + inner // 2)
        head = np.full(buses + branches, -1)
        head[part[buses + heads]] = heads
        return head[part[:buses]], head[part[buses:]]

    def loop_count(self) -> int:
        """Closed loops among the fed branches. A closed path between two sources is one too."""
        fed_bus, fed_end = self.supply()
        ends = self.closed_ends()
        edges = np.count_nonzero(fed_end[ends // 2] >= 0) + len(self.source_bus)
        return int(edges - fed_bus.sum() - np.count_nonzero(fed_end >= 0))


def _ends(buses: pd.Index, branches: pd.Index, end_bus: Ints, table: pd.DataFrame) -> Ints:
    branch, bus = positions(branches, table["branch"]), positions(buses, table["bus"])
    at = np.append(end_bus, [-2, -2]).reshape(-1, 2)[branch] == bus[:, None]
    return np.where(at.any(axis=1), 2 * branch + at.argmax(axis=1), -1)
