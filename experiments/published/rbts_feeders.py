"""Reliability indices of the RBTS feeders.

Allan, Billinton, Sjarief, Goel and So, IEEE Trans. Power Systems 6(2), 1991 (Bus 2 and 4); Billinton and
Jonnavithula, IEEE Trans. Power Systems 11(4), 1996 (Bus 5 and 6). The published values come by way of public
transcriptions. The other program is Bratvold's Extended RELRAD (2026).
"""

from comparison import PROGRAM, RECOMPUTED, Figure, printed, run

import reconfig as rc

INDICES = ["saifi", "saidi_h", "caidi_h", "eens_kwh", "asai", "aens_kwh"]
SYSTEMS = {
    "rbts-bus2:A": "0.248 3.61 14.55 37746 0.999588 19.78",
    "rbts-bus2:E": "0.248 0.77 3.08 8844 0.999913 4.64",
    "rbts-bus2:A:cables": "0.159 5.02 31.65 54655 0.999427 28.65",
    "rbts-bus2:E:cables": "0.159 2.17 13.69 25753 0.999752 13.50",
    "rbts-bus4:A": "0.300 3.47 11.56 54293",
    "rbts-bus6:A": "1.0067 6.6688 6.6247",
}
# The paper rounds each section's rate before it adds them up.
LOAD_TOLERANCES = {"interruptions_per_yr": 0.0011, "outage_h_per_yr": 0.011, "mean_duration_h": 0.06}


def indices(case):
    summary = rc.evaluate(case).summary
    return {**summary, "eens_kwh": 1000 * summary["eens_mwh"]}


def figures(quick):
    for case, values in SYSTEMS.items():
        ours = indices(case)
        for key, value in zip(INDICES, values.split(), strict=False):
            yield Figure(f"{case} {key}", ours[key], value)

    ours = indices("rbts-bus6")["eens_kwh"]
    reason = "The cause is not known. SAIFI and SAIDI match, and Extended RELRAD gives our figure."
    yield Figure("rbts-bus6:A eens_kwh", ours, "72815.31", known=reason)
    yield Figure("rbts-bus6:A eens_kwh", ours, "72641.5", origin=PROGRAM)

    # We have no checked copy of the published values for these.
    for case, origin, values in (
        ("rbts-bus2:D", PROGRAM, "0.602353 6.74983 67286.1"),
        ("rbts-bus5:A", RECOMPUTED, "0.232482 3.55118 40119.4"),
    ):
        ours = indices(case)
        for key, value in zip(["saifi", "saidi_h", "eens_kwh"], values.split(), strict=True):
            yield Figure(f"{case} {key}", ours[key], value, origin=origin)

    for construction, rows in printed("allan-1991-loads").groupby("construction", sort=False):
        loads = rc.evaluate(f"rbts-bus2:A:{construction}").tables["loads"].set_index("id")
        for key, tolerance in LOAD_TOLERANCES.items():
            for load, value in zip(rows["load"], rows[key], strict=True):
                yield Figure(
                    load, loads.loc[load, key], value, tolerance, group=f"Bus 2 {construction} {key}"
                )


if __name__ == "__main__":
    raise SystemExit(run(figures, __doc__))
