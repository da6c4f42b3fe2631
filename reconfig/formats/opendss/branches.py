"""Series elements as branches: what is supplied, what merges, and its rates and impedance."""

from __future__ import annotations

import cmath
import math
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from reconfig.formats.opendss.records import KM_PER_UNIT, Circuit, Element

DEFAULT_AMPS = 400.0
Row = dict[str, Any]


class Level(NamedTuple):
    phase_kv: float  # nominal, line to neutral
    source_kv: float


def supplied_levels(circuit: Circuit) -> dict[str, Level]:
    """The buses that a closed path joins to a source."""
    at_bus: dict[str, list[tuple[Element, int]]] = defaultdict(list)
    for element in circuit.elements:
        for terminal, bus in enumerate(element.buses):
            if element.enabled and not element.opened[terminal]:
                at_bus[bus].append((element, terminal))
    kvs = {source.bus: source.kv or math.nan for source in circuit.sources}
    levels = {bus: Level(kv / math.sqrt(3), kv) for bus, kv in kvs.items()}
    waiting = deque(levels)
    while waiting:
        level = levels[near := waiting.popleft()]
        for element, terminal in at_bus[near]:
            kv = element.winding_kv
            for far, bus in enumerate(element.buses):
                if bus not in levels and not element.opened[far]:
                    ratio = kv[far] / kv[terminal] if kv and kv[far] > 0 and kv[terminal] > 0 else 1.0
                    levels[bus] = level._replace(phase_kv=level.phase_kv * ratio)
                    waiting.append(bus)
    return levels


def is_kept(element: Element, levels: dict[str, Level]) -> bool:
    """A disabled line between two supplied buses is the usual way to write a tie."""
    fed = [bus in levels for bus in element.buses]
    return any(fed) if element.enabled else all(fed) and element.type in ("line", "switch")


def banks(elements: Sequence[Element]) -> list[list[Element]]:
    """Elements that join the same two buses on different phases go together."""
    found: list[list[Element]] = []
    between: dict[tuple[frozenset[str], bool], list[list[Element]]] = defaultdict(list)
    for element in elements:
        beside = between[frozenset(element.buses), element.closed] if len(set(element.buses)) == 2 else []
        bank = next((bank for bank in beside if all(_differ(element, one) for one in bank)), None)
        if bank is None:
            found.append(bank := [])
            beside.append(bank)
        bank.append(element)
    return found


def _differ(first: Element, second: Element) -> bool:
    mine, other = first.nodes[0], second.nodes[second.buses.index(first.buses[0])]
    if first.winding_kv or second.winding_kv:  # the units of a delta bank share phases
        return mine.isdisjoint(other) or (mine != other and max(first.phases, second.phases) < 3)
    return mine.isdisjoint(other)


def length_km(element: Element) -> float | None:
    if element.unit:
        return element.length * KM_PER_UNIT[element.unit]
    return None if element.type == "line" else 0.0


def faults_per_yr(element: Element, rates_per: str | None) -> float:
    """Permanent and temporary."""
    if element.type not in ("line", "switch"):
        return element.fault_rate
    km = length_km(element)
    if rates_per in (None, "own") or km is None:
        return element.fault_rate * element.length
    return element.fault_rate * km / KM_PER_UNIT[str(rates_per)]


def branch_of(bank: Sequence[Element], terminal: int) -> str:
    """The id of the branch at a terminal of the bank's elements."""
    name = "+".join(element.id for element in bank)
    buses = bank[0].buses
    leg = buses.index(buses[terminal]) if len(set(buses)) > 2 else 0
    return f"{name}#{leg + 1}" if leg else name


def branch_rows(bank: Sequence[Element], levels: dict[str, Level], rates_per: str | None) -> Iterator[Row]:
    """One row, or for a transformer between three buses or more, the legs of a star."""
    first = bank[0]
    buses = list(dict.fromkeys(first.buses))
    level = next(levels[bus] for bus in buses if bus in levels)
    faults = [faults_per_yr(element, rates_per) for element in bank]
    lasting = [rate * element.permanent_pct / 100 for rate, element in zip(faults, bank, strict=True)]
    passing = [
        rate - part for rate, part, one in zip(faults, lasting, bank, strict=True) if one.id[:5] == "line."
    ]
    hours = sum(rate * element.repair_h for rate, element in zip(lasting, bank, strict=True))
    per_yr, lengths = sum(lasting), [length_km(element) for element in bank]
    row: Row = {
        "id": branch_of(bank, 0),
        "from_bus": buses[0],
        "to_bus": buses[1],
        "length_km": None if None in lengths else max(km or 0.0 for km in lengths),
        "type": next((element.type for element in bank if element.winding_kv), first.type),
        "failure_rate_per_yr": per_yr,
        "temporary_rate_per_yr": max(sum(passing), 0.0),
        "repair_time_h": hours / per_yr if len(bank) > 1 and per_yr else first.repair_h,
    }
    if len(buses) == 2:
        weights = [1 if element.winding_kv else element.phases for element in bank]
        parts = [_equivalent(element, level) for element in bank]
        z_pu = sum(z * (n / max(sum(weights), 1)) ** 2 for (z, _), n in zip(parts, weights, strict=True))
        ratings = [mva for (_, mva), n in zip(parts, weights, strict=True) if n]
        yield row | _electrical(z_pu, sum(ratings) if all(ratings) else 0.0, level)
        return
    for bus in buses:
        terminal = first.buses.index(bus)
        leg: Row = {"id": branch_of(bank, terminal), "from_bus": bus, "to_bus": first.id}
        leg |= {"failure_rate_per_yr": 0.0} if terminal else {}
        yield row | leg | _electrical(*_leg(first, bus), level)


def _leg(element: Element, bus: str) -> tuple[complex, float]:
    """The windings at one bus share its load, as the halves of a center-tapped secondary do."""
    windings = [index for index, one in enumerate(element.buses) if one == bus]
    z_pu = sum(element.legs_pu[index] for index in windings) / len(windings) ** 2
    return z_pu, sum(element.rating_mva[index] for index in windings)


def _equivalent(element: Element, level: Level) -> tuple[complex, float]:
    """The balanced branch with the same loss, in per unit of 1 MVA, and its rating."""
    if element.winding_kv:
        legs = [_leg(element, bus) for bus in dict.fromkeys(element.buses)]
        return sum(z for z, _ in legs), min(mva for _, mva in legs)
    phases = element.phases
    if not phases:
        return 0j, 0.0
    # Two phases of a primary are 120 degrees apart; the two of a service drop are opposed.
    coupling = 0.5 if phases == 2 and level.phase_kv > 0.6 else 1.0
    base_ohm = phases * level.phase_kv * level.phase_kv or math.nan
    rating_mva = 0.0 if element.amps == DEFAULT_AMPS else phases * level.phase_kv * element.amps / 1000
    return (element.z_ohm - coupling * element.mutual_ohm) / base_ohm, rating_mva


def _electrical(z_pu: complex, rating_mva: float, level: Level) -> Row:
    z_ohm = z_pu * level.source_kv * level.source_kv
    if not cmath.isfinite(z_ohm):
        return {}
    rated = 0 < rating_mva < math.inf
    return {"r_ohm": max(z_ohm.real, 0.0), "x_ohm": z_ohm.imag, "rating_mva": rating_mva if rated else None}
