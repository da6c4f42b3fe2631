"""Tabu search for budgeted problems: a greedy start, then many short walks, each in a part of the best plan.

Limits are not walls to a walk. Each has a price that rises while it is exceeded and falls otherwise, so
the walk swings across the boundary, where the best plans lie. The best feasible neighbor seen is kept.

Some changes pay only together with others, and cost more than one part can free. So some walks start by
flipping those *enablers*, go on at steady prices, and leave it to a descent to meet the limits again.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from reconfig.core import progress
from reconfig.core.arrays import Floats, Ints
from reconfig.search.best import Best
from reconfig.search.budgeted import Budgeted
from reconfig.search.problem import Moves
from reconfig.search.stop import Stop
from reconfig.search.tuning import Tuning

_BATCH = 1_000  # moves scored between looks at the clock
_POOL, _SHORT_LIST = 1_000, 48  # the moves that a descent keeps in view, and scores at each step
_PATIENCE = 12  # steps that a walk goes on without a gain
_PRICE_STEP = 1.25


def search(
    problem: Budgeted,
    best: Best,
    stop: Stop,
    rng: np.random.Generator,
    idle_walks: int,
    starts: Sequence[Ints] = (),
    tuning: Tuning | None = None,
) -> str:
    """Improve `best` until `stop`, or until `idle_walks` walks in a row have found nothing. Returns why.

    The iterations and patience of `tuning` count the steps of all the walks, and replace `idle_walks`.
    """
    if not np.isfinite(best.excess):
        best.offer(best.plan[None])
    if not len(problem.sizes):
        return "converged"
    tuning = tuning or Tuning()
    tabu = _Tabu(problem, best, stop, rng, tuning)
    for plan in (best.plan, *starts):
        if not stop.reason:
            tabu.descend(plan, problem.score(plan[None])[0], rescans=True)
    tabu.set_prices()
    idle, by_steps = 0, tuning.iterations or tuning.patience
    with progress.counting(lambda: tabu.steps, tuning.iterations):
        while (by_steps or idle < idle_walks) and not tabu.reason:
            record = best.score
            tabu.restart()
            idle = idle + 1 if best.score is record else 0
    return tabu.reason or "no_improvement"


class _Tabu:
    def __init__(
        self, problem: Budgeted, best: Best, stop: Stop, rng: np.random.Generator, tuning: Tuning
    ) -> None:
        self.problem, self.best, self.stop, self.rng, self.tuning = problem, best, stop, rng, tuning
        self.steps = self.last_record = 0  # steps of all walks: so far, and at the last new best
        self.genes = np.arange(len(problem.sizes))
        self.priced = np.flatnonzero(np.isfinite(problem.limits[:-1]))
        # What each option did to the score when it was last tried. Far from later changes it still holds.
        self.effect = np.zeros(problem.usage.shape)
        self.queue: list[int] = []  # the enablers whose turn is still to come

    @property
    def reason(self) -> str | None:
        """Why no further step may be taken, if none may."""
        if self.steps == self.tuning.iterations:
            return "iterations"
        if self.tuning.patience and self.steps - self.last_record >= self.tuning.patience:
            return "no_improvement"
        return self.stop.reason

    def _try(self, plan: Ints, score: Floats, moves: Moves, stop: Stop | None = None) -> tuple[Moves, Floats]:
        """Score as many of the moves as the stop allows, and keep any new best."""
        moves, parts = moves.part(self.stop.affordable(len(moves.genes))), [np.zeros((0, len(score)))]
        for first in range(0, len(moves.genes), _BATCH):
            if (stop or self.stop).seconds_left:
                parts.append(self.problem.score_moves(plan, moves.part(slice(first, first + _BATCH))))
        scores = np.concatenate(parts)
        moves = moves.part(slice(len(scores)))
        single = moves.genes[:, 0] == moves.genes[:, 1]
        gene = moves.genes[single, 0]
        self.effect[gene, moves.options[single, 0]] = scores[single] - score + self.effect[gene, plan[gene]]
        if self.best.see(scores, lambda row: moves.applied(plan, row)):
            self.last_record = self.steps
        return moves, scores

    def _remembered(self, plan: Ints, genes: Ints) -> tuple[Moves, Floats]:
        """Every single change of these genes, and what it did to the score when it was last tried."""
        moves = self.problem.single_moves(plan, genes)
        gene = moves.genes[:, 0]
        return moves, self.effect[gene, moves.options[:, 0]] - self.effect[gene, plan[gene]]

    def descend(self, plan: Ints, score: Floats, rescans: bool) -> None:
        """Make the change of best value for money, again and again.

        With `rescans`, every change is scored afresh before it gives up.
        """
        self.best.see(score[None], plan[None].__getitem__)
        fresh = not rescans
        while not self.stop.reason:
            moves, effects = self._remembered(plan, self.genes)
            merit = self._value_for_money(score, score + effects)
            top = np.argsort(-merit, kind="stable")[:_POOL]
            pool = np.unique(moves.genes[top[merit[top] > 0], 0])
            start, effect = plan, self.effect[pool]
            plan, score = self._descend_among(
                pool, plan, score, least=0.5 * merit[top[-1]] * (len(merit) > _POOL)
            )
            if plan is not start:
                fresh = not rescans
            elif np.allclose(self.effect[pool], effect):
                if fresh:
                    return
                fresh = True
                # If time is short, a sample: there must be some left to act on what is found.
                self._try(plan, score, moves.part(self.rng.permutation(len(merit))), self.stop.part(0.4))

    def _descend_among(self, genes: Ints, plan: Ints, score: Floats, least: float) -> tuple[Ints, Floats]:
        """Each step scores only a short list afresh. It ends when no change is worth more than `least`."""
        tried = np.zeros(0, np.int64)
        while not self.stop.reason:
            moves, effects = self._remembered(plan, genes)
            merit = self._value_for_money(score, score + effects)
            merit[tried] = 0.0
            if merit.max(initial=0) <= least:
                break
            short = np.argpartition(-merit, min(_SHORT_LIST, len(merit) - 1))[:_SHORT_LIST]
            moves, scores = self._try(plan, score, moves.part(short))
            merit, tried = self._value_for_money(score, scores), np.append(tried, short)
            if merit.max(initial=0) > least:
                row = int(np.argmax(merit))
                plan, score, tried = moves.applied(plan, row), scores[row], tried[:0]
        return plan, score

    def _value_for_money(self, score: Floats, scores: Floats) -> Floats:
        """Positive for a step forward: toward the limits if they are exceeded, else down within them."""
        problem = self.problem
        excess, excesses = problem.excess(score), problem.excess(scores)
        gain = (score[0] - scores[:, 0]) / (abs(score[0]) or 1.0)
        limits = problem.limits[self.priced]
        spent = (np.maximum(scores - score, 0)[:, self.priced] / np.where(limits > 0, limits, 1.0)).sum(
            axis=1
        ) + 1e-9
        if excess > 0:
            return np.where(
                excesses < excess * (1 - 1e-9), (excess - excesses) / (spent + np.maximum(-gain, 0)), 0
            )
        return np.where((excesses == 0) & (gain > 1e-11), gain / spent, 0)

    def set_prices(self) -> None:
        """Start from what the objective pays for a unit of each limit, over all the single changes."""
        effect = abs(self.effect).sum(axis=(0, 1))
        self.prices = self.steady_prices = np.maximum(effect[0], 1e-12) / np.maximum(
            effect[self.priced], 1e-12
        )
        self.price_range = (self.prices * 1e-4, self.prices * 1e4)

    def _merit(self, scores: Floats, prices: Floats) -> Floats:
        return scores[..., 0] + scores[..., self.priced] @ prices

    def restart(self) -> None:
        """Kick the best plan in a random region, and walk on from there."""
        problem, rng, plan = self.problem, self.rng, self.best.plan
        if problem.enabler.any() and rng.random() < 0.55:
            self._invest()
            return
        parts = [problem.region(plan, gene, rng) for gene in rng.choice(self.genes, rng.integers(1, 3))]
        if len(self.priced):  # a few promising genes from anywhere, so that money can move
            moves, effects = self._remembered(plan, self.genes)
            ranked = moves.genes[np.argsort(self._merit(effects, self.prices), kind="stable"), 0]
            parts += [rng.permutation(ranked[(plan[ranked] > 0) == used][:16])[:6] for used in (True, False)]
        genes = np.unique(np.concatenate(parts))
        self._walk(genes, [genes] * int(rng.integers(4)), swing=True)
        self.steady_prices = self.steady_prices**0.8 * self.prices**0.2

    def _invest(self) -> None:
        """Flip an enabler, at times with others near it, and see what the genes around them make of that."""
        problem, rng, plan = self.problem, self.rng, self.best.plan
        if not self.queue:
            self.queue = list(rng.permutation(np.flatnonzero(problem.enabler)))
        first = self.queue.pop()
        genes = problem.region(plan, first, rng)
        near = rng.permutation(genes[problem.enabler[genes] & (genes != first)])
        alike = near[(plan[near] > 0) == (plan[first] > 0)]
        others = (near[:0], near[:1], near[:2], alike)[rng.choice(4, p=[0.45, 0.3, 0.1, 0.15])]
        genes = np.unique(np.concatenate([genes, *(problem.region(plan, gene, rng) for gene in others)]))
        effect, before = self.effect.copy(), self.best.score
        plan, score = self._walk(genes, list(np.append(others, first)[:, None]), swing=False)
        if score is not before and self.best.score is not score and len(self.priced):
            self._try(plan, score, self.problem.single_moves(plan, genes))
            self.descend(plan, score, rescans=False)
        if self.best.score is before:
            self.effect = effect

    def _walk(self, genes: Ints, kicks: list[Ints], swing: bool) -> tuple[Ints, Floats]:
        """Each kick is a random move among some genes. Returns the best plan met at the steady prices."""
        problem, best, rng = self.problem, self.best, self.rng
        found = plan, score = best.plan, best.score
        tabu_until = np.zeros(len(plan), np.int64)
        step = last_gain = 0
        low, gained = np.inf, True
        while step - last_gain < (_PATIENCE if swing else _PATIENCE // 3) and not self.reason:
            step, self.steps = step + 1, self.steps + 1
            kick = kicks.pop() if kicks else None
            moves = problem.single_moves(plan, genes if kick is None else kick)
            if (kick is None or len(kick) > 1) and (swing or not gained):
                moves = Moves.joined(moves, problem.pair_moves(plan, genes, rng))
            if kick is not None:
                moves, last_gain = moves.part(rng.permutation(len(moves.genes))[:8]), step
            record = best.score
            moves, scores = self._try(plan, score, moves)
            allowed = (scores[:, -1] <= score[-1]) & (tabu_until[moves.genes] < step).all(axis=1)
            if best.score is not record:  # aspiration: a new best may be taken even if it is tabu
                allowed |= (scores == best.score).all(axis=1)
                last_gain = step
            if kick is None:
                allowed &= (scores != score).any(axis=1)
            if not allowed.any():
                continue
            merit = self._merit(scores, self.prices if swing else self.steady_prices)
            row = int(np.argmin(np.where(allowed, merit, np.inf)) if kick is None else np.argmax(allowed))
            tenure = self.tuning.tenure or rng.integers(1, 2 + min(7, len(genes) // 3))
            tabu_until[moves.genes[row]] = step + (
                tenure if kick is None else tenure + 3 if swing else 10 + len(kicks)
            )
            plan, score = moves.applied(plan, row), scores[row]
            if swing:
                over = score[self.priced] > problem.limits[self.priced]
                factor = _PRICE_STEP ** (rng.random(len(over)) * np.where(over, 1, -1))
                self.prices = np.clip(self.prices * factor, *self.price_range)
            elif kick is None and (gained := merit[row] < low - 1e-11 * abs(merit[row])):
                low, last_gain = merit[row], step
                found = (plan, score) if low < self._merit(found[1], self.steady_prices) else found
        return found
