"""The frequency and duration of the states of a chain, and the chains of common-mode outages."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reconfig.core.arrays import Bools, Floats
from reconfig.core.markov import stationary
from reconfig.core.units import HOURS_PER_YEAR

_Members = frozenset[int]
# The components that are out on their own, and the common events that are in force.
_State = tuple[_Members, frozenset[_Members]]


class Outage(NamedTuple):
    rate_per_yr: float
    repairs_per_yr: float


def matrix_of(rates: Mapping[tuple[Hashable, Hashable], float]) -> tuple[list[Hashable], Floats]:
    """The states in the order of their first mention, and the rates as [from, to]."""
    index = {state: at for at, state in enumerate(dict.fromkeys(state for pair in rates for state in pair))}
    matrix = np.zeros((len(index), len(index)))
    for (first, second), rate in rates.items():
        matrix[index[first], index[second]] = rate
    return list(index), matrix


def visits(rates_per_yr: Floats, probability: Floats, inside: Bools) -> tuple[float, float]:
    """The probability of a set of states, and how often a year it is left."""
    leaving = rates_per_yr[inside][:, ~inside].sum(axis=1)
    return float(probability[inside].sum()), float(probability[inside] @ leaving)


@dataclass(frozen=True)
class Parallel:
    """Components whose group fails only if all are out. An event strikes only while its members are up.

    With `own_state`, an event's outage is apart from an overlap of single ones; `first_back_per_yr` are then
    the rates at which one of two returns from it alone. Without, the event's repair ends an overlap too.
    """

    components: Sequence[Outage]
    events: Mapping[_Members, Outage]
    own_state: bool
    first_back_per_yr: Sequence[float] = ()

    @property
    def _all(self) -> _Members:
        return frozenset(range(len(self.components)))

    def exact(self) -> tuple[float, float]:
        """The probability that all are out, and how often a year that happens."""
        states: list[_State] = [(frozenset(), frozenset())]
        rates: dict[tuple[Hashable, Hashable], float] = {}
        for state in states:  # grows as states are reached
            for after, rate in self._moves(state):
                if rate > 0:
                    rates[state, after] = rates.get((state, after), 0) + rate
                    states += [after] * (after not in states)
        if not rates:
            return 0.0, 0.0
        matrix = matrix_of(rates)[1]
        failed = np.array([alone.union(*events) == self._all for alone, events in states])
        return visits(matrix, stationary(matrix), failed)

    def approximate(self, common_only: bool = False) -> tuple[float, float]:
        """The same by the formulas for rare outages, in which repair times are in years."""
        event = self.events[self._all]
        if not self.own_state:
            frequency = event.rate_per_yr + (0 if common_only else _overlap(self.components)[1])
            return frequency / sum(one.repairs_per_yr for one in (event, *self.components)), frequency
        cuts = [[Outage(event.rate_per_yr, event.repairs_per_yr + sum(self.first_back_per_yr))]]
        if not common_only:
            cuts.append(list(self.components))
            cuts += [
                [outage, *(self.components[other] for other in self._all - members)]
                for members, outage in self.events.items()
                if members != self._all
            ]
        probability, frequency = np.sum([_overlap(cut) for cut in cuts], axis=0)
        return probability, frequency

    def _moves(self, state: _State) -> Iterator[tuple[_State, float]]:
        alone, events = state
        out = alone.union(*events)
        for index, one in enumerate(self.components):
            if index in alone:
                yield (alone - {index}, events), one.repairs_per_yr
            elif index not in out:
                yield (alone | {index}, events), one.rate_per_yr
        for members, event in self.events.items():
            if out.isdisjoint(members):
                yield (alone, events | {members}) if self.own_state else (members, events), event.rate_per_yr
            elif members in events:
                yield (alone, events - {members}), event.repairs_per_yr
                for index, rate in enumerate(self.first_back_per_yr):
                    yield (members - {index}, frozenset()), rate
            elif not self.own_state and alone == members:
                yield (frozenset(), events), event.repairs_per_yr


def _overlap(outages: Sequence[Outage]) -> tuple[float, float]:
    probability = math.prod(one.rate_per_yr / one.repairs_per_yr for one in outages)
    return probability, probability * sum(one.repairs_per_yr for one in outages)


def figures(probability: float, frequency_per_yr: float) -> dict[str, float]:
    time_h = probability * HOURS_PER_YEAR
    return {
        "probability": probability,
        "frequency_per_yr": frequency_per_yr,
        "duration_h": time_h / frequency_per_yr if frequency_per_yr else math.nan,
        "time_h_per_yr": time_h,
    }
