"""A network in per unit of 1 MVA and of each bus's nominal voltage. Buses are given by their place."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from reconfig.core.arrays import Ints
from reconfig.core.errors import InputError, Issue, some
from reconfig.core.graphs import components


@dataclass
class Bus:
    """`cells`, here and below, are further columns for the element's row in the case."""

    id: str
    kv: float
    xy: tuple[float, float] | None = None
    cells: dict[str, Any] = field(default_factory=dict)


@dataclass
class Switch:
    id: str
    side: int
    closed: bool
    kind: str = "switch"


@dataclass
class Branch:
    """A pi section behind an ideal transformer, which stands at the first end."""

    id: str
    ends: tuple[int, int]
    type: str
    z_pu: complex
    y_pu: tuple[complex, complex] = (0j, 0j)
    tap: float = 1.0
    shift_deg: float = 0.0
    rating_mva: float = math.nan
    current_share: float = 1.0  # of the rating, which the current at the second end may reach
    in_service: bool = True
    switches: list[Switch] = field(default_factory=list)
    cells: dict[str, Any] = field(default_factory=dict)

    @property
    def closed(self) -> bool:
        return self.in_service and all(switch.closed for switch in self.switches)


@dataclass
class Load:
    """`role` is "customer", "other" or "shunt", whose power is that at 1 pu."""

    id: str
    bus: int
    mva: complex
    role: str = "customer"
    cells: dict[str, Any] = field(default_factory=dict)


@dataclass
class Unit:
    """`role` is "slack", "pv" or "pq"."""

    id: str
    bus: int
    role: str
    mva: complex = 0j
    vm_pu: float = math.nan
    cells: dict[str, Any] = field(default_factory=dict)


@dataclass
class Model:
    buses: list[Bus] = field(default_factory=list)
    branches: list[Branch] = field(default_factory=list)
    loads: list[Load] = field(default_factory=list)
    units: list[Unit] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def note(self, text: str, ids: Iterable[str]) -> None:
        """`text` names the elements where it has {}. With none, nothing is noted."""
        if found := list(dict.fromkeys(ids)):
            self.notes.append(text.format(some(found)))

    def running(self, role: str) -> list[Unit]:
        return [unit for unit in self.units if unit.role == role]

    def parts(self, branches: Sequence[Branch]) -> Ints:
        """By bus: a label for all that these branches join."""
        return components(len(self.buses), *ends_of(branches).T)

    def loop_count(self) -> int:
        """Closed loops. A closed path between two slack buses is none."""
        closed = [branch for branch in self.branches if branch.closed]
        return len(closed) - len(self.buses) + len(set(self.parts(closed).tolist()))


@contextmanager
def finite_arithmetic(file: str) -> Iterator[None]:
    """Numbers that are each in range can still overflow or cancel together."""
    try:
        with np.errstate(all="ignore"):
            yield
    except (OverflowError, ZeroDivisionError):
        message = "Its voltages, ratios or impedances are too far apart to compute with. Check their units."
        raise InputError(Issue(message, file)) from None


def ends_of(branches: Sequence[Branch]) -> Ints:
    return np.array([branch.ends for branch in branches], np.int64).reshape(-1, 2)
