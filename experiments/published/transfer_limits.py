"""RBTS Bus 2 with ties of 800 kW, and with hourly load.

L. C. do Nascimento, doctoral thesis, UNIFEI, 2009, tables 3.21 to 3.26. Case 1 has neither, 2 the limit,
3 the curve and 4 both. The published figures are samples too, which the tolerances allow for.
"""

from comparison import Figure, printed, run

import reconfig as rc

SHARES = {"interruptions_per_yr": 0.02}
SHARES |= dict.fromkeys(["outage_h_per_yr", "mean_duration_h", "eens_kwh", "interruption_cost"], 0.03)
# Table 3.26: the percentage of LP9's interruptions beyond 2, 4, 6, 8 and 10 h.
PRINTED_H = [2, 4, 6, 8, 10]
BEYOND_PCT = {
    "1": "36.78 24.02 15.96 10.70 7.21",
    "2": "55.10 36.90 24.69 16.55 11.05",
    "3": "36.78 24.02 15.96 10.70 7.21",
    "4": "37.01 24.19 16.07 10.78 7.26",
}
SHIFTED = "Table 3.26 is met only if each printed length is read as 1 h longer."


def figures(quick):
    free = rc.load("rbts-bus2:hourly")
    limited = free.update("devices", ["T1", "T2"], capacity_mw=0.8)
    cases = {"1": (free, "mean"), "2": (limited, "mean"), "3": (free, "hourly"), "4": (limited, "hourly")}
    for number, rows in printed("nascimento-2009-transfer").groupby("case"):
        case, load = cases[number]
        result = rc.simulate(
            case,
            years=100_000 if quick else 4_000_000,
            load=load,
            durations="race",
            curve_basis="mean",
            limit={"duration_h": [2, *(hours + 1 for hours in PRINTED_H)]},
        )
        loads = result.tables["loads"].set_index("id")
        loads[["eens_kwh", "eens_kwh_se"]] = 1000 * loads[["eens_mwh", "eens_mwh_se"]]
        for key, share in SHARES.items():
            for name, value in zip(rows["load"], rows[key], strict=True):
                ours, se = loads.loc[name, [key, f"{key}_se"]]
                yield Figure(name, ours, value, share=share, se=se, group=f"Case {number} {key}")

        risks = result.tables["risks"].query("load == 'LP9'").set_index("limit")
        risks_pct, values = 100 * risks[["probability", "probability_se"]], BEYOND_PCT[number].split()
        for hours, value in zip(PRINTED_H, values, strict=True):
            ours, se = risks_pct.loc[hours + 1]
            yield Figure(f"{hours} + 1 h", ours, value, 0.5, se=se, group=f"Case {number} LP9, % beyond")
        if number == "1":
            ours, se = risks_pct.loc[2]
            yield Figure("Case 1 LP9, % beyond 2 h as printed", ours, values[0], 0.5, se=se, known=SHIFTED)


if __name__ == "__main__":
    raise SystemExit(run(figures, __doc__))
