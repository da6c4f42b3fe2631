"""Cuts the rare levels off a table, and takes a unit out of one."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from reconfig.bulk.generation.table import SAME_MW, Table
from reconfig.core.errors import InputError

_NOISE = 1e-12
_MOST_MISFIT = 1e-4  # what a table that was printed to four decimals can be off by


def truncated(table: Table, least: float) -> Table:
    """Without the levels whose own probability is below `least`. The rest are not rescaled."""
    kept = table.probability >= least
    if not kept.any():
        raise InputError(f"No level has a probability of {least:g}, so nothing would be left. Give less.")
    return replace(
        table,
        outage_mw=table.outage_mw[kept],
        probability=table.probability[kept],
        crossings_per_yr=None,
        dropped=table.dropped + table.probability[~kept].sum(),
    )


def without(table: Table, unit: Table) -> tuple[Table, list[str]]:
    """Undo the unit's convolution, from the least outage up. Also returns what had to be set to zero."""
    whole = unit.probability[0]
    if unit.outage_mw[0] > 0 or whole <= 0.5:
        raise InputError(
            "This unit is out at least half of the time, so errors would grow at each level of the table. "
            "Build the table again without it."
        )
    shifts_mw, chances = unit.outage_mw[1:], unit.probability[1:]
    # A level that the unit would lead to, and the table lacks, comes out negative.
    levels_mw = np.sort(np.add.outer(unit.outage_mw, table.outage_mw).ravel())
    levels_mw = levels_mw[np.diff(levels_mw, prepend=-np.inf) > SAME_MW]
    left = np.zeros(len(levels_mw))
    left[np.searchsorted(levels_mw, table.outage_mw - SAME_MW)] = table.probability / whole
    sources_mw = levels_mw[:, None] - shifts_mw
    sources = np.searchsorted(levels_mw, sources_mw - SAME_MW)
    weights = (abs(levels_mw[sources] - sources_mw) <= SAME_MW) * chances / whole
    for level in range(len(left)):
        left[level] -= weights[level] @ left[sources[level]]
    installed_mw = table.installed_mw - unit.installed_mw
    misfit = np.where((left < 0) | (levels_mw > installed_mw + SAME_MW), abs(left), 0)
    worst = int(misfit.argmax())
    found = f"a probability of {left[worst]:.3g} at {levels_mw[worst]:g} MW out"
    if installed_mw < -SAME_MW or misfit.sum() > _MOST_MISFIT:
        why = "is larger than the table" if installed_mw < -SAME_MW else f"would leave {found}"
        raise InputError(f"The table holds no such unit: it {why}. Check its size and outage rate.")
    kept = (misfit == 0) & (left > 0)
    notes = [
        f"The table does not hold the {unit.installed_mw:g} MW unit exactly: removing it leaves {found}. "
        f"Such levels, {misfit.sum():.3g} in all, are set to 0."
    ]
    rest = Table(max(installed_mw, 0.0), levels_mw[kept], left[kept], None, table.step_mw, table.dropped)
    return rest, notes * bool(misfit.sum() > _NOISE)
