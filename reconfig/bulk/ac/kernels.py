"""The loops that every state goes through. In numpy and scipy they took longer than its power flow."""

from __future__ import annotations

from reconfig.bulk.state import OVERLOAD, VOLTAGE
from reconfig.core.arrays import Bools, Complexes, Floats, Ints
from reconfig.core.compiled import kernel, step

SLACK_PU = 1e-6  # a limit is met within this


@kernel
def join(ends: Ints, on: Bools, label: Ints) -> None:
    """Union-find. Each bus comes with its own number, and leaves with the lowest of its island."""
    for branch in range(len(on)):
        if on[branch]:
            first, second = _root(label, ends[0, branch]), _root(label, ends[1, branch])
            label[max(first, second)] = min(first, second)
    for bus in range(len(label)):
        label[bus] = label[label[bus]]


@step
def _root(label: Ints, bus: int) -> int:
    while label[bus] != bus:
        label[bus] = label[label[bus]]
        bus = label[bus]
    return bus


@kernel
def add_admittances(
    cell: Ints, two_ports: Complexes, on: Bools, conductance: Floats, susceptance: Floats, data: Complexes
) -> None:
    for corner in range(4):
        for branch in range(len(on)):
            if on[branch]:
                data[cell[corner * len(on) + branch]] += two_ports[corner, branch]
    for bus in range(len(conductance)):
        data[cell[4 * len(on) + bus]] += complex(conductance[bus], susceptance[bus])


@kernel
def add_plants(
    at: Ints,
    on: Bools,
    capacity_mw: Floats,
    ceiling_mw: Floats,
    schedule_mw: Floats,
    base_mva: float,
    fixed: Floats,
    sums: Floats,
    schedule: Complexes,
    present: Bools,
) -> None:
    """`fixed` has each unit's q, qmin, qmax and set point; `sums` each bus's capacity, ceiling, qmin, qmax,
    and the set point of its first unit."""
    for unit in range(len(on)):
        if on[unit]:
            bus, p_mw = at[unit], min(max(schedule_mw[unit], 0.0), capacity_mw[unit])
            schedule[bus] += complex(p_mw / base_mva, fixed[0, unit])
            sums[0, bus] += capacity_mw[unit] / base_mva
            sums[1, bus] += ceiling_mw[unit] / base_mva
            sums[2, bus] += fixed[1, unit]
            sums[3, bus] += fixed[2, unit]
            if not present[bus]:
                sums[4, bus], present[bus] = fixed[3, unit], True


@kernel
def broken(
    ends: Ints, two_ports: Complexes, on: Bools, rating: Floats, voltage: Complexes, low: Floats, high: Floats
) -> int:
    """The limits that are passed, as problem bits. A bus with no voltage is outside the island."""
    bits = 0
    for bus in range(len(voltage)):
        vm = _square(voltage[bus]) ** 0.5
        if vm > 0 and max(low[bus] - vm, vm - high[bus]) > SLACK_PU:
            bits |= VOLTAGE
    for branch in range(len(on)):
        if on[branch]:
            first, second = voltage[ends[0, branch]], voltage[ends[1, branch]]
            sent = _square(first * (two_ports[0, branch] * first + two_ports[1, branch] * second))
            received = _square(second * (two_ports[2, branch] * first + two_ports[3, branch] * second))
            if max(sent, received) > (rating[branch] + SLACK_PU) ** 2:
                bits |= OVERLOAD
    return bits


@step
def _square(value: complex) -> float:
    return value.real**2 + value.imag**2
