"""A plain brute-force twin of the analytical evaluator. It shares no code with it.

For each fault and each switching time it searches the whole graph afresh. Devices are vertices here,
so "open a device" means "avoid its vertex".
"""

import math
from collections import defaultdict

import numpy as np
import pandas as pd

SUPPLY = ("supply",)


def given(value, default):
    return default if pd.isna(value) else value


class Twin:
    def __init__(self, network):
        self.next = defaultdict(set)
        self.devices = {}
        at_end = defaultdict(list)
        for device in network.devices.itertuples():
            self.devices["device", device.id] = {
                "time": device.switching_time_h,
                "open": device.state == "open",
                "protective": device.kind in ("breaker", "recloser", "fuse"),
                "fuse": device.kind == "fuse",
                "recloses": given(device.recloses, device.kind == "recloser"),
                "saves": given(device.fuse_saving, False),
                "capacity": given(device.capacity_mw, math.inf),
            }
            at_end[device.branch, device.bus].append(("device", device.id))
        for branch in network.branches.itertuples():
            for bus in (branch.from_bus, branch.to_bus):
                chain = [("bus", bus)]
                for device in at_end[branch.id, bus]:
                    chain += [device, ("joint", device)]
                self.join(*chain, ("branch", branch.id))
        for bus in network.sources["bus"]:
            self.devices["source", bus] = {"time": 0, "open": False, "protective": True}
            self.join(SUPPLY, ("source", bus), ("bus", bus))
        self.failed = set()  # for a fault that stands for several
        self.ties = self.those(lambda device: device["open"])
        self.fed = self.reach(SUPPLY, self.ties)
        self.times = sorted({device["time"] for device in self.devices.values()})
        self.load_mw = defaultdict(float)
        for load in network.loads.itertuples():
            self.load_mw["bus", load.bus] += load.p_mw

    def join(self, *chain):
        for first, second in zip(chain, chain[1:], strict=False):  # noqa: RUF007
            self.next[first].add(second)
            self.next[second].add(first)

    def those(self, test):
        return {name for name, device in self.devices.items() if test(device)}

    def reach(self, start, avoid):
        if start in avoid:
            return set()
        seen, stack = {start}, [start]
        while stack:
            for other in self.next[stack.pop()] - seen - avoid:
                seen.add(other)
                stack.append(other)
        return seen

    def mw(self, vertices):
        return sum(self.load_mw[vertex] for vertex in vertices)

    def clear(self, fault, fuses_hold=False):
        """The devices that trip, and the vertices that lose supply."""
        stops = (
            self.those(lambda d: d["protective"] and not (fuses_hold and d.get("fuse")))
            - {fault}
            - self.failed
        )
        zone = self.reach(fault, stops | self.ties)
        live = self.reach(SUPPLY, zone | self.ties)
        tripped = {name for name in stops & live if self.next[name] & zone}
        return tripped, self.fed - live

    def blinked(self, fault):
        """The vertices that see a momentary interruption from a temporary fault; None if it lasts."""
        for fuses_hold, trait in ((False, "recloses"), (True, "saves")):
            tripped, dead = self.clear(fault, fuses_hold)
            if all(self.devices[name].get(trait) for name in tripped):
                return dead
        return None

    def return_times(self, fault):
        """When switching brings back each vertex that the fault interrupts."""
        tripped, dead = self.clear(fault)
        fenced, reclosed = {}, {}
        for time in self.times:
            operated = self.those(lambda device, time=time: device["time"] <= time) - {fault} - self.failed
            fenced[time] = self.reach(fault, operated | tripped | self.ties)
            reclosed[time] = self.reach(SUPPLY, fenced[time] | (tripped - operated) | self.ties)

        def first(vertex):
            return min((time for time in self.times if vertex in reclosed[time]), default=math.inf)

        back = {vertex: first(vertex) for vertex in dead}
        shut = tripped | self.ties
        offers = defaultdict(list)
        for tie in self.ties:
            for near, far in (tuple(self.next[tie]), tuple(self.next[tie])[::-1]):
                ready = max(self.devices[tie]["time"], first(far))
                if near in dead - fenced[self.times[-1]] and ready < math.inf:
                    island = frozenset(self.reach(near, fenced[self.times[-1]] | shut))
                    offers[island].append((tie, near, ready))

        def restore(vertices, time):
            back.update({vertex: min(back[vertex], time) for vertex in vertices})

        for island, ties in offers.items():
            able = [offer for offer in ties if self.fits(island, offer[0])]
            for _, near, ready in able:
                for time in self.times:
                    restore(self.reach(near, fenced[time] | shut), max(time, ready))
            if not able:
                choices = []
                for tie, near, ready in ties:
                    sides = {name: self.reach(near, shut | {name}) for name in island & self.devices.keys()}
                    sides = {name: s for name, s in sides.items() if fault not in s and self.fits(s, tie)}
                    if sides:
                        most = round(max(map(self.mw, sides.values())), 9)
                        choices.append((-most, ready, tie[1], sides))
                if choices:
                    _, ready, _, sides = min(choices, key=lambda choice: choice[:3])
                    for name, side in sides.items():
                        restore(side, max(ready, self.devices[name]["time"]))
        return back

    def fits(self, vertices, tie):
        return self.mw(vertices) <= self.devices[tie]["capacity"] + 1e-9


