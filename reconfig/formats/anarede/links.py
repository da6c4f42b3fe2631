"""The power that each converter of a two-terminal DC link takes from its AC bus."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from reconfig.formats.anarede.deck import Deck, Record


class Pole(NamedTuple):
    """`drawn_mw` is by converter, and None if the data do not settle it."""

    converters: list[Record]
    drawn_mw: list[float] | None


def poles(deck: Deck) -> Iterator[Pole]:
    """Those in service. Every converter is in one."""
    buses = {bus["number"]: bus for bus in deck["DCBA"]}
    off = {link["number"] for link in deck["DELO"] if link.get("state") == "D"}
    controls = {control["number"]: control for control in deck["DCCV"]}
    at: dict[int, list[Record]] = defaultdict(list)
    for converter in deck["DCNV"]:
        if buses.get(converter["dc_bus"], {}).get("link", 1) not in off:
            at[converter["dc_bus"]].append(controls.get(converter["number"], {}) | converter)
    lines: dict[int, list[Record]] = defaultdict(list)
    for line in deck["DCLI"]:
        lines[line["from"]].append(line)
        lines[line["to"]].append(line)
    for line in deck["DCLI"]:
        ends = (line["from"], line["to"])
        if ends[0] != ends[1] and all(len(at[end]) == len(lines[end]) == 1 for end in ends):
            pair = sorted((at.pop(end)[0] for end in ends), key=lambda one: one.get("mode") != "R")
            yield Pole(pair, _drawn_mw(pair, [buses.get(one["dc_bus"], {}) for one in pair], line))
    yield from (Pole(converters, None) for converters in at.values() if converters)


def _drawn_mw(pair: list[Record], buses: list[Record], line: Record) -> list[float] | None:
    """The converter that is not the slack sets the current or power, and the reference bus the voltage."""
    setter = int(pair[0].get("slack") == "F")
    held = int(buses[0].get("type") != "1")
    value, held_kv = abs(pair[setter].get("set_point", math.nan)), abs(buses[held].get("kv", 0))
    if [one.get("mode") for one in pair] != ["R", "I"] or math.isnan(value) or not held_kv:
        return None
    r_ohm = line.get("r_ohm", 0)
    rise_ohm = [
        r_ohm * (held - end) for end in (0, 1)
    ]  # an end's voltage is held_kv + this times the current
    if pair[setter].get("control") == "C":
        current_ka = value / 1000
    elif (square := held_kv**2 + 4 * rise_ohm[setter] * value) >= 0:
        current_ka = 2 * value / (held_kv + math.sqrt(square))
    else:
        return None
    return [
        sign * current_ka * (held_kv + ohm * current_ka) for sign, ohm in zip((1, -1), rise_ohm, strict=True)
    ]
