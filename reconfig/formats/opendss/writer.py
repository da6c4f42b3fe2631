"""A search's changes as OpenDSS commands."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Any

from reconfig.core.errors import InputError
from reconfig.core.outcome import Outcome, is_search
from reconfig.distribution.network import Network
from reconfig.formats.opendss.syntax import ScriptError, Word

_ELEMENT = r"(?:line|transformer|autotrans|reactor|capacitor)\."
_CONTROL = r"(?:relay|recloser|fuse|swtcontrol)\."
_CLASSES = {"breaker": "Relay", "recloser": "Recloser", "fuse": "Fuse"}
# Far above any load current: the default of 1 A would trip in the next solution.
_SETTINGS = {"Relay": "PhaseTrip=1e6 GroundTrip=1e6", "Fuse": "RatedCurrent=1e6"}
_SETTINGS["Recloser"] = _SETTINGS["Relay"]
_HEADER = (
    "! Changes found by reconfig. Run them after the script that the case came from.",
    "! New protection is set never to trip: its settings need a coordination study.",
)
Row = Mapping[str, Any]


def is_writable(outcome: Outcome) -> bool:
    """The ids of a case from OpenDSS name its elements, so they outlast `convert` and `Result.load`."""
    network = outcome.network
    if outcome.study not in ("place", "reconfigure") or not is_search(outcome):
        return False
    return isinstance(network, Network) and names_elements(network)


def names_elements(network: Network) -> bool:
    return bool(network._tables["branches"]["id"].str.match(_ELEMENT, case=False).any())


def commands(outcome: Outcome) -> str:
    if outcome.status == "infeasible" and outcome.network is None:
        raise InputError("The study found no plan, so there are no commands to write. See its warnings.")
    if not is_writable(outcome):
        raise InputError(
            "Only a plan of place or reconfigure, on a case from OpenDSS, can be written as its commands."
        )
    tables = outcome.network._tables
    branches = {row["id"]: row for row in tables["branches"].to_dict("records")}
    devices = {row["id"]: row for row in tables["devices"].to_dict("records")}
    lines = list(_HEADER)
    for table in ("changes", "switching"):
        for step in outcome.tables[table].to_dict("records") if table in outcome.tables else ():
            if (device := devices.get(step["id"])) is None:
                raise InputError(f'The case no longer has device "{step["id"]}". Run the search again.')
            said = (
                f"{step['action']} {device['kind']} {device['id']} on {device['branch']} at {device['bus']}"
            )
            lines += ["", f"! {' '.join(said.split())}"]
            try:
                lines += list(_step(step["action"], device, branches[device["branch"]]))
            except ScriptError:
                lines.append("! This names no element of the script: make the change by hand.")
    return "\n".join([*lines, "", "ReprocessBuses  ! rebuilds the meters' zones", ""])


def _step(action: str, device: Row, branch: Row) -> Iterator[str]:
    name, terminal = branch["id"], 1 if device["bus"] == branch["from_bus"] else 2
    if leg := re.fullmatch(r"(.*)#(\d+)", name) if branch["type"] == "transformer" else None:
        name, terminal = leg[1], int(leg[2])
    elif branch["to_bus"] == name:  # the first leg of a star
        terminal = 1
    elements, controls = _members(name, _ELEMENT), _members(device["id"], _CONTROL)
    if not elements or (action == "move" and device["kind"] in _CLASSES and not controls):
        raise ScriptError
    kind = _CLASSES.get(device["kind"], "SwtControl")
    if action == "upgrade":
        yield "! OpenDSS has no switching times, so remote control needs no command."
    elif action in ("open", "close"):
        for control in controls:
            late = f" Action={action}" * control.lower().lstrip("\"'([{").startswith("swtcontrol")
            unlock = " Lock=no" * bool(late)
            yield f"Edit {control}{unlock} Normal={action} State={action}{late}"
        for element in elements:
            if action == "open":
                yield f"Open {element} Term={terminal}"
            else:
                yield f"Edit {element} Enabled=yes"
                ends = [terminal] if leg or branch["to_bus"] == name else [1, 2]
                yield from (f"Close {element} Term={end}" for end in ends)
    else:
        # Pointing a device elsewhere while it is enabled would leave its old line protected too.
        yield from (f"Edit {control} Enabled=no" for control in controls)
        if action == "move" and device["id"].startswith("switch."):
            yield from (f"Edit {line} Switch=no" for line in _members(f"line.{device['id'][7:]}", _ELEMENT))
        for count, element in enumerate(elements):
            place = f"SwitchedObj={element} SwitchedTerm={terminal}"
            if kind != "SwtControl":
                place = f"MonitoredObj={element} MonitoredTerm={terminal} {place}"
            if count < len(controls):
                yield f"Edit {controls[count]} {place}"
                yield f"Edit {controls[count]} Enabled=yes"
            else:
                label = re.sub(r"[^\w-]+", "_", f"{device['id']}_{element.partition('.')[2]}")
                yield f"New {kind}.{label} {place} {_settings(kind, device)}"


def _settings(kind: str, device: Row) -> str:
    if kind == "SwtControl":
        return "Normal=close"
    recloses, saves = (str(device[key]) for key in ("recloses", "fuse_saving"))
    once = recloses == "False" or (kind == "Relay" and recloses != "True")
    fast = kind == "Recloser" and saves != "True"
    return _SETTINGS[kind] + " Shots=1" * (once and kind != "Fuse") + " NumFast=0" * fast


def _members(name: str, pattern: str) -> list[str]:
    """The objects that an id stands for, each as one word of a command."""
    if not re.match(pattern, name, re.IGNORECASE) or not name.isprintable():
        return []
    return [str(Word("", one)) for one in re.split(rf"\+(?={pattern})", name, flags=re.IGNORECASE)]
