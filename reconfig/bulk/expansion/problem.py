"""Expansion as the solvers see it: a gene for each group of works."""

from __future__ import annotations

import heapq
import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import partial

import numpy as np

from reconfig.bulk.expansion.site import Site
from reconfig.bulk.expansion.trial import Key, OutOfTime, Test
from reconfig.bulk.expansion.works import Built
from reconfig.core.arrays import Floats, Ints
from reconfig.core.errors import InputError
from reconfig.core.execution import Workers
from reconfig.search.best import Best
from reconfig.search.problem import Moves, Plans, Problem
from reconfig.search.stop import Stop

OBJECTIVE, WORKS, MISSES = range(3)
AS_BUILT = 10**7  # what a miss of the system as built counts for: more than all those of outages
_BARRED = 1e13  # more misses than any plan has
_LEAST_BRANCHES_FOR_THREADS = 200  # below that, the time goes to Python, which threads cannot share
_KEPT_PLANS = 64


class Expansion(Problem):
    """The budget is a wall. Within it, fewer misses always beat a lower price.

    Those of the system as built come first, or a plan could lower what outages add by making it worse.
    """

    tie_break = WORKS

    def __init__(self, site: Site, workers: Workers) -> None:
        self.site, self.works, self._workers = site, site.works, workers
        self.sizes = np.array([len(group) + 1 for group in self.works.groups], np.int64)
        self.limits = np.array([np.inf, np.inf, 0.0])
        self.by_tests = site.request.minimize == "investment"
        self.cost: Floats = self.works.price if self.by_tests else self.works.annual_cost
        self.stop, self.best = Stop(), Best(self)
        self.scores: dict[Built, Floats] = {}
        self._met: set[Built] = set()
        self._kept: dict[tuple[Built, bool], list[Test]] = {}

    def built(self, plan: Plans) -> Built:
        groups = self.works.groups
        return tuple(sorted(groups[gene][option - 1] for gene, option in enumerate(plan.tolist()) if option))

    def plan(self, built: Built) -> Ints:
        options = [[at + 1 for at, row in enumerate(group) if row in built] for group in self.works.groups]
        return np.array([sum(one) for one in options], np.int64)

    def affordable(self, built: Sequence[int]) -> bool:
        budget = self.site.request.budget
        return budget is None or self.works.price_of(built) <= budget * (1 + 1e-9)

    def score(self, plans: Plans) -> Floats:
        every = [self.built(plan) for plan in plans]
        new = [one for one in dict.fromkeys(every) if one not in self.scores and self.affordable(one)]
        self._each(partial(_tests, self.site, self.by_tests, self._until_s), new, self._note)
        over = [np.inf, np.inf, _BARRED]
        rows = [self.scores.get(one, np.add(over, [0, 0, len(one)])) for one in every]
        return np.array(rows).reshape(-1, 3)

    def tests(self, built: Built, outages: bool) -> list[Test] | None:
        """Those that bind, and that are missed or are of the system as built. None if it cannot be scored."""
        if (built, outages) not in self._kept:
            if (found := _tests(self.site, outages, self._until_s, built)) is None:
                self._note(built, None)
                return None
            self._note(built, found, outages)
        return self._kept[built, outages]

    def know(self, built: Built, binding: list[Test]) -> None:
        """Take all the tests of a plan that was scored elsewhere."""
        self._note(built, _telling(binding), outages=True)

    def one_test(self, plans: Sequence[Built], key: Key) -> dict[Built, Test]:
        """A plan counts as one evaluation, however many of its tests are scored."""
        found: dict[Built, Test] = {}

        def note(built: Built, test: Test | None) -> None:
            self._count(built)
            if test is not None:
                found[built] = test

        self._each(partial(_one_test, self.site, key, self._until_s), plans, note)
        return found

    def neighbors(self, plan: Plans, rng: np.random.Generator) -> Moves:
        """Each change of one gene, and a sample of exchanges of one work for another."""
        singles = self.all_neighbors(plan)
        held, adding = np.flatnonzero(plan), singles.part(plan[singles.genes[:, 0]] == 0)
        pairs = rng.permutation(len(held) * len(adding.genes))[: len(singles.genes)]
        first, second = np.divmod(pairs, max(len(adding.genes), 1))
        swaps = Moves.pairs(held[first], 0, adding.genes[second, 0], adding.options[second, 0])
        return Moves.joined(singles, swaps)

    def cheapest_first(self) -> Iterator[tuple[float, Built]]:
        """Every plan within the budget, by the cost of its works."""
        order = np.argsort(self.cost, kind="stable").tolist()
        heap: list[tuple[float, tuple[int, ...]]] = [(0.0, ())]
        while heap and self.stop.seconds_left:
            cost, places = heapq.heappop(heap)
            rows, after = [order[at] for at in places], places[-1] + 1 if places else 0
            sound = self.affordable(rows) and not (rows and rows[-1] in self.works.rivals(rows[:-1]))
            if sound:
                yield cost, tuple(sorted(rows))
            for stem in ([places] * sound + [places[:-1]] * bool(places)) * (after < len(order)):
                longer = (*stem, after)
                heapq.heappush(heap, (float(self.cost[[order[at] for at in longer]].sum()), longer))
        if heap:
            raise OutOfTime

    @property
    def _until_s(self) -> float:
        return time.time() + self.stop.seconds_left

    def _each(
        self, work: Callable[[Built], object], plans: Sequence[Built], note: Callable[..., None]
    ) -> None:
        ac, branches = self.site.request.flow == "ac", len(self.site.scenarios[0].tables["branches"])
        if len(plans) < 2 or not (ac or branches >= _LEAST_BRANCHES_FOR_THREADS):
            for built in plans:
                note(built, work(built))
            return
        with closing(self._workers.in_order(work, plans, processes=ac)) as answers:
            for built, answer in zip(plans, answers, strict=True):
                note(built, answer)

    def _count(self, built: Built) -> None:
        self._met.add(built)
        self.evaluations = len(self._met)

    def _note(self, built: Built, tests: list[Test] | None, outages: bool | None = None) -> None:
        """`best` hears of each plan at once, so that nothing is lost if a batch is cut short."""
        self._count(built)
        outages = self.by_tests if outages is None else outages
        score = np.array([math.inf, math.inf, _BARRED])
        if tests is not None:
            self._kept[built, outages] = tests
            if len(self._kept) > _KEPT_PLANS:
                del self._kept[next(iter(self._kept))]
            cost = self.cost[list(built)].sum() + (0 if self.by_tests else self.site.interruption_cost(tests))
            misses = sum(test.grade * (1 if test.key.outage else AS_BUILT) for test in tests)
            score = np.array([cost, len(built), misses * self.by_tests])
        self.scores[built] = score
        self.best.see(score[None], lambda _: self.plan(built))


def _tests(site: Site, outages: bool, until_s: float, built: Built) -> list[Test] | None:
    try:
        tests = site.tests(built, outages, until_s)
    except InputError:  # with these works, a scenario's interchange cannot be reached
        if not built:
            raise
        return None
    return _telling(tests)


def _telling(tests: list[Test]) -> list[Test]:
    return [test for test in tests if test.grade or not test.key.outage]


def _one_test(site: Site, key: Key, until_s: float, built: Built) -> Test | None:
    try:
        return site.trial(built, until_s).test(key)
    except InputError:
        return None
