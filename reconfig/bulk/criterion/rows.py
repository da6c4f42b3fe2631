"""One outage at one load level, set against the reference: its row, and its second contingencies."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from reconfig.bulk.criterion.assessor import VARIANTS, Assessment, Assessor
from reconfig.bulk.criterion.decisions import rise_pct
from reconfig.bulk.criterion.request import Level, Outage

MOST_PAIRS = 25  # listed for each row
_DRIVERS, _SAME_MW, _SAME_MIN = 3, 1e-5, 1e-9
Record = dict[str, Any]


@dataclass(frozen=True)
class Rows:
    assessor: Assessor
    top: float
    references: Mapping[Level, Assessment]

    def assess(self, level: Level, elements: tuple[str, ...] = ()) -> Assessment:
        return self.assessor.assess(level.scenario, elements, level.factor * self.top)

    def __call__(self, task: tuple[Level, Outage]) -> tuple[Record, list[Record], int]:
        """Also returns the states judged."""
        level, outage = task
        found, reference = self.assess(level, outage.elements), self.references[level]
        severity_min, reference_min = found.severity_min, reference.severity_min
        condition = self.assessor.conditions[level.scenario]
        whole_mw = (
            level.factor * self.top * np.maximum(condition.base.intact.load_mw, 0)[condition.counted].sum()
        )
        # A state with no solution might lose everything. The reference's own are not this outage's.
        doubts = np.isnan(found.shed_mw) & ~np.isnan(reference.shed_mw)
        doubt_min = found.minutes_per_mw * whole_mw * (doubts * found.probability).sum(axis=1)
        delta_min = severity_min[0] - reference_min[0]
        delta_min *= abs(delta_min) > _SAME_MIN
        rises = [
            np.nan if doubts[at].any() else rise_pct(severity_min[at], reference_min[1]) for at in (1, 2)
        ]
        breaks = (found.shed_mw[0] != 0) | (found.uncured & ~reference.uncured)
        pairs = self.pairs(level, found, reference)
        row = {
            "delta_severity_min": delta_min + 0.0,
            "rho_pct": rises[0],
            "rho_redispatch_pct": rises[1],
            "deterministic": "deny" if breaks.any() else "grant",
            "drivers": ", ".join(
                one["second"] for one in pairs[:_DRIVERS] if not one["delta_severity_min"] <= _SAME_MIN
            ),
            "breaks_limits": bool(breaks[0]),
            **figures(found),
            "delta_upper_min": delta_min + doubt_min[0] if doubts[0].any() else np.nan,
        }
        return row, pairs, found.judged

    def pairs(self, level: Level, found: Assessment, reference: Assessment | None = None) -> list[Record]:
        """Those that change the shedding: the unsolved first, then by what they add to the reference."""
        added_min = _beyond_alone(found) - (_beyond_alone(reference) if reference else 0)
        alone_mw, shed_mw = np.nan_to_num(found.shed_mw[0, 0]), found.shed_mw[0]
        columns = 1 + np.flatnonzero((found.possible & ~(abs(shed_mw - alone_mw) <= _SAME_MW))[1:])
        added_min[np.isnan(shed_mw)] = np.nan
        columns = columns[np.argsort(-np.nan_to_num(added_min[columns], nan=np.inf), kind="stable")]
        names, parts_min = self.assessor.seconds[level.scenario].names, found.parts_min[0]
        return [
            {
                "second": names[at - 1],
                "delta_severity_min": added_min[at],
                "severity_min": np.where(np.isnan(shed_mw[at]), np.nan, parts_min[at]).item(),
                "probability": found.probability[at],
            }
            | {f"shed_{name}_mw": mw for name, mw in zip(VARIANTS, found.shed_mw[:, at], strict=True)}
            for at in columns[: MOST_PAIRS if reference else None].tolist()
        ]


def _beyond_alone(found: Assessment) -> Any:
    return found.parts_min[0] - found.minutes_per_mw * found.probability * np.nan_to_num(found.shed_mw[0, 0])


def figures(found: Assessment) -> Record:
    shed_mw, severity_min = found.shed_mw[0], found.severity_min
    return {
        "shed_alone_mw": shed_mw[0],
        "states_with_shedding": int((shed_mw > 0).sum()),
        "lolp": found.probability[shed_mw > 0].sum(),
        "severity_min": severity_min[0],
        "emergency_severity_min": severity_min[1],
        "redispatch_severity_min": severity_min[2],
        "states_uncured": int(found.uncured.sum()),
        "states_unsolved": int(np.isnan(shed_mw).sum()),
        "unsolved_probability": found.probability[np.isnan(shed_mw)].sum(),
    }
