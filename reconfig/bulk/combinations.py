"""The ways in which a case's scenarios combine, one from each class."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from reconfig.bulk.chances import with_chances
from reconfig.core.case import TableCase
from reconfig.core.errors import InputError
from reconfig.grid.scenarios import scenario_classes, split_names


class Combination(NamedTuple):
    parts: tuple[str, ...]
    probability: float
    load_factor: float
    generation_factor: float
    branches_out: frozenset[str]
    units_out: frozenset[str]


def combinations(case: TableCase, asked: Sequence[str], most: int) -> tuple[list[Combination], list[str]]:
    """Also returns warnings."""
    table, notes = with_chances(case._tables["scenarios"], case._tables["scenario_transitions"])
    classes = scenario_classes(table, asked)
    if (count := math.prod(map(len, classes))) > most:
        raise InputError(f"That makes {count:,} scenarios; at most {most:,} are allowed. Keep fewer.")
    branches = set(case._tables["branches"]["id"])  # a name that a unit has too is the branch's
    elements = {*branches, *case._tables["generators"]["id"]}
    found = []
    for rows in itertools.product(*classes):
        out = frozenset(name for row in rows for name in split_names(row["outages"], elements))
        chance, load, generation = (
            math.prod(row[key] for row in rows) for key in ("probability", "load_factor", "generation_factor")
        )
        parts = tuple(row["id"] for row in rows)
        found.append(Combination(parts, chance, load, generation, out & branches, out - branches))
    return found, notes
