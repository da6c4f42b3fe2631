"""The engine's circuit as records."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from reconfig.formats.opendss.interpreter import Interpreter
from reconfig.formats.opendss.records import KM_PER_UNIT, Circuit, Control, Element, Load, Source
from reconfig.formats.opendss.syntax import ScriptError, is_yes

_SERIES = ("line", "transformer", "autotrans", "reactor", "capacitor")
_WOUND = ("transformer", "autotrans")
_PROTECTION = ("relay", "recloser", "fuse")


class Extractor:
    def __init__(self, dss: Any, script: Interpreter, alive: Callable[[], None]) -> None:
        """`alive` is called for each element."""
        if not dss.NumCircuits:
            raise ScriptError("This script defines no circuit. Give the master file, which has New Circuit.")
        self._dss, self._script, self._alive = dss, script, alive
        self._circuit = dss.ActiveCircuit
        self._element = self._circuit.ActiveCktElement

    def circuit(self) -> Circuit:
        script, circuit = self._script, self._circuit
        units = {name: self._text("units") for name in self._each("linecode")}
        regulators = {self._text("transformer") for _ in self._in_service("regcontrol")}
        found = (self._series(kind, name, units) for kind in _SERIES for name in self._each(kind))
        elements = {element.id: element for element in found if element}
        for name in regulators:
            for kind in _WOUND:
                if element := elements.get(f"{kind}.{name}"):
                    element.type = "regulator"
        controls, meters = list(self._controls(elements)), list(self._meters())
        sources, loads, capacitors = (
            list(self._sources()),
            list(self._loads()),
            list(self._capacitors(elements)),
        )
        self._impedances(elements)
        if circuit.Solution.LoadMult != 1:
            self._see("loadmult", f"{circuit.Solution.LoadMult:g}")
        return Circuit(
            circuit.Name,
            circuit.Solution.Frequency,
            sources,
            list(elements.values()),
            controls,
            meters,
            loads,
            capacitors,
            script.coordinates,
            {kind: len(names) for kind, names in script.ignored.items() if names},
            {topic: list(names) for topic, names in script.seen.items()},
        )

    def _see(self, topic: str, name: str) -> None:
        self._script.seen[topic][name] = None

    def _each(self, kind: str) -> Iterator[str]:
        """Makes each element of a class the active one, disabled or not."""
        self._circuit.SetActiveClass(kind)
        members = self._circuit.ActiveClass
        more = members.Count and members.First
        while more:  # in turn: looking each up by name takes time in proportion to their number
            self._alive()
            yield members.Name.lower()
            more = members.Next

    def _in_service(self, kind: str) -> Iterator[str]:
        for name in self._each(kind):
            if self._element.Enabled and not (kind in ("load", "vsource", "capacitor") and self._opened()[0]):
                yield name
            else:
                self._see("idle" if kind in _PROTECTION else "disabled", f"{kind}.{name}")

    def _text(self, name: str) -> str:
        return str(self._circuit.ActiveDSSElement.Properties(name).Val).lower()

    def _number(self, name: str) -> float:
        return float(self._text(name) or 0)

    def _numbers(self, name: str) -> list[float]:
        return [float(one) for one in self._text(name).strip("[]() ").replace(",", " ").split()]

    def _bus(self) -> str:
        return str(self._element.BusNames[0]).lower().partition(".")[0]

    def _opened(self) -> list[bool]:
        """A terminal is open if all its phases are."""
        element, opened = self._element, []
        for terminal in range(1, element.NumTerminals + 1):
            some = element.IsOpen(terminal, 0)
            opened.append(some and all(element.IsOpen(terminal, n + 1) for n in range(element.NumPhases)))
            if some and not opened[-1]:
                self._see("partly_open", element.Name.lower())
        return opened

    def _series(self, kind: str, name: str, code_units: dict[str, str]) -> Element | None:
        active, phases = self._element, self._element.NumPhases
        ends = [bus.lower().split(".") for bus in active.BusNames]
        buses = [end[0] for end in ends]
        if len(set(buses)) < 2:
            if kind != "capacitor":
                self._see("shunts", f"{kind}.{name}")
            return None
        given = [[int(node) for node in end[1:] if node.isdecimal()] for end in ends]
        nodes = [frozenset([*one, *range(len(one) + 1, phases + 1)]) - {0} for one in given]
        rates = (self._number("faultrate"), self._number("pctperm"), self._number("repair"))
        element = Element(f"{kind}.{name}", kind, buses, nodes, self._opened(), active.Enabled, *rates)
        if kind in _WOUND:
            element.type = "transformer"
            self._windings(element, phases)
        else:
            element.amps = active.NormalAmps
        if kind == "line":
            element.type = "switch" if is_yes(self._text("switch")) else "line"
            element.length, unit = self._number("length"), self._text("units")
            if unit not in KM_PER_UNIT and element.type == "line":
                unit, topic = self._script.units.get(name, ""), "lost_unit"
                if unit not in KM_PER_UNIT:
                    unit, topic = code_units.get(self._text("linecode"), ""), "code_unit"
                if unit in KM_PER_UNIT:
                    self._see(topic, element.id)
            element.unit = unit if unit in KM_PER_UNIT else ""
        return element

    def _windings(self, element: Element, phases: int) -> None:
        kvs, kvas, r_pct, x_pct = map(self._numbers, ("kvs", "kvas", "%rs", "xscarray"))
        element.winding_kv = tuple(
            kv / math.sqrt(3) if phases > 1 or len(nodes & {1, 2, 3}) > 1 else kv
            for kv, nodes in zip(kvs, element.nodes, strict=True)
        )
        count = len(kvs)
        first = x_pct[0] / 2 if count == 2 else (x_pct[0] + x_pct[1] - x_pct[count - 1]) / 2
        legs = zip(r_pct, [first, *(x - first for x in x_pct[: count - 1])], strict=True)
        element.legs_pu = tuple(10 * complex(*leg) / (kvas[0] or math.nan) for leg in legs)
        normal = self._number("normhkva") / (kvas[0] or math.nan)
        element.rating_mva = tuple(normal * kva / 1000 for kva in kvas)

    def _wires(self, elements: dict[str, Element]) -> Iterator[Element]:
        """Makes each series element but the transformers the active one."""
        names = (f"{kind}.{name}" for kind in _SERIES if kind not in _WOUND for name in self._each(kind))
        return (elements[name] for name in names if name in elements)

    def _impedances(self, elements: dict[str, Element]) -> None:
        """From the admittances, which the engine has for every way to state a line, once it is closed."""
        for _ in (element for element in self._wires(elements) if not element.closed):
            self._element.Enabled = True
            for terminal in (1, 2):
                self._element.Close(terminal, 0)
        self._circuit.Solution.BuildYMatrix(2, True)
        for element in (element for element in self._wires(elements) if element.phases):
            count, phases = self._element.NumConductors, element.phases
            y = np.asarray(self._element.Yprim).view(complex).reshape(2 * count, -1)
            live = np.flatnonzero([1 <= node <= 3 for node in self._element.NodeOrder[:count]])
            try:
                z = np.linalg.inv(-y[live][:, count + live])
            except np.linalg.LinAlgError:
                z = np.full((1, 1), np.nan)
            element.z_ohm = complex(z.trace() / phases)
            element.mutual_ohm = complex((z.sum() - z.trace()) / max(phases * (phases - 1), 1))

    def _controls(self, elements: dict[str, Element]) -> Iterator[Control]:
        for kind in (*_PROTECTION, "swtcontrol"):
            for name in self._in_service(kind):
                element = elements.get(self._text("switchedobj"))
                terminal = int(self._number("switchedterm")) - 1
                if element is None or not 0 <= terminal < len(element.buses):
                    self._see("unplaced", f"{kind}.{name}")
                    continue
                if kind == "swtcontrol":  # its Action waits for a solution, which is never run
                    to_open = self._text("action").startswith("o")
                    if to_open == element.closed:
                        self._see("by_control", f"swtcontrol.{name}")
                    element.opened[terminal] |= to_open and element.closed
                elif element.closed and "open" in self._text("normal"):
                    self._see("normally_open", f"{kind}.{name}")
                if element.id in self._script.opened and not any(element.opened):
                    self._see("closed_again", element.id)
                recloses = kind in ("relay", "recloser") and self._number("shots") > 1
                saves = kind == "recloser" and recloses and self._number("numfast") > 0
                yield Control(f"{kind}.{name}", element.id, terminal, recloses, saves)

    def _meters(self) -> Iterator[Control]:
        for name in self._in_service("energymeter"):
            if self._number("int_rate"):
                self._see("int_rate", name)
            if self._text("zonelist").strip("[] "):
                self._see("zonelist", name)
            yield Control(name, self._text("element"), int(self._number("terminal")) - 1)

    def _sources(self) -> Iterator[Source]:
        for name in self._in_service("vsource"):
            kv = self._number("basekv") if self._element.NumPhases == 3 else None
            if kv is None:
                self._see("no_kv", f"vsource.{name}")
            yield Source(self._bus(), kv, self._number("pu"))

    def _loads(self) -> Iterator[Load]:
        for name in self._in_service("load"):
            if self._number("relweight") != 1:
                self._see("relweight", name)
            yield Load(
                name, self._bus(), self._number("kw"), self._number("kvar"), int(self._number("numcust"))
            )

    def _capacitors(self, series: dict[str, Element]) -> Iterator[Load]:
        for name in self._in_service("capacitor"):
            if f"capacitor.{name}" not in series:
                yield Load(f"capacitor.{name}", self._bus(), 0.0, -self._capacitor_kvar(), 0)

    def _capacitor_kvar(self) -> float:
        """From the capacitance: `kvar` keeps its default when a script gives `cuf`."""
        steps, phases = (
            zip(self._numbers("cuf"), self._numbers("states"), strict=False),
            self._element.NumPhases,
        )
        siemens = math.tau * self._number("basefreq") * sum(uf * on for uf, on in steps) / 1e6
        kv = self._number("kv") / (math.sqrt(3) if phases in (2, 3) and self._text("conn") == "wye" else 1)
        return float(phases * siemens * kv * kv * 1000)
