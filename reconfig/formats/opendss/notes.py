"""What an import left out or assumed, and the data that looks wrong."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from reconfig.core.errors import some
from reconfig.formats.opendss.branches import DEFAULT_AMPS, faults_per_yr, length_km
from reconfig.formats.opendss.records import Circuit, Element

_ABSURD_PER_KM_YR = 10.0
_DEFAULTS = (0.1, 20.0, 3.0)
_TOPICS = {
    "commands": "these commands were not run: {}.",
    "moved": "files on a path that does not exist here were found by name: {}.",
    "no_coordinates": "there is no file {}, so its coordinates are missing.",
    "twice": "{} is defined twice. The second definition edits the first.",
    "absent": "{} is edited but does not exist.",
    "blank": "a value of {} is blank. As in OpenDSS, the rest of that line is not read.",
    "cmatrix": "capacitor {} is read at its kvar, 1,200 by default, and not its cmatrix. Give its kvar.",
    "properties": "unknown properties are ignored: {}.",
    "disabled": "left out, as disabled or open: {}.",
    "idle": "left out, as disabled: {}. RelCalc still counts a device that is disabled after it is defined.",
    "no_kv": "there is no power flow, as {} does not have three phases.",
    "unsupplied": "left out, as disabled or with no closed path to a source: {}.",
    "unsupplied_loads": "no closed path supplies load {}. Left out, with the customers.",
    "lone_sources": "the source at bus {} has no branch, and is left out.",
    "shunts": "left out, as both ends are at one bus: {}.",
    "unplaced": "left out, as on no branch of the case: {}.",
    "merged": "elements on different phases of the same two buses are merged: {}.",
    "part_protected": "a device on some phases of {} is taken to act on all.",
    "partly_open": "only some phases of {} are open. It is taken as closed.",
    "by_control": "of {} and its line, one is open and the other closed. The line is taken as open.",
    "normally_open": "{} is normally open but now closed. It is taken as closed: give it State=open if not.",
    "closed_again": "{} is opened, but a control defined later closes it again, as in OpenDSS.",
    "thin_ties": "tie {} lacks a phase of a bus that it joins. A case has no phases, so the studies let it "
    "supply them all. To prevent that, give its switch switchable=no and a capacity_mw with --data.",
    "stars": "{} joins three buses or more, and becomes a star. RelCalc follows only its first two.",
    "ties": "disabled, so taken as ties with an open switch: {}.",
    "stubs": "closed switches that lead nowhere are no ties: {}. If one is meant as a tie, "
    "give it the far bus and Open it.",
    "code_unit": "{} has no unit of length. As in OpenDSS, that of its line code holds.",
    "lost_unit": "OpenDSS drops the unit of length of {}, as after like= or r1=. The script's unit holds.",
    "allocated": "AllocateLoads was run with controls off, and without generators.",
    "peaks": "load {} has the peak of its shape (UseActual) as its kW, and so as its mean. "
    "That overstates the energy not supplied: give the mean with --data.",
    "loadmult": "LoadMult={} is not applied: loads are at their own kW.",
    "linecode_rates": "as in OpenDSS, the failure data of line code {} does not reach its lines.",
    "int_rate": "the supply outages of meter {} (Int_Rate) are not counted. "
    "RelCalc adds them to SAIFI but not to SAIDI.",
    "relweight": "the RelWeight of load {} is not applied. RelCalc weights only the denominator of SAIDI.",
    "restore": "RelCalc's restore=y is not followed: it assumes ties that may not exist.",
    "zonelist": "the ZoneList of meter {} is not read. Its zone is all that lies beyond it.",
}


def notes(circuit: Circuit, elements: Sequence[Element], rates_per: str | None) -> Iterator[str]:
    """`elements` are those in the case."""
    yield from _on_rates([element for element in elements if element.type == "line"], rates_per)
    if all(control.id.startswith("swtcontrol.") for control in circuit.controls):
        yield (
            "there is no relay, recloser or fuse, so every fault, even a temporary one, takes the source "
            "out. Add the feeder's breaker as a Relay."
        )
    if circuit.controls or any(element.type == "switch" or not element.closed for element in elements):
        yield "OpenDSS has no switching times, so each device takes 1 h. Give others with --data."
    if len(circuit.loads) > 1 and all(load.customers == 1 for load in circuit.loads):
        yield "each load is one customer, which is OpenDSS's default. Set NumCust, or use --data."
    if circuit.ignored:
        counts = (f"{count:,} {kind}" for kind, count in Counter(circuit.ignored).most_common())
        shapes = " Each load's kW is taken as its mean." * ("loadshape" in circuit.ignored)
        yield f"ignored: {', '.join(counts)}.{shapes}"
    for topic, text in _TOPICS.items():
        if names := circuit.seen.get(topic):
            yield text.format(some(names, 50 if topic == "commands" else 3))
    held = [
        "no impedance in the source",
        *["regulators and taps at neutral"] * any(element.winding_kv for element in elements),
        *["capacitors as loads with no customers"] * bool(circuit.capacitors),
        *[f"no rating where a line has the default {DEFAULT_AMPS:g} A"]
        * any(element.amps == DEFAULT_AMPS for element in elements),
    ]
    yield f"the power flow is a balanced equivalent, with {'; '.join(held)}."


def _on_rates(lines: Sequence[Element], rates_per: str | None) -> Iterator[str]:
    per_km = {
        line.id: (faults_per_yr(line, rates_per) * line.permanent_pct / 100 / km, line.unit)
        for line in lines
        if (km := length_km(line))
    }
    if absurd := {name: rate for name, rate in per_km.items() if rate[0] > _ABSURD_PER_KM_YR}:
        worst, unit = max(absurd.values())
        cause = f"OpenDSS applies faultrate to each line's own unit, here {unit}. Give --rates-per km or mi"
        yield (
            f"absurd rates: {some(list(absurd), 3)} would have up to {worst:,.0f} permanent faults a year "
            f"per km. {cause if rates_per in (None, 'own') else 'Check faultrate and --rates-per'}."
        )
    elif rates_per is None and (units := sorted({unit for rate, unit in per_km.values() if rate})):
        yield (
            f"as in OpenDSS, fault rates are per each line's own unit of length ({', '.join(units)}). "
            "--rates-per gives another, or confirms it as own."
        )
    if bare := [line.id for line in lines if not line.unit]:
        yield f"no unit of length, so no km, and a rate of faultrate x length as written: {some(bare, 3)}."
    usual = [line.id for line in lines if (line.fault_rate, line.permanent_pct, line.repair_h) == _DEFAULTS]
    if usual:
        yield (
            f"{len(usual):,} of {len(lines):,} lines have OpenDSS's default failure data (0.1 faults, 20 % "
            "permanent, 3 h), which describes no real feeder. Give yours in the script, or with --data."
        )
    if any(line.fault_rate and line.permanent_pct < 100 for line in lines):
        yield "the faults of a line beyond its pctperm are temporary. They last unless a device recloses."
