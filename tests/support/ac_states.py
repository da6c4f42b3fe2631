"""States for the AC judge, random networks, and a check of an operating point that shares no code with it."""

import numpy as np
import pytest

import reconfig
from reconfig.bulk.ac.judge import AcJudge
from reconfig.bulk.state import Rules, System


def judge_of(grid, **rules):
    grid = reconfig.load(grid) if isinstance(grid, str) else grid
    return AcJudge(System.of(grid._tables, grid.settings["base_mva"], Rules(**rules)))


def state_of(judge, *out, factor=1.0):
    """With these branches and units out, and the loads and the schedule scaled."""
    system, intact = judge.system, judge.system.intact()
    unit_on = intact.unit_on & ~system.circuit.generators.isin(out)
    capacity_mw, schedule_mw = intact.capacity_mw * unit_on, factor * intact.schedule_mw
    return intact._replace(
        branch_on=intact.branch_on & ~system.circuit.branches.isin(out),
        unit_on=unit_on,
        capacity_mw=capacity_mw,
        ceiling_mw=np.where(system.flexible, capacity_mw, np.clip(schedule_mw, 0, capacity_mw)),
        schedule_mw=schedule_mw,
        load_mw=factor * intact.load_mw,
        load_mvar=factor * intact.load_mvar,
    )


def random_state(judge, rng, branches=0.15, units=0.2, factors=(0.3, 1.0, 1.5)):
    circuit = judge.system.circuit
    out = [*circuit.branches[rng.random(len(circuit.branches)) < branches]]
    out += [*circuit.generators[rng.random(len(circuit.generators)) < units]]
    return state_of(judge, *out, factor=rng.choice(factors))


