"""Grids that can be worked out by hand."""

import reconfig as rc


def down(rate_per_yr, repair_time_h):
    return rate_per_yr / (rate_per_yr + 8760 / repair_time_h)


def bus(name, p_mw=0, **more):
    return {"id": name, "type": "slack" if name == "A" else "pv", "p_mw": p_mw} | more


def line(name, rating_mva=None, rate=None, **more):
    """From the bus of its name's first letter to that of its second."""
    ends = {"id": name, "from_bus": name[0], "to_bus": name[1], "x_pu": 0.1, "rating_mva": rating_mva}
    return ends | {"failure_rate_per_yr": rate, "repair_time_h": rate and 10} | more


def unit(name, at, pmax_mw, rate=None, **more):
    return {
        "id": name,
        "bus": at,
        "pmax_mw": pmax_mw,
        "failure_rate_per_yr": rate,
        "repair_time_h": rate and 50,
    } | more


def two_lines(load_mw=100, **tables):
    """Lines of 60 MW, failing twice and three times a year, from a unit that never fails."""
    own = {
        "buses": [bus("A"), bus("B", load_mw)],
        "branches": [line("AB1", 60, 2), line("AB2", 60, 3)],
        "generators": [unit("G", "A", 200)],
    }
    return rc.Grid(**own | tables)
