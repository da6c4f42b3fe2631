"""The tables of a distribution case from a network in per unit. What is changed or left out gets a note."""

from __future__ import annotations

from typing import Any

from reconfig.core.errors import InputError, Issue
from reconfig.formats.imported import Rows
from reconfig.formats.per_unit.model import Branch, Load, Model, Switch
from reconfig.formats.per_unit.referral import Referral


def feeder_tables(model: Model, file: str) -> dict[str, Rows]:
    """The model is used up."""
    sources = _sources(model, file)
    _drop_unreachable(model, sources)
    _merge_parallels(model)
    loads = _loads(model, sources)
    _note_shunt_admittances(model)
    referral = Referral(model, sources)
    scales = [referral.series_scale(branch) for branch in model.branches]
    held = referral.settle_sources()
    ids, branches = [bus.id for bus in model.buses], []
    for branch, scale in zip(model.branches, scales, strict=True):
        z_ohm = branch.z_pu * (referral.kv[branch.ends[1]] / scale) ** 2
        row = {"id": branch.id, "from_bus": ids[branch.ends[0]], "to_bus": ids[branch.ends[1]]}
        rating_mva = branch.rating_mva * branch.current_share * scale
        figures = {"r_ohm": max(z_ohm.real, 0), "x_ohm": z_ohm.imag, "rating_mva": rating_mva}
        branches.append(
            row | {key: _tidy(value) for key, value in figures.items()} | {"type": branch.type} | branch.cells
        )
    model.note(
        "the resistance of {} is negative, and is taken as 0.",
        (b.id for b in model.branches if b.z_pu.real < 0),
    )
    used = [model.buses[bus] for bus in sorted({bus for branch in model.branches for bus in branch.ends})]
    tables: dict[str, Rows] = {
        "sources": [{"bus": ids[bus], "kv": referral.kv[bus], "vm_pu": vm_pu} for bus, vm_pu in held.items()],
        "branches": branches,
        "devices": _devices(model),
        "loads": loads,
        "types": [{"type": name} for name in sorted({branch.type for branch in model.branches})],
        "buses": [{"id": bus.id, "x": bus.xy[0], "y": bus.xy[1]} for bus in used if bus.xy],
    }
    return {name: rows for name, rows in tables.items() if len(rows)}


def _tidy(value: float) -> float:
    """Without the last digits, which the way through per unit leaves."""
    return float(f"{value:.13g}")


def _sources(model: Model, file: str) -> dict[int, float]:
    used = {bus for branch in model.branches if branch.in_service for bus in branch.ends}
    units, sources = model.running("slack"), dict[int, float]()
    for unit in units:
        if unit.bus in used:
            sources.setdefault(unit.bus, unit.vm_pu)
    model.note("source {} has no branch, and is left out.", (u.id for u in units if u.bus not in used))
    model.note(
        "source {} shares its bus with another, whose voltage holds.",
        (unit.id for unit in units if sources.get(unit.bus, unit.vm_pu) != unit.vm_pu),
    )
    if not sources:
        message = "Feeders need a supply: a slack bus or external grid, in service, with a branch. Add one."
        raise InputError(Issue(message, file))
    return sources


def _drop_unreachable(model: Model, sources: dict[int, float]) -> None:
    model.note(
        "{} is out of service, and is left out. If it is a tie, put it in service behind an open switch.",
        (branch.id for branch in model.branches if not branch.in_service),
    )
    usable = [branch for branch in model.branches if branch.in_service]
    model.note(
        "{} has both ends at one bus, and is left out.", (b.id for b in usable if b.ends[0] == b.ends[1])
    )
    part = model.parts(usable).tolist()
    live = {part[bus] for bus in sources}
    model.note(
        "no switching joins bus {} to a source. It is left out, with its branches.",
        (bus.id for bus, label in zip(model.buses, part, strict=True) if label not in live),
    )
    model.branches = [b for b in usable if part[b.ends[0]] in live and b.ends[0] != b.ends[1]]


