"""Propose an N-1-1 criterion for RTS-79: the thresholds that grant most outages for each risk accepted."""

import argparse
from pathlib import Path

import pandas as pd

import reconfig as rc

FIGURES = ["grant_below_min", "deny_above_min", "rho_below_pct", "granted", "admitted_min"]


def main(quick=False, out=None):
    # The network is solved once. Any thresholds can then be tried on the table.
    table = rc.n11("rts79", load_factor=[1, 0.85] if quick else [1, 0.95, 0.85, 0.7, 0.55])
    now = table.summary
    print(
        f"Of {now['outages']} requests, the deterministic rule grants {now['granted_deterministic']}. "
        f"Lima's thresholds grant {now['granted']}, and admit {now['admitted_min']:.1f} system-minutes.\n"
    )

    rows = []
    for limit_min in (1, 5, 10, 20, 50, 100):
        summary = rc.criterion(table, risk_limit_min=limit_min).summary
        rows.append({"risk_limit_min": limit_min} | {key: summary[f"recommended_{key}"] for key in FIGURES})
    proposals = pd.DataFrame(rows).set_index("risk_limit_min")
    print(proposals.round(2).to_string(), end="\n\n")

    chosen = rc.criterion(table, **proposals.loc[20, FIGURES[:3]])
    print("The proposal for 20 system-minutes, put in force:", chosen, sep="\n")
    if out:
        chosen.save(out)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="run at a small size")
    parser.add_argument("--out", type=Path, help="a folder for the tables and reports")
    main(**vars(parser.parse_args()))
