"""Find the parts of a program, and solve each by the method that suits it."""

from __future__ import annotations

import math

import numpy as np
from scipy.sparse import block_array, csgraph

from reconfig.core.arrays import Bools, Floats, Ints
from reconfig.search.crew import crew
from reconfig.search.highs import Program, Solution
from reconfig.search.pricing import solve_by_pricing
from reconfig.search.stop import Stop

_SMALLEST_PART = 300  # columns; below this, starting HiGHS is the main cost
_FEWEST_TO_PRICE = 5  # parts; fewer are solved sooner as one


def solve_in_parts(
    program: Program, shared: Bools, start: Floats, gap: float, stop: Stop, workers: int
) -> Solution:
    """Independent parts are solved apart, and parts that only `shared` rows couple by pricing those."""
    groups = _parts(program, np.arange(len(shared)))
    programs, starts = [program.part(*group) for group in groups], [start[columns] for _, columns in groups]
    inner = [
        _parts(part, np.flatnonzero(~shared[rows])) for part, (rows, _) in zip(programs, groups, strict=True)
    ]
    priced = [
        i for i, parts in enumerate(inner) if len(parts) >= _FEWEST_TO_PRICE and shared[groups[i][0]].any()
    ]
    plain = [i for i in range(len(groups)) if i not in priced]
    gap /= max(len(groups), 1)
    with crew(workers) as team:
        stage = stop.part(1 / (1 + len(priced)))
        solved = dict(
            zip(
                plain,
                team.solve_all([programs[i] for i in plain], [starts[i] for i in plain], gap, stage),
                strict=True,
            )
        )
        for done, i in enumerate(priced):
            stage, rows = stop.part(1 / (len(priced) - done)), np.flatnonzero(shared[groups[i][0]])
            solved[i] = solve_by_pricing(programs[i], rows, inner[i], starts[i], gap, stage, team)
    if any(solution.bound == math.inf for solution in solved.values()):
        return Solution(None, math.inf, True)
    x = np.zeros(len(program.cost))
    for i, solution in solved.items():
        x[groups[i][1]] = np.nan if solution.x is None else solution.x
    bound = sum(solved[i].bound for i in range(len(groups)))
    finished, failed = all(s.finished for s in solved.values()), any(s.failed for s in solved.values())
    return Solution(None if np.isnan(x).any() else x, bound, finished, failed)


def _parts(program: Program, rows: Ints) -> list[tuple[Ints, Ints]]:
    """The rows and columns of each set of columns that these rows join. Small sets are lumped together."""
    matrix, columns = program.matrix[rows], len(program.cost)
    if not columns:  # rows on variables that are all fixed can still be broken
        return [(rows, np.zeros(0, np.int64))]
    _, label = csgraph.connected_components(block_array([[None, matrix.T], [matrix, None]]), directed=False)
    size = np.bincount(label[:columns], minlength=label.max() + 1)
    small = size < _SMALLEST_PART
    lump = np.where(small, len(size) + np.cumsum(size * small) // _SMALLEST_PART, np.arange(len(size)))
    lump[size == 0] = lump[label[0]]
    label = lump[label]
    order = np.argsort(label, kind="stable")
    members = np.split(order, 1 + np.flatnonzero(np.diff(label[order])))
    return [(rows[part[part >= columns] - columns], part[part < columns]) for part in members]
