"""Do the runs that are missing, and store each as it ends. Only this process writes."""

from __future__ import annotations

import logging
import signal
import sys
import threading
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import cloudpickle

from reconfig.core.errors import InputError
from reconfig.core.execution import WorkerLost, Workers
from reconfig.core.progress import counting
from reconfig.sweeps.fingerprint import is_users
from reconfig.sweeps.plan import Run
from reconfig.sweeps.store import Store
from reconfig.sweeps.study import Study
from reconfig.sweeps.work import Answer, Record, Work, failure, from_pickles

_log = logging.getLogger("reconfig")


@dataclass
class Done:
    """The records by key, and the keys that came from the store."""

    records: dict[str, Record] = field(default_factory=dict)
    reused: set[str] = field(default_factory=set)
    interrupted: bool = False
    damaged: int = 0


def run_all(study: Study, runs: Sequence[Run], workers: Workers, store: Store | None) -> Done:
    """With no `workers.jobs`, the runs take turns in this process, and each may use all its cores."""
    done, missing = Done(), {run.key: run for run in runs}
    total = len(missing)
    if store is not None:
        _log.info("reading the stored runs")
        done.records = {key: record for key in missing if (record := store.get(key))}
        done.reused, done.damaged = set(done.records), store.damaged
        missing = {key: run for key, run in missing.items() if key not in done.reused}
    if not missing:
        return done
    alone = workers.jobs is None and workers.scheduler is None
    settings = {"jobs": 1} if "jobs" in study.parameters and (not alone or study.needs("jobs")) else {}
    work = Work(study.function, settings, keep=store is not None)
    answers = _answers(work, missing, workers)
    try:
        with _noting_ctrl_c() as pressed, closing(answers), counting(done.records.__len__, total):
            _log.info(f"{len(done.records):,} of {total:,} runs")
            for run, answer in answers:
                if pressed or answer.record["run"].get("stopped_by") == "interrupted":
                    raise KeyboardInterrupt
                if store is not None:
                    store.put(run, answer)
                done.records[run.key] = answer.record
                _log.info(f"{len(done.records):,} of {total:,} runs")
    except KeyboardInterrupt:
        done.interrupted = True
    return done


def _answers(
    work: Work, runs: Mapping[str, Run], workers: Workers
) -> Generator[tuple[Run, Answer], None, None]:
    if workers.scheduler is None and workers.jobs in (None, 1):
        yield from ((run, work(run)) for run in runs.values())
        return
    function = partial(from_pickles, _pickled(work, whole=workers.scheduler is not None))
    tasks = ((key, _pickled(run)) for key, run in runs.items())
    with closing(workers.as_done(function, tasks)) as answers:
        for (key, _), answer in answers:
            yield runs[key], failure(InputError(str(answer))) if isinstance(answer, WorkerLost) else answer


def _pickled(value: Work | Run, whole: bool = False) -> bytes:
    """`whole` sends the code of the function's module along, for workers that cannot import it."""
    name = getattr(getattr(value, "function", None), "__module__", None) or ""
    module = sys.modules.get(name) if whole and is_users(name) else None
    if module is not None and name not in cloudpickle.list_registry_pickle_by_value():
        cloudpickle.register_pickle_by_value(module)
        try:
            return _pickled(value)
        finally:
            cloudpickle.unregister_pickle_by_value(module)
    try:
        return cloudpickle.dumps(value)
    except Exception as error:
        what = "The function" if isinstance(value, Work) else "An option"
        cure = "Open files and connections inside the function, or leave out jobs and scheduler."
        raise InputError(f"{what} cannot be sent to another process ({error}). {cure}") from None


@contextmanager
def _noting_ctrl_c() -> Iterator[list[int]]:
    """A search answers Ctrl-C with its best so far, which a user's function could pass on as finished."""
    pressed: list[int] = []
    before = signal.getsignal(signal.SIGINT)
    if not callable(before) or threading.current_thread() is not threading.main_thread():
        yield pressed
        return

    def note(number: int, frame: Any) -> None:
        pressed.append(number)
        before(number, frame)

    signal.signal(signal.SIGINT, note)
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, before)
