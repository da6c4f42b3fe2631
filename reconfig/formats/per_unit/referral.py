"""Refer a network with transformers to one voltage, since the power flow of feeders knows no ratio.

An ideal transformer drops out of a radial network exactly if all behind it is scaled by its ratio. The scale
is 1 where most buses are, and the source's voltage takes up the rest.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from reconfig.core.errors import some
from reconfig.core.graphs import breadth_first
from reconfig.formats.per_unit.model import Branch, Model, ends_of

_SAME = 1e-6


class Referral:
    """A bus's true voltage in per unit is `scale` times that of the case. `kv` is what it is referred to."""

    def __init__(self, model: Model, sources: dict[int, float]) -> None:
        self._model, self._sources = model, sources
        closed = [branch for branch in model.branches if branch.closed]
        gain, self._angle_deg, self._fed = self._walk(closed)
        inner = [b for b in closed if b.type != "transformer" or not sources.keys() & b.ends]
        group = model.parts(inner).tolist()
        usual = _most_common(zip(group, gain, strict=True))
        self.scale = [own / usual[label] for label, own in zip(group, gain, strict=True)]
        # One voltage for all that ties could join, so that load can move between unlike sources.
        system = model.parts(model.branches).tolist()
        level = _most_common((system[b.ends[1]], model.buses[b.ends[1]].kv) for b in model.branches)
        self.kv = [level.get(label) or 1.0 for label in system]

    def _walk(self, closed: list[Branch]) -> tuple[list[float], list[float], list[bool]]:
        """By bus: the voltage and angle that the ratios alone give it, and whether it is fed."""
        count, ends, sources = len(self._model.buses), ends_of(closed), list(self._sources)
        order, parent = breadth_first(
            count + 1, np.append(ends[:, 0], [count] * len(sources)), np.append(ends[:, 1], sources), count
        )
        step = {b.ends: (1 / b.tap, -b.shift_deg) for b in closed}
        step |= {b.ends[::-1]: (b.tap, b.shift_deg) for b in closed}
        gain, angle_deg = [1.0] * (count + 1), [0.0] * (count + 1)
        # What lines join has one gain, even in a closed loop between unlike taps: it may be opened anywhere.
        zone, shared = self._model.parts([b for b in closed if b.tap == 1]).tolist(), dict[int, float]()
        for bus, above in zip(order[1:].tolist(), parent[order[1:]].tolist(), strict=True):
            ratio, shift_deg = step.get((above, bus), (1.0, 0.0))
            gain[bus] = shared.setdefault(zone[bus], gain[above] * ratio)
            angle_deg[bus] = angle_deg[above] + shift_deg
        return gain[:count], angle_deg, (parent[:count] >= 0).tolist()

    def series_scale(self, branch: Branch) -> float:
        """The scale on the side of the branch's impedance."""
        first, second = branch.ends
        return self.scale[first] / branch.tap if second in self._sources else self.scale[second]

    def settle_sources(self) -> dict[int, float]:
        """The voltage of each source in the case. One whose transformers have unlike taps becomes several."""
        model, seen = self._model, defaultdict(list)
        for branch in model.branches:
            for side, bus in enumerate(branch.ends):
                if bus in self._sources:
                    vm_pu = self._sources[bus] / self.series_scale(branch) / (1 if side else branch.tap)
                    seen[bus].append((round(vm_pu, 12), branch, side))
        self._note_voltages()
        self._note_angles()
        held, moved = {}, []
        for bus, leaving in seen.items():
            held[bus], name = (
                Counter(vm_pu for vm_pu, _, _ in leaving).most_common(1)[0][0],
                model.buses[bus].id,
            )
            if abs(held[bus] - self._sources[bus]) > _SAME:
                moved.append(f"{name} ({held[bus]:.4f} pu)")
            for vm_pu, branch, side in leaving:
                if abs(vm_pu - held[bus]) > _SAME:
                    twin = len(model.buses)
                    model.buses.append(replace(model.buses[bus], id=f"{name}/{branch.id}"))
                    branch.ends = (branch.ends[0], twin) if side else (twin, branch.ends[1])
                    held[twin] = vm_pu
                    self.kv.append(self.kv[bus])
                    moved.append(f"{model.buses[twin].id} ({vm_pu:.4f} pu)")
        model.note("the transformers' ratios and taps are fixed, and are in the voltage of source {}.", moved)
        return held

    def _note_voltages(self) -> None:
        model = self._model
        used = {bus for branch in model.branches for bus in branch.ends}
        if not any(model.buses[bus].kv for bus in used):
            model.notes.append("it gives no nominal voltage, so ohms are at 1 kV. No result depends on that.")
        elif levels := {self.kv[bus] for bus in used if model.buses[bus].kv != self.kv[bus]}:
            listed = some([f"{kv:g}" for kv in sorted(levels)])
            model.notes.append(
                f"it has several voltage levels. Sources and ohms are referred to {listed} kV."
            )
        off = {bus: abs(self.scale[bus] - 1) for bus in sorted(used - self._sources.keys())}
        model.note(
            f"the voltage shown for bus {{}} is off by up to {100 * max(off.values(), default=0):.2g} %, "
            "because a feeder's power flow has no ratio or tap. "
            "Flows and losses allow for them, as it is switched now.",
            (model.buses[bus].id for bus, error in off.items() if error > _SAME),
        )

    def _note_angles(self) -> None:
        def gap_deg(branch: Branch) -> float:
            first, second = (self._angle_deg[bus] for bus in branch.ends)
            return abs(math.remainder(first - branch.shift_deg - second, 360))

        self._model.note(
            "the two sides of {} differ in phase by their transformers' vector groups. "
            "Open the other supply before closing it, whatever the order of switching says.",
            (b.id for b in self._model.branches if all(self._fed[bus] for bus in b.ends) and gap_deg(b) > 15),
        )


def _most_common(pairs: Iterable[tuple[int, float]]) -> dict[int, float]:
    """For each label, its most frequent value."""
    usual: dict[int, float] = {}
    for (label, value), _ in Counter(pairs).most_common():
        usual.setdefault(label, value)
    return usual
