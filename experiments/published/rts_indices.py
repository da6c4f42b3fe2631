"""Generation and composite indices of the IEEE RTS-79 and the RBTS, and a three-bus example.

RTS-79: Allan, Billinton and Abdel-Gawad, IEEE Trans. Power Systems 1(4), 1986, as the outputs of G. Preston's
program RTS3 quote them. The other programs are RTS3 (derated units) and Matrixeigs's
PowerSystemsReliabilityAssessment (DC). Three buses: J. M. Lima, master's dissertation, UFPR, 2007.
We have no checked copy of a published result for the RBTS.
"""

from comparison import PROGRAM, RECOMPUTED, Figure, run

import reconfig as rc


def generation():
    ours = rc.adequacy("rts79").summary
    for key, value in {"lole_h": "9.39418", "lole_d": "1.36886", "eens_mwh": "1176"}.items():
        yield Figure(f"RTS-79 generation {key}", ours[key], value)
    yield Figure("RTS-79 generation lolf", ours["lolf"], "2.019675", origin=RECOMPUTED)

    # RTS3 reads the state probabilities to six decimals.
    grid = rc.load("rts79:derated")
    rounded = [0.846154, 0.076923, 0.076923] * 2 + [0.898438, 0.046875, 0.054687]
    ours = rc.adequacy(grid.replace(unit_states=grid.unit_states.assign(probability=rounded))).summary
    yield Figure("RTS-79 derated units lole_h", ours["lole_h"], "5.665943", origin=PROGRAM)

    ours = rc.adequacy("rbts").summary
    for key, value in {"lole_h": "1.09156", "eens_mwh": "9.861351", "lolf": "0.2282067"}.items():
        yield Figure(f"RBTS generation {key}", ours[key], value, origin=RECOMPUTED)


def sampled(name, ours, key, value, its_se, origin):
    se = ours[f"{key}_se"]
    return Figure(f"{name} {key}", ours[key], value, se=se, reference_se=its_se, origin=origin)


def composite(quick):
    samples = 50_000 if quick else 2_000_000
    ours = rc.composite("rts79", load="peak", samples=samples).summary
    yield sampled("RTS-79 DC peak", ours, "epns_mw", "14.889", 0.216, PROGRAM)
    yield sampled("RTS-79 DC peak", ours, "lole_h", "735.93", 7.7, PROGRAM)
    yield sampled("RTS-79 DC peak", ours, "epns_mw", "14.70152", 3.3e-4, RECOMPUTED)
    yield sampled("RTS-79 DC peak", ours, "lolp", "0.08464946", 2.7e-6, RECOMPUTED)
    ours = rc.composite("rts79", load="hourly", samples=samples).summary
    yield sampled("RTS-79 DC hourly", ours, "epns_mw", "0.1484473", 1.7e-4, RECOMPUTED)
    yield sampled("RTS-79 DC hourly", ours, "lolp", "0.001199841", 3.5e-6, RECOMPUTED)

    order, values = (3, "0.009708759 1034.161 4.156151") if quick else (20, "0.009761306 1051.273 4.16658")
    ours = rc.composite("rbts", load="peak", order=order).summary
    for key, value in zip(["lolp", "eens_mwh", "lolf"], values.split(), strict=True):
        yield Figure(f"RBTS DC peak, to order {order}, {key}", ours[key], value, origin=RECOMPUTED)


def three_buses():
    """The number and size of the units are inferred from Lima's results."""
    unit = {"pmax_mw": 20, "p_mw": 20, "failure_rate_per_yr": 1.624, "repair_time_h": 2.2343}
    grid = rc.Grid(
        buses={"id": ["A", "B", "C"], "type": ["slack", "pv", "pq"], "p_mw": [0, 0, 100]},
        branches=[{"id": a + b, "from_bus": a, "to_bus": b, "x_pu": 0.1} for a, b in ("AB", "AC", "BC")],
        generators=[{"id": f"G{number}", "bus": bus} | unit for number, bus in enumerate("ABBBB")],
    )
    ours = rc.composite(grid, order=5).summary
    for key, value in {
        "lolp": "0.002068492",
        "lole_h": "18.12",
        "lolf": "8.1032",
        "lold_h": "2.2362",
    }.items():
        yield Figure(f"Three buses {key}", ours[key], value)
    reason = "Lima's is 0.03 % higher, presumably by the line losses, which a DC flow lacks."
    for key, value in {"eens_mwh": "362.82", "severity_min": "217.69"}.items():
        yield Figure(f"Three buses {key}", ours[key], value, known=reason)


def figures(quick):
    yield from generation()
    yield from composite(quick)
    yield from three_buses()


if __name__ == "__main__":
    raise SystemExit(run(figures, __doc__))
