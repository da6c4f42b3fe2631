"""Design a layout: what to buy for RBTS Bus 6, what each budget gains, and how the plan does in bad years."""

import argparse
from pathlib import Path

import pandas as pd

import reconfig as rc


def main(quick=False, out=None):
    today = rc.load("rbts-bus6")
    plan = rc.place(today, minimize="saidi", budget=50_000, curve=True, curve_points=3 if quick else 12)
    print(plan)

    # The search weighs means. A simulation shows what the plan does for the worst year in twenty.
    years = 20_000 if quick else 500_000
    keys = ["saidi_h", "saidi_h_se", "saidi_h_quantile", "saidi_h_quantile_se"]
    layouts = {"today": today, "planned": plan.network}
    summaries = [dict(rc.simulate(case, years=years, tail=0.95).summary) for case in layouts.values()]
    print(f"\nSAIDI over {years:,} simulated years: the mean and the 95 % quantile")
    print(pd.DataFrame(summaries, index=list(layouts))[keys].round(3).to_string())
    if out:
        plan.save(out)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="run at a small size")
    parser.add_argument("--out", type=Path, help="a folder for the tables and reports")
    main(**vars(parser.parse_args()))
