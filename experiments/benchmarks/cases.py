"""Writes the cases on which whole commands are timed. Call these in a process of their own."""

from __future__ import annotations

import numpy as np

import reconfig as rc

from .feeders import synthetic_tables
from .grids import fleet, lattice, rated


def feeders(folder: str, branches: int, loads: int | None = None) -> None:
    rc.convert(rc.synthetic(branches, loads=loads), folder)


def limited_ties(folder: str, count: int) -> None:
    """Feeders of 500 branches, whose ties have capacities."""
    mix = {"fuse": 0.2, "switch": 0.08, "remote_switch": 0.01, "recloser": 0.005}
    tables = synthetic_tables(count, 500, devices=mix, load_share=0.25, ties_each=4, capacity_share=0.4)
    rc.convert(rc.Network(**tables | {"candidates": None}), folder)


def deep_feeder(folder: str, branches: int) -> None:
    """One chain, with a load at each bus."""
    at = np.arange(1, branches + 1)
    lines = {"id": at, "from_bus": at - 1, "to_bus": at, "failure_rate_per_yr": 1e-4, "repair_time_h": 4}
    loads = {"id": at, "bus": at, "p_mw": 1e-4}
    breaker = {"id": "B", "kind": "breaker", "branch": 1, "bus": 0}
    rc.convert(rc.Network(sources=[{"bus": 0}], branches=lines, loads=loads, devices=[breaker]), folder)


def _shape(buses: int) -> tuple[int, int]:
    rows = max(count for count in range(1, int(buses**0.5) + 1) if not buses % count)
    return rows, buses // rows


def grid(folder: str, buses: int) -> None:
    rc.convert(rated(lattice(*_shape(buses)), 3.0), folder)


def machines(folder: str, buses: int) -> None:
    rc.convert(lattice(*_shape(buses)), folder)


def units(folder: str, count: int) -> None:
    rc.convert(fleet(count, 1, False), folder)
