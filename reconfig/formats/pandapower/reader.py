"""A pandapower net of version 2 or 3 as a distribution or a transmission case."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from reconfig.core.errors import InputError, Issue, some
from reconfig.distribution.network import Network
from reconfig.formats.imported import Rows, imported_case
from reconfig.formats.pandapower import LIVE, net_name
from reconfig.formats.pandapower.document import Document, printable
from reconfig.formats.pandapower.injections import Injections
from reconfig.formats.pandapower.wiring import Wiring
from reconfig.formats.per_unit.feeders import feeder_tables
from reconfig.formats.per_unit.model import Model, Switch, finite_arithmetic
from reconfig.formats.per_unit.shape import chosen_kind
from reconfig.transmission import Grid

_ACTIVE = ("svc", "ssc", "tcsc", "vsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc", "line_dc")


def read_pandapower(path: Path, kind: str | None = None) -> Network | Grid:
    return _case(Document.of_file(path), kind, path.stem)


def read_net(net: Mapping[str, Any], kind: str | None = None) -> Network | Grid:
    """The live net is only read."""
    return _case(Document(net, LIVE), kind, printable(net_name(net)))


def _case(net: Document, kind: str | None, name: str) -> Network | Grid:
    settings = [{"key": "frequency_hz", "value": net.settings.positive("f_hz", 50)}]
    with finite_arithmetic(net.label):
        wiring = Wiring(net)
        Injections(net, wiring)
        model = wiring.model
        kind, notes = chosen_kind(model, kind, net.label)
        if kind == "distribution":
            _switch_bare_lines(model)
            model.note(
                "{} is not of type CB, LS, LBS or DS, and is taken as a manual switch.", wiring.untyped
            )
            tables = feeder_tables(model, net.label)
        else:
            settings.append({"key": "base_mva", "value": (base_mva := net.settings.positive("sn_mva", 1))})
            tables = _grid_tables(model, base_mva, net.label)
    notes += model.notes
    if net.settings.blank("f_hz"):
        notes.append("it gives no f_hz, so 50 Hz is taken.")
    if unread := net.unread():
        notes.append(f"ignored: the table {some([f'{name} ({n:,})' for name, n in unread.items()], 30)}.")
    if active := [name for name in unread if name in _ACTIVE]:
        notes.append(f"without {some(active)}, the power flow differs from pandapower's.")
    case: Any = Network if kind == "distribution" else Grid
    return imported_case(case, tables | {"settings": settings}, notes, file=net.label, name=name)


def _grid_tables(model: Model, base_mva: float, label: str) -> dict[str, Rows]:
    from reconfig.formats.pandapower.grid import grid_tables

    if not model.units:
        raise InputError(Issue("This net has no ext_grid or generator in service. Add one.", label))
    return grid_tables(model, base_mva)


def _switch_bare_lines(model: Model) -> None:
    """A net that was made from a MATPOWER case has no switches, and its ties are lines out of service."""
    lines = [branch for branch in model.branches if branch.id.startswith("line_")]
    ties = sum(not line.in_service for line in lines)
    if any(line.switches for line in lines):
        return
    if ties or (model.loop_count() and not any(branch.switches for branch in model.branches)):
        for line in lines:
            line.switches, line.in_service = [Switch(line.id, 0, line.in_service)], True
        model.notes.append(
            f"no line has a switch, so every line gets one. Those out of service ({ties:,}) are open ties."
        )
