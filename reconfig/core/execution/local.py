"""Pools on this machine."""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from queue import SimpleQueue
from typing import Any, Protocol

_TRIES = 2


class WorkerLost(Exception):
    """A task was tried again and again, and each time its worker died."""


class Pool(Protocol):
    """Runs one function on items. What `submit` returns means something only to its pool."""

    @property
    def slots(self) -> int: ...

    def submit(self, item: Any) -> Any: ...

    def wait(self, tasks: Sequence[Any]) -> list[Any]:
        """Those that are done, once any is."""

    def answer(self, task: Any) -> Any: ...

    def close(self) -> None: ...


class Threads:
    """With one slot, the caller's own thread does the work."""

    def __init__(self, work: Callable[[Any], Any], slots: int) -> None:
        self._work, self.slots = work, slots
        self._threads = ThreadPoolExecutor(slots, thread_name_prefix="reconfig")

    def submit(self, item: Any) -> Any:
        return self._threads.submit(self._work, item) if self.slots > 1 else lambda: self._work(item)

    def wait(self, tasks: Sequence[Any]) -> list[Any]:
        if not isinstance(tasks[0], Future):
            return [tasks[0]]
        done = wait(tasks, return_when=FIRST_COMPLETED).done
        return [task for task in tasks if task in done]

    def answer(self, task: Any) -> Any:
        return task.result() if isinstance(task, Future) else task()

    def close(self) -> None:
        self._threads.shutdown(cancel_futures=True)


class Processes(Threads):
    """Each process has an executor of its own, because one that dies breaks its executor.

    Loky's executors take a script's own functions, and need no `if __name__ == "__main__"`.
    """

    def __init__(self, work: Callable[[Any], Any], slots: int) -> None:
        import cloudpickle

        super().__init__(self._in_a_process, slots)
        self._pickled = cloudpickle.dumps(work)
        self._started: list[Any] = []
        self._idle: SimpleQueue[Any] = SimpleQueue()
        self._closed, self._lock = False, threading.Lock()

    def _executor(self) -> Any:
        from loky import ProcessPoolExecutor

        with self._lock:
            if self._closed:
                raise WorkerLost("The run was stopped.")
            if not self._idle.empty():
                return self._idle.get()
            self._started.append(ProcessPoolExecutor(1, initializer=_begin, initargs=(os.getpid(),)))
            return self._started[-1]

    def _in_a_process(self, item: Any) -> Any:
        from loky import BrokenProcessPool

        for _ in range(_TRIES):
            executor = self._executor()
            try:
                answer = executor.submit(_run, self._pickled, item).result()
            except BrokenProcessPool:
                continue
            self._idle.put(executor)
            return answer
        raise WorkerLost(f"Its process died {_TRIES} times, as when memory runs out.")

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for executor in self._started:
            executor.shutdown(kill_workers=True)
        super().close()


def _begin(parent: int) -> None:
    """Ctrl-C is the parent's to handle, and a parent that is killed must leave no worker behind."""
    import signal

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def _run(pickled: bytes, item: Any) -> Any:
    import pickle

    return pickle.loads(pickled)(item)
