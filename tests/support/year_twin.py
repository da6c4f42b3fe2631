"""A plain twin of the simulation's bookkeeping. From the recorded hits, it keeps every year."""

import math
from collections import defaultdict

import pandas as pd

from reconfig.distribution.simulation import simulator
from reconfig.distribution.simulation.history import PLANNED, RECLOSED
from tests.support.twin import cost_function


def record(monkeypatch):
    """Gives a list that fills with (load, start, switching time, repair, mean repair, kind, stormy)."""
    outages, outages_of = [], simulator.outages_of
    number_of, begin = [], simulator.Simulator.__init__

    def beginning(self, *arguments, **options):
        begin(self, *arguments, **options)
        number_of.extend(self._loads.number)

    def recording(hits, count, singles, answers, timing):
        for i in range(count):
            table, number = (
                (singles, hits.outcome[i]) if hits.outcome[i] >= 0 else (answers, ~hits.outcome[i])
            )
            for first, stop, level in table.spans[table.start[number] : table.start[number + 1]]:
                times = (hits.at_h[i], timing.level_time_h[level], hits.repair_h[i], hits.mean_repair_h[i])
                for load in range(timing.zone_start[first], timing.zone_start[stop]):
                    outages.append((number_of[load], *times, hits.kind[i], hits.stormy[i]))
        return outages_of(hits, count, singles, answers, timing)

    monkeypatch.setattr(simulator, "outages_of", recording)
    monkeypatch.setattr(simulator.Simulator, "__init__", beginning)
    return outages


def interruptions(outages, reclosing_h):
    """By load and year. Durations are fixed, and 5 minutes is momentary."""
    last, found = {}, defaultdict(list)
    for load, start, switched, repair, mean, kind, stormy in outages:
        if kind == PLANNED and switched < math.inf:
            continue
        hours = reclosing_h if kind == RECLOSED else switched if switched < mean else repair
        sustained = kind != RECLOSED and min(switched, mean) > 5 / 60
        if (open_ := last.get(load)) and start < open_["start"] + open_["hours"]:
            if sustained:
                open_["hours"] = max(open_["hours"], start + hours - open_["start"])
                open_["faults"] += [(start, hours)] * bool(kind != PLANNED)
            continue
        one = {
            "start": start,
            "hours": hours,
            "sustained": sustained,
            "faults": [(start, hours)] * bool(kind != PLANNED),
            "stormy": stormy,
        }
        found[load, math.floor(start / 8760)].append(one)
        if sustained:
            last[load] = one
    return found


def forced_h(event):
    total, until = 0.0, -math.inf
    for start, hours in event["faults"]:
        total += hours if start >= until else max(start + hours - until, 0)
        until = max(until, start + hours)
    return total


def prodist(events, bill, customers, fic, dic_h, dmic_h, dicri_h):
    def pay(hours, kei):
        return customers * min(max(hours * bill / 730 * kei, 0.01), 18 * bill)

    events = [event for event in events if event["hours"] >= 3 / 60]
    total = sum(pay(e["hours"], 14) for e in events if e["stormy"] and e["hours"] > dicri_h)
    for month in {e["start"] // 730 for e in events}:
        own = [e for e in events if e["start"] // 730 == month and not e["stormy"]]
        hours, longest = (
            sum(e["hours"] for e in own),
            max(map(forced_h, own), default=0),
        )
        tests = [
            (hours, hours > dic_h),
            (longest, longest > dmic_h),
            (len(own) / fic * dic_h, len(own) > fic),
        ]
        due = [amount for amount, passed in tests if passed]
        total += pay(max(due), 34) if due else 0
    return total


def years_table(network, outages, years, prodist_terms):
    """A row for each load and year. The other two schemes have their default terms, as published."""
    found, rows = interruptions(outages, network.settings["reclosing_time_s"] / 3600), []
    for number, load in enumerate(network.loads.itertuples()):
        cost, bill = cost_function(network, load), 200 * load.p_mw
        for year in range(years):
            events = found.get((number, year), [])
            hours = [e["hours"] for e in events if e["sustained"]]
            forced = [forced_h(e) for e in events if e["sustained"] and e["faults"]]
            n, u = len(hours), sum(hours)
            rows.append(
                {"id": load.id, "year": year, "customers": load.customers, "durations": hours}
                | {"interruptions_per_yr": n, "outage_h_per_yr": u, "longest_h": max(forced, default=0)}
                | {"momentary_per_yr": len(events) - n, "eens_mwh": u * load.p_mw}
                | {"interruption_cost": sum(cost(e["hours"]) for e in events)}
                | {"dmic_fine": sum(10 * bill * max(d - 6, 0) for d in forced)}
                | {"fic_bonus": 6 * bill * max(0.7 - n, 0), "fic_penalty": 60 * bill * max(n - 1.2, 0)}
                | {"dic_bonus": bill * (6 - u) * (u < 4.2), "dic_penalty": 10 * bill * (u - 6) * (u > 7.2)}
                | {"dmic_bonus": sum(bill * (6 - d) * (d < 4.2) for d in forced or [0])}
                | {"dmic_penalty": sum(10 * bill * (d - 6) * (d > 7.2) for d in forced)}
                | {"compensation": prodist(events, customers=load.customers, **prodist_terms)}
            )
    table = pd.DataFrame(rows)
    table["penalty"] = table.filter(regex="_penalty|fine|compensation").sum(axis=1)
    table["bonus"] = table.filter(like="_bonus").sum(axis=1)
    return table.assign(balance=table["bonus"] - table["penalty"])
