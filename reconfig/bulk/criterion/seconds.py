"""The second contingencies of a scenario, and their probabilities once something is out."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np

from reconfig.bulk.components import Component
from reconfig.bulk.conditions import Condition
from reconfig.bulk.events import BRANCH_OFF, spans
from reconfig.core.arrays import Bools, Floats
from reconfig.core.graphs import bridges


def is_transmission(one: Component) -> bool:
    return one.unit < 0


class Seconds:
    """A branch with no outage data is listed with probability 0: it counts for the deterministic rule."""

    def __init__(self, condition: Condition, radial: bool, excluded: Collection[str]) -> None:
        circuit, odds, self._effects = condition.system.circuit, condition.odds, condition.base.effects
        on, owners = np.flatnonzero(circuit.branch_on), [odds.components[at].id for at in odds.owner]
        cut = bridges(len(circuit.buses), *circuit.ends[:, on]) & (not radial)
        names = condition.system.tables["branches"]["circuit"].to_numpy(object)[on]
        cut &= ~np.isin(names, list(set(names[~cut]) - {""}))  # a spur's fault trips its meshed circuit too
        left_out = {*excluded, *circuit.branches[on[cut]]}
        rated = np.array([at for at, name in enumerate(owners) if name not in left_out], np.int64)
        bare = list(circuit.branches[on].difference([*left_out, *owners], sort=False))
        self.names = [odds.names[at] for at in rated] + bare
        self.event = np.append(rated, [condition.openings[name] for name in bare]).astype(np.int64)
        self.odds: Floats = np.pad((odds.probability / odds.up[odds.owner])[rated], (0, len(bare)))
        self._owner = np.append(odds.owner[rated], len(odds.up) + np.arange(len(bare)))
        self._own_branch = circuit.branches.get_indexer([owners[at] for at in rated] + bare)
        first, end = self._effects.start[self.event], self._effects.start[self.event + 1]
        alone = (end - first == 1) & (self._effects.kind[first] == BRANCH_OFF)
        self.branch = np.where(alone, self._effects.target[first], -1)  # if all that it does is open one

    def given(self, openings: Sequence[int]) -> tuple[Bools, float, Floats]:
        """Those that can still happen; the probability that none does; and that of each one alone."""
        entries = spans(self._effects.start, np.array(openings, np.int64))[1]
        out = self._effects.target[entries[self._effects.kind[entries] == BRANCH_OFF]]
        left = ~np.isin(self._own_branch, out)
        none = float(np.exp(-np.log1p(np.bincount(self._owner, self.odds * left)).sum()))
        return left, none, none * self.odds * left
