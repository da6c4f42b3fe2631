"""Run several programs at once, against one deadline."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from reconfig.core.arrays import Floats
from reconfig.search import highs
from reconfig.search.highs import Program, Solution
from reconfig.search.stop import Stop


class Crew:
    def __init__(self, pool: ThreadPoolExecutor, workers: int, cancel: threading.Event) -> None:
        self._pool, self._workers, self._cancel = pool, workers, cancel

    def solve(self, program: Program, start: Floats | None, gap: float, stop: Stop) -> Solution:
        return self.solve_all([program], [start], gap, stop)[0]

    def solve_all(
        self, programs: Sequence[Program], starts: Sequence[Floats | None], gap: float, stop: Stop
    ) -> list[Solution]:
        """Small ones go first, so that the time they leave passes to the large. `gap` is for each."""
        order = sorted(range(len(programs)), key=lambda i: len(programs[i].cost))

        def solve(rank: int) -> Solution:
            share = min(1.0, 2 * self._workers / (len(order) - rank + self._workers))
            i = order[rank]
            return highs.run(programs[i], starts[i], share * stop.seconds_left, gap, self._cancel)

        solved = dict(zip(order, self._pool.map(solve, range(len(order))), strict=True))
        return [solved[i] for i in range(len(programs))]


@contextmanager
def crew(workers: int) -> Iterator[Crew]:
    """On the way out, as after Ctrl-C, whatever still runs is told to stop."""
    cancel = threading.Event()
    with ThreadPoolExecutor(workers, thread_name_prefix="highs") as pool:
        try:
            yield Crew(pool, workers, cancel)
        finally:
            cancel.set()
