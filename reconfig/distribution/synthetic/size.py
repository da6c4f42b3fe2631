"""How many of each thing a synthetic network has."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Integral

from reconfig.core.errors import InputError, require_number

_FEWEST_BRANCHES, _MOST_BRANCHES = 10, 1_000_000


@dataclass(frozen=True)
class Size:
    """Lines, transformers and ties add up to the branches that were asked for."""

    feeders: int
    lines: int
    transformers: int
    ties: int
    loads: int


def size_of(branches: int, feeders: int | None, loads: int | None, ties: int | None) -> Size:
    """Check the counts that are given, and choose the others."""
    if branches is None:
        raise InputError(f"branches is None; give a whole number of {_FEWEST_BRANCHES} or more.")
    _require_count("branches", branches, _FEWEST_BRANCHES, _MOST_BRANCHES, "the generator makes")
    room = f"{branches:,} branches have room for"
    _require_count("feeders", feeders, 1, branches // 5, room)
    _require_count("ties", ties, 0, branches // 4, room)
    if feeders is None:
        # Many ties need many borders between feeders.
        feeders = max(round(math.sqrt(branches) / 5), branches // 400, (ties or 0) // 6)
        feeders = min(feeders, loads) if isinstance(loads, Integral) and int(loads) > 0 else feeders
    _require_count("loads", loads, feeders, branches, room)
    if ties is None:
        ties = min(3 * feeders // 2, branches // 8)
    if loads is None:
        loads = max((branches - ties) // 3, feeders)
    transformers = min(loads, (branches - ties) // 3)
    return Size(*map(int, (feeders, branches - ties - transformers, transformers, ties, loads)))


def _require_count(name: str, count: int | None, least: int, most: int, reason: str) -> None:
    if isinstance(count, Integral) and int(count) > most:
        raise InputError(f"{name} is {count:,}; {reason} at most {most:,}.")
    require_number(name, count, least=least, whole=True)
