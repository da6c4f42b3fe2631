"""An OpenDSS script as a distribution case."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple
from weakref import WeakKeyDictionary

from reconfig.core.errors import InputError, Issue
from reconfig.distribution.network import Network
from reconfig.distribution.relcalc import Meter, meter_zones
from reconfig.formats.imported import imported_case
from reconfig.formats.opendss.branches import Row, banks, branch_of, branch_rows, is_kept, supplied_levels
from reconfig.formats.opendss.devices import device_rows
from reconfig.formats.opendss.engine import run_script
from reconfig.formats.opendss.notes import notes
from reconfig.formats.opendss.records import Circuit, Control, Element


class _Origin(NamedTuple):
    """What RelCalc counts and a case cannot hold: the meters, and the phases of a bank apart."""

    circuit: Circuit
    rates_per: str | None
    meters: list[Meter]


_ORIGINS: WeakKeyDictionary[Network, _Origin] = WeakKeyDictionary()


def read_opendss(path: Path, rates_per: str | None = None) -> Network:
    circuit = run_script(path)
    levels = supplied_levels(circuit)
    elements = [element for element in circuit.elements if is_kept(element, levels)]
    groups = banks(elements)
    tables, meters = _tables(circuit, groups, rates_per)
    if (
        not tables["branches"]
        or not tables["sources"]
        or all(load.bus not in levels for load in circuit.loads)
    ):
        message = (
            "No line or transformer joins a load to a source. Give the master file, and check its buses."
        )
        raise InputError(Issue(message, str(path)))
    _record_choices(circuit, groups, tables)
    remarks = notes(circuit, elements, rates_per)
    network = imported_case(Network, tables, remarks, file=str(path), name=circuit.name)
    if meters:
        feeder = {
            step.far: meter.name
            for meter, steps in meter_zones(network, meters)
            for step in steps
            if not step.closes_loop
        }
        tables["loads"] = [load | {"feeder": feeder.get(load["bus"])} for load in tables["loads"]]
        remarks = notes(circuit, elements, rates_per)
        network = imported_case(Network, tables, remarks, file=str(path), name=circuit.name)
    _ORIGINS[network] = _Origin(circuit, rates_per, meters)
    return network


def as_written(read: Network, changed: Network) -> tuple[Network, list[Meter]]:
    """What RelCalc would see of `changed`, which is `read` itself or that with data added."""
    if (origin := _ORIGINS.get(read)) is None or changed is not read:
        return changed, origin.meters if origin else []
    levels = supplied_levels(origin.circuit)
    apart = [[element] for element in origin.circuit.elements if is_kept(element, levels)]
    tables, meters = _tables(origin.circuit, apart, origin.rates_per)
    for device in tables["devices"]:  # on any winding, protection acts for the whole transformer
        whole, _, leg = device["branch"].rpartition("#")
        if whole and leg.isdecimal() and device["state"] == "closed":
            head = next((row for row in tables["branches"] if row["id"] == whole), None)
            device |= {"branch": whole, "bus": head["from_bus"]} if head else {}
    return read.replace(**tables), meters


def _tables(
    circuit: Circuit, groups: Sequence[Sequence[Element]], rates_per: str | None
) -> tuple[dict[str, list[Row]], list[Meter]]:
    levels = supplied_levels(circuit)
    controls: dict[str, list[Control]] = defaultdict(list)
    for control in circuit.controls:
        controls[control.element].append(control)
    branches = [row for bank in groups for row in branch_rows(bank, levels, rates_per)]
    buses = {row[end] for row in branches for end in ("from_bus", "to_bus")}
    sources = {source.bus: source for source in reversed(circuit.sources) if source.bus in buses}
    tables: dict[str, list[Row]] = {
        "settings": [{"key": "frequency_hz", "value": circuit.frequency_hz}],
        "sources": [{"bus": bus, "kv": kv, "vm_pu": pu} for bus, kv, pu in reversed(sources.values())],
        "branches": branches,
        "devices": [row for bank in groups for row in device_rows(bank, controls)],
        "loads": [
            {"id": name, "bus": bus, "p_mw": kw / 1000, "q_mvar": kvar / 1000, "customers": customers}
            for name, bus, kw, kvar, customers in (*circuit.loads, *circuit.capacitors)
            if bus in levels and bus in buses
        ],
        "buses": [{"id": bus, "x": x, "y": y} for bus, (x, y) in circuit.coordinates.items() if bus in buses],
    }
    places = {
        (element.id, terminal): (branch_of(bank, terminal if element is bank[0] else 0), bus)
        for bank in groups
        for element in bank
        for terminal, bus in enumerate(element.buses)
    }
    meters = [
        Meter(meter.id, *place)
        for meter in circuit.meters
        if (place := places.get((meter.element, meter.terminal)))
    ]
    return {name: rows for name, rows in tables.items() if rows or name != "buses"}, meters


def _record_choices(circuit: Circuit, groups: list[list[Element]], tables: dict[str, list[Row]]) -> None:
    """Adds to what the notes will name."""
    kept = {element.id: element for bank in groups for element in bank}
    loads, sources = {row["id"] for row in tables["loads"]}, {row["bus"] for row in tables["sources"]}
    guarded = {control.element for control in circuit.controls}
    uses = Counter(row[end] for row in tables["branches"] for end in ("from_bus", "to_bus"))
    uses.update([*(row["bus"] for row in tables["loads"]), *sources])
    phases: dict[str, set[int]] = defaultdict(set)
    for element in (element for element in kept.values() if element.closed):
        for bus, nodes in zip(element.buses, element.nodes, strict=True):
            phases[bus] |= nodes & {1, 2, 3}
    found = {
        "thin_ties": [
            branch_of(bank, 0)
            for bank in groups
            if not bank[0].closed
            and sum(one.phases for one in bank) < max(len(phases[bus]) for bus in bank[0].buses)
        ],
        "stars": [name for name, element in kept.items() if len(set(element.buses)) > 2],
        "unsupplied": [element.id for element in circuit.elements if element.id not in kept],
        "unsupplied_loads": [load.id for load in circuit.loads if load.id not in loads],
        "lone_sources": [source.bus for source in circuit.sources if source.bus not in sources],
        "unplaced": [one.id for one in (*circuit.controls, *circuit.meters) if one.element not in kept],
        "merged": [branch_of(bank, 0) for bank in groups if len(bank) > 1],
        "part_protected": [
            branch_of(bank, 0) for bank in groups if len({one.id in guarded for one in bank}) > 1
        ],
        "ties": [name for name, element in kept.items() if not element.enabled],
        "stubs": [
            f"{name} (to {bus})"
            for name, element in kept.items()
            for bus in element.buses
            if element.type == "switch" and element.closed and uses[bus] == 1
        ],
    }
    for topic, names in found.items():
        circuit.seen.setdefault(topic, []).extend(names)
