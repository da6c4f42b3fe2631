"""What the diagram says about the thing under the pointer. The page finds things by the name in bold."""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np

from reconfig.core.arrays import Ints
from reconfig.report.diagram.scene import Scene, State
from reconfig.report.figures import literal
from reconfig.report.plain import counted, number

_MOST_LOADS = 4
_BRANCH_LINES = {
    "saidi_h": "Its faults add {} h/yr to SAIDI",
    "flow_mva": "Flow {} MVA",
    "loading_pct": "Loading {} %",
    "loss_kw": "Losses {} kW",
}


def _pair(before: float, after: float) -> str:
    old, new = number(before), number(after)
    return new if math.isnan(before) or old == new else f"{old} → {new}"


def of_buses(scene: Scene, buses: Ints) -> list[str]:
    wiring, lines = scene.wiring, defaultdict(list)
    rows = np.flatnonzero(np.isin(wiring.load_bus, buses))
    hours = [scene.column("loads", f"{prefix}outage_h_per_yr")[rows] for prefix in ("before_", "")]
    has_outages = any((column > 0).any() for column in hours)
    loads = scene.loads.iloc[rows]
    for bus, name, p_mw, customers, before_h, after_h in zip(
        wiring.load_bus[rows].tolist(), loads["id"], loads["p_mw"], loads["customers"], *hours, strict=True
    ):
        text = f"Load <b>{literal(name)}</b>: {number(p_mw, 3)} MW, {counted(customers, 'customer')}"
        lines[bus].append(text + (f"<br>Outage time {_pair(before_h, after_h)} h/yr" if has_outages else ""))
    before_pu, after_pu = (scene.column("buses", f"{prefix}vm_pu")[buses] for prefix in ("before_", ""))
    sources, texts = set(wiring.source_bus.tolist()), []
    for bus, name, old, new in zip(buses.tolist(), wiring.buses[buses], before_pu, after_pu, strict=True):
        here = lines.get(bus, [])
        label = [f"{'Source' if bus in sources else 'Bus'} <b>{literal(name)}</b>"]
        label += [f"Voltage {_pair(old, new)} pu"] if new > 0 else []
        label += here[:_MOST_LOADS] + [f"and {len(here) - _MOST_LOADS:,} more"] * (len(here) > _MOST_LOADS)
        texts.append("<br>".join(label))
    return texts


def of_branches(scene: Scene, branches: Ints) -> list[str]:
    table = scene.network._tables["branches"].iloc[branches]
    texts = [
        f"Branch <b>{literal(name)}</b><br>{literal(start)} to {literal(stop)}"
        + (f", {number(length_km, 3)} km" if length_km > 0 else "")
        for name, start, stop, length_km in table[["id", "from_bus", "to_bus", "length_km"]].to_numpy(object)
    ]
    for column, line in _BRANCH_LINES.items():
        values = scene.column("branches", column)[branches]
        for row in np.flatnonzero(values > 0):
            texts[row] += f"<br>{line.format(number(values[row], 3))}"
    return texts


def of_devices(scene: Scene, state: State, devices: Ints) -> list[str]:
    table = scene.devices.iloc[devices][["id", "branch", "bus"]].to_numpy(object)
    return [
        f"{kind.replace('_', ' ').capitalize()} <b>{literal(name)}</b>{', open' * bool(is_open)}"
        f"<br>On {literal(branch)} at {literal(bus)}"
        for kind, is_open, (name, branch, bus) in zip(
            state.kind[devices], state.wiring.device_open[devices], table, strict=True
        )
    ]
