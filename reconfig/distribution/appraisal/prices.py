"""What one more interruption adds to a load's expected penalty, by its length.

Penalties are not a sum over faults, but near one plan they nearly are. These prices make that sum a channel
of the analytical evaluator, which every solver can minimize.
"""

from __future__ import annotations

import logging

import numpy as np

from reconfig.core.arrays import Bools, Floats
from reconfig.distribution.appraisal.judge import Judge
from reconfig.distribution.network import Network
from reconfig.distribution.placement.catalog import priced_catalog
from reconfig.distribution.reliability import curves
from reconfig.distribution.reliability.channels import Price
from reconfig.distribution.simulation.simulator import Simulator

_MOST_LENGTHS = 8
_PROBE_PER_YR = 0.1  # rare enough to be marginal
_log = logging.getLogger("reconfig")


class Pricer:
    def __init__(self, judge: Judge, network: Network) -> None:
        self._judge = judge
        self._lengths_h, self._switched = _lengths(judge, network)

    def margins(self, network: Network) -> Floats:
        """[length, load], from simulations with and without a further fault that takes out every load."""
        _log.info("pricing interruptions")
        judge, years = self._judge, max(self._judge.years // 4, 200)
        simulator = Simulator(network, judge.setup, judge.seed, probing=True)
        plain = judge.run(simulator, years).by_load
        probed = [
            judge.run(simulator.probed(_PROBE_PER_YR, length_h, switched), years).by_load
            for length_h, switched in zip(self._lengths_h, self._switched, strict=True)
        ]
        return np.maximum(np.array(probed) - plain, 0) / (_PROBE_PER_YR * years)

    def prices(self, margins: Floats) -> list[Price]:
        """Each length has a curve that is 1 there and 0 at the others."""
        lengths_h, peaks = [*self._lengths_h, 2 * self._lengths_h[-1]], np.eye(len(margins))
        return [
            Price(weights, curves.per_kw(lengths_h, [*peak, peak[-1]]), False)
            for weights, peak in zip(margins, peaks, strict=True)
        ]


def _lengths(judge: Judge, network: Network) -> tuple[Floats, Bools]:
    """The mean lengths that interruptions can have, or a spread of them, and which are switching times."""
    tables, race = network._tables, judge.setup.conventions[0]
    repair_h = np.unique(
        np.append(judge.setup.hazards.fixed.repair_h, tables["devices"]["repair_time_h"].dropna())
    )
    switched_h = np.concatenate(
        [table["switching_time_h"].to_numpy(float) for table in (tables["devices"], priced_catalog(network))]
    )
    switched_h = np.union1d(switched_h, tables["local_generators"]["start_time_h"].to_numpy(float))
    if race:  # a thinned-out list serves, since the law is the same at all lengths
        switched_h = switched_h * repair_h.max(initial=1) / (switched_h + repair_h.max(initial=1))
    lengths_h = np.setdiff1d(np.union1d(np.append(repair_h, 1.0), switched_h), 0)
    if len(lengths_h) > _MOST_LENGTHS:
        wanted = np.geomspace(max(lengths_h[0], 0.05), lengths_h[-1], _MOST_LENGTHS)
        lengths_h = lengths_h[np.unique(abs(np.log(lengths_h[:, None] / wanted)).argmin(axis=0))]
    return lengths_h, ~np.isin(lengths_h, repair_h)
