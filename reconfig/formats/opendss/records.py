"""What the engine's process hands back: the circuit as plain records."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

KM_PER_UNIT = {"km": 1.0, "mi": 1.609344, "kft": 0.3048, "m": 1e-3, "ft": 3.048e-4}
KM_PER_UNIT |= {"in": 2.54e-5, "cm": 1e-5, "mm": 1e-6}


@dataclass
class Element:
    """A series element. Each list has an entry for each terminal."""

    id: str  # class.name
    type: str  # line, switch, transformer, regulator, reactor or capacitor
    buses: list[str]
    nodes: list[frozenset[int]]  # without ground
    opened: list[bool]
    enabled: bool
    fault_rate: float
    permanent_pct: float
    repair_h: float
    length: float = 0.0
    unit: str = ""
    # A line, reactor or capacitor: the ohms of one phase, and its normal current.
    z_ohm: complex = 0j
    mutual_ohm: complex = 0j
    amps: float = 0.0
    # A transformer: line-to-neutral kV and, in per unit of 1 MVA, the legs of its star.
    winding_kv: tuple[float, ...] = ()
    legs_pu: tuple[complex, ...] = ()
    rating_mva: tuple[float, ...] = ()

    @property
    def phases(self) -> int:
        return len(self.nodes[0] & {1, 2, 3})

    @property
    def closed(self) -> bool:
        return self.enabled and not any(self.opened)


class Control(NamedTuple):
    id: str
    element: str
    terminal: int  # from 0
    recloses: bool = False
    fuse_saving: bool = False


class Load(NamedTuple):
    id: str
    bus: str
    kw: float
    kvar: float
    customers: int


class Source(NamedTuple):
    bus: str
    kv: float | None  # None unless it has three phases
    pu: float


class Circuit(NamedTuple):
    name: str
    frequency_hz: float
    sources: list[Source]
    elements: list[Element]
    controls: list[Control]
    meters: list[Control]
    loads: list[Load]
    capacitors: list[Load]
    coordinates: dict[str, tuple[float, float]]
    ignored: dict[str, int]  # elements, by class
    seen: dict[str, list[str]]  # what the notes will name, by topic
