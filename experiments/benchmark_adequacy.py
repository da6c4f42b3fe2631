"""Times `adequacy` on random fleets with the hourly load of the RTS, and measures what rounding costs.

python experiments/benchmark_adequacy.py
"""

import numpy as np

import reconfig

CURVE = reconfig.load("rts79").load_curve


def fleet(count, decimals, maintained):
    """Units of 5 to 400 MW. The reserve is the mean outage and three standard deviations."""
    rng = np.random.default_rng(1)
    sizes_mw, weeks = rng.uniform(5, 400, count).round(decimals), rng.integers(5, 42, count)
    peak_mw = 0.95 * sizes_mw.sum() - 3 * np.sqrt(0.05 * 0.95 * sizes_mw @ sizes_mw)
    units = {"id": range(count), "bus": "B", "pmax_mw": sizes_mw}
    plan = {"generator": range(count), "first_week": weeks, "last_week": weeks + 2}
    return reconfig.Grid(
        buses=[{"id": "B", "type": "slack", "p_mw": peak_mw}],
        generators=units | {"failure_rate_per_yr": 5, "repair_time_h": 8760 / 95},
        load_curve=CURVE,
        unit_maintenance=plan if maintained else None,
    )


def main():
    print(f"rts79: {reconfig.adequacy('rts79').run['seconds']:.2f} s")
    print("units  decimals  maintenance  seconds  rounded to, MW")
    for case in ((300, 2, False), (2000, 1, False), (2000, 6, False), (10_000, 2, False), (2000, 1, True)):
        result = reconfig.adequacy(fleet(*case))
        step_mw = result.summary["rounded_to_mw"] or "exact"
        print(f"{case[0]:5}  {case[1]:8}  {case[2]!s:11}  {result.run['seconds']:7.1f}  {step_mw}")
    grid = fleet(2000, 1, False)
    exact = reconfig.adequacy(grid).summary
    for step_mw in (1, 10):
        found = reconfig.adequacy(grid, step_mw=step_mw).summary
        errors = (f"{key} {100 * (found[key] / exact[key] - 1):+.4f} %" for key in ("lole_h", "eens_mwh"))
        print(f"2000 units rounded to {step_mw} MW: {', '.join(errors)}")


if __name__ == "__main__":
    main()
