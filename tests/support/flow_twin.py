"""A plain twin of the power flow: fixed-point iteration on the admittance matrix, in volts and ohms."""

import numpy as np


def solve(network, factor=1.0):
    """The loss in kW, each fed bus's voltage and each closed branch's loading; None if it diverges."""
    cut = set(network.devices.query("state == 'open'")["branch"])
    lines = [line for line in network.branches.itertuples() if line.id not in cut]
    sources = {source.bus: source for source in network.sources.itertuples()}
    kv = {bus: source.kv for bus, source in sources.items()}
    for _ in lines:
        for line in lines:
            for near, far in ((line.from_bus, line.to_bus), (line.to_bus, line.from_bus)):
                if near in kv:
                    kv.setdefault(far, kv[near])
    lines = [line for line in lines if line.from_bus in kv]
    index = {bus: i for i, bus in enumerate(kv)}
    admittance, demand = np.zeros((len(kv), len(kv)), complex), np.zeros(len(kv), complex)
    for line in lines:
        ends = [index[line.from_bus], index[line.to_bus]]
        admittance[np.ix_(ends, ends)] += np.array([[1, -1], [-1, 1]]) / complex(line.r_ohm, line.x_ohm)
    for load in network.loads.itertuples():
        demand[index[load.bus]] += factor * complex(load.p_mw, np.nan_to_num(load.q_mvar))
    held = len(sources)
    voltage = np.array(list(kv.values()), complex)
    voltage[:held] *= [source.vm_pu for source in sources.values()]
    impedance = np.linalg.inv(admittance[held:, held:])
    for _ in range(500):
        new = -impedance @ (
            np.conj(demand[held:] / voltage[held:]) + admittance[held:, :held] @ voltage[:held]
        )
        change, voltage[held:] = abs(new - voltage[held:]).max(initial=0), new
        if change < 1e-12:
            break
    else:
        return None
    current = {
        line: abs(
            (voltage[index[line.from_bus]] - voltage[index[line.to_bus]]) / complex(line.r_ohm, line.x_ohm)
        )
        for line in lines
    }
    return (
        1000 * sum(line.r_ohm * size**2 for line, size in current.items()),
        {bus: abs(voltage[i]) / kv[bus] for bus, i in index.items()},
        {line.id: 100 * size * kv[line.from_bus] / line.rating_mva for line, size in current.items()},
    )