def cost_function(network, load):
    """What one interruption of a load costs, by its duration. The case must have a damage table."""
    mix = network.load_mix
    parts = list(mix.loc[mix["load"] == load.id, ["sector", "share"]].itertuples(index=False))
    damage = network.damage.sort_values("duration_h")
    tables = [
        (
            share,
            *damage.loc[damage["sector"] == sector, ["duration_h", "cost_per_kw", "cost_per_kwh"]].values.T,
        )
        for sector, share in parts or [(load.sector or "residential", 1.0)]
    ]

    def cost(duration_h):
        total = 0.0
        for share, hours, per_kw, per_kwh in tables:
            if np.isnan(per_kw[0]):
                total += share * 1000 * load.p_mw * duration_h * np.interp(duration_h, hours, per_kwh)
                continue
            x, y = (list(hours), list(per_kw)) if hours[0] == 0 else ([0, *hours], [0, *per_kw])
            beyond = max(duration_h - x[-1], 0) * (y[-1] - y[-2]) / (x[-1] - x[-2])
            total += (
                share * 1000 * given(load.peak_mw, load.p_mw) * max(np.interp(duration_h, x, y) + beyond, 0)
            )
        return total

    return cost


def evaluate(network, durations="fixed", cost_form="per-fault", momentary_min=5.0, twin=None):
    """Returns (per load, per faulted element). Branches must carry their own rates.

    Per load: sustained interruptions, hours, momentary interruptions, cost.
    Per element: its part of SAIFI, SAIDI, MAIFI, EENS and cost.
    """
    twin = twin or Twin(network)
    loads = list(network.loads.itertuples())
    costs = [cost_function(network, load) for load in loads]
    faults = [
        (
            ("branch", b.id),
            given(b.failure_rate_per_yr, 0),
            given(b.temporary_rate_per_yr, 0),
            b.repair_time_h,
        )
        for b in network.branches.itertuples()
    ] + [
        (("device", d.id), given(d.failure_rate_per_yr, 0), 0, d.repair_time_h)
        for d in network.devices.itertuples()
    ]

    effects = np.zeros((len(faults), len(loads), 4))
    for f, (fault, rate, temporary, repair_h) in enumerate(faults):
        if fault not in twin.fed or rate + temporary == 0:
            continue
        back, blinked = twin.return_times(fault), twin.blinked(fault)
        for i, load in enumerate(loads):
            bus = ("bus", load.bus)
            if blinked is not None and bus in blinked:
                effects[f, i] += temporary * np.array(
                    [0, 0, 1, costs[i](network.settings["reclosing_time_s"] / 3600)]
                )
            if bus in back:
                hours = min(back[bus], repair_h)
                if durations == "race" and hours > 0:
                    hours = 1 / (1 / back[bus] + 1 / repair_h)
                if hours * 60 <= momentary_min + 1e-9:
                    effect = [0, 0, 1, costs[i](hours)]
                else:
                    effect = [1, hours, 0, costs[i](hours) if cost_form == "per-fault" else 0]
                effects[f, i] += (rate + (temporary if blinked is None else 0)) * np.array(effect)

    if cost_form == "mean-duration":
        for i, (count, hours, _, _) in enumerate(effects.sum(axis=0)):
            if count > 0:
                effects[:, i, 3] += count * costs[i](hours / count) * effects[:, i, 1] / hours
    customers = network.loads["customers"].to_numpy() / network.loads["customers"].sum()
    count, hours, momentary, cost = np.moveaxis(effects, 2, 0)
    energy = hours @ network.loads["p_mw"].to_numpy()
    shares = np.column_stack(
        [count @ customers, hours @ customers, momentary @ customers, energy, cost.sum(axis=1)]
    )
    return effects.sum(axis=0), {fault[0]: share for fault, share in zip(faults, shares, strict=True)}
