"""A station's indices and tables, from its events and what each costs."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from reconfig.bulk.severity import severity_grade, severity_min
from reconfig.bulk.station.equipment import Library, Odds
from reconfig.bulk.station.impact import Cuts, Shedding
from reconfig.bulk.station.operators import Operators
from reconfig.bulk.station.outages import KINDS, intact_probability, list_events
from reconfig.bulk.station.parts import Part, Station, odds_of, part_table, terminals_of
from reconfig.bulk.station.schema import TERMINALS
from reconfig.bulk.station.yard import Groups, Yard, bits, union


@dataclass
class Yardstick:
    """What all the stations of one study are measured by."""

    impacts: Cuts | Shedding
    library: Library
    order: int
    published: bool
    period_h: float
    peak_mw: float
    mean_mw: float  # at most this is shed in an unsolved state
    _odds: dict[tuple[str, str, str], Odds] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._operators = lru_cache(2)(lambda shape: Operators(Yard(shape)))

    def odds(self, part: Part) -> Odds:
        if (key := (part.kind, part.element, part.type)) not in self._odds:
            self._odds[key] = odds_of(part, self.library)
        return self._odds[key]

    def operators(self, station: Station) -> Operators:
        """Stations that differ only in which terminal is where share their switching."""
        return self._operators(
            tuple(Part("", "load", one.node) if one.kind in TERMINALS else one for one in station)
        )


class Figures:
    def __init__(self, station: Station, yardstick: Yardstick) -> None:
        self.station, self._yardstick = station, yardstick
        self._odds, self.operators = list(map(yardstick.odds, station)), yardstick.operators(station)
        self._names = [one.id for one in terminals_of(station)]
        self._events = list_events(self.operators, self._odds, yardstick.order, yardstick.published)
        rows: dict[Groups, int] = {}
        self._state = np.array([rows.setdefault(one.groups, len(rows)) for one in self._events])
        self._groups, self._chance = list(rows), np.array([one.probability for one in self._events])
        partitions = (frozenset(frozenset(self._named(group)) for group in one) for one in rows)
        self._impacts = np.array(yardstick.impacts.of(partitions))  # [state, field of Impact]
        self._hours = yardstick.period_h * self._chance[:, None] * self._impacts[self._state]  # by event

    def _named(self, terminals: int) -> list[str]:
        return [self._names[at] for at in bits(terminals)]

    def _lost(self, groups: Groups) -> list[str]:
        return self._named((1 << len(self._names)) - 1 & ~union(groups))

    @property
    def cut_off(self) -> list[str]:
        """The terminals that are lost in normal operation."""
        return self._lost(self._groups[0])

    def summary(self) -> dict[str, Any]:
        yardstick, kinds = self._yardstick, Counter(one.kind for one in self.station)
        lole_h, eens_mwh, cost, unsolved_h = self._hours.sum(axis=0).tolist()
        minutes = severity_min(eens_mwh, yardstick.peak_mw)
        return {
            "lole_h": lole_h,
            "eens_mwh": eens_mwh,
            "lolp": lole_h / yardstick.period_h,
            "epns_mw": eens_mwh / yardstick.period_h,
            "severity_min": minutes,
            "severity_grade": severity_grade(minutes),
            "interruption_cost": cost,
            "eens_upper_mwh": eens_mwh + unsolved_h * yardstick.mean_mw,
            "unsolved_probability": unsolved_h / yardstick.period_h,
            "coverage": min(self._chance.sum(), 1.0),
            "intact_probability": intact_probability(self.operators, self._odds),
            "events": len(self._events) - 1,
            "states": len(self._groups),
            "states_unsolved": np.count_nonzero(self._impacts[:, 3]),
            "terminals": len(self._names),
            "breakers": kinds["breaker"],
            "disconnectors": kinds["disconnector"],
            "period_h": yardstick.period_h,
        }

    def tables(self, keep: int) -> dict[str, pd.DataFrame]:
        kind, states = np.array([one.kind for one in self._events]), self._states()
        events = self._worst(states, keep)
        for name in KINDS:
            chances = np.bincount(self._state, self._chance * (kind == name))
            states[f"{name.replace('+', '_')}_probability"] = chances
        kinds = [
            (name, self._chance[kind == name].sum(), *self._hours[kind == name, :2].sum(axis=0))
            for name in ("normal", *KINDS)
        ]
        return {
            "states": states.sort_values(["eens_mwh", "probability"], ascending=False, ignore_index=True),
            "events": events,
            "event_kinds": pd.DataFrame(kinds, columns=["id", "probability", "lole_h", "eens_mwh"]),
            "parts": self._parts(),
        }

    def _states(self) -> pd.DataFrame:
        shedding, shed_mw, _, unsolved = self._impacts.T
        blank = np.where(np.isclose(unsolved, 1), np.nan, 1.0)
        return pd.DataFrame(
            {
                "lost": ["+".join(self._lost(one)) for one in self._groups],
                "split": [
                    "/".join("+".join(self._named(group)) for group in one) * (len(one) > 1)
                    for one in self._groups
                ],
                "status": np.select(
                    [np.isnan(blank), unsolved > 0], ["unsolved", "partly unsolved"], "solved"
                ),
                "probability": np.bincount(self._state, self._chance),
                "mean_shed_mw": blank * shed_mw / np.where(shedding > 0, shedding, 1),
                "lole_h": blank * np.bincount(self._state, self._hours[:, 0]),
                "eens_mwh": blank * np.bincount(self._state, self._hours[:, 1]),
            }
        )

    def _worst(self, states: pd.DataFrame, keep: int) -> pd.DataFrame:
        """The events that shed load, and then those that are unsolved."""
        lole_h, eens_mwh, _, unsolved_h = self._hours.T
        rows = np.lexsort((-unsolved_h, -eens_mwh))[: min(keep, np.count_nonzero(eens_mwh + unsolved_h))]
        events, own = (
            [self._events[row] for row in rows],
            states.iloc[self._state[rows]].reset_index(drop=True),
        )
        causes = [[(self.station[part].id, state) for part, state in one.causes] for one in events]
        blank = np.where(own["status"] == "unsolved", np.nan, 1.0)
        about = {
            "id": [", ".join(map(" ".join, one)) or "normal operation" for one in causes],
            "kind": [one.kind for one in events],
            "first": [one[0][0] if one else "" for one in causes],
            "second": [one[1][0] if one[1:] else "" for one in causes],
        }
        return (
            pd.DataFrame(about)
            .join(own)
            .assign(
                probability=self._chance[rows],
                lole_h=blank * lole_h[rows],
                eens_mwh=blank * eens_mwh[rows],
                share_pct=blank * 100 * eens_mwh[rows] / (eens_mwh.sum() or 1),
            )
        )

    def _parts(self) -> pd.DataFrame:
        """An event counts for each of its parts."""
        eens_mwh = np.zeros(len(self.station))
        for event, lost_mwh in zip(self._events, self._hours[:, 1].tolist(), strict=True):
            for part, _ in event.causes:
                eens_mwh[part] += lost_mwh
        odds = np.array(self._odds)
        odds[:, 1:] *= odds[:, :1]
        chances = {f"{name}_probability": odds[:, at] for at, name in enumerate(Odds._fields)}
        return part_table(self.station).assign(eens_mwh=eens_mwh, **chances)
