"""The probabilistic load flow: chosen quantities, before and after correction."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from reconfig.bulk.interchange import tie_signs
from reconfig.bulk.state import System
from reconfig.bulk.verdicts import Points, Verdicts
from reconfig.core.arrays import Floats, Ints
from reconfig.core.errors import InputError, suggest

MOST_WATCHED = 1000
STAGES = ("before", "after")
QUANTILES = (5, 50, 95)
_RESOLUTION, _VOLTAGE_STEP_PU = 0.002, 0.0005
_BEYOND = 1e-5  # of a limit: the AC solver's tolerance
_AC_ONLY = ("branch_mvar", "branch_mva", "branch_loss_mw", "vm_pu", "plant_mvar")


class _Quantity(NamedTuple):
    element: str
    name: str
    field: str  # of `Points`
    weights: Floats
    step: float
    lower: float = -np.inf
    upper: float = np.inf


class Masses(NamedTuple):
    """Point masses, of which those within a step are joined at their mean. Series are [stage, quantity]."""

    key: Ints  # the series and the step
    weight: Floats
    moment: Floats
    extremes: Floats  # [least, or minus the most; series]

    @classmethod
    def joined(cls, pieces: Sequence[Masses], scales: Sequence[float]) -> Masses:
        key, group = np.unique(np.concatenate([one.key for one in pieces]), return_inverse=True)
        weight, moment = (
            np.bincount(
                group, np.concatenate([scale * one[at] for one, scale in zip(pieces, scales, strict=True)])
            ).astype(float)
            for at in (1, 2)
        )
        return cls(key, weight, moment, np.min([one.extremes for one in pieces], axis=0))


class Watch:
    def __init__(self, system: System, names: Sequence[str], flow: str) -> None:
        found: dict[tuple[str, str], _Quantity] = {}
        for one in (
            one for name in names for key in _elements(system, name) for one in _quantities(system, *key)
        ):
            if flow == "ac" or one.field not in _AC_ONLY:
                found[one.element, one.name] = one
            if len(found) > MOST_WATCHED:
                raise InputError(f"At most {MOST_WATCHED:,} quantities can be watched. Name fewer elements.")
        if not found:
            raise InputError('The DC flow has no voltages, and no unit is at those buses. Give flow="ac".')
        listed = list(found.values())
        self.table = pd.DataFrame(
            [(one.element, one.name, one.lower, one.upper) for one in listed],
            columns=["element", "quantity", "lower_limit", "upper_limit"],
        )
        self.steps = np.array([one.step for one in listed])
        self._lower, self._upper = np.array([[one.lower, one.upper] for one in listed]).T
        self._maps = []
        for field in dict.fromkeys(one.field for one in listed):
            rows = [at for at, one in enumerate(listed) if one.field == field]
            self._maps.append((field, rows, csr_array(np.array([listed[at].weights for at in rows]))))

    def join(self, other: Watch) -> None:
        """With that of another scenario. Their masses are added up step by step, so they need the same."""
        self.steps = other.steps = np.maximum(self.steps, other.steps, out=self.steps)
        for side, tighter in (("lower_limit", np.maximum), ("upper_limit", np.minimum)):
            self.table[side] = tighter(self.table[side], other.table[side])

    def _values(self, points: Points) -> Floats:
        values = np.zeros((len(self.steps), len(points.vm_pu)))
        for field, rows, weights in self._maps:
            values[rows] = weights @ getattr(points, field).T
        return values

    def record(self, verdicts: Verdicts, weight: Floats) -> tuple[Floats, Masses]:
        """Sums by series: of the weight, times the value and its square, and below and above the limits."""
        values = np.vstack([self._values(verdicts.before), self._values(verdicts.after)])
        lower, upper, steps = (np.tile(one, 2)[:, None] for one in (self._lower, self._upper, self.steps))
        known = ~np.isnan(values)
        extremes = np.array([np.where(known, sign * values, np.inf).min(axis=1) for sign in (1, -1)])
        beyond = (values < lower - _BEYOND * (1 + abs(lower)), values > upper + _BEYOND * (1 + abs(upper)))
        values = np.nan_to_num(values)
        sums = np.array([(one * weight).sum(axis=1) for one in (known, values, values**2, *beyond)])
        place = np.clip(np.rint(values / steps), -(2**30), 2**30).astype(np.int64) + 2**31
        key, weights = (np.arange(len(values))[:, None] << 32) + place, np.broadcast_to(weight, values.shape)
        return sums, Masses.joined(
            [Masses(key[known], weights[known], (weights * values)[known], extremes)], [1.0]
        )


def _elements(system: System, name: str) -> list[tuple[str, str]]:
    circuit, areas = system.circuit, sorted(set(system.tables["buses"]["area"]) - {""})
    known = {"branch": circuit.branches, "generator": circuit.generators, "bus": circuit.buses, "area": areas}
    if name == "all":
        return [(kind, key) for kind in ("branch", "bus", "area") for key in known[kind]]
    kind, _, key = name.partition(":")
    if kind == "interchange" and len(set(pair := key.split("/")) & set(areas)) == len(pair) == 2:
        return [(kind, key)]
    kind, key = (
        (kind, key) if kind in known else (next((one for one in known if name in known[one]), "branch"), name)
    )
    if key not in known[kind]:
        cure = " Give a branch, a generator, bus:ID, area:ID, interchange:AREA/AREA or all."
        raise InputError(f'watch: the case has no "{name}".{suggest(key, list(known[kind])) or cure}')
    if kind == "generator":
        return [("bus", circuit.buses[circuit.generator_bus[circuit.generators.get_loc(key)]])]
    return [(kind, key)]


def _quantities(system: System, kind: str, key: str) -> Iterator[_Quantity]:
    circuit, name = system.circuit, f"{kind} {key}"
    area, size_mw = (
        system.tables["buses"]["area"].to_numpy(object),
        circuit.by_bus(system.intact().capacity_mw),
    )
    usual_mw = _RESOLUTION * max(size_mw.sum() / np.sqrt(len(size_mw)), 1e-3)
    if kind == "branch":
        rating = system.rating_mva[circuit.branches.get_loc(key)]
        own, step = 1.0 * (circuit.branches == key), min(_RESOLUTION * rating, usual_mw)
        yield _Quantity(name, "p_mw", "branch_mw", own, step, -rating, rating)
        yield _Quantity(name, "q_mvar", "branch_mvar", own, step)
        yield _Quantity(name, "s_mva", "branch_mva", own, step, upper=rating)
    elif kind == "bus":
        bus, own = circuit.buses.get_loc(key), 1.0 * (circuit.buses == key)
        yield _Quantity(
            name, "vm_pu", "vm_pu", own, _VOLTAGE_STEP_PU, system.vmin_pu[bus] or -np.inf, system.vmax_pu[bus]
        )
        if bus in circuit.generator_bus:
            step = _RESOLUTION * size_mw[bus] or usual_mw
            yield _Quantity(name, "generation_mw", "plant_mw", own, step, upper=size_mw[bus])
            yield _Quantity(name, "generation_mvar", "plant_mvar", own, step)
    elif kind == "area":
        yield _Quantity(name, "generation_mw", "plant_mw", 1.0 * (area == key), usual_mw)
        yield _Quantity(name, "export_mw", "branch_mw", tie_signs(system.tables, key, None), usual_mw)
        yield _Quantity(
            name, "loss_mw", "branch_loss_mw", (area[circuit.ends] == key).mean(axis=0), usual_mw / 20
        )
    else:
        first, second = key.split("/")
        yield _Quantity(name, "p_mw", "branch_mw", tie_signs(system.tables, first, second), usual_mw)
