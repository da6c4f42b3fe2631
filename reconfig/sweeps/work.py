"""One run, wherever it takes place. Whatever goes wrong in it becomes part of its record."""

from __future__ import annotations

import contextvars
import copy
import json
import pickle
import platform
import threading
import time
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reconfig.core.case import TableCase
from reconfig.core.errors import InputError
from reconfig.core.outcome import Outcome, is_search, run_record
from reconfig.core.threads_blas import one_blas_thread
from reconfig.core.version import SWEEP_FORMAT, __version__
from reconfig.sweeps.axes import plain
from reconfig.sweeps.changes import changed
from reconfig.sweeps.plan import Run

Record = dict[str, Any]

_LIBRARIES = ("numpy", "scipy", "pandas", "numba", "highspy", "pyomo", "deap", "lightsim2grid")
# Studies use state that a whole process shares, and a Dask worker may have several threads.
_one_at_a_time = threading.RLock()


class Answer(NamedTuple):
    """The `record` is what the table needs. `document` and `network` are the whole result, if it is kept."""

    record: Record
    document: str | None = None
    network: TableCase | None = None


@dataclass(frozen=True)
class Work:
    """`settings` are options that do not bear on the answer, such as `jobs`."""

    function: Callable[..., Any]
    settings: Mapping[str, Any]
    keep: bool

    def __call__(self, run: Run) -> Answer:
        try:
            # BLAS sums in another order on more threads. A fresh context hides the sweep's progress bar.
            with _one_at_a_time, one_blas_thread():
                return contextvars.Context().run(self._answer, run)
        except (Exception, SystemExit) as error:
            return failure(error)

    def _answer(self, run: Run) -> Answer:
        case = [] if run.case is None else [changed(run.case, run.changes)]
        options = {name: _own_copy(value) for name, value in run.options.items()}
        start_s = time.perf_counter()
        returned = self.function(*case, **options, **self.settings)
        outcome = _as_outcome(returned, run, time.perf_counter() - start_s)
        parts = {name: plain(getattr(outcome, name)) for name in ("summary", "before", "run", "warnings")}
        record = _record(outcome.status, **parts, direction=_direction(outcome), infinite=_infinite(returned))
        if not self.keep:
            return Answer(record)
        return Answer(record, outcome.to_json(), outcome.network if is_search(outcome) else None)


def from_pickles(work: bytes, task: tuple[str, bytes]) -> Answer:
    """A worker that lacks a module of the user's fails the run, and not the sweep."""
    try:
        function, run = pickle.loads(work), pickle.loads(task[1])
    except Exception as error:
        return failure(error)
    return function(run)


def failure(error: BaseException) -> Answer:
    message = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    trace = "".join(traceback.format_exception(error))
    return Answer(_record("failed", error=" ".join(message.split()), traceback=trace))


def blank_record(status: str) -> Record:
    parts: Record = {name: {} for name in ("summary", "before", "run", "versions")}
    parts |= {"warnings": [], "infinite": []}
    return {"format": SWEEP_FORMAT, "status": status, "error": "", "direction": 0} | parts


def _record(status: str, **parts: Any) -> Record:
    """By way of JSON, so that it is the same when it is read back."""
    return json.loads(json.dumps(blank_record(status) | {"versions": _versions()} | parts))


@cache
def _versions() -> dict[str, str]:
    found = {"reconfig": __version__, "python": platform.python_version()}
    for name in _LIBRARIES:
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            continue
    return found


def _direction(outcome: Outcome) -> int:
    """1 if a search drove its objective up, -1 if down, and 0 if its history does not show."""
    steps = outcome.tables.get("history", {}).get("objective", pd.Series()).dropna()
    return int(np.sign(steps.iloc[-1] - steps.iloc[0])) if len(steps) else 0


def _own_copy(value: Any) -> Any:
    """A function that changes its argument must not change the next run's."""
    mutable = isinstance(value, list | dict | set | np.ndarray | pd.DataFrame | np.random.Generator)
    return copy.deepcopy(value) if mutable else value


def _as_outcome(returned: Any, run: Run, seconds: float) -> Outcome:
    if isinstance(returned, Outcome):
        return returned
    if returned is None:
        raise InputError("The function returned nothing. Return a Result, a dict of numbers or a number.")
    record = run_record(run.cells["case"], seconds, seed=run.cells["seed"])
    return Outcome("function", "done", _summary(returned), {}, record)


def _infinite(returned: Any) -> list[str]:
    """A result holds None for these figures, as if the run had given none."""
    summary = {} if isinstance(returned, Outcome) else _summary(returned)
    return [name for name, value in summary.items() if value in (np.inf, -np.inf)]


def _summary(returned: Any) -> dict[str, Any]:
    figures = dict(returned) if isinstance(returned, Mapping | pd.Series) else {"value": returned}
    summary = {}
    for name, figure in figures.items():
        value = figure.item() if isinstance(figure, np.generic | np.ndarray) and not figure.ndim else figure
        if value is not None and not isinstance(value, Real | str):
            cure = "Return a Result, a dict of numbers or a number."
            raise InputError(f'The function gave a {type(value).__name__} as "{name}". {cure}')
        summary[str(name)] = value if value is None or isinstance(value, int | str) else float(value)
    return summary
