"""The tables of a case from what powerio read in a raw file. Whatever is simplified gets a note."""

from __future__ import annotations

from collections import Counter, defaultdict
from typing import Any

from reconfig.core.errors import some
from reconfig.formats.stand_ins import CONVERTER_MVAR_PER_MW, JUMPER_PU, settle_slacks_of_rows

Row = dict[str, Any]
_TYPES = {"REF": "slack", "PV": "pv"}
_NOTES = {
    "jumper": f"branch {{}} has no impedance, and is given {JUMPER_PU:g} pu.",
    "remote": "generator {} regulates another bus. It is taken to hold its own at the voltage in the file.",
    "step_up": "the step-up transformer in the record of generator {} is left out.",
    "zip": "the load at bus {} depends on voltage. The power flow takes it as it is at the file's voltage.",
    "hvdc": "DC line {} is taken as a fixed load and infeed. Each converter draws 0.5 Mvar per MW.",
    "svc": "the static compensator at bus {} is left out.",
    "base": "generator {} has no MBASE, and is given the system's base.",
    "range": "the limits of generator {} are in the wrong order, and are left out.",
}


class Tables:
    def __init__(self, data: Row, machine_ids: list[str]) -> None:
        self._data = data
        self._noted: dict[str, list[str]] = defaultdict(list)
        self._dead = {bus["id"] for bus in data["buses"] if bus["kind"] == "ISOLATED"}
        self._buses = {bus["id"]: _bus(bus) for bus in data["buses"]}
        self._branches: list[Row] = []
        self._names: Counter[str] = Counter()
        self._add_loads()
        self._add_branches()
        for transformer in data.get("transformers_3w", []):
            self._add_star(transformer.get("value", transformer))
        generators = self._generators(machine_ids)
        self._add_converters()
        # PSS/E saves no case without a swing bus, so that is left for the checks to refuse.
        has_slack = any(bus["type"] == "slack" for bus in self._buses.values())
        slack_notes = settle_slacks_of_rows(self._buses, self._branches, generators) if has_slack else []
        settings = {
            "base_mva": data["base_mva"],
            "frequency_hz": data["base_frequency"],
            "load_model": "impedance",
        }
        self.rows = {
            "settings": [{"key": key, "value": value} for key, value in settings.items()],
            "buses": list(self._buses.values()),
            "branches": self._branches,
            "generators": generators,
        }
        self.notes = [
            _NOTES[key].format(some(list(dict.fromkeys(names)))) for key, names in self._noted.items()
        ] + slack_notes

    def _live(self, rows: str) -> list[Row]:
        return [row for row in self._data.get(rows, []) if row["in_service"] and row["bus"] not in self._dead]

    def _add_loads(self) -> None:
        for load in self._live("loads"):
            bus, parts = self._buses[load["bus"]], load.get("voltage_model") or {}
            for power, column in (("p", "p_mw"), ("q", "q_mvar")):
                current, impedance = (
                    parts.get(f"{power}_constant_{kind}", 0) for kind in ("current", "impedance")
                )
                bus[column] += (
                    load[power] + current * (bus["vm_pu"] - 1) + impedance * (bus["vm_pu"] ** 2 - 1)
                )
                if current or impedance:
                    self._noted["zip"].append(str(load["bus"]))
        for shunt in self._live("shunts"):
            self._buses[shunt["bus"]]["shunt_mw"] += shunt["g"]
            self._buses[shunt["bus"]]["shunt_mvar"] += shunt["b"]
        for compensator in self._live("static_var_compensators"):
            self._noted["svc"].append(str(compensator["bus"]))

    def _add(self, name: str, ends: tuple[Any, Any], z_pu: complex, closed: bool, **more: Any) -> None:
        self._names[name] += 1  # a line and a transformer may have the same ends and circuit
        name += f"#{self._names[name]}" * (self._names[name] > 1)
        if abs(z_pu) < 1e-9:
            self._noted["jumper"].append(name)
            z_pu = 1j * JUMPER_PU
        row = {"id": name, "from_bus": ends[0], "to_bus": ends[1], "x_pu": z_pu.imag, "r_pu": z_pu.real}
        state = None if closed and self._dead.isdisjoint(ends) else "no"
        self._branches.append(
            row | {key: value or None for key, value in more.items()} | {"in_service": state}
        )

    def _add_branches(self) -> None:
        for branch in self._data["branches"]:
            ends, shunts = (branch["from"], branch["to"]), branch.get("charging") or {}
            near, far = (
                complex(shunts.get(f"g_{end}", 0), shunts.get(f"b_{end}", branch["b"] / 2))
                for end in ("fr", "to")
            )
            charging = 2 * near.imag if near.imag == far.imag else 0.0
            near, far = near - 0.5j * charging, far - 0.5j * charging
            self._add(
                f"{ends[0]}-{ends[1]}-{branch['extras'].get('id', '1')}",
                ends,
                complex(branch["r"], branch["x"]),
                branch["in_service"],
                b_pu=charging,
                tap=branch["tap"],
                shift_deg=branch["shift"],
                from_g_pu=near.real,
                from_b_pu=near.imag,
                to_g_pu=far.real,
                to_b_pu=far.imag,
                rating_mva=branch["rate_a"],
                emergency_mva=branch["rate_b"],
            )
        for switch in self._data.get("switches", []):
            ends, extras = (switch["from"], switch["to"]), switch["extras"]
            name = f"{ends[0]}-{ends[1]}-{extras.get('psse_ckt', '1')}"
            self._add(name, ends, 1j * extras.get("psse_xpu", JUMPER_PU), switch["closed"])

    def _add_star(self, transformer: Row) -> None:
        """Three windings are three branches to a bus of their own."""
        windings, extras = transformer["windings"], transformer["extras"]
        star = "-".join([*(str(winding["bus"]) for winding in windings), extras.get("id", "1")])
        closed = [transformer["in_service"] and own for own in extras.get("winding_in_service", [True] * 3)]
        pairs = [complex(z["r"], z["x"]) for z in transformer["z"]]  # 1-2, 2-3 and 3-1
        base_mva = self._data["base_mva"]
        self._buses[star] = self._buses[windings[0]["bus"]] | {
            "id": star,
            "name": transformer.get("name"),
            "type": "pq",
            "p_mw": 0.0,
            "q_mvar": 0.0,
            "shunt_mw": transformer["mag_g"] * base_mva,
            "shunt_mvar": transformer["mag_b"] * base_mva,
            "vm_pu": transformer["star_vm"],
            "va_deg": transformer["star_va"],
            "vmin_pu": None,
            "vmax_pu": None,
        }
        for i, winding in enumerate(windings):
            z_pu = sum(pairs) / 2 - pairs[(i + 1) % 3]
            more = {"tap": winding["tap"], "shift_deg": winding["shift"], "rating_mva": winding["rate_a"]}
            more["emergency_mva"] = winding["rate_b"]
            self._add(f"{star}-w{i + 1}", (winding["bus"], star), z_pu, closed[i], **more)

    def _generators(self, machine_ids: list[str]) -> list[Row]:
        listed = (self._data.get("detailed_connectivity") or {}).get("component_metadata", [])
        own = [one for one in listed if one["component"]["component_type"] == "generator"]
        extras = {one["component"]["local_id"]: one["properties"] for one in own}
        rows = []
        for unit, machine in zip(self._data["generators"], machine_ids, strict=True):
            bus, more = unit["bus"], extras.get(unit["uid"], {})
            name, running = f"{bus}-{machine}", unit["in_service"] and bus not in self._dead
            remote = unit.get("regulated_bus") not in (None, bus)
            limits = {"pmin_mw": unit["pmin"], "qmin_mvar": unit["qmin"], "qmax_mvar": unit["qmax"]}
            muddled = unit["pmin"] > unit["pmax"] or unit["qmin"] > unit["qmax"]
            for key, applies in (
                ("remote", remote),
                ("step_up", float(more.get("psse_xt", 0))),
                ("range", muddled),
                ("base", unit["mbase"] <= 0),
            ):
                if applies and running:
                    self._noted[key].append(name)
            rows.append(
                {"id": name, "bus": bus, "pmax_mw": unit["pmax"], "p_mw": unit["pg"], "q_mvar": unit["qg"]}
                | (dict.fromkeys(limits) if muddled else limits)
                | {
                    "vm_pu": self._buses[bus]["vm_pu"] if remote else unit["vg"],
                    "mva": unit["mbase"] if unit["mbase"] > 0 else None,
                    "unit": machine,
                }
                | {"source_r_pu": more.get("psse_zr", 0), "source_x_pu": more.get("psse_zx", 1)}
                | {"in_service": None if running else "no"}
            )
        return rows

    def _add_converters(self) -> None:
        for line in self._data.get("hvdc", []):
            if line["in_service"] and self._dead.isdisjoint((line["from"], line["to"])):
                self._noted["hvdc"].append(f"{line['from']}-{line['to']}")
                for end, p_mw in ((line["from"], line["pf"]), (line["to"], -line["pt"])):
                    self._buses[end]["p_mw"] += p_mw
                    self._buses[end]["q_mvar"] += CONVERTER_MVAR_PER_MW * abs(p_mw)


def _bus(bus: Row) -> Row:
    return {
        "id": bus["id"],
        "type": _TYPES.get(bus["kind"], "pq"),
        "name": bus.get("name"),
        "kv": bus["base_kv"],
        "area": bus["area"],
        "vmin_pu": bus["vmin"],
        "vmax_pu": bus["vmax"],
        "vm_pu": bus["vm"],
        "va_deg": bus["va"],
    } | dict.fromkeys(("p_mw", "q_mvar", "shunt_mw", "shunt_mvar"), 0.0)
