"""The protection and the switches of a branch."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from reconfig.formats.opendss.branches import Row, branch_of
from reconfig.formats.opendss.records import Control, Element

_KINDS = {"relay": "breaker", "recloser": "recloser", "fuse": "fuse", "swtcontrol": "switch"}


def device_rows(bank: Sequence[Element], controls: Mapping[str, Sequence[Control]]) -> list[Row]:
    """Devices of one kind on the phases of a bank are one device. An open element has one open device."""
    first = bank[0]
    rows: dict[tuple[str, str], Row] = {}
    for element in bank:
        for control in controls.get(element.id, ()):
            kind, bus = _KINDS[control.id.partition(".")[0]], element.buses[control.terminal]
            if (kind, bus) in rows:
                rows[kind, bus]["id"] += f"+{control.id}"
                continue
            rows[kind, bus] = _row(control.id, kind, bank, bus)
            if kind in ("breaker", "recloser"):
                rows[kind, bus] |= {"recloses": control.recloses, "fuse_saving": control.fuse_saving}
    name = f"switch.{first.id.removeprefix('line.')}"
    opened = list(
        dict.fromkeys(bus for bus, is_open in zip(first.buses, first.opened, strict=True) if is_open)
    )
    if len(set(first.buses)) == 2 and not first.closed and len(opened) != 1:
        opened = [next((bus for _, bus in rows), first.buses[0])]
    for count, bus in enumerate(opened):
        key = next((key for key in reversed(rows) if key[1] == bus), ("switch", bus))
        rows.setdefault(key, _row(name + "'" * count, "switch", bank, bus))["state"] = "open"
    if first.type == "switch" and not rows:
        return [_row(name, "switch", bank, first.buses[0])]
    return list(rows.values())


def _row(name: str, kind: str, bank: Sequence[Element], bus: str) -> Row:
    branch = branch_of(bank, bank[0].buses.index(bus))
    return {"id": name, "kind": kind, "branch": branch, "bus": bus, "state": "closed"}
