"""What `check` and `convert` print."""

from __future__ import annotations

from reconfig.core.outcome import Outcome
from reconfig.report.plain import counted, number


def sections(outcome: Outcome) -> list[list[str]]:
    total = outcome.summary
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
