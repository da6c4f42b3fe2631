"""Small networks, written in a line or two."""

import reconfig


def line(name, rate=0.0, repair_h=4.0, **columns):
    """A branch named after its ends, as in "A-B"."""
    start, stop = name.split("-")
    rates = {"failure_rate_per_yr": rate, "repair_time_h": repair_h}
    return {"id": name, "from_bus": start, "to_bus": stop} | rates | columns


def device(name, kind, branch, time_h=1.0, **columns):
    """At the first bus in the branch's name, unless `bus` is given."""
    place = {"branch": branch, "bus": branch.split("-")[0]}
    return {"id": name, "kind": kind, "switching_time_h": time_h} | place | columns


def tie(name, branch, time_h=1.0, **columns):
    return device(name, "switch", branch, time_h, state="open", **columns)


def network(branches, devices, loads, sources=("S",), **tables):
    """`loads` maps each bus to its MW. A load is named after its bus."""
    return reconfig.Network(
        sources=[{"bus": bus} for bus in sources],
        branches=branches,
        devices=devices,
        loads=[{"id": bus, "bus": bus, "p_mw": p_mw} for bus, p_mw in loads.items()],
        **tables,
    )


def by_load(result, column="outage_h_per_yr"):
    return result.tables["loads"].set_index("id")[column].to_dict()
