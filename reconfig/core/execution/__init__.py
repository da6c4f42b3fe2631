"""Where the blocks of a sampled study and the runs of a sweep are worked out.

A task's answer must depend only on its item, which carries its seed. Answers are then the same on any
workers, also when a task is repeated because its worker died.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

from reconfig.core.errors import InputError, require_number
from reconfig.core.execution.local import Pool, Processes, Threads, WorkerLost
from reconfig.core.threads import core_count

__all__ = ["WorkerLost", "Workers"]

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")


@dataclass(frozen=True)
class Workers:
    """`jobs` local cores, by default all, or else the Dask cluster at `scheduler`.

    `work` goes to a cluster or a process as a pickle, once, so it may hold what its tasks share.
    """

    jobs: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        require_number("jobs", self.jobs, least=1, whole=True)
        if self.scheduler is not None and not (isinstance(self.scheduler, str) and self.scheduler.strip()):
            raise InputError(f"scheduler is {self.scheduler!r}; give an address such as 127.0.0.1:8786.")

    @property
    def cores(self) -> int:
        return core_count(self.jobs)

    def in_order(
        self,
        work: Callable[[_Item], _Answer],
        items: Iterable[_Item],
        most_held: int = 1_000,
        processes: bool = False,
    ) -> Generator[_Answer, None, None]:
        """Threads share the work, or `processes` if it holds the interpreter lock. Close it to stop early.

        Few tasks run ahead of the reader, and at most `most_held`, which bounds the memory of their answers.
        """
        waiting, running = iter(items), deque[Any]()
        with closing(self._pool(work, Processes if processes and self.cores > 1 else Threads)) as pool:
            while True:
                room = max(min(2 * pool.slots, most_held), 1) - len(running)
                running.extend(pool.submit(item) for item in islice(waiting, max(room, 0)))
                if not running:
                    return
                pool.wait([running[0]])
                try:
                    yield pool.answer(running.popleft())
                except WorkerLost as error:
                    raise InputError(f"{error} Look at the workers' logs, and at their memory.") from None

    def as_done(
        self, work: Callable[[_Item], _Answer], items: Iterable[_Item]
    ) -> Generator[tuple[_Item, _Answer | WorkerLost], None, None]:
        """For any work: several jobs are processes. A task that keeps killing its worker is `WorkerLost`."""
        waiting, running = iter(items), dict[Any, _Item]()
        with closing(self._pool(work, Processes if self.cores > 1 else Threads)) as pool:
            while True:
                room = max(pool.slots - len(running), 0)
                running |= {pool.submit(item): item for item in islice(waiting, room)}
                if not running:
                    return
                for task in pool.wait(list(running)):
                    answer: _Answer | WorkerLost
                    try:
                        answer = pool.answer(task)
                    except WorkerLost as error:
                        answer = error
                    yield running.pop(task), answer

    def _pool(self, work: Callable[[Any], Any], local: type[Threads | Processes]) -> Pool:
        if self.scheduler is None:
            return local(work, self.cores)
        from reconfig.core.execution.cluster import Cluster

        return Cluster(work, self.scheduler.strip())
