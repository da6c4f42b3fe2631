"""The outage events of a station, each with its probability and the live groups that it leaves."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from reconfig.bulk.station.equipment import Odds
from reconfig.bulk.station.operators import Operators
from reconfig.bulk.station.yard import Groups, bits, union

KINDS = ("fault", "out", "stuck", "out+fault", "out+out")


class Event(NamedTuple):
    kind: str  # one of KINDS, or "normal"
    probability: float
    groups: Groups
    causes: tuple[tuple[int, str], ...] = ()  # parts, each with the field of `Odds` for its state


def intact_probability(operators: Operators, odds: Sequence[Odds]) -> float:
    return math.prod(odds[part].normal for part in operators.yard.working(operators.yard.normal))


def list_events(operators: Operators, odds: Sequence[Odds], order: int, published: bool) -> list[Event]:
    """The first is normal operation, in which a breaker may be stuck unnoticed."""
    yard, intact = operators.yard, intact_probability(operators, odds)
    unnoticed = sum(odds[part].stuck for part in yard.working(yard.normal))
    events = [*_singles(operators, odds, intact)]
    if published:
        events = [one for one in events if len(yard.terminals) - union(one.groups).bit_count() > 1]
    if order > 1:
        events += [
            one for one in _doubles(operators, odds, intact, published) if not (published and one.groups)
        ]
    normal = Event("normal", intact * (1 + unnoticed), yard.groups(yard.normal))
    return [normal, *(one for one in events if one.probability)]


def _singles(operators: Operators, odds: Sequence[Odds], intact: float) -> Iterator[Event]:
    yard = operators.yard
    for part in yard.working(yard.normal):
        own, fault = odds[part], (part, "fault")
        yield Event("fault", intact * own.fault, yard.after_fault(yard.normal, part), (fault,))
        groups = yard.groups(operators.around(yard.touches[part]))
        for state in ("repair", "maintenance"):
            yield Event("out", intact * getattr(own, state), groups, ((part, state),))
        if part in yard.terminals:
            for breaker in bits(yard.guards(yard.normal, yard.zone(yard.normal, part))):
                groups = yard.after_fault(yard.normal, part, 1 << breaker)
                yield Event(
                    "stuck", intact * own.fault * odds[breaker].stuck, groups, (fault, (breaker, "stuck"))
                )


def _doubles(operators: Operators, odds: Sequence[Odds], intact: float, published: bool) -> Iterator[Event]:
    """Maintenance never starts second. Two repairs are met in both orders, so each order has half."""
    yard = operators.yard
    for first in yard.working(yard.normal):
        dead = yard.touches[first]
        if published and not dead & yard.busbar_nodes:
            continue
        position = operators.around(dead)
        for state, share in (("repair", 1.0 if published else 0.5), ("maintenance", 1.0)):
            if not (chance := intact * getattr(odds[first], state)):
                continue
            for second in yard.working(position):
                if fault := odds[second].fault:
                    groups = yard.after_fault(position, second)
                    yield Event("out+fault", chance * fault, groups, ((first, state), (second, "fault")))
                if repair := odds[second].repair:
                    groups = yard.groups(operators.around(dead | yard.touches[second]))
                    yield Event(
                        "out+out", chance * share * repair, groups, ((first, state), (second, "repair"))
                    )
