"""Transformers as branches, by the models in pandapower's manual: a T circuit, and a star of three."""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping
from dataclasses import dataclass

from reconfig.formats.pandapower.document import Document, Row
from reconfig.formats.per_unit.model import Branch

SIDES = ("hv", "mv", "lv")


@dataclass
class _Winding:
    """Each pair is for the high and the low side. The impedance and admittance are on its own rating."""

    mva: float
    rated_kv: tuple[float, float]
    z_pu: complex
    y_pu: complex
    shift_deg: float
    taps: list[complex]
    high_share: complex = 0.5 + 0.5j  # of the resistance and of the reactance

    def branch(self, name: str, ends: tuple[int, int], bus_kv: tuple[float, float]) -> Branch:
        rated = [own / kv for own, kv in zip(self.rated_kv, bus_kv, strict=True)]
        high, low = (pu * abs(tap) for pu, tap in zip(rated, self.taps, strict=True))
        z_pu, y_pu = self.z_pu * low**2 / self.mva, self.y_pu * self.mva / low**2
        first = complex(z_pu.real * self.high_share.real, z_pu.imag * self.high_share.imag)
        series = z_pu + first * (z_pu - first) * y_pu
        shunts = (y_pu * (z_pu - first) / series, y_pu * first / series) if series else (y_pu / 2, y_pu / 2)
        shift_deg = self.shift_deg + math.degrees(cmath.phase(self.taps[0] / self.taps[1]))
        share = min(high / low / rated[0], 1 / rated[1])
        return Branch(name, ends, "transformer", series, shunts, high / low, shift_deg, self.mva, share)


class Transformers:
    def __init__(self, net: Document) -> None:
        self._steps = {
            (row.number("id_characteristic"), row.number("step")): row
            for row in net.rows("trafo_characteristic_table")
        }

    def two_windings(self, row: Row, ends: tuple[int, int], bus_kv: tuple[float, float]) -> Branch:
        mva, taps = row.positive("sn_mva"), [1 + 0j, 1 + 0j]
        for changer in ("tap", "tap2"):
            if (side := row.text(f"{changer}_side")) in ("hv", "lv"):
                taps[side == "lv"] *= self._tap(row, changer)
        winding = _Winding(
            mva * row.positive("parallel", 1),
            (row.positive("vn_hv_kv"), row.positive("vn_lv_kv")),
            _impedance(self._step(row) or row, ""),
            _magnetizing(row, mva),
            row.number("shift_degree", 0),
            taps,
            complex(*(row.number(f"leakage_{part}_ratio_hv", 0.5) for part in ("resistance", "reactance"))),
        )
        branch = winding.branch(row.id, ends, bus_kv)
        branch.rating_mva *= row.number("df", 1)
        return branch

    def three_windings(
        self, row: Row, buses: Mapping[str, int], kv: Mapping[str, float], star: int
    ) -> list[Branch]:
        """The star point has the voltage of the high side."""
        mva = [row.positive(f"sn_{side}_mva") for side in SIDES]
        # vk_hv is between hv and mv, vk_mv between mv and lv, and vk_lv between lv and hv.
        pairs = [
            _impedance(self._step(row) or row, f"_{side}") / min(mva[i], mva[(i + 1) % 3])
            for i, side in enumerate(SIDES)
        ]
        branches = []
        for i, side in enumerate(SIDES):
            taps = [1 + 0j, 1 + 0j]
            if row.text("tap_side") == side:
                if row.flag("tap_at_star_point", False):
                    taps[i == 0] = 1 / self._tap(row, "tap")
                else:
                    taps[i > 0] = self._tap(row, "tap")
            lossy = side == (row.text("loss_side") if row.text("loss_side") in SIDES else "hv")
            winding = _Winding(
                mva[i],
                (row.positive("vn_hv_kv"), row.positive(f"vn_{side}_kv")),
                (sum(pairs) / 2 - pairs[(i + 1) % 3]) * mva[i],
                _magnetizing(row, mva[i]) if lossy else 0j,
                row.number(f"shift_{side}_degree", 0),
                taps,
            )
            ends = (star, buses[side]) if i else (buses[side], star)
            branches.append(winding.branch(f"{row.id}_{side}", ends, (kv["hv"], kv[side])))
        return branches

    def _step(self, row: Row) -> Row | None:
        """The measured data of its tap position, if it is set to use them."""
        if not row.flag("tap_dependency_table", False):
            return None
        if step := self._steps.get((row.number("id_characteristic_table"), row.number("tap_pos"))):
            return step
        raise row.fault("tap_pos", "Add this step to trafo_characteristic_table.")

    def _tap(self, row: Row, changer: str) -> complex:
        """What the tap changer multiplies its side's voltage by."""
        if changer == "tap" and (step := self._step(row)):
            return cmath.rect(step.positive("voltage_ratio"), math.radians(step.number("angle_deg", 0)))
        if row.blank(f"{changer}_pos") or row.blank(f"{changer}_neutral"):
            return 1
        steps = row.number(f"{changer}_pos") - row.number(f"{changer}_neutral")
        rise = steps * row.number(f"{changer}_step_percent", 0) / 100
        angle = math.radians(row.number(f"{changer}_step_degree", 0))
        kind = row.text(f"{changer}_changer_type")
        if f"{changer}_changer_type" not in row.cells:  # before version 3
            kind = "Ideal" if row.flag(f"{changer}_phase_shifter", False) else "Ratio"
        if kind == "Ideal" and abs(rise) <= 2:
            return cmath.rect(1, steps * angle or 2 * math.asin(rise / 2))
        if kind not in ("Ideal", "Ratio", "Symmetrical"):
            return 1
        if kind == "Ideal" or (tap := 1 + cmath.rect(rise, angle)).real <= 0:
            raise row.fault(f"{changer}_pos", "No tap changer reaches so far. Correct it, or the step.")
        return tap


def _impedance(row: Row, side: str) -> complex:
    z_pu, r_pu = row.number(f"vk{side}_percent") / 100, row.number(f"vkr{side}_percent") / 100
    if abs(r_pu) > abs(z_pu):
        raise row.fault(f"vkr{side}_percent", f"Enter no more than vk{side}_percent.")
    return complex(r_pu, math.copysign(math.sqrt(z_pu**2 - r_pu**2), z_pu))


def _magnetizing(row: Row, mva: float) -> complex:
    g_pu, y_pu = row.number("pfe_kw", 0) / 1000 / mva, row.number("i0_percent", 0) / 100
    return complex(g_pu, -math.sqrt(max(y_pu**2 - g_pu**2, 0)))
