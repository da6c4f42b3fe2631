"""The brute-force twin, taken on to pairs of faults and to local generators."""

import itertools
import math

import numpy as np

from tests.support import twin
from tests.support.twin import Twin, given

PAIR = ("pair",)


def return_times(network, faults):
    """After several faults at once. A tie that has failed can only not be closed."""
    own = Twin(network)
    for fault in faults:
        if fault in own.ties:
            own.devices[fault]["time"] = math.inf
        elif fault in own.fed:
            own.join(PAIR, fault)
            own.failed.add(fault)
    own.times = [time for time in own.times if time < math.inf]
    return own.return_times(PAIR)


def second_order(network, momentary_min=5.0):
    """By load: the interruptions and hours that pairs add. There are no temporary faults."""
    elements = [
        (("branch", b.id), b.failure_rate_per_yr, b.repair_time_h) for b in network.branches.itertuples()
    ]
    elements += [
        (("device", d.id), d.failure_rate_per_yr, d.repair_time_h) for d in network.devices.itertuples()
    ]
    elements = [element for element in elements if given(element[1], 0)]
    alone = {name: return_times(network, [name]) for name, _, _ in elements}
    buses = [("bus", bus) for bus in network.loads["bus"]]
    added = np.zeros((len(buses), 2))
    for (a, rate_a, repair_a), (b, rate_b, repair_b) in itertools.combinations(elements, 2):
        back = return_times(network, [a, b])
        for i, bus in enumerate(buses):
            if back.get(bus, -1) > max(alone[a].get(bus, -1), alone[b].get(bus, -1)):
                hours = min(back[bus], repair_a * repair_b / (repair_a + repair_b))
                rate = rate_a * rate_b * (repair_a + repair_b) / 8760
                added[i] += rate * np.array([1, hours]) * (60 * hours > momentary_min + 1e-9)
    return added


class IslandTwin(Twin):
    """A radial network with just the generators `up` running."""

    def __init__(self, network, up):
        super().__init__(network)
        self.up = sorted(up, key=lambda unit: unit.id)
        self.names = [(("bus", row.bus), (0, row.id)) for row in network.loads.itertuples()]
        self.names += [(("bus", row.bus), (1, row.id)) for row in network.local_generators.itertuples()]

    def rank(self, zone):
        return min((name for bus, name in self.names if bus in zone), default=None)

    def net_mw(self, vertices):
        return self.mw(vertices) - sum(unit.capacity_mw for unit in self.up if ("bus", unit.bus) in vertices)

    def return_times(self, fault):
        tied = super().return_times(fault)
        back, devices = dict(tied), set(self.devices) - {fault}
        shut = self.clear(fault)[0] | self.ties
        taken = self.reach(fault, devices)
        for bus in (("bus", unit.bus) for unit in self.up):
            if bus not in tied or bus in taken:
                continue
            barred = taken | {
                v for v in tied if v not in devices and math.isinf(tied[v]) != math.isinf(tied[bus])
            }
            island, kept = self.reach(bus, devices), set()
            while True:
                ways = list(self.ways_out(island, devices, shut, barred))
                if self.net_mw(island) <= 1e-9:
                    kept = set(island)
                    units = [unit for unit in self.up if ("bus", unit.bus) in island]
                    started = min(
                        last.start_time_h
                        for last in units
                        if sum(unit.capacity_mw for unit in units if unit.start_time_h <= last.start_time_h)
                        >= self.mw(island) - 1e-9
                    )
                    ready = max([started, *(time for time, _, _ in ways)])
                    back |= {vertex: min(back[vertex], ready) for vertex in island}
                choices = [
                    (round(self.net_mw(zone), 9), self.rank(zone), zone | way)
                    for _, way, zone in ways
                    if not zone & barred
                ]
                if not choices:
                    break
                island |= min(choices, key=lambda choice: choice[:2])[2]
            taken |= kept
        return back

    def ways_out(self, inside, devices, shut, barred, way=frozenset(), time=math.inf):
        """Each way to a zone that is not bare: its quickest device, the bare zones on it, and that zone."""
        behind = set().union(*(self.next[vertex] for vertex in inside)) & devices - shut
        for device in behind:
            for far in self.next[device] - inside - way:
                zone, soonest = self.reach(far, devices), min(time, self.devices[device]["time"])
                if zone & barred or self.rank(zone):
                    yield soonest, set(way), zone
                else:
                    yield from self.ways_out(zone, devices, shut | {device}, barred, way | zone, soonest)


def evaluate_with_generators(network, **options):
    """By load, as `twin.evaluate`, over every state of the generators."""
    units, total = list(network.local_generators.itertuples()), 0
    for state in itertools.product([False, True], repeat=len(units)):
        chance = math.prod(
            u.availability if up else 1 - u.availability for u, up in zip(units, state, strict=True)
        )
        if chance:
            own = IslandTwin(network, itertools.compress(units, state))
            total = total + chance * twin.evaluate(network, twin=own, **options)[0]
    return total
