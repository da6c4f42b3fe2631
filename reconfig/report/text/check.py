"""What `check` and `convert` print."""

from __future__ import annotations

import textwrap

import pandas as pd

from reconfig.core.outcome import Outcome
from reconfig.report.labels import goal, label, quantity, shown, titled
from reconfig.report.plain import INDEX_LABELS, counted, index_value, money, number, table
from reconfig.report.text.parts import FLOW_FIGURES, MOST_ROWS, comparison, effort, proof, rest, sample, switching, no_change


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
