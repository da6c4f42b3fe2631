"""Yearly bonuses and penalties, in US$, under performance-based rates on RBTS Bus 2.

L. C. do Nascimento, doctoral thesis, UNIFEI, 2009, tables 3.31 to 3.34. The tariff and the shape of each
payment, which are the defaults of the scheme `pbr`, were inferred from those tables.
"""

from comparison import Figure, run

import reconfig as rc

AMOUNTS = [f"{index}_{kind}" for index in ("fic", "dic", "dmic") for kind in ("bonus", "penalty")]
TOTALS = "6097.26 20267.01 12083.15 12606.97 14226.58 10184.63"
LOADS = {
    "LP1": "352.74 138.94 589.17 239.84 604.64 224.65",
    "LP9": "726.70 413.07 1215.74 682.97 1257.88 603.66",
    "LP12": "180.79 981.07 415.48 605.38 519.31 481.07",
    "LP21": "180.99 2016.84 491.66 888.54 705.37 675.80",
}


def network():
    """Spare transformers, and the lines of feeders 1 to 4 failing 1, 2, 3 and 4 times as often."""
    case = rc.load("rbts-bus2:E")
    factor = rc.evaluate(case).tables["branches"]["feeder"].map({"F1": 1, "F2": 2, "F3": 3, "F4": 4})
    rate = (0.065 * case.branches["length_km"] * factor).where(case.branches["type"] == "line")
    return case.replace(branches=case.branches.assign(failure_rate_per_yr=rate))


def figures(quick):
    result = rc.simulate(network(), years=50_000 if quick else 2_000_000, durations="race", regulation="pbr")
    for key, value in zip(AMOUNTS, TOTALS.split(), strict=True):
        yield Figure(f"Total {key}", result.summary[key], value, share=0.01, se=result.summary[f"{key}_se"])
    loads = result.tables["loads"].set_index("id")
    for load, values in LOADS.items():
        for key, value in zip(AMOUNTS, values.split(), strict=True):
            ours, se = loads.loc[load, [key, f"{key}_se"]]
            yield Figure(key, ours, value, share=0.04, se=se, group=load)


if __name__ == "__main__":
    raise SystemExit(run(figures, __doc__))
