"""Hold BLAS to one thread, also while studies overlap in threads of one process."""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from typing import Any

from threadpoolctl import ThreadpoolController


@lru_cache(maxsize=1)
def _libraries(modules: int) -> ThreadpoolController:
    """To find them takes milliseconds, and only an import brings a new one."""
    return ThreadpoolController()


def _limit() -> Any:
    return _libraries(len(sys.modules)).limit(limits=1, user_api="blas")


class _Keeper:
    """OpenBLAS has one limit for the process, and threadpoolctl lets only the thread that set it lift it.

    So a thread of its own sets it for the first study that comes, and lifts it when the last has gone.
    """

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="blas")
        self._lock, self._studies, self._held = threading.Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if not self._studies:
                self._thread.submit(lambda: self._held.enter_context(_limit())).result()
            self._studies += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._studies -= 1
            if not self._studies:
                self._thread.submit(self._held.close).result()


_keepers: dict[int, _Keeper] = {}  # by process: a forked child has none of its parent's threads


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """BLAS threads slow small problems down, and would make the last digits depend on the core count."""
    keeper = _keepers.get(os.getpid()) or _keepers.setdefault(os.getpid(), _Keeper())
    with keeper, _limit():  # the second for a BLAS, such as MKL, whose limit is each thread's own
        yield
