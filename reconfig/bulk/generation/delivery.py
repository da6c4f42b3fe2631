"""Generation behind a limited network: the conditional-probability method, and the exact answer."""

from __future__ import annotations

import numpy as np

from reconfig.bulk.generation.table import Table, merged


def conditional_lolp(generation: Table, network: Table, low_mw: float, high_mw: float) -> float:
    """The sum over the network's states of P(state) (Pg + Pl - Pg Pl).

    It takes the two shortfalls as independent, though the same load causes both. Pg is the same in all
    states, so the sum needs only the mean of Pl.
    """
    short, limited = (table.along_line(low_mw, high_mw)[0] for table in (generation, network))
    return short * network.probability.sum() + limited - short * limited


def delivered(generation: Table, network: Table) -> Table:
    """The table of the lesser of the two capacities."""
    installed_mw = min(generation.installed_mw, network.installed_mw)
    # Each pair of states counts once, under the side that limits it; a tie under the generation.
    chances = []
    for own, other, side in ((generation, network, "right"), (network, generation, "left")):
        better = np.searchsorted(-other.available_mw, -own.available_mw, side)  # type: ignore[call-overload]
        chances.append(own.probability * np.append(0, np.cumsum(other.probability))[better])
    outage_mw = installed_mw - np.append(generation.available_mw, network.available_mw)
    return Table(installed_mw, *merged(outage_mw, np.concatenate(chances), None))
