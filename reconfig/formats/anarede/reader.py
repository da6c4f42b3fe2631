"""An ANAREDE pwf file as a transmission case. Whatever is simplified gets a note."""

from __future__ import annotations

from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from reconfig.core.errors import InputError, Issue, some
from reconfig.formats.anarede.deck import Deck, Record
from reconfig.formats.anarede.links import poles
from reconfig.formats.imported import imported_case
from reconfig.formats.stand_ins import CONVERTER_MVAR_PER_MW, JUMPER_PU, settle_slacks_of_rows
from reconfig.transmission import Grid

Row = dict[str, Any]
_TYPES = {"1": "pv", "2": "slack"}
_NO_LIMIT = (-9999, 9999, 99999, 999999, -99999)
_NOTES = {
    "off": "bus {} is switched off, and what it connects is out of service.",
    "jumper": f"branch {{}} has no impedance, and is given {JUMPER_PU:g} pu.",
    "half": "branch {} is open at one end, and is taken as out of service.",
    "series": "series capacitor {} keeps its initial reactance.",
    "remote": "generator {} regulates another bus. It is taken to hold its own at the voltage in the file.",
    "pump": "the generation at bus {} is negative, and is added to its load.",
    "endless": "generator {} has no greatest output (DGER), and is given its schedule.",
    "endless_slack": "generator {} has no greatest output (DGER), and is given twice the load.",
    "range": "the limits of {} are in the wrong order, and are left out.",
    "svc": "the static compensator at bus {} is a unit of 0 MW that holds the file's voltage, with no droop.",
    "units": "the individual loads (DCAI) at bus {} are added to its load, as constant power.",
    "hvdc": "DC link {} is taken as a fixed load and infeed. Each converter draws 0.5 Mvar per MW.",
    "converter": "converter {} is left out with its power: it is in no two-terminal link with a set point.",
}


def read_anarede(path: Path) -> Grid:
    deck = Deck(path)
    if not deck["DBAR"]:
        cure = "If it changes a case that is stored elsewhere, save the whole case from ANAREDE as a pwf."
        raise InputError(Issue(f"This file has no buses (DBAR). {cure}", str(path)))
    _check_references(deck)
    tables = _Tables(deck)
    return imported_case(Grid, tables.rows, [*deck.notes(), *tables.notes], file=str(path), name=path.stem)


def _check_references(deck: Deck) -> None:
    buses = {bus["bus"] for bus in deck["DBAR"]}
    for code in ("DLIN", "DCSC", "DSHL", "DBSH", "DGER", "DCER", "DCAI", "DINJ", "DCNV"):
        for record in deck[code]:
            for bus in {record[name] for name in ("bus", "from", "to") if name in record} - buses:
                deck.blame(record["line"], f"There is no bus {bus}. Correct it, or add the bus to DBAR.")
    branches = {_circuit(branch) for branch in deck["DLIN"]}
    for shunt in (*deck["DSHL"], *deck["DBSH"]):
        if "to" in shunt and _circuit(shunt) not in branches:
            deck.blame(shunt["line"], "DLIN has no such circuit. Correct its buses or its number.")
        if "to" in shunt and shunt.get("end", shunt["to"]) not in (shunt["from"], shunt["to"]):
            deck.blame(shunt["line"], f"Bus {shunt['end']} is no end of this circuit. Correct it.")
    deck.raise_faults()


def _circuit(record: Record) -> tuple[int, ...]:
    return (*sorted((record["from"], record["to"])), record.get("circuit") or 1)


def _limit(value: float | None) -> float | None:
    return None if value in _NO_LIMIT else value


