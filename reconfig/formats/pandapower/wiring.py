"""The buses, branches and switches of a net. An element is named by its table and index, as in `line_7`."""

from __future__ import annotations

import math
from typing import Any

from reconfig.core.errors import InputError, Issue
from reconfig.formats.pandapower.document import Document, Row, decoded
from reconfig.formats.pandapower.transformers import SIDES, Transformers
from reconfig.formats.per_unit.model import Branch, Bus, Model, Switch

ELEMENTS = {"l": "line", "t": "trafo", "t3": "trafo3w"}
_KINDS = {"cb": "breaker", "fuse": "fuse", "recloser": "recloser"} | dict.fromkeys(
    ("ls", "lbs", "ds"), "switch"
)
_LINE_TYPES = {"cs": "cable", "ol": "overhead"}
_SWITCH_Z = (2 + 1j) / math.sqrt(5)  # pandapower's default ratio of R to X
OUTAGE_COLUMNS = ("failure_rate_per_yr", "repair_time_h")


class Wiring:
    """Fills `model` with all that stands at buses in service."""

    def __init__(self, net: Document) -> None:
        self.model, self._net = Model(), net
        self._place: dict[float, int | None] = {}
        self._elements: dict[str, list[Branch]] = {}
        self._buses()
        self._lines()
        self._transformers()
        self._impedances()
        self._switches()

    def bus(self, row: Row, column: str = "bus") -> int | None:
        """Its place in the model, or None if it is out of service."""
        if (index := row.number(column)) not in self._place:
            raise row.fault(column, "No bus has this index. Correct it, or add the bus.")
        return self._place[index]

    def _buses(self) -> None:
        rows = self._net.rows("bus")
        drawn = {row.index: _point(row) for row in self._net.rows("bus_geodata")}
        for row in rows:
            self._place[row.index] = len(self.model.buses) if row.flag("in_service") else None
            if self._place[row.index] is not None:
                cells = {"name": row.text("name"), "area": row.text("zone")}
                cells_pu = {"vmin_pu": row.limit("min_vm_pu"), "vmax_pu": row.limit("max_vm_pu")}
                xy = _point(row) or drawn.get(row.index)
                self.model.buses.append(Bus(str(row.index), row.positive("vn_kv"), xy, cells | cells_pu))
        if not self.model.buses:
            raise InputError(Issue("This net has no bus in service.", self._net.label))
        self.model.note(
            "bus {} is out of service, and is left out with all that it connects.",
            (str(row.index) for row in rows if self._place[row.index] is None),
        )

    def _ends(self, row: Row, first: str, second: str) -> tuple[int, int] | None:
        self._elements[row.id] = []
        start, stop = self.bus(row, first), self.bus(row, second)
        return None if start is None or stop is None else (start, stop)

    def _add(self, row: Row, *branches: Branch) -> None:
        for branch in branches:
            branch.in_service = row.flag("in_service")
        branches[0].cells |= own_cells(row, OUTAGE_COLUMNS)
        self._elements[row.id] = list(branches)
        self.model.branches += branches

    def _lines(self) -> None:
        omega = 2 * math.pi * self._net.settings.positive("f_hz", 50)
        for row in self._net.rows("line"):
            if ends := self._ends(row, "from_bus", "to_bus"):
                kv, km, count = (
                    self.model.buses[ends[0]].kv,
                    row.number("length_km"),
                    row.positive("parallel", 1),
                )
                z_ohm = complex(row.number("r_ohm_per_km"), row.number("x_ohm_per_km")) * km / count
                y_us = complex(row.number("g_us_per_km", 0), omega * row.number("c_nf_per_km", 0) / 1000)
                line = Branch(row.id, ends, _LINE_TYPES.get(row.text("type"), "line"), z_ohm / kv**2)
                line.y_pu = (y_us * 1e-6 * km * count * kv**2 / 2,) * 2
                line.rating_mva = math.sqrt(3) * kv * row.limit("max_i_ka") * row.number("df", 1) * count
                line.cells["length_km"] = km
                self._add(row, line)

    def _transformers(self) -> None:
        transformers, buses = Transformers(self._net), self.model.buses
        for row in self._net.rows("trafo"):
            if ends := self._ends(row, "hv_bus", "lv_bus"):
                self._add(row, transformers.two_windings(row, ends, (buses[ends[0]].kv, buses[ends[1]].kv)))
        for row in self._net.rows("trafo3w"):
            self._elements[row.id] = []
            found = {side: self.bus(row, f"{side}_bus") for side in SIDES}
            if not (live := {side: bus for side, bus in found.items() if bus is not None}):
                continue
            star = len(buses)
            kv = {s: buses[live[s]].kv if s in live else row.positive(f"vn_{s}_kv") for s in SIDES}
            buses.append(Bus(row.id, kv["hv"], buses[min(live.values())].xy))
            windings = transformers.three_windings(row, dict.fromkeys(SIDES, star) | live, kv, star)
            self._add(row, *(branch for side, branch in zip(SIDES, windings, strict=True) if side in live))

    def _impedances(self) -> None:
        uneven = []
        for row in self._net.rows("impedance"):
            if ends := self._ends(row, "from_bus", "to_bus"):
                mva, z_pu = row.positive("sn_mva"), complex(row.number("rft_pu"), row.number("xft_pu"))
                if z_pu != complex(row.number("rtf_pu", z_pu.real), row.number("xtf_pu", z_pu.imag)):
                    uneven.append(row.id)
                first, second = (complex(row.number(f"g{e}_pu", 0), row.number(f"b{e}_pu", 0)) for e in "ft")
                self._add(row, Branch(row.id, ends, "impedance", z_pu / mva, (first * mva, second * mva)))
        self.model.note("{} differs by direction, and is taken as seen from its from_bus.", uneven)

    def _switches(self) -> None:
        self.untyped: list[str] = []
        for row in self._net.rows("switch"):
            bus, kind = self.bus(row), _KINDS.get(row.text("type").casefold())
            branches = self._coupler(row) if row.text("et") == "b" else self._switched(row)
            if bus is None or not branches:
                continue
            if (branch := next((branch for branch in branches if bus in branch.ends), None)) is None:
                raise row.fault("bus", f"Enter a bus of {branches[0].id}.")
            branch.switches.append(
                Switch(row.id, branch.ends.index(bus), row.flag("closed"), kind or "switch")
            )
            self.untyped += [] if kind else [row.id]

    def _coupler(self, row: Row) -> list[Branch]:
        """A switch between two buses gets a branch of its own name to sit on."""
        if not (ends := self._ends(row, "bus", "element")):
            return []
        z_pu = _SWITCH_Z * row.number("z_ohm", 0) / self.model.buses[ends[0]].kv ** 2
        self.model.branches.append(Branch(row.id, ends, "coupler", z_pu))
        return self.model.branches[-1:]

    def _switched(self, row: Row) -> list[Branch]:
        if not (table := ELEMENTS.get(row.text("et"))):
            raise row.fault("et", "Enter b, l, t or t3.")
        if (name := f"{table}_{row.number('element'):.15g}") not in self._elements:
            raise row.fault("element", f"No {table} has this index. Correct it, or remove the switch.")
        return self._elements[name]


def own_cells(row: Row, columns: tuple[str, ...]) -> dict[str, Any]:
    """Columns that the user added to the net under the names of our tables."""
    return {column: row.text(column) for column in columns if not row.blank(column)}


def _point(row: Row) -> tuple[float, float] | None:
    """From the columns x and y, or from GeoJSON. Of a busbar that is drawn as a line, its start."""
    geo = decoded(row.cells.get("geo"))
    xy = geo.get("coordinates") if isinstance(geo, dict) else [row.limit("x"), row.limit("y")]
    xy = xy[0] if isinstance(xy, list | tuple) and xy and isinstance(xy[0], list | tuple) else xy
    if not isinstance(xy, list | tuple) or len(xy) < 2:
        return None
    return (xy[0], xy[1]) if all(isinstance(one, int | float) and abs(one) < 1e15 for one in xy[:2]) else None
