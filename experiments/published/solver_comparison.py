"""Tabu search, an evolution strategy and differential evolution, choosing open points.

L. C. do Nascimento, doctoral thesis, UNIFEI, 2009, tables 5.3 to 5.5. Its Papagaios network (2,800 states)
is not published, so no figure can be reproduced. This repeats the experiment on RBTS Bus 4 (1,372 states),
and compares the findings. A setting "finds the ten best" if its mean Q is within 0.001 points of the least
possible.
"""

from comparison import RECOMPUTED, Figure, run

import reconfig as rc

PROBLEM = {"encoding": "groups", "cost_form": "mean-duration"}
CLASSIC = {"tuning.variant": "classic", "tuning.weight": 1, "tuning.crossover": 0.9}
# The published Q, in percent, for each value of a setting.
LEAST_Q_PCT = 3.9803e-7
Q_PCT = [
    ("tabu", {}, "tenure", {1: 2.0923, 2: 4.0801e-7, 3: 3.9803e-7, 5: 3.9803e-7}),
    ("es", {}, "population", {10: 3.9803e-7, 40: 3.9803e-7, 70: 3.9803e-7}),
    ("de", CLASSIC, "population", {10: 0.58493, 20: 0.58493, 40: 3.3843e-5, 70: 4.1432e-7}),
]
STRONGER = (
    "The network is another, and our searches start again when they stall, so weak settings do no harm."
)


def finds_ten_best(q_pct, least_pct):
    return "yes" if q_pct - least_pct < 0.001 else "no"


def figures(quick):
    every = rc.reconfigure("rbts-bus4", solver="exhaustive", **PROBLEM).summary
    yield Figure("Least cost, by enumeration", every["objective"], "120074.6045", origin=RECOMPUTED)
    for solver, tuning, setting, published in Q_PCT:
        options = PROBLEM | tuning | {"solver": solver, "iterations": 200, "best_known": every["objective"]}
        axis = f"tuning.{setting}"
        grid = {axis: list(published)}
        runs = rc.sweep("reconfigure", "rbts-bus4", options=options, grid=grid, seeds=1 if quick else 10)
        for value, rows in runs.tables["runs"].groupby(axis):
            ours = finds_ten_best(rows["q_pct"].mean(skipna=False), every["q_pct"])
            theirs = finds_ten_best(published[value], LEAST_Q_PCT)
            name = f"{solver}, {setting} {value}: finds the ten best"
            yield Figure(name, ours, theirs, known=STRONGER if theirs == "no" else "")


if __name__ == "__main__":
    raise SystemExit(run(figures, __doc__))
