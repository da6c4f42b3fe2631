"""Whether a network is read as feeders or as a grid."""

from __future__ import annotations

import statistics

from reconfig.core.errors import InputError, Issue
from reconfig.formats.per_unit.model import Model

_HIGH_KV = 60


def chosen_kind(model: Model, kind: str | None, file: str) -> tuple[str, list[str]]:
    """And a note, if the choice was ours and the other is possible. A meshed grid cannot be feeders."""
    if kind == "transmission":
        return kind, []
    levels = [bus.kv for bus in model.buses if bus.kv not in (0, 1)]  # both stand for "not given"
    high = bool(levels) and statistics.median(levels) >= _HIGH_KV
    plants = len({unit.bus for unit in model.running("pv")})
    loops = model.loop_count()
    grid = loops > 0 and (high or (plants > 1 and max(levels, default=_HIGH_KV) >= _HIGH_KV))
    switched = any(branch.switches for branch in model.branches)
    if grid and (not switched or (high and plants > 1)):
        if kind is None:
            return "transmission", []
        message = (
            f"This is a meshed transmission grid (closed loops: {loops:,}; buses whose voltage a plant "
            f"holds: {plants:,}), and this study is for distribution feeders. "
            "Use a transmission study, such as composite, n11 or adequacy."
        )
        raise InputError(Issue(message, file))
    if kind is not None:
        return kind, []
    kind, other = "distribution", "transmission"
    if grid or high or not model.running("slack") or not model.branches:
        kind, other = other, kind
    return kind, [f"by its shape, it is read as a {kind} case. For the other, give --kind {other}."]
