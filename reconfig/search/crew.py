"""Run several programs at once, against one deadline."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace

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
        """Each gets a share of the time, small ones first. What they leave goes to those that ran out.

        `gap` is for each.
        """
        order = sorted(range(len(programs)), key=lambda i: len(programs[i].cost))
        solved = [Solution(None, -math.inf, False)] * len(programs)
        allowed_s = [-1.0] * len(programs)

        def solve(i: int, waiting: int) -> None:
            seconds = min(1.0, 2 * self._workers / (waiting + self._workers)) * stop.seconds_left
            if seconds > 1.5 * allowed_s[i]:  # a run starts from scratch, so it needs more than the last
                allowed_s[i], last = seconds, solved[i]
                new = highs.run(
                    programs[i], starts[i] if last.x is None else last.x, seconds, gap, self._cancel
                )
                solved[i] = replace(
                    new, x=last.x if new.x is None else new.x, bound=max(new.bound, last.bound)
                )

        for _ in range(2):
            list(self._pool.map(solve, order, range(len(order), 0, -1)))
            order = [i for i in order if not solved[i].finished and not solved[i].failed]
        return solved


@contextmanager
def crew(workers: int) -> Iterator[Crew]:
    """On the way out, as after Ctrl-C, whatever still runs is told to stop.

    It is not waited for, since HiGHS does not listen during a MILP's presolve and first relaxation.
    """
    cancel, pool = threading.Event(), ThreadPoolExecutor(workers, thread_name_prefix="highs")
    try:
        yield Crew(pool, workers, cancel)
    finally:
        cancel.set()
        pool.shutdown(wait=False, cancel_futures=True)