def random_network(rng):
    """With parallel, unrated and phase-shifting branches, condensers, shunts, and blank limits."""
    count = int(rng.integers(2, 11))
    pairs = [(bus, int(rng.integers(bus))) for bus in range(1, count)]
    pairs += [tuple(rng.choice(count, 2, replace=False)) for _ in range(count // 2 + 1)]
    at = [0, *rng.integers(count, size=count // 2 + 1)]
    load_mw = rng.uniform(5, 50, count) * (rng.random(count) < 0.8)

    def maybe(value, chance=0.75):
        return value if rng.random() < chance else None

    size_mw = max(load_mw.sum(), 20) * rng.uniform(1.0, 2.2, len(at)) / len(at)
    return reconfig.Grid(
        buses=[
            {"id": bus, "type": "slack" if bus == 0 else "pv" if bus in at and maybe(True, 0.9) else "pq"}
            | {"p_mw": mw, "q_mvar": mw * rng.uniform(-0.1, 0.4), "area": "ab"[bus % 2]}
            | {"vmin_pu": maybe(0.95), "vmax_pu": maybe(1.05), "priority": maybe(2, 0.3)}
            | {"shunt_mw": maybe(0.2, 0.1)}
            | (maybe({"shunt_mvar": 5, "shunt_min_mvar": -5, "shunt_max_mvar": 10}, 0.2) or {})
            for bus, mw in enumerate(load_mw)
        ],
        branches=[
            {"id": f"L{i}", "from_bus": a, "to_bus": b, "x_pu": (x := rng.uniform(0.03, 0.25))}
            | {"r_pu": maybe(x / 6), "b_pu": maybe(x / 5), "rating_mva": maybe(rng.uniform(25, 90))}
            | {"tap": maybe(rng.uniform(0.98, 1.02), 0.2), "shift_deg": maybe(rng.uniform(-2, 2), 0.15)}
            | {"from_b_pu": maybe(-0.01, 0.1)}
            for i, (a, b) in enumerate(pairs)
        ],
        generators=[
            {
                "id": f"G{i}",
                "bus": bus,
                "pmax_mw": (mw if i == 0 or maybe(True, 0.85) else 0),
                "p_mw": 0.6 * mw,
            }
            | {"qmin_mvar": maybe(-0.4 * mw), "qmax_mvar": maybe(0.5 * mw), "vm_pu": 1 + bus % 3 / 100}
            for i, (bus, mw) in enumerate(zip(at, size_mw, strict=True))
        ],
    )


def _column(table, name, blank=0.0):
    return table[name].astype(float).fillna(blank).to_numpy()


def unbalanced_mva(system, state, flows, shed_mw=0.0):
    """By bus, what the loads, fixed shunts and branches take beyond what the units give.

    Each branch is walked from its from end by Ohm's law, and has to arrive at the other end's voltage.
    """
    buses, branches, mva = system.tables["buses"], system.tables["branches"], system.circuit.base_mva
    (first, second), vm_pu = system.circuit.ends, flows.vm_pu
    live = np.flatnonzero(state.branch_on & (vm_pu[first] > 0))
    first, second, branches = first[live], second[live], branches.iloc[live]
    sent = (flows.branch_mw + 1j * flows.branch_mvar)[live] / mva
    tap = _column(branches, "tap", 1.0)
    inner = (
        vm_pu[first] / np.where(tap == 0, 1, tap) / np.exp(1j * np.radians(_column(branches, "shift_deg")))
    )
    half = 0.5j * _column(branches, "b_pu")
    current = ((sent + 1j * _column(branches, "from_b_pu") * vm_pu[first] ** 2) / inner).conj() - half * inner
    far = inner - current * (_column(branches, "r_pu") + 1j * _column(branches, "x_pu"))
    received = far * (half * far - current).conj()
    assert abs(far) == pytest.approx(vm_pu[second], abs=1e-6)
    incidence = np.eye(len(vm_pu))[second] - np.eye(len(vm_pu))[first]
    if len(live):  # the angles add up around every loop
        angles = np.linalg.lstsq(incidence, np.angle(far))[0]
        assert incidence @ angles == pytest.approx(np.angle(far), abs=1e-6)
    assert flows.branch_mva[live] == pytest.approx(mva * np.maximum(abs(sent), abs(received)), abs=1e-4)
    assert flows.branch_loss_mw[live] == pytest.approx(mva * (sent + received).real, abs=1e-4)

    served = 1 - np.divide(shed_mw, state.load_mw, out=np.zeros(len(vm_pu)), where=state.load_mw > 0)
    taken = served * (state.load_mw + 1j * state.load_mvar) * (vm_pu > 0)
    taken += vm_pu**2 * (_column(buses, "shunt_mw") - 1j * state.shunt_mvar)
    np.add.at(taken, first, mva * sent)
    np.add.at(taken, second, mva * received)
    np.subtract.at(taken, system.circuit.generator_bus, flows.unit_mw + 1j * flows.unit_mvar)
    return taken


def check_after(system, state, verdict):
    """It obeys Kirchhoff's laws and every limit. Taps are fixed, and no line is opened."""
    after, buses, units = verdict.after, system.tables["buses"], system.tables["generators"]
    live, at = after.vm_pu > 0, system.circuit.generator_bus
    assert (verdict.shed_mw >= 0).all()
    assert (verdict.shed_mw <= np.maximum(state.load_mw, 0) + 1e-9).all()
    assert verdict.shed_mw[~live] == pytest.approx(np.maximum(state.load_mw, 0)[~live])
    left = unbalanced_mva(system, state, after, verdict.shed_mw)[live]
    assert left.real == pytest.approx(0, abs=0.011)
    shunt_mvar = state.shunt_mvar[live] + left.imag / after.vm_pu[live] ** 2
    for column, sign in (("shunt_min_mvar", -1), ("shunt_max_mvar", 1)):
        end = np.where(system.controlled & system.rules.shunts, _column(buses, column, np.nan), np.nan)
        assert (sign * (shunt_mvar - np.where(np.isnan(end), state.shunt_mvar, end)[live]) < 0.011).all()
    assert (after.branch_mva < system.rating_mva + 1e-3).all()
    assert ((system.vmin_pu - 2e-6 < after.vm_pu) & (after.vm_pu < system.vmax_pu + 2e-6))[live].all()
    assert ((after.unit_mw > -1e-3) & (after.unit_mw < state.ceiling_mw + 1e-3)).all()
    on = state.unit_on & live[at]
    room_down = after.unit_mvar - _column(units, "qmin_mvar", -np.inf)
    room_up = _column(units, "qmax_mvar", np.inf) - after.unit_mvar
    assert (np.minimum(room_down, room_up)[on] > -1e-3).all()
    held = on & (buses["type"].to_numpy()[at] != "pq") & ~(system.controlled[at] & system.rules.redispatch)
    off_pu = after.vm_pu[at] - _column(units, "vm_pu", 1.0)
    assert ((abs(off_pu) < 2e-5) | (np.where(off_pu > 0, room_down, room_up) < 2e-3))[held].all()
