"""Share a batch among threads. Each item's result does not depend on how the batch is cut."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from typing import TypeVar

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")


def core_count(jobs: int | None = None) -> int:
    """`jobs`, or else all the cores that this process may use."""
    if jobs is not None:
        return jobs
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _pool(process_id: int) -> ThreadPoolExecutor:
    # One pool per process: a forked child inherits the parent's pool but not its threads.
    return ThreadPoolExecutor(core_count(), thread_name_prefix=f"reconfig-{process_id}")


def run_slices(work: Callable[[int, slice], None], count: int, workers: int) -> None:
    """Call `work(worker, part)` on `workers` parts of `range(count)`, the first in this thread."""
    workers = max(1, min(workers, count))
    parts = [slice(count * i // workers, count * (i + 1) // workers) for i in range(workers)]
    others = [_pool(os.getpid()).submit(work, i, parts[i]) for i in range(1, workers)]
    try:
        work(0, parts[0])
        for other in others:
            other.result()
    except BaseException:  # after Ctrl-C the best plan is scored again, in the arrays that these still use
        wait(others)
        raise


def map_in_order(work: Callable[[_Item], _Answer], items: Sequence[_Item], workers: int) -> list[_Answer]:
    """For items of unlike cost: each thread takes the next. After an error, or Ctrl-C, none is begun."""
    if workers < 2 or len(items) < 2:
        return [work(item) for item in items]
    pool = ThreadPoolExecutor(workers, thread_name_prefix="reconfig")
    try:
        return list(pool.map(work, items))
    finally:
        pool.shutdown(cancel_futures=True)
