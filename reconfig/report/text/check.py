"""What `check` and `convert` print."""

from __future__ import annotations

from reconfig.core.outcome import Outcome
from reconfig.report.plain import counted, number


def sections(outcome: Outcome) -> list[list[str]]:
    total = outcome.summary
    if "generators" in total:
        return [_transmission(outcome)]
    shape = counted(total["closed_loops"], "closed loop") if total["closed_loops"] else "radial"
    return [
        [
            f"{outcome.run['case']} is valid: {shape}, every load supplied",
            f"  {counted(total['sources'], 'source')}, {counted(total['feeders'], 'feeder')}, "
            f"{counted(total['buses'], 'bus', 'buses')}, {counted(total['branches'], 'branch', 'branches')}, "
            f"{number(total['length_km'])} km, {number(total['faults_per_yr'])} faults/yr",
            f"  {counted(total['devices'], 'device')} ({total['open_points']:,} open)",
            f"  {counted(total['loads'], 'load')}, {number(total['p_mw'])} MW, "
            f"{counted(total['customers'], 'customer')}",
        ]
    ]


def _transmission(outcome: Outcome) -> list[str]:
    total = outcome.summary
    flow = f"power flow {total['flow']}"
    if total["flow"] == "solved":
        flow += f": {total['loss_mw'] + 1e-9:,.1f} MW of losses, "
        flow += f"{total['vmin_pu']:.3f} to {total['vmax_pu']:.3f} pu"
    return [
        f"{outcome.run['case']} is a valid transmission case",
        f"  {counted(total['buses'], 'bus', 'buses')}, {counted(total['branches'], 'branch', 'branches')}, "
        f"{counted(total['islands'], 'island')}, {number(total['p_mw'])} MW of load",
        f"  {counted(total['generators'], 'generator')} of {number(total['installed_mw'])} MW, with "
        + ", ".join(
            counted(total[f"{name}s"], name) for name in ("machine", "exciter", "governor", "stabilizer")
        ),
        f"  {flow}",
    ]
