"""From a case's tables to the sources of events."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from reconfig.core.arrays import Floats, Ints
from reconfig.core.streams import keys_of
from reconfig.core.units import HOURS_PER_YEAR
from reconfig.distribution.cuts.board import Board
from reconfig.distribution.network import Network
from reconfig.distribution.rates import branch_rates
from reconfig.distribution.risk_schema import split_names
from reconfig.distribution.simulation.history import (
    LASTING,
    PERMANENT,
    PLANNED,
    RECLOSED,
    SWITCHING_LAW,
    Elements,
)
from reconfig.distribution.simulation.laws import Laws
from reconfig.distribution.wiring import positions


class Hazards:
    """What can happen to the branches, whichever devices there are. `groups` are those for the board."""

    def __init__(self, network: Network, settings: Mapping[str, Any]) -> None:
        tables, laws = network._tables, Laws()
        branches, types = tables["branches"], tables["types"]
        laws.row(settings["switching_law"], settings["switching_cv"])
        exponential, fixed = laws.row("exponential", 1.0), laws.row("fixed", 0.0)
        # By type, and last for what has none.
        up_law, repair_law = (_type_laws(laws, types, settings, stem) for stem in ("failure", "repair"))
        share = np.append(types["storm_share"].fillna(settings["storm_share"]), settings["storm_share"])
        self.laws, self._cv, self._usual = laws.table, laws.cv, (up_law[-1], repair_law[-1], share[-1])

        rates, of_type = branch_rates(branches, types), positions(types["type"], branches["type"])
        self._permanent, self._temporary = (np.flatnonzero(rate > 0) for rate in rates[:2])
        parts = []
        for purpose, rows, rate in zip(
            ("fault", "blink"), (self._permanent, self._temporary), rates, strict=False
        ):
            keys, own = keys_of(purpose, branches["id"].to_numpy(object)[rows]), of_type[rows]
            law = up_law[own] if purpose == "fault" else exponential
            parts.append(
                _part(
                    keys, PERMANENT, rate[rows], rates.repair_time_h[rows], law, repair_law[own], share[own]
                )
            )

        common = tables["common_mode"][tables["common_mode"]["failure_rate_per_yr"] > 0]
        rate, repair_h = (common[name].to_numpy(float) for name in ("failure_rate_per_yr", "repair_time_h"))
        parts.append(_part(keys_of("common", common["id"]), PERMANENT, rate, repair_h, *self._usual))
        self.groups = [_members(network, cell) for cell in common["branches"]]
        for row in tables["maintenance"][tables["maintenance"]["rate_per_yr"] > 0].itertuples():
            alone = np.flatnonzero((branches["type"] == row.type).to_numpy() & bool(row.type))
            self.groups += [*alone[:, None]] if row.type else [_members(network, row.branches)]
            keys = keys_of(f"work {row.id}", branches["id"].to_numpy(object)[alone] if row.type else [""])
            parts.append(_part(keys, PLANNED, row.rate_per_yr, row.duration_h, fixed, fixed, 0.0))
        self.fixed, self._exponential = _joined(parts), exponential

    @property
    def bunches(self) -> bool:
        """Whether some time to failure varies more than an exponential one."""
        return any(self._cv[law] > 1 for law in np.unique(self.fixed.up_law))

    def elements(self, board: Board) -> Elements:
        """Without those that interrupt nobody."""
        lasts = board.temporary_lasts[self._temporary]
        blink = np.where(lasts, board.branch_cause[self._temporary], board.blink_cause[self._temporary])
        kind = self.fixed.kind.copy()
        kind[len(self._permanent) : len(self._permanent) + len(lasts)] = np.where(lasts, LASTING, RECLOSED)
        cause = np.concatenate(
            [board.branch_cause[self._permanent], blink, board.group_cause[: len(self.groups)]]
        )
        failing = np.flatnonzero(board.device_cause >= 0)
        model = board.layout.plan[board.slot[failing]]
        rate, repair_h = board.models.failure_rate_per_yr[model], board.models.repair_time_h[model]
        devices = _part(board.device_key[failing], PERMANENT, rate, repair_h, *self._usual)
        whole = _joined(
            [self.fixed._replace(kind=kind, cause=cause), devices._replace(cause=board.device_cause[failing])]
        )
        return Elements._make(column[whole.cause >= 0] for column in whole)

    def with_probe(
        self, elements: Elements, cause: int, rate_per_yr: float, length_h: float, switched: bool
    ) -> Elements:
        """With one more source of events, whose lengths follow the law of switching or of repair."""
        law = SWITCHING_LAW if switched else self._usual[1]
        probe = _part(
            keys_of("probe", [""]), LASTING, rate_per_yr, length_h, self._exponential, law, self._usual[2]
        )
        return _joined([elements, probe._replace(cause=np.array([cause]))])


def _type_laws(laws: Laws, types: pd.DataFrame, settings: Mapping[str, Any], stem: str) -> Ints:
    usual = settings[f"{stem}_law"], settings[f"{stem}_cv"]
    own = zip(types[f"{stem}_law"], types[f"{stem}_cv"].fillna(usual[1]), strict=True)
    return np.array([laws.row(name or usual[0], cv) for name, cv in [*own, usual]])


def _members(network: Network, cell: str) -> Ints:
    return network._wiring.branches.get_indexer(split_names(cell))


def _part(
    keys: np.ndarray,
    kind: int,
    rate_per_yr: Floats | float,
    repair_h: Floats | float,
    up_law: Ints | int,
    repair_law: Ints | int,
    storm_share: Floats | float,
) -> Elements:
    whole = (np.full(len(keys), values, np.int64) for values in (kind, -1, up_law, repair_law))
    real = (
        np.full(len(keys), values, float) for values in (HOURS_PER_YEAR / rate_per_yr, repair_h, storm_share)
    )
    return Elements._make([keys, *whole, *real])


def _joined(parts: list[Elements]) -> Elements:
    return Elements._make(np.concatenate(columns) for columns in zip(*parts, strict=True))
