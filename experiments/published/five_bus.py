"""Small-signal security of the five-bus system, and of New England.

A. Y. Takahata, doctoral thesis, COPPE/UFRJ, 2008. Some five-bus data that it does not print were fitted to
its eigenvalues, so their agreement is no independent test: see instances/five-bus/README.md.
"""

import math

from comparison import Figure, printed, run

import reconfig as rc

UNPRINTED = "The thesis does not print the taps, dispatches and machine data that New England needs."
POOLED = "The thesis pools the draws of two scenarios without their probabilities, 0.9 and 0.1."


def eigenvalues():
    modes = rc.modes("five-bus").tables["modes"]
    for scenario, real, imag in printed("takahata-2008-eigenvalues").itertuples(index=False):
        ours = modes[modes["scenario"] == scenario]
        nearest = ours.loc[abs(ours["real"] - float(real) + 1j * (ours["imag"] - float(imag))).idxmin()]
        group, tolerance = ("Eigenvalues at -1000", 2e-3) if float(real) < -900 else ("Eigenvalues", 2e-4)
        yield Figure(f"{scenario} real", nearest["real"], real, tolerance, group=group)
        yield Figure(f"{scenario} imag", nearest["imag"], imag, tolerance, group=group)


def indices():
    plain, stabilized = rc.load("five-bus"), rc.load("five-bus:pss")
    other_odds = plain.update("scenarios", "a2", probability=0.05)
    other_odds = other_odds.update("scenarios", "a1", probability=0.95)
    experiments = {
        "C1": rc.security(plain, scenario="heavy"),
        "C2": rc.security(plain, scenario="a1"),
        "C3": rc.security(plain),
        "C4": rc.security(stabilized, scenario="heavy"),
        "C5": rc.security(stabilized, scenario="a1"),
        "C6": rc.security(stabilized),
        "C1 oscillatory": rc.security(plain, scenario="heavy", oscillatory_only=True),
        "C1 other odds": rc.security(other_odds, scenario="heavy", oscillatory_only=True),
        "H1": rc.security("five-bus:noise", samples=0),
    }
    for name, row in printed("takahata-2008-indices").set_index("experiment").iterrows():
        for key, value in row.items():
            group = "" if key in ("probability_unstable", "expected_damping_pct") else f"{name} others"
            tolerance = 0.005 if key.endswith("_pct") else 1e-4
            label = key if group else f"{name} {key}"
            yield Figure(label, experiments[name].summary[key], value, tolerance, group=group)


def chance(name, result, key, value, **more):
    return Figure(f"{name} {key}", result.summary[key], value, 0.015, se=result.summary[f"{key}_se"], **more)


def noise(samples):
    medium = rc.security("five-bus:noise", scenario="medium", samples=samples)
    yield chance("Noise at medium load,", medium, "probability_unstable", "0.417")
    spread = medium.tables["spread"].set_index("variable")["sd"]
    for key, value in {"critical_real": "0.0043784", "critical_damping_pct": "0.4653"}.items():
        ours = spread[key]
        se = ours / math.sqrt(2 * samples)  # as for a normal law
        yield Figure(f"Noise at medium load, deviation of {key}", ours, value, share=0.05, se=se)
    light = rc.security("five-bus:noise", scenario="light", samples=samples, infeasible="drop")
    yield chance("Noise at light load,", light, "probability_infeasible", "0.133")
    both = rc.security("five-bus:noise", samples=samples // 2, infeasible="drop")
    yield chance("Noise at both,", both, "probability_unstable", "0.2065", known=POOLED)


def new_england():
    for name, options, key, value in (
        ("C7", {"contingencies": 0}, "expected_damping_pct", "1.326440"),
        ("C8", {"contingencies": 2, "scenario": "heavy"}, "probability_unstable", "0.08314"),
        ("C9", {"contingencies": 2}, "probability_unstable", "0.01724"),
    ):
        ours = rc.security("new-england", **options).summary[key]
        yield Figure(f"New England {name} {key}", ours, value, known=UNPRINTED)


def figures(quick):
    yield from eigenvalues()
    yield from indices()
    yield from noise(500 if quick else 10_000)
    yield from new_england()


if __name__ == "__main__":
    raise SystemExit(run(figures, __doc__))
