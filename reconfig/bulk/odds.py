"""The components that may fail in a study, as arrays by event."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from reconfig.bulk.components import Component
from reconfig.bulk.events import States
from reconfig.core.arrays import Floats, Ints
from reconfig.core.streams import keys_of


class Odds:
    """Like units stand side by side, and a state with k of them out names the first k."""

    def __init__(self, components: Sequence[Component], pooled: bool) -> None:
        groups: dict[Any, list[Component]] = {}
        for at, one in enumerate(components):
            groups.setdefault(one.likeness if pooled and one.likeness else at, []).append(one)
        self.components = listed = [one for group in groups.values() for one in group]
        self.keys = keys_of("outage", [f"{one.kind == 'generator'} {one.id}" for one in listed])
        counts = np.array([len(one.probability) - 1 for one in listed], np.int64)
        self.start: Ints = np.append(0, np.cumsum(counts))  # by component
        self.up = np.array([one.probability[0] for one in listed])
        self.owner: Ints = np.repeat(np.arange(len(listed)), counts)
        self.names = [name for one in listed for name in one.names[1:]]
        self.labels = [(one.kind, name) for one in listed for name in one.names[1:]]
        self.probability = self.by_event([one.probability for one in listed])
        self.alike = np.array([len(group) for group in groups.values() for _ in group], np.int64)[self.owner]
        self.rank = np.array([at for group in groups.values() for at in range(len(group))], np.int64)[
            self.owner
        ]
        self.is_unit = np.array([one.unit >= 0 for one in listed], bool)[self.owner]
        self.has_rates = all(one.rates_per_yr is not None for one in listed)

    def by_event(self, by_state: Sequence[Floats]) -> Floats:
        return np.concatenate([np.zeros(0), *(values[1:] for values in by_state)])

    def frequency_terms(self, units_only: bool = False) -> tuple[float, Floats]:
        """The intact state's term, and what each event adds to it, for a year.

        A state's term is the flow into it from better states, less that out to worse ones, over its
        probability. Among failed states these flows cancel, and what is left enters from success.
        """
        terms = [np.zeros(len(one.probability)) for one in self.components]
        for one, term in zip(self.components, terms, strict=True):
            if one.rates_per_yr is not None and (one.unit >= 0 or not units_only):
                worsening = np.triu(one.probability[:, None] * one.rates_per_yr, 1)
                term += (worsening.sum(axis=0) - worsening.sum(axis=1)) / one.probability
        return sum(term[0] for term in terms), self.by_event([term - term[0] for term in terms])

    def moves(self) -> tuple[Ints, Ints, Floats]:
        """From each event: where its moves start, the event each leads to (-1 is repair), and its rate."""
        start, targets, rates = [0], [], []
        for first, one in zip(self.start.tolist(), self.components, strict=False):
            assert one.rates_per_yr is not None
            for row in one.rates_per_yr[1:]:
                for state in np.flatnonzero(row).tolist():
                    targets.append(first + state - 1 if state else -1)
                    rates.append(row[state])
                start.append(len(targets))
        return np.array(start), np.array(targets, np.int64), np.array(rates)

    def failure_rates_per_yr(self) -> Floats:
        """Into each event, from its component's first state."""
        return self.by_event([one.rates_per_yr[0] for one in self.components if one.rates_per_yr is not None])

    def describe(self, states: States) -> list[str]:
        events = (states.events_of(row).tolist() for row in range(len(states.level)))
        return [" + ".join(self.names[event] for event in out) or "nothing" for out in events]

    def chance(self, states: States) -> Floats:
        """Of each state, with those that differ only in which of the like units are out."""
        odds = self.probability / self.up[self.owner] * (self.alike - self.rank) / (self.rank + 1)
        return np.exp(np.log(self.up).sum() + states.total(np.log(odds)))

    def ways(self, states: States) -> Ints:
        """How many states each one stands for."""
        return np.rint(np.exp(states.total(np.log((self.alike - self.rank) / (self.rank + 1))))).astype(
            np.int64
        )
