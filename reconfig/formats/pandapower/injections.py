"""All that draws or gives power in a net."""

from __future__ import annotations

import math
from collections.abc import Iterator

from reconfig.formats.pandapower.document import Document, Row
from reconfig.formats.pandapower.wiring import OUTAGE_COLUMNS, Wiring, own_cells
from reconfig.formats.per_unit.model import Branch, Bus, Load, Unit

_LOAD_COLUMNS = ("customers", "peak_mw", "sector")
_LIMITS = {"pmax_mw": "max_p_mw", "pmin_mw": "min_p_mw", "qmax_mvar": "max_q_mvar", "qmin_mvar": "min_q_mvar"}
_VOLTAGE_SHARES = [f"const_{law}{part}_percent" for law in "zi" for part in ("", "_p", "_q")]


class Injections:
    """Adds loads and units to the wiring's model."""

    def __init__(self, net: Document, wiring: Wiring) -> None:
        self._net, self._wiring, self._model = net, wiring, wiring.model
        self._idle: list[str] = []
        self._units()
        self._loads()
        self._shunts()
        self._wards()
        self._dc_lines()
        self._model.note("{} is out of service or at a bus that is, and is left out.", self._idle)

    def _live(self, table: str, column: str = "bus") -> Iterator[tuple[Row, int]]:
        for row in self._net.rows(table):
            if (bus := self._wiring.bus(row, column)) is not None and row.flag("in_service"):
                yield row, bus
            else:
                self._idle.append(row.id)

    def _units(self) -> None:
        for row, bus in self._live("ext_grid"):
            self._unit(row, Unit(row.id, bus, "slack", 0j, row.positive("vm_pu")))
        for row, bus in self._live("gen"):
            role = "slack" if row.flag("slack", False) else "pv"
            p_mw = row.number("p_mw") * row.number("scaling", 1)
            self._unit(row, Unit(row.id, bus, role, complex(p_mw), row.positive("vm_pu")))
        for table in ("sgen", "asymmetric_sgen"):
            for row, bus in self._live(table):
                self._unit(row, Unit(row.id, bus, "pq", _power(row)))

    def _unit(self, row: Row, unit: Unit) -> None:
        unit.cells = {ours: row.limit(theirs) for ours, theirs in _LIMITS.items()}
        unit.cells |= {"mva": row.limit("sn_mva"), "type": row.text("type")} | own_cells(row, OUTAGE_COLUMNS)
        self._model.units.append(unit)

    def _loads(self) -> None:
        model, varying = self._model, []
        for table in ("load", "asymmetric_load", "motor", "storage"):
            for row, bus in self._live(table):
                mva, role = (
                    _motor(row) if table == "motor" else _power(row),
                    "other" if table == "storage" else "customer",
                )
                model.loads.append(Load(row.id, bus, mva, role, own_cells(row, _LOAD_COLUMNS)))
                varying += [row.id] if any(row.number(share, 0) for share in _VOLTAGE_SHARES) else []
        model.note("{} follows the voltage, but is taken as constant power.", varying)
        ids = [*(load.id for load in model.loads), *(unit.id for unit in model.units)]
        model.note(
            "the phases of {} are added up, as if balanced.", (i for i in ids if i.startswith("asymmetric"))
        )
        model.note("{} is fixed at its present power.", (i for i in ids if i.startswith("storage")))

    def _shunts(self) -> None:
        steps = {
            (row.number("id_characteristic"), row.number("step")): row
            for row in self._net.rows("shunt_characteristic_table")
        }
        for row, bus in self._live("shunt"):
            if not row.flag("step_dependency_table", False):
                mva = complex(row.number("p_mw", 0), row.number("q_mvar")) * row.number("step", 1)
            elif step := steps.get((row.number("id_characteristic_table"), row.number("step"))):
                mva = complex(step.number("p_mw", 0), step.number("q_mvar"))
            else:
                raise row.fault("step", "Add this step to shunt_characteristic_table.")
            kv = self._model.buses[bus].kv
            self._model.loads.append(Load(row.id, bus, mva * (kv / row.positive("vn_kv", kv)) ** 2, "shunt"))

    def _wards(self) -> None:
        model = self._model
        for table in ("ward", "xward"):
            for row, bus in self._live(table):
                fixed, shunt = (complex(row.number(f"p{p}_mw"), row.number(f"q{p}_mvar")) for p in "sz")
                model.loads += [Load(row.id, bus, fixed, "other"), Load(f"{row.id}_z", bus, shunt, "shunt")]
                if table == "xward":
                    inner, kv = len(model.buses), model.buses[bus].kv
                    z_pu = complex(row.number("r_ohm"), row.number("x_ohm")) / kv**2
                    model.buses.append(Bus(row.id, kv, model.buses[bus].xy))
                    model.branches.append(Branch(row.id, (bus, inner), "impedance", z_pu))
                    self._condenser(f"{row.id}_v", inner, row.positive("vm_pu"))

    def _dc_lines(self) -> None:
        found = []
        for row, start in self._live("dcline", "from_bus"):
            if (stop := self._wiring.bus(row, "to_bus")) is not None:
                sent_mw = abs(row.number("p_mw"))
                received_mw = sent_mw * (1 - row.number("loss_percent", 0) / 100) - row.number("loss_mw", 0)
                drawn_mw = (sent_mw, -received_mw)[:: -1 if row.number("p_mw") < 0 else 1]
                for end, bus, p_mw in zip(("from", "to"), (start, stop), drawn_mw, strict=True):
                    self._model.loads.append(Load(f"{row.id}_{end}", bus, complex(p_mw), "other"))
                    limits = {f"q{side}_mvar": row.limit(f"{side}_q_{end}_mvar") for side in ("min", "max")}
                    self._condenser(f"{row.id}_{end}_v", bus, row.positive(f"vm_{end}_pu"), **limits)
                found.append(row.id)
        self._model.note("{} is taken as a fixed load and infeed, at its schedule.", found)

    def _condenser(self, name: str, bus: int, vm_pu: float, **limits: float) -> None:
        self._model.units.append(Unit(name, bus, "pv", 0j, vm_pu, cells={"pmax_mw": 0.0} | limits))


def _power(row: Row) -> complex:
    phases = ("_a", "_b", "_c") if row.table.startswith("asymmetric") else ("",)
    mva = sum(complex(row.number(f"p{phase}_mw"), row.number(f"q{phase}_mvar", 0)) for phase in phases)
    return mva * row.number("scaling", 1)


def _motor(row: Row) -> complex:
    share = (
        row.number("loading_percent", 100)
        / row.positive("efficiency_percent", 100)
        * row.number("scaling", 1)
    )
    if (cos_phi := row.positive("cos_phi")) > 1:
        raise row.fault("cos_phi", "Enter 1 or less.")
    return row.number("pn_mech_mw") * share * complex(1, math.tan(math.acos(cos_phi)))