def _merge_parallels(model: Model) -> None:
    """Two transformers side by side with no switch would be a loop that nothing can open."""
    first: dict[Any, Branch] = {}
    merged = set()
    for branch in model.branches:
        if branch.switches or not branch.z_pu:
            continue
        ends = branch.ends if branch.type == "transformer" else frozenset(branch.ends)
        kept = first.setdefault((ends, branch.tap, branch.shift_deg), branch)
        if kept is not branch and kept.z_pu + branch.z_pu:
            z_pu = kept.z_pu * branch.z_pu / (kept.z_pu + branch.z_pu)
            limits = [b.rating_mva * abs(b.z_pu / z_pu) for b in (kept, branch) if b.rating_mva > 0]
            kept.z_pu, kept.rating_mva = z_pu, min(limits, default=kept.rating_mva)
            kept.y_pu = (kept.y_pu[0] + branch.y_pu[0], kept.y_pu[1] + branch.y_pu[1])
            merged.add(branch.id)
    model.note(
        "{} runs beside another branch with no switch. The two are taken as one, which fails as one.",
        sorted(merged),
    )
    model.branches = [branch for branch in model.branches if branch.id not in merged]


def _loads(model: Model, sources: dict[int, float]) -> list[dict[str, Any]]:
    units = [*model.running("pv"), *model.running("pq")]
    model.note(
        "generator {} gives its scheduled power, and holds no voltage.", (u.id for u in model.running("pv"))
    )
    model.note("generator {} gives no power, and is left out.", (u.id for u in units if not u.mva))
    loads = [*model.loads, *(Load(unit.id, unit.bus, -unit.mva, "other") for unit in units)]
    loads = [load for load in loads if load.mva or load.role == "customer"]
    part = model.parts([branch for branch in model.branches if branch.closed]).tolist()
    live = {part[bus] for bus in sources}
    lost = [load for load in loads if part[load.bus] not in live]
    lost_mw = sum(max(load.mva.real, 0) for load in lost)
    model.note(f"no source feeds {{}}. That load, {lost_mw:.6g} MW, is left out.", (load.id for load in lost))
    loads = [load for load in loads if part[load.bus] in live]
    model.note(
        "shunt {} is taken as a load of constant power, as at 1 pu.",
        (load.id for load in loads if load.role == "shunt"),
    )
    if any(load.role == "customer" and "customers" not in load.cells for load in loads):
        model.notes.append(
            "a load counts as one customer, and as its own mean and peak. Give yours with --data."
        )
    return [
        {"id": load.id, "bus": model.buses[load.bus].id, "p_mw": load.mva.real + 0.0}
        | {"q_mvar": load.mva.imag + 0.0, "customers": int(load.role == "customer")}
        | load.cells
        for load in loads
    ]


def _note_shunt_admittances(model: Model) -> None:
    closed = [y_pu for branch in model.branches if branch.closed for y_pu in branch.y_pu]
    left = {
        "kvar of line charging": sum(max(y_pu.imag, 0) for y_pu in closed),
        "kvar of magnetizing power": sum(max(-y_pu.imag, 0) for y_pu in closed),
        "kW of no-load losses": sum(y_pu.real for y_pu in closed),
    }
    model.note(
        "the power flow leaves out {}, so its losses and voltages differ somewhat from the file's.",
        (f"{1000 * mva:,.1f} {what}" for what, mva in left.items() if abs(mva) >= 5e-5),
    )


def _devices(model: Model) -> list[dict[str, Any]]:
    switches: list[tuple[Branch, Switch]] = [(b, switch) for b in model.branches for switch in b.switches]
    closed = {switch.kind for _, switch in switches if switch.closed}
    # A closed breaker is no open point by default, which would leave these networks with no choice.
    free = "breaker" in closed and ("switch" not in closed or model.loop_count() > 0)
    if free:
        model.notes.append(
            "its breakers may become open points, since it has closed loops or no other switch."
        )
    return [
        {
            "id": switch.id,
            "kind": switch.kind,
            "branch": branch.id,
            "bus": model.buses[branch.ends[switch.side]].id,
            "state": "closed" if switch.closed else "open",
            "switchable": "yes" if free and switch.kind == "breaker" else None,
        }
        for branch, switch in switches
    ]