class _Tables:
    def __init__(self, deck: Deck) -> None:
        self._deck = deck
        self._noted: dict[str, list[str]] = defaultdict(list)
        self._off = {bus["bus"] for bus in deck["DBAR"] if bus.get("state") == "D"}
        self._noted["off"] = [str(bus) for bus in sorted(self._off)]
        self._buses = self._read_buses()
        self._names: Counter[str] = Counter()
        self._lines = {_circuit(line): self._line(line) for line in deck["DLIN"]}
        branches = [*self._lines.values(), *map(self._series_capacitor, deck["DCSC"])]
        self._add_shunts()
        self._add_loads()
        generators = self._generators()
        for rows, least, most in (
            (branches, "tap_min", "tap_max"),
            (generators, "pmin_mw", "pmax_mw"),
            (generators, "qmin_mvar", "qmax_mvar"),
        ):
            for row in rows:
                if None not in (row.get(least), row.get(most)) and row[least] > row[most]:
                    self._noted["range"].append(row["id"])
                    row |= {least: None} | ({} if most == "pmax_mw" else {most: None})
        self.notes = [_NOTES[key].format(some(names)) for key, names in self._noted.items() if names]
        self.notes += settle_slacks_of_rows(self._buses, branches, generators)
        self.rows = {
            "settings": [{"key": "base_mva", "value": deck.base_mva}],
            "buses": list(self._buses.values()),
            "branches": branches,
            "generators": generators,
        }

    def _read_buses(self) -> dict[int, Row]:
        kv = {group.get("group", "0"): group.get("kv") for group in self._deck["DGBT"]}
        bands = {group.get("group", "0"): group for group in self._deck["DGLT"]}
        rows = {}
        for bus in self._deck["DBAR"]:
            band, live = bands.get(bus.get("limit_group", "0"), {}), bus["bus"] not in self._off
            rows[bus["bus"]] = (
                {"id": bus["bus"], "type": _TYPES.get(bus.get("type", "0"), "pq") if live else "pq"}
                | {"name": bus.get("name"), "kv": kv.get(bus.get("base_group", "0"))}
                | {"area": bus.get("area", 1), "vm_pu": bus.get("vm_pu") or 1.0, "va_deg": bus.get("va_deg")}
                | {name: bus.get(name, 0.0) * live for name in ("p_mw", "q_mvar", "shunt_mvar")}
                | {name: value for name, value in band.items() if name.endswith("_pu")}
            )
        return rows

    def _branch(self, record: Record, x_pct: float) -> Row:
        name = f"{record['from']}-{record['to']}-{record['circuit']}"
        self._names[name] += 1  # a line and a series capacitor may have the same ends and circuit
        name += f"#{self._names[name]}" * (self._names[name] > 1)
        if not x_pct and not record.get("r_pct"):
            self._noted["jumper"].append(name)
            x_pct = 100 * JUMPER_PU
        ends_open = [record.get(end) == "D" for end in ("from_state", "to_state")]
        closed = record.get("state") != "D" and self._off.isdisjoint((record["from"], record["to"]))
        if closed and sum(ends_open) == 1:
            self._noted["half"].append(name)
        return (
            {"id": name, "from_bus": record["from"], "to_bus": record["to"], "x_pu": x_pct / 100}
            | {rating: _limit(record.get(rating)) or None for rating in ("rating_mva", "emergency_mva")}
            | {"in_service": None if closed and not any(ends_open) else "no"}
        )

    def _line(self, line: Record) -> Row:
        return (
            self._branch(line, line.get("x_pct", 0))
            | {"r_pu": line.get("r_pct", 0) / 100, "b_pu": line.get("charging_mvar", 0) / self._deck.base_mva}
            | {name: line.get(name) or None for name in ("tap", "tap_min", "tap_max")}
            | {
                "shift_deg": -line.get("lag_deg", 0) or None,
                "type": "transformer" if line.get("tap") else None,
            }
        )

    def _series_capacitor(self, record: Record) -> Row:
        x_pct = (record.get("x_pct", record.get("xmax_pct"))) or 0
        row = self._branch(record, 100 * JUMPER_PU if record.get("bypass") == "L" else x_pct)
        self._noted["series"].append(row["id"])
        return row

    def _add_to_line(self, record: Record, bus: int, mvar: float) -> None:
        line = self._lines[_circuit(record)]
        column = "from_b_pu" if bus == line["from_bus"] else "to_b_pu"
        line[column] = line.get(column, 0) + mvar / self._deck.base_mva

    def _add_shunts(self) -> None:
        for shunt in self._deck["DSHL"]:
            for end in ("from", "to"):
                if shunt.get(f"{end}_state") != "D" and shunt.get(f"{end}_mvar"):
                    self._add_to_line(shunt, shunt[end], shunt[f"{end}_mvar"])
        for injection in self._deck["DINJ"]:
            self._buses[injection["bus"]]["shunt_mvar"] += injection.get("shunt_mvar", 0)
        for shunt in self._deck["DBSH"]:
            banks = [bank for bank in shunt["banks"].values() if bank.get("state") != "D"]
            whole = [bank.get("units", 1) * bank.get("unit_mvar", 0) for bank in banks]
            least, most = sum(min(one, 0) for one in whole), sum(max(one, 0) for one in whole)
            mvar = sum(
                bank.get("operating", bank.get("units", 1)) * bank.get("unit_mvar", 0) for bank in banks
            )
            if shunt.get("mode", "C") == "C" and least <= shunt.get("initial_mvar", np.nan) <= most:
                mvar = shunt["initial_mvar"]  # continuous control stands between the steps
            if "to" in shunt:
                self._add_to_line(shunt, shunt.get("end") or shunt["from"], mvar)
                continue
            bus = self._buses[shunt["from"]]
            fixed_mvar = 0 if shunt.get("erase") == "S" else bus["shunt_mvar"]
            bus["shunt_mvar"] = fixed_mvar + mvar
            if shunt.get("mode") != "F" and least < most:
                bus |= {"shunt_min_mvar": fixed_mvar + least, "shunt_max_mvar": fixed_mvar + most}

    def _add_load(self, bus: int, p_mw: float, q_mvar: float) -> None:
        if bus not in self._off:
            self._buses[bus]["p_mw"] += p_mw
            self._buses[bus]["q_mvar"] += q_mvar

    def _add_loads(self) -> None:
        for load in self._deck["DCAI"]:
            if load.get("state") != "D":
                units = load.get("operating", load.get("units", 1))
                self._add_load(load["bus"], units * load.get("p_mw", 0), units * load.get("q_mvar", 0))
                self._noted["units"].append(str(load["bus"]))
        for injection in self._deck["DINJ"]:
            self._add_load(injection["bus"], -injection.get("p_mw", 0), -injection.get("q_mvar", 0))
        for converters, drawn_mw in poles(self._deck):
            buses = [converter["bus"] for converter in converters]
            if drawn_mw is None:
                self._noted["converter"] += [str(converter["number"]) for converter in converters]
            elif self._off.isdisjoint(buses):
                self._noted["hvdc"].append(f"{buses[0]}-{buses[1]}")
                for bus, p_mw in zip(buses, drawn_mw, strict=True):
                    self._add_load(bus, p_mw, CONVERTER_MVAR_PER_MW * abs(p_mw))

    def _generators(self) -> list[Row]:
        plants = {plant["bus"]: plant for plant in self._deck["DGER"]}
        load_mw = sum(max(bus["p_mw"], 0) for bus in self._buses.values())
        rows = [
            self._generator(bus, plants.get(bus["bus"], {}), load_mw)
            for bus in self._deck["DBAR"]
            if bus.get("type") in _TYPES or bus.get("pg_mw") or bus.get("qg_mvar") or bus["bus"] in plants
        ]
        for svc in self._deck["DCER"]:
            bus = self._buses[svc["bus"]]
            if svc.get("state") != "D" and svc["bus"] not in self._off:
                self._noted["svc"].append(str(svc["bus"]))
                bus["type"] = "pv" if bus["type"] == "pq" else bus["type"]
                rows.append(
                    {"id": f"{svc['bus']}-svc{svc.get('group', '')}", "bus": svc["bus"], "type": "svc"}
                    | {"pmax_mw": 0, "p_mw": 0, "q_mvar": svc.get("qg_mvar"), "vm_pu": bus["vm_pu"]}
                    | {name: _limit(svc.get(name)) for name in ("qmin_mvar", "qmax_mvar")}
                )
        return rows

    def _generator(self, bus: Record, plant: Record, load_mw: float) -> Row:
        number, name, p_mw = bus["bus"], f"{bus['bus']}-1", bus.get("pg_mw", 0)
        slack, running = bus.get("type") == "2", number not in self._off
        if p_mw < 0 and not slack:
            self._noted["pump"].append(str(number))
            self._add_load(number, -p_mw, 0)
            p_mw = 0
        if (pmax_mw := _limit(plant.get("pmax_mw"))) is None:
            pmax_mw = max(p_mw, 2 * load_mw * slack)
            if pmax_mw:
                self._noted["endless_slack" if slack else "endless"].append(name)
        if running and bus.get("type") in _TYPES and abs(bus.get("controlled", 0)) not in (0, number):
            self._noted["remote"].append(name)
        blank_mvar = None if slack else 0 if bus.get("type") == "1" else bus.get("qg_mvar", 0)
        return (
            {"id": name, "bus": number, "pmax_mw": pmax_mw, "p_mw": p_mw, "q_mvar": bus.get("qg_mvar")}
            | {"pmin_mw": _limit(plant.get("pmin_mw")), "mva": _limit(plant.get("mva")) or None}
            | {limit: _limit(bus.get(limit, blank_mvar)) for limit in ("qmin_mvar", "qmax_mvar")}
            | {"vm_pu": self._buses[number]["vm_pu"], "in_service": None if running else "no"}
        )
