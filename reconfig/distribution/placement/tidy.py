"""Among plans that are equally good, prefer the cheaper."""

from __future__ import annotations

import numpy as np

from reconfig.core.arrays import Floats, Ints
from reconfig.distribution.placement.problem import OBJECTIVE, PRICE, Placement
from reconfig.search.best import Best
from reconfig.search.problem import Moves
from reconfig.search.stop import Stop


def tidy(problem: Placement, best: Best, stop: Stop) -> None:
    """Drop or cheapen every change that the objective does not need."""
    rng, tidied = np.random.default_rng(0), best.feasible

    def cheaper(moves: Moves) -> tuple[Ints, Floats]:
        scores = problem.score_moves(best.plan, moves.part(stop.affordable(len(moves.genes))))
        same = (problem.excess(scores) == 0) & (scores[:, OBJECTIVE] <= best.objective * (1 + 1e-12))
        rows = np.flatnonzero(same & (scores[:, PRICE] < best.score[PRICE]))
        return rows[np.argsort(scores[rows, PRICE], kind="stable")], scores

    while tidied:
        used, tidied = np.flatnonzero(best.plan), False
        moves = problem.single_moves(best.plan, used)
        if problem.stock.size:
            moves = Moves.joined(moves, problem.pair_moves(best.plan, used, rng))
        for row in cheaper(moves)[0]:
            move = moves.part(slice(row, row + 1))
            rows, scores = cheaper(move)  # an earlier one may have made this change needed
            if len(rows):
                best.take(move.applied(best.plan, 0), scores[0])
                tidied = True
