"""A pool on a Dask cluster that is already running."""

from __future__ import annotations

import logging
import threading
import time
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import cloudpickle

from reconfig.core.errors import InputError
from reconfig.core.execution.local import WorkerLost
from reconfig.core.extras import require_extra
from reconfig.core.version import __version__

_CONNECT_S, _PATIENCE_S, _LOOK_S = 10, 60.0, 2.0
_log = logging.getLogger("reconfig")
_filtering = threading.Lock()  # two threads in `catch_warnings` would leave a filter behind


def _remote_functions() -> tuple[Callable[..., Any], Callable[..., Any]]:
    """Inner functions travel whole, so that the scheduler needs no reconfig of its own."""

    def unpack(pickled: bytes, version: str) -> Any:
        import importlib
        import pickle

        try:  # by name, since the import rules forbid `core` the package's top
            found = importlib.import_module("reconfig").__version__
        except ImportError:
            return "no reconfig"
        return pickle.loads(pickled) if found == version else f"reconfig {found}"

    def run(work: Any, item: bytes) -> tuple[bool, Any]:
        import pickle

        return (False, work) if isinstance(work, str) else (True, work(pickle.loads(item)))

    return unpack, run


class Cluster:
    """Dask itself repeats the tasks of a worker that dies."""

    def __init__(self, work: Callable[[Any], Any], address: str) -> None:
        distributed = require_extra("distributed", "cluster", "A Dask cluster")
        self._dask, self._address = distributed, address
        if "://" in address and not address.startswith(("tcp://", "tls://")):
            raise InputError(f'scheduler is "{address}"; give an address such as 127.0.0.1:8786.')
        pickled = cloudpickle.dumps(work)
        _log.info("connecting to the cluster")
        try:
            self._client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
        except (OSError, ValueError):
            cure = "Start one with `dask scheduler --host 127.0.0.1`, or correct the address and its port"
            raise InputError(f'No Dask scheduler answers at "{address}". {cure}.') from None
        self._news = threading.Event()
        unpack, self._run = _remote_functions()
        self.slots, self._looked_s, self._staffed_s = 1, 0.0, time.monotonic()
        # A task, unlike scattered data, can be made again when the worker that holds it dies.
        self._work = self._submit(unpack, pickled, __version__)
        self._look()

    def _submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        with _filtering, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(function, *arguments, pure=False)

    def _look(self) -> None:
        """Follow the workers as they come and go, and do not wait for ever on a cluster with none."""
        now_s = self._looked_s = time.monotonic()
        if self._client.status != "running":
            raise self._gone()
        threads = sum(self._client.nthreads().values())
        self.slots = max(threads, 1)
        if threads:
            self._staffed_s = now_s
        elif now_s - self._staffed_s > _PATIENCE_S:
            raise InputError(
                f"The cluster has had no worker for {_PATIENCE_S:g} s. "
                f"Start some with `dask worker {self._address} --host 127.0.0.1`."
            )

    def _gone(self) -> InputError:
        return InputError(f'The scheduler at "{self._address}" has gone. Start it, and run this again.')

    def submit(self, item: Any) -> Any:
        if self._client.status != "running":
            raise self._gone()
        task = self._submit(self._run, self._work, cloudpickle.dumps(item))
        task.add_done_callback(lambda _: self._news.set())
        return task

    def wait(self, tasks: Sequence[Any]) -> list[Any]:
        while True:
            try:
                if time.monotonic() - self._looked_s > _LOOK_S:
                    self._look()
                # Not Dask's `wait`, which needs the client made current in a setting of the whole process.
                self._news.clear()
                if done := [task for task in tasks if task.done()]:
                    return done
                self._news.wait(_LOOK_S)
            except TimeoutError:
                continue
            except (OSError, self._dask.CancelledError):
                raise self._gone() from None

    def answer(self, task: Any) -> Any:
        while True:
            try:
                ran, answer = task.result(timeout=_LOOK_S if task.status != "finished" else None)
                break
            except self._dask.KilledWorker:
                raise WorkerLost("A task killed every worker that tried it.") from None
            except self._dask.CancelledError:
                raise self._gone() from None
            except TimeoutError:  # its answer was lost with a worker, and is being made again
                if task.status == "error":
                    raise
                self.wait([task])
        if not ran:
            raise InputError(f"A worker has {answer}. Install reconfig {__version__} on every worker.")
        return answer

    def close(self) -> None:
        # If the scheduler has gone, Dask logs a traceback of its tries to reach it.
        # A filter of its own, since studies in other threads may be closing too.
        log, silence = logging.getLogger("distributed.client"), lambda _: False
        log.addFilter(silence)
        try:
            self._client.close()
        finally:
            log.removeFilter(silence)
