"""Outage distribution factors: which further outages a dispatch survives as it stands."""

from __future__ import annotations

from reconfig.bulk.dc.factor import solve
from reconfig.bulk.dc.network import SLACK_MW, Network, Work
from reconfig.core.arrays import Bools, Floats, Ints
from reconfig.core.compiled import kernel

_LEAST_DETOUR = 1e-4  # of a transfer between its ends; with less, a branch may be a bridge
_MOST_MISMATCH = 1e-10


@kernel
def survived(network: Network, work: Work, flow_mw: Floats, share: float, outages: Ints, safe: Bools) -> None:
    """Whether every flow stays within `share` of its rating. `work` holds the topology of `flow_mw`.

    Each column of factors is solved for when it is needed, so no table of branches by branches is kept.
    """
    angle, balance, first, second = work.angle, work.need_mw, network.first, network.second
    for at in range(len(outages)):
        out = outages[at]
        safe[at] = not work.closed[out]
        if safe[at]:
            continue
        for bus in range(len(angle)):
            angle[bus] = balance[bus] = 0.0
        angle[first[out]] = balance[first[out]] = 1.0
        angle[second[out]] = balance[second[out]] = -1.0
        solve(network.pattern, work.factors, angle)
        detour = 1 - network.susceptance_pu[out] * (angle[first[out]] - angle[second[out]])
        sound, moved_mw = abs(detour) > _LEAST_DETOUR, flow_mw[out] / detour
        for branch in range(len(flow_mw)):
            if not sound:
                break
            if work.closed[branch]:
                factor = network.susceptance_pu[branch] * (angle[first[branch]] - angle[second[branch]])
                limit_mw = share * network.rating_mw[branch] + SLACK_MW
                sound = branch == out or abs(flow_mw[branch] + factor * moved_mw) <= limit_mw
                if network.indefinite:
                    balance[first[branch]] -= factor
                    balance[second[branch]] += factor
        if network.indefinite:
            for bus in range(len(angle)):
                sound &= abs(balance[bus]) < _MOST_MISMATCH
        safe[at] = sound
